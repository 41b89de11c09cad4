/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/loop.h"

#include "afe/transfer.h"
#include "base/log.h"
#include "calibration/diagnose.h"
#include "calibration/solver.h"

#include <math.h>
#include <string.h>

enum { ROUGH_LINES = 8, FINE_LINES = 32, MAX_SURVEYS = 3, USUAL_PASSES = 4, LATE_PASS = 6 };

/* How far black may miss its target, in nominal steps of the offset DAC; a unit's own steps may be
 * an eighth larger. A miss beyond BLACK_TOLERANCE_STEPS is worth another pass. When the target lies
 * midway between two codes, noise decides which looks nearer, so after one correction
 * BLACK_ENOUGH_STEPS is accepted. For the last two, see is_bracketed. */
#define BLACK_TOLERANCE_STEPS 0.6
#define BLACK_ENOUGH_STEPS 0.78
#define BLACK_BRACKETED_STEPS 1.2
#define BRACKET_NOISE 1.2
/* At a low gain, black may wander by several steps from pass to pass. From LATE_PASS on, a miss of
 * this fraction of the range is accepted. */
#define BLACK_WANDER 0.005
#define WHITE_TOLERANCE 0.02
/* A pass that spans less than this part of the goal will be followed by one with more light. */
#define WEAK_SPAN 0.55
#define CLIPPED_BEYOND 0.15 /* a guess at how far outside the range a clipped black lies */
/* The sensor is taken to saturate if its response per microsecond falls below this fraction of the
 * response measured with less light at about the same gain. */
#define SATURATED_BELOW 0.96
/* The same limit, looser, for when the earlier response was measured at the survey's gain. */
#define SATURATED_ROUGHLY 0.85
/* No sensor is taken to saturate below this fraction of the profile's saturation-mv. */
#define SATURATES_FROM 0.2
/* check_linearity lengthens the line by this factor, which makes a strip of the usual reflectance
 * as bright as reflectance 1. */
#define LONGER_LINE 1.1
/* The swing must then grow by at least this fraction of the line's growth. */
#define LINEAR_GROWTH 0.7
/* A lead-in is kept on the ADC's scale if it lies no further below the darkest pixel than this
 * fraction of the profile's white swing. */
#define LEAD_IN_NEAR 0.15
/* A level is not chased for a miss of this many times the doubt that ripple leaves in it. */
#define RIPPLE_DOUBTS 2.0
/* Ripple under this fraction of the profile's white swing is harmless, even if it never cancels. */
#define HARMLESS_RIPPLE 0.0005

struct loop {
    const struct goal *goal;
    const struct probe *probe;
    struct loop_record *record;
    struct unit unit;
    struct strip_reading *survey; /* with a lamp, it may be the only dark reading there is */
    struct levels survey_levels;
    bool keep_lead_in; /* the black target applies to the reference pixels too */
    double ripple_mv;  /* the most that any pass has seen */
};

/* Over shielded pixels a lamp stays lit after the survey, so later passes see no darkness. Each
 * pixel's dark level is estimated from the reference pixels, plus its difference from them in the
 * survey, scaled to the present gain. */
static void infer_dark(const struct loop *loop, const struct levels *levels,
                       struct strip_reading *reading)
{
    for (int plane = 0; plane < reading->planes; plane++) {
        int colour = loop->goal->scheme.colour[plane];
        const float *surveyed = loop->survey->dark[plane];
        double scale = levels->gain[colour] / loop->survey_levels.gain[colour];
        double then = reading_mean(surveyed, reading->references);
        double now = reading_mean(reading->lit[plane], reading->references);
        if (assess_is_clipped(now / READING_FULL_SCALE))
            scale = 0;
        for (int x = 0; x < reading_length(reading); x++)
            reading->dark[plane][x] = (float)(now + scale * (surveyed[x] - then));
    }
}

static void log_pass(const struct loop_record *record, const struct pass *pass)
{
    for (int plane = 0; plane < pass->scheme.planes; plane++) {
        int colour = pass->scheme.colour[plane];
        log_line(LOG_DETAIL,
                 "pass %d %s: clamp %.0f mV, offset %.1f mV, gain %.2f, exposure %.1f us: black "
                 "%.2f %%, white %.2f %%",
                 record->passes, scheme_plane_name(&pass->scheme, plane), pass->levels.clamp_mv,
                 pass->levels.offset_mv[colour], pass->levels.gain[colour],
                 pass->levels.exposure_us[colour], 100 * pass->found[plane].black,
                 100 * pass->found[plane].white);
    }
}

static bool lead_in_is_near(const struct goal *goal, const struct pass *pass)
{
    for (int plane = 0; plane < pass->scheme.planes; plane++) {
        const struct assessment *found = &pass->found[plane];
        double below_mv = (found->black - found->lead_in_black) * AFE_FULL_SCALE_MV /
                          pass->levels.gain[pass->scheme.colour[plane]];
        if (assess_is_clipped(found->lead_in_black) ||
            below_mv > LEAD_IN_NEAR * goal->setup.board->sensor.white_mv)
            return false;
    }
    return true;
}

static bool assess_pass(struct loop *loop, const struct goal *goal,
                        const struct strip_reading *reading, bool survey, struct pass *pass,
                        struct error *err)
{
    for (int plane = 0; plane < reading->planes; plane++)
        if (!assess_plane(reading, plane, goal_strip_reflectance(goal, plane), &pass->found[plane],
                          NULL, err))
            return false;
    if (survey)
        loop->keep_lead_in = lead_in_is_near(goal, pass);
    for (int plane = 0; loop->keep_lead_in && plane < reading->planes; plane++)
        pass->found[plane].black = fmin(pass->found[plane].black, pass->found[plane].lead_in_black);
    loop->ripple_mv = fmax(loop->ripple_mv, reading->traits.ripple_mv);
    loop->unit.stray_mv = fmax(loop->unit.stray_mv, reading->traits.stray_mv);
    return true;
}

static const struct pass *take_pass(struct loop *loop, const struct goal *goal,
                                    const struct solution *solution, bool survey, struct error *err)
{
    const struct levels *levels = &solution->levels;
    bool lamp = goal_has_lamp(goal);
    bool stays_lit = lamp && traits_are_shielded(goal->setup.board) && loop->keep_lead_in;
    /* A survey that is to find a hum must last for a whole beat of it. */
    bool rough = solution->cautious && !(survey && (lamp || goal_is_lengthened(goal, levels)));
    struct probe_request request = {.setup = &goal->setup,
                                    .scheme = &goal->scheme,
                                    .levels = levels,
                                    .lit = !lamp || !survey,
                                    .dark = !stays_lit || survey,
                                    .lines = rough ? ROUGH_LINES : FINE_LINES};
    struct strip_reading *reading = loop->probe->measure(loop->probe->context, &request, err);
    if (!reading)
        return NULL;
    if (!request.dark && loop->survey)
        infer_dark(loop, levels, reading);
    for (int plane = 0; !request.lit && plane < reading->planes; plane++)
        memcpy(reading->lit[plane], reading->dark[plane],
               (size_t)reading_length(reading) * sizeof(float));
    struct pass *pass = &loop->record->pass[loop->record->passes++];
    *pass = (struct pass){.levels = *levels, .scheme = goal->scheme};
    bool ok = assess_pass(loop, goal, reading, survey, pass, err);
    for (int plane = 0; ok && plane < reading->planes; plane++)
        ok = diagnose_rail(&request, reading, plane, err);
    if (survey) {
        reading_free(loop->survey);
        loop->survey = reading;
        loop->survey_levels = *levels;
    } else {
        reading_free(reading);
    }
    log_pass(loop->record, pass);
    return ok ? pass : NULL;
}

static void learn_black(struct channel *channel, const struct goal *goal, const struct pass *pass,
                        int plane)
{
    const struct assessment *found = &pass->found[plane];
    int colour = pass->scheme.colour[plane];
    struct black_point point = {.clamp_mv = pass->levels.clamp_mv,
                                .offset_mv = pass->levels.offset_mv[colour],
                                .gain = pass->levels.gain[colour],
                                .ripple_mv = found->doubt * AFE_FULL_SCALE_MV};
    if (assess_is_clipped(found->typical_dark)) {
        double guess = found->typical_dark < 0.5 ? -CLIPPED_BEYOND : 1 + CLIPPED_BEYOND;
        black_fit_guess(&channel->fit, &goal->setup, point, guess);
        return;
    }
    black_fit_add(&channel->fit, &goal->setup, point, found->typical_dark);
    double spread_mv = (found->typical_dark - found->black) * AFE_FULL_SCALE_MV / point.gain;
    channel->spread_mv =
        assess_is_clipped(found->black) ? fmax(channel->spread_mv, spread_mv) : spread_mv;
}

static void learn_white(struct loop *loop, const struct goal *goal, const struct pass *pass,
                        int plane, bool after_survey)
{
    struct channel *channel = &loop->unit.channel[plane];
    const struct assessment *found = &pass->found[plane];
    if (assess_is_clipped(found->typical_dark))
        return;
    double to_mv = AFE_FULL_SCALE_MV / pass->levels.gain[pass->scheme.colour[plane]];
    bool weak = !goal_has_lamp(goal) &&
                found->white - found->black < WEAK_SPAN * (goal->white - goal->black);
    double dark = weak ? found->leader_dark : found->white - found->white_swing;
    double swing_mv = (weak ? found->leader_swing : found->white_swing) * to_mv;
    double exposure_us = solver_exposure_us(goal, &pass->levels, plane);
    double mv_per_us = swing_mv / exposure_us;
    double least = channel->mv_per_us * (after_survey ? SATURATED_ROUGHLY : SATURATED_BELOW);
    /* Ripple may have raised the last swing, which was perhaps half as large, and lowered this. */
    least *= 1 - 3 * RIPPLE_DOUBTS * loop->ripple_mv / fmax(swing_mv, 1);
    /* In weak light, a fall in response may only mean that noise inflated the last measurement. */
    bool may_saturate =
        !goal_has_lamp(goal) && swing_mv > SATURATES_FROM * goal->setup.board->sensor.saturation_mv;
    if (found->white_clipped) {
        channel->mv_per_us = fmax(mv_per_us, channel->mv_per_us);
        channel->response_known = false;
    } else if (channel->response_known && may_saturate &&
               found->leader_swing * to_mv < least * exposure_us) {
        channel->limit_mv = 0.8 * swing_mv; /* the sensor saturates sooner than the profile says */
    } else {
        channel->mv_per_us = fmax(mv_per_us, 1e-9);
        channel->lift_mv = (dark - found->typical_dark) * to_mv + channel->spread_mv;
        channel->response_known = true;
    }
}

static bool is_clipped(const struct pass *pass)
{
    for (int plane = 0; plane < pass->scheme.planes; plane++)
        if (assess_is_clipped(pass->found[plane].typical_dark) || pass->found[plane].white_clipped)
            return true;
    return false;
}

/* Returns the goal for the survey, which measures each LED separately and puts the ADC's zero in
 * the middle of its range. */
static struct goal survey_goal(const struct goal *goal)
{
    struct goal wide = *goal;
    if (wide.scheme.composite)
        wide.scheme = scheme_rgb;
    if (wide.setup.choice[KNOB_ADC_RANGE] > 0)
        wide.setup.choice[KNOB_ADC_RANGE] = RANGE_BIPOLAR;
    return wide;
}

/* Finds the unit's levels roughly. A line that is in step with a hum would not show it, so the
 * survey keeps out of step. Only a unit that has no ripple goes back to the shortest line. */
static bool survey(struct loop *loop, struct levels *levels, struct error *err)
{
    struct goal wide = survey_goal(loop->goal);
    const struct pass *pass = NULL;
    levels->line_us = goal_calm_line_us(loop->goal, levels->line_us);
    for (int tries = 0; !pass || is_clipped(pass); tries++) {
        if (tries == MAX_SURVEYS)
            return diagnose_off_scale(&wide, pass, err);
        struct solution solution = solver_survey(&wide, &loop->unit, pow(0.4, tries), levels);
        *levels = solution.levels;
        pass = take_pass(loop, &wide, &solution, true, err);
        if (!pass)
            return false;
        for (int plane = 0; plane < wide.scheme.planes; plane++)
            learn_black(&loop->unit.channel[plane], &wide, pass, plane);
    }
    /* Undo any move of the clamp level that only the survey needed. */
    levels->clamp_mv = wide.setup.clamp_mv;
    if (loop->ripple_mv < HARMLESS_RIPPLE * wide.setup.board->sensor.white_mv)
        levels->line_us = wide.line_us;
    if (goal_has_lamp(&wide))
        return true;
    double mv_per_us[COLOURS] = {0};
    for (int plane = 0; plane < wide.scheme.planes; plane++) {
        learn_white(loop, &wide, pass, plane, true);
        mv_per_us[plane] = pass->found[plane].typical_swing / levels->exposure_us[plane];
    }
    if (!diagnose_light(&wide, pass, err))
        return false;
    if (loop->goal->scheme.composite)
        solver_balance(&loop->unit, mv_per_us);
    return true;
}

/* Whether an earlier pass, one offset code away, missed the black target on the other side and by
 * about as much or more. A DAC's steps are uneven, so the target may lie inside a long step, where
 * no code comes nearer. */
static bool is_bracketed(const struct loop *loop, const struct pass *pass, int plane,
                         double step_mv)
{
    int colour = pass->scheme.colour[plane];
    double miss = pass->found[plane].black - loop->goal->black;
    for (const struct pass *other = loop->record->pass; other < pass; other++) {
        double other_miss = other->found[plane].black - loop->goal->black;
        if (other->levels.gain[colour] == pass->levels.gain[colour] &&
            other->levels.clamp_mv == pass->levels.clamp_mv &&
            fabs(other->levels.offset_mv[colour] - pass->levels.offset_mv[colour]) <
                1.5 * step_mv &&
            miss * other_miss < 0 && fabs(miss) < BRACKET_NOISE * fabs(other_miss))
            return true;
    }
    return false;
}

static bool black_is_met(const struct loop *loop, const struct pass *pass, int plane,
                         bool corrected)
{
    const struct afe_setup *setup = &loop->goal->setup;
    double step_mv = afe_offset_step_mv(setup->chip, afe_setup_wide(setup));
    double gain = afe_offset_gain(setup->chip, pass->levels.gain[pass->scheme.colour[plane]]);
    double black = pass->found[plane].black;
    double miss = fabs(black - loop->goal->black) - RIPPLE_DOUBTS * pass->found[plane].doubt;
    double steps = miss * AFE_FULL_SCALE_MV / (gain * step_mv);
    return !assess_is_clipped(black) &&
           ((loop->record->passes >= LATE_PASS && miss <= BLACK_WANDER) ||
            steps <= (corrected ? BLACK_ENOUGH_STEPS : BLACK_TOLERANCE_STEPS) ||
            (steps <= BLACK_BRACKETED_STEPS && is_bracketed(loop, pass, plane, step_mv)));
}

static bool white_is_met(const struct goal *goal, const struct pass *pass,
                         const struct solution *next, int plane)
{
    int colour = pass->scheme.colour[plane];
    double above = pass->found[plane].white - goal->white;
    if (pass->found[plane].white_clipped || next->out_of_light[plane])
        return false;
    /* Under a lamp only the gain can move white, and with LEDs the gain may be at its limit. In
     * both cases a white that falls short is accepted if the solver would change nothing. */
    double exposure_us = solver_exposure_us(goal, &pass->levels, plane);
    bool settled =
        next->levels.gain[colour] == pass->levels.gain[colour] &&
        fabs(solver_exposure_us(goal, &next->levels, plane) / exposure_us - 1) < WHITE_TOLERANCE;
    if (goal_has_lamp(goal))
        return above <= SOLVER_LAMP_HEADROOM + 0.002 && (settled || above >= -SOLVER_LAMP_HEADROOM);
    return above <= WHITE_TOLERANCE &&
           (above >= -WHITE_TOLERANCE || (settled && next->gain_limited[plane]));
}

/* Decides whether a pass met the goal, and solves for the next one. A plane whose white is on
 * target keeps its gain, because a change of gain would move its black again. */
static bool judge(struct loop *loop, const struct pass *pass, struct solution *solution, bool *met,
                  struct error *err)
{
    const struct goal *goal = loop->goal;
    struct channel *channel = loop->unit.channel;
    bool corrected[COLOURS] = {0};
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        corrected[plane] = channel[plane].keep_gain || loop->record->passes > USUAL_PASSES;
        channel[plane].keep_gain = false;
    }
    struct solution next = solver_next(goal, &loop->unit, &solution->levels);
    for (int plane = 0; plane < goal->scheme.planes; plane++)
        channel[plane].keep_gain = !solution->cautious && white_is_met(goal, pass, &next, plane);
    next = solver_next(goal, &loop->unit, &solution->levels);
    *met = true;
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        bool black_met = black_is_met(loop, pass, plane, corrected[plane]);
        if (!black_met && !diagnose_reach(goal, pass, &next, plane, err))
            return false;
        if (solution->out_of_light[plane] && next.out_of_light[plane])
            return diagnose_dim(goal, pass, plane, err);
        *met = *met && black_met && channel[plane].keep_gain;
    }
    *solution = next;
    return true;
}

static bool settle(struct loop *loop, const struct levels *surveyed, struct error *err)
{
    const struct goal *goal = loop->goal;
    struct solution solution = solver_next(goal, &loop->unit, surveyed);
    bool met = false;
    for (bool first = true; !met; first = false) {
        const struct pass *pass = take_pass(loop, goal, &solution, false, err);
        if (!pass || !diagnose_light(goal, pass, err))
            return false;
        for (int plane = 0; plane < goal->scheme.planes; plane++) {
            learn_black(&loop->unit.channel[plane], goal, pass, plane);
            learn_white(loop, goal, pass, plane, first);
        }
        if (!judge(loop, pass, &solution, &met, err))
            return false;
        if (!met && loop->record->passes == LOOP_MAX_PASSES)
            return diagnose_unsettled(goal, pass, err);
    }
    return true;
}

/* A lamp cannot be dimmed, so a long line may saturate the sensor. The profile's saturation level
 * may be wrong, so when white comes near it, one more reading is taken with a longer line. The
 * swing of a sensor that is still linear grows in proportion. */
static bool check_linearity(const struct loop *loop, struct error *err)
{
    const struct goal *goal = loop->goal;
    const struct pass *last = &loop->record->pass[loop->record->passes - 1];
    bool suspect[COLOURS] = {0};
    for (int plane = 0; plane < goal->scheme.planes && goal_has_lamp(goal); plane++) {
        const struct channel *channel = &loop->unit.channel[plane];
        suspect[plane] = channel->mv_per_us * last->levels.line_us > channel->limit_mv;
    }
    if (!suspect[RED] && !suspect[GREEN] && !suspect[BLUE])
        return true;

    struct loop_record aside = {0};
    struct loop check = *loop;
    check.record = &aside;
    struct solution solution = {.levels = last->levels};
    solution.levels.line_us *= LONGER_LINE;
    const struct pass *longer = take_pass(&check, goal, &solution, false, err);
    if (!longer)
        return false;
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        double growth = longer->found[plane].white_swing / last->found[plane].white_swing - 1;
        if (suspect[plane] && growth < LINEAR_GROWTH * (LONGER_LINE - 1))
            return error_set(err, ERROR_INVALID,
                             "the lamp saturates the sensor in a line of %.0f us: shorten "
                             "line-time, use a faster mode or link, or dim the lamp; and check "
                             "that the profile's pixels is no more than the sensor has",
                             last->levels.line_us);
    }
    return true;
}

bool loop_run(const struct goal *goal, double led_ma, const struct probe *probe,
              struct loop_record *record, struct error *err)
{
    struct loop loop = {
        .goal = goal, .probe = probe, .record = record, .unit = solver_typical_unit(goal, led_ma)};
    struct levels levels = solver_first_levels(goal, led_ma);
    record->passes = 0;
    bool ok =
        survey(&loop, &levels, err) && settle(&loop, &levels, err) && check_linearity(&loop, err);
    if (!ok && record->passes > 0 && err->kind != ERROR_CANCELLED)
        diagnose_timing(goal, &record->pass[0], err);
    reading_free(loop.survey);
    return ok;
}

bool loop_check_leds(const struct goal *goal, const struct loop_record *record,
                     const struct probe *probe, struct error *err)
{
    if (!goal->scheme.composite)
        return true;
    struct goal wide = survey_goal(goal);
    struct pass pass = record->pass[0];
    for (int i = 1; !record->pass[i].scheme.composite; i++)
        pass = record->pass[i];
    struct probe_request request = {.setup = &wide.setup,
                                    .scheme = &wide.scheme,
                                    .levels = &pass.levels,
                                    .lit = true,
                                    .dark = true,
                                    .lines = ROUGH_LINES};
    struct strip_reading *reading = probe->measure(probe->context, &request, err);
    bool ok = reading != NULL;
    for (int plane = 0; ok && plane < COLOURS; plane++)
        ok = assess_plane(reading, plane, goal_strip_reflectance(&wide, plane), &pass.found[plane],
                          NULL, err);
    reading_free(reading);
    return ok && diagnose_light(&wide, &pass, err);
}
