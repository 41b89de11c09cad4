/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/plan.h"

#include "afe/bus.h"
#include "afe/sensor_clock.h"
#include "scan/buffer_fit.h"
#include "scan/motion.h"

#include <math.h>

enum {
    NEIGHBOURS = 4, /* pixels beyond a crop, to fill in dead ones at its edges */
    FEWEST_MEASURED = 128,
    KEEP_PHASES = 16,
};

#define LINK_LOAD 0.95
/* A shorter line has to be measured, which is worth its time only below this part of the longer. */
#define WORTH_SHORTENING 0.8
#define LAMP_STEP 1.4 /* from one line time that is calibrated under a lamp to the next */

const char *plan_limit_name(enum line_limit limit)
{
    static const char *const names[] = {[LIMIT_SAMPLE_RATE] = "sample rate",
                                        [LIMIT_EXPOSURE] = "exposure",
                                        [LIMIT_LINK] = "link",
                                        [LIMIT_MOTOR] = "motor",
                                        [LIMIT_USER] = "line-time option"};
    return names[limit];
}

static double to_pixels(double mm, int dpi)
{
    return mm * dpi / MM_PER_INCH;
}

struct span plan_whole_width(const struct board *board)
{
    /* The widest image is rounded to whole columns, and may be half of one wider than the page. */
    int count = (int)ceil(to_pixels(board->mechanics.width_mm, board->sensor.dpi) +
                          0.5 * board->sensor.dpi / board->resolutions[0]);
    return (struct span){.count =
                             min_int(count, board->sensor.pixels - board_left_margin_px(board))};
}

/* Finds the shortest run of clocks in which the sensor sends all of these lit pixels. */
static struct line_order find_clocks(const struct board_sensor *sensor, int first, int count)
{
    struct line_order order = {.outputs = order_sharing(sensor),
                               .sensor = sensor,
                               .first_pixel = first,
                               .first_clock = order_find(sensor, first).clock};
    int last = order.first_clock;
    for (int pixel = first; pixel < first + count; pixel++) {
        int clock = order_find(sensor, pixel).clock;
        order.first_clock = min_int(order.first_clock, clock);
        last = max_int(last, clock);
    }
    order.periods = last + 1 - order.first_clock;
    return order;
}

struct line_layout plan_capture(const struct afe_setup *setup, const struct colour_scheme *scheme,
                                struct span span, struct link_run *run)
{
    const struct board_sensor *sensor = &setup->board->sensor;
    int reference_start = sensor->reference_first + setup->pixel_shift;
    int start = max_int(reference_start, sensor_clock_first_safe_period(setup));
    int count = max_int(reference_start + sensor->reference_pixels - start, 0);
    run->reference = (struct link_window){.start = count ? start : 0, .count = count};
    run->window = (struct link_window){.start = board_left_margin_px(setup->board) + span.first,
                                       .count = span.count};
    struct line_order order = {0};
    if (!order_is_plain(sensor)) {
        order = find_clocks(sensor, run->window.start, span.count);
        run->window = (struct link_window){.start = order.first_clock, .count = order.periods};
    }
    run->window.start += sensor->first_pixel + setup->pixel_shift;
    struct line_layout layout = {
        .planes = scheme->planes,
        .planes_per_line = setup->mode->three_inputs && sensor->colours > 1 ? scheme->planes : 1,
        .reference_pixels = count * order_sharing(sensor),
        .window_pixels = span.count,
        .order = order,
        .code_mask = bus_code_mask(setup),
        .inverted = sensor->negative != (setup->choice[KNOB_INVERT] == SWITCH_YES),
    };
    if (setup->timing.bus == WIRE_BUS_8) {
        layout.tag_mask = BUS_TAG_MASK;
        layout.overrange_mask = BUS_OVERRANGE;
        const struct colour_scheme inputs = afe_inputs(setup, scheme);
        for (int i = 0; i < inputs.planes; i++)
            layout.tag[i] = bus_tag(setup, inputs.colour[i]);
    }
    return layout;
}

int plan_most_line_bytes(const struct wire_greeting *bridge, int slots)
{
    double empty = (double)wire_frame_size(0);
    double frames = (double)wire_room(slots, 0) / empty;
    return (int)clamp_double(bridge->buffer_bytes / frames - empty, 0, WIRE_PAYLOAD_MAX);
}

static bool choose_scheme(struct colour_scheme *scheme, const struct board *board,
                          const struct scan_request *request, struct error *err)
{
    bool lamp = board->light.kind == LIGHT_LAMP;
    bool filtered = request->kind != IMAGE_COLOR && request->filter != FILTER_NONE;
    *scheme = (struct colour_scheme){.planes = 1, .colour = {GREEN}};
    if (lamp && board->sensor.colours == 1)
        return (request->kind != IMAGE_COLOR && !filtered) ||
               error_set(err, ERROR_INVALID,
                         "a monochrome sensor under a white lamp cannot tell colours apart");
    if (filtered)
        scheme->colour[0] = (int)request->filter - FILTER_RED;
    else if (request->kind == IMAGE_COLOR || lamp)
        *scheme = scheme_rgb;
    else
        scheme->composite = true;
    return true;
}

static void require_line(struct plan *plan, double line_us, enum line_limit limit)
{
    const struct afe_setup *setup = &plan->goal.setup;
    line_us = exposure_line_length(setup, line_us) * setup->pixel_us;
    if (line_us > plan->goal.line_us) {
        plan->goal.line_us = line_us;
        plan->limit = limit;
    }
}

static void choose_line(struct plan *plan, const struct hardware *hardware,
                        const struct link_run *whole)
{
    const struct afe_setup *setup = &plan->goal.setup;
    const struct board *board = &hardware->board;
    const struct board_sensor *sensor = &board->sensor;
    int lit_end = setup->transfer_periods + sensor->first_pixel + order_lit_clocks(sensor);
    double capture_end = whole->window.start + whole->window.count +
                         (setup->timing.latency + KEEP_PHASES) / (2.0 * setup->timing.ratio);
    plan->goal.line_us = 0;
    require_line(plan, AFE_SHORTEST_LINE_US, LIMIT_SAMPLE_RATE);
    require_line(plan, (lit_end + sensor->trailing_pixels + 1) * setup->pixel_us,
                 LIMIT_SAMPLE_RATE);
    require_line(plan, (link_last_segment_start(&setup->timing.pins) + 2) * setup->pixel_us,
                 LIMIT_SAMPLE_RATE);
    require_line(plan, capture_end * setup->pixel_us + WIRE_LINE_MARGIN_US, LIMIT_SAMPLE_RATE);

    int lit_length = exposure_line_holding(
        setup, false, exposure_line_length(setup, plan->goal.line_us), board->light.exposure_us);
    require_line(plan, lit_length * setup->pixel_us, LIMIT_EXPOSURE);
    if (plan->goal.scheme.composite) {
        static const double flashes_us[COLOURS] = {1, 1, 1};
        require_line(plan,
                     exposure_line_holding(setup, true, lit_length, flashes_us) * setup->pixel_us,
                     LIMIT_EXPOSURE);
    }
    double step_ticks = (double)WIRE_SPEED_TICKS / motion_move(hardware).start_speed;
    require_line(plan, 1.01e6 * step_ticks / hardware->bridge.clock_hz, LIMIT_MOTOR);
}

static double link_line_us(const struct wire_greeting *bridge, size_t line_bytes)
{
    return (double)wire_frame_size(line_bytes) * 1e6 / (LINK_LOAD * bridge->link_bytes_per_s);
}

/* Lengthens the line until the link keeps up. A lamp's exposure is the line, so there a crop needs
 * levels of its own. Its line grows in steps, so that a few calibrations serve all crops, and not
 * at all for the user's own levels, whose brightness should not depend on the crop. */
static void wait_for_link(struct plan *plan, const struct wire_greeting *bridge,
                          const struct line_layout *whole, bool manual)
{
    double free_us = plan->goal.line_us;
    double whole_us = link_line_us(bridge, layout_line_bytes(whole));
    double crop_us =
        fmax(link_line_us(bridge, buffer_line_bytes(&plan->goal, plan->measured)), free_us);
    bool lamp = goal_has_lamp(&plan->goal);
    double step_us = free_us * pow(LAMP_STEP, ceil(log(crop_us / free_us) / log(LAMP_STEP)));
    require_line(plan, lamp && !manual && LAMP_STEP * step_us < whole_us ? step_us : whole_us,
                 LIMIT_LINK);
    plan->crop_line_us = !lamp && crop_us < WORTH_SHORTENING * whole_us ? crop_us : 0;
}

/* Each line starts with the word that selects its colour. Slows the clock, if need be, until that
 * has taken effect before the page's first pixel and some of a lamp's reference pixels. */
static bool outlast_control_word(struct plan *plan, struct link_run *whole,
                                 struct line_layout *layout, struct error *err)
{
    struct afe_setup *setup = &plan->goal.setup;
    const struct board *board = setup->board;
    bool needs_references = goal_has_lamp(&plan->goal) && traits_are_shielded(board);
    int most_missing = 0;
    int missing = 0;
    do {
        *layout = plan_capture(setup, &plan->goal.scheme, plan_whole_width(board), whole);
        missing = sensor_clock_first_safe_period(setup) - whole->window.start;
        most_missing = max_int(most_missing, missing);
        if (missing <= 0 && (!needs_references || layout->reference_pixels > 0))
            return true;
    } while (afe_setup_slow_down(setup));
    if (missing <= 0 || !order_is_plain(&board->sensor))
        return error_set(
            err, ERROR_UNSUPPORTED,
            "the sensor's %s pixels come before the %s has changed colour, even at its "
            "slowest clock: delay them with pin- keys and transfer-ns",
            missing > 0 ? "first" : "reference", setup->chip->label);
    double left_mm = (board_left_margin_px(board) + most_missing) * MM_PER_INCH / board->sensor.dpi;
    return error_set(err, ERROR_UNSUPPORTED,
                     "the page's first pixels come before the %s has changed colour, even at its "
                     "slowest clock: raise left-mm to %.4f, and lower width-mm by as much",
                     setup->chip->label, left_mm);
}

static bool try_mode(struct plan *plan, const struct hardware *hardware,
                     const struct scan_request *request, const struct afe_mode *mode, int ratio,
                     struct error *err)
{
    const struct board *board = &hardware->board;
    struct afe_setup *setup = &plan->goal.setup;
    if (!afe_setup_make(setup, hardware->chip, board, &hardware->bridge, &request->tuning, mode,
                        ratio, err))
        return false;
    struct link_run whole;
    struct line_layout layout;
    if (!outlast_control_word(plan, &whole, &layout, err))
        return false;
    choose_line(plan, hardware, &whole);
    require_line(plan, request->line_us, LIMIT_USER);
    wait_for_link(plan, &hardware->bridge, &layout, request->calibration == CALIBRATION_MANUAL);
    struct link_run unused;
    plan->format.layout = plan_capture(setup, &plan->goal.scheme, plan->span, &unused);
    return true;
}

/* Of the plans that fit the bridge's buffer, the best has the shortest time for a row. If two tie,
 * because the exposure, link or motor sets the pace, the one with the shorter pixel period wins. */
static bool is_better(const struct plan *plan, const struct plan *best,
                      const struct wire_greeting *bridge)
{
    if (buffer_fits(plan, bridge) != buffer_fits(best, bridge))
        return buffer_fits(plan, bridge);
    const struct goal *a = &plan->goal;
    const struct goal *b = &best->goal;
    double ratio = a->line_us * afe_slots_per_row(&a->setup, &a->scheme) /
                   (b->line_us * afe_slots_per_row(&b->setup, &b->scheme));
    return ratio < 0.995 || (ratio < 1.005 && a->setup.pixel_us < b->setup.pixel_us);
}

static bool choose_mode(struct plan *plan, const struct hardware *hardware,
                        const struct scan_request *request, struct error *err)
{
    const struct afe_chip *chip = hardware->chip;
    int pinned_mode = request->tuning.choice[KNOB_MODE];
    int pinned_ratio = hardware->board.afe.ratio;
    struct plan candidate = *plan;
    bool found = false;
    bool tried = false;
    for (const struct afe_mode *mode = chip->modes; mode < chip->modes + chip->mode_count; mode++) {
        int slowest = mode->or_slower ? WIRE_MAX_RATIO : mode->ratio;
        for (int ratio = mode->ratio; ratio <= slowest; ratio += 2) {
            if ((pinned_mode && mode->number != pinned_mode) ||
                (pinned_ratio && ratio != pinned_ratio))
                continue;
            /* Only the first mode's error is kept. It is the simplest mode, so its error is the
             * clearest. */
            struct error later;
            bool works = try_mode(&candidate, hardware, request, mode, ratio, tried ? &later : err);
            tried = true;
            if (works && (!found || is_better(&candidate, plan, &hardware->bridge)))
                *plan = candidate;
            found = found || works;
        }
    }
    if (!tried && pinned_ratio)
        return error_set(err, ERROR_INVALID, "\"mclk-ratio %d\" does not fit %s of the %s",
                         pinned_ratio, pinned_mode ? "the chosen mode" : "any mode", chip->label);
    if (!tried)
        return error_set(err, ERROR_INVALID, "the %s has no mode %d", chip->label, pinned_mode);
    return found;
}

/* Returns the pixel, counted from the page's left edge, at or before a place on the page. */
static int pixel_at(const struct board *board, int place_px)
{
    const struct board_sensor *sensor = &board->sensor;
    if (sensor->chip_gap_pixels == 0)
        return place_px;
    double place = board_left_margin_px(board) + place_px;
    double gaps = floor(place / (sensor->chip_pixels + sensor->chip_gap_pixels));
    return (int)floor(place_px - gaps * sensor->chip_gap_pixels);
}

static void frame_area(struct plan *plan, const struct board *board,
                       const struct scan_request *request)
{
    const struct board_mechanics *area = &board->mechanics;
    double left_mm = clamp_double(fmin(request->left_mm, request->right_mm), 0, area->width_mm);
    double right_mm = clamp_double(fmax(request->left_mm, request->right_mm), 0, area->width_mm);
    double bottom_mm = clamp_double(fmax(request->top_mm, request->bottom_mm), 0, area->length_mm);
    plan->top_mm = clamp_double(fmin(request->top_mm, request->bottom_mm), 0, area->length_mm);

    struct geometry *geometry = &plan->format.geometry;
    int pixels = plan_whole_width(board).count;
    int available = pixels + (int)board_gaps_px(board, board_left_margin_px(board) + pixels - 1);
    geometry->px_per_column = (double)board->sensor.dpi / request->dpi;
    geometry->height = (int)lround(to_pixels(bottom_mm - plan->top_mm, request->dpi));
    geometry->width = (int)fmin(round(to_pixels(right_mm - left_mm, request->dpi)),
                                available / geometry->px_per_column);
    int needed = min_int((int)ceil(geometry->width * geometry->px_per_column - 1e-9), available);
    int left = min_int((int)lround(to_pixels(left_mm, board->sensor.dpi)), available - needed);
    int first_place = max_int(left - NEIGHBOURS, 0);
    plan->span.first = clamp_int(pixel_at(board, first_place), 0, pixels - 1);
    plan->span.count =
        clamp_int(pixel_at(board, left + needed) + NEIGHBOURS, 1, pixels) - plan->span.first;
    plan->measured.count = min_int(max_int(plan->span.count, FEWEST_MEASURED), pixels);
    plan->measured.first = min_int(plan->span.first, pixels - plan->measured.count);
    geometry->left_px = left - first_place;
    geometry->gaps =
        (struct chip_gaps){.width_px = board->sensor.chip_gap_pixels,
                           .chip_pixels = board->sensor.chip_pixels,
                           .first_pixel = board_left_margin_px(board) + plan->span.first,
                           .first_place = board_left_margin_px(board) + first_place};
}

static bool check_request(const struct plan *plan, const struct scan_request *request,
                          struct error *err)
{
    if (plan->format.geometry.width < 1 || plan->format.geometry.height < 1)
        return error_set(err, ERROR_INVALID, "the scan area is less than one pixel wide or high");
    if (request->jpeg_quality > 0 && plan->format.depth != 8)
        return error_set(err, ERROR_INVALID, "JPEG frames need 8-bit colour or grey");
    if (request->white_target - request->black_target < 0.1)
        return error_set(err, ERROR_INVALID,
                         "white-target must lie at least 10 %% above black-target");
    return true;
}

bool plan_make(struct plan *plan, const struct hardware *hardware,
               const struct scan_request *request, struct error *err)
{
    const struct board *board = &hardware->board;
    *plan = (struct plan){
        .goal = {.black = request->black_target, .white = request->white_target},
        .format = {.kind = request->kind,
                   .depth = request->kind == IMAGE_LINEART ? 1 : request->depth},
        .dpi = request->dpi,
        .every_row = !request->preview && request->row_averaging,
    };
    if (request->colour_correction && request_can_correct_colour(request))
        plan->format.colour_table = request->colour_table;
    if (request->dpi < 1 || request->dpi > board->sensor.dpi)
        return error_set(err, ERROR_INVALID, "the sensor cannot give %d dpi", request->dpi);
    if (request->dpi > board->mechanics.steps_per_inch)
        return error_set(err, ERROR_INVALID, "the motor cannot give %d dpi", request->dpi);
    frame_area(plan, board, request);
    return sensor_clock_check_bridge(board, &hardware->bridge, err) &&
           choose_scheme(&plan->goal.scheme, board, request, err) &&
           choose_mode(plan, hardware, request, err) && check_request(plan, request, err);
}

/* Returns the shortest line, from shortest_us up, that holds the exposures which the scan uses. */
static double line_holding_us(const struct goal *goal, const struct levels *levels,
                              double shortest_us)
{
    double used_us[COLOURS] = {0};
    for (int colour = 0; colour < COLOURS && !goal_has_lamp(goal); colour++)
        if (goal->scheme.planes > 1 || goal->scheme.composite || colour == goal->scheme.colour[0])
            used_us[colour] = levels->exposure_us[colour];
    int shortest = exposure_line_length(&goal->setup, shortest_us);
    return goal->setup.pixel_us *
           exposure_line_holding(&goal->setup, goal->scheme.composite, shortest, used_us);
}

double plan_crop_line_us(const struct plan *plan, const struct levels *levels)
{
    if (plan->crop_line_us == 0)
        return levels->line_us;
    double line_us = line_holding_us(&plan->goal, levels, plan->crop_line_us);
    line_us = line_holding_us(&plan->goal, levels, goal_calm_line_us(&plan->goal, line_us));
    return line_us < WORTH_SHORTENING * levels->line_us ? line_us : levels->line_us;
}

struct levels plan_manual_levels(const struct plan *plan, const struct levels *manual)
{
    const struct goal *goal = &plan->goal;
    struct levels levels = *manual;
    levels.line_us = line_holding_us(goal, manual, goal->line_us);
    levels.line_us = plan_crop_line_us(plan, &levels);
    levels.clamp_mv = goal->setup.clamp_mv;
    afe_snap_levels(&goal->setup, goal->scheme.composite, &levels);
    return levels;
}
