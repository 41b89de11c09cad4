/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Predicts a level that drifts, from noisy measurements taken now and then, and says how soon it
 * should be measured again.
 *
 * It is not known beforehand whether the level is steady, drifts evenly or wanders. So several
 * Kalman filters follow it, each of which expects the slope to change at a different rate, and they
 * are weighted by how well they have predicted lately. The level may also have causes, whose course
 * in time is known and whose size the filters find. Levels are fractions of white. */
#ifndef WM82XX_CALIBRATION_TREND_H
#define WM82XX_CALIBRATION_TREND_H

#include <stdbool.h>

enum { TREND_FILTERS = 7, TREND_CAUSES = 2 };
enum { TREND_LEVEL, TREND_SLOPE, TREND_SIZES, TREND_STATES = TREND_SIZES + TREND_CAUSES };

/* What each cause adds to the level at some moment, if its size is one standard deviation. */
struct causes {
    double adds[TREND_CAUSES];
};

struct trend_filter {
    double state[TREND_STATES];
    double covariance[TREND_STATES][TREND_STATES];
    double score; /* the logarithm of its weight */
};

/* Set this to all zeros, apart from the flag, before the first measurement. */
struct trend {
    bool steady; /* only its causes move the level, until there is good evidence of more */
    struct trend_filter filter[TREND_FILTERS];
    int measurements;
    double state[TREND_STATES]; /* at the last measurement; the slope is the change in a second */
    double variance;            /* of the level at that time, by the calmest filter */
    double restlessness;        /* the variance that the slope gains in a second */
};

/* Adds a measurement, taken this long after the last. `doubt` is its standard deviation, and must
 * be above 0. Here and below, `causes` is NULL if there are none. */
void trend_add(struct trend *trend, double after_s, const struct causes *causes, double level,
               double doubt);

/* Returns the level that is expected this long after the last measurement. */
double trend_level(const struct trend *trend, double after_s, const struct causes *causes);

/* Returns how long it takes for changes of the slope to move the level by about `tolerance`. */
double trend_holds_s(const struct trend *trend, double tolerance);

#endif
