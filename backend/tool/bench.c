#include "tool/bench.h"

#include "scan/carriage.h"

#include <math.h>

/* What each line of the configuration looks for, since none has found it. */
static void explain_absence(const struct conf *conf)
{
    for (const struct conf_device *line = conf->devices; line < conf->devices + conf->device_count;
         line++) {
        if (line->problem.kind != ERROR_NONE)
            continue; /* it has been logged */
        if (line->kind == DEVICE_USB)
            console_say("line %d: no USB device with the ID %04x:%04x and a serial number is "
                        "plugged in",
                        line->line, line->vendor_id, line->product_id);
        else if (line->kind == DEVICE_FTDI)
            console_say("line %d: no FT232H with the serial number %s is plugged in", line->line,
                        line->name);
        else if (line->kind == DEVICE_SOCKET)
            console_say("line %d: there is no socket %s", line->line, line->socket_path);
    }
    if (conf->device_count == 0)
        console_say("name a device in wm82xx.conf; \"virtual demo wm8255-cis\" is a simulated one");
}

enum exit_status bench_find(struct bench *bench, const struct args *args)
{
    struct error err;
    *bench = (struct bench){.args = args, .list = device_list_new(&err)};
    if (!bench->list)
        return console_fail(STATUS_FAULT, &err);
    bench->device = device_list_find(bench->list, args->device ? args->device : "", &err);
    if (bench->device)
        return STATUS_GOOD;
    enum exit_status status = console_fail(STATUS_ABSENT, &err);
    size_t attached = device_list_refresh(bench->list);
    for (size_t i = 0; i < attached; i++)
        console_say("there is wm82xx:%s", device_list_at(bench->list, i)->name);
    if (attached == 0)
        explain_absence(device_list_conf(bench->list));
    return status;
}

enum exit_status bench_connect(struct bench *bench)
{
    struct error err;
    struct board board;
    struct scanner_config config = {.board = &board};
    struct device *device = bench->device;
    if (!(bench->args->board ? board_load(&board, bench->args->board, &err)
                             : device_config(device, &board, &config, &err)) ||
        (device->line->kind == DEVICE_VIRTUAL && !device_simulation(device, &err)))
        return console_fail(STATUS_USAGE, &err);
    if (rig_open(&bench->rig, config.board, device_connect, device, &err))
        return STATUS_GOOD;
    if (bench->rig.link) /* the bridge answered, so it is the profile */
        return console_fail(STATUS_USAGE, &err);
    error_prefix(&err, "cannot reach the bridge of wm82xx:%s: ", device->name);
    return console_fail(err.kind == ERROR_INVALID ? STATUS_ABSENT : STATUS_FAULT, &err);
}

enum exit_status bench_plan(struct bench *bench)
{
    struct error err;
    const struct levels *given = &bench->args->levels;
    if (bench->rig.hardware.board.light.kind == LIGHT_LAMP &&
        (!isnan(given->led_ma) || !isnan(given->exposure_us[GREEN]))) {
        console_say("a lamp has no --led-current or --exposure: use --line-time");
        return STATUS_USAGE;
    }
    args_request(bench->args, &bench->rig.hardware.board, &bench->request);
    bench->request.calibration = CALIBRATION_ALWAYS;
    if (plan_make(&bench->plan, &bench->rig.hardware, &bench->request, &err))
        return STATUS_GOOD;
    error_prefix(&err, "cannot plan this mode: ");
    return console_fail(STATUS_USAGE, &err);
}

enum exit_status bench_open(struct bench *bench, const struct args *args)
{
    enum exit_status status = bench_find(bench, args);
    if (status == STATUS_GOOD)
        status = bench_connect(bench);
    return status == STATUS_GOOD ? bench_plan(bench) : status;
}

void bench_close(struct bench *bench)
{
    if (bench->args->no_motor)
        bench->rig.must_park = false;
    if (bench->begun)
        rig_end(&bench->rig);
    rig_close(&bench->rig);
    device_list_free(bench->list);
}

bool bench_begin(struct bench *bench, struct error *err)
{
    bench->begun = true;
    return rig_begin(&bench->rig, &bench->plan.goal, console_cancelled(), err);
}

bool bench_recover(struct bench *bench, const struct error *cause)
{
    struct error err;
    return cause->kind != ERROR_CANCELLED && bench->rig.chip_known &&
           rig_abort_run(&bench->rig, &err);
}

bool bench_begin_anyway(struct bench *bench, struct error *err)
{
    if (bench_begin(bench, err))
        return true;
    if (!bench_recover(bench, err))
        return false;
    console_say("going on, although the chip fails its check: %s", err->message);
    return true;
}

bool bench_calibrate(struct bench *bench, struct calibration *calibration,
                     struct loop_record *record, struct error *err)
{
    console_progress("calibrating", 0, 0);
    return prepare_scan(&bench->rig, &bench->plan, &bench->request, NULL, calibration, record, err);
}

/* A line that the calibration lengthened, and its clamp level, stay as they are. */
static bool apply_given_levels(struct bench *bench, struct levels *levels, struct error *err)
{
    struct plan plan = bench->plan;
    double ma = bench->args->levels.led_ma;
    double allowed_ma = ma;
    if (!args_levels(bench->args, levels))
        return true;
    plan.goal.line_us = levels->line_us;
    plan.goal.setup.clamp_mv = levels->clamp_mv;
    if (!isnan(ma) && !rig_limit_current(&bench->rig, &bench->plan.goal, &allowed_ma, err))
        return false;
    levels->led_ma = isnan(ma) ? levels->led_ma : allowed_ma;
    *levels = plan_manual_levels(&plan, levels);
    if (fabs(levels->led_ma - ma) > 0.5)
        console_say("the LED current is %.1f mA, the nearest that this board allows",
                    levels->led_ma);
    return true;
}

bool bench_levels(struct bench *bench, struct levels *levels, enum exit_status *status,
                  struct error *err)
{
    *levels = prepare_first_levels(&bench->plan);
    if (bench->args->calibrate) {
        struct calibration calibration;
        struct loop_record record;
        bool calibrated = bench_calibrate(bench, &calibration, &record, err);
        if (calibrated)
            *levels = calibration.levels;
        calibration_clear(&calibration);
        if (!calibrated && !bench_recover(bench, err))
            return false;
        if (!calibrated) {
            console_say("going on with the profile's levels, as calibration fails: %s",
                        err->message);
            *status = STATUS_FAULT;
        }
        /* The limiter can only be tested on a chip fresh from its reset. */
        if (!isnan(bench->args->levels.led_ma) && !bench_begin_anyway(bench, err))
            return false;
    }
    return apply_given_levels(bench, levels, err);
}

bool bench_to_strip(struct bench *bench, struct error *err)
{
    if (bench->args->no_motor)
        return true;
    console_progress("going to the white strip", 0, 0);
    if (carriage_to_strip(&bench->rig, err))
        return true;
    if (err->kind == ERROR_JAMMED)
        error_prefix(err, "cannot go to the white strip (--no-motor does without): ");
    return false;
}

const char *bench_plane_name(const struct colour_scheme *scheme, int plane)
{
    return scheme->composite ? "grey" : colour_name(scheme->colour[plane]);
}
