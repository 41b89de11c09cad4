/* Gives the colours the same vertical sharpness. A plane whose lines straddle the rows' edges is
 * blurred by its alignment, and one whose lines fit them is not; left so, thin horizontal rules
 * come out tinted. This stage blurs the sharper planes to match, and delays them by a line. */
#ifndef WM82XX_IMAGE_SOFTEN_H
#define WM82XX_IMAGE_SOFTEN_H

#include "image/pipeline.h"

/* The share of a line that must come from each of its two neighbours; 0 if the plane needs none. */
double soften_share(const struct geometry *geometry, int plane);

struct soften;

/* NULL if memory runs out. */
struct soften *soften_new(double share, int pixels);
void soften_free(struct soften *soften);

/* Where to put the next line's levels, before calling soften_add_line. */
uint16_t *soften_next_line(struct soften *soften);

/* Writes the softened line before that one to levels, unless it is NULL. False after the very first
 * line, which has none before it. */
bool soften_add_line(struct soften *soften, const struct kernels *kernels, uint16_t *levels);

#endif
