/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps black true down a page, whether or not the lead-in follows it.
 *
 * The page is scanned in several runs. Between them the light goes off for a few lines, which show
 * how far black lies from where the lead-in puts it. That error is followed and taken out. The
 * checks come often while the error wanders, and seldom while it is steady or drifts evenly. If
 * ripple escapes the lead-in, the margin takes its place (see calibration/margin.h). */
#ifndef WM82XX_SCAN_BLACK_WATCH_H
#define WM82XX_SCAN_BLACK_WATCH_H

#include "calibration/calibration.h"
#include "scan/margin_watch.h"
#include "scan/rig.h"

/* Levels are fractions of the profile's white swing. */
struct black_watch {
    struct dark dark[COLOURS]; /* by plane, for the image's shading */
    bool checks;
    struct probe_request request;
    const struct strip_reading *shading;
    struct trend trend[COLOURS]; /* of the error, at the first plane of each of the sensor's rows */
    double bias[COLOURS];        /* by plane: its own error, less its row's */
    int bias_lines;              /* of each plane, that the bias rests on */
    double jump;                 /* the largest change that a run of the page did not follow */
    int checks_made;
    double interval_s;
    /* The rest is for the margin. The caller sets its light after black_watch_start. */
    struct margin_watch margin;
    bool hurried;           /* the caller sets this too, if the scan is a preview */
    bool averaging;         /* in long runs, before the page */
    double whole_cycle_s;   /* what a cycle of the whole width would take */
    double random_variance; /* of the ripple that is not hum */
    int long_checks;        /* that measured it */
    double last_black;      /* at the last check */
    double check_age_s;     /* from the middle of the last check to the next line */
    double margin_age_s;    /* from the middle of the run before that check to its own middle */
};

/* The goal and the calibration must outlive the watch. This makes the views follow the watch. If
 * the margin is needed, it replaces the reference pixels in the page's run and layout. A watch that
 * is all zeros, and was never started, does nothing. */
void black_watch_start(struct black_watch *watch, const struct goal *goal,
                       const struct calibration *calibration, struct shading_view view[COLOURS],
                       struct link_run *run, struct line_layout *layout);

/* Call this before the page's first run with 0 cycles, and after each run with the cycles it had.
 */
bool black_watch_check(struct black_watch *watch, struct rig *rig, int cycles, struct error *err);

/* Returns the most cycles that the next run may have. */
int black_watch_cycles(const struct black_watch *watch);

/* Call this for each of the page's lines, before it goes into the pipeline. */
void black_watch_line(struct black_watch *watch, const struct wire_frame *line);

/* Fails if black jumped between two checks, so that the rows between them are wrong. */
bool black_watch_judge(const struct black_watch *watch, struct error *err);

#endif
