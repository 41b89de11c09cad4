/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/strip.h"

#include "base/log.h"
#include "calibration/hum.h"
#include "scan/carriage.h"
#include "scan/stack.h"

#include <math.h>
#include <stdlib.h>

enum {
    WATCHED_PIXELS = 256,
    FEWEST_LOOKS = 3,
    RIPPLE_LINES = 48, /* over all planes: enough to tell whether the lead-in follows the ripple */
    FINE_LINES = 32,   /* a request for this many wants its black free of hum */
    SWEPT_LINES = 16,  /* and one for this many wants its white free of dust */
    LAG_LINES = 12,
    CROP_LAG_LINES = 4,
    MOST_RETAKES = 2,
};

#define DUST_SWEEP_MM 2.0
#define WATCH_S 0.1 /* between two looks at a warming lamp */
/* A lamp is steady once its brightness changes by less than this fraction in a second. It is then
 * within about one per cent of its final brightness. */
#define STEADY_PER_S 0.003
/* A lead-in that is nearer than this to either end of the range counts as off scale. */
#define LEAD_IN_MARGIN 0.015
/* These are fractions of the profile's white swing. */
#define ROUGH_DOUBT 0.002  /* ripple may move a pass's black this far */
#define BLACK_DOUBT 0.0004 /* and the black of a thorough reading this far */
#define DRIFT_DOUBT 0.003  /* how far black may drift from one run to the next */
#define LEAST_LAG 0.0004   /* less than this is noise, and not worth taking out */
#define LIGHT_STEP 0.03    /* a sound light changes by less during one run */

/* Measures the mean swing of some pixels in the middle of the sensor for about WATCH_S. The swing
 * is 0 if it is clipped or too small to measure. */
static bool watch_lamp(struct rig *rig, struct probe_request request, double *swing,
                       double *elapsed_s, struct error *err)
{
    struct stack stack;
    request.lines = (int)ceil(WATCH_S / stack_cycle_s(&request));
    bool ok = stack_take(&stack, rig, &request, stack_middle(request.setup->board, WATCHED_PIXELS),
                         false, err);
    if (ok) {
        struct line_means means = stack_means(&stack, true, stack.layout.planes / 2);
        double black = means.lead_in / READING_FULL_SCALE;
        double white = means.pixels / READING_FULL_SCALE;
        *swing = white < 0.99 && white - black > 0.01 ? white - black : 0;
        *elapsed_s = stack.run_s;
    }
    free(stack.codes);
    return ok;
}

bool strip_warm_lamp(struct rig *rig, const struct afe_setup *setup,
                     const struct colour_scheme *scheme, const struct levels *levels,
                     struct error *err)
{
    const struct board_light *light = &rig->hardware.board.light;
    if (light->kind != LIGHT_LAMP || rig->lamp_warm)
        return true;
    if (!link_lamp(rig->link, true, err))
        return false;
    struct probe_request request = {
        .setup = setup, .scheme = scheme, .levels = levels, .lit = true};
    /* Without shielded pixels, a change of brightness cannot be told from a drift of black. The
     * lamp is then given all the time that the profile asks for. */
    bool shielded = traits_are_shielded(setup->board);
    double before = 0;
    double waited_s = 0;
    for (int looks = 0; looks < FEWEST_LOOKS || waited_s <= light->warm_up_s + 2 * WATCH_S;
         looks++) {
        double swing = 0;
        double elapsed_s = 0;
        if (!watch_lamp(rig, request, &swing, &elapsed_s, err))
            return false;
        waited_s += elapsed_s;
        rig->lamp_warm = shielded ? fabs(swing - before) < STEADY_PER_S * elapsed_s * swing
                                  : waited_s >= light->warm_up_s;
        if (rig->lamp_warm)
            log_line(LOG_INFO, "the lamp is steady after %.1f s", waited_s);
        /* If the swing cannot be measured at these levels, waiting is useless. The lamp is not
         * marked as warm, so the next pass watches it again at better levels. */
        if (rig->lamp_warm || (shielded && swing == 0 && waited_s > light->warm_up_s / 4))
            return true;
        before = swing;
    }
    return error_set(err, ERROR_IO,
                     "the lamp is not steady after %.0f s: it is failing, or the profile's "
                     "warm-up-s is too short",
                     light->warm_up_s);
}

static void set_doubt(struct strip_reading *reading, const struct probe_request *request,
                      const struct stack *stack)
{
    double mv = reading->traits.ripple_mv * traits_ripple_left(stack->lines, stack->seconds);
    for (int plane = 0; plane < reading->planes; plane++)
        reading->doubt[plane] = mv * probe_codes_per_mv(request, plane);
}

static bool find_ripple(struct strip_reading *reading, const struct probe_request *request,
                        const struct stack *stack, struct error *err)
{
    struct line_level *levels =
        calloc((size_t)reading->planes * (size_t)stack->lines, sizeof *levels);
    if (!levels)
        return error_no_memory(err);
    reading->traits.lead_in_on_scale = reading->references > 0;
    for (int plane = 0; plane < reading->planes; plane++) {
        double lead_in = stack_means(stack, stack->lit, plane).lead_in / READING_FULL_SCALE;
        if (lead_in < LEAD_IN_MARGIN || lead_in > 1 - LEAD_IN_MARGIN)
            reading->traits.lead_in_on_scale = false;
        for (int line = 0; line < stack->lines; line++) {
            struct line_means means = stack_line_means(stack, stack->lit, plane, line);
            levels[plane * stack->lines + line] = (struct line_level){
                .pixels_mv = means.pixels / probe_codes_per_mv(request, plane),
                .lead_in_mv = means.lead_in / probe_codes_per_mv(request, plane)};
        }
    }
    traits_fit_ripple(&reading->traits, levels, reading->planes, stack->lines);
    free(levels);
    set_doubt(reading, request, stack);
    return true;
}

/* Returns the time over which black must be averaged to bring its ripple down far enough, or 0 if
 * the lines in the stack are enough. In a thorough reading the lead-in takes out what it can. White
 * is not averaged so, because warming LEDs would move it by more than the ripple does. */
static double averaging_s(const struct strip_reading *reading, const struct probe_request *request,
                          const struct stack *stack)
{
    const struct board *board = request->setup->board;
    const struct traits *traits = &reading->traits;
    double left = traits_ripple_left(stack->lines, stack->seconds);
    double seconds = 0;
    if (request->thorough && traits_are_noisy(traits, board)) {
        double doubt_mv = BLACK_DOUBT * board->sensor.white_mv;
        double lines = pow(traits->stray_mv / doubt_mv, 2);
        seconds = HUM_PERIODS_S * fmin(ceil(lines * stack_cycle_s(request) / HUM_PERIODS_S), 3);
    } else if (!request->thorough && request->lines >= FINE_LINES &&
               traits->ripple_mv * left > ROUGH_DOUBT * board->sensor.white_mv) {
        seconds = HUM_PERIODS_S;
    }
    return seconds > stack->seconds ? seconds : 0;
}

/* Moves the reading's dark levels to those of a longer run over a few pixels. */
static bool average_ripple(struct strip_reading *reading, struct rig *rig,
                           struct probe_request request, double seconds, struct error *err)
{
    struct span span = stack_middle_of(rig->measured, WATCHED_PIXELS);
    int first = reading->references + span.first - rig->measured.first;
    struct stack stack;
    request.lines = (int)lround(seconds / stack_cycle_s(&request));
    bool ok = stack_take(&stack, rig, &request, span, false, err);
    for (int plane = 0; ok && plane < reading->planes; plane++) {
        float *values = reading->dark[plane];
        struct line_means means = stack_means(&stack, false, plane);
        reading_shift(reading, values, means.lead_in - reading_mean(values, reading->references),
                      means.pixels - reading_mean(values + first, span.count));
    }
    if (ok)
        set_doubt(reading, &request, &stack);
    free(stack.codes);
    return ok;
}

/* Dust is left out only if it covers under half of a pixel's lines, and short lines at the motor's
 * start speed do not get far. */
static int lines_to_pass_dust(const struct probe_request *request)
{
    double mm = request->setup->board->mechanics.start_speed_mm_s * stack_cycle_s(request);
    return (int)fmin(ceil(DUST_SWEEP_MM / mm), READING_MAX_LINES);
}

/* Whether the last quarter of a lit run is brighter or darker than the first, beyond ripple. */
static bool light_changed(const struct stack *stack, const struct probe_request *request,
                          const struct traits *traits)
{
    int quarter = stack->lines / 4;
    double allowed_mv = LIGHT_STEP * request->setup->board->sensor.white_mv +
                        3 * traits->ripple_mv * traits_ripple_left(quarter, stack->seconds / 4);
    for (int plane = 0; plane < stack->layout.planes; plane++) {
        double change = 0;
        for (int line = 0; line < quarter; line++)
            change += stack_line_means(stack, true, plane, stack->lines - 1 - line).pixels -
                      stack_line_means(stack, true, plane, line).pixels;
        if (fabs(change) > quarter * allowed_mv * probe_codes_per_mv(request, plane))
            return true;
    }
    return false;
}

/* A light that changes during the shading's run leaves a white between the old and the new, which
 * may be too near the new one for the check after the page to notice. So that run is taken again.
 * `dark` is the reading so far, or NULL. */
static bool take_steady(struct stack *stack, struct rig *rig, const struct probe_request *request,
                        const struct strip_reading *dark, struct error *err)
{
    for (int retakes = 0;; retakes++) {
        if (!stack_take(stack, rig, request, rig->measured, request->lit, err))
            return false;
        if (!dark || !request->thorough || retakes == MOST_RETAKES ||
            !light_changed(stack, request, &dark->traits))
            return true;
        log_line(LOG_INFO, "the light changed while the strip was read, so it is read again");
        free(stack->codes);
    }
}

/* Fills the lit or the dark half of *reading, which is allocated if it is NULL. */
static bool read_strip(struct rig *rig, struct probe_request request, bool lit,
                       struct strip_reading **reading, struct error *err)
{
    bool first = !*reading;
    request.lit = lit;
    request.dark = !lit;
    if (request.thorough && !lit)
        request.lines = max_int(request.lines, RIPPLE_LINES / request.scheme->planes);
    if (lit && request.lines >= SWEPT_LINES)
        request.lines = max_int(request.lines, lines_to_pass_dust(&request));
    if (lit && request.thorough && !carriage_to_strip_end(rig, err))
        return false;
    struct stack stack;
    const struct line_layout *layout = &stack.layout;
    bool ok = take_steady(&stack, rig, &request, *reading, err);
    if (ok && first) {
        *reading =
            reading_new(layout->planes, layout->reference_pixels, layout->window_pixels, err);
        ok = *reading && find_ripple(*reading, &request, &stack, err);
    }
    for (int plane = 0; ok && plane < layout->planes; plane++) {
        uint16_t *codes = stack_lines(&stack, lit, plane);
        if (lit)
            reading_average_clean(codes, stack.lines, layout_pixels(layout),
                                  (*reading)->lit[plane]);
        else
            reading_average(codes, stack.lines, layout_pixels(layout), (*reading)->dark[plane]);
        /* On a slow host the averaging could take long enough for the watchdog to put the lamp
         * out. */
        ok = link_keep_alive(rig->link, err);
    }
    double seconds = ok && !lit ? averaging_s(*reading, &request, &stack) : 0;
    free(stack.codes);
    return ok && (seconds == 0 || average_ripple(*reading, rig, request, seconds, err));
}

/* The dark and lit lines came from separate runs, and black may have moved between them. This moves
 * the dark levels by as much as the lead-in shows, if it is known to follow black. */
static void remove_drift(struct strip_reading *reading, const struct probe_request *request)
{
    const struct traits *traits = &reading->traits;
    bool follows = traits_are_shielded(request->setup->board) ||
                   (request->thorough && traits->lead_in_weight > 0);
    double weight = request->thorough ? fmax(traits->lead_in_weight, 1) : 1;
    for (int plane = 0; follows && traits->lead_in_on_scale && plane < reading->planes; plane++) {
        double drift = reading_mean(reading->lit[plane], reading->references) -
                       reading_mean(reading->dark[plane], reading->references);
        reading_shift(reading, reading->dark[plane], drift, weight * drift);
    }
}

/* Outputs that share a row drift unequally, which would pass for a pattern across the line. This
 * moves each one's pixels to the mean of the whole width. */
static void level_outputs(const struct board *board, float *values, int pixels)
{
    if (order_sharing(&board->sensor) == 1)
        return;
    int margin = board_left_margin_px(board);
    double mean = reading_mean(values, pixels);
    double excess[COLOURS] = {0};
    int count[COLOURS] = {0};
    for (int x = 0; x < pixels; x++) {
        int output = order_find(&board->sensor, margin + x).output;
        excess[output] += (values[x] - mean - excess[output]) / ++count[output];
    }
    for (int x = 0; x < pixels; x++)
        values[x] -= (float)excess[order_find(&board->sensor, margin + x).output];
}

/* In a cycle of lit lines and dark ones, the first dark line holds the lag of the last lit one. */
static bool fit_lag(struct strip_reading *reading, const struct probe_request *request,
                    const struct stack *stack, const struct learned *learned, struct error *err)
{
    int length = layout_pixels(&stack->layout);
    int last = reading->planes - 1;
    float *signal = calloc(2 * (size_t)length, sizeof *signal);
    if (!signal)
        return error_no_memory(err);
    float *echo = signal + length;
    reading_average(stack_lines(stack, true, last), stack->lines, length, signal);
    reading_average(stack_lines(stack, false, 0), stack->lines, length, echo);
    for (int x = 0; x < length; x++) {
        signal[x] -= reading->dark[last][x];
        echo[x] -= reading->dark[0][x];
    }
    if (learned) {
        linearity_apply(&learned->linearity, 1 / probe_codes_per_mv(request, last), signal, length);
        linearity_apply(&learned->linearity, 1 / probe_codes_per_mv(request, 0), echo, length);
    }
    level_outputs(request->setup->board, signal + reading->references, reading->pixels);
    level_outputs(request->setup->board, echo + reading->references, reading->pixels);
    double doubt_mv = DRIFT_DOUBT * request->setup->board->sensor.white_mv +
                      reading->traits.ripple_mv * traits_ripple_left(stack->lines, stack->seconds);
    double lag =
        traits_fit_lag(signal + reading->references, echo + reading->references,
                       stack->layout.window_pixels, doubt_mv * probe_codes_per_mv(request, 0)) *
        probe_codes_per_mv(request, last) / probe_codes_per_mv(request, 0);
    reading->traits.lag = lag < LEAST_LAG ? 0 : lag;
    free(signal);
    return true;
}

static bool measure_lag(struct strip_reading *reading, struct rig *rig,
                        struct probe_request request, int lines, struct error *err)
{
    struct stack stack;
    request.lines = lines;
    bool ok = stack_take(&stack, rig, &request, rig->measured, false, err) &&
              fit_lag(reading, &request, &stack, rig->learned, err);
    free(stack.codes);
    return ok;
}

/* Lag is found from the light's pattern across the line, and a crop holds too little of that. A few
 * lines of the whole width are better, even if the bridge must hold them for the link. */
static bool measure_crop_lag(struct strip_reading *crop, struct rig *rig,
                             const struct probe_request *request, struct error *err)
{
    struct span measured = rig->measured;
    struct probe_request rough = *request;
    struct strip_reading *whole = NULL;
    rough.thorough = false;
    rough.lines = CROP_LAG_LINES;
    rig->measured = plan_whole_width(request->setup->board);
    bool ok = read_strip(rig, rough, false, &whole, err) &&
              measure_lag(whole, rig, *request, CROP_LAG_LINES, err);
    rig->measured = measured;
    if (ok)
        crop->traits.lag = whole->traits.lag;
    reading_free(whole);
    return ok;
}

/* A lamp that can be watched is warmed again after its dark lines. One that cannot be is warmed
 * before them, so that black has no time to drift between the two runs. */
static bool read_under_lamp(struct rig *rig, const struct probe_request *request,
                            struct strip_reading **reading, struct error *err)
{
    const struct afe_setup *setup = request->setup;
    bool shielded = traits_are_shielded(setup->board);
    if (request->lit && !shielded &&
        !strip_warm_lamp(rig, setup, request->scheme, request->levels, err))
        return false;
    if (request->dark) {
        rig->lamp_warm = rig->lamp_warm && !shielded && request->lit;
        if (!link_lamp(rig->link, false, err) || !read_strip(rig, *request, false, reading, err) ||
            (rig->lamp_warm && !link_lamp(rig->link, true, err)))
            return false;
    }
    return !request->lit || (strip_warm_lamp(rig, setup, request->scheme, request->levels, err) &&
                             read_strip(rig, *request, true, reading, err));
}

static bool read_under_leds(struct rig *rig, const struct probe_request *request,
                            struct strip_reading **reading, struct error *err)
{
    return (!request->dark || read_strip(rig, *request, false, reading, err)) &&
           (!request->lit || read_strip(rig, *request, true, reading, err));
}

static struct strip_reading *measure(void *context, const struct probe_request *request,
                                     struct error *err)
{
    struct rig *rig = context;
    struct strip_reading *reading = NULL;
    bool lamp = rig->hardware.board.light.kind == LIGHT_LAMP;
    bool ok = (lamp ? read_under_lamp : read_under_leds)(rig, request, &reading, err);
    if (ok && reading && request->lit && request->dark) {
        remove_drift(reading, request);
        bool crop = rig->measured.count < plan_whole_width(request->setup->board).count;
        if (!lamp && request->thorough)
            ok = crop ? measure_crop_lag(reading, rig, request, err)
                      : measure_lag(reading, rig, *request, LAG_LINES, err);
    }
    if (ok)
        return reading;
    reading_free(reading);
    return NULL;
}

struct probe strip_probe(struct rig *rig)
{
    return (struct probe){.measure = measure, .context = rig};
}
