/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/reading.h"

#include <stdlib.h>

enum { TYPICAL_SAMPLES = 127, BLOCK = 64 };

/* A fibre is deeper than this many times the spread of the highest codes, and than this part of
 * them. */
enum { FIBRE_SPREADS = 10, FIBRE_PERCENT = 5 };

struct strip_reading *reading_new(int planes, int references, int pixels, struct error *err)
{
    size_t length = (size_t)references + (size_t)pixels;
    size_t plane_bytes = 2 * length * sizeof(float) + (size_t)pixels * sizeof(struct pair);
    struct strip_reading *reading = calloc(1, sizeof *reading + (size_t)planes * plane_bytes);
    if (!reading) {
        (void)error_no_memory(err);
        return NULL;
    }
    *reading = (struct strip_reading){.planes = planes, .references = references, .pixels = pixels};
    float *values = (float *)(reading + 1);
    struct pair *pairs = (struct pair *)(values + 2 * (size_t)planes * length);
    for (size_t plane = 0; plane < (size_t)planes; plane++) {
        reading->dark[plane] = values + 2 * plane * length;
        reading->lit[plane] = reading->dark[plane] + length;
        reading->pairs[plane] = pairs + plane * (size_t)pixels;
    }
    return reading;
}

void reading_free(struct strip_reading *reading)
{
    free(reading);
}

void reading_shift(const struct strip_reading *reading, float *values, double references,
                   double pixels)
{
    for (int x = 0; x < reading_length(reading); x++)
        values[x] += (float)(x < reading->references ? references : pixels);
}

void reading_average(const uint16_t *codes, int lines, int length, float *mean)
{
    for (int x = 0; x < length; x++) {
        uint32_t sum = 0;
        for (int line = 0; line < lines; line++)
            sum += codes[line * length + x];
        mean[x] = (float)sum / (float)lines;
    }
}

/* Puts the smaller of each pair in low. Codes are offset to be signed, which every vector unit can
 * compare. */
static void order(int16_t *restrict low, int16_t *restrict high)
{
    for (int x = 0; x < BLOCK; x++) {
        int16_t a = low[x];
        int16_t b = high[x];
        low[x] = (int16_t)(a < b ? a : b);
        high[x] = (int16_t)(a < b ? b : a);
    }
}

/* Sorts each pixel's codes over the lines, for a whole block of pixels at once, by odd-even
 * transposition. */
static void sort_lines(int16_t block[][BLOCK], int lines)
{
    for (int round = 0; round < lines; round++)
        for (int line = round % 2; line + 1 < lines; line += 2)
            order(block[line], block[line + 1]);
}

/* Returns the range of the lines' means, which is what ripple and changes of the light explain. */
static int common_range(const uint16_t *codes, int lines, int length)
{
    int least = UINT16_MAX;
    int most = 0;
    for (int line = 0; line < lines; line++) {
        int64_t sum = 0;
        for (int x = 0; x < length; x++)
            sum += codes[line * length + x];
        int mean = (int)(sum / max_int(length, 1));
        least = min_int(least, mean);
        most = max_int(most, mean);
    }
    return most - least;
}

/* Averages a pixel's codes without those that dust has darkened. Dust never brightens, so the codes
 * above the median show the spread of noise alone. Codes more than twice that far below the median
 * are left out. A fibre that lies along the head's travel may darken the median too, so in a long
 * run, codes far below the upper quartile are left out as well. */
static float clean_mean(int16_t sorted[][BLOCK], int lines, int common, int x)
{
    int median = sorted[lines / 2][x];
    int lowest = median - 2 * (sorted[lines - 1 - lines / 16][x] - median);
    if (lines >= READING_MAX_LINES) {
        int high = sorted[lines * 3 / 4][x];
        int fibre = max_int(FIBRE_SPREADS * (sorted[lines - 1 - lines / 64][x] - high),
                            (high - INT16_MIN) * FIBRE_PERCENT / 100);
        lowest = max_int(lowest, high - common - fibre);
    }
    int sum = 0;
    int count = 0;
    for (int line = lines - 1; line >= 0 && sorted[line][x] >= lowest; line--, count++)
        sum += sorted[line][x];
    return (float)sum / (float)count - INT16_MIN;
}

void reading_average_clean(const uint16_t *codes, int lines, int length, float *mean)
{
    int16_t block[READING_HALVED_LINES][BLOCK] = {0};
    int common = lines >= READING_MAX_LINES ? common_range(codes, lines, length) : 0;
    for (int first = 0; first < length; first += BLOCK) {
        int count = min_int(BLOCK, length - first);
        for (int line = 0; line < lines; line++)
            for (int x = 0; x < count; x++)
                block[line][x] = (int16_t)(codes[line * length + first + x] + INT16_MIN);
        sort_lines(block, lines);
        for (int x = 0; x < count; x++)
            mean[first + x] = clean_mean(block, lines, common, x);
    }
}

double reading_mean(const float *values, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum / max_int(count, 1);
}

/* This is Hoare's selection, which is several times as fast as sorting. */
float reading_median(float *values, int count)
{
    int middle = count / 2;
    for (int first = 0, last = count - 1; first < last;) {
        float pivot = values[middle];
        int low = first, high = last;
        while (low <= high) {
            while (values[low] < pivot)
                low++;
            while (pivot < values[high])
                high--;
            if (low > high)
                break;
            float swapped = values[low];
            values[low++] = values[high];
            values[high--] = swapped;
        }
        first = high < middle ? low : first;
        last = middle < low ? high : last;
    }
    return values[middle];
}

double reading_typical(const float *values, int count)
{
    float samples[TYPICAL_SAMPLES] = {0};
    int taken = min_int(count, TYPICAL_SAMPLES);
    for (int i = 0; i < taken; i++)
        samples[i] = values[(2 * i + 1) * count / (2 * taken)];
    return reading_median(samples, taken);
}

double reading_typical_swing(const struct strip_reading *reading, int plane)
{
    return reading_typical(reading->lit[plane], reading_length(reading)) -
           reading_typical(reading->dark[plane], reading_length(reading));
}
