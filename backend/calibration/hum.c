/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/hum.h"

#include "base/common.h"

#include <math.h>
#include <stddef.h>

enum { CYCLE_TRIES = 60 };

#define CYCLE_STEP 0.0025 /* from one try to the next, as a part of the cycle */
#define LONGEST_RUN_S (HUM_MOST_STRETCH * HUM_PERIODS_S)
#define SLOWEST_BEAT_HZ 3.5 /* so that such a run holds a whole beat */
/* A slow cycle cannot make every beat that fast. It is enough if the hum's phase moves on by this
 * part of a period from one cycle to the next. */
#define ENOUGH_PHASE 0.12
#define LITTLE_LEFT 0.1

static const double hums_hz[] = {50, 60, 100, 120};

double hum_left(int lines, double seconds)
{
    double left = 0;
    for (size_t h = 0; h < COUNT_OF(hums_hz); h++) {
        double angle = M_PI * hums_hz[h] * seconds;
        double spread = fabs(lines * sin(angle / max_int(lines, 1)));
        left = fmax(left, spread > 1e-6 ? fabs(sin(angle)) / spread : 1);
    }
    return left;
}

double hum_variance_without(const double *levels, int lines, double line_s)
{
    double squares = 0;
    for (int i = 0; i < lines; i++)
        squares += levels[i] * levels[i];
    double hum = 0;
    for (size_t h = 0; h < COUNT_OF(hums_hz); h++) {
        double in_phase = 0;
        double quadrature = 0;
        for (int i = 0; i < lines; i++) {
            in_phase += levels[i] * cos(2 * M_PI * hums_hz[h] * line_s * i);
            quadrature += levels[i] * sin(2 * M_PI * hums_hz[h] * line_s * i);
        }
        hum = fmax(hum, 2 * (in_phase * in_phase + quadrature * quadrature) / lines);
    }
    return fabs(squares - hum) / max_int(lines - 3, 1);
}

/* Returns 1 or more if a cycle lies far enough from every whole number of periods. */
static double clearance(double cycle_s)
{
    double phase = INFINITY;
    for (size_t h = 0; h < COUNT_OF(hums_hz); h++) {
        double periods = hums_hz[h] * cycle_s;
        phase = fmin(phase, fabs(periods - fmax(round(periods), 1)));
    }
    return phase / fmin(SLOWEST_BEAT_HZ * cycle_s, ENOUGH_PHASE);
}

double hum_calm_cycle_s(double cycle_s, int multiple)
{
    double best_s = cycle_s;
    double best = 0;
    for (int i = 0; i <= CYCLE_TRIES && best < 1; i++) {
        double tried_s = cycle_s * (1 + i * CYCLE_STEP);
        double clear = fmin(clearance(tried_s), clearance(multiple * tried_s));
        if (clear > best) {
            best = clear;
            best_s = tried_s;
        }
    }
    return best_s;
}

int hum_cancelling_cycles(int fewest, double cycle_s)
{
    int best = fewest;
    double least = hum_left(best, best * cycle_s);
    for (int cycles = fewest + 1; cycles * cycle_s <= LONGEST_RUN_S && least > LITTLE_LEFT;
         cycles++) {
        double left = hum_left(cycles, cycles * cycle_s);
        if (left < least) {
            least = left;
            best = cycles;
        }
    }
    return best;
}
