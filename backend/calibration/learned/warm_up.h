/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How the LEDs dim as they warm, and how bright they are at each moment of a page.
 *
 * What is learned is how fast they warm and cool. How warm they are when a page starts is not
 * predicted but measured: the faster the light is still falling, the further it has to go. Light
 * and its losses are natural logarithms, so 0.01 is one per cent. Pure arithmetic. */
#ifndef WM82XX_CALIBRATION_LEARNED_WARM_UP_H
#define WM82XX_CALIBRATION_LEARNED_WARM_UP_H

#include "calibration/goal.h"

enum { WARM_UP_MAX_TERMS = 2, LIGHT_TRACE_MAX_POINTS = 256 };

/* Each plane's light through one run, against its light in the shading measurement. */
struct light_trace {
    int points; /* 0 if the light could not be measured */
    double first_s;
    double step_s;
    double length_s; /* of the run */
    float light[COLOURS][LIGHT_TRACE_MAX_POINTS];
};

/* A loss that is approached exponentially. */
struct warm_up_term {
    double loss;
    double seconds; /* the time constant; 0 if the term is not used */
};

struct warm_up {
    double watch_s; /* how long the light must be watched before a page; 0 if it is steady */
    double cooling_s;
    /* The losses, and the rates at which they are approached, grow as these powers of the mean
     * current. */
    double loss_power;
    double rate_power;
    struct warm_up_led {
        double mean_ma; /* at which the terms hold */
        struct warm_up_term term[WARM_UP_MAX_TERMS];
    } led[COLOURS];
};

/* What is measured to learn from, in this order, once the LEDs have rested. */
struct warm_up_traces {
    struct light_trace red_cold; /* red in every line */
    double pause_s;              /* of darkness, here and after the next trace */
    struct light_trace colour;   /* a colour scan's light, for long */
    struct light_trace resumed;  /* a colour scan's light again */
    struct light_trace red_warm;
};

/* mean_ma is each LED's mean current in a colour scan. */
struct warm_up warm_up_fit(const struct warm_up_traces *traces, const double mean_ma[COLOURS]);

/* All that an LED loses in a colour scan. */
double warm_up_loss(const struct warm_up_led *led);

/* Returns an LED's mean current in a scan. */
double warm_up_mean_ma(const struct goal *goal, const struct levels *levels, int colour);

/* Returns all that an LED loses in a scan at these levels. */
double warm_up_scan_loss(const struct warm_up *warm_up, const struct goal *goal,
                         const struct levels *levels, int colour);

/* The state of one plane's light. All zeros is a light that never changes. */
struct warmth {
    double cooling_s;
    double warm_light; /* against the light in the shading measurement */
    struct warm_up_term term[WARM_UP_MAX_TERMS];
    double to_lose[WARM_UP_MAX_TERMS];
};

/* Returns the state at the end of a trace that was taken with the scan's own light. */
struct warmth warmth_measure(const struct warm_up *warm_up, const struct goal *goal,
                             const struct levels *levels, const struct light_trace *trace,
                             int plane);

/* Lets time pass, with the LEDs lit as in the scan or dark. */
void warmth_pass(struct warmth *warmth, double seconds, bool lit);

double warmth_light(const struct warmth *warmth);

#endif
