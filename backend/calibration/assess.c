/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/assess.h"

#include <math.h>
#include <stdlib.h>

/* A pixel is bad if its swing (lit less dark) is below DEAD_BELOW or above WILD_ABOVE times its
 * neighbours'. The seams between a sensor's segments stay well within that. In a group of dead
 * pixels the neighbours are dead too, so DARK_BELOW compares with the whole line's typical
 * swing. */
#define DEAD_BELOW 0.6
#define WILD_ABOVE 1.5
#define DARK_BELOW 0.15

#define MORE_LIGHT 3.0 /* in which the leader would be the brightest pixel */
#define LIT_ABOVE 0.01 /* of the range; a greater swing is not noise */

/* A pixel is hot if its dark level differs from its neighbours' by more than HOT_ROUGHNESS times
 * the usual difference, and also by more than HOT_SWING of the typical swing. */
#define HOT_ROUGHNESS 8.0
#define HOT_SWING 0.02

/* The pixel at the edge of each of a contact sensor's chips stands out too, and is sound. It lies
 * from EDGE_FROM to EDGE_UP_TO times the usual difference from its neighbours. */
#define EDGE_FROM 3.0
#define EDGE_UP_TO 20.0
enum { FEWEST_CHIPS = 5, SHORTEST_CHIP = 64 };

static float lesser(float a, float b)
{
    return a < b ? a : b;
}

static float greater(float a, float b)
{
    return a < b ? b : a;
}

/* The median of the five values around x; at the ends, of the nearest five. */
static float neighbourhood(const float *values, int count, int x)
{
    if (count < 5)
        return values[x];
    const float *v = values + clamp_int(x - 2, 0, count - 5);
    float low = greater(lesser(v[0], v[1]), lesser(v[3], v[4]));
    float high = lesser(greater(v[0], v[1]), greater(v[3], v[4]));
    return greater(lesser(low, high), lesser(greater(low, high), v[2]));
}

/* Fills `apart` with each value's distance from the median of its neighbourhood, and returns the
 * usual distance. */
static double roughness(const float *values, int count, float *apart)
{
    for (int x = 0; x < count; x++)
        apart[x] = fabsf(values[x] - neighbourhood(values, count, x));
    /* A fifth of the values are their own neighbourhood's median, and so have a distance of 0. The
     * median of a sample of distances would sometimes be far too low, so take a mean without the
     * outliers. */
    double outlier = 4 * reading_mean(apart, count);
    double sum = 0;
    for (int x = 0; x < count; x++)
        sum += apart[x] <= outlier ? apart[x] : 0;
    return sum / count;
}

/* Whether more pixels at some even spacing from this one stand out than chance explains. */
static bool is_chip_edge(const float *apart, int count, int x, double usual)
{
    for (int pitch = SHORTEST_CHIP; pitch <= count / FEWEST_CHIPS; pitch++) {
        int chips = 0;
        int edges = 0;
        for (int other = x % pitch; other < count; other += pitch, chips++)
            edges += apart[other] > EDGE_FROM * usual;
        if (edges >= FEWEST_CHIPS - 1 + chips / 3)
            return true;
    }
    return false;
}

/* In a wide spread of dark levels, a sound pixel may stand out by lying low, or at a chip's edge.
 */
static bool may_be_sound(const float *dark, const float *apart, int count, int x, double usual)
{
    return apart[x] <= EDGE_UP_TO * usual &&
           (dark[x] < neighbourhood(dark, count, x) || is_chip_edge(apart, count, x, usual));
}

static int count_dark_end(const float *swing, int count)
{
    double start = reading_typical(swing, max_int(count / 16, 1));
    int end = count;
    while (start > LIT_ABOVE * READING_FULL_SCALE && end > 0 &&
           neighbourhood(swing, count, end - 1) < DARK_BELOW * start)
        end--;
    return count - end;
}

static void note_good_pixel(struct assessment *found, double dark, double lit, double reflectance)
{
    double swing = (lit - dark) / reflectance;
    if (dark < found->black)
        found->black = dark;
    if (dark + swing > found->white) {
        found->white = dark + swing;
        found->white_swing = swing;
    }
    if (dark + MORE_LIGHT * swing > found->leader_dark + MORE_LIGHT * found->leader_swing) {
        found->leader_dark = dark;
        found->leader_swing = swing;
    }
    if (lit > 0.5 && assess_is_clipped(lit))
        found->white_clipped = true;
}

bool assess_plane(const struct strip_reading *reading, int plane, double strip_reflectance,
                  struct assessment *assessment, uint8_t *bad, struct error *err)
{
    int count = reading->pixels;
    const float *dark = reading->dark[plane] + reading->references;
    const float *lit = reading->lit[plane] + reading->references;
    float *swing = calloc(2 * (size_t)count, sizeof *swing);
    if (!swing)
        return error_no_memory(err);
    float *apart = swing + count;
    for (int x = 0; x < count; x++)
        swing[x] = (lit[x] - dark[x]) / reading_live_part(reading, plane, x);
    double typical_swing = reading_typical(swing, count);
    double swing_roughness = roughness(swing, count, apart);
    double dark_roughness = roughness(dark, count, apart);
    double hot_from = fmax(HOT_ROUGHNESS * dark_roughness, HOT_SWING * typical_swing);

    struct assessment found = {
        .typical_dark = reading_typical(dark, count) / READING_FULL_SCALE,
        .typical_swing = typical_swing / strip_reflectance / READING_FULL_SCALE,
        .dark_roughness = dark_roughness / READING_FULL_SCALE,
        .patterned = dark_roughness > 1.2 * swing_roughness,
        .dark_end = count_dark_end(swing, count),
        .lead_in_black = 1,
        .doubt = reading->doubt[plane] / READING_FULL_SCALE,
    };
    found.black = found.white = found.typical_dark;
    /* Not fmin: gcc 12 for AArch64 crashes when it vectorises that over widened floats. */
    for (int x = 0; x < reading->references; x++)
        if (reading->dark[plane][x] / READING_FULL_SCALE < found.lead_in_black)
            found.lead_in_black = reading->dark[plane][x] / READING_FULL_SCALE;
    for (int x = 0; x < count; x++) {
        double around = neighbourhood(swing, count, x);
        bool is_hot = apart[x] > hot_from && !may_be_sound(dark, apart, count, x, dark_roughness);
        bool is_bad = is_hot || swing[x] < DEAD_BELOW * around || swing[x] > WILD_ABOVE * around ||
                      swing[x] < DARK_BELOW * typical_swing;
        if (bad)
            bad[x] = is_bad;
        if (is_bad)
            found.bad_pixels++;
        else
            note_good_pixel(&found, dark[x] / READING_FULL_SCALE, lit[x] / READING_FULL_SCALE,
                            strip_reflectance);
    }
    free(swing);
    *assessment = found;
    return true;
}
