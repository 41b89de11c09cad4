/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/bytes.h"
#include "image/chain.h"
#include "support/unit.h"

#include <math.h>

enum { REFERENCE = 4, PIXELS = 40 };

/* A sensor whose every pixel has its own black and white. */
static struct line_layout layout;
static float reference[REFERENCE];
static float black[PIXELS];
static float white[PIXELS];
static uint8_t bad[PIXELS];
static struct shading_view view;
static uint16_t levels[PIXELS];

static void set_up(void)
{
    layout = (struct line_layout){.planes = 1,
                                  .planes_per_line = 1,
                                  .reference_pixels = REFERENCE,
                                  .window_pixels = PIXELS,
                                  .code_mask = 0xFFFF};
    view = (struct shading_view){.black = black, .white = white, .bad = bad};
    memset(bad, 0, sizeof bad);
    for (int i = 0; i < REFERENCE; i++)
        reference[i] = (float)(3200 + 960 * i);
    for (int i = 0; i < PIXELS; i++) {
        black[i] = (float)(4000 + 160 * (i * 7 % 11));
        white[i] = black[i] + (float)(24000 + 1600 * (i * 5 % 17));
    }
}

static void put_code(uint8_t *words, int index, double code)
{
    uint32_t word = (uint32_t)lround(code);
    bytes_put_be(words + 2 * index, 2,
                 (layout.inverted ? ~word : word) | (uint16_t)~layout.code_mask);
}

static struct chain *start_shade(struct error *err)
{
    struct stage_setup setup = {.format.layout = layout, .shading = &view};
    return chain_new((const struct stage *[]){&shade_stage, NULL}, &setup, err);
}

/* Shades a line whose reflectance is start + slope * pixel. */
static void shade_ramp(double start, double slope, double drift)
{
    uint8_t words[2 * (REFERENCE + PIXELS)];
    for (int i = 0; i < REFERENCE; i++)
        put_code(words, i, reference[i] + drift);
    for (int i = 0; i < PIXELS; i++)
        put_code(words, REFERENCE + i,
                 bad[i] ? UINT16_MAX
                        : drift + black[i] + (start + slope * i) * (white[i] - black[i]));
    struct error err = {0};
    struct chain *shade = start_shade(&err);
    assert_ok(shade, err);
    ck_assert(chain_line(shade, kernels_best(), 0, words, levels));
    chain_free(shade);
}

static void assert_reflectance(int pixel, double expected)
{
    ck_assert_double_eq_tol(levels[pixel], LEVEL_BLACK + expected * LEVEL_SPAN, 0.51);
}

START_TEST(every_pixel_gives_the_same_level_even_beyond_black_and_white)
{
    const double reflectance[] = {-0.05, 0, 0.01, 0.5, 1, 1.05};
    layout.inverted = _i & 1;
    layout.code_mask = _i & 2 ? 0xFFF0 : 0xFFFF;
    for (size_t n = 0; n < COUNT_OF(reflectance); n++) {
        shade_ramp(reflectance[n], 0, 0);
        for (int i = 0; i < PIXELS; i++)
            assert_reflectance(i, reflectance[n]);
    }
}
END_TEST

START_TEST(drift_is_taken_out_only_if_asked)
{
    shade_ramp(0, 0, 480);
    assert_reflectance(0, 480.0 / 24000);
    view.reference = reference;
    layout.inverted = _i;
    shade_ramp(0.25, 0, _i ? 480 : -2000);
    for (int i = 0; i < PIXELS; i++)
        assert_reflectance(i, 0.25);
}
END_TEST

START_TEST(bad_pixels_are_interpolated_or_copied_at_the_ends)
{
    const int faulty[] = {0, 1, 5, 7, 20, 21, 22, 23, 24, PIXELS - 1};
    for (size_t i = 0; i < COUNT_OF(faulty); i++) {
        bad[faulty[i]] = 1;
        white[faulty[i]] = i % 2 ? NAN : 0;
    }
    shade_ramp(0, 1.0 / 64, 0);
    for (int i = 0; i < PIXELS; i++)
        assert_reflectance(i, clamp_int(i, 2, PIXELS - 2) / 64.0);
}
END_TEST

/* A hair takes 40 % of the white of pixels 10 to 14. The page has an edge at one of them, or none.
 */
START_TEST(pixels_under_a_mark_are_even_on_paper_and_keep_an_edge_in_place)
{
    int edge = _i < 5 ? 10 + _i : PIXELS;
    uint8_t words[2 * (REFERENCE + PIXELS)] = {0};
    for (int i = 0; i < PIXELS; i++)
        put_code(words, REFERENCE + i, black[i] + (i < edge ? 0.8 : 0) * (white[i] - black[i]));
    for (int i = 10; i < 15; i++) {
        white[i] = black[i] + 0.6F * (white[i] - black[i]);
        bad[i] = UINT8_MAX * 55 / 100;
    }
    struct error err = {0};
    struct chain *shade = start_shade(&err);
    assert_ok(shade, err);
    ck_assert(chain_line(shade, kernels_best(), 0, words, levels));
    chain_free(shade);
    for (int i = 0; i < PIXELS; i++)
        ck_assert_double_eq_tol((double)(levels[i] - LEVEL_BLACK) / LEVEL_SPAN, i < edge ? 0.8 : 0,
                                edge == PIXELS ? 0.001 : 0.25);
}
END_TEST

START_TEST(one_good_pixel_is_enough_but_none_is_an_error)
{
    memset(bad, 1, sizeof bad);
    struct error err = {0};
    ck_assert_ptr_null(start_shade(&err));
    assert_mentions(err, "faulty");
    bad[17] = 0;
    shade_ramp(0.5, 0, 0);
    for (int i = 0; i < PIXELS; i++)
        assert_reflectance(i, 0.5);
}
END_TEST

START_TEST(a_pixel_without_a_span_saturates_instead_of_wrapping)
{
    const float useless[] = {0, NAN, -INFINITY, 4000};
    uint8_t words[2 * (REFERENCE + PIXELS)];
    for (int i = 0; i < PIXELS; i++)
        white[i] = useless[i % 4];
    struct error err = {0};
    struct chain *shade = start_shade(&err);
    assert_ok(shade, err);
    memset(words, _i ? 0xFF : 0, sizeof words);
    ck_assert(chain_line(shade, kernels_best(), 0, words, levels));
    for (int i = 0; i < PIXELS; i++)
        ck_assert_uint_eq(levels[i], _i ? UINT16_MAX : 0);
    chain_free(shade);
}
END_TEST

/* A signal s stands for the light s (1 + s / 65536), so pixels of unlike sensitivity agree only
 * once they are linear. */
START_TEST(a_bad_pixel_is_filled_in_from_linear_neighbours)
{
    static float response[RESPONSE_ENTRIES];
    static float white_factor[PIXELS];
    uint8_t words[2 * (REFERENCE + PIXELS)] = {0};
    set_up();
    for (int i = 0; i < RESPONSE_ENTRIES; i++)
        response[i] = (float)(1 + (i + 0.5) * RESPONSE_STEP_CODES / 65536);
    for (int i = 0; i < PIXELS; i++) {
        white_factor[i] = 1 + (white[i] - black[i]) / 65536;
        double light = 0.4 * (white[i] - black[i]) * white_factor[i];
        bad[i] = i % 3 == 1;
        put_code(words, REFERENCE + i,
                 bad[i] ? 0 : black[i] + 32768 * (sqrt(1 + light / 16384) - 1));
    }
    view.linear = (struct linear_view){.response = response, .white_factor = white_factor};
    struct error err = {0};
    struct stage_setup setup = {.format.layout = layout, .shading = &view};
    struct chain *chain =
        chain_new((const struct stage *[]){&shade_stage, &linearise_stage, NULL}, &setup, &err);
    assert_ok(chain, err);
    ck_assert(chain_line(chain, kernels_best(), 0, words, levels));
    for (int i = 0; i < PIXELS; i++)
        ck_assert_double_eq_tol(levels[i], LEVEL_BLACK + 0.4 * LEVEL_SPAN, 12);
    chain_free(chain);
}
END_TEST

void test_suite(TCase *tests)
{
    tcase_add_test(tests, a_bad_pixel_is_filled_in_from_linear_neighbours);
    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_loop_test(tests, every_pixel_gives_the_same_level_even_beyond_black_and_white, 0, 4);
    tcase_add_loop_test(tests, drift_is_taken_out_only_if_asked, 0, 2);
    tcase_add_test(tests, bad_pixels_are_interpolated_or_copied_at_the_ends);
    tcase_add_loop_test(tests, pixels_under_a_mark_are_even_on_paper_and_keep_an_edge_in_place, 0,
                        6);
    tcase_add_test(tests, one_good_pixel_is_enough_but_none_is_an_error);
    tcase_add_loop_test(tests, a_pixel_without_a_span_saturates_instead_of_wrapping, 0, 2);
}
