/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the bad pixels in one plane of a reading, and the levels of the good ones. */
#ifndef WM82XX_CALIBRATION_ASSESS_H
#define WM82XX_CALIBRATION_ASSESS_H

#include "calibration/reading.h"

/* Levels are fractions of the ADC's range. Swings are for reflectance 1, not for the strip. */
struct assessment {
    double typical_dark;
    double typical_swing;
    double dark_roughness; /* how far a dark level usually is from its neighbours' */
    double black;          /* the darkest good pixel */
    double lead_in_black;  /* the darkest reference pixel, or 1 if there are none */
    double doubt;          /* the standard deviation that ripple leaves in these levels */
    double white;          /* the brightest good pixel */
    double white_swing;    /* the part of `white` that is due to light */
    /* In weak light the brightest pixel is one whose black is high. This is the pixel that three
     * times the light would make the brightest. */
    double leader_dark;
    double leader_swing;
    bool white_clipped;
    bool patterned; /* dark levels differ by more than noise, as a connected sensor's do */
    int bad_pixels;
    int dark_end; /* how many of the last pixels see no light, in a line whose first ones do */
};

static inline bool assess_is_clipped(double level)
{
    return level < 0.002 || level > 0.997;
}

/* If bad is not NULL, it gets a mark for each of the reading's pixels that is dead or hot. */
bool assess_plane(const struct strip_reading *reading, int plane, double strip_reflectance,
                  struct assessment *assessment, uint8_t *bad, struct error *err);

#endif
