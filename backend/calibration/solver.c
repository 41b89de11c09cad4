/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/solver.h"

#include "afe/program.h"
#include "afe/transfer.h"
#include "board/half.h"

#include <math.h>

#define BRIGHTEST_PIXEL 1.2 /* relative to the profile's average pixel */
#define LINEAR_PART 0.85    /* of the profile's saturation */
#define SURE_REACH 0.85     /* the part of the offset DAC's span that every unit reaches */
#define LONGEST_LINE 4.0    /* as a multiple of the shortest line */
#define DIM_ALLOWANCE 0.015 /* how far white may fall short before the line is lengthened */
/* The clamp level moves only if that spares the offset DAC this much. Otherwise it could alternate
 * between two codes from pass to pass. */
#define CLAMP_GAIN_MV 40.0
/* When the offset DAC or the sensor's saturation keeps white below its target, the span from black
 * to white must still be this fraction of the goal's. */
#define LEAST_SPAN 0.67
/* Half resolution averages half as many samples, so weak light would show as noise. Its line grows,
 * within a limit, until the brightest pixel's swing is
 *
 *     HALVED_LEAST_WHITE x white-mv + HALVED_RIPPLES x the ripple that escapes the lead-in */
#define HALVED_LEAST_WHITE 0.95
#define HALVED_RIPPLES 40.0
#define HALVED_LONGEST_LINE 1.5
#define SURVEY_GAIN 0.75
#define SURVEY_BLACK 0.5
#define BLIND_LIGHT 0.3 /* the part of the range to aim at while the response is only a guess */

double solver_profile_mv_per_us(const struct board *board, int colour, double led_ma)
{
    double current = board->light.kind == LIGHT_AFE_LEDS ? led_ma / board->light.current_ma : 1;
    return board->sensor.white_mv / board->light.exposure_us[colour] * current;
}

void solver_balance(struct unit *unit, const double mv_per_us[COLOURS])
{
    double total = 0;
    for (int colour = 0; colour < COLOURS; colour++)
        total += colour_luminance(colour) / mv_per_us[colour];
    for (int colour = 0; colour < COLOURS; colour++)
        unit->share[colour] = colour_luminance(colour) / mv_per_us[colour] / total;
    double mixed = 0;
    for (int colour = 0; colour < COLOURS; colour++)
        mixed += unit->share[colour] * unit->channel[colour].mv_per_us;
    unit->channel[0] = unit->channel[GREEN];
    unit->channel[0].mv_per_us = mixed;
}

/* This holds for all but the darkest levels, and the constant term is left out. */
static double srgb_codes(double linear)
{
    return 255 * 1.055 * pow(fmax(linear, 0), 1 / 2.4);
}

double solver_mix_error_codes(const struct strip_reading *leds, const double scale[COLOURS],
                              double doubt, int first, int count)
{
    enum { GROUP_PIXELS = 48 };
    int size = min_int(GROUP_PIXELS, count);
    double worst = 0;
    for (int x = 0; x < count; x += size) {
        int at = leds->references + first + min_int(x, count - size);
        double light[COLOURS];
        for (int colour = 0; colour < COLOURS; colour++)
            light[colour] = scale[colour] * (reading_mean(leds->lit[colour] + at, size) -
                                             reading_mean(leds->dark[colour] + at, size));
        double white = fmax(light[RED] + light[GREEN] + light[BLUE], 1);
        for (int colour = 0; colour < COLOURS; colour++) {
            double right = colour_luminance(colour);
            double off = fabs(light[colour] / white - right) + doubt * right;
            worst = fmax(worst, srgb_codes(right + off / 2) - srgb_codes(right - off / 2));
        }
    }
    return worst;
}

struct unit solver_typical_unit(const struct goal *goal, double led_ma)
{
    const struct board *board = goal->setup.board;
    const struct colour_scheme *scheme = goal->scheme.composite ? &scheme_rgb : &goal->scheme;
    struct unit unit = {.led_ma = led_ma};
    for (int plane = 0; plane < scheme->planes; plane++)
        unit.channel[plane] = (struct channel){
            .fit = black_fit_start(&goal->setup),
            .mv_per_us =
                BRIGHTEST_PIXEL * solver_profile_mv_per_us(board, scheme->colour[plane], led_ma),
            .limit_mv = LINEAR_PART * board->sensor.saturation_mv,
        };
    return unit;
}

double solver_exposure_us(const struct goal *goal, const struct levels *levels, int plane)
{
    if (goal->scheme.composite)
        return levels->exposure_us[RED] + levels->exposure_us[GREEN] + levels->exposure_us[BLUE];
    return levels->exposure_us[goal->scheme.colour[plane]];
}

static void set_exposure(const struct goal *goal, const struct unit *unit, int plane,
                         double exposure_us, double by_colour[COLOURS])
{
    for (int colour = 0; colour < COLOURS; colour++)
        if (goal->scheme.composite)
            by_colour[colour] = exposure_us * unit->share[colour];
        else if (colour == goal->scheme.colour[plane])
            by_colour[colour] = exposure_us;
}

static double most_exposure_us(const struct goal *goal, const struct unit *unit, double line_us)
{
    int line_length = exposure_line_length(&goal->setup, line_us);
    return goal->scheme.composite ? exposure_room(&goal->setup, true, line_length, unit->share)
                                  : exposure_max_us(&goal->setup, line_length);
}

/* Returns the input swing that fills `span` of the ADC's range at this gain. */
static double swing_mv(const struct channel *channel, double span, double gain)
{
    return span * AFE_FULL_SCALE_MV / gain - channel->lift_mv;
}

static double offset_for(const struct goal *goal, const struct unit *unit,
                         const struct levels *levels, int plane, double black)
{
    const struct channel *channel = &unit->channel[plane];
    double gain = levels->gain[goal->scheme.colour[plane]];
    return black_fit_offset_mv(&channel->fit, &goal->setup, levels->clamp_mv, gain,
                               black + gain * channel->spread_mv / AFE_FULL_SCALE_MV);
}

/* Returns the highest usable gain. In an AFE that adds its offset after the gain, the offset must
 * grow with the gain, and the DAC may run out first. The gain is then held down and white stays
 * short of its goal. If that would leave less than LEAST_SPAN, the gain is not limited, and the
 * loop reports that the offset is out of reach. */
static double top_gain(const struct goal *goal, const struct unit *unit, struct levels levels,
                       int plane)
{
    const struct afe_chip *chip = goal->setup.chip;
    const struct channel *channel = &unit->channel[plane];
    double reach_mv = 0.98 * chip->offset_span_mv[afe_setup_wide(&goal->setup)];
    double most_mv = goal_has_lamp(goal) ? channel->mv_per_us * goal->line_us : channel->limit_mv;
    double least = LEAST_SPAN * (goal->white - goal->black) * AFE_FULL_SCALE_MV / most_mv;
    double *gain = &levels.gain[goal->scheme.colour[plane]];
    for (int code = chip->gain_codes - 1; chip->offset_after_gain && code >= 0; code--) {
        *gain = afe_trusted_gain(chip, code, -1);
        if (*gain >= least && fabs(offset_for(goal, unit, &levels, plane, goal->black)) <= reach_mv)
            return *gain;
    }
    return afe_max_gain(chip);
}

static double quiet_exposure_us(const struct goal *goal, const struct unit *unit, int plane)
{
    const struct board *board = goal->setup.board;
    const struct channel *channel = &unit->channel[plane];
    if (!half_is_selected(board) || goal_has_lamp(goal))
        return 0;
    double mv = fmin(HALVED_LEAST_WHITE * board->sensor.white_mv + HALVED_RIPPLES * unit->stray_mv,
                     channel->limit_mv);
    return fmin(mv / channel->mv_per_us,
                most_exposure_us(goal, unit, HALVED_LONGEST_LINE * goal->line_us));
}

static void lengthen_line(struct solution *solution, const struct goal *goal,
                          const struct unit *unit)
{
    const struct afe_setup *setup = &goal->setup;
    double span = goal->white - DIM_ALLOWANCE - goal->black;
    double longest_us = most_exposure_us(goal, unit, LONGEST_LINE * goal->line_us);
    double exposure_us[COLOURS] = {0};
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        const struct channel *channel = &unit->channel[plane];
        double gain = top_gain(goal, unit, solution->levels, plane);
        double needed_mv = swing_mv(channel, span, gain);
        bool offset_limited = gain < afe_max_gain(setup->chip);
        solution->gain_limited[plane] =
            offset_limited ||
            (channel->limit_mv < needed_mv && channel->limit_mv >= LEAST_SPAN * needed_mv);
        if (solution->gain_limited[plane])
            needed_mv = fmin(needed_mv, channel->limit_mv);
        double needed_us = needed_mv / channel->mv_per_us;
        solution->out_of_light[plane] = needed_us > longest_us && !offset_limited;
        /* Once white is on target, the gain stays, and a longer line could add no light. */
        if (!channel->keep_gain)
            needed_us = fmax(needed_us, quiet_exposure_us(goal, unit, plane));
        set_exposure(goal, unit, plane, fmin(needed_us, longest_us), exposure_us);
    }
    int line_length = exposure_line_length(setup, solution->levels.line_us);
    int needed = exposure_line_holding(setup, goal->scheme.composite, line_length, exposure_us);
    solution->levels.line_us = needed * setup->pixel_us;
    if (needed > line_length)
        solution->levels.line_us = goal_calm_line_us(goal, solution->levels.line_us);
}

/* Sets gain and exposure for LEDs. It starts from the most light that the line and the sensor
 * allow, rounds the gain that this needs up to the next code, and shortens the exposure to match.
 * The exposure is then multiplied by `part`. */
static void solver_leds(struct levels *levels, const struct goal *goal, const struct unit *unit,
                        int plane, double part)
{
    const struct afe_chip *chip = goal->setup.chip;
    const struct channel *channel = &unit->channel[plane];
    double span = goal->white - goal->black;
    double most_mv =
        fmin(channel->mv_per_us * most_exposure_us(goal, unit, levels->line_us), channel->limit_mv);
    double exact = span * AFE_FULL_SCALE_MV / (most_mv + channel->lift_mv);
    double gain = afe_trusted_gain(chip, afe_gain_code(chip, exact + chip->gain_step / 2), 1);
    gain = fmin(gain, top_gain(goal, unit, *levels, plane));
    double exposure_us = fmin(swing_mv(channel, span, gain), most_mv) / channel->mv_per_us;
    levels->gain[goal->scheme.colour[plane]] = gain;
    set_exposure(goal, unit, plane, part * exposure_us, levels->exposure_us);
}

/* Sets the gain for a lamp. It picks the code that puts white nearest its target without going more
 * than the headroom above it. */
static void solver_lamp(struct levels *levels, const struct goal *goal, const struct unit *unit,
                        int plane, double part)
{
    const struct afe_chip *chip = goal->setup.chip;
    const struct channel *channel = &unit->channel[plane];
    double span_per_gain =
        (channel->mv_per_us * levels->line_us + channel->lift_mv) / AFE_FULL_SCALE_MV;
    double exact = part * (goal->white - goal->black) / span_per_gain;
    double most = (fmin(goal->white + SOLVER_LAMP_HEADROOM, 0.99) - goal->black) / span_per_gain;
    int code = afe_gain_code(chip, exact);
    if (code > 0 && afe_gain(chip, code) > most)
        code--;
    /* If this code leaves white short by more than the headroom, prefer the next one up. */
    else if (part == 1 && code + 1 < chip->gain_codes && afe_gain(chip, code + 1) <= most &&
             (exact - afe_gain(chip, code)) * span_per_gain > SOLVER_LAMP_HEADROOM)
        code++;
    levels->gain[goal->scheme.colour[plane]] =
        fmin(afe_trusted_gain(chip, code, -1), top_gain(goal, unit, *levels, plane));
}

static void solver_white(struct levels *levels, const struct goal *goal, const struct unit *unit,
                         int plane, double part)
{
    if (goal_has_lamp(goal))
        solver_lamp(levels, goal, unit, plane, part);
    else
        solver_leds(levels, goal, unit, plane, part);
}

/* When the clamp level is the video's reference, moving it shifts black too. This moves it when the
 * offset DAC alone may not reach. */
static void solver_clamp(struct levels *levels, const struct goal *goal, const struct unit *unit,
                         double black)
{
    const struct afe_setup *setup = &goal->setup;
    double low_mv = INFINITY;
    double high_mv = -INFINITY;
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        low_mv = fmin(low_mv, offset_for(goal, unit, levels, plane, black));
        high_mv = fmax(high_mv, offset_for(goal, unit, levels, plane, black));
    }
    double span_mv = setup->chip->offset_span_mv[0];
    double worst_mv = fmax(-low_mv, high_mv);
    double move_mv = afe_clamp_nearest(setup->chip, levels->clamp_mv - (low_mv + high_mv) / 2).mv -
                     levels->clamp_mv;
    double spared_mv = worst_mv - fmax(-(low_mv + move_mv), high_mv + move_mv);
    if (setup->clamp_is_reference && !setup->clamp_pinned && worst_mv > SURE_REACH * span_mv &&
        spared_mv > (worst_mv > span_mv ? 0 : CLAMP_GAIN_MV))
        levels->clamp_mv += move_mv;
}

static void solver_black(struct solution *solution, const struct goal *goal,
                         const struct unit *unit, double black)
{
    solver_clamp(&solution->levels, goal, unit, black);
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        solution->wanted_mv[plane] = offset_for(goal, unit, &solution->levels, plane, black);
        solution->levels.offset_mv[goal->scheme.colour[plane]] = solution->wanted_mv[plane];
    }
}

/* Returns how far above its target black must be put so that it will not clip, given the
 * uncertainty of the fit. */
static double guard_for(const struct goal *goal, const struct unit *unit,
                        const struct levels *levels, int plane)
{
    const struct channel *channel = &unit->channel[plane];
    int colour = goal->scheme.colour[plane];
    struct black_point point = {.clamp_mv = levels->clamp_mv,
                                .offset_mv = levels->offset_mv[colour],
                                .gain = levels->gain[colour]};
    double room = goal->black + point.gain * channel->spread_mv / AFE_FULL_SCALE_MV;
    return clamp_double(2 * black_fit_doubt(&channel->fit, &goal->setup, point) - room, 0, 0.3);
}

static struct solution solver_at_goal(const struct goal *goal, const struct unit *unit,
                                      const struct levels *last, bool may_lengthen)
{
    struct solution solution = {.levels = *last};
    if (may_lengthen)
        lengthen_line(&solution, goal, unit);
    for (int plane = 0; plane < goal->scheme.planes; plane++)
        if (!unit->channel[plane].keep_gain ||
            solution.levels.line_us > last->line_us + goal->setup.pixel_us / 2)
            solver_white(&solution.levels, goal, unit, plane, 1);
    solver_black(&solution, goal, unit, goal->black);
    return solution;
}

struct solution solver_next(const struct goal *goal, const struct unit *unit,
                            const struct levels *last)
{
    struct solution solution = solver_at_goal(goal, unit, last, false);
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        double guard = guard_for(goal, unit, &solution.levels, plane);
        if (guard == 0 && unit->channel[plane].response_known)
            continue;
        solution.cautious = true;
        double span = goal->white - goal->black;
        double part = unit->channel[plane].response_known ? (span - 2 * guard) / span * 0.85 : 0;
        solver_white(&solution.levels, goal, unit, plane, fmax(part, BLIND_LIGHT));
        solution.levels.offset_mv[goal->scheme.colour[plane]] =
            offset_for(goal, unit, &solution.levels, plane, goal->black + fmax(guard, 0.05));
    }
    /* A longer line slows every scan, so it is not decided on rough figures. */
    if (!solution.cautious)
        solution = solver_at_goal(goal, unit, last, true);
    afe_snap_levels(&goal->setup, goal->scheme.composite, &solution.levels);
    return solution;
}

struct solution solver_survey(const struct goal *goal, const struct unit *unit, double light,
                              const struct levels *last)
{
    const struct board *board = goal->setup.board;
    struct solution solution = {.levels = *last, .cautious = true};
    /* A lamp stays off during the survey, so there is room for more gain. The next pass is lit and
     * uses less, which gives the fit measurements at two different gains. */
    bool higher = goal_has_lamp(goal) && light == 1 && !goal->setup.clamp_is_reference;
    for (int colour = 0; colour < COLOURS; colour++) {
        solution.levels.gain[colour] = higher ? fmin(last->gain[colour], 3) : SURVEY_GAIN;
        solution.levels.exposure_us[colour] = light * board->sensor.white_mv / 2 /
                                              solver_profile_mv_per_us(board, colour, unit->led_ma);
    }
    afe_snap_levels(&goal->setup, false, &solution.levels);
    solver_black(&solution, goal, unit, SURVEY_BLACK);
    afe_snap_levels(&goal->setup, false, &solution.levels);
    return solution;
}

struct levels solver_first_levels(const struct goal *goal, double led_ma)
{
    struct goal all = *goal;
    all.scheme = scheme_rgb;
    struct unit unit = solver_typical_unit(&all, led_ma);
    struct levels levels = {
        .led_ma = led_ma, .clamp_mv = goal->setup.clamp_mv, .line_us = goal->line_us};
    levels = solver_at_goal(&all, &unit, &levels, false).levels;
    if (goal->scheme.composite) {
        double mv_per_us[COLOURS];
        for (int colour = 0; colour < COLOURS; colour++)
            mv_per_us[colour] = unit.channel[colour].mv_per_us;
        solver_balance(&unit, mv_per_us);
        levels = solver_at_goal(goal, &unit, &levels, false).levels;
    }
    afe_snap_levels(&goal->setup, goal->scheme.composite, &levels);
    return levels;
}
