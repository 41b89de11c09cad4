/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/margin_watch.h"

#include "afe/sensor_clock.h"
#include "scan/stack.h"

#include <math.h>
#include <stdlib.h>

/* The part of the margin that is used. The rest lies so near the page that its light could reach.
 */
#define MARGIN_USED 0.8

/* What stays in view for more lines than this is no crumb, and its light is learned instead. */
enum { MOST_ASTRAY = 200 };

void margin_watch_start(struct margin_watch *watch, const struct probe_request *request, double lag,
                        struct link_run *run, struct line_layout *layout)
{
    const struct board *board = request->setup->board;
    int margin_px = board_left_margin_px(board);
    struct span span = {.first = -margin_px,
                        .count = min_int((int)(MARGIN_USED * margin_px), MARGIN_MOST_PIXELS)};
    if (span.count < MARGIN_FEWEST_PIXELS || !order_is_plain(&board->sensor))
        return;
    struct link_run margin_run;
    plan_capture(request->setup, request->scheme, span, &margin_run);
    if (margin_run.window.start < sensor_clock_first_safe_period(request->setup))
        return;
    run->reference = margin_run.window;
    layout->reference_pixels = span.count;
    *watch = (struct margin_watch){.span = span, .layout = *layout, .lag = lag};
    watch->layout.window_pixels = 0;
    for (int plane = 0; plane < request->scheme->planes; plane++)
        watch->plane[plane].margin = (struct margin){
            .pixels = span.count,
            .white_codes = board->sensor.white_mv * probe_codes_per_mv(request, plane)};
}

/* The shading does not cover the margin, whose black may lie far from the other pixels'. */
bool margin_watch_read_dark(struct margin_watch *watch, struct rig *rig,
                            const struct probe_request *request, struct error *err)
{
    struct stack stack;
    bool ok = stack_take(&stack, rig, request, watch->span, false, err);
    for (int plane = 0; ok && plane < stack.layout.planes; plane++)
        watch->plane[plane].dark = stack_means(&stack, false, plane).pixels;
    if (ok)
        light_watch_run(watch->light, stack.run_s);
    free(stack.codes);
    return ok;
}

/* The margin dims as the LEDs warm, too quickly for its trend to follow unaided. So the light watch
 * says how much it has lost, and how that may be wrong. */
static struct margin_line take_line(struct margin_watch *watch, int index, const uint16_t *codes)
{
    struct margin_plane *plane = &watch->plane[index];
    struct margin_line line = margin_read(&plane->margin, codes);
    line.level += plane->signal * watch->light->dimming[index];
    line.causes = light_watch_errors(watch->light, index, plane->signal);
    return line;
}

bool margin_watch_rehearse(struct margin_watch *watch, struct rig *rig,
                           const struct probe_request *request, struct error *err)
{
    struct stack stack;
    bool ok = stack_take(&stack, rig, request, watch->span, false, err);
    for (int index = 0; ok && index < stack.layout.planes; index++) {
        struct margin_plane *plane = &watch->plane[index];
        double signal =
            (stack_means(&stack, true, index).pixels - plane->dark) / plane->margin.white_codes;
        /* The last plane's is kept, since its line comes before the first plane's. */
        watch->missing_lag = watch->lag * signal;
        if (plane->margin.seen == 0)
            plane->signal = signal / (1 - watch->light->dimming[index]);
    }
    for (int i = 0; ok && i < stack.lines * stack.layout.planes; i++) {
        int index = i % stack.layout.planes;
        const uint16_t *codes = stack_lines(&stack, true, index) +
                                i / stack.layout.planes * layout_pixels(&stack.layout);
        light_watch_line(watch->light, &(struct wire_frame){0});
        struct margin_line line = take_line(watch, index, codes + stack.layout.reference_pixels);
        margin_add(&watch->plane[index].margin, &line);
    }
    free(stack.codes);
    return ok;
}

double margin_watch_black(struct margin_watch *watch, const struct wire_frame *line, double after_s,
                          double expected, double reach)
{
    struct margin_plane *plane = &watch->plane[line->slot];
    uint16_t codes[MARGIN_MOST_PIXELS];
    layout_unpack(&watch->layout, line->slot, line->payload, codes);
    struct margin_line taken = take_line(watch, line->slot, codes);
    taken.level += watch->after_check ? watch->missing_lag : 0;
    watch->after_check = false;
    double black = margin_black(&plane->margin, &taken, after_s);
    plane->astray = fabs(black - expected) > reach ? plane->astray + 1 : 0;
    if (plane->astray == 0 || plane->astray > MOST_ASTRAY)
        margin_add(&plane->margin, &taken);
    return plane->astray ? expected : black;
}
