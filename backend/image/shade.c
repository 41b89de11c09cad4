/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns a line's words into levels. It takes out the drift of the dark level and the lag of the
 * line before, and scales each pixel between its own black and white. */
#include "base/bytes.h"
#include "image/patches.h"

#include <math.h>

struct shade {
    struct line_layout layout;
    float *floor; /* the code that comes to level 0 */
    float *gain;
    struct patches patches;
    int tracked_pixels; /* 0 if drift is ignored */
    float *reference;
    float *shifts;
    struct dark *dark;
    struct dark own_dark;
    /* The rest is for lag. */
    const struct shade *before; /* the plane of the line before; NULL if there is no lag */
    uint16_t lag_share;
    uint16_t *unlit;
    uint16_t *codes; /* of the latest line */
    float drift;     /* likewise */
    uint16_t *spare;
};

/* A NaN becomes the lowest value, because fmax ignores it. */
static double within_codes(double value, double lowest)
{
    return fmin(fmax(value, lowest), UINT16_MAX);
}

static void fill_tables(struct shade *shade, const struct shading_view *view)
{
    for (int i = 0; i < shade->layout.window_pixels; i++) {
        /* A measured black is never negative, but one worked out from the equations can be. */
        double black = within_codes(view->black[i], -UINT16_MAX);
        double gain = LEVEL_SPAN / within_codes(view->white[i] - black, MIN_SPAN_CODES);
        shade->gain[i] = (float)gain;
        /* The kernel truncates, so adding half a level makes it round to the nearest. */
        shade->floor[i] = (float)(black - (LEVEL_BLACK + 0.5) / gain);
    }
    for (int i = 0; i < shade->tracked_pixels; i++)
        shade->reference[i] = (float)within_codes(view->reference[i], -UINT16_MAX);
}

static bool start_plane(struct shade *shade, struct stage_setup *setup,
                        const struct shading_view *view, struct error *err)
{
    const struct line_layout *layout = &setup->format.layout;
    size_t pixels = (size_t)layout->window_pixels;
    shade->layout = *layout;
    shade->tracked_pixels = view->reference ? layout->reference_pixels : 0;
    shade->dark = view->dark ? view->dark : &shade->own_dark;
    shade->floor = stage_array(setup, pixels, sizeof(float), err);
    shade->gain = stage_array(setup, pixels, sizeof(float), err);
    shade->reference = stage_array(setup, (size_t)shade->tracked_pixels, sizeof(float), err);
    shade->shifts = stage_array(setup, (size_t)shade->tracked_pixels, sizeof(float), err);
    if (!shade->floor || !shade->gain || !shade->reference || !shade->shifts)
        return false;
    fill_tables(shade, view);
    return view->linear.response || patches_plan(&shade->patches, setup, view, err);
}

/* The kernel takes out a share of the whole of the last line's codes. Only their signal lags, so
 * the same share of their dark levels is taken from the floor, and of their drift from the drift.
 */
static bool start_lag(struct shade *planes, int plane, struct stage_setup *setup, struct error *err)
{
    const struct line_layout *layout = &setup->format.layout;
    int before = (plane + layout->planes - 1) % layout->planes;
    struct shade *shade = &planes[plane];
    size_t pixels = (size_t)layout->window_pixels;
    shade->before = &planes[before];
    shade->lag_share = (uint16_t)lround(clamp_double(setup->shading[plane].lag, 0, 0.99) * 65536);
    shade->unlit = stage_array(setup, pixels, sizeof(uint16_t), err);
    shade->codes = stage_array(setup, pixels, sizeof(uint16_t), err);
    shade->spare = stage_array(setup, pixels, sizeof(uint16_t), err);
    if (!shade->unlit || !shade->codes || !shade->spare)
        return false;
    for (size_t i = 0; i < pixels; i++) {
        shade->codes[i] = (uint16_t)lround(within_codes(setup->shading[plane].unlit[i], 0));
        shade->unlit[i] = (uint16_t)lround(within_codes(setup->shading[before].unlit[i], 0));
        /* The kernel truncates the share, which leaves half a code on average. */
        shade->floor[i] -= (float)(shade->unlit[i] * (shade->lag_share / 65536.0) - 0.5);
    }
    return true;
}

static void *start(struct stage_setup *setup, struct error *err)
{
    struct shade *planes = stage_array(setup, COLOURS, sizeof *planes, err);
    for (int plane = 0; planes && plane < setup->format.layout.planes; plane++)
        if (!start_plane(&planes[plane], setup, &setup->shading[plane], err) ||
            (setup->shading[0].lag > 0 && !start_lag(planes, plane, setup, err)))
            return NULL;
    setup->format.layout.reference_pixels = 0;
    return planes;
}

static float measure_drift(struct shade *shade, const uint8_t *words)
{
    for (int i = 0; i < shade->tracked_pixels; i++) {
        uint16_t code = layout_code(&shade->layout, (uint16_t)bytes_get_be(words + 2 * i, 2));
        shade->shifts[i] = (float)code - shade->reference[i];
    }
    double drift = dark_follow(shade->dark, shade->shifts, shade->tracked_pixels);
    return (float)clamp_double(drift, -UINT16_MAX, UINT16_MAX);
}

static void shade_after_lag(struct shade *shade, const struct kernels *kernels, int plane,
                            const uint8_t *words, struct shade_terms terms, uint16_t *levels)
{
    bool after_darkness = plane == 0 && shade->dark->after_darkness;
    struct lag_terms lag = {.share = shade->lag_share,
                            .before = after_darkness ? shade->unlit : shade->before->codes,
                            .codes = shade->spare};
    float drift_before = after_darkness ? 0 : shade->before->drift;
    shade->spare = shade->codes;
    shade->codes = lag.codes;
    shade->drift = terms.drift;
    shade->dark->after_darkness = false;
    terms.drift -= drift_before * (float)shade->lag_share / 65536;
    kernels->shade_lagged(levels, words, (size_t)shade->layout.window_pixels, &terms, &lag);
}

static bool shade_line(void *state, const struct kernels *kernels, int plane, const void *from,
                       void *to)
{
    struct shade *shade = (struct shade *)state + plane;
    const uint8_t *words = from;
    uint16_t *levels = to;
    const struct line_layout *layout = &shade->layout;
    struct shade_terms terms = {
        .flip = layout->inverted ? UINT16_MAX : 0,
        .mask = layout->code_mask,
        .drift = measure_drift(shade, words),
        .floor = shade->floor,
        .gain = shade->gain,
    };
    words += 2 * layout->reference_pixels;
    if (shade->before)
        shade_after_lag(shade, kernels, plane, words, terms, levels);
    else
        kernels->shade(levels, words, (size_t)layout->window_pixels, &terms);
    patches_fill_in(&shade->patches, levels);
    return true;
}

const struct stage shade_stage = {.start = start, .line = shade_line};
