/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/prepare.h"

#include "base/log.h"
#include "board/half.h"
#include "calibration/assess.h"
#include "calibration/crop.h"
#include "calibration/outputs.h"
#include "calibration/solver.h"
#include "scan/carriage.h"
#include "scan/resolution.h"
#include "scan/strip.h"

enum { GLANCE_LINES = 4 };

double prepare_top_current_ma(const struct board *board)
{
    return board->light.kind == LIGHT_AFE_LEDS ? led_ma(board, led_top_code(board))
                                               : board->light.current_ma;
}

struct levels prepare_first_levels(const struct plan *plan)
{
    const struct board *board = plan->goal.setup.board;
    struct goal goal = plan->goal;
    goal.setup.clamp_pinned = true; /* a manual scan does not move it */
    /* Room for a unit that is darker or brighter than the profile. */
    goal.black = 0.2;
    goal.white = 0.7;
    return solver_first_levels(
        &goal, board->light.kind == LIGHT_AFE_LEDS ? led_safe_ma(board) : board->light.current_ma);
}

/* A shorter line gathers less dark signal, and the user's offsets are not ours to correct. So a
 * crop keeps the whole width's line if its own would clip black. */
static bool keep_manual_black(struct plan *plan, const struct levels *manual,
                              const struct probe *probe, struct error *err)
{
    const struct goal *goal = &plan->goal;
    struct levels levels = plan_manual_levels(plan, manual);
    if (!plan_is_shortened(plan, &levels))
        return true;
    struct probe_request request = {.setup = &goal->setup,
                                    .scheme = &goal->scheme,
                                    .levels = &levels,
                                    .lit = true,
                                    .dark = true,
                                    .lines = GLANCE_LINES};
    struct strip_reading *reading = probe->measure(probe->context, &request, err);
    bool ok = reading != NULL;
    for (int plane = 0; ok && plane < reading->planes; plane++) {
        struct assessment found;
        ok = assess_plane(reading, plane, goal_strip_reflectance(goal, plane), &found, NULL, err);
        if (ok && assess_is_clipped(found.black))
            plan->crop_line_us = 0;
    }
    reading_free(reading);
    return ok;
}

static bool prepare_manual(struct rig *rig, struct plan *plan, const struct scan_request *request,
                           struct calibration *calibration, struct error *err)
{
    const struct goal *goal = &plan->goal;
    struct probe probe = strip_probe(rig);
    calibration->levels = plan_manual_levels(plan, &request->manual);
    double ma = calibration->levels.led_ma;
    if (!rig_limit_current(rig, goal, &ma, err))
        return false;
    if (ma < calibration->levels.led_ma)
        return error_set(err, ERROR_INVALID,
                         "led-current %.1f mA trips this %s's current limiter: use %.1f mA or less",
                         calibration->levels.led_ma, goal->setup.chip->label, ma - 0.05);
    if (!carriage_to_strip(rig, err) || !rig_count_pulses(rig, &plan->goal, err) ||
        !keep_manual_black(plan, &request->manual, &probe, err))
        return false;
    /* The exposures are rounded again, now that the pulses have been counted. */
    calibration->levels = plan_manual_levels(plan, &request->manual);
    struct levels spare = prepare_first_levels(plan);
    if (!resolution_check_pin(rig, goal, &calibration->levels, &spare, err))
        return false;
    return request->shading
               ? calibration_shade(calibration, goal, true, &probe, err)
               : strip_warm_lamp(rig, &goal->setup, &goal->scheme, &calibration->levels, err);
}

/* Lag gives a dead LED's lines a faint copy of another colour's, which shading would take for
 * white. So the shading's light is compared with the last pass's. */
static bool check_light_held(const struct goal *goal, const struct pass *last,
                             const struct strip_reading *shading, struct error *err)
{
    for (int plane = 0; plane < goal->scheme.planes; plane++) {
        struct assessment now;
        if (!assess_plane(shading, plane, goal_strip_reflectance(goal, plane), &now, NULL, err))
            return false;
        if (now.typical_swing < last->found[plane].typical_swing / 2)
            return error_set(err, ERROR_IO,
                             "the %s light failed during the calibration: %s is faulty, or the "
                             "sensor was unplugged",
                             scheme_plane_name(&goal->scheme, plane),
                             goal_has_lamp(goal) ? "the lamp" : "an LED");
    }
    return true;
}

/* Notes whether every reading could be taken. */
struct watched_probe {
    struct probe probe;
    bool failed;
};

static struct strip_reading *measure_watched(void *context, const struct probe_request *request,
                                             struct error *err)
{
    struct watched_probe *watched = context;
    struct strip_reading *reading = watched->probe.measure(watched->probe.context, request, err);
    watched->failed |= !reading;
    return reading;
}

static bool calibrate_with(const struct probe *probe, const struct goal *goal, double ma,
                           struct calibration *calibration, struct loop_record *record,
                           struct error *err)
{
    bool shared = order_sharing(&goal->setup.board->sensor) > 1;
    if (!(shared ? outputs_calibrate : loop_run)(goal, ma, probe, record, err))
        return false;
    const struct pass *last = &record->pass[record->passes - 1];
    calibration->levels = last->levels;
    log_line(LOG_INFO, "calibrated in %d passes", record->passes);
    if (goal_is_lengthened(goal, &last->levels))
        log_line(LOG_INFO, "the line grew to %.0f us, for more light or to avoid mains hum",
                 last->levels.line_us);
    return calibration_shade(calibration, goal, false, probe, err) &&
           (shared || (check_light_held(goal, last, calibration->shading, err) &&
                       loop_check_leds(goal, record, probe, err)));
}

static bool calibrate(struct rig *rig, const struct goal *goal, double ma,
                      struct calibration *calibration, struct loop_record *record,
                      struct error *err)
{
    struct watched_probe watched = {.probe = strip_probe(rig)};
    struct probe probe = {.measure = measure_watched, .context = &watched};
    bool ok = calibrate_with(&probe, goal, ma, calibration, record, err);
    bool halved = half_is_selected(goal->setup.board);
    rig->half_failed = !ok && !watched.failed && halved;
    /* At the full resolution, the calibration has found light along the whole line. */
    if (!ok || !halved)
        return ok;
    return resolution_check_pin(rig, goal, &calibration->levels, NULL, err) &&
           resolution_inspect_pairs(rig, goal, &calibration->levels, calibration->shading, err);
}

/* Shortens the line for a crop, if the link allows it, and then sets calibration->crop. */
static bool suit_to_crop(struct rig *rig, const struct plan *plan, struct calibration *calibration,
                         struct error *err)
{
    struct span whole = rig->measured;
    double line_us = plan_crop_line_us(plan, &calibration->levels);
    if (line_us >= calibration->levels.line_us || calibration->shading->pixels != whole.count)
        return true;
    struct probe probe = strip_probe(rig);
    bool holds = false;
    rig->measured = plan->measured;
    if (!crop_calibrate(calibration, &plan->goal, line_us, plan->measured.first, &probe, &holds,
                        err))
        return false;
    if (!holds)
        rig->measured = whole;
    log_line(LOG_INFO, "the calibration's levels %s the crop's line of %.0f us",
             holds ? "serve" : "do not serve", line_us);
    return true;
}

bool prepare_scan(struct rig *rig, struct plan *plan, const struct scan_request *request,
                  const struct cache_owner *owner, struct calibration *calibration,
                  struct loop_record *record, struct error *err)
{
    const struct goal *goal = &plan->goal;
    *calibration = (struct calibration){0};
    record->passes = 0;
    if (request->calibration == CALIBRATION_MANUAL)
        return prepare_manual(rig, plan, request, calibration, err);

    bool cached = owner && request->calibration == CALIBRATION_AUTO &&
                  cache_load(owner, goal, request->expiry_minutes, calibration);
    double ma = cached ? calibration->levels.led_ma : prepare_top_current_ma(&rig->hardware.board);
    struct probe probe = strip_probe(rig);
    if (!rig_limit_current(rig, goal, &ma, err) || !carriage_to_strip(rig, err) ||
        !rig_count_pulses(rig, &plan->goal, err))
        return false;
    cached = cached && ma >= calibration->levels.led_ma;
    if (cached && !suit_to_crop(rig, plan, calibration, err))
        return false;
    if (calibration->crop) {
        log_line(LOG_INFO, "using the cached calibration");
        return true;
    }
    if (cached && !calibration_confirm(calibration, goal, &probe, &cached, err))
        return false;
    if (cached) {
        log_line(LOG_INFO, "using the cached calibration%s",
                 calibration->lagged ? ", but measuring its shading afresh" : "");
        return !calibration->lagged || calibration_shade(calibration, goal, false, &probe, err);
    }
    if (!calibrate(rig, goal, ma, calibration, record, err))
        return false;
    if (owner && request->expiry_minutes != 0)
        cache_store(owner, goal, request->expiry_minutes, calibration);
    return suit_to_crop(rig, plan, calibration, err);
}
