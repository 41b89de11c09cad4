/* The scanner on the bench: the steps from a device's name to a chip that is ready for a run. Each
 * step that returns a status has already told the user of its failure. */
#ifndef WM82XX_TOOL_BENCH_H
#define WM82XX_TOOL_BENCH_H

#include "api/device_list.h"
#include "scan/prepare.h"
#include "tool/args.h"
#include "tool/console.h"

/* Its parts refer to each other, so it is never copied. */
struct bench {
    const struct args *args;
    struct device_list *list;
    struct device *device;
    struct rig rig;
    struct scan_request request;
    struct plan plan;
    bool begun;
};

/* Whatever the result of these, the caller ends with bench_close. */
enum exit_status bench_find(struct bench *bench, const struct args *args);
enum exit_status bench_connect(struct bench *bench);

/* Makes the request that the arguments ask for, and its plan. */
enum exit_status bench_plan(struct bench *bench);

/* Those three in turn. */
enum exit_status bench_open(struct bench *bench, const struct args *args);

/* Turns the light off and sends the head home, if need be. */
void bench_close(struct bench *bench);

/* Resets and checks the chip. */
bool bench_begin(struct bench *bench, struct error *err);

/* The same, but goes on with a chip whose pixels fail the check, so that they can be looked at. */
bool bench_begin_anyway(struct bench *bench, struct error *err);

/* Calibrates afresh, and leaves the cache alone. The caller clears the calibration. */
bool bench_calibrate(struct bench *bench, struct calibration *calibration,
                     struct loop_record *record, struct error *err);

/* Whether work can go on after this error; if so, the link has been made ready for it. */
bool bench_recover(struct bench *bench, const struct error *cause);

/* The levels that the arguments ask for, on a begun bench. If --calibrate fails, this says why,
 * gives the profile's levels, and sets *status. */
bool bench_levels(struct bench *bench, struct levels *levels, enum exit_status *status,
                  struct error *err);

/* Goes to the white strip, unless the motor is to be left alone. */
bool bench_to_strip(struct bench *bench, struct error *err);

const char *bench_plane_name(const struct colour_scheme *scheme, int plane);

#endif
