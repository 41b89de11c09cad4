/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/learned/correction.h"

#include "board/half.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct correction {
    int planes;
    int pixels;
    double flare;
    struct corrected_plane {
        double lag;
        float response[RESPONSE_ENTRIES];
        float *swing;
        float *white_factor;
    } plane[COLOURS];
    float values[];
};

static float raw_swing(const struct strip_reading *reading, int plane, int x)
{
    int i = reading->references + x;
    return fmaxf(reading->lit[plane][i] - reading->dark[plane][i], 1);
}

/* Leaves each plane's swings linear, but with their lag and their marks. */
static void linearise(struct correction *correction, const struct linearity *linearity,
                      const struct strip_reading *reading, const struct goal *goal,
                      const struct levels *levels)
{
    for (int index = 0; index < correction->planes; index++) {
        struct corrected_plane *plane = &correction->plane[index];
        int before = (index + correction->planes - 1) % correction->planes;
        double mv_per_code = learned_mv_per_code(goal, levels, index);
        plane->lag = reading->traits.lag * learned_mv_per_code(goal, levels, before) / mv_per_code;
        for (int i = 0; i < RESPONSE_ENTRIES; i++)
            plane->response[i] =
                (float)linearity_factor(linearity, (i + 0.5) * RESPONSE_STEP_CODES * mv_per_code);
        for (int x = 0; x < correction->pixels; x++)
            plane->swing[x] = raw_swing(reading, index, x);
        linearity_apply(linearity, mv_per_code, plane->swing, correction->pixels);
    }
}

static void find_white_factors(struct correction *correction, const struct strip_reading *reading)
{
    for (int index = 0; index < correction->planes; index++) {
        struct corrected_plane *plane = &correction->plane[index];
        const float *before =
            correction->plane[(index + correction->planes - 1) % correction->planes].swing;
        for (int x = 0; x < correction->pixels; x++)
            plane->white_factor[x] =
                (plane->swing[x] - (float)plane->lag * before[x]) / raw_swing(reading, index, x);
    }
}

static void remove_marks(struct correction *correction, const struct learned *learned,
                         const struct strip_reading *reading, const struct goal *goal, int index)
{
    float *swing = correction->plane[index].swing;
    float *clear = correction->values; /* the part of the light that the marks leave */
    double weights[COLOURS];
    for (int colour = 0; colour < COLOURS; colour++)
        weights[colour] = goal->scheme.composite ? colour_luminance(colour)
                                                 : colour == goal->scheme.colour[index];
    strip_map_clearness(learned->map + board_left_margin_px(goal->setup.board), weights, swing,
                        correction->pixels, half_is_selected(goal->setup.board), clear);
    for (int x = 0; x < correction->pixels; x++)
        swing[x] = raw_swing(reading, index, x) / clear[x];
}

struct correction *correction_new(const struct learned *learned,
                                  const struct strip_reading *reading, const struct goal *goal,
                                  const struct levels *levels, struct error *err)
{
    size_t pixels = (size_t)reading->pixels;
    struct correction *correction =
        calloc(1, sizeof *correction + (1 + 2 * COLOURS) * pixels * sizeof(float));
    if (!correction) {
        (void)error_no_memory(err);
        return NULL;
    }
    correction->planes = reading->planes;
    correction->pixels = reading->pixels;
    correction->flare = goal->setup.board->mechanics.glass_flare;
    for (size_t index = 0; index < COLOURS; index++) {
        correction->plane[index].swing = correction->values + (1 + 2 * index) * pixels;
        correction->plane[index].white_factor = correction->plane[index].swing + pixels;
    }
    linearise(correction, &learned->linearity, reading, goal, levels);
    find_white_factors(correction, reading);
    for (int index = 0; index < reading->planes; index++)
        remove_marks(correction, learned, reading, goal, index);
    return correction;
}

void correction_swing(const struct correction *correction, int plane, float *swing)
{
    memcpy(swing, correction->plane[plane].swing, (size_t)correction->pixels * sizeof *swing);
}

void correction_view(const struct correction *correction, int first,
                     struct shading_view view[COLOURS])
{
    for (int index = 0; index < correction->planes; index++) {
        const struct corrected_plane *plane = &correction->plane[index];
        view[index].lag = 0;
        view[index].linear = (struct linear_view){.response = plane->response,
                                                  .white_factor = plane->white_factor + first,
                                                  .lag = plane->lag,
                                                  .flare = correction->flare};
    }
}
