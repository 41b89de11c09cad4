/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/page.h"

#include "afe/control.h"
#include "base/clock.h"
#include "base/log.h"
#include "calibration/shading.h"
#include "scan/backlash.h"
#include "scan/black_watch.h"
#include "scan/carriage.h"
#include "scan/light_watch.h"
#include "scan/motion.h"
#include "scan/page_check.h"

#include <math.h>

/* A scan may have to start before the sheet's top edge reaches the edge sensor. */
#define SHORTEST_SHEET_MM 1.0

struct page {
    struct rig *rig;
    const struct plan *plan;
    struct afe_program program;
    struct motion motion;
    struct pipeline *pipeline;
    struct sheet_end sheet_end;
    bool held;
    bool loaded; /* the AFE has been given the program */
    struct page_check check;
    struct black_watch watch;
    struct light_watch light;
};

/* Position 0 is where a sheet's top edge reached the edge sensor, so the position at which it left
 * that sensor is its length. */
static bool pass_on_sheet_end(struct page *page, struct error *err)
{
    if (!page->sheet_end.certain)
        return true;
    double length_mm = page->sheet_end.position / motion_steps(&page->rig->hardware.board, 1);
    double rows = (length_mm - page->plan->top_mm) * page->plan->dpi / MM_PER_INCH;
    return pipeline_end_sheet(page->pipeline, (int)fmax(round(rows), 0), err);
}

static bool note_sheet_end(struct page *page, struct wire_state state, struct error *err)
{
    const struct board *board = &page->rig->hardware.board;
    if (!board->mechanics.sheet_fed || page->sheet_end.certain ||
        state.position < motion_steps(board, SHORTEST_SHEET_MM))
        return true;
    carriage_follow_sheet(page->rig, state, &page->sheet_end);
    return pass_on_sheet_end(page, err);
}

static bool use_line(struct page *page, const struct wire_frame *line, struct error *err)
{
    black_watch_line(&page->watch, line);
    light_watch_line(&page->light, line);
    double start_s = clock_now_s();
    bool ok = pipeline_push(page->pipeline, line->slot, line->payload, err);
    light_watch_waited(&page->light, clock_now_s() - start_s);
    return ok;
}

/* The lines of the first `unused` cycles are left out of the image. */
static bool run_cycles(struct page *page, int cycles, int unused, struct error *err)
{
    struct rig *rig = page->rig;
    struct link_run *run = &page->program.run;
    run->cycles = cycles;
    /* A check of black comes before each run, and leaves the AFE set up just as the page needs. */
    bool loaded = page->loaded && page->watch.checks;
    if ((!loaded && !afe_load(rig->link, &rig->hardware.board, &page->program, err)) ||
        !link_run_start(rig->link, run, err))
        return false;
    page->loaded = true;
    for (int i = 0; i < cycles * run->slots; i++) {
        struct wire_frame line;
        if (!link_run_line(rig->link, &line, err) ||
            !carriage_check(rig, line.state.flags, false, err) ||
            !page_check_line(&page->check, &line, err) ||
            (i >= unused * run->slots && !use_line(page, &line, err)) ||
            !note_sheet_end(page, line.state, err))
            return false;
        page->held = page->held || line.state.flags & WIRE_HELD;
    }
    return link_run_finish(rig->link, &rig->state, err);
}

/* A lamp fills the sensor between runs, and the lag of that spoils a run's first line. So when a
 * page goes on under a lamp, its next line is taken with the motor at rest, as the last of a few.
 */
static bool resume_under_lamp(struct page *page, int cycles, struct error *err)
{
    enum { RESTING_CYCLES = 3 };
    const struct hardware *hardware = &page->rig->hardware;
    motion_pace(hardware, &page->program.run, 0);
    bool ok = run_cycles(page, RESTING_CYCLES, RESTING_CYCLES - 1, err);
    motion_pace(hardware, &page->program.run, page->motion.steps_per_cycle);
    return ok && run_cycles(page, cycles, 1, err);
}

/* Returns the number of cycles for the next run. A feeder that keeps turning after a sheet has gone
 * pulls in the next one. So no run is longer than the distance from the edge sensor to the sensor
 * row, and the end of a sheet is always seen in time without aborting a run. */
static int next_stretch(const struct page *page, int cycles_left)
{
    const struct rig *rig = page->rig;
    int steps = carriage_page_top(rig);
    if (!rig->hardware.board.mechanics.sheet_fed)
        return cycles_left;
    if (page->sheet_end.seen)
        steps += page->sheet_end.position - rig->state.position;
    return clamp_int(steps / page->motion.steps_per_cycle, 1, cycles_left);
}

static bool go_to_start(struct page *page, struct error *err)
{
    struct rig *rig = page->rig;
    int backlash = 0;
    if (!backlash_measure(rig, &page->plan->goal, &page->check.calibration->levels, &backlash, err))
        return false;
    int start = carriage_page_top(rig) + page->motion.start + backlash;
    if (rig->hardware.board.mechanics.sheet_fed &&
        (!carriage_load_sheet(rig, err) || !carriage_feed(rig, start, &page->sheet_end, err) ||
         !pass_on_sheet_end(page, err)))
        return false;
    return pipeline_done(page->pipeline) || carriage_go(rig, start, WIRE_UNTIL_NEVER, err);
}

static bool cover_rows(struct page *page, struct error *err)
{
    struct rig *rig = page->rig;
    if (!page_check_begin(&page->check, rig, err) ||
        !light_watch_start(&page->light, rig, page->plan, page->check.calibration, err) ||
        !go_to_start(page, err))
        return false;
    light_watch_moved(&page->light, rig);
    if (!pipeline_done(page->pipeline) && !black_watch_check(&page->watch, rig, 0, err))
        return false;
    for (int left = page->motion.cycles, cycles = 0; left > 0 && !pipeline_done(page->pipeline);) {
        bool resumes = cycles > 0 && goal_has_lamp(&page->plan->goal);
        light_watch_run(&page->light, 2 * page->watch.check_age_s);
        cycles = min_int(next_stretch(page, left), black_watch_cycles(&page->watch));
        if (resumes ? !resume_under_lamp(page, cycles, err) : !run_cycles(page, cycles, 0, err))
            return false;
        if (!black_watch_check(&page->watch, rig, cycles, err))
            return false;
        left -= cycles;
    }
    if (page->held)
        log_line(LOG_INFO, "the bridge held the motor while it waited for the host");
    if (!pipeline_done(page->pipeline))
        return error_set(err, ERROR_IO, "the scan's lines did not cover its rows");
    return carriage_leave_page(rig, page->sheet_end, err) &&
           page_check_finish(&page->check, rig, err) && black_watch_judge(&page->watch, err);
}

bool page_acquire(struct rig *rig, const struct plan *plan, const struct scan_request *request,
                  const struct calibration *calibration, image_sink *sink, void *context,
                  struct error *err)
{
    const struct goal *goal = &plan->goal;
    const struct board *board = goal->setup.board;
    struct image_format format = plan->format;
    struct page page = {
        .rig = rig,
        .plan = plan,
        .program = afe_program_make(&goal->setup, &goal->scheme, &calibration->levels, true, false),
        .check = {.plan = plan,
                  .calibration = calibration,
                  .automatic = request->calibration != CALIBRATION_MANUAL},
    };
    plan_capture(&goal->setup, &goal->scheme, plan->span, &page.program.run);
    page.motion = motion_plan(&rig->hardware, plan, &page.program, &format.geometry);

    struct shading *shading =
        shading_new(request->shading ? calibration->shading : NULL, plan_whole_width(board).count,
                    goal, &calibration->levels, rig->learned, err);
    if (!shading)
        return false;
    struct shading_view view[COLOURS] = {0};
    shading_view(shading, plan->span.first, view);
    if (request->shading)
        black_watch_start(&page.watch, goal, calibration, view, &page.program.run, &format.layout);
    struct plan as_captured = *plan;
    as_captured.format = format;
    page.check.plan = &as_captured;
    page.check.follows_dark_lines = page.watch.checks;
    page.check.follows_references = view[0].reference != NULL;
    light_watch_view(&page.light, view);
    page.watch.margin.light = &page.light;
    page.watch.hurried = request->preview;
    page.pipeline = pipeline_new(&format, view, &request->tone, sink, context, err);
    shading_free(shading);
    bool ok = page.pipeline && cover_rows(&page, err);
    page_check_clear(&page.check);
    pipeline_free(page.pipeline);
    return ok;
}
