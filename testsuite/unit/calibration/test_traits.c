/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arithmetic that measures ripple and lag, and that follows a level through time. */
#include "calibration/traits.h"
#include "calibration/trend.h"
#include "support/unit.h"
#include "virtual/random.h"

#include <math.h>

enum { LINES = 64, PIXELS = 2000 };

START_TEST(the_lead_in_is_weighted_by_how_much_ripple_it_shows)
{
    static const double shown[] = {1, 0.4, 0};
    struct random rng = random_stream(1, "ripple");
    struct line_level levels[LINES];
    for (int i = 0; i < LINES; i++) {
        double ripple_mv = 5 * sin(i);
        levels[i].pixels_mv = 30 + 0.05 * i + ripple_mv;
        levels[i].lead_in_mv = 200 + shown[_i] * ripple_mv + 0.1 * random_gauss(&rng);
    }
    struct traits traits = {.lead_in_on_scale = true};
    traits_fit_ripple(&traits, levels, 1, LINES);
    ck_assert_double_eq_tol(traits.ripple_mv, 5 / sqrt(2), 0.1);
    ck_assert_double_eq_tol(traits.lead_in_weight, shown[_i] > 0 ? 1 / shown[_i] : 0, 0.07);
    ck_assert_double_eq_tol(traits.stray_mv, shown[_i] > 0 ? 0.1 / shown[_i] : 5 / sqrt(2), 0.1);
}
END_TEST

/* The first sensor is uneven and its black has moved. The second is perfectly even. */
START_TEST(lag_is_found_from_the_pattern_or_from_the_mean)
{
    static float signal[PIXELS];
    static float echo[PIXELS];
    struct random rng = random_stream(1, "lag");
    for (int x = 0; x < PIXELS; x++) {
        signal[x] = (float)(40000 + (_i ? 20 : 6000) * random_gauss(&rng));
        echo[x] = (float)(0.02 * signal[x] + 30 * random_gauss(&rng) + (_i ? 0 : 240));
    }
    ck_assert_double_eq_tol(traits_fit_lag(signal, echo, PIXELS, 120), 0.02, 0.0004);
}
END_TEST

/* The mean of 100 measurements has a tenth of their noise, and a sloping line's end a fifth. */
START_TEST(a_steady_trend_is_nearly_as_good_as_a_mean)
{
    struct random rng = random_stream(1, "steady");
    double variance = 0;
    for (int trial = 0; trial < 200; trial++) {
        struct trend trend = {.steady = true};
        for (int i = 0; i < 100; i++)
            trend_add(&trend, 0.2, NULL, 0.002 * random_gauss(&rng), 0.002);
        variance += pow(trend_level(&trend, 0, NULL), 2) / 200;
    }
    ck_assert_double_lt(sqrt(variance), 0.002 * 0.14);
}
END_TEST

/* The level follows twice the first cause and minus the second. It is measured for 10 s, and must
 * then be foreseen for a moment at which the first cause has doubled. */
START_TEST(the_sizes_of_causes_are_found)
{
    struct random rng = random_stream(1, "causes");
    struct trend trend = {.steady = true};
    for (int i = 0; i < 100; i++) {
        struct causes causes = {.adds = {0.0001 * i, 0.005 * exp(-i / 20.0)}};
        double level = 0.3 + 2 * causes.adds[0] - causes.adds[1];
        trend_add(&trend, 0.1, &causes, level + 0.0002 * random_gauss(&rng), 0.0002);
    }
    ck_assert_double_eq_tol(trend_level(&trend, 0, &(struct causes){.adds = {0.02}}), 0.34, 0.0005);
}
END_TEST

static double steady(double t)
{
    return 0.01 + 0.0005 * t;
}

static double wandering(double t)
{
    return 0.003 * sin(2.5 * t);
}

static double jumping(double t)
{
    return t < 1 ? 0 : 0.05;
}

/* Measures when the trend asks. After the first 3 s, it must always have foreseen the level. */
START_TEST(a_level_is_measured_as_often_as_it_needs)
{
    static const struct {
        double (*level)(double t);
        int most_measurements;
    } cases[] = {{.level = steady, .most_measurements = 60},
                 {.level = wandering, .most_measurements = 300},
                 {.level = jumping, .most_measurements = 60}};
    struct random rng = random_stream(1, "trend");
    struct trend trend = {0};
    int measurements = 0;
    double t = 0;
    for (double after_s = 0; t < 20; measurements++) {
        double level = cases[_i].level(t);
        if (t > 3)
            ck_assert_double_eq_tol(trend_level(&trend, after_s, NULL), level, 0.0006);
        trend_add(&trend, after_s, NULL, level + 0.00005 * random_gauss(&rng), 0.00005);
        after_s = clamp_double(trend_holds_s(&trend, 0.00012), 0.06, 1);
        t += after_s;
    }
    ck_assert_int_le(measurements, cases[_i].most_measurements);
}
END_TEST

void test_suite(TCase *tests)
{
    tcase_add_loop_test(tests, the_lead_in_is_weighted_by_how_much_ripple_it_shows, 0, 3);
    tcase_add_loop_test(tests, lag_is_found_from_the_pattern_or_from_the_mean, 0, 2);
    tcase_add_test(tests, a_steady_trend_is_nearly_as_good_as_a_mean);
    tcase_add_test(tests, the_sizes_of_causes_are_found);
    tcase_add_loop_test(tests, a_level_is_measured_as_often_as_it_needs, 0, 3);
}
