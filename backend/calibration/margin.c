/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/margin.h"

#include "base/common.h"

#include <math.h>

/* A change counts if it lies within this many widths of the closest half of them all. That half is
 * a little more than one standard deviation wide. */
enum { KEPT_WIDTHS = 3 };

/* The pattern follows about this many lines. */
enum { PATTERN_LINES = 64 };

/* Gives the range of the changes that count, so that dust on a roller does not move their mean
 * unless it covers half of the margin. */
static void find_usual(const float *changes, int count, float *middle, float *reach)
{
    float sorted[MARGIN_MOST_PIXELS] = {0};
    for (int x = 0; x < count; x++) {
        int at = x;
        for (; at > 0 && sorted[at - 1] > changes[x]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = changes[x];
    }
    int half = count / 2;
    int from = 0;
    for (int x = 1; x + half < count; x++)
        if (sorted[x + half] - sorted[x] < sorted[from + half] - sorted[from])
            from = x;
    *middle = sorted[from + half / 2];
    *reach = KEPT_WIDTHS * (sorted[from + half] - sorted[from]);
}

struct margin_line margin_read(struct margin *margin, const uint16_t *codes)
{
    float changes[MARGIN_MOST_PIXELS] = {0};
    for (int x = 0; x < margin->pixels; x++) {
        if (margin->seen == 0)
            margin->pattern[x] = codes[x];
        changes[x] = (float)codes[x] - margin->pattern[x];
    }
    float middle;
    float reach;
    find_usual(changes, margin->pixels, &middle, &reach);
    float sum = 0;
    int count = 0;
    for (int x = 0; x < margin->pixels; x++)
        if (fabsf(changes[x] - middle) <= reach) {
            sum += changes[x];
            count++;
        }
    float mean = sum / (float)count;
    struct margin_line line = {.level = mean / margin->white_codes};
    for (int x = 0; x < margin->pixels; x++)
        line.misfit[x] = fabsf(changes[x] - middle) <= reach ? changes[x] - mean : 0;
    return line;
}

/* The pixels differ in their noise, and in how much they lose as the light dims. Unless the pattern
 * followed them, leaving one out would move the level. The pattern's sum never changes. */
void margin_add(struct margin *margin, const struct margin_line *line)
{
    margin->seen = min_int(margin->seen + 1, PATTERN_LINES);
    for (int x = 0; x < margin->pixels; x++)
        margin->pattern[x] += line->misfit[x] / (float)margin->seen;
    margin->levels += line->level;
    for (int i = 0; i < TREND_CAUSES; i++)
        margin->causes.adds[i] += line->causes.adds[i];
    margin->lines++;
}

void margin_compare(struct margin *margin, double after_s, double black, double doubt)
{
    if (margin->lines == 0) {
        margin->skipped_s += after_s;
        return;
    }
    for (int i = 0; i < TREND_CAUSES; i++)
        margin->causes.adds[i] /= margin->lines;
    /* Light that changes at all usually changes by far more than the noise. */
    margin->light.steady = true;
    trend_add(&margin->light, margin->skipped_s + after_s, &margin->causes,
              margin->levels / margin->lines - black, doubt);
    margin->causes = (struct causes){0};
    margin->levels = margin->skipped_s = 0;
    margin->lines = 0;
}

double margin_black(const struct margin *margin, const struct margin_line *line, double after_s)
{
    return line->level - trend_level(&margin->light, margin->skipped_s + after_s, &line->causes);
}
