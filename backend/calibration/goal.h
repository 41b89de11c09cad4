/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a calibration is for, and how it gets its measurements. */
#ifndef WM82XX_CALIBRATION_GOAL_H
#define WM82XX_CALIBRATION_GOAL_H

#include "afe/exposure.h"
#include "afe/levels.h"
#include "calibration/reading.h"

struct goal {
    struct afe_setup setup;
    struct colour_scheme scheme;
    double line_us; /* the shortest line; a dim unit may need a longer one */
    double black;   /* for the darkest pixel, as a fraction of the ADC's range */
    double white;   /* for reflectance 1 on the brightest */
};

/* One acquisition over the white strip. */
struct probe_request {
    const struct afe_setup *setup;
    const struct colour_scheme *scheme;
    const struct levels *levels;
    bool lit;
    bool dark;
    int lines; /* lit lines, and dark lines, for each plane; up to READING_HALVED_LINES */
    /* With lit and dark lines, this also measures the lag, and takes the time to keep ripple out of
     * the levels. */
    bool thorough;
};

struct probe {
    /* The caller frees the reading. */
    struct strip_reading *(*measure)(void *context, const struct probe_request *request,
                                     struct error *err);
    void *context;
};

static inline bool goal_has_lamp(const struct goal *goal)
{
    return goal->setup.board->light.kind == LIGHT_LAMP;
}

static inline bool goal_is_lengthened(const struct goal *goal, const struct levels *levels)
{
    return levels->line_us > goal->line_us + goal->setup.pixel_us / 2;
}

/* Returns the shortest line, from line_us up, whose cycle is not in step with mains hum. For
 * composite grey that includes the cycle in which each LED is measured by itself. A lamp's line is
 * its exposure, and is left as it is. */
double goal_calm_line_us(const struct goal *goal, double line_us);

/* Returns a plane's signal from the white strip, as a fraction of its signal from reflectance 1.
 * Both include the light that the glass returns. */
double goal_strip_reflectance(const struct goal *goal, int plane);

/* Returns the codes that a millivolt at the AFE's input makes in a plane. If several outputs share
 * the row, each has its own gain, and this is their mean. */
double probe_codes_per_mv(const struct probe_request *request, int plane);

/* Moves the offsets so that each plane's black rises by its codes, and returns whether any moved.
 * Outputs that share a row are all moved by the same voltage. */
bool probe_raise_black(const struct probe_request *request, const double codes[COLOURS],
                       struct levels *levels);

#endif
