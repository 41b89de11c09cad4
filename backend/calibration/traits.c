/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/traits.h"

#include <math.h>

#define LOWEST_HUM_HZ 50.0
/* The lead-in's weight must be this many times its standard error, or it is taken for chance. */
#define SIGNIFICANT 5.0
/* A lead-in that shows less of the ripple than one part in this many would add too much noise. */
#define MOST_WEIGHT 8.0
#define NOISY_FROM 0.0015 /* of the profile's white swing */

/* Takes out the mean and the steady drift, which leaves the ripple. */
static void remove_trend(struct line_level *levels, int lines)
{
    struct line_level mean = {0};
    struct line_level slope = {0};
    double middle = (lines - 1) / 2.0;
    double spread = fmax(lines * (lines * lines - 1.0) / 12, 1);
    for (int i = 0; i < lines; i++) {
        mean.pixels_mv += levels[i].pixels_mv / lines;
        mean.lead_in_mv += levels[i].lead_in_mv / lines;
        slope.pixels_mv += levels[i].pixels_mv * (i - middle) / spread;
        slope.lead_in_mv += levels[i].lead_in_mv * (i - middle) / spread;
    }
    /* In a few lines, part of a period of hum would pass for drift. */
    if (lines < 32)
        slope = (struct line_level){0};
    for (int i = 0; i < lines; i++) {
        levels[i].pixels_mv -= mean.pixels_mv + slope.pixels_mv * (i - middle);
        levels[i].lead_in_mv -= mean.lead_in_mv + slope.lead_in_mv * (i - middle);
    }
}

void traits_fit_ripple(struct traits *traits, struct line_level *levels, int planes, int lines)
{
    for (int plane = 0; plane < planes; plane++)
        remove_trend(levels + plane * lines, lines);
    double pixels = 0;
    double lead_in = 0;
    double shared = 0;
    for (const struct line_level *line = levels; line < levels + planes * lines; line++) {
        pixels += line->pixels_mv * line->pixels_mv;
        lead_in += line->lead_in_mv * line->lead_in_mv;
        shared += line->pixels_mv * line->lead_in_mv;
    }
    double freedom = max_int(planes * (lines - 2), 1);
    double weight = traits->lead_in_on_scale && lead_in > 0 ? shared / lead_in : 0;
    double explained = weight * shared;
    if (weight < 0 || weight > MOST_WEIGHT ||
        explained * freedom < SIGNIFICANT * SIGNIFICANT * (pixels - explained))
        weight = explained = 0;
    traits->ripple_mv = sqrt(pixels / freedom);
    traits->lead_in_weight = weight;
    traits->stray_mv = sqrt(fmax(pixels - explained, 0) / freedom);
}

double traits_ripple_left(int lines, double seconds)
{
    return fmax(1 / sqrt(lines), fmin(1, 1 / (M_PI * LOWEST_HUM_HZ * seconds)));
}

/* Lag shows in two ways: in the echo's mean, which drift and ripple disturb, and in its likeness to
 * the signal's pattern across the line, which they do not. Each counts by its precision. */
double traits_fit_lag(const float *signal, const float *echo, int count, double doubt)
{
    double signal_mean = 0;
    double echo_mean = 0;
    for (int x = 0; x < count; x++) {
        signal_mean += (double)signal[x] / count;
        echo_mean += (double)echo[x] / count;
    }
    double signal_pattern = 0;
    double echo_pattern = 0;
    double shared = 0;
    for (int x = 0; x < count; x++) {
        signal_pattern += (signal[x] - signal_mean) * (signal[x] - signal_mean);
        echo_pattern += (echo[x] - echo_mean) * (echo[x] - echo_mean);
        shared += (signal[x] - signal_mean) * (echo[x] - echo_mean);
    }
    double noise = fmax(echo_pattern - shared * shared / fmax(signal_pattern, 1), 1) / count;
    double mean_weight = noise / (doubt * doubt + noise / count);
    return (shared + mean_weight * signal_mean * echo_mean) /
           fmax(signal_pattern + mean_weight * signal_mean * signal_mean, 1);
}

bool traits_are_noisy(const struct traits *traits, const struct board *board)
{
    return traits->stray_mv > NOISY_FROM * board->sensor.white_mv;
}
