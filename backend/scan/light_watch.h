/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps white true down a page while the LEDs warm, on a unit whose warm-up has been learned.
 *
 * It measures how warm they are just before the page, and from then on counts the time for which
 * they are lit and dark. The bridge has no clock, so that time comes from the lines and the moves,
 * and from the host's clock only while the frontend keeps the scan waiting. */
#ifndef WM82XX_SCAN_LIGHT_WATCH_H
#define WM82XX_SCAN_LIGHT_WATCH_H

#include "calibration/calibration.h"
#include "calibration/learned/warm_up.h"
#include "calibration/trend.h"
#include "scan/rig.h"

/* A watch that is all zeros does nothing. */
struct light_watch {
    double dimming[COLOURS]; /* by plane, for the image: the part of its light that has been lost */
    bool followed;           /* the image is corrected by what has been learned */
    int planes;
    struct warmth warmth[COLOURS];
    double line_s;
    double age_s; /* since the light was measured */
    int strip_position;
    double waited_s;  /* for the frontend, and not yet counted */
    int waited_lines; /* that have come since that wait began */
    int buffered;     /* the lines that came between a wait and the hold that it caused */
    bool held;        /* in this run */
};

/* Makes the image follow the watch, which must outlive the pipeline. */
void light_watch_view(struct light_watch *watch, struct shading_view view[COLOURS]);

/* Call this next, with the head over the strip. */
bool light_watch_start(struct light_watch *watch, struct rig *rig, const struct plan *plan,
                       const struct calibration *calibration, struct error *err);

/* Counts the time that the head or the sheet has taken from there to its present position. */
void light_watch_moved(struct light_watch *watch, const struct rig *rig);

/* Call this before each run, with the time for which dark lines have been taken since the last. */
void light_watch_run(struct light_watch *watch, double dark_s);

/* Call this for each line of a run, before it goes into the image. */
void light_watch_line(struct light_watch *watch, const struct wire_frame *line);

/* Returns how a signal of this size would show the two errors that a plane's `dimming` may have.
 * One is in the size of the loss, and the other in how warm the LED was found to be. */
struct causes light_watch_errors(const struct light_watch *watch, int plane, double signal);

/* Tells of the time that it took to pass that line on. */
void light_watch_waited(struct light_watch *watch, double seconds);

#endif
