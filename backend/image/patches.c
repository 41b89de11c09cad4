/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "image/patches.h"

#include <math.h>

/* A bad pixel, and the good ones that it is interpolated from. */
struct patch {
    int pixel;
    int left;
    int right;
    uint32_t right_weight;
    uint8_t least_white; /* its entry in the view's `bad` */
};

static bool is_bad(const struct shading_view *view, int pixel)
{
    return view->bad && view->bad[pixel];
}

/* Plans how to fill in the bad pixels from first to end - 1. At either end of the window there is
 * only one good neighbour, which is then copied. Staggered rows see different parts of the page, so
 * the right neighbour must lie in the same row as the left one, and a pixel's own reading is no
 * guide. */
static void plan_run(struct patches *patches, const struct shading_view *view, int pixels,
                     int first, int end, bool staggered)
{
    int left = first > 0 ? first - 1 : end;
    int beyond = end + (staggered ? (end - left) % 2 : 0);
    int right = beyond < pixels && !is_bad(view, beyond) ? beyond : left;
    for (int pixel = first; pixel < end; pixel++) {
        double share = (pixel - first + 1.0) / (beyond - first + 1);
        patches->patch[patches->count++] = (struct patch){
            .pixel = pixel,
            .left = left,
            .right = right,
            .right_weight = (uint32_t)lround(share * WEIGHT_ONE),
            .least_white = staggered ? PIXEL_USELESS : view->bad[pixel],
        };
    }
}

bool patches_plan(struct patches *patches, struct stage_setup *setup,
                  const struct shading_view *view, struct error *err)
{
    int pixels = setup->format.layout.window_pixels;
    int bad = 0;
    for (int i = 0; i < pixels; i++)
        bad += is_bad(view, i);
    if (bad == pixels)
        return error_set(
            err, ERROR_INVALID,
            "every sensor pixel under the scan area is faulty: widen or move the area");
    patches->patch = stage_array(setup, (size_t)bad, sizeof(struct patch), err);
    for (int first = 0, end = 0; patches->patch && first < pixels; first = ++end) {
        while (end < pixels && is_bad(view, end))
            end++;
        plan_run(patches, view, pixels, first, end, setup->format.geometry.stagger_lines != 0);
    }
    return patches->patch != NULL;
}

/* On even paper the neighbours give the level exactly. At an edge or a thin line they are far out,
 * and the pixel's own reading is better, even with a doubtful white. */
static uint16_t fill_in(const struct patch *patch, const uint16_t *levels)
{
    enum { NOISE = LEVEL_SPAN / 40 };
    uint16_t level = round_mean(levels[patch->left] * (WEIGHT_ONE - patch->right_weight) +
                                levels[patch->right] * patch->right_weight);
    if (patch->least_white == PIXEL_USELESS)
        return level;
    int most = max_int(levels[patch->pixel], LEVEL_BLACK);
    int least = LEVEL_BLACK + (most - LEVEL_BLACK) * patch->least_white / UINT8_MAX;
    return (uint16_t)clamp_int(level, least - NOISE, most + NOISE);
}

void patches_fill_in(const struct patches *patches, uint16_t *levels)
{
    for (int i = 0; i < patches->count; i++)
        levels[patches->patch[i].pixel] = fill_in(&patches->patch[i], levels);
}
