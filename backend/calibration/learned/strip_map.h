/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A map of the marks that run along the white strip, found by comparing the strip with paper. Only
 * what stands clear of the paper's own unevenness is taken for a mark. Pure arithmetic. */
#ifndef WM82XX_CALIBRATION_LEARNED_STRIP_MAP_H
#define WM82XX_CALIBRATION_LEARNED_STRIP_MAP_H

#include "base/common.h"
#include "base/error.h"

enum { PAPER_BANDS = 12 };

struct strip_mark_pixel {
    float darkness[COLOURS]; /* the part of the strip's light that it loses; 0 if it is clean */
    float contrast[COLOURS]; /* its swing against the pixels around it; 0 if no mark is near */
};

/* Swings in linear light, for each pixel across the page. A sensor that sees no colours has one
 * plane. */
struct strip_comparison {
    int planes;
    int pixels;
    double pixels_per_mm;
    float *strip[COLOURS];
    float *paper[PAPER_BANDS][COLOURS]; /* one band after another down the sheet */
};

/* Fills the map, which has an entry for each pixel. The paper may leave a narrow margin uncovered,
 * whose width is given, and in which no marks are found. Paper that is missing, dark, uneven or
 * narrower than that is refused with ERROR_NO_PAPER. */
bool strip_map_find(const struct strip_comparison *comparison, struct strip_mark_pixel *map,
                    double *uncovered_mm, struct error *err);

/* Makes the error for paper that has this problem, and returns false. */
bool strip_map_refuse(const char *problem, struct error *err);

/* Returns the entry of the pixel that two neighbours make when they are joined. */
struct strip_mark_pixel strip_map_join(const struct strip_mark_pixel pair[2]);

/* Gives the part of a plane's light that the marks leave to each pixel. weights says how much of
 * each colour the plane holds. A narrow mark that its present swings no longer show is left out.
 * `joined` says that each pixel is a pair. */
void strip_map_clearness(const struct strip_mark_pixel *map, const double weights[COLOURS],
                         const float *swing, int pixels, bool joined, float *clearness);

#endif
