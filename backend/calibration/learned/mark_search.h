/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the marks that run along the white strip, by comparing the strip with paper. Only what
 * stands clear of the paper's own unevenness is taken for a mark. Pure arithmetic. */
#ifndef WM82XX_CALIBRATION_LEARNED_MARK_SEARCH_H
#define WM82XX_CALIBRATION_LEARNED_MARK_SEARCH_H

#include "base/error.h"
#include "calibration/learned/strip_map.h"

enum { PAPER_BANDS = 12 };

/* Swings in linear light, for each pixel across the page. A sensor that sees no colours has one
 * plane. */
struct strip_comparison {
    int planes;
    int pixels;
    double pixels_per_mm;
    float *strip[COLOURS];
    /* One band after another down the sheet. The first half must be on the paper. The second lies
     * further down, on more of the paper or on the lid, and may be missing. */
    float *paper[2 * PAPER_BANDS][COLOURS];
    bool has_further;
};

/* Fills the map, which has an entry for each pixel. The paper may leave a narrow margin uncovered,
 * whose width is given, and in which no marks are found. Paper that is missing, dark, uneven or
 * narrower than that is refused with ERROR_NO_PAPER. */
bool mark_search(const struct strip_comparison *comparison, struct strip_mark_pixel *map,
                 double *uncovered_mm, struct error *err);

/* Makes the error for paper that has this problem, and returns false. */
bool mark_search_refuse(const char *problem, struct error *err);

#endif
