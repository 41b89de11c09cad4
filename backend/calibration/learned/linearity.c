/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/learned/linearity.h"

#include "base/common.h"
#include "calibration/learned/regression.h"

#include <math.h>

/* The logarithm of the factor is a sum of terms: some broad ones, which make a gamma curve, a
 * parabola or anything between them; corners, which make a knee; and each ladder's brightness. */
enum {
    BROAD_TERMS = 5,
    CORNERS = 13,
    CURVE_TERMS = BROAD_TERMS + CORNERS,
    FEWEST_STEPS = 6,
    EVEN_POINTS = 40, /* the curve's points are never further apart than its top over this */
};

static const double BROAD_DEVIATIONS[BROAD_TERMS] = {0.03, 0.06, 0.03, 0.1, 0.1};

#define LEAST_ERROR 0.0003 /* of a step, which allows for the ADC's own non-linearity */
#define LEAST_SIGNAL 0.004 /* of white */
#define LEAST_SLOPE 0.45   /* of the mean slope so far; with less, the sensor is saturated */
#define MOST_FACTOR 2.0
/* The pulses are taken to be off by a whole number unless a fraction lowers chi-squared by this. */
#define TELLING_CHI_SQUARED 25.0

double linearity_factor(const struct linearity *linearity, double mv)
{
    if (linearity->points == 0)
        return 1;
    int above = 0;
    while (above < linearity->points && linearity->mv[above] < mv)
        above++;
    if (above == 0 || above == linearity->points)
        return linearity->factor[max_int(above - 1, 0)];
    const double *x = linearity->mv + above - 1;
    const double *y = linearity->factor + above - 1;
    return y[0] + (y[1] - y[0]) * (mv - x[0]) / (x[1] - x[0]);
}

void linearity_apply(const struct linearity *linearity, double mv_per_code, float *codes, int count)
{
    for (int x = 0; x < count; x++)
        codes[x] *= (float)linearity_factor(linearity, codes[x] * mv_per_code);
}

double linearity_gamma(const struct linearity *linearity, double mv)
{
    const double span = 1.4;
    double rise = linearity_factor(linearity, mv) / linearity_factor(linearity, mv / span);
    return 1 / (1 + log(rise) / log(span));
}

static double lightness(const struct linearity *linearity, double mv, double strip_mv,
                        double reflectance)
{
    double light = mv * linearity_factor(linearity, mv);
    return 116 * cbrt(reflectance * light / (strip_mv * linearity_factor(linearity, strip_mv))) -
           16;
}

double linearity_error_l(const struct linearity *needed, const struct linearity *applied,
                         double strip_mv, double reflectance)
{
    double worst = 0;
    for (int grey = 10; grey <= 95; grey += 5) {
        double mv = pow((grey + 16) / 116.0, 3) / reflectance * strip_mv;
        worst = fmax(worst, fabs(lightness(needed, mv, strip_mv, reflectance) -
                                 lightness(applied, mv, strip_mv, reflectance)));
    }
    return worst;
}

struct fit {
    struct ladder *ladders;
    double white_mv;
    double top_mv;
    double coefficients[REGRESSION_MAX_TERMS];
};

static double corner(int index)
{
    return 0.35 + 0.05 * index;
}

static void fill_terms(const struct fit *fit, double mv, double *x)
{
    double level = mv / fit->white_mv;
    x[0] = log(level);
    x[1] = level;
    x[2] = level / (level + 0.15);
    x[3] = level / (level + 0.5);
    x[4] = level / (level + 2);
    for (int i = 0; i < CORNERS; i++)
        x[BROAD_TERMS + i] = pow(fmax(mv / fit->top_mv - corner(i), 0), 2);
}

static double log_factor(const struct fit *fit, double mv)
{
    double x[CURVE_TERMS];
    fill_terms(fit, mv, x);
    double sum = 0;
    for (int i = 0; i < CURVE_TERMS; i++)
        sum += fit->coefficients[i] * x[i];
    return sum;
}

/* Gives the steps that can be used a factor of 1, and returns their number. */
static int choose_steps(struct fit *fit, struct ladder *ladder)
{
    int count = 0;
    bool saturated = false;
    for (int i = 0; i < ladder->steps; i++) {
        struct ladder_step *step = &ladder->step[i];
        /* One pulse more or fewer would spoil the mean slope of the first few. */
        if (i > 0 && step->mv > fit->white_mv / 2 && (!ladder->pulsed || step->exposure > 4))
            saturated |= (step->mv - step[-1].mv) / (step->exposure - step[-1].exposure) <
                         LEAST_SLOPE * step[-1].mv / step[-1].exposure;
        step->factor =
            !saturated && step->mv > fmax(5 * step->error_mv, LEAST_SIGNAL * fit->white_mv);
        if (step->factor > 0) {
            fit->top_mv = fmax(fit->top_mv, step->mv);
            count++;
        }
    }
    return count;
}

static double light_per_mv(const struct ladder *ladder, const struct ladder_step *step,
                           double extra_pulses)
{
    return fmax(step->exposure + (ladder->pulsed ? extra_pulses : 0), 1e-3) / step->mv;
}

/* Returns chi-squared. */
static double solve(struct fit *fit, double extra_pulses)
{
    struct regression regression = {.terms = CURVE_TERMS + LADDERS};
    for (int i = 0; i < BROAD_TERMS; i++)
        regression_expect(&regression, i, 0, BROAD_DEVIATIONS[i]);
    for (int i = 0; i < CORNERS; i++) /* the higher a knee starts, the sharper it is */
        regression_expect(&regression, BROAD_TERMS + i, 0, 2 * pow(corner(i), 3));
    for (int n = 0; n < LADDERS; n++) {
        const struct ladder *ladder = &fit->ladders[n];
        regression_expect(&regression, CURVE_TERMS + n, 0, 100);
        for (const struct ladder_step *step = ladder->step; step < ladder->step + ladder->steps;
             step++) {
            if (step->factor == 0)
                continue;
            double x[REGRESSION_MAX_TERMS] = {0};
            fill_terms(fit, step->mv, x);
            x[CURVE_TERMS + n] = 1;
            /* The top step may lie just past a sharp corner, which no smooth curve can follow. */
            double least = step->mv < fit->top_mv ? LEAST_ERROR : 10 * LEAST_ERROR;
            regression_add(&regression, x, log(light_per_mv(ladder, step, extra_pulses)),
                           hypot(step->error_mv / step->mv, least));
        }
    }
    return regression_solve(&regression, fit->coefficients);
}

/* The same signal comes from many dim pulses and from a few bright ones, which shows how many
 * pulses the AFE adds, whatever the shape of the curve. */
static double find_extra_pulses(struct fit *fit)
{
    enum { PARTS = 50 };
    double best = 0;
    double least = INFINITY;
    for (int part = -PARTS; part <= PARTS; part++) {
        double chi_squared =
            solve(fit, (double)part / PARTS) + (part % PARTS ? TELLING_CHI_SQUARED : 0);
        if (chi_squared < least) {
            least = chi_squared;
            best = (double)part / PARTS;
        }
    }
    return best;
}

/* Returns false if the curve is not one that a working sensor can have. */
static bool tabulate(const struct fit *fit, struct linearity *linearity)
{
    linearity->points = 0;
    double light = 0;
    double mv = LEAST_SIGNAL * fit->white_mv;
    while (mv < fit->top_mv && linearity->points < LINEARITY_MAX_POINTS) {
        double factor = exp(log_factor(fit, mv) - log_factor(fit, fit->white_mv));
        if (!(factor < MOST_FACTOR && factor > 1 / MOST_FACTOR && mv * factor > light))
            return false;
        light = mv * factor;
        linearity->mv[linearity->points] = mv;
        linearity->factor[linearity->points++] = factor;
        mv += fmin(0.4 * mv, fit->top_mv / EVEN_POINTS);
    }
    return true;
}

bool linearity_fit(struct ladder ladders[LADDERS], double white_mv, struct linearity *linearity,
                   struct error *err)
{
    struct fit fit = {.ladders = ladders, .white_mv = white_mv};
    int count = 0;
    for (int n = 0; n < LADDERS; n++)
        count += choose_steps(&fit, &ladders[n]);
    if (count < FEWEST_STEPS)
        return error_set(err, ERROR_IO,
                         "the signal does not grow with the exposure: the light has failed, or the "
                         "sensor saturates far below the profile's saturation-mv");
    double extra_pulses = ladders[0].pulsed ? find_extra_pulses(&fit) : 0;
    solve(&fit, extra_pulses);
    for (int n = 0; n < LADDERS; n++) {
        double scale = exp(-fit.coefficients[CURVE_TERMS + n] - log_factor(&fit, white_mv));
        for (int i = 0; i < ladders[n].steps; i++)
            if (ladders[n].step[i].factor > 0)
                ladders[n].step[i].factor =
                    scale * light_per_mv(&ladders[n], &ladders[n].step[i], extra_pulses);
    }
    return tabulate(&fit, linearity) ||
           error_set(err, ERROR_IO,
                     "the signal is too far from proportional to the exposure to be corrected: "
                     "look for a flickering light or stray light");
}
