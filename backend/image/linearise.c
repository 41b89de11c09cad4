/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes each level proportional to the light, by what has been learned of the sensor's response,
 * and makes up for the light that the LEDs have lost by warming. */
#include "image/patches.h"

#include <math.h>
#include <string.h>

struct linearise {
    size_t pixels;
    struct linear_terms terms;
    const double *dimming;
    struct dark *dark;              /* NULL unless this plane can follow dark lines */
    const struct linearise *before; /* the plane whose line comes before this one's */
    float *signal;                  /* the last line, in linear codes */
    float *spare;
    struct patches patches;
};

static bool applies(const struct stage_setup *setup, int plane)
{
    return setup->shading[plane].linear.response != NULL;
}

static void fill_scales(const struct shading_view *view, int pixels, float *to_codes,
                        float *to_levels)
{
    for (int x = 0; x < pixels; x++) {
        double span = fmin(fmax(view->white[x] - view->black[x], MIN_SPAN_CODES), UINT16_MAX);
        double factor = fmax(view->linear.white_factor[x], 0.25);
        to_codes[x] = (float)(span / LEVEL_SPAN);
        to_levels[x] = (float)(LEVEL_SPAN / span / factor);
    }
}

static bool start_plane(struct linearise *plane, struct stage_setup *setup,
                        const struct shading_view *view, struct error *err)
{
    size_t pixels = (size_t)setup->format.layout.window_pixels;
    float *response = stage_array(setup, RESPONSE_ENTRIES, sizeof *response, err);
    float *arrays = stage_array(setup, 4 * pixels, sizeof *arrays, err);
    if (!response || !arrays)
        return false;
    memcpy(response, view->linear.response, RESPONSE_ENTRIES * sizeof *response);
    fill_scales(view, (int)pixels, arrays, arrays + pixels);
    *plane = (struct linearise){
        .pixels = pixels,
        .terms = {.darkness = (float)(LEVEL_BLACK - view->linear.flare * LEVEL_SPAN),
                  .to_codes = arrays,
                  .to_levels = arrays + pixels,
                  .response = response,
                  .lag = (float)view->linear.lag},
        .dimming = view->linear.dimming,
        .signal = arrays + 2 * pixels,
        .spare = arrays + 3 * pixels,
    };
    return patches_plan(&plane->patches, setup, view, err);
}

static void *start(struct stage_setup *setup, struct error *err)
{
    int count = setup->format.layout.planes;
    struct linearise *planes = stage_array(setup, COLOURS, sizeof *planes, err);
    for (int plane = 0; planes && plane < count; plane++) {
        if (!start_plane(&planes[plane], setup, &setup->shading[plane], err))
            return NULL;
        planes[plane].before = &planes[(plane + count - 1) % count];
        planes[plane].dark = plane == 0 ? setup->shading[0].dark : NULL;
    }
    return planes;
}

static bool linearise_line(void *state, const struct kernels *kernels, int index, const void *from,
                           void *to)
{
    struct linearise *plane = (struct linearise *)state + index;
    struct linear_terms terms = plane->terms;
    terms.gain = plane->dimming ? (float)(1 / clamp_double(1 - *plane->dimming, 0.5, 2)) : 1;
    terms.before = plane->before->signal;
    if (plane->dark && plane->dark->after_darkness) {
        plane->dark->after_darkness = false;
        terms.lag = 0;
    }
    float *signal = plane->spare;
    kernels->linearise(to, signal, from, plane->pixels, &terms);
    patches_fill_in(&plane->patches, to);
    plane->spare = plane->signal;
    plane->signal = signal;
    return true;
}

const struct stage linearise_stage = {.applies = applies, .start = start, .line = linearise_line};
