/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/outputs.h"

#include "afe/program.h"
#include "afe/transfer.h"
#include "calibration/diagnose.h"
#include "calibration/solver.h"

#include <math.h>

/* The LEDs are first compared with this part of the profile's exposures and of the goal's span, so
 * that neither the sensor nor the ADC saturates. */
#define ROUGH_PART 0.5
#define LINEAR_PART 0.8 /* of the profile's saturation */

/* A probe that shows the loop each output as a plane, under a steady light. */
struct by_output {
    const struct probe *probe;
    struct goal goal;          /* with the scheme in which the LEDs are lit */
    double duty[COLOURS];      /* the part of a line for which each LED is lit */
    double mv_per_us[COLOURS]; /* by colour: the brightest pixel's swing in the last reading */
};

static void set_exposures(const struct by_output *view, struct levels *levels)
{
    if (goal_has_lamp(&view->goal))
        return;
    for (int colour = 0; colour < COLOURS; colour++)
        levels->exposure_us[colour] = view->duty[colour] * levels->line_us;
    afe_snap_levels(&view->goal.setup, view->goal.scheme.composite, levels);
}

/* Gives a pixel the level of its brightest colour. */
static void take_pixel(const struct strip_reading *whole, int from, struct strip_reading *parts,
                       int output, int to)
{
    for (int plane = 0; plane < whole->planes; plane++) {
        parts->dark[output][to] += whole->dark[plane][from] / (float)whole->planes;
        parts->lit[output][to] = fmaxf(parts->lit[output][to], whole->lit[plane][from]);
    }
}

/* The planes of a reading are equally long, but the page may cover less of one output than of
 * another. That output's pixels are then repeated. */
static bool take_output(const struct board *board, const struct strip_reading *whole,
                        struct strip_reading *parts, int output, struct error *err)
{
    int margin = board_left_margin_px(board);
    parts->traits = whole->traits;
    parts->doubt[output] = whole->doubt[0];
    for (int i = 0; i < parts->references; i++)
        take_pixel(whole, i * parts->planes + output, parts, output, i);
    for (int taken = 0; taken < parts->pixels;) {
        for (int x = 0; x < whole->pixels && taken < parts->pixels; x++)
            if (order_find(&board->sensor, margin + x).output == output)
                take_pixel(whole, whole->references + x, parts, output,
                           parts->references + taken++);
        if (taken == 0)
            return error_set(err, ERROR_INVALID,
                             "none of the pixels of the sensor's output %d lies on the page: check "
                             "left-mm, width-mm and sensor-outputs in the profile",
                             output + 1);
    }
    return true;
}

static struct strip_reading *split(const struct board *board, const struct strip_reading *whole,
                                   struct error *err)
{
    int outputs = order_sharing(&board->sensor);
    struct strip_reading *parts =
        reading_new(outputs, whole->references / outputs, order_lit_clocks(&board->sensor), err);
    for (int output = 0; parts && output < outputs; output++)
        if (!take_output(board, whole, parts, output, err)) {
            reading_free(parts);
            return NULL;
        }
    return parts;
}

/* Measures each LED's strength, and fails if one is dead. Each pixel's swing is first scaled to
 * the gain that the colour would have on a sensor with one output. */
static bool watch_leds(struct by_output *view, struct strip_reading *whole,
                       const struct levels *levels, struct error *err)
{
    const struct board *board = view->goal.setup.board;
    int margin = board_left_margin_px(board);
    struct pass pass = {.levels = *levels, .scheme = view->goal.scheme};
    for (int plane = 0; plane < whole->planes; plane++) {
        int colour = pass.scheme.colour[plane];
        const float *dark = whole->dark[plane] + whole->references;
        float *lit = whole->lit[plane] + whole->references;
        for (int x = 0; x < whole->pixels; x++) {
            double gain = levels->gain[order_find(&board->sensor, margin + x).output];
            lit[x] = (float)(dark[x] + (lit[x] - dark[x]) * levels->gain[colour] / gain);
        }
        if (!assess_plane(whole, plane, goal_strip_reflectance(&view->goal, plane),
                          &pass.found[plane], NULL, err))
            return false;
        view->mv_per_us[colour] = pass.found[plane].white_swing * AFE_FULL_SCALE_MV /
                                  levels->gain[colour] /
                                  solver_exposure_us(&view->goal, levels, plane);
    }
    return diagnose_light(&view->goal, &pass, err);
}

static struct strip_reading *measure(void *context, const struct probe_request *asked,
                                     struct error *err)
{
    struct by_output *view = context;
    bool leds_lit = asked->lit && !goal_has_lamp(&view->goal);
    struct levels levels = *asked->levels;
    set_exposures(view, &levels);
    struct probe_request request = *asked;
    request.setup = &view->goal.setup;
    request.scheme = &view->goal.scheme;
    request.levels = &levels;
    request.dark = asked->dark || leds_lit;
    struct strip_reading *whole = view->probe->measure(view->probe->context, &request, err);
    struct strip_reading *parts = whole ? split(view->goal.setup.board, whole, err) : NULL;
    if (parts && leds_lit && !watch_leds(view, whole, &levels, err)) {
        reading_free(parts);
        parts = NULL;
    }
    reading_free(whole);
    return parts;
}

/* Runs the loop for a light under which an average pixel should swing by white_mv in a line. */
static bool run_loop(struct by_output *view, double white_mv, double led_ma,
                     struct loop_record *record, struct error *err)
{
    struct board board = *view->goal.setup.board;
    struct goal goal = view->goal;
    goal.setup.board = &board;
    goal.scheme = scheme_rgb;
    goal.scheme.planes = order_sharing(&board.sensor);
    board.light.kind = LIGHT_LAMP;
    for (int output = 0; output < COLOURS; output++) {
        board.light.exposure_us[output] = goal.line_us * board.sensor.white_mv / white_mv;
        board.mechanics.strip_rgb[output] = board.mechanics.strip_rgb[GREEN];
    }
    struct probe probe = *view->probe;
    probe.measure = measure;
    probe.context = view;
    bool ok = loop_run(&goal, led_ma, &probe, record, err);
    for (int i = 0; i < record->passes; i++)
        set_exposures(view, &record->pass[i].levels);
    return ok;
}

/* Sets the longest exposures that give each plane the same swing, and returns that swing. For
 * composite grey, the three swings add up to luminance instead. */
static double balance_leds(struct by_output *view, const struct goal *goal)
{
    const struct afe_setup *setup = &goal->setup;
    bool composite = goal->scheme.composite;
    double us_per_mv[COLOURS] = {0};
    for (int plane = 0; plane < view->goal.scheme.planes; plane++) {
        int colour = view->goal.scheme.colour[plane];
        us_per_mv[colour] = (composite ? colour_luminance(colour) : 1) / view->mv_per_us[colour];
    }
    int line_length = exposure_line_length(setup, goal->line_us);
    double swing_mv = fmin(exposure_room(setup, composite, line_length, us_per_mv),
                           LINEAR_PART * setup->board->sensor.saturation_mv);
    for (int colour = 0; colour < COLOURS; colour++)
        view->duty[colour] = swing_mv * us_per_mv[colour] / goal->line_us;
    return swing_mv;
}

/* The loop takes the LEDs for a lamp, and so would leave the line in step with a hum. */
bool outputs_calibrate(const struct goal *asked, double led_ma, const struct probe *probe,
                       struct loop_record *record, struct error *err)
{
    struct goal calm = *asked;
    calm.line_us = goal_calm_line_us(asked, asked->line_us);
    const struct goal *goal = &calm;
    const struct board *board = goal->setup.board;
    struct by_output view = {.probe = probe, .goal = *goal};
    if (goal_has_lamp(goal))
        return run_loop(&view, solver_profile_mv_per_us(board, GREEN, led_ma) * goal->line_us,
                        led_ma, record, err);

    if (goal->scheme.composite)
        view.goal.scheme = scheme_rgb;
    view.goal.white = goal->black + ROUGH_PART * (goal->white - goal->black);
    for (int colour = 0; colour < COLOURS; colour++)
        view.duty[colour] = ROUGH_PART * board->light.exposure_us[colour] / goal->line_us;
    if (!run_loop(&view, ROUGH_PART * board->sensor.white_mv, led_ma, record, err))
        return false;
    double white_mv = balance_leds(&view, goal);
    view.goal = *goal;
    return run_loop(&view, white_mv, led_ma, record, err);
}
