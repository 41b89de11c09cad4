/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/learned/warm_up.h"

#include "afe/program.h"
#include "calibration/learned/regression.h"

#include <math.h>

#define LEAST_LOSS 0.003          /* less is not worth the time that it takes to watch the light */
#define TELLING_LOSS 0.005        /* less does not show its own time constant */
#define SHORTEST_S 0.2            /* of the time constants that are tried */
#define LONGEST_S 60.0            /* likewise */
#define NEVER_S 10000.0           /* the time constant of an LED that does not cool */
#define WANTED_ERROR 0.002        /* of the loss that a page's watch predicts */
#define TELLING_CHI_SQUARED 100.0 /* what a second term must gain */

static double time_of(const struct light_trace *trace, int point)
{
    return trace->first_s + point * trace->step_s;
}

/* The standard deviation of a point, from second differences, which a slope does not affect. */
static double trace_noise(const struct light_trace *trace, int plane)
{
    const float *light = trace->light[plane];
    double sum = 0;
    for (int i = 2; i < trace->points; i++)
        sum += pow(light[i] - 2.0 * light[i - 1] + light[i - 2], 2);
    return fmax(sqrt(sum / 6 / max_int(trace->points - 2, 1)), 1e-5);
}

/* Fits warm_light and to_lose, as they were at the trace's start, and returns chi-squared. Where
 * the trace says little, the light is taken to be half warm. */
static double fit_state(struct warmth *state, const struct light_trace *trace, int plane,
                        double doubt)
{
    struct regression regression = {.terms = 1 + WARM_UP_MAX_TERMS};
    double x[1 + WARM_UP_MAX_TERMS] = {1};
    double noise = trace_noise(trace, plane);
    for (int i = 0; i < trace->points; i++) {
        for (int k = 0; k < WARM_UP_MAX_TERMS && state->term[k].seconds > 0; k++)
            x[1 + k] = exp(-time_of(trace, i) / state->term[k].seconds);
        regression_add(&regression, x, trace->light[plane][i], noise);
    }
    for (int k = 0; k < WARM_UP_MAX_TERMS; k++)
        regression_expect(&regression, 1 + k, state->term[k].loss / 2,
                          fmax(state->term[k].loss, doubt));
    double chi_squared = regression_solve(&regression, x);
    state->warm_light = x[0];
    for (int k = 0; k < WARM_UP_MAX_TERMS; k++)
        state->to_lose[k] = x[1 + k];
    return chi_squared;
}

static double to_lose(const struct warmth *state)
{
    return state->to_lose[0] + state->to_lose[1];
}

double warmth_light(const struct warmth *warmth)
{
    return warmth->warm_light + to_lose(warmth);
}

void warmth_pass(struct warmth *warmth, double seconds, bool lit)
{
    for (int k = 0; k < WARM_UP_MAX_TERMS && warmth->term[k].seconds > 0; k++) {
        const struct warm_up_term *term = &warmth->term[k];
        /* cooling_s is the first term's. A quicker term cools quicker in proportion. */
        double time_constant_s =
            term->seconds * (lit ? 1 : warmth->cooling_s / warmth->term[0].seconds);
        double goal = lit ? 0 : term->loss;
        warmth->to_lose[k] = goal + (warmth->to_lose[k] - goal) * exp(-seconds / time_constant_s);
    }
}

double warm_up_loss(const struct warm_up_led *led)
{
    return led->term[0].loss + led->term[1].loss;
}

double warm_up_mean_ma(const struct goal *goal, const struct levels *levels, int colour)
{
    return levels->led_ma * levels->exposure_us[colour] /
           (levels->line_us * afe_slots_per_row(&goal->setup, &goal->scheme));
}

/* An LED's mean current in a scan, against that at which it was learned. */
static double load_of(const struct warm_up *warm_up, const struct goal *goal,
                      const struct levels *levels, int colour)
{
    return warm_up_mean_ma(goal, levels, colour) / warm_up->led[colour].mean_ma;
}

double warm_up_scan_loss(const struct warm_up *warm_up, const struct goal *goal,
                         const struct levels *levels, int colour)
{
    const struct warm_up_led *led = &warm_up->led[colour];
    if (led->term[0].seconds == 0)
        return 0;
    return warm_up_loss(led) * pow(load_of(warm_up, goal, levels, colour), warm_up->loss_power);
}

/* Scales a term to the scan's currents. For composite grey, it mixes those of the three LEDs. */
static struct warm_up_term scan_term(const struct warm_up *warm_up, const struct goal *goal,
                                     const struct levels *levels, int plane, int k)
{
    double loss = 0;
    double slope = 0;
    for (int colour = 0; colour < COLOURS; colour++) {
        const struct warm_up_term *term = &warm_up->led[colour].term[k];
        double share = goal->scheme.composite ? colour_luminance(colour)
                                              : colour == goal->scheme.colour[plane];
        if (share == 0 || term->seconds == 0)
            continue;
        double load = load_of(warm_up, goal, levels, colour);
        double part = share * fmax(term->loss, 1e-4) * pow(load, warm_up->loss_power);
        loss += part;
        slope += part / term->seconds * pow(load, warm_up->rate_power);
    }
    return (struct warm_up_term){.loss = loss, .seconds = slope > 0 ? loss / slope : 0};
}

struct warmth warmth_measure(const struct warm_up *warm_up, const struct goal *goal,
                             const struct levels *levels, const struct light_trace *trace,
                             int plane)
{
    struct warmth warmth = {.cooling_s = warm_up->cooling_s};
    for (int k = 0; k < WARM_UP_MAX_TERMS; k++)
        warmth.term[k] = scan_term(warm_up, goal, levels, plane, k);
    fit_state(&warmth, trace, plane, 0.01);
    for (int k = 0; k < WARM_UP_MAX_TERMS; k++) /* they may have been warm when they were learned */
        warmth.term[k].loss = fmax(warmth.term[k].loss, warmth.to_lose[k]);
    warmth_pass(&warmth, trace->length_s, true);
    return warmth;
}

/* Tries time constants that are `ratio` apart, alone or in pairs. Returns the best chi-squared. */
static double search(const struct light_trace *trace, int plane, bool pairs, double ratio,
                     struct warmth *best)
{
    double least = INFINITY;
    int count = (int)(log(LONGEST_S / SHORTEST_S) / log(ratio));
    for (int slow = 0; slow <= count; slow++) {
        for (int quick = 0; quick < (pairs ? slow : 1); quick++) {
            struct warmth state = {
                .term = {{.seconds = SHORTEST_S * pow(ratio, slow)},
                         {.seconds = pairs ? SHORTEST_S * pow(ratio, quick) : 0}}};
            if (state.term[0].seconds < 3 * state.term[1].seconds)
                break;
            double chi_squared = fit_state(&state, trace, plane, 1);
            if (chi_squared < least) {
                least = chi_squared;
                *best = state;
            }
        }
    }
    return least;
}

/* An LED's chip and the board under it may warm at very different rates. */
static struct warmth fit_shape(const struct light_trace *trace, int plane)
{
    struct warmth one = {0};
    struct warmth two = {0};
    double gain = search(trace, plane, false, 1.01, &one) - search(trace, plane, true, 1.1, &two);
    bool both = fmin(two.to_lose[0], two.to_lose[1]) > fmax(LEAST_LOSS, 0.1 * to_lose(&two));
    return both && gain > TELLING_CHI_SQUARED ? two : one;
}

/* The light that is lost in a second, by a straight line through the trace, and its error. */
static double falling_rate(const struct light_trace *trace, double *error)
{
    double middle_s = time_of(trace, trace->points - 1) / 2 + trace->first_s / 2;
    double squares = 0;
    double products = 0;
    for (int i = 0; i < trace->points; i++) {
        squares += pow(time_of(trace, i) - middle_s, 2);
        products += (time_of(trace, i) - middle_s) * trace->light[0][i];
    }
    *error = trace_noise(trace, 0) / sqrt(squares);
    return -products / squares;
}

/* Sets cooling_s, and returns the loss that red still had from its first trace when the colour
 * trace began. Each depends a little on the other. `red` is its state at that moment. */
static double fit_cooling(struct warm_up *warm_up, const struct warm_up_traces *traces,
                          struct warmth red, double lost_first)
{
    double start_light = warmth_light(&red);
    warmth_pass(&red, traces->colour.length_s, true);
    double lost_before = start_light - warmth_light(&red);
    fit_state(&red, &traces->resumed, RED, 1);
    double lost_after = start_light - warmth_light(&red);
    double kept = 1;
    /* A second term is taken to have cooled in a pause, so it is left out here. */
    lost_before = fmax(lost_before - warm_up->led[RED].term[1].loss, LEAST_LOSS);
    for (int round = 0; round < 4; round++)
        kept = clamp_double((lost_after + kept * lost_first) / (lost_before + kept * lost_first),
                            0.05, 1 - 1 / NEVER_S);
    warm_up->cooling_s = traces->pause_s / -log(kept);
    return kept * lost_first;
}

/* Finds how red cools, and how it warms when it is lit three times as often. `red` is its state at
 * the start of the colour trace. */
static void fit_red(struct warm_up *warm_up, const struct warm_up_traces *traces, struct warmth red)
{
    struct warm_up_term *term = warm_up->led[RED].term;
    bool single = term[1].seconds == 0;
    double cold_error;
    double warm_error;
    double cold_rate = falling_rate(&traces->red_cold, &cold_error);
    double warm_rate = falling_rate(&traces->red_warm, &warm_error);
    double lost_first = traces->red_cold.length_s *
                        (single ? fmax(cold_rate, 0) : COLOURS * term[0].loss / term[0].seconds);
    double lost_at_start = fit_cooling(warm_up, traces, red, lost_first);
    double cold_light = warmth_light(&red) + lost_at_start;
    term[0].loss += lost_at_start;
    if (!single) { /* two time constants are the mark of heat, which goes with the power */
        double heated = COLOURS * (1 - exp(-traces->red_cold.length_s / term[1].seconds));
        term[1].loss /= 1 - fmin(heated * exp(-traces->pause_s / term[1].seconds), 0.5);
        return;
    }

    /* The rate of fall is a straight line against the light that has been lost. */
    fit_state(&red, &traces->resumed, RED, 1);
    warmth_pass(&red, traces->resumed.length_s, true);
    double lost = cold_light - warmth_light(&red) + warm_rate * traces->red_warm.length_s / 2;
    double expected = (lost - lost_first / 2) / term[0].seconds;
    double excess = cold_rate - warm_rate - expected;
    double speed = 1;
    if (expected > 0 && excess > 3 * hypot(cold_error, warm_error))
        speed = fmin(1 + excess / expected, COLOURS);
    double more = (lost + warm_rate * term[0].seconds / speed) / term[0].loss;
    warm_up->rate_power = log(speed) / log(COLOURS);
    warm_up->loss_power = log(clamp_double(more, 1, COLOURS)) / log(COLOURS);
}

/* The error of a slope falls as the 1.5th power of the time for which it is measured. */
static double watch_time_s(const struct warm_up *warm_up, const struct light_trace *sample)
{
    double error;
    double seconds = 0;
    falling_rate(sample, &error);
    for (int colour = 0; colour < COLOURS; colour++) {
        const struct warm_up_term *term = warm_up->led[colour].term;
        double wanted_s = sample->length_s * pow(error * term[0].seconds / WANTED_ERROR, 2.0 / 3);
        seconds = fmax(seconds, wanted_s * (term[1].seconds > 0 ? 2 : 1) + 2 * term[1].seconds);
    }
    return clamp_double(seconds, 0.3, 3);
}

struct warm_up warm_up_fit(const struct warm_up_traces *traces, const double mean_ma[COLOURS])
{
    struct warm_up warm_up = {.loss_power = 1};
    struct warmth state[COLOURS];
    double fall[COLOURS]; /* within the trace */
    int most = RED;
    for (int colour = 0; colour < COLOURS; colour++) {
        state[colour] = fit_shape(&traces->colour, colour);
        struct warmth later = state[colour];
        warmth_pass(&later, traces->colour.length_s, true);
        fall[colour] = to_lose(&state[colour]) - to_lose(&later);
        most = fall[colour] > fall[most] ? colour : most;
    }
    if (fall[most] < LEAST_LOSS)
        return (struct warm_up){0};
    for (int colour = 0; colour < COLOURS; colour++) {
        if (fall[colour] < TELLING_LOSS) {
            state[colour] = state[most];
            fit_state(&state[colour], &traces->colour, colour, 1);
        }
        warm_up.led[colour].mean_ma = mean_ma[colour];
        for (int k = 0; k < WARM_UP_MAX_TERMS; k++)
            warm_up.led[colour].term[k] =
                (struct warm_up_term){.loss = fmax(state[colour].to_lose[k], 0),
                                      .seconds = state[colour].term[k].seconds};
    }
    warm_up.cooling_s = state[most].term[0].seconds;
    if (fall[RED] >= LEAST_LOSS)
        fit_red(&warm_up, traces, state[RED]);
    warm_up.watch_s = watch_time_s(&warm_up, &traces->resumed);
    return warm_up;
}
