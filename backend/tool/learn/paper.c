/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the white strip, and then bands of white paper, at the same levels. */
#include "scan/carriage.h"
#include "scan/motion.h"
#include "scan/strip.h"
#include "tool/learn/lesson.h"
#include "tool/lines.h"

#include <math.h>
#include <stdlib.h>

/* The further bands serve only for wide marks, and so need fewer rows. */
enum { ROWS = READING_MAX_LINES, FURTHER_ROWS = 16, DARK_ROWS = 16, STRIP_READINGS = 4 };

#define TOP_MARGIN_MM 4.0
#define PAPER_MM 92.0         /* where the last band that must be on the paper ends */
#define FURTHER_FROM_MM 108.0 /* the further ones lie between these, and so fit on Letter paper */
#define FURTHER_TO_MM 260.0
#define INK_BELOW 0.7 /* of its column's swing */
#define MOST_INK 0.01 /* of a band */

static bool allocate(struct lesson *lesson, struct error *err)
{
    const struct board *board = &lesson->rig->hardware.board;
    const struct strip_reading *shading = lesson->calibration.shading;
    struct strip_comparison *comparison = &lesson->comparison;
    comparison->planes = shading->planes;
    comparison->pixels_per_mm = board->sensor.dpi / MM_PER_INCH;
    comparison->pixels = shading->pixels;
    size_t pixels = (size_t)comparison->pixels;
    float *values = calloc(COLOURS * (1 + 2 * PAPER_BANDS) * pixels, sizeof *values);
    if (!values)
        return error_no_memory(err);
    for (int plane = 0; plane < COLOURS; plane++) {
        comparison->strip[plane] = values;
        for (int band = 0; band < 2 * PAPER_BANDS; band++)
            comparison->paper[band][plane] = values += pixels;
        values += pixels;
    }
    return true;
}

static struct probe_request request_for(const struct lesson *lesson, bool lit)
{
    return (struct probe_request){.setup = &lesson->plan.goal.setup,
                                  .scheme = &lesson->plan.goal.scheme,
                                  .levels = &lesson->calibration.levels,
                                  .lit = lit,
                                  .dark = !lit,
                                  .lines = lit ? ROWS : DARK_ROWS};
}

/* Adds a share of the swings of lit lines that have just been taken. A drift of black since the
 * calibration would show in the darkness of a deep mark, so it is measured: by dark lines under
 * LEDs, and by shielded pixels under a lamp, which is left burning. */
static bool add_swings(struct lesson *lesson, float *const lit[COLOURS], float share,
                       float *const swings[COLOURS], struct error *err)
{
    const struct strip_reading *shading = lesson->calibration.shading;
    struct probe probe = strip_probe(lesson->rig);
    struct probe_request request = request_for(lesson, false);
    bool lamp = goal_has_lamp(&lesson->plan.goal);
    struct strip_reading *now = lamp ? NULL : probe.measure(probe.context, &request, err);
    if (!lamp && !now)
        return false;
    int first = shading->references;
    for (int plane = 0; plane < shading->planes; plane++) {
        const float *dark = shading->dark[plane];
        double drift = 0;
        if (now)
            drift = reading_mean(now->dark[plane] + first, shading->pixels) -
                    reading_mean(dark + first, shading->pixels);
        else if (traits_are_shielded(request.setup->board))
            drift = reading_mean(lit[plane], first) - reading_mean(dark, first);
        for (int x = 0; x < shading->pixels; x++)
            swings[plane][x] += share * (lit[plane][first + x] - dark[first + x] - (float)drift);
    }
    reading_free(now);
    return true;
}

static bool read_strip(struct lesson *lesson, struct error *err)
{
    struct probe probe = strip_probe(lesson->rig);
    struct probe_request request = request_for(lesson, true);
    bool ok = true;
    for (int i = 0; ok && i < STRIP_READINGS; i++) {
        struct strip_reading *reading = probe.measure(probe.context, &request, err);
        ok = reading &&
             add_swings(lesson, reading->lit, 1.0F / STRIP_READINGS, lesson->comparison.strip, err);
        reading_free(reading);
    }
    return ok;
}

/* The part of a band that is much darker than the rest of its column, in any plane. */
static double ink_share(const struct strip_reading *shading, const uint16_t *codes, int rows,
                        const float *mean)
{
    int length = reading_length(shading);
    int most = 0;
    for (int plane = 0; plane < shading->planes; plane++) {
        int count = 0;
        for (int x = shading->references; x < length; x++) {
            int i = plane * length + x;
            double dark = shading->dark[plane][x];
            bool lit = mean[i] - dark > 0.3 * (shading->lit[plane][x] - dark);
            for (int row = 0; lit && row < rows; row++)
                count +=
                    codes[row * shading->planes * length + i] - dark < INK_BELOW * (mean[i] - dark);
        }
        most = max_int(most, count);
    }
    return (double)most / rows / shading->pixels;
}

static bool read_band(struct lesson *lesson, int band, int steps, double *ink, struct error *err)
{
    struct rig *rig = lesson->rig;
    const struct strip_reading *shading = lesson->calibration.shading;
    struct lines lines =
        lines_make(&rig->hardware, &lesson->plan.goal, &lesson->calibration.levels, true);
    struct link_run *run = &lines.program.run;
    int rows = band < PAPER_BANDS ? ROWS : FURTHER_ROWS;
    motion_pace(&rig->hardware, run,
                min_int(steps / rows, motion_most_steps(&rig->hardware, run) * run->slots));
    float *mean = calloc((size_t)lines_row_codes(&lines), sizeof *mean);
    if (!mean)
        return error_no_memory(err);
    uint16_t *codes = lines_collect(rig, &lines, rows, err);
    bool ok = codes != NULL;
    if (ok) {
        reading_average_clean(codes, rows, lines_row_codes(&lines), mean);
        *ink = fmax(*ink, ink_share(shading, codes, rows, mean));
        float *lit[COLOURS] = {0};
        for (int plane = 0; plane < shading->planes; plane++)
            lit[plane] = mean + plane * reading_length(shading);
        ok = link_keep_alive(rig->link, err) &&
             add_swings(lesson, lit, 1, lesson->comparison.paper[band], err);
    }
    free(codes);
    free(mean);
    return ok;
}

/* Reads one half of the bands between two places. Sets *problem, and stops, if they will not do. */
static bool read_bands(struct lesson *lesson, int first, double from_mm, double to_mm,
                       const char **problem, struct error *err)
{
    struct rig *rig = lesson->rig;
    const struct board *board = &rig->hardware.board;
    int from = (int)motion_steps(board, from_mm);
    int end = (int)motion_steps(board, fmin(to_mm, board->mechanics.length_mm));
    int steps = max_int(end - from, 0) / PAPER_BANDS;
    double ink = 0;
    struct sheet_end sheet_end = {0};
    for (int band = 0; band < PAPER_BANDS && !*problem; band++) {
        console_progress("reading the paper", first + band, 2 * PAPER_BANDS);
        if (!carriage_go(rig, carriage_page_top(rig) + from + band * steps, WIRE_UNTIL_NEVER,
                         err) ||
            !read_band(lesson, first + band, steps, &ink, err))
            return false;
        if (board->mechanics.sheet_fed)
            carriage_follow_sheet(rig, rig->state, &sheet_end);
        /* The further bands lie too far apart to wait until an end is certain. */
        if ((first > 0 ? sheet_end.seen : sheet_end.certain) && sheet_end.position < end)
            *problem = "the paper is too short";
        else if (ink > MOST_INK)
            *problem = "the paper is printed on";
    }
    return true;
}

/* Beyond a short sheet a feeder sees its roller, whose marks are the ones that are sought. */
static bool read_further(struct lesson *lesson, struct error *err)
{
    const struct board_mechanics *bed = &lesson->rig->hardware.board.mechanics;
    const char *problem = NULL;
    if (bed->length_mm < FURTHER_TO_MM ||
        (bed->sheet_fed && !(lesson->rig->state.flags & WIRE_EDGE)))
        return true;
    bool ok = read_bands(lesson, PAPER_BANDS, FURTHER_FROM_MM, FURTHER_TO_MM, &problem, err);
    lesson->comparison.has_further = !problem;
    return ok;
}

bool lesson_read_paper(struct lesson *lesson, struct error *err)
{
    struct rig *rig = lesson->rig;
    const char *problem = NULL;
    return carriage_check(rig, rig->state.flags, true, err) && allocate(lesson, err) &&
           read_strip(lesson, err) &&
           (!rig->hardware.board.mechanics.sheet_fed || carriage_load_sheet(rig, err)) &&
           read_bands(lesson, 0, TOP_MARGIN_MM, PAPER_MM, &problem, err) &&
           (problem || read_further(lesson, err)) && carriage_to_strip(rig, err) &&
           (!problem || mark_search_refuse(problem, err));
}
