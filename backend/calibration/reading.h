/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the sensor reads in darkness and on the white strip, averaged over many lines. */
#ifndef WM82XX_CALIBRATION_READING_H
#define WM82XX_CALIBRATION_READING_H

#include "base/common.h"
#include "base/error.h"
#include "calibration/traits.h"

#include <stddef.h>
#include <stdint.h>

#define READING_FULL_SCALE 65535.0

/* A joined pair of pixels is as noisy as a single one, so it takes twice the lines to be as well
 * known as two. No reading has more than that. */
enum { READING_MAX_LINES = 64, READING_HALVED_LINES = 2 * READING_MAX_LINES };

enum { PAIR_CLEAN = UINT8_MAX };

/* What a reading at the full resolution showed of a pixel that joins two photosites. */
struct pair {
    uint8_t mark; /* its entry for shading_view's `bad`, PAIR_CLEAN, or 0 if that is in doubt */
    uint8_t loss; /* the 256ths of its swing that it lacks because one photosite is dead */
};

/* Each array of codes holds the reference pixels and then the pixels across the page, as 16-bit
 * codes that rise with light. An array that was not measured holds zeros. Lit lines are taken in
 * the same order as on a page, so each includes the lag of the one before. Dark lines have none. */
struct strip_reading {
    int planes;
    int references;
    int pixels;
    float *dark[COLOURS];
    float *lit[COLOURS];
    struct pair *pairs[COLOURS]; /* for the pixels across the page; zeros if nothing is known */
    double doubt[COLOURS]; /* the standard deviation that ripple leaves in a level, in codes */
    struct traits traits;  /* only those of a thorough reading can be relied on */
};

struct strip_reading *reading_new(int planes, int references, int pixels, struct error *err);
void reading_free(struct strip_reading *reading);

static inline int reading_length(const struct strip_reading *reading)
{
    return reading->references + reading->pixels;
}

/* Returns the part of a sound pixel's swing that a pixel across the page is known to have. */
static inline float reading_live_part(const struct strip_reading *reading, int plane, int x)
{
    return 1 - (float)reading->pairs[plane][x].loss / 256;
}

/* Adds one amount to the reference pixels of an array of the reading, and another to the rest. */
void reading_shift(const struct strip_reading *reading, float *values, double references,
                   double pixels);

/* Both functions average each pixel over `lines` consecutive lines of `length` codes. */
void reading_average(const uint16_t *codes, int lines, int length, float *mean);

/* Leaves out what dust has darkened, so long as it covers under half of a pixel's lines, or under
 * three quarters of READING_MAX_LINES or more. */
void reading_average_clean(const uint16_t *codes, int lines, int length, float *mean);

double reading_mean(const float *values, int count);

/* This reorders the values. */
float reading_median(float *values, int count);

/* The median of about a hundred evenly spread values. */
double reading_typical(const float *values, int count);

/* A plane's typical lit code less its typical dark code. */
double reading_typical_swing(const struct strip_reading *reading, int plane);

#endif
