/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/light_watch.h"

#include "base/log.h"
#include "scan/buffer_fit.h"
#include "scan/light_meter.h"
#include "scan/motion.h"

#include <math.h>

#define SHORTEST_WAIT_S 0.05 /* the buffers absorb a shorter one */
#define USUAL_FEED 0.7       /* of travel-mm, which is the most that a sheet needs from the tray */
/* The standard deviations of the error in an LED's loss, as a part of that loss, and of the error
 * in how warm it was found to be, as a part of its light. */
#define LOSS_ERROR 0.05
#define WARMTH_ERROR 0.003

void light_watch_view(struct light_watch *watch, struct shading_view view[COLOURS])
{
    watch->followed = view[0].linear.response != NULL;
    for (int plane = 0; plane < COLOURS; plane++)
        view[plane].linear.dimming = &watch->dimming[plane];
}

/* The meter counts time in lines, so the link and the buffer must take its run without a hold. */
static struct span metered_span(const struct plan *plan, const struct levels *levels,
                                const struct wire_greeting *bridge)
{
    struct plan wider = *plan;
    wider.span = plan_whole_width(plan->goal.setup.board);
    if (plan_is_shortened(plan, levels) || !buffer_fits(&wider, bridge))
        wider.span = plan->measured;
    return buffer_fits(&wider, bridge) ? wider.span : plan->span;
}

bool light_watch_start(struct light_watch *watch, struct rig *rig, const struct plan *plan,
                       const struct calibration *calibration, struct error *err)
{
    const struct goal *goal = &plan->goal;
    const struct learned *learned = rig->learned;
    if (!watch->followed || learned->warm_up.watch_s == 0 || goal_has_lamp(goal))
        return true;
    struct light_meter meter = {
        .goal = goal,
        .calibration = calibration,
        .linearity = &learned->linearity,
        .span = metered_span(plan, &calibration->levels, &rig->hardware.bridge)};
    /* The learned time is for the whole width. A slope's variance is inversely proportional to the
     * number of pixels and to the cube of the time. */
    double fewer = (double)plan_whole_width(goal->setup.board).count / meter.span.count;
    double seconds = learned->warm_up.watch_s * cbrt(fewer);
    struct light_trace trace;
    if (!light_meter_read(rig, &meter, seconds, &trace, err))
        return false;
    if (trace.points == 0) {
        log_line(LOG_PROBLEM, "the LEDs' warm-up cannot be measured at these levels, so it is not "
                              "corrected");
        return true;
    }
    watch->planes = goal->scheme.planes;
    watch->line_s = calibration->levels.line_us / 1e6;
    watch->strip_position = rig->state.position;
    for (int plane = 0; plane < watch->planes; plane++) {
        struct warmth *warmth = &watch->warmth[plane];
        *warmth = warmth_measure(&learned->warm_up, goal, &calibration->levels, &trace, plane);
        log_line(LOG_INFO,
                 "the %s light is %+.2f %% from the shading's, and will settle at %+.2f %%",
                 scheme_plane_name(&goal->scheme, plane), 100 * warmth_light(warmth),
                 100 * warmth->warm_light);
    }
    return true;
}

static void pass(struct light_watch *watch, double seconds, bool lit)
{
    watch->age_s += seconds;
    for (int plane = 0; plane < watch->planes; plane++) {
        warmth_pass(&watch->warmth[plane], seconds, lit);
        watch->dimming[plane] = 1 - exp(warmth_light(&watch->warmth[plane]));
    }
}

void light_watch_moved(struct light_watch *watch, const struct rig *rig)
{
    const struct board *board = &rig->hardware.board;
    const struct board_mechanics *mechanics = &board->mechanics;
    double slow = mechanics->start_speed_mm_s;
    double mm = rig->state.position / motion_steps(board, 1);
    if (mechanics->sheet_fed) {
        pass(watch, (USUAL_FEED * mechanics->travel_mm + fmax(mm, 0)) / slow, false);
        return;
    }
    mm = fabs(mm - watch->strip_position / motion_steps(board, 1));
    double acceleration = mechanics->acceleration_mm_s2;
    double peak = fmin(sqrt(slow * slow + acceleration * mm), mechanics->top_speed_mm_s);
    pass(watch, (mm + pow(peak - slow, 2) / acceleration) / peak, false);
}

/* For part of a wait the bridge was still making the lines that have come since. For the rest it
 * either held the motor, with the LEDs lit, or had finished its run. */
static void count_wait(struct light_watch *watch, bool lit)
{
    pass(watch, fmax(watch->waited_s - watch->waited_lines * watch->line_s, 0), lit);
    watch->waited_s = 0;
    watch->waited_lines = 0;
}

void light_watch_run(struct light_watch *watch, double dark_s)
{
    count_wait(watch, false);
    pass(watch, dark_s, false);
    watch->held = false;
}

/* The bridge marks only the first hold of a run. A later one is taken to come as many lines after
 * its wait as the first did. */
void light_watch_line(struct light_watch *watch, const struct wire_frame *line)
{
    if (!watch->held && line->state.flags & WIRE_HELD) {
        watch->held = true;
        watch->buffered = watch->waited_lines;
    }
    if (watch->held && watch->waited_s > 0 && watch->waited_lines >= watch->buffered)
        count_wait(watch, true);
    watch->waited_lines += watch->waited_s > 0;
    pass(watch, watch->line_s, true);
}

struct causes light_watch_errors(const struct light_watch *watch, int plane, double signal)
{
    double seconds = watch->warmth[plane].term[0].seconds;
    if (seconds == 0)
        return (struct causes){0};
    return (struct causes){.adds = {signal * LOSS_ERROR * watch->dimming[plane],
                                    signal * WARMTH_ERROR * exp(-watch->age_s / seconds)}};
}

void light_watch_waited(struct light_watch *watch, double seconds)
{
    if (seconds >= SHORTEST_WAIT_S)
        watch->waited_s += seconds;
}
