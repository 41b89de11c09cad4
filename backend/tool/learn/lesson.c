/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tool/learn/lesson.h"

#include "calibration/marks.h"
#include "scan/light_meter.h"
#include "scan/stack.h"

#include <math.h>
#include <stdlib.h>

enum { RESTING_PIXELS = 16 };

#define REST_S 6.0 /* so that LEDs which have just scanned a page have some warming left to do */
#define WARMING_S 14.0
#define PAUSE_S 1.5 /* about as long as the LEDs are dark on the way to a page */
#define GLANCE_S 0.4
#define MOST_SIGNAL 0.65 /* of saturation-mv, that a typical pixel gives on the strip */

/* Dark lines pass the time on the scanner's own clock. */
static bool rest(struct lesson *lesson, double seconds, struct error *err)
{
    const struct goal *goal = &lesson->plan.goal;
    struct afe_program program =
        afe_program_make(&goal->setup, &goal->scheme, &lesson->calibration.levels, false, true);
    struct reader reader =
        reader_make(lesson->rig, goal, &program, stack_middle(goal->setup.board, RESTING_PIXELS));
    reader.program.run.cycles = (int)ceil(seconds / reader_cycle_s(&reader, &goal->setup));
    reader.progress = console_progress;
    reader.step = "letting the LEDs cool";
    return reader_run(lesson->rig, &reader, err);
}

static bool trace_light(struct lesson *lesson, bool red_alone, double seconds,
                        struct light_trace *trace, struct error *err)
{
    struct goal goal = lesson->plan.goal;
    if (red_alone)
        goal.scheme = (struct colour_scheme){.planes = 1, .colour = {RED}};
    struct light_meter meter = {
        .goal = &goal,
        .calibration = &lesson->calibration,
        .linearity = &lesson->learned->linearity,
        .span = plan_whole_width(goal.setup.board),
        .progress = seconds > GLANCE_S ? console_progress : NULL,
    };
    return light_meter_read(lesson->rig, &meter, seconds, trace, err) &&
           (trace->points > 0 ||
            error_set(err, ERROR_IO, "the light has failed, or changed by over a third"));
}

static bool learn_warm_up(struct lesson *lesson, struct error *err)
{
    const struct goal *goal = &lesson->plan.goal;
    struct warm_up_traces *traces = &lesson->traces;
    if (goal_has_lamp(goal))
        return true;
    traces->pause_s = PAUSE_S;
    if (!rest(lesson, REST_S, err) ||
        !trace_light(lesson, true, GLANCE_S, &traces->red_cold, err) ||
        !rest(lesson, PAUSE_S, err) ||
        !trace_light(lesson, false, WARMING_S, &traces->colour, err) ||
        !rest(lesson, PAUSE_S, err) ||
        !trace_light(lesson, false, GLANCE_S, &traces->resumed, err) ||
        !trace_light(lesson, true, GLANCE_S, &traces->red_warm, err))
        return false;
    double mean_ma[COLOURS];
    for (int colour = 0; colour < COLOURS; colour++)
        mean_ma[colour] = warm_up_mean_ma(goal, &lesson->calibration.levels, colour);
    lesson->learned->warm_up = warm_up_fit(traces, mean_ma);
    return true;
}

static bool calibrate(struct lesson *lesson, struct bringup *bringup, struct error *err)
{
    struct scan_request request;
    struct loop_record record;
    struct rig *rig = lesson->rig;
    struct goal *goal = &lesson->plan.goal;
    request_defaults(&request, &rig->hardware.board);
    request.tuning = bringup->request.tuning;
    request.calibration = CALIBRATION_ALWAYS;
    console_progress("calibrating", 0, 0);
    bringup->begun = true;
    if (!plan_make(&lesson->plan, &rig->hardware, &request, err) ||
        !rig_begin(rig, goal, console_cancelled(), err) ||
        !prepare_scan(rig, &lesson->plan, &request, NULL, &lesson->calibration, &record, err))
        return false;
    int plane = goal->scheme.planes / 2;
    lesson->strip_mv = reading_typical_swing(lesson->calibration.shading, plane) *
                       learned_mv_per_code(goal, &lesson->calibration.levels, plane);
    return true;
}

static bool find_marks(struct lesson *lesson, struct error *err)
{
    struct strip_mark_pixel *map =
        lesson->learned->map + board_left_margin_px(&lesson->rig->hardware.board);
    return mark_search(&lesson->comparison, map, &lesson->uncovered_mm, err);
}

static void linearise_comparison(struct lesson *lesson)
{
    const struct strip_comparison *comparison = &lesson->comparison;
    for (int plane = 0; plane < comparison->planes; plane++) {
        double mv = learned_mv_per_code(&lesson->plan.goal, &lesson->calibration.levels, plane);
        for (int band = -1; band < 2 * PAPER_BANDS; band++)
            linearity_apply(&lesson->learned->linearity, mv,
                            band < 0 ? comparison->strip[plane] : comparison->paper[band][plane],
                            comparison->pixels);
    }
}

/* The paper comes first, so that the user soon hears if it will not do. Its marks are found again
 * once the response is known. */
bool lesson_take(struct lesson *lesson, struct bringup *bringup, bool need_paper, struct error *err)
{
    *lesson = (struct lesson){.rig = &bringup->rig};
    const struct hardware *hardware = &bringup->rig.hardware;
    lesson->learned = learned_new(&hardware->board, hardware->bridge.unit,
                                  device_hardware_serial(bringup->device), err);
    if (!lesson->learned || !calibrate(lesson, bringup, err))
        return false;
    if (!lesson_read_paper(lesson, err) || !find_marks(lesson, err)) {
        if (need_paper || err->kind != ERROR_NO_PAPER)
            return false;
        lesson->paper_problem = *err;
    }
    if (!lesson_read_ladders(lesson, err) ||
        !linearity_fit(lesson->ladders, lesson->strip_mv, &lesson->learned->linearity, err) ||
        !learn_warm_up(lesson, err) || !rig_abort_run(lesson->rig, err))
        return false;
    if (lesson->paper_problem.kind != ERROR_NONE)
        return true;
    linearise_comparison(lesson);
    const struct strip_comparison *comparison = &lesson->comparison;
    lesson->filled_in = calloc((size_t)comparison->pixels, sizeof *lesson->filled_in);
    return (lesson->filled_in || error_no_memory(err)) && find_marks(lesson, err) &&
           marks_find(comparison->strip[comparison->planes / 2], comparison->pixels,
                      lesson->filled_in, err);
}

void lesson_clear(struct lesson *lesson)
{
    calibration_clear(&lesson->calibration);
    free(lesson->comparison.strip[0]);
    free(lesson->filled_in);
    free(lesson->learned);
}

static void find_column_errors(const struct lesson *lesson, const struct learned *applied,
                               struct lesson_errors *errors)
{
    int left = board_left_margin_px(&lesson->rig->hardware.board);
    int pixels = lesson->comparison.pixels;
    for (int colour = 0; lesson->filled_in && colour < COLOURS; colour++) {
        double squares = 0;
        for (int x = 0; x < pixels; x++) {
            double clear = 1 - lesson->learned->map[left + x].darkness[colour];
            double assumed = applied ? 1 - applied->map[left + x].darkness[colour] : 1;
            double error = lesson->filled_in[x] || clear == 1 ? 0 : fabs(assumed / clear - 1);
            errors->column_pct = fmax(errors->column_pct, 100 * error);
            squares += error * error;
        }
        errors->spread_pct = fmax(errors->spread_pct, 100 * sqrt(squares / pixels));
    }
}

/* Grey from LEDs takes its light from all three, and so has a larger signal than a colour has. */
static double greys_error_l(const struct lesson *lesson, const struct learned *applied)
{
    static const struct linearity straight;
    const struct goal *goal = &lesson->plan.goal;
    double reflectance = goal_strip_reflectance(goal, goal->scheme.planes / 2);
    double grey_mv = fmin(lesson->strip_mv / colour_luminance(GREEN),
                          MOST_SIGNAL * goal->setup.board->sensor.saturation_mv);
    double worst = 0;
    for (int grey = 0; grey <= !goal_has_lamp(goal); grey++)
        worst = fmax(worst, linearity_error_l(&lesson->learned->linearity,
                                              applied ? &applied->linearity : &straight,
                                              grey ? grey_mv : lesson->strip_mv, reflectance));
    return worst;
}

struct lesson_errors lesson_errors(const struct lesson *lesson, const struct learned *applied)
{
    const struct learned *learned = lesson->learned;
    struct lesson_errors errors = {.greys_l = greys_error_l(lesson, applied)};
    double loss = 0;
    for (int colour = 0; colour < COLOURS; colour++) {
        if (warm_up_loss(&learned->warm_up.led[colour]) > loss) {
            loss = warm_up_loss(&learned->warm_up.led[colour]);
            errors.warmest = colour;
        }
    }
    if (!applied || applied->warm_up.watch_s == 0)
        errors.foot_l = (95 + 16) * (1 - exp(-loss / 3));
    find_column_errors(lesson, applied, &errors);
    return errors;
}
