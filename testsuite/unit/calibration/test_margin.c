/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/common.h"
#include "calibration/margin.h"
#include "support/unit.h"
#include "virtual/random.h"

enum { PIXELS = 16, WHITE = 50000, RISE = 100 };

static double take(struct margin *margin, const uint16_t *codes)
{
    struct margin_line line = margin_read(margin, codes);
    margin_add(margin, &line);
    return line.level;
}

/* The roller rests with dust over _i pixels of the margin, and then turns. Black rises meanwhile,
 * and each pixel has a code of noise. */
START_TEST(dust_over_less_than_half_of_the_margin_is_ignored)
{
    struct margin margin = {.pixels = PIXELS, .white_codes = WHITE};
    uint16_t codes[PIXELS];
    for (int x = 0; x < PIXELS; x++)
        codes[x] = x < _i ? 20000 : 40000;
    ck_assert_double_eq(take(&margin, codes), 0);
    for (int x = 0; x < PIXELS; x++)
        codes[x] = (uint16_t)(40000 + RISE + x % 3 - 1);
    ck_assert_double_eq_tol(take(&margin, codes) * WHITE, RISE, 0.5);
}
END_TEST

/* The light falls by 5 % while a quarter of the pixels see half as much of it, and so lose 1000
 * codes instead of 2000. When they leave the dust they are left out, which would move a
 * plain mean of the changes by 250 codes. */
START_TEST(leaving_dust_after_the_light_has_dimmed_does_not_move_the_level)
{
    enum { LINES = 4000 };
    struct margin margin = {.pixels = PIXELS, .white_codes = WHITE};
    struct random rng = random_stream(1, "margin");
    double mean[2] = {0};
    for (int line = 0; line < LINES + 200; line++) {
        uint16_t codes[PIXELS];
        for (int x = 0; x < PIXELS; x++)
            codes[x] = (uint16_t)((x < PIXELS / 4 && line < LINES + 100 ? 20000 : 40000) *
                                      (1 - 0.05 * min_int(line, LINES) / LINES) +
                                  300 * random_gauss(&rng));
        double level = take(&margin, codes) * WHITE;
        if (line >= LINES)
            mean[line >= LINES + 100] += level / 100;
    }
    ck_assert_double_eq_tol(mean[1], mean[0], 40);
}
END_TEST

void test_suite(TCase *tests)
{
    tcase_add_test(tests, leaving_dust_after_the_light_has_dimmed_does_not_move_the_level);
    tcase_add_loop_test(tests, dust_over_less_than_half_of_the_margin_is_ignored, 0, PIXELS / 2);
}
