/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/log.h"
#include "board/half.h"
#include "image/icc.h"
#include "image/jpeg.h"
#include "scan/buffer_fit.h"
#include "scan/carriage.h"
#include "scan/page.h"
#include "scan/page_check.h"
#include "scan/resolution.h"
#include "scan/scanner_state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_MIX_ERROR_CODES 3.0

/* Checks the chip under the plan for a plain scan, which also shows that the profile can work. */
static bool check_hardware(struct rig *rig, struct error *err)
{
    const struct hardware *hardware = &rig->hardware;
    struct scan_request request;
    struct plan plan;
    request_defaults(&request, &hardware->board);
    request.calibration = CALIBRATION_MANUAL; /* which leaves the resolution pin alone */
    if (!resolution_plan(&plan, rig, &request, err)) {
        error_prefix(err, "%s: ", hardware->board.path);
        return false;
    }
    bool ok = rig_begin(rig, &plan.goal, NULL, err);
    rig_end(rig);
    return ok;
}

static bool load_learned(struct scanner *scanner, const struct scanner_config *config,
                         struct error *err)
{
    const struct hardware *hardware = &scanner->rig.hardware;
    if (!config->learned)
        return true;
    scanner->learned = learned_new(&hardware->board, hardware->bridge.unit, config->serial, err);
    if (!scanner->learned || !learned_load(scanner->learned, config->learned, err))
        return false;
    scanner->learned_halved = learned_halve(scanner->learned, err);
    return scanner->learned_halved != NULL;
}

static bool load_icc_profile(struct scanner *scanner, const char *path, struct error *err)
{
    scanner->colour_table = path ? icc_load(path, err) : NULL;
    return !path || scanner->colour_table;
}

struct scanner *scanner_open(const struct scanner_config *config, struct error *err)
{
    struct scanner *scanner = calloc(1, sizeof *scanner);
    if (scanner)
        scanner->name = strdup(config->name);
    if (!scanner || !scanner->name) {
        free(scanner);
        (void)error_no_memory(err);
        return NULL;
    }
    struct rig *rig = &scanner->rig;
    scanner->owner =
        (struct cache_owner){.device = scanner->name, .unit = rig->hardware.bridge.unit};
    if (!rig_open(rig, config->board, config->connect, config->context, err) ||
        !load_learned(scanner, config, err) ||
        !load_icc_profile(scanner, config->icc_profile, err) || !check_hardware(rig, err)) {
        scanner_close(scanner);
        return NULL;
    }
    log_line(LOG_INFO, "%s: board %s with a %s, revision %d", scanner->name,
             rig->hardware.board.name, rig->hardware.chip->label, rig->revision);
    return scanner;
}

void scanner_close(struct scanner *scanner)
{
    if (!scanner)
        return;
    rig_close(&scanner->rig);
    free(scanner->learned);
    free(scanner->learned_halved);
    free(scanner->colour_table);
    free(scanner->name);
    free(scanner);
}

const struct colour_table *scanner_colour_table(const struct scanner *scanner)
{
    return scanner->colour_table;
}

bool scanner_needs_calibration(const struct scanner *scanner, const struct scan_request *request)
{
    struct plan plan;
    struct error err;
    struct calibration calibration = {0};
    bool cached = resolution_plan(&plan, &scanner->rig, request, &err) &&
                  cache_load(&scanner->owner, &plan.goal, request->expiry_minutes, &calibration);
    calibration_clear(&calibration);
    return !cached;
}

bool scanner_clear_calibration(struct scanner *scanner, struct error *err)
{
    return cache_clear(&scanner->owner, err);
}

static bool poll_sensors(struct scanner *scanner, const atomic_bool *cancelled, struct error *err)
{
    if (!rig_poll(&scanner->rig, cancelled, err))
        return false;
    scanner->presses |= scanner->rig.state.flags & WIRE_BUTTONS;
    return true;
}

bool scanner_sensors(struct scanner *scanner, unsigned *flags, struct error *err)
{
    if (!poll_sensors(scanner, NULL, err))
        return false;
    *flags = scanner->rig.state.flags | scanner->presses;
    scanner->presses = 0;
    return true;
}

bool scanner_check_ready(struct scanner *scanner, const struct scan_request *request,
                         const atomic_bool *cancelled, struct error *err)
{
    struct plan plan;
    return buffer_plan_page(&plan, &scanner->rig, request, err) &&
           poll_sensors(scanner, cancelled, err) &&
           carriage_check(&scanner->rig, scanner->rig.state.flags, true, err);
}

static void remember(struct scanner *scanner, const struct goal *goal, struct levels levels,
                     int passes)
{
    for (int colour = 0; colour < COLOURS; colour++) {
        if (goal->scheme.planes > 1 || colour == (int)goal->scheme.colour[0])
            continue;
        levels.offset_mv[colour] = levels.gain[colour] = 0;
        if (!goal->scheme.composite)
            levels.exposure_us[colour] = 0;
    }
    if (levels.clamp_mv == goal->setup.clamp_mv)
        levels.clamp_mv = 0;
    /* It is by its line time that a manual scan asks for half resolution. */
    if (!goal_is_lengthened(goal, &levels) && !half_is_selected(goal->setup.board))
        levels.line_us = 0;
    scanner->calibrated = true;
    scanner->levels = levels;
    scanner->passes = passes;
}

static bool prepare_plan(struct scanner *scanner, struct plan *plan,
                         const struct scan_request *request, const atomic_bool *cancelled,
                         struct calibration *calibration, struct loop_record *record,
                         struct error *err)
{
    const struct afe_setup *setup = &plan->goal.setup;
    bool halved = half_is_selected(setup->board);
    scanner->rig.learned = halved ? scanner->learned_halved : scanner->learned;
    if (halved)
        log_line(LOG_INFO, "the resolution pin sets the sensor to %d dpi",
                 setup->board->sensor.dpi);
    log_line(LOG_INFO, "mode %d at %d:1, %.2f MSPS; a line takes %.0f us, set by the %s",
             setup->mode->number, setup->timing.ratio, 1 / setup->pixel_us, plan->goal.line_us,
             plan_limit_name(plan->limit));
    return rig_begin(&scanner->rig, &plan->goal, cancelled, err) &&
           prepare_scan(&scanner->rig, plan, request, &scanner->owner, calibration, record, err);
}

/* The scan goes on at the full resolution if the pin has no effect, or if no levels suit the halved
 * sensor; a fault that both settings share is then named in the profile's own figures. It does so
 * too if the halved sensor needs a line so long that a manual scan would take it for the full
 * one's. */
static bool prepare(struct scanner *scanner, struct plan *plan, const struct scan_request *request,
                    const atomic_bool *cancelled, struct calibration *calibration,
                    struct loop_record *record, struct error *err)
{
    struct rig *rig = &scanner->rig;
    struct plan full = *plan;
    bool ok = prepare_plan(scanner, plan, request, cancelled, calibration, record, err);
    if (!half_is_selected(plan->goal.setup.board) || !resolution_plan_full(&full, rig, request) ||
        !buffer_fits(&full, &rig->hardware.bridge))
        return ok;
    bool too_long = ok && request->calibration != CALIBRATION_MANUAL &&
                    calibration->levels.line_us > full.goal.line_us - full.goal.setup.pixel_us / 2;
    if (!too_long && !rig->half_failed)
        return ok;
    struct error cause = ok ? (struct error){.message = "the light is too dim"} : *err;
    calibration_clear(calibration);
    rig_end(rig);
    *plan = full;
    if (!prepare_plan(scanner, plan, request, cancelled, calibration, record, err))
        return false;
    log_line(ok ? LOG_INFO : LOG_PROBLEM,
             "scanning at the full resolution, because at half of it %s", cause.message);
    return true;
}

/* Plans the same grey image from a line of each colour. This fails if an AFE option suits only one.
 */
static bool plan_in_colour(struct plan *plan, const struct rig *rig, struct scan_request request)
{
    struct plan in_colour;
    struct error ignored;
    request.kind = IMAGE_COLOR;
    request.colour_correction = false;
    if (!resolution_plan(&in_colour, rig, &request, &ignored))
        return false;
    if (!buffer_fits(&in_colour, &rig->hardware.bridge)) {
        log_line(LOG_PROBLEM,
                 "the greys of strong colours will be less exact: the LEDs' light mixes "
                 "unevenly, and the bridge's buffer is too small to take them in turn");
        return false;
    }
    in_colour.format.kind = IMAGE_GRAY;
    *plan = in_colour;
    return true;
}

/* Whatever the result, the caller clears the calibration and ends the rig's operation. */
static bool begin(struct scanner *scanner, struct plan *plan, const struct scan_request *request,
                  const atomic_bool *cancelled, struct calibration *calibration, struct error *err)
{
    struct rig *rig = &scanner->rig;
    struct loop_record record;
    bool automatic = request->calibration != CALIBRATION_MANUAL;
    double mix_codes = 0;
    if (!prepare(scanner, plan, request, cancelled, calibration, &record, err))
        return false;
    if (automatic)
        remember(scanner, &plan->goal, calibration->levels, record.passes);
    if (!page_check_leds(plan, calibration, automatic, rig, &mix_codes, err))
        return false;
    if (mix_codes <= MOST_MIX_ERROR_CODES || request->kind != IMAGE_GRAY || !plan->every_row ||
        !request->shading || !plan_in_colour(plan, rig, *request))
        return true;
    log_line(LOG_INFO,
             "the LEDs' mixed light would put a pure colour %.1f codes off, so grey is "
             "made from a line of each",
             mix_codes);
    calibration_clear(calibration);
    rig_end(rig);
    return prepare(scanner, plan, request, cancelled, calibration, &record, err);
}

struct delivery {
    struct link *link;
    scanner_sink *sink;
    void *context;
    const atomic_bool *cancelled;
};

/* Passes image data to the sink. While a slow sink keeps us waiting, the bridge holds the motor,
 * and needs keep-alive messages so that its watchdog does not end the run. */
static bool deliver(void *context, const uint8_t *data, size_t size, struct error *err)
{
    struct delivery *delivery = context;
    for (size_t done = 0; done < size;) {
        if (delivery->cancelled && *delivery->cancelled)
            return error_set(err, ERROR_CANCELLED, "the scan was cancelled");
        done += delivery->sink(delivery->context, data + done, size - done);
        if (!link_keep_alive(delivery->link, err))
            return false;
    }
    return true;
}

static bool deliver_linear_rows(struct rig *rig, struct plan plan, struct scan_request request,
                                const struct calibration *calibration, struct delivery *delivery,
                                struct error *err)
{
    plan.format.kind = request.kind == IMAGE_COLOR ? IMAGE_COLOR : IMAGE_GRAY;
    plan.format.depth = 16;
    request.tone = (struct tone){.linear = true};
    return page_acquire(rig, &plan, &request, calibration, deliver, delivery, err);
}

/* A window that stops short of the page's height was chosen to leave the rest out. */
static void warn_of_long_sheet(const struct rig *rig, const struct scan_request *request)
{
    static const double slack_mm = 2; /* a skewed sheet is a little longer at the edge sensor */
    double bottom_mm = fmax(request->top_mm, request->bottom_mm);
    if (rig->hardware.board.mechanics.sheet_fed && bottom_mm > request->page_height_mm - slack_mm &&
        rig->sheet_mm > bottom_mm + slack_mm)
        log_line(LOG_PROBLEM, "the sheet is %.0f mm long, so its last %.0f mm are not in the image",
                 rig->sheet_mm, rig->sheet_mm - bottom_mm);
}

static bool deliver_image(struct rig *rig, const struct plan *plan,
                          const struct scan_request *request, const struct calibration *calibration,
                          struct delivery *delivery, struct error *err)
{
    delivery->link = rig->link;
    if (request->linear_rows)
        return deliver_linear_rows(rig, *plan, *request, calibration, delivery, err);
    if (request->jpeg_quality == 0)
        return page_acquire(rig, plan, request, calibration, deliver, delivery, err);
    struct jpeg_writer *writer =
        jpeg_writer_new(&plan->format, plan->dpi, request->jpeg_quality, deliver, delivery, err);
    bool ok = writer && page_acquire(rig, plan, request, calibration, jpeg_writer_row, writer, err);
    jpeg_writer_free(writer);
    return ok;
}

bool scanner_scan(struct scanner *scanner, const struct scan_request *request, scanner_sink *sink,
                  void *context, const atomic_bool *cancelled, struct error *err)
{
    struct plan plan;
    struct calibration calibration = {0};
    struct delivery delivery = {.sink = sink, .context = context, .cancelled = cancelled};
    if (!buffer_plan_page(&plan, &scanner->rig, request, err))
        return false;
    bool ok = begin(scanner, &plan, request, cancelled, &calibration, err) &&
              deliver_image(&scanner->rig, &plan, request, &calibration, &delivery, err);
    if (ok)
        warn_of_long_sheet(&scanner->rig, request);
    struct error ignored;
    if (!ok && scanner->rig.calibration_doubted)
        (void)cache_clear(&scanner->owner, &ignored);
    rig_end(&scanner->rig);
    calibration_clear(&calibration);
    return ok;
}

static bool calibrate(struct scanner *scanner, struct plan *plan,
                      const struct scan_request *request, const atomic_bool *cancelled,
                      struct error *err)
{
    struct calibration calibration = {0};
    bool ok = begin(scanner, plan, request, cancelled, &calibration, err);
    rig_end(&scanner->rig);
    calibration_clear(&calibration);
    return ok;
}

/* The levels are wanted for manual scans, which without a line time are at the full resolution. So
 * that setting is calibrated too, and last. */
bool scanner_calibrate(struct scanner *scanner, const struct scan_request *request,
                       const atomic_bool *cancelled, struct error *err)
{
    struct scan_request always = *request;
    always.calibration = CALIBRATION_ALWAYS;
    struct plan plan;
    struct error ignored;
    if (!resolution_plan(&plan, &scanner->rig, &always, err))
        return false;
    bool both = half_is_selected(plan.goal.setup.board) && always.line_us == 0;
    if (!calibrate(scanner, &plan, &always, cancelled, err))
        return false;
    return !both || !plan_make(&plan, &scanner->rig.hardware, &always, &ignored) ||
           calibrate(scanner, &plan, &always, cancelled, err);
}

bool scanner_last_calibration(const struct scanner *scanner, struct levels *levels, int *passes)
{
    *levels = scanner->levels;
    *passes = scanner->passes;
    return scanner->calibrated;
}
