/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fills in a plane's bad pixels from their neighbours. Those must be linear by then, so the
 * linearise stage does it if there is one, and otherwise the shade stage. */
#ifndef WM82XX_IMAGE_PATCHES_H
#define WM82XX_IMAGE_PATCHES_H

#include "image/stage.h"

/* All zeros fills in nothing. */
struct patches {
    struct patch *patch;
    int count;
};

/* Fails if no pixel of the window is good. */
bool patches_plan(struct patches *patches, struct stage_setup *setup,
                  const struct shading_view *view, struct error *err);

void patches_fill_in(const struct patches *patches, uint16_t *levels);

#endif
