/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the margin for the black watch, before the page and in each of its lines. The arithmetic is
 * in calibration/margin.h. Levels are fractions of the profile's white swing. */
#ifndef WM82XX_SCAN_MARGIN_WATCH_H
#define WM82XX_SCAN_MARGIN_WATCH_H

#include "calibration/margin.h"
#include "scan/light_watch.h"

struct margin_watch {
    struct span span; /* it has no pixels unless the margin is in use */
    struct line_layout layout;
    struct light_watch *light; /* the owner sets this */
    struct margin_plane {
        struct margin margin;
        double dark;   /* in codes */
        double signal; /* at the light of the shading */
        int astray;    /* lines in a row that have seen something other than the lid */
    } plane[COLOURS];
    double lag;         /* the sensor's */
    double missing_lag; /* from the first lit line after a check */
    bool after_check;   /* the owner sets this at each check */
};

/* If the board has a usable margin, this makes it replace the reference pixels in the page's run
 * and layout. `request` is for the dark lines of a check. */
void margin_watch_start(struct margin_watch *watch, const struct probe_request *request, double lag,
                        struct link_run *run, struct line_layout *layout);

/* Call this once, before any lit line. */
bool margin_watch_read_dark(struct margin_watch *watch, struct rig *rig,
                            const struct probe_request *request, struct error *err);

/* Takes lit lines of the margin alone, with the head at rest. */
bool margin_watch_rehearse(struct margin_watch *watch, struct rig *rig,
                           const struct probe_request *request, struct error *err);

/* Returns the black of one of the page's lines. after_s is as for margin_black. If the margin puts
 * black further than `reach` from `expected`, it is not seeing the lid, and `expected` is returned.
 */
double margin_watch_black(struct margin_watch *watch, const struct wire_frame *line, double after_s,
                          double expected, double reach);

#endif
