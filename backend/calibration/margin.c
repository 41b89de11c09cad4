/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/margin.h"

#include "base/common.h"

#include <stdlib.h>
#include <string.h>

/* A change counts if it lies within this many widths of the closest half of them all. That half is
 * a little more than one standard deviation wide. */
enum { KEPT_WIDTHS = 3 };

/* The mean of the pixels' changes without the outliers, so that dust on a roller does not move it
 * unless it covers half of the margin. */
static double middle_change(const struct margin *margin, const uint16_t *codes)
{
    int sorted[MARGIN_MOST_PIXELS] = {0};
    for (int x = 0; x < margin->pixels; x++) {
        int change = codes[x] - margin->first[x];
        int at = x;
        for (; at > 0 && sorted[at - 1] > change; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = change;
    }
    int half = margin->pixels / 2;
    int from = 0;
    for (int x = 1; x + half < margin->pixels; x++)
        if (sorted[x + half] - sorted[x] < sorted[from + half] - sorted[from])
            from = x;
    int reach = KEPT_WIDTHS * (sorted[from + half] - sorted[from]);
    int sum = 0;
    int count = 0;
    for (int x = 0; x < margin->pixels; x++)
        if (abs(sorted[x] - sorted[from + half / 2]) <= reach) {
            sum += sorted[x];
            count++;
        }
    return (double)sum / max_int(count, 1);
}

double margin_add(struct margin *margin, const uint16_t *codes, double missing)
{
    if (!margin->started)
        memcpy(margin->first, codes, (size_t)margin->pixels * sizeof *codes);
    margin->started = true;
    double level = middle_change(margin, codes) / margin->white_codes + missing;
    margin->sum += level;
    for (int i = 0; i < TREND_CAUSES; i++)
        margin->summed.adds[i] += margin->causes.adds[i];
    margin->lines++;
    return level;
}

void margin_compare(struct margin *margin, double after_s, double black, double doubt)
{
    /* Light that changes at all usually changes by far more than the noise. */
    margin->light.steady = true;
    if (margin->lines == 0)
        return;
    for (int i = 0; i < TREND_CAUSES; i++)
        margin->summed.adds[i] /= margin->lines;
    trend_add(&margin->light, after_s, &margin->summed, margin->sum / margin->lines - black, doubt);
    margin->sum = 0;
    margin->summed = (struct causes){0};
    margin->lines = 0;
}

double margin_black(const struct margin *margin, double level, double after_s)
{
    return level - trend_level(&margin->light, after_s, &margin->causes);
}
