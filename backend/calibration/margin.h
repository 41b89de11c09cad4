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

struct margin_line {
    double level;         /* the caller adds any light that the line is thought to lack */
    struct causes causes; /* and sets those of errors in that light */
    float misfit[MARGIN_MOST_PIXELS]; /* of each pixel to the pattern; 0 if it was left out */
};

/* Set the first two members, and zero the rest. */
struct margin {
    int pixels;
    double white_codes;
    int seen;                          /* lines, up to the number that the pattern rests on */
    float pattern[MARGIN_MOST_PIXELS]; /* what each pixel reads when the level is 0 */
    int lines;                         /* since the last comparison, and their sums */
    double levels;
    struct causes causes;
    double skipped_s; /* for which there were no lines to compare */
    struct trend light;
};

/* Measures a lit line. Its level is against that of the first. */
struct margin_line margin_read(struct margin *margin, const uint16_t *codes);

/* Counts a line towards the pattern and the next comparison. */
void margin_add(struct margin *margin, const struct margin_line *line);

/* Compares the lines since the last call with the true black of the time in which they were taken.
 * after_s and doubt are as for trend_add. */
void margin_compare(struct margin *margin, double after_s, double black, double doubt);

/* Returns the black of a line that was taken some time after the middle of those that were last
 * compared. */
double margin_black(const struct margin *margin, const struct margin_line *line, double after_s);

#endif
