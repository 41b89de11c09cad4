/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an open scanner can be asked for. Nothing here touches the hardware. */
#include "afe/transfer.h"
#include "scan/resolution.h"
#include "scan/scanner_state.h"

#include <math.h>

#define LONGEST_LINE_US 20000.0

const struct board *scanner_board(const struct scanner *scanner)
{
    return &scanner->rig.hardware.board;
}

/* Options must still report values while the user is between settings that do not go together. Such
 * a request gets the profile's default plan, which is known to work. The levels that options show
 * are for manual scans, so the plan is for one too. */
static struct plan workable_plan(const struct scanner *scanner, const struct scan_request *request)
{
    struct scan_request plain;
    struct plan plan;
    struct error err;
    request_defaults(&plain, scanner_board(scanner));
    plain.calibration = CALIBRATION_MANUAL;
    struct scan_request close = plain;
    close.dpi = request->dpi;
    close.kind = request->kind;
    close.filter = request->filter;
    close.tuning = request->tuning;
    close.line_us = request->line_us;
    if (!resolution_plan(&plan, &scanner->rig, &close, &err))
        (void)resolution_plan(&plan, &scanner->rig, &plain, &err);
    return plan;
}

unsigned scanner_knob_choices(const struct scanner *scanner, enum knob knob)
{
    const struct hardware *hardware = &scanner->rig.hardware;
    return afe_knob_choices(hardware->chip, &hardware->board, hardware->bridge.features, knob);
}

int scanner_knob_in_effect(const struct scanner *scanner, const struct scan_request *request,
                           enum knob knob)
{
    struct plan plan;
    struct error err;
    /* If the request cannot be planned and the user has changed this knob, report the user's
     * choice. That keeps the option active, so that it can be changed back. */
    if (request->tuning.choice[knob] != scanner_board(scanner)->afe.tuning.choice[knob] &&
        !resolution_plan(&plan, &scanner->rig, request, &err))
        return request->tuning.choice[knob];
    return workable_plan(scanner, request).goal.setup.choice[knob];
}

struct level_ranges scanner_level_ranges(const struct scanner *scanner,
                                         const struct scan_request *request)
{
    const struct board *board = scanner_board(scanner);
    struct plan plan = workable_plan(scanner, request);
    const struct afe_setup *setup = &plan.goal.setup;
    const struct afe_chip *chip = setup->chip;
    double span_mv = chip->offset_span_mv[afe_setup_wide(setup)];
    double longest_us = fmax(LONGEST_LINE_US, goal_calm_line_us(&plan.goal, plan.goal.line_us));
    struct level_ranges ranges = {
        .offset_mv = {.min = -span_mv, .max = span_mv},
        .gain = {.min = chip->min_gain, .max = afe_max_gain(chip)},
        .exposure_us = {.min = 1, .max = longest_us},
        .led_ma = {.min = board->light.current_ma, .max = prepare_top_current_ma(board)},
        .clamp_mv = {.min = afe_clamp_nearest(chip, 0).mv, .max = afe_clamp_nearest(chip, 1e4).mv},
        .line_us = {.min = 0, .max = longest_us},
    };
    if (board->light.kind == LIGHT_AFE_LEDS)
        ranges.led_ma.min = led_ma(board, 1);
    if (board->light.kind == LIGHT_LAMP)
        ranges.exposure_us.min = ranges.exposure_us.max = plan.goal.line_us;
    if (board->afe.reference_mv > 0)
        ranges.clamp_mv.min = ranges.clamp_mv.max = board->afe.reference_mv;
    return ranges;
}

void scanner_snap_levels(const struct scanner *scanner, const struct scan_request *request,
                         struct levels *levels)
{
    struct plan plan = workable_plan(scanner, request);
    const struct goal *goal = &plan.goal;
    if (!goal->scheme.composite) /* so that colours which this mode leaves dark keep their values */
        plan.goal.scheme = scheme_rgb;
    struct levels snapped = plan_manual_levels(&plan, levels);
    snapped.clamp_mv =
        levels->clamp_mv > 0 ? afe_clamp_nearest(goal->setup.chip, levels->clamp_mv).mv : 0;
    snapped.line_us = exposure_line_length(&goal->setup, levels->line_us) * goal->setup.pixel_us;
    *levels = snapped;
}

struct levels scanner_first_levels(const struct scanner *scanner,
                                   const struct scan_request *request)
{
    struct plan plan = workable_plan(scanner, request);
    return prepare_first_levels(&plan);
}

bool scanner_frame(const struct scanner *scanner, const struct scan_request *request,
                   struct scan_frame *frame, struct error *err)
{
    struct plan plan;
    bool ok = resolution_plan(&plan, &scanner->rig, request, err);
    *frame = (struct scan_frame){.width = plan.format.geometry.width,
                                 .height = plan.format.geometry.height,
                                 .row_bytes = image_row_bytes(&plan.format),
                                 .depth = plan.format.depth};
    return ok;
}
