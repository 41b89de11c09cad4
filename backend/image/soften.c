#include "image/soften.h"

#include "image/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ABOVE, MIDDLE, BELOW, LINES };

/* Less than this would not show. */
static const double least_share = 0.01;

struct soften {
    size_t pixels;
    uint16_t weights[LINES];
    uint16_t *lines[LINES];
    bool started;
};

/* The variance, in lines squared, that alignment adds to a plane's blur. */
static double blur(const struct geometry *geometry, int plane)
{
    double top_lines = geometry->first_line_row[plane] / geometry->line_pitch - 0.5;
    double straddle = top_lines - floor(top_lines);
    return straddle * (1 - straddle);
}

double soften_share(const struct geometry *geometry, int plane)
{
    /* Unless a row has a whole number of lines, every plane meets every straddle in turn. */
    double lines_per_row = 1 / geometry->line_pitch;
    if (fabs(lines_per_row - round(lines_per_row)) > 1e-6)
        return 0;
    double softest = 0;
    for (int other = 0; other < COLOURS; other++)
        softest = fmax(softest, blur(geometry, other));
    double share = (softest - blur(geometry, plane)) / 2;
    return share < least_share ? 0 : share;
}

struct soften *soften_new(double share, int pixels)
{
    struct soften *soften = calloc(1, sizeof *soften);
    if (!soften)
        return NULL;
    soften->pixels = (size_t)pixels;
    soften->weights[ABOVE] = soften->weights[BELOW] = (uint16_t)lround(share * WEIGHT_ONE);
    soften->weights[MIDDLE] = (uint16_t)(WEIGHT_ONE - 2 * soften->weights[ABOVE]);
    for (int i = 0; i < LINES; i++)
        soften->lines[i] = kernels_array(soften->pixels, sizeof(uint16_t));
    if (soften->lines[ABOVE] && soften->lines[MIDDLE] && soften->lines[BELOW])
        return soften;
    soften_free(soften);
    return NULL;
}

void soften_free(struct soften *soften)
{
    for (int i = 0; soften && i < LINES; i++)
        free(soften->lines[i]);
    free(soften);
}

uint16_t *soften_next_line(struct soften *soften)
{
    return soften->lines[BELOW];
}

bool soften_add_line(struct soften *soften, const struct kernels *kernels, uint16_t *levels)
{
    uint16_t *above = soften->lines[ABOVE];
    uint16_t *middle = soften->lines[MIDDLE];
    uint16_t *below = soften->lines[BELOW];
    bool ready = soften->started;
    if (!ready) /* the first line stands in for the one above it */
        memcpy(middle, below, soften->pixels * sizeof *middle);
    else if (levels)
        kernels->mix(levels, (const uint16_t *const[]){above, middle, below}, soften->pixels,
                     soften->weights);
    soften->started = true;
    soften->lines[ABOVE] = middle;
    soften->lines[MIDDLE] = below;
    soften->lines[BELOW] = above;
    return ready;
}
