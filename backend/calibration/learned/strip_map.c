/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/learned/strip_map.h"

#include "calibration/reading.h"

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

static double clearness_at(const struct strip_mark_pixel *map, const double weights[COLOURS],
                           int pixels, int x)
{
    return 1 - weigh(map[clamp_int(x, 0, pixels - 1)].darkness, weights);
}

/* A mark's edge gets clearer outwards. A pixel that does not belongs to another mark. */
static bool is_edge(const float *clearness, int inwards, float clear)
{
    return *clearness < clear && *clearness >= clearness[inwards];
}

/* Gives a mark that has gone, and its faint edges, the clearness of the strip around it. */
static void wipe(float *clearness, int pixels, int first, int end, bool joined)
{
    float around[2 * FAR_PIXELS] = {1};
    int count = 0;
    int near = NEAR_PIXELS >> joined;
    for (int apart = near; apart < FAR_PIXELS >> joined; apart++) {
        if (first - apart >= 0)
            around[count++] = clearness[first - apart];
        if (end + apart < pixels)
            around[count++] = clearness[end + apart];
    }
    float clear = reading_median(around, max_int(count, 1));
    for (int i = 0; i < near && first > 0 && is_edge(clearness + first - 1, 1, clear); i++)
        first--;
    for (int i = 0; i < near && end < pixels && is_edge(clearness + end, -1, clear); i++)
        end++;
    for (int x = first; x < end; x++)
        clearness[x] = clear;
}

/* A narrow mark is what is darker than the strip around it, which may be smudged. It is judged as a
 * whole, and has gone if its pixels have regained half of what it took. */
void strip_map_clearness(const struct strip_mark_pixel *map, const double weights[COLOURS],
                         const float *swing, int pixels, bool joined, float *clearness)
{
    int far = FAR_PIXELS >> joined;
    for (int x = 0; x < pixels; x++)
        clearness[x] = (float)clearness_at(map, weights, pixels, x);
    for (int first = 0, end = 0; first < pixels; first = ++end) {
        double now = 0;
        double half_way = 0;
        for (; end < pixels; end++) {
            double narrow = clearness_at(map, weights, pixels, end) /
                            fmax(clearness_at(map, weights, pixels, end - far),
                                 clearness_at(map, weights, pixels, end + far));
            if (narrow >= 1 - CHECKED_FROM)
                break;
            now += strip_map_contrast(swing, pixels, end, joined);
            half_way += weigh(map[end].contrast, weights) / sqrt(narrow);
        }
        if (now > half_way)
            wipe(clearness, pixels, first, end, joined);
    }
}
