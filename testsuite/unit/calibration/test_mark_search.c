/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding the strip's marks against made-up paper, and taking them out of a calibration. */
#include "calibration/learned/mark_search.h"
#include "support/unit.h"
#include "virtual/random.h"

#include <math.h>
#include <stdlib.h>

enum { PIXELS = 1200, AT = 600, BANDS = 2 * PAPER_BANDS };

static float sensitivity[PIXELS];
static float strip[PIXELS];
static float paper[BANDS][PIXELS];
static struct strip_mark_pixel map[PIXELS];

/* The pixels differ by 7 %, and the paper has 0.1 % of grain. */
static void set_up(void)
{
    struct random rng = random_stream(1, "paper");
    for (int x = 0; x < PIXELS; x++) {
        strip[x] = sensitivity[x] = (float)(40000 * random_between(&rng, 0.93, 1.07));
        for (int band = 0; band < BANDS; band++)
            paper[band][x] = (float)(0.9 * strip[x] * (1 + 0.001 * random_gauss(&rng)));
    }
}

static void darken(float *swing, int first, int count, double part)
{
    for (int x = first; x < first + count; x++)
        swing[x] *= (float)(1 - part);
}

static void search(bool has_further)
{
    struct strip_comparison comparison = {.planes = 1,
                                          .pixels = PIXELS,
                                          .pixels_per_mm = 600 / 25.4,
                                          .strip = {strip},
                                          .has_further = has_further};
    for (int band = 0; band < BANDS; band++)
        comparison.paper[band][0] = paper[band];
    struct error err;
    double uncovered_mm;
    assert_ok(mark_search(&comparison, map, &uncovered_mm, &err), err);
}

static void assert_true_map(double tolerance)
{
    for (int x = 0; x < PIXELS; x++)
        ck_assert_double_eq_tol(map[x].darkness[GREEN], 1 - strip[x] / sensitivity[x], tolerance);
}

/* Together they cover more than half of the running median's 37 pixels. */
START_TEST(the_strip_is_clean_between_two_close_marks)
{
    set_up();
    darken(strip, AT, 10, 0.07);
    darken(strip, AT + 27, 10, 0.07);
    search(false);
    assert_true_map(0.003);
}
END_TEST

START_TEST(a_smudge_keeps_its_slope_at_the_side)
{
    set_up();
    for (int x = 0; x < 300; x++)
        darken(strip, _i ? PIXELS - 1 - x : x, 1,
               fmin(fmin(0.01 + 0.0006 * x, 0.04), 0.0006 * (300 - x)));
    search(false);
    assert_true_map(0.003);
}
END_TEST

/* The paper's bands are up to 1 % lighter and darker from place to place, which stands for its
 * clouds. Over the smudge they are all 0.5 % too light. The lid beyond is even, but in the second
 * case has a stripe of its own, and then only the paper counts. Otherwise it counts a fifth. */
START_TEST(an_even_lid_refines_a_smudge)
{
    set_up();
    darken(strip, AT, 200, 0.04);
    for (int band = 0; band < PAPER_BANDS; band++) {
        for (int x = 0; x < PIXELS; x += 100)
            darken(paper[band], x, 100, 0.01 * ((x / 100 + band) % 3 - 1));
        darken(paper[band], AT, 200, -0.005);
        darken(paper[PAPER_BANDS + band], AT, 200, _i ? 0.03 : 0);
    }
    search(false);
    double error = map[AT + 100].darkness[GREEN] - 0.04;
    ck_assert_double_gt(error, 0.002);
    search(true);
    ck_assert_double_eq_tol(map[AT + 100].darkness[GREEN] - 0.04, _i ? error : error / 5, 0.0005);
}
END_TEST

/* The mark takes 9 %, and 4 % from the two pixels before it. Joining has raised one pair by 5 %,
 * which alone is more than half-way back. In the second case the mark has been wiped off. In the
 * third it lay on a smudge that takes 10 %, which is still there. */
START_TEST(a_mark_is_kept_or_dropped_as_a_whole)
{
    static const double green[COLOURS] = {[GREEN] = 1};
    static float swing[PIXELS];
    static float clearness[PIXELS];
    for (int x = 0; x < PIXELS; x++) {
        float clear = x < AT - 2 || x >= AT + 3 ? 1 : x < AT ? 0.96F : 0.91F;
        float smudge = _i == 2 && abs(x - AT) < 50 ? 0.9F : 1;
        map[x] = (struct strip_mark_pixel){.darkness[GREEN] = 1 - clear * smudge,
                                           .contrast[GREEN] = clear};
        swing[x] = 40000 * smudge * (_i ? 1 : clear);
    }
    swing[AT + 1] *= 1.05F;
    strip_map_clearness(map, green, swing, PIXELS, true, clearness);
    for (int x = 0; x < PIXELS; x++)
        ck_assert_float_eq_tol(clearness[x], x == AT + 1 ? swing[x] / 42000 : swing[x] / 40000,
                               1e-6F);
}
END_TEST

void test_suite(TCase *tests)
{
    tcase_add_test(tests, the_strip_is_clean_between_two_close_marks);
    tcase_add_loop_test(tests, a_smudge_keeps_its_slope_at_the_side, 0, 2);
    tcase_add_loop_test(tests, an_even_lid_refines_a_smudge, 0, 2);
    tcase_add_loop_test(tests, a_mark_is_kept_or_dropped_as_a_whole, 0, 3);
}
