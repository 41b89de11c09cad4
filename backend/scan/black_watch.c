/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/black_watch.h"

#include "base/log.h"
#include "calibration/hum.h"
#include "scan/stack.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum { CHECKED_PIXELS = 512, FEWEST_LINES = 6, FIRST_CHECKS = 3, REHEARSALS = 4 };

/* A plane's bias is the mean over the latest checks, or over all of them if the margin is in use.
 * The calibration counts as some checks too. */
enum { BIAS_CHECKS = 60, CALIBRATION_CHECKS = 10 };

/* The errors of black that are allowed, from the noise of a check and from changes between checks.
 * In the darkest grey of the chart, at the sensor's dim end, 1 L* is about 0.0008 of white. */
#define NOISE_TOLERANCE 0.00013
#define WANDER_TOLERANCE 0.00012
#define LEAST_DOUBT 0.00007
#define LARGEST_JUMP 0.03
#define JUMP_DOUBTS 3.0 /* a check's own noise is allowed for as well */
/* The margin has noise of its own, and the doubt in its light grows with the whole ripple. It is
 * used only if the lead-in misses more than these two together. */
#define MARGIN_NOISE 0.001
#define MARGIN_RIPPLE_LEFT 0.1
/* The doubt that is accepted in the margin's light after a second of averaging, as a part of the
 * plane's own white. It grows as the fourth root of the time, so that a noisy unit does not wait
 * for minutes. */
#define MARGIN_TOLERANCE 0.0001
#define LONGEST_AVERAGING_S 30.0
#define FEWEST_DARK_RUNS 3 /* with a lit one between each two */
/* Every run spends a cycle and a line on settling, so it should have this many cycles. */
#define WORTHWHILE_RUN_CYCLES 9
/* This is near a whole number of periods at each of 50, 60, 100 and 120 Hz. */
#define LONGEST_CHECK_S 0.0183
#define SHORTEST_INTERVAL_S 0.06
#define LONGEST_INTERVAL_S 1.0
#define LONGEST_MARGIN_INTERVAL_S 0.15
#define INTERVAL_GROWTH 1.5
#define MOST_TIME_CHECKING 0.2
/* A margin that puts black further from the checks than this many times the ripple, and as much
 * again as the wander, is seeing something other than the lid. */
#define MARGIN_RIPPLES 3.0
#define MARGIN_WANDER 0.008

/* The planes of a sensor with one row are the same pixels, and share one trend. */
static int planes_per_row(const struct probe_request *request)
{
    return request->setup->board->sensor.colours == 1 ? request->scheme->planes : 1;
}

static double white_codes(const struct probe_request *request, int plane)
{
    return request->setup->board->sensor.white_mv * probe_codes_per_mv(request, plane);
}

static double stray(const struct black_watch *watch)
{
    return watch->shading->traits.stray_mv / watch->request.setup->board->sensor.white_mv;
}

void black_watch_start(struct black_watch *watch, const struct goal *goal,
                       const struct calibration *calibration, struct shading_view view[COLOURS],
                       struct link_run *run, struct line_layout *layout)
{
    const struct board *board = goal->setup.board;
    const struct traits *traits = &calibration->shading->traits;
    bool noisy = traits_are_noisy(traits, board);
    /* A fluorescent lamp takes ill to being switched, so it stays lit where that is safe. */
    bool trusted = goal_has_lamp(goal) && traits_are_shielded(board) && traits->lead_in_on_scale &&
                   (traits->lead_in_weight > 0 || !noisy);
    *watch = (struct black_watch){.checks = !trusted,
                                  .request = {.setup = &goal->setup,
                                              .scheme = &goal->scheme,
                                              .levels = &calibration->levels,
                                              .dark = true},
                                  .shading = calibration->shading};
    /* A lamp's brightness is not steady enough for the margin while it is being switched. */
    if (!goal_has_lamp(goal) && traits->stray_mv > hypot(MARGIN_NOISE * board->sensor.white_mv,
                                                         MARGIN_RIPPLE_LEFT * traits->ripple_mv))
        margin_watch_start(&watch->margin, &watch->request, traits->lag, run, layout);
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        watch->dark[plane].weight = traits->lead_in_weight;
        view[plane].dark = &watch->dark[plane];
        if (watch->margin.span.count)
            view[plane].reference = NULL;
    }
    int per_row = planes_per_row(&watch->request);
    double cycles = fmin(pow(stray(watch) / NOISE_TOLERANCE, 2) / per_row,
                         LONGEST_CHECK_S / stack_cycle_s(&watch->request));
    watch->request.lines = max_int((int)lround(cycles), FEWEST_LINES / per_row);
    watch->bias_lines = CALIBRATION_CHECKS * watch->request.lines;
    watch->whole_cycle_s =
        stack_cycle_s(&watch->request) * fmax(goal->line_us / calibration->levels.line_us, 1);
}

/* Returns how far a plane's dark lines lie from where the lead-in alone puts them, in codes. */
static double lead_in_error(struct black_watch *watch, const struct stack *stack, struct span span,
                            int plane, float *shifts)
{
    const struct strip_reading *shading = watch->shading;
    const float *stored = shading->dark[plane];
    struct dark *dark = &watch->dark[plane];
    int references =
        shading->traits.lead_in_on_scale && !watch->margin.span.count ? shading->references : 0;
    double error = stack_means(stack, false, plane).pixels -
                   reading_mean(stored + shading->references + span.first, span.count);
    const uint16_t *codes = stack_lines(stack, false, plane);
    dark->error = dark->error_per_line = 0;
    for (int line = 0; line < stack->lines; line++, codes += layout_pixels(&stack->layout)) {
        for (int x = 0; x < references; x++)
            shifts[x] = (float)codes[x] - stored[x];
        error -= dark_follow(dark, shifts, references) / stack->lines;
    }
    return error;
}

/* Returns the mean error of a row's planes, and follows how far each lies from it. */
static double row_error(struct black_watch *watch, const struct stack *stack, struct span span,
                        int first, float *shifts)
{
    int per_row = planes_per_row(&watch->request);
    double errors[COLOURS] = {0};
    double mean = 0;
    for (int plane = first; plane < first + per_row; plane++) {
        errors[plane] =
            lead_in_error(watch, stack, span, plane, shifts) / white_codes(&watch->request, plane);
        mean += errors[plane] / per_row;
    }
    for (int plane = first; plane < first + per_row; plane++)
        watch->bias[plane] +=
            (errors[plane] - mean - watch->bias[plane]) * stack->lines / watch->bias_lines;
    return mean;
}

/* The ripple in the lines that a check or a margin averages. */
static double ripple(const struct black_watch *watch)
{
    const struct traits *traits = &watch->shading->traits;
    return watch->margin.span.count ? stray(watch) * traits->ripple_mv / traits->stray_mv
                                    : stray(watch);
}

/* Hum all but cancels in a check, so it is the rest of the ripple that sets its doubt. */
static double random_ripple(const struct black_watch *watch)
{
    return watch->long_checks ? sqrt(watch->random_variance) : ripple(watch);
}

static bool measure_random_ripple(struct black_watch *watch, const struct stack *stack,
                                  struct error *err)
{
    int planes = planes_per_row(&watch->request);
    int lines = stack->lines * planes;
    double *levels = calloc((size_t)lines, sizeof *levels);
    if (!levels)
        return error_no_memory(err);
    for (int plane = 0; plane < planes; plane++) {
        double mean = stack_means(stack, false, plane).pixels;
        for (int line = 0; line < stack->lines; line++)
            levels[line * planes + plane] =
                (stack_line_means(stack, false, plane, line).pixels - mean) /
                white_codes(&watch->request, plane);
    }
    double variance = hum_variance_without(levels, lines, stack->seconds / lines);
    watch->random_variance += (variance - watch->random_variance) / ++watch->long_checks;
    free(levels);
    return true;
}

/* Returns the standard deviation of the mean of a run's lines. */
static double doubt_of(const struct black_watch *watch, int lines, double seconds)
{
    double hum = ripple(watch) * hum_left(lines, seconds);
    return hypot(random_ripple(watch) / sqrt(max_int(lines, 1)), watch->long_checks ? hum : 0);
}

/* Compares the margins of the last run with the checks before and after it. */
static void compare_margins(struct black_watch *watch, double black, double after_s)
{
    const struct probe_request *request = &watch->request;
    double cycle_s = stack_cycle_s(request);
    double dark =
        doubt_of(watch, request->lines * planes_per_row(request), request->lines * cycle_s);
    for (int plane = 0; plane < request->scheme->planes; plane++) {
        struct margin *margin = &watch->margin.plane[plane].margin;
        double lit = doubt_of(watch, margin->lines, margin->lines * cycle_s);
        margin_compare(margin, after_s, (watch->last_black + black) / 2,
                       hypot(hypot(dark, lit), LEAST_DOUBT));
    }
    watch->margin.after_check = true;
    watch->last_black = black;
    watch->margin_age_s = after_s / 2;
}

static void choose_interval(struct black_watch *watch, double holds_s, double check_s)
{
    if (watch->margin.span.count)
        holds_s = LONGEST_MARGIN_INTERVAL_S;
    holds_s = fmin(holds_s, fmin(INTERVAL_GROWTH * watch->interval_s, LONGEST_INTERVAL_S));
    watch->interval_s = fmax(holds_s, fmax(SHORTEST_INTERVAL_S, check_s / MOST_TIME_CHECKING));
    watch->checks_made++;
    log_line(LOG_DETAIL, "black is %+.3f %% of white from the lead-in's; next check in %.2f s",
             100 * trend_level(&watch->trend[0], 0, NULL), watch->interval_s);
}

/* Returns the standard deviation of a check. Slow lines overrun the time in which hum cancels. */
static double check_doubt(const struct black_watch *watch, int lines, double seconds)
{
    double hum = seconds > 2 * LONGEST_CHECK_S ? hum_left(lines, seconds) : 0;
    return hypot(ripple(watch) * fmax(1 / sqrt(lines), hum), LEAST_DOUBT);
}

static void follow_errors(struct black_watch *watch, const struct stack *stack, struct span span,
                          int cycles, float *shifts)
{
    const struct probe_request *request = &watch->request;
    int per_row = planes_per_row(request);
    double line_s = request->levels->line_us / 1e6;
    double after_s = cycles * stack_cycle_s(request) + line_s + stack->run_s;
    double doubt = check_doubt(watch, stack->lines * per_row, stack->seconds);
    double holds_s = INFINITY;
    watch->check_age_s = stack->seconds / 2 + line_s;
    watch->bias_lines += stack->lines;
    if (!watch->margin.span.count)
        watch->bias_lines = min_int(watch->bias_lines, BIAS_CHECKS * stack->lines);
    for (int first = 0; first < request->scheme->planes; first += per_row) {
        struct trend *trend = &watch->trend[first];
        double error = row_error(watch, stack, span, first, shifts);
        double surprise = fabs(error - trend_level(trend, after_s, NULL));
        if (surprise > LARGEST_JUMP + JUMP_DOUBTS * doubt)
            watch->jump = fmax(watch->jump, surprise);
        trend_add(trend, after_s, NULL, error, doubt);
        holds_s = fmin(holds_s, trend_holds_s(trend, WANDER_TOLERANCE));
        if (watch->margin.span.count)
            compare_margins(watch, error, after_s);
        for (int plane = first; plane < first + per_row; plane++) {
            struct dark *dark = &watch->dark[plane];
            double codes = white_codes(request, plane);
            dark->error =
                (trend_level(trend, watch->check_age_s, NULL) + watch->bias[plane]) * codes;
            dark->error_per_line = trend->state[TREND_SLOPE] * stack_cycle_s(request) * codes;
            dark->after_darkness = true;
        }
    }
    choose_interval(watch, holds_s, stack->run_s);
}

static bool check_black(struct black_watch *watch, struct rig *rig, int cycles, struct error *err)
{
    const struct board *board = watch->request.setup->board;
    bool lamp = board->light.kind == LIGHT_LAMP;
    /* If outputs share the row, the middle of the page may hold only one of them. */
    struct span span = stack_middle_of(
        rig->measured, order_sharing(&board->sensor) > 1 ? INT_MAX : CHECKED_PIXELS);
    struct stack stack = {0};
    float *shifts = calloc((size_t)watch->shading->references + 1, sizeof *shifts);
    if (!shifts)
        return error_no_memory(err);
    bool ok = (!lamp || link_lamp(rig->link, false, err)) &&
              stack_take(&stack, rig, &watch->request, span, false, err) &&
              (!lamp || link_lamp(rig->link, true, err)) &&
              (!watch->averaging || measure_random_ripple(watch, &stack, err));
    if (ok)
        follow_errors(watch, &stack, span, cycles, shifts);
    free(stack.codes);
    free(shifts);
    return ok;
}

/* Takes a run of the margin alone with the head at rest, and the check after it. */
static bool rehearse(struct black_watch *watch, struct rig *rig, struct error *err)
{
    struct probe_request request = watch->request;
    request.lit = true;
    request.dark = false;
    if (!watch->averaging)
        request.lines = black_watch_cycles(watch);
    light_watch_run(watch->margin.light, 2 * watch->check_age_s);
    return margin_watch_rehearse(&watch->margin, rig, &request, err) &&
           check_black(watch, rig, request.lines, err);
}

/* A plane's black has the doubts of its margin's light and of its bias. The latter includes hum,
 * where a plane's lines come too seldom to cancel it. A crop with a shorter line averages as many
 * lines as the whole width would. */
static bool averaged_enough(const struct black_watch *watch, int runs)
{
    const struct probe_request *request = &watch->request;
    const struct strip_reading *shading = watch->shading;
    double seconds = 2 * runs * request->lines * watch->whole_cycle_s;
    double doubt = doubt_of(watch, request->lines, request->lines * stack_cycle_s(request));
    double bias_variance = doubt * doubt / runs * (1 - 1.0 / shading->planes);
    bool enough = runs >= FEWEST_DARK_RUNS;
    for (int plane = 0; plane < shading->planes; plane++) {
        double white = reading_typical_swing(shading, plane) / white_codes(request, plane);
        enough = enough && watch->margin.plane[plane].margin.light.variance + bias_variance <=
                               pow(MARGIN_TOLERANCE * white, 2) * sqrt(seconds);
    }
    return enough || seconds >= LONGEST_AVERAGING_S;
}

/* Takes lit and dark runs in turn, each long enough for hum to cancel. */
static bool average_margin(struct black_watch *watch, struct rig *rig, struct error *err)
{
    struct probe_request *request = &watch->request;
    double cycle_s = stack_cycle_s(request);
    int check_lines = request->lines;
    double cycles = HUM_PERIODS_S / cycle_s;
    cycles *= fmin(ceil(WORTHWHILE_RUN_CYCLES / cycles), HUM_MOST_STRETCH);
    request->lines = hum_cancelling_cycles(max_int((int)lround(cycles), check_lines), cycle_s);
    watch->averaging = true;
    bool ok = check_black(watch, rig, 0, err);
    for (int runs = 1; ok && !averaged_enough(watch, runs); runs++)
        ok = rehearse(watch, rig, err);
    watch->averaging = false;
    request->lines = check_lines;
    watch->interval_s = LONGEST_MARGIN_INTERVAL_S;
    return ok;
}

/* The margin's light must be known before the page's first line. The last runs are like the page's,
 * so that the LEDs are then warming as they will in it. */
static bool prepare_margin(struct black_watch *watch, struct rig *rig, struct error *err)
{
    bool ok = margin_watch_read_dark(&watch->margin, rig, &watch->request, err) &&
              (watch->hurried ? check_black(watch, rig, 0, err) : average_margin(watch, rig, err));
    for (int i = 0; ok && i < REHEARSALS; i++)
        ok = rehearse(watch, rig, err);
    return ok;
}

/* One short check would give the top of the page a noisy level and no slope. */
static bool prepare_trend(struct black_watch *watch, struct rig *rig, struct error *err)
{
    struct probe_request *request = &watch->request;
    int lines = request->lines;
    request->lines = max_int(lines, (int)(LONGEST_CHECK_S / stack_cycle_s(request)));
    bool ok = true;
    for (int i = 0; ok && i < FIRST_CHECKS; i++)
        ok = check_black(watch, rig, 0, err);
    request->lines = lines;
    watch->interval_s = SHORTEST_INTERVAL_S;
    return ok;
}

bool black_watch_check(struct black_watch *watch, struct rig *rig, int cycles, struct error *err)
{
    if (!watch->checks)
        return true;
    if (cycles > 0)
        return check_black(watch, rig, cycles, err);
    bool ok = (watch->margin.span.count ? prepare_margin : prepare_trend)(watch, rig, err);
    watch->jump = 0; /* no row has been taken yet */
    return ok;
}

bool black_watch_judge(const struct black_watch *watch, struct error *err)
{
    return watch->jump == 0 ||
           error_set(err, ERROR_IO,
                     "the image is wrong: during the scan black jumped by %.0f %% of white; check "
                     "the sensor's supply and cable, and keep room light out",
                     100 * watch->jump);
}

int black_watch_cycles(const struct black_watch *watch)
{
    if (!watch->checks)
        return INT_MAX;
    /* Evenly spaced checks could all fall at the same phase of a hum. */
    double dither_s = LONGEST_CHECK_S * fmod(watch->checks_made * 0.618, 1);
    return (int)ceil((watch->interval_s + dither_s) / stack_cycle_s(&watch->request));
}

void black_watch_line(struct black_watch *watch, const struct wire_frame *line)
{
    if (!watch->margin.span.count)
        return;
    int plane = line->slot;
    double black =
        margin_watch_black(&watch->margin, line, watch->margin_age_s + watch->check_age_s,
                           trend_level(&watch->trend[0], watch->check_age_s, NULL),
                           MARGIN_RIPPLES * ripple(watch) + MARGIN_WANDER);
    watch->dark[plane].error =
        (black + watch->bias[plane]) * watch->margin.plane[plane].margin.white_codes;
    watch->check_age_s += watch->request.levels->line_us / 1e6;
}
