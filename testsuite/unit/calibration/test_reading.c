/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Averaging, dust, and the finding of bad pixels, on made-up lines. */
#include "calibration/assess.h"
#include "support/unit.h"
#include "virtual/random.h"

#include <math.h>

enum { LINES = 64, PIXELS = 200, REFERENCES = 10 };

START_TEST(dust_on_under_three_quarters_of_the_lines_is_left_out)
{
    static uint16_t codes[LINES][PIXELS];
    for (int line = 0; line < LINES; line++)
        for (int x = 0; x < PIXELS; x++) {
            int clean = 40000 + 10 * x + (line % 2 ? 50 : -50);
            bool dusty = x % 9 == 0 && line >= 10 && line < 10 + x / 9 * 2; /* up to 44 lines */
            codes[line][x] = (uint16_t)(dusty ? clean * 0.9 : clean);
        }
    float mean[PIXELS];
    reading_average_clean(&codes[0][0], LINES, PIXELS, mean);
    for (int x = 0; x < PIXELS; x++)
        ck_assert_float_eq_tol(mean[x], 40000.0F + 10.0F * (float)x, 50.1F);
    reading_average(&codes[0][0], LINES, PIXELS, mean);
    ck_assert_float_eq(mean[0], 40000);
    ck_assert_float_lt(mean[PIXELS - 2], 41000);
}
END_TEST

/* Four whole periods of hum add nothing to the mean, whatever each pixel's noise. */
START_TEST(the_troughs_of_hum_are_not_taken_for_dust)
{
    static uint16_t codes[LINES][PIXELS];
    struct random rng = random_stream(1, "hum");
    for (int line = 0; line < LINES; line++)
        for (int x = 0; x < PIXELS; x++)
            codes[line][x] = (uint16_t)(40000 + 2000 * sin(2 * M_PI * 4 * line / LINES + 0.2) +
                                        30 * random_gauss(&rng));
    float mean[PIXELS];
    reading_average_clean(&codes[0][0], LINES, PIXELS, mean);
    for (int x = 0; x < PIXELS; x++)
        ck_assert_float_eq_tol(mean[x], 40000, 16);
}
END_TEST

/* Black is 2000 to 2120, and the strip of reflectance 0.5 adds 20000, or 23400 beyond a seam. */
static struct strip_reading *made_up_reading(void)
{
    struct error err;
    struct strip_reading *reading = reading_new(1, REFERENCES, PIXELS, &err);
    for (int x = 0; x < REFERENCES + PIXELS; x++) {
        reading->dark[0][x] = (float)(2000 + x * 7 % 5 * 30);
        reading->lit[0][x] = reading->dark[0][x] + (x < REFERENCES ? 0.0F
                                                    : x < 150      ? 20000.0F
                                                                   : 23400.0F);
    }
    return reading;
}

START_TEST(dead_and_hot_pixels_are_found_but_seams_are_not)
{
    struct strip_reading *reading = made_up_reading();
    float *dark = reading->dark[0] + REFERENCES;
    float *lit = reading->lit[0] + REFERENCES;
    uint8_t wanted[PIXELS] = {[0] = 1, [30] = 1, [60] = 1, [61] = 1, [62] = 1, [63] = 1, [199] = 1};
    lit[0] = dark[0] + 9000;
    dark[30] += 4000;
    lit[30] += 4000;
    for (int x = 60; x <= 63; x++)
        lit[x] = dark[x];
    lit[199] = 65535;
    uint8_t bad[PIXELS];
    struct assessment found;
    struct error err;
    assert_ok(assess_plane(reading, 0, 0.5, &found, bad, &err), err);
    ck_assert_mem_eq(bad, wanted, PIXELS);
    ck_assert_int_eq(found.bad_pixels, 7);
    ck_assert_double_eq_tol(found.black, 2000 / 65535.0, 1e-9);
    ck_assert_double_eq_tol(found.white, (2120 + 46800) / 65535.0, 1e-9);
    ck_assert(!found.white_clipped && found.patterned);
    reading_free(reading);
}
END_TEST

/* The values are 0 to count - 1 in a scrambled order, first as they are and then in equal fours. */
START_TEST(the_typical_value_is_the_median)
{
    float values[127];
    for (int count = 1; count <= 127; count++)
        for (int equal = 1; equal <= 4; equal += 3) {
            for (int i = 0; i < count; i++)
                values[i] = (float)(131 * (i + 5) % count & -equal);
            ck_assert_double_eq(reading_typical(values, count), count / 2 & -equal);
        }
}
END_TEST

void test_suite(TCase *tests)
{
    tcase_add_test(tests, the_typical_value_is_the_median);
    tcase_add_test(tests, the_troughs_of_hum_are_not_taken_for_dust);
    tcase_add_test(tests, dust_on_under_three_quarters_of_the_lines_is_left_out);
    tcase_add_test(tests, dead_and_hot_pixels_are_found_but_seams_are_not);
}
