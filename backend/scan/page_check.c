/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/page_check.h"

#include "afe/bus.h"
#include "afe/bus_test.h"
#include "base/log.h"
#include "board/order.h"
#include "calibration/solver.h"
#include "scan/carriage.h"
#include "scan/strip.h"

#include <math.h>

enum {
    /* Over this many noisy words, no wire of a narrow bus stays at one level by chance. */
    TELLING_WORDS = 24,
    WATCHED_PIXELS = 64,
    LOOK_LINES = 16,
};

/* Ripple may take the reference pixels off the scale, but not for a whole cycle of the mains. */
#define LONGEST_RIPPLE_US 20000.0

/* The limits below are fractions of the swing on the strip. Each lies just beyond what a sound
 * unit does during a page. */
#define LED_CHANGE 0.12     /* an LED dims by 10 % as it warms, and recovers as it cools */
#define RED_LED_CHANGE 0.16 /* heat dims red most, and a dim unit drives it harder */
#define LAMP_CHANGE 0.06    /* a lamp that counts as steady still brightens a little */
#define SHARE_ERROR 0.15    /* of one LED, in the mixed light of a grey scan */
#define PATCH_CHANGE 0.08   /* of one part of the line, against the rest */
#define BLACK_ERROR 0.04    /* drift that the image did not follow */
#define BLACK_ERROR_PER_S 0.001
#define RANGE_LOST 0.02         /* how far black or white may lie beyond the end of the scale */
#define RANGE_LOST_BRIEFLY 0.05 /* the same in a single line, with its ripple */

/* These two are fractions of the ADC's range. Ripple may spoil the swing of a reading by the first,
 * and single pixels are judged only if the swing is above the second. */
#define READING_ERROR 0.015
#define LEAST_CLEAR_SWING 0.2

/* The swing that each LED of a grey scan is given by itself, as a part of the grey's. */
#define SINGLE_LED_SWING 0.8

/* Returns the part of the shading that later readings of the strip cover, or NULL. */
static const struct strip_reading *shading_of(const struct page_check *check)
{
    return check->calibration->crop ? check->calibration->crop : check->calibration->shading;
}

/* Returns the page's pixels within such a reading. */
static struct span span_of(const struct page_check *check)
{
    struct span span = check->plan->span;
    span.first -= check->calibration->crop_first;
    return span;
}

static bool refuse_off_scale(const char *level, struct error *err)
{
    return error_set(err, ERROR_IO,
                     "%s went off the ADC's scale during the scan: the sensor was unplugged, or "
                     "its black level has drifted far",
                     level);
}

/* A page may be whiter than reflectance 1, and black may leave the scale under a light page without
 * harm. The image is wrong only if pixels were clipped and the shift of black explains it. */
static bool check_range(const struct plane_watch *watch, double shift, double tolerance,
                        struct error *err)
{
    const struct strip_levels *levels = &watch->levels;
    double lost = tolerance * levels->swing;
    if (watch->hit_bottom && levels->lowest + shift < -lost)
        return refuse_off_scale("black", err);
    if (watch->hit_top && levels->highest + shift > READING_FULL_SCALE + lost)
        return refuse_off_scale("white", err);
    return true;
}

struct tally {
    int count;
    int at_bottom;
    int at_top;
    double mean;
};

/* Takes up to WATCHED_PIXELS of a span of the line's pixels, and others in the next line. */
static struct tally tally_codes(const struct line_layout *layout, const struct wire_frame *line,
                                int plane, struct span span, int line_number)
{
    int stride = span.count / WATCHED_PIXELS + 1;
    struct tally tally = {0};
    int sum = 0;
    for (int x = line_number % stride; x < span.count; x += stride) {
        uint16_t code = layout_code_at(layout, plane, line->payload, span.first + x);
        tally.count++;
        tally.at_bottom += code == 0;
        tally.at_top += code == layout->code_mask;
        sum += code;
    }
    tally.mean = (double)sum / max_int(tally.count, 1);
    return tally;
}

static bool watch_scale(struct page_check *check, const struct wire_frame *line, int plane,
                        struct error *err)
{
    struct plane_watch *watch = &check->planes[plane];
    const struct line_layout *layout = &check->plan->format.layout;
    struct span window = {.first = layout->reference_pixels, .count = layout->window_pixels};
    struct tally page = tally_codes(layout, line, plane, window, watch->lines++);
    /* A dead or hot pixel or two may be clipped in every line. */
    watch->hit_bottom |= page.at_bottom > 2;
    watch->hit_top |= page.at_top > 2;
    if (!check->follows_references)
        return true;

    struct tally black = tally_codes(layout, line, plane, (struct span){.count = window.first}, 0);
    bool off_scale =
        !check->follows_dark_lines && 2 * (black.at_bottom + black.at_top) > black.count;
    watch->lines_without_black = off_scale ? watch->lines_without_black + 1 : 0;
    double row_us = check->calibration->levels.line_us * layout->planes / layout->planes_per_line;
    if ((watch->lines_without_black - 1) * row_us > LONGEST_RIPPLE_US)
        return refuse_off_scale("black", err);
    return check_range(watch, black.mean - watch->levels.reference, RANGE_LOST_BRIEFLY, err);
}

/* A wide bus has its own test, after the page. */
static bool watch_wires(const struct plan *plan, const struct wire_frame *line, struct error *err)
{
    const struct afe_setup *setup = &plan->goal.setup;
    if (setup->timing.bus > WIRE_BUS_4)
        return true;
    struct bus_activity activity = {0};
    bus_watch(&activity, line->payload, 2 * (size_t)plan->format.layout.reference_pixels);
    return activity.changes < TELLING_WORDS || bus_check_wires(setup, activity, err);
}

bool page_check_line(struct page_check *check, const struct wire_frame *line, struct error *err)
{
    if (!check->automatic)
        return true;
    if (!watch_wires(check->plan, line, err))
        return false;
    for (int word = 0; word < check->plan->format.layout.planes_per_line; word++)
        if (!watch_scale(check, line, line->slot + word, err))
            return false;
    return true;
}

static struct strip_reading *look(struct rig *rig, struct probe_request request, struct error *err)
{
    struct probe probe = strip_probe(rig);
    request.lines = LOOK_LINES;
    return probe.measure(probe.context, &request, err);
}

/* Reads the strip as the scan sees it. A lamp would have to warm up again after a dark reading, so
 * its black is taken from the reference pixels, unless it may be left off. */
static struct strip_reading *look_as_scan(const struct page_check *check, struct rig *rig,
                                          bool lamp_may_go_off, struct error *err)
{
    const struct goal *goal = &check->plan->goal;
    struct probe_request request = {.setup = &goal->setup,
                                    .scheme = &goal->scheme,
                                    .levels = &check->calibration->levels,
                                    .lit = true,
                                    .dark = !goal_has_lamp(goal)};
    struct strip_reading *reading = look(rig, request, err);
    if (!reading || request.dark)
        return reading;
    request.lit = false;
    request.dark = true;
    struct strip_reading *dark = lamp_may_go_off ? look(rig, request, err) : NULL;
    if (lamp_may_go_off && !dark) {
        reading_free(reading);
        return NULL;
    }
    for (int plane = 0; plane < reading->planes; plane++) {
        float black = (float)reading_mean(reading->lit[plane], reading->references);
        for (int x = 0; x < reading_length(reading); x++)
            reading->dark[plane][x] = dark ? dark->dark[plane][x] : black;
    }
    reading_free(dark);
    return reading;
}

/* Blue is only 7 % of a grey scan's light, which ripple would hide. So each LED is given a line of
 * its own and a longer exposure, at the grey's offset and gain. */
static struct levels single_led_levels(const struct page_check *check)
{
    struct levels levels = check->calibration->levels;
    for (int colour = 0; colour < COLOURS; colour++) {
        levels.exposure_us[colour] *= SINGLE_LED_SWING / colour_luminance(colour);
        if (order_sharing(&check->plan->goal.setup.board->sensor) > 1)
            continue; /* the offsets and gains belong to the outputs, whatever the colour */
        levels.offset_mv[colour] = levels.offset_mv[GREEN];
        levels.gain[colour] = levels.gain[GREEN];
    }
    afe_snap_levels(&check->plan->goal.setup, false, &levels);
    return levels;
}

static struct strip_reading *look_at_leds(const struct page_check *check, struct rig *rig,
                                          struct error *err)
{
    struct levels levels = single_led_levels(check);
    struct probe_request request = {.setup = &check->plan->goal.setup,
                                    .scheme = &scheme_rgb,
                                    .levels = &levels,
                                    .lit = true,
                                    .dark = true};
    return look(rig, request, err);
}

/* `highest` is right only for a reading in the scan's own colours. */
static struct strip_levels levels_of(const struct page_check *check,
                                     const struct strip_reading *reading, int plane)
{
    return strip_levels(reading, plane, span_of(check),
                        goal_strip_reflectance(&check->plan->goal, plane));
}

static bool refuse_light(const struct goal *goal, const struct colour_scheme *scheme, int plane,
                         double brightness, struct error *err)
{
    static const char *const leds[] = {"the red LED", "the green LED", "the blue LED"};
    const char *light = scheme->composite ? "an LED" : leds[scheme->colour[plane]];
    return error_set(
        err, ERROR_IO,
        "the image is wrong: during the scan %s failed, or the sensor was unplugged or "
        "damaged, and white went to %.0f %% of its level",
        goal_has_lamp(goal) ? "the lamp" : light, 100 * fmax(brightness, 0));
}

/* An LED that changed during or since the calibration would look the same before and after the
 * page, but would give the colours the wrong weights in grey. */
static bool check_shares(const struct page_check *check, struct rig *rig, struct error *err)
{
    const struct levels *mixed = &check->calibration->levels;
    struct levels single = single_led_levels(check);
    struct goal in_colour = check->plan->goal;
    in_colour.scheme = scheme_rgb;
    double white = check->planes[0].levels.swing / goal_strip_reflectance(&check->plan->goal, 0);
    /* The shares were set for the whole width, and differ from place to place. */
    double allowed = check->calibration->crop ? 2 * SHARE_ERROR : SHARE_ERROR;
    for (int colour = 0; colour < COLOURS; colour++) {
        double expected = white * colour_luminance(colour) *
                          goal_strip_reflectance(&in_colour, colour) * single.exposure_us[colour] /
                          mixed->exposure_us[colour];
        double share = levels_of(check, check->calibration->leds, colour).swing / expected;
        log_line(LOG_DETAIL, "the %s LED gives %.3f of its share", colour_name(colour), share);
        rig->calibration_doubted =
            fabs(share - 1) > allowed + READING_ERROR * READING_FULL_SCALE / expected;
        if (rig->calibration_doubted)
            return refuse_light(&check->plan->goal, &scheme_rgb, colour, share, err);
    }
    return true;
}

/* The edges of short pulses make the mixed light differ from the sum of the single LEDs. It is not
 * known which LED that comes from, so half of the difference is counted against every share. The
 * LEDs dim unequally as they warm, so if that has been learned, the foot of the page is judged too.
 */
static double mix_error_codes(const struct page_check *check, const struct learned *learned)
{
    const struct calibration *calibration = check->calibration;
    const struct plan *plan = check->plan;
    struct levels single = single_led_levels(check);
    double scale[COLOURS];
    double sum = 0;
    for (int colour = 0; colour < COLOURS; colour++) {
        double ratio = calibration->levels.exposure_us[colour] / single.exposure_us[colour];
        sum += ratio * levels_of(check, calibration->leds, colour).swing;
        scale[colour] = ratio / plan->goal.setup.board->mechanics.strip_rgb[colour];
    }
    double doubt = fabs(sum / check->planes[0].levels.swing - 1) / 2;
    int first = span_of(check).first;
    double cold = solver_mix_error_codes(calibration->leds, scale, doubt, first, plan->span.count);
    if (!learned)
        return cold;
    for (int colour = 0; colour < COLOURS; colour++)
        scale[colour] *=
            exp(-warm_up_scan_loss(&learned->warm_up, &plan->goal, &calibration->levels, colour));
    return fmax(cold,
                solver_mix_error_codes(calibration->leds, scale, doubt, first, plan->span.count));
}

bool page_check_leds(const struct plan *plan, struct calibration *calibration, bool automatic,
                     struct rig *rig, double *error_codes, struct error *err)
{
    if (!plan->goal.scheme.composite)
        return true;
    struct page_check check = {.plan = plan, .calibration = calibration};
    calibration->leds = look_at_leds(&check, rig, err);
    if (!calibration->leds || !automatic)
        return calibration->leds != NULL;
    check.planes[0].levels = levels_of(&check, shading_of(&check), 0);
    *error_codes = mix_error_codes(&check, rig->learned);
    log_line(LOG_DETAIL, "mixed light puts a pure colour up to %.1f codes off", *error_codes);
    return check_shares(&check, rig, err);
}

/* Manual levels may be too far off to show when a lamp is steady, and then it cannot be judged. */
static bool can_judge_light(const struct page_check *check, const struct rig *rig)
{
    return !goal_has_lamp(&check->plan->goal) || rig->lamp_warm;
}

bool page_check_begin(struct page_check *check, struct rig *rig, struct error *err)
{
    const struct strip_reading *shading = shading_of(check);
    for (int plane = 0; shading && plane < shading->planes; plane++)
        check->planes[plane].levels = levels_of(check, shading, plane);
    if (shading || !can_judge_light(check, rig))
        return true;
    check->unshaded = look_as_scan(check, rig, false, err);
    return check->unshaded != NULL;
}

void page_check_clear(struct page_check *check)
{
    reading_free(check->unshaded);
    check->unshaded = NULL;
}

/* The reference pixels may ignore a drift, so it is the pixels across the page that are asked. */
static bool judge_black(const struct page_check *check, const struct strip_reading *after,
                        int plane, struct error *err)
{
    const struct plane_watch *watch = &check->planes[plane];
    double shift = strip_change(shading_of(check), after, plane, span_of(check)).black;
    if (isnan(shift))
        return !check->automatic || refuse_off_scale("black", err);
    if (!check_range(watch, shift, RANGE_LOST, err))
        return false;
    if (check->follows_dark_lines)
        return true;
    double followed = check->follows_references
                          ? levels_of(check, after, plane).reference - watch->levels.reference
                          : 0;
    double page_s = watch->lines * check->calibration->levels.line_us * 1e-6 *
                    afe_slots_per_row(&check->plan->goal.setup, &check->plan->goal.scheme);
    double allowed = (BLACK_ERROR + BLACK_ERROR_PER_S * page_s) *
                     fmax(watch->levels.swing, check->automatic ? 0 : READING_FULL_SCALE);
    log_line(LOG_INFO, "after the page: black moved by %.0f codes, and the image followed %.0f",
             shift, followed);
    return fabs(shift - followed) <= allowed ||
           error_set(err, ERROR_IO,
                     "the image is wrong: during the scan black drifted by %.0f %% of white more "
                     "than could be followed; check the sensor's supply, and keep room light out",
                     100 * fabs(shift - followed) / fmax(watch->levels.swing, 1));
}

/* With a colour filter, one LED is lit in every line instead of every third, and gets three times
 * as warm. */
static double least_brightness(const struct goal *goal, int colour)
{
    if (goal_has_lamp(goal))
        return 1 - LAMP_CHANGE;
    bool one_led = goal->scheme.planes == 1 && !goal->scheme.composite;
    return pow(1 - (colour == RED ? RED_LED_CHANGE : LED_CHANGE), one_led ? COLOURS : 1);
}

static bool judge_white(const struct page_check *check, const struct colour_scheme *scheme,
                        const struct strip_reading *before, const struct strip_reading *after,
                        struct error *err)
{
    const struct goal *goal = &check->plan->goal;
    for (int plane = 0; plane < scheme->planes; plane++) {
        struct strip_change change = strip_change(before, after, plane, span_of(check));
        double swing = levels_of(check, before, plane).swing / READING_FULL_SCALE;
        double least = least_brightness(goal, scheme->colour[plane]) -
                       READING_ERROR / fmax(swing, READING_ERROR);
        log_line(LOG_INFO, "after the page: %s white is %.3f of what it was, and %.3f in one part",
                 scheme_plane_name(scheme, plane), change.brightness, change.patch);
        if (least > 0 && (change.brightness < least || change.brightness > 1 / least))
            return refuse_light(goal, scheme, plane, change.brightness, err);
        bool patchy = fabs(change.patch - 1) > PATCH_CHANGE;
        if (swing > LEAST_CLEAR_SWING && (patchy || change.broken_pixel >= 0))
            return error_set(
                err, ERROR_IO,
                "the image is wrong: during the scan a part of the sensor or its light "
                "failed, %.0f mm from the left edge",
                (check->calibration->crop_first +
                 (patchy ? change.patch_pixel : change.broken_pixel)) *
                    MM_PER_INCH / goal->setup.board->sensor.dpi);
    }
    return true;
}

static bool judge(const struct page_check *check, const struct strip_reading *after,
                  const struct strip_reading *leds, struct error *err)
{
    const struct strip_reading *shading = shading_of(check);
    for (int plane = 0; shading && plane < shading->planes; plane++)
        if (!judge_black(check, after, plane, err))
            return false;
    return (!leds || judge_white(check, &scheme_rgb, check->calibration->leds, leds, err)) &&
           judge_white(check, &check->plan->goal.scheme, shading ? shading : check->unshaded, after,
                       err);
}

/* A wire that stuck in the middle of a reading looks like any other damage. One more reading names
 * it, and then replaces the error. */
static bool blame_wires(const struct page_check *check, struct rig *rig, struct error *err)
{
    const struct goal *goal = &check->plan->goal;
    struct probe_request request = {.setup = &goal->setup,
                                    .scheme = &goal->scheme,
                                    .levels = &check->calibration->levels,
                                    .dark = true};
    reading_free(look(rig, request, err));
    return false;
}

/* The readings are judged last, because a head that is out of place or a stuck wire spoils them. */
bool page_check_finish(const struct page_check *check, struct rig *rig, struct error *err)
{
    const struct goal *goal = &check->plan->goal;
    struct strip_reading *after = NULL;
    struct strip_reading *leds = NULL;
    bool ok = true;
    if (can_judge_light(check, rig)) {
        after = look_as_scan(check, rig, !check->unshaded, err);
        leds = after && check->calibration->leds ? look_at_leds(check, rig, err) : NULL;
        ok = after && (leds || !check->calibration->leds);
    }
    ok = ok && link_lamp(rig->link, false, err) && carriage_finish(rig, err) &&
         bus_test_chip(rig->link, &goal->setup, &rig->hardware.bridge, goal->line_us, err) &&
         (!after || judge(check, after, leds, err) || blame_wires(check, rig, err));
    reading_free(after);
    reading_free(leds);
    return ok;
}
