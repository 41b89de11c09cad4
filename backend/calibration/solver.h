/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Solves the transfer equations for the levels that meet a goal, from what is known of a unit so
 * far. Pure arithmetic. */
#ifndef WM82XX_CALIBRATION_SOLVER_H
#define WM82XX_CALIBRATION_SOLVER_H

#include "calibration/black_fit.h"
#include "calibration/goal.h"

/* How far above its target a lamp's white may land, where only the gain can move it. */
#define SOLVER_LAMP_HEADROOM 0.034

/* What is known of one plane. Millivolts are at the AFE's input. */
struct channel {
    struct black_fit fit; /* of the typical pixel */
    double spread_mv;     /* from the darkest pixel's black to the typical one's */
    double lift_mv;       /* from the darkest pixel's black to the brightest one's */
    double mv_per_us;     /* the brightest pixel's swing for reflectance 1 */
    double limit_mv;      /* the most swing that the sensor is trusted with */
    bool keep_gain;       /* white is on target, so keep the gain and the exposure */
    bool response_known;  /* mv_per_us was measured, and not clipped */
};

struct unit {
    struct channel channel[COLOURS]; /* by plane */
    double share[COLOURS];           /* each LED's part of a composite exposure; they sum to 1 */
    double led_ma;
    double stray_mv; /* the most ripple that has been seen to escape the lead-in */
};

struct solution {
    struct levels levels;
    bool cautious;              /* the levels miss the goal on purpose, to avoid clipping */
    double wanted_mv[COLOURS];  /* by plane: the offset for the goal, which may be out of reach */
    bool gain_limited[COLOURS]; /* by plane: the offset DAC or saturation keeps white low */
    bool out_of_light[COLOURS]; /* by plane: the longest line at the top gain is not enough */
};

/* An average pixel's response to one colour, by the profile. */
double solver_profile_mv_per_us(const struct board *board, int colour, double led_ma);

/* Returns a unit exactly as the profile describes it. For composite grey it has one channel for
 * each LED, until solver_balance merges them. */
struct unit solver_typical_unit(const struct goal *goal, double led_ma);

/* Divides a composite exposure among the three LEDs so that, with these responses, their light adds
 * up to luminance. It then merges their three channels into one. */
void solver_balance(struct unit *unit, const double mv_per_us[COLOURS]);

/* The light guide spreads each LED differently, so the shares are right only on average. This
 * returns the worst error that they give a pure red, green or blue over a range of pixels, in sRGB
 * codes of 255. `leds` has each LED by itself, and `scale` turns its swing into its part of the
 * mixed white. Each share may be further off by the fraction `doubt`. */
double solver_mix_error_codes(const struct strip_reading *leds, const double scale[COLOURS],
                              double doubt, int first, int count);

/* The levels that the profile alone suggests. */
struct levels solver_first_levels(const struct goal *goal, double led_ma);

/* Returns levels at which neither black nor white clips on any unit that is near its profile. The
 * gain is low, black is near the middle of the range, and the exposure is `light` times the one
 * that gives half of the profile's white swing. */
struct solution solver_survey(const struct goal *goal, const struct unit *unit, double light,
                              const struct levels *last);

/* Returns the levels for the next pass. The line never gets shorter, and the clamp level moves only
 * when it has to. */
struct solution solver_next(const struct goal *goal, const struct unit *unit,
                            const struct levels *last);

/* Returns a plane's exposure. For composite grey, that is the sum over the three LEDs. */
double solver_exposure_us(const struct goal *goal, const struct levels *levels, int plane);

#endif
