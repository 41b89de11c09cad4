/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a sensor behaves from one line to the next, and the arithmetic that finds it out. The traits
 * are measured before every scan, and are not cached. Millivolts are at the AFE's input. */
#ifndef WM82XX_CALIBRATION_TRAITS_H
#define WM82XX_CALIBRATION_TRAITS_H

#include "board/board.h"

struct traits {
    double lag;       /* the part of a line's signal that shows again in the next line */
    double ripple_mv; /* the standard deviation of the level of whole lines */
    /* The lead-in is the reference pixels. Their movement from line to line, times this weight, is
     * the best estimate of the ripple. It is 0 if they show none. */
    double lead_in_weight;
    double stray_mv; /* the standard deviation of what that estimate misses */
    bool lead_in_on_scale;
};

/* The means of one dark line. */
struct line_level {
    double pixels_mv;
    double lead_in_mv;
};

/* Finds the ripple, the lead-in's weight and the stray ripple. `levels` holds `lines` consecutive
 * lines of each plane in turn, and is overwritten. */
void traits_fit_ripple(struct traits *traits, struct line_level *levels, int planes, int lines);

/* Returns the part of the ripple that may remain in the mean of some lines which span this time. It
 * holds both for ripple that is random from line to line and for mains hum. */
double traits_ripple_left(int lines, double seconds);

/* Returns the part of `signal` that shows in `echo`. Each has a value for every pixel, above black.
 * Drift and ripple may have moved all of `echo` by about `doubt`. */
double traits_fit_lag(const float *signal, const float *echo, int count, double doubt);

/* Whether enough ripple escapes the lead-in to show as bands in the shadows. */
bool traits_are_noisy(const struct traits *traits, const struct board *board);

/* Whether the reference pixels are photosites under a shield, as in a CCD with colour filters or a
 * reset level. Those of other sensors may be no more than idle clocks. */
static inline bool traits_are_shielded(const struct board *board)
{
    const struct board_sensor *sensor = &board->sensor;
    return sensor->reference_pixels > 0 && (sensor->colours > 1 || sensor->reset_level);
}

#endif
