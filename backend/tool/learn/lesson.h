/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The measurements that `learn` keeps and `report` shows: the strip against white paper, the
 * sensor's response to rising exposures, and the LEDs' warm-up. */
#ifndef WM82XX_TOOL_LEARN_LESSON_H
#define WM82XX_TOOL_LEARN_LESSON_H

#include "calibration/learned/learned.h"
#include "calibration/learned/mark_search.h"
#include "tool/bringup.h"

/* Its parts refer to each other, so it is never copied. */
struct lesson {
    struct rig *rig;
    struct plan plan; /* for the board's usual scan, in colour if it can */
    struct calibration calibration;
    double strip_mv; /* the typical swing on the strip in that scan */

    struct strip_comparison comparison;
    struct error paper_problem; /* why the strip's marks are not known; or ERROR_NONE */
    double uncovered_mm;
    uint8_t *filled_in; /* not 0 for the pixels under marks that any calibration finds */
    struct ladder ladders[LADDERS];
    struct warm_up_traces traces; /* empty under a lamp */
    struct learned *learned;
};

/* Resets the AFE, calibrates and measures. Unless need_paper is set, it does without the marks if
 * there is no fit paper. Whatever the result, the caller ends with lesson_clear. */
bool lesson_take(struct lesson *lesson, struct bringup *bringup, bool need_paper,
                 struct error *err);
void lesson_clear(struct lesson *lesson);

/* The steps of lesson_take. Each starts and ends with the head over the strip. */
bool lesson_read_paper(struct lesson *lesson, struct error *err);
bool lesson_read_ladders(struct lesson *lesson, struct error *err);

/* What the flaws would do to an image that is corrected by `applied`, which may be NULL. */
struct lesson_errors {
    double greys_l; /* from the response */
    double foot_l;  /* from the warm-up of this colour, in a white page */
    int warmest;
    double column_pct; /* from the worst mark that the calibration does not find by itself */
    double spread_pct; /* from all such marks */
};

struct lesson_errors lesson_errors(const struct lesson *lesson, const struct learned *applied);

#endif
