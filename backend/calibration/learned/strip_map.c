/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/learned/strip_map.h"

#include <math.h>
#include <stdlib.h>

enum { NEAR_PIXELS = 8, FAR_PIXELS = 24 }; /* a pixel's contrast is against those this far off */

#define CHECKED_FROM 0.08 /* a darker mark is checked at each scan */

/* Joined pixels are compared over the same width of the strip as single ones. */
double strip_map_contrast(const float *swing, int pixels, int x, bool joined)
{
    int far = FAR_PIXELS >> joined;
    double sum = 0;
    int count = 0;
    for (int i = max_int(x - far, 0); i <= min_int(x + far, pixels - 1); i++) {
        if (abs(i - x) >= NEAR_PIXELS >> joined) {
            sum += swing[i];
            count++;
        }
    }
    return (double)swing[x] * count / fmax(sum, 1);
}

/* Each counts by its sensitivity, which is the contrast that it would have on a clean strip. */
struct strip_mark_pixel strip_map_join(const struct strip_mark_pixel pair[2])
{
    struct strip_mark_pixel joined = {0};
    for (int colour = 0; colour < COLOURS; colour++) {
        float seen = 0;
        float clean = 0;
        for (int i = 0; i < 2; i++) {
            float swing = pair[i].contrast[colour];
            float clear = 1 - pair[i].darkness[colour];
            swing = swing > 0 ? swing : clear;
            seen += swing;
            clean += swing / clear;
        }
        joined.darkness[colour] = 1 - seen / clean;
        joined.contrast[colour] = seen / 2;
    }
    return joined;
}

static double weigh(const float values[COLOURS], const double weights[COLOURS])
{
    return weights[RED] * values[RED] + weights[GREEN] * values[GREEN] +
           weights[BLUE] * values[BLUE];
}

/* A mark is judged as a whole, and has gone if its pixels have regained half of what it took. The
 * pixel on each side of it, which it may have partly covered, then goes with it. */
void strip_map_clearness(const struct strip_mark_pixel *map, const double weights[COLOURS],
                         const float *swing, int pixels, bool joined, float *clearness)
{
    for (int x = 0; x < pixels; x++)
        clearness[x] = (float)(1 - weigh(map[x].darkness, weights));
    for (int first = 0, end = 0; first < pixels; first = ++end) {
        double now = 0;
        double half_way = 0;
        for (; end < pixels && clearness[end] < 1 - CHECKED_FROM; end++) {
            now += strip_map_contrast(swing, pixels, end, joined);
            half_way += weigh(map[end].contrast, weights) / sqrtf(clearness[end]);
        }
        for (int x = max_int(first - 1, 0); now > half_way && x < min_int(end + 1, pixels); x++)
            clearness[x] = 1;
    }
}
