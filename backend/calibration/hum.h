/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Mains hum, at 50, 60, 100 or 120 Hz, as a sensor's lines sample it. Pure arithmetic. */
#ifndef WM82XX_CALIBRATION_HUM_H
#define WM82XX_CALIBRATION_HUM_H

/* This is a whole number of periods of every hum, so a mean over it has none. */
#define HUM_PERIODS_S 0.1
/* A run lasts at most this many times as long, or the wander of black would not cancel. */
#define HUM_MOST_STRETCH 3

/* Returns the part of a hum that may remain in the mean of lines that are evenly spread over this
 * time. Lines that lie whole periods of the hum apart keep all of it. */
double hum_left(int lines, double seconds);

/* Returns the variance of consecutive lines' levels, whose mean is 0, once the strongest hum is
 * taken out. The lines should span about HUM_PERIODS_S. */
double hum_variance_without(const double *levels, int lines, double line_s);

/* If a cycle lasts nearly a whole number of periods of a hum, each of its lines sees that hum as a
 * slow drift of its own. This returns the shortest cycle, from cycle_s up, that turns every hum
 * into a beat which is fast enough to average out, and that does so too if it is `multiple` times
 * as long. It adds at most 15 %, and takes the best that there is within that. */
double hum_calm_cycle_s(double cycle_s, int multiple);

/* Returns the number of cycles, from `fewest` up, over which hum cancels well enough in each of a
 * cycle's lines. It adds no cycles beyond HUM_MOST_STRETCH times HUM_PERIODS_S. */
int hum_cancelling_cycles(int fewest, double cycle_s);

#endif
