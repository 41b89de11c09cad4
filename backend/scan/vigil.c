#include "scan/vigil.h"

#include "afe/bus.h"
#include "afe/sweep.h"
#include "base/bytes.h"
#include "scan/carriage.h"
#include "scan/strip.h"

enum {
    TELLING_WORDS =
        24, /* among so many noisy ones, no wire of a narrow bus stands still by chance */
    SECOND_LOOK_LINES = 4,
};

/* Of the swing on the strip. The first allows for reference pixels that are darker than the rest.
 */
#define DARK_BELOW 0.08
#define FAILED_BELOW 0.85

static bool check_references(const struct vigil *vigil, const struct wire_frame *line,
                             struct error *err)
{
    const struct afe_setup *setup = &vigil->plan->goal.setup;
    int references = vigil->plan->format.layout.reference_pixels;
    if (!vigil->black_on_scale || setup->timing.bus > WIRE_BUS_4 || references <= TELLING_WORDS)
        return true;
    struct bus_activity activity = {0};
    bus_watch(&activity, line->payload, 2 * (size_t)references);
    if (activity.changes == 0)
        return error_set(err, ERROR_IO,
                         "black went off the ADC's scale during the scan: the sensor was "
                         "unplugged, or its dark level has drifted far");
    return activity.changes < TELLING_WORDS || bus_check_wires(setup, activity, err);
}

static double mean_code(const struct line_layout *layout, const uint8_t *payload, int word,
                        int first, int count)
{
    double sum = 0;
    for (int x = first; x < first + count; x++)
        sum += layout_code(
            layout, (uint16_t)bytes_get_be(payload + 2 * (x * layout->words_per_pixel + word), 2));
    return sum / count;
}

static double across_page(const struct reading *reading, const float *values)
{
    return reading_mean(values + reading->references, reading->pixels);
}

static void look_for_light(struct vigil *vigil, const struct wire_frame *line)
{
    const struct line_layout *layout = &vigil->plan->format.layout;
    const struct reading *shading = vigil->calibration->shading;
    int references = layout->reference_pixels;
    /* Grey from three LEDs only dims when one of them dies. */
    double least = vigil->plan->goal.scheme.composite ? FAILED_BELOW : DARK_BELOW;
    for (int word = 0; word < layout->words_per_pixel; word++) {
        int plane = line->slot + word;
        double dark = across_page(shading, shading->dark[plane]);
        double black = references ? mean_code(layout, line->payload, word, 0, references) : dark;
        double level = mean_code(layout, line->payload, word, references, layout->window_pixels);
        vigil->dark[plane] =
            level - black < least * (across_page(shading, shading->lit[plane]) - dark);
    }
}

bool vigil_check_line(struct vigil *vigil, const struct wire_frame *line, bool in_last_cycle,
                      struct error *err)
{
    if (in_last_cycle && vigil->calibration->shading)
        look_for_light(vigil, line);
    return check_references(vigil, line, err);
}

static bool report_failed_light(const struct goal *goal, int plane, struct error *err)
{
    static const char *const leds[] = {"the red LED", "the green LED", "the blue LED"};
    const char *light = goal->scheme.composite ? "an LED" : leds[goal->scheme.colour[plane]];
    return error_set(err, ERROR_IO,
                     "the image is wrong: during the scan %s failed, or the sensor was unplugged",
                     goal_has_lamp(goal) ? "the lamp" : light);
}

static bool look_at_strip(const struct vigil *vigil, struct rig *rig, struct error *err)
{
    const struct goal *goal = &vigil->plan->goal;
    const struct reading *shading = vigil->calibration->shading;
    struct probe probe = strip_probe(rig);
    struct probe_request request = {.setup = &goal->setup,
                                    .scheme = &goal->scheme,
                                    .levels = &vigil->calibration->levels,
                                    .lit = true,
                                    .lines = SECOND_LOOK_LINES};
    struct reading *now =
        carriage_to_strip(rig, err) ? probe.measure(probe.context, &request, err) : NULL;
    bool ok = now != NULL;
    for (int plane = 0; ok && plane < now->planes; plane++) {
        double dark = across_page(shading, shading->dark[plane]);
        if (across_page(now, now->lit[plane]) - dark <
            FAILED_BELOW * (across_page(shading, shading->lit[plane]) - dark))
            ok = report_failed_light(goal, plane, err);
    }
    reading_free(now);
    return ok;
}

bool vigil_finish(const struct vigil *vigil, struct rig *rig, struct error *err)
{
    const struct goal *goal = &vigil->plan->goal;
    bool ended_dark = vigil->dark[0] || vigil->dark[1] || vigil->dark[2];
    return (!ended_dark || look_at_strip(vigil, rig, err)) && link_lamp(rig->link, false, err) &&
           sweep_check_chip(rig->link, &goal->setup, &rig->hardware.bridge, goal->line_us, err);
}
