/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arithmetic that keeps mains hum out of a mean. */
#include "base/common.h"
#include "calibration/hum.h"
#include "support/unit.h"
#include "virtual/random.h"

#include <math.h>

static const double hums_hz[] = {50, 60, 100, 120};

/* Noise with a variance of 1 lies under hum with a variance of 12.5. */
START_TEST(hum_is_told_from_random_ripple)
{
    struct random rng = random_stream(1, "hum");
    double levels[1000];
    for (int i = 0; i < 1000; i++)
        levels[i] = 5 * sin(2 * M_PI * hums_hz[_i] * i * 1e-4 + 1) + random_gauss(&rng);
    ck_assert_double_eq_tol(hum_variance_without(levels, 1000, 1e-4), 1, 0.15);
    ck_assert_double_eq_tol(hum_left(1000, 0.1), 0, 1e-9);
    ck_assert_double_eq_tol(hum_left(1000, 0.01), 2 / M_PI, 1e-6);
    ck_assert_double_eq_tol(hum_left(12, 0.1), 1, 1e-6); /* one period of 120 Hz apart */
}
END_TEST

/* The rate of the cycles must be 3.5 Hz from the hum's, and the steps are a quarter per cent. */
START_TEST(a_cycle_in_step_with_hum_is_lengthened_just_enough)
{
    static const struct {
        double rate_hz, calm_hz;
    } cases[] = {{750, 750}, {124, 124}, {123, 116.5}, {120, 116.5},   {110, 110},
                 {99, 96.5}, {60, 56.5}, {50, 46.5},   {40, 116.5 / 3}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double rate_hz = 1 / hum_calm_cycle_s(1 / cases[i].rate_hz, 1);
        ck_assert_double_le(rate_hz, cases[i].calm_hz + 1e-9);
        ck_assert_double_ge(rate_hz, cases[i].calm_hz * 0.9975);
    }
    ck_assert_double_eq_tol(1 / hum_calm_cycle_s(1 / 360.0, 3), 3 * 116.35, 0.45);
}
END_TEST

/* Returns the largest mean that a hum with an amplitude of 1 can have over some cycles. */
static double worst_mean(int cycles, double cycle_s)
{
    double worst = 0;
    for (size_t h = 0; h < COUNT_OF(hums_hz); h++) {
        double sum[2] = {0};
        for (int i = 0; i < cycles; i++) {
            sum[0] += cos(2 * M_PI * hums_hz[h] * cycle_s * i);
            sum[1] += sin(2 * M_PI * hums_hz[h] * cycle_s * i);
        }
        worst = fmax(worst, hypot(sum[0], sum[1]) / cycles);
    }
    return worst;
}

START_TEST(hum_cancels_in_a_run_of_calm_cycles)
{
    for (int us = 500; us < 30000; us += 37) {
        double cycle_s = hum_calm_cycle_s(us / 1e6, 1);
        int cycles = hum_cancelling_cycles((int)lround(0.1 / cycle_s), cycle_s);
        ck_assert_double_le(cycle_s, 1.1501 * us / 1e6);
        ck_assert_double_le(cycles * cycle_s, 0.3);
        ck_assert_double_le(worst_mean(cycles, cycle_s), 0.25);
    }
    ck_assert_int_eq(hum_cancelling_cycles(100, 0.001), 100);
}
END_TEST

void test_suite(TCase *tests)
{
    tcase_add_loop_test(tests, hum_is_told_from_random_ripple, 0, 4);
    tcase_add_test(tests, a_cycle_in_step_with_hum_is_lengthened_just_enough);
    tcase_add_test(tests, hum_cancels_in_a_run_of_calm_cycles);
}
