/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How far the sensor's signal departs from being proportional to the light. Signals are in
 * millivolts above black at the AFE's input, so one curve serves every gain and exposure. Pure
 * arithmetic. */
#ifndef WM82XX_CALIBRATION_LEARNED_LINEARITY_H
#define WM82XX_CALIBRATION_LEARNED_LINEARITY_H

#include "base/error.h"

enum { LINEARITY_MAX_POINTS = 64, LADDERS = 2, LADDER_MAX_STEPS = 32 };

/* With no points, the sensor is taken to be linear. */
struct linearity {
    int points;
    double mv[LINEARITY_MAX_POINTS]; /* rising */
    double factor[LINEARITY_MAX_POINTS];
};

/* The factor that makes this signal proportional to the light. Beyond either end of the curve it
 * stays as it is there. */
double linearity_factor(const struct linearity *linearity, double mv);

/* Makes signals that are given in codes proportional to the light. */
void linearity_apply(const struct linearity *linearity, double mv_per_code, float *codes,
                     int count);

/* The relative change of this signal for a relative fall of the light. It is taken over a long
 * fall, because the curve's slope at one place is far less certain than its level. */
double linearity_gamma(const struct linearity *linearity, double mv);

/* Returns the largest error, in L*, of the greys from L* 10 to 95 when a sensor that needs one
 * curve is corrected by another. The strip, of this reflectance, gives strip_mv. */
double linearity_error_l(const struct linearity *needed, const struct linearity *applied,
                         double strip_mv, double reflectance);

/* Signals for rising exposures to one light, whose brightness need not be known. */
struct ladder {
    /* The exposures count identical pulses, but the AFE may give one more or fewer than that. */
    bool pulsed;
    int steps;
    struct ladder_step {
        double exposure;
        double mv;
        double error_mv; /* the standard error of mv */
        double lag_mv;   /* what the next line read in darkness; 0 under a lamp */
        /* linearity_fit sets this to the factor that the step alone shows, or to 0 if the step was
         * too dim or saturated. */
        double factor;
    } step[LADDER_MAX_STEPS];
};

/* Fits a smooth curve, whose factor is 1 at white_mv, to ladders whose signals overlap. */
bool linearity_fit(struct ladder ladders[LADDERS], double white_mv, struct linearity *linearity,
                   struct error *err);

#endif
