/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/trend.h"

#include <math.h>

#define LEAST_RESTLESSNESS 1e-8 /* each filter expects RESTLESSNESS_RATIO times the last one's */
#define RESTLESSNESS_RATIO 8.0
#define STEADY_SLOPE 5e-4   /* the standard deviation of a slope that does not change */
#define MEMORY 0.95         /* the part of a filter's score that outlasts a measurement */
#define WORST_SCORE (-12.0) /* a filter that is further behind could not catch up in time */
#define JUMP_FROM 6.0       /* standard deviations of the most restless filter */
/* In a steady trend, evidence is kept for longer, and a filter's score must be better by CALM than
 * a calmer one's to weigh as much. */
#define STEADY_MEMORY 0.99
#define CALM 4.0

/* The first filter of a steady trend has no slope, so it averages every measurement. */
static double restlessness_of(const struct trend *trend, int filter)
{
    filter -= trend->steady;
    return filter < 0 ? 0 : LEAST_RESTLESSNESS * pow(RESTLESSNESS_RATIO, filter);
}

/* Nothing is known of the level yet, so its doubt is the whole of white. */
static struct trend_filter first_guess(double restlessness)
{
    struct trend_filter filter = {0};
    for (int i = 0; i < TREND_STATES; i++)
        filter.covariance[i][i] = 1;
    filter.covariance[TREND_SLOPE][TREND_SLOPE] =
        restlessness > 0 ? STEADY_SLOPE * STEADY_SLOPE + restlessness : 0;
    return filter;
}

static void predict(struct trend_filter *filter, double restlessness, double t)
{
    double(*covariance)[TREND_STATES] = filter->covariance;
    filter->state[TREND_LEVEL] += filter->state[TREND_SLOPE] * t;
    for (int i = 0; i < TREND_STATES; i++)
        covariance[TREND_LEVEL][i] += t * covariance[TREND_SLOPE][i];
    for (int i = 0; i < TREND_STATES; i++)
        covariance[i][TREND_LEVEL] += t * covariance[i][TREND_SLOPE];
    covariance[TREND_LEVEL][TREND_LEVEL] += restlessness * t * t * t / 3;
    covariance[TREND_LEVEL][TREND_SLOPE] += restlessness * t * t / 2;
    covariance[TREND_SLOPE][TREND_LEVEL] += restlessness * t * t / 2;
    covariance[TREND_SLOPE][TREND_SLOPE] += restlessness * t;
}

static double level_of(const double state[TREND_STATES], const struct causes *causes)
{
    double level = state[TREND_LEVEL];
    for (int i = 0; causes && i < TREND_CAUSES; i++)
        level += state[TREND_SIZES + i] * causes->adds[i];
    return level;
}

/* Returns the variance of the level, and fills `shared` with its covariance with each state. */
static double project(const struct trend_filter *filter, const struct causes *causes,
                      double shared[TREND_STATES])
{
    for (int i = 0; i < TREND_STATES; i++)
        shared[i] = level_of(filter->covariance[i], causes);
    return level_of(shared, causes);
}

static void correct(struct trend_filter *filter, const struct causes *causes, double level,
                    double doubt, double memory)
{
    double shared[TREND_STATES];
    double surprise = level - level_of(filter->state, causes);
    double variance = project(filter, causes, shared) + doubt * doubt;
    for (int i = 0; i < TREND_STATES; i++) {
        filter->state[i] += shared[i] / variance * surprise;
        for (int k = 0; k < TREND_STATES; k++)
            filter->covariance[i][k] -= shared[i] * shared[k] / variance;
    }
    filter->score = memory * filter->score - (surprise * surprise / variance + log(variance)) / 2;
}

static void combine(struct trend *trend)
{
    double calm = trend->steady ? CALM : 0;
    double best = -INFINITY;
    for (int i = 0; i < TREND_FILTERS; i++)
        best = fmax(best, trend->filter[i].score);
    double total = 0;
    double state[TREND_STATES] = {0};
    trend->restlessness = 0;
    for (int i = 0; i < TREND_FILTERS; i++) {
        struct trend_filter *filter = &trend->filter[i];
        double weight = exp(filter->score - best - calm * i);
        filter->score = fmax(filter->score - best, WORST_SCORE - calm * TREND_FILTERS);
        total += weight;
        for (int k = 0; k < TREND_STATES; k++)
            state[k] += weight * filter->state[k];
        trend->restlessness += weight * restlessness_of(trend, i);
    }
    for (int k = 0; k < TREND_STATES; k++)
        trend->state[k] = state[k] / total;
    trend->restlessness /= total;
}

void trend_add(struct trend *trend, double after_s, const struct causes *causes, double level,
               double doubt)
{
    double shared[TREND_STATES];
    for (int i = 0; i < TREND_FILTERS; i++)
        predict(&trend->filter[i], restlessness_of(trend, i), after_s);
    /* After a jump, what went before says nothing of the level, and would give a false slope. */
    const struct trend_filter *widest = &trend->filter[TREND_FILTERS - 1];
    if (fabs(level - level_of(widest->state, causes)) >
        JUMP_FROM * sqrt(project(widest, causes, shared) + doubt * doubt))
        trend->measurements = 0;
    for (int i = 0; i < TREND_FILTERS; i++) {
        if (trend->measurements == 0)
            trend->filter[i] = first_guess(restlessness_of(trend, i));
        correct(&trend->filter[i], causes, level, doubt, trend->steady ? STEADY_MEMORY : MEMORY);
    }
    trend->measurements++;
    trend->variance = project(&trend->filter[0], causes, shared);
    combine(trend);
}

double trend_level(const struct trend *trend, double after_s, const struct causes *causes)
{
    return level_of(trend->state, causes) + trend->state[TREND_SLOPE] * after_s;
}

double trend_holds_s(const struct trend *trend, double tolerance)
{
    return cbrt(3 * tolerance * tolerance / trend->restlessness);
}
