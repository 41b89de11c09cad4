/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds each line's black from the margin, for a sensor whose lead-in does not show the ripple.
 *
 * The margin is the pixels beside the page, which see the lid or the roller in every line. They
 * move with ripple and drift as all pixels do, but also with the light. The part that is due to the
 * light changes slowly, and is found by comparing the margin with dark lines now and then. One
 * margin serves one plane. Levels are fractions of white, from the calibration's black. */
#ifndef WM82XX_CALIBRATION_MARGIN_H
#define WM82XX_CALIBRATION_MARGIN_H

#include "calibration/trend.h"

#include <stdbool.h>
#include <stdint.h>

enum { MARGIN_FEWEST_PIXELS = 12, MARGIN_MOST_PIXELS = 40 };

/* Set the first two members, and zero the rest. */
struct margin {
    int pixels;
    double white_codes;
    bool started;
    uint16_t first[MARGIN_MOST_PIXELS]; /* the first line, from which the others are measured */
    double sum;                         /* of the levels of the lines since the last comparison */
    struct causes summed;               /* over those lines too */
    int lines;
    struct causes causes; /* of errors in `missing`; the caller may set these for each line */
    struct trend light;
};

/* Takes the margin of the next lit line, and returns its level. `missing` is the light that the
 * line is thought to lack, as LEDs that have warmed do, or as it has no lag after a dark line. */
double margin_add(struct margin *margin, const uint16_t *codes, double missing);

/* Compares the lines since the last call with the true black of the time in which they were taken.
 * after_s and doubt are as for trend_add. */
void margin_compare(struct margin *margin, double after_s, double black, double doubt);

/* Returns the black of the latest line, which had this level and was taken some time after the
 * middle of the lines that were last compared. */
double margin_black(const struct margin *margin, double level, double after_s);

#endif
