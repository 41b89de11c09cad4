/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A map of the marks that run along the white strip, and what they take from a calibration. Pure
 * arithmetic. */
#ifndef WM82XX_CALIBRATION_LEARNED_STRIP_MAP_H
#define WM82XX_CALIBRATION_LEARNED_STRIP_MAP_H

#include "base/common.h"

#include <stdbool.h>

struct strip_mark_pixel {
    float darkness[COLOURS]; /* the part of the strip's light that it loses; 0 if it is clean */
    float contrast[COLOURS]; /* its swing against the pixels around it; 0 if no mark is near */
};

/* Returns a pixel's swing against those around it. Here and below, `joined` says that each pixel is
 * a pair. */
double strip_map_contrast(const float *swing, int pixels, int x, bool joined);

/* Returns the entry of the pixel that two neighbours make when they are joined. */
struct strip_mark_pixel strip_map_join(const struct strip_mark_pixel pair[2]);

/* Gives the part of a plane's light that the marks leave to each pixel. weights says how much of
 * each colour the plane holds. A narrow mark that its present swings no longer show is left out. */
void strip_map_clearness(const struct strip_mark_pixel *map, const double weights[COLOURS],
                         const float *swing, int pixels, bool joined, float *clearness);

#endif
