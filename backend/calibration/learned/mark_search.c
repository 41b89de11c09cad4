/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/learned/mark_search.h"

#include "calibration/reading.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Darkness here is the logarithm of the paper's swing over the strip's, less its median. */
#define LEAST_PAPER 0.45 /* of the strip's brightness */
#define DEAD_BELOW 0.25  /* of the typical swing */
#define SPECK 0.04       /* a band's pixel that is this far from the other bands' is left out */
#define MOST_SPECKS 0.03 /* of all the bands' pixels */
#define MOST_UNEVEN 0.05 /* from one band to the next; warming LEDs lose up to half as much */
#define MOST_SHADE 0.03  /* by which a wide stretch of the paper may be darker than the rest */
#define DEEPEST_AT_EDGE 0.1
#define MOST_UNCOVERED_MM 12.0 /* A4 leaves 6 mm of a glass that is made for Letter */
#define NARROW_MM 0.75         /* the widest mark that counts as narrow */
#define EDGE_MM 0.8            /* over which the paper's edge may be blurred */
#define SIGNIFICANT 4.5        /* standard deviations */
#define FAINTEST 0.005
#define STEEPER_AT_SIDE 3.0 /* a smudge's slope there, as a multiple of its slope further in */
/* A lid is more even than paper, but may have faults that are the same all the way down it. */
#define MOST_FURTHER_WEIGHT 0.8

enum { SEARCH_ARRAYS = 3 + 2 * (COLOURS + 1) };

struct search {
    const struct strip_comparison *input;
    float *const (*bands)[COLOURS]; /* one half of the input's */
    int reach;                      /* of the running median, on each side */
    /* Each array has a value for each pixel. The plane after the last is the mean of them all. */
    float *darkness[COLOURS + 1];
    float *wide[COLOURS + 1]; /* the running median of the darkness */
    float *fine;              /* the rest of the mean darkness */
    float *scratch;
    float *smooth;     /* more scratch */
    double wide_noise; /* the standard deviation that the paper gives to `wide` */
    int first, end;    /* the pixels that the paper covers */
};

static float median(const float *values, int count, float *scratch)
{
    memmove(scratch, values, (size_t)count * sizeof *scratch);
    return reading_median(scratch, count);
}

bool mark_search_refuse(const char *problem, struct error *err)
{
    return error_set(err, ERROR_NO_PAPER,
                     "%s: use a plain white sheet that covers the whole width and the first 100 mm",
                     problem);
}

/* Gives each band's brightness against the strip's. */
static bool measure_bands(const struct search *search, int plane, float level[PAPER_BANDS],
                          struct error *err)
{
    const struct strip_comparison *input = search->input;
    float sorted[PAPER_BANDS];
    for (int band = 0; band < PAPER_BANDS; band++) {
        for (int x = 0; x < input->pixels; x++)
            search->scratch[x] = search->bands[band][plane][x] / fmaxf(input->strip[plane][x], 1);
        level[band] = median(search->scratch, input->pixels, search->scratch);
    }
    if (median(level, PAPER_BANDS, sorted) < LEAST_PAPER)
        return mark_search_refuse("there is no white paper, or it is too small", err);
    for (int band = 1; band < PAPER_BANDS; band++)
        if (fabsf(level[band] - level[band - 1]) > MOST_UNEVEN * level[band])
            return mark_search_refuse("the paper is printed on, or too short", err);
    return true;
}

/* Averages a pixel's bands without those that hold a speck, and counts those. */
static double clean_mean(const float values[PAPER_BANDS], int *specks)
{
    float sorted[PAPER_BANDS];
    float middle = median(values, PAPER_BANDS, sorted);
    double sum = 0;
    int count = 0;
    for (int band = 0; band < PAPER_BANDS; band++) {
        if (fabsf(values[band] - middle) <= SPECK * fabsf(middle)) {
            sum += values[band];
            count++;
        }
    }
    *specks += middle > LEAST_PAPER ? PAPER_BANDS - count : 0;
    return sum / count;
}

/* Returns the standard error of the bands' mean over a stretch as wide as the running median. */
static double cloudiness(const struct search *search, int plane, const float level[PAPER_BANDS])
{
    const struct strip_comparison *input = search->input;
    int width = 2 * search->reach + 1;
    int stretches = input->pixels / width;
    for (int i = 0; i < stretches; i++) {
        double sum = 0;
        double squares = 0;
        for (int band = 0; band < PAPER_BANDS; band++) {
            double mean = reading_mean(search->bands[band][plane] + i * width, width) / level[band];
            sum += mean;
            squares += mean * mean;
        }
        search->scratch[i] = (float)(PAPER_BANDS * squares / fmax(sum * sum, 1) - 1);
    }
    /* Neighbouring bands are somewhat alike, and a median of variances is low. */
    double variance = 1.5 * median(search->scratch, stretches, search->scratch);
    return sqrt(fmax(variance, 0) / (PAPER_BANDS - 1));
}

static bool compare_plane(struct search *search, int plane, struct error *err)
{
    const struct strip_comparison *input = search->input;
    const float *strip = input->strip[plane];
    float *darkness = search->darkness[plane];
    float level[PAPER_BANDS];
    if (!measure_bands(search, plane, level, err))
        return false;
    double dead = DEAD_BELOW * reading_typical(strip, input->pixels);
    int specks = 0;
    for (int x = 0; x < input->pixels; x++) {
        float ratio[PAPER_BANDS];
        for (int band = 0; band < PAPER_BANDS; band++)
            ratio[band] = search->bands[band][plane][x] / fmaxf(strip[x], 1) / level[band];
        darkness[x] = strip[x] < dead ? 0 : (float)log(fmax(clean_mean(ratio, &specks), 0.01));
        search->darkness[input->planes][x] += darkness[x] / (float)input->planes;
    }
    search->wide_noise = fmax(search->wide_noise, cloudiness(search, plane, level));
    return specks <= MOST_SPECKS * PAPER_BANDS * input->pixels ||
           mark_search_refuse("the paper is printed on, or dirty", err);
}

/* Returns the standard deviation that the paper's grain gives to `fine`. */
static double fine_noise(const struct search *search)
{
    int pixels = search->input->pixels;
    for (int x = 0; x < pixels; x++)
        search->scratch[x] = fabsf(search->fine[x]);
    return 1.5 * median(search->scratch, pixels, search->scratch);
}

static void follow_median(struct search *search, int plane, const float *values)
{
    int pixels = search->input->pixels;
    int width = 2 * search->reach + 1;
    for (int x = 0; x < pixels; x++) {
        int first = clamp_int(x - search->reach, 0, pixels - width);
        search->wide[plane][x] = median(values + first, width, search->scratch);
        search->fine[x] = search->darkness[plane][x] - search->wide[plane][x];
    }
}

/* Narrow marks that lie close together, or on a slope, would move the median. So it is taken again
 * without those that stood out from it. */
static void separate_wide(struct search *search, int plane)
{
    const float *darkness = search->darkness[plane];
    follow_median(search, plane, darkness);
    double high = fmax(SIGNIFICANT * fine_noise(search), FAINTEST);
    for (int x = 0; x < search->input->pixels; x++)
        search->smooth[x] = search->fine[x] > high ? search->wide[plane][x] : darkness[x];
    follow_median(search, plane, search->smooth);
}

static bool compare(struct search *search, struct error *err)
{
    for (int plane = 0; plane < search->input->planes; plane++)
        if (!compare_plane(search, plane, err))
            return false;
    for (int plane = 0; plane <= search->input->planes; plane++)
        separate_wide(search, plane);
    return true;
}

static double wide_threshold(const struct search *search)
{
    return fmax(SIGNIFICANT * search->wide_noise, FAINTEST);
}

/* Returns the number of pixels, from one side, that see the lid or the roller beside the paper. A
 * smudge on the strip that reaches the side is told from those by its soft edge. */
static int count_uncovered(const struct search *search, int side, int direction)
{
    const struct strip_comparison *input = search->input;
    const float *wide = search->wide[input->planes] + side;
    int blur = (int)ceil(EDGE_MM * input->pixels_per_mm);
    double sign = wide[0] < 0 ? -1 : 1;
    double peak = 0;
    int count = 0;
    for (; count < input->pixels - blur &&
           sign * wide[count * direction] > fmax(wide_threshold(search), peak / 2);
         count++)
        peak = fmax(peak, sign * wide[count * direction]);
    if (count == 0)
        return 0;
    double step =
        wide[max_int(count - blur / 2, 0) * direction] - wide[(count + blur / 2) * direction];
    return sign < 0 || peak > DEEPEST_AT_EDGE || step > 0.75 * peak ? count + blur : 0;
}

static bool find_paper(struct search *search, struct error *err)
{
    const struct strip_comparison *input = search->input;
    search->first = count_uncovered(search, 0, 1);
    search->end = input->pixels - count_uncovered(search, input->pixels - 1, -1);
    if (input->pixels - (search->end - search->first) > MOST_UNCOVERED_MM * input->pixels_per_mm)
        return mark_search_refuse("the paper is too narrow", err);
    for (int x = search->first; x < search->end; x++)
        if (search->wide[input->planes][x] < -fmax(MOST_SHADE, wide_threshold(search)))
            return mark_search_refuse("the paper is printed on, or too narrow", err);
    return true;
}

/* Returns the number of pixels at one side that are as dark as the outermost, and one more. They
 * may only be seeing a white lid beyond the paper's edge. */
static int count_sliver(const float *side, int direction, int most)
{
    int count = 0;
    while (count < most && side[count * direction] > 0.75 * side[0])
        count++;
    return count + 1;
}

/* A mark is a run of values above `low` that has one above `high`. */
static void map_runs(const struct search *search, bool narrow, double low, double high,
                     struct strip_mark_pixel *map)
{
    const struct strip_comparison *input = search->input;
    const float *values = narrow ? search->fine : search->wide[input->planes];
    for (int first = search->first, end = first; first < search->end; first = ++end) {
        bool stands_out = false;
        for (; end < search->end && values[end] > low; end++)
            stands_out |= values[end] > high;
        int from = narrow && first == 0 ? count_sliver(values, 1, end) : first;
        int to = end;
        if (narrow && end == input->pixels)
            to -= count_sliver(values + end - 1, -1, end - first);
        for (int x = from; stands_out && x < to; x++) {
            for (int colour = 0; colour < COLOURS; colour++) {
                int plane = colour % input->planes;
                float wide = search->wide[plane][x];
                float clear = expf(narrow ? wide - search->darkness[plane][x] : -wide);
                map[x].darkness[colour] = 1 - (1 - map[x].darkness[colour]) * clear;
            }
        }
    }
}

/* A clean pixel beside a mark may be joined to it at half resolution, so its swing is noted too. */
static void map_contrasts(const struct strip_comparison *input, struct strip_mark_pixel *map)
{
    for (int x = 0; x < input->pixels; x++) {
        bool near = false;
        for (int i = max_int(x - 1, 0); i <= min_int(x + 1, input->pixels - 1); i++)
            near |= map[i].darkness[GREEN] != 0;
        for (int colour = 0; near && colour < COLOURS; colour++)
            map[x].contrast[colour] = (float)strip_map_contrast(
                input->strip[colour % input->planes], input->pixels, x, false);
    }
}

/* The running median stops short of each side, where it would miss the slope of a smudge. If the
 * paper reaches that side, the slope is carried on. A slope that does not go on further in is only
 * a narrow mark. */
static void slope_to_side(struct search *search, int side, int direction)
{
    int reach = search->reach;
    int planes = search->input->planes;
    if (search->wide[planes][side] < wide_threshold(search) / 2)
        return;
    for (int plane = 0; plane <= planes; plane++) {
        float *wide = search->wide[plane] + side;
        const float *near = search->darkness[plane] + (direction > 0 ? side : side - reach);
        double rise = median(near + reach * direction, reach + 1, search->scratch) -
                      median(near, reach + 1, search->scratch);
        double most = STEEPER_AT_SIDE * (wide[2 * reach * direction] - wide[reach * direction]);
        rise = clamp_double(rise, fmin(most, 0), fmax(most, 0));
        for (int i = 0; i < reach; i++)
            wide[i * direction] -= (float)(rise * (reach - i) / reach);
    }
    for (int x = side; x != side + reach * direction; x += direction)
        search->fine[x] = search->darkness[planes][x] - search->wide[planes][x];
}

/* The paper's clouds set how well a wide mark's darkness is known, so the further bands are
 * averaged in, each half by its precision. They are left out wherever they disagree with the paper.
 */
static void refine_wide(struct search *search, const struct search *further)
{
    int planes = search->input->planes;
    double both = fmax(hypot(search->wide_noise, further->wide_noise), 1e-6);
    float weight = (float)fmin(pow(search->wide_noise / both, 2), MOST_FURTHER_WEIGHT);
    for (int x = search->first; x < search->end; x++) {
        if (fabsf(further->wide[planes][x] - search->wide[planes][x]) > SIGNIFICANT * both)
            continue;
        for (int plane = 0; plane <= planes; plane++) {
            float change = weight * (further->wide[plane][x] - search->wide[plane][x]);
            search->wide[plane][x] += change;
            search->darkness[plane][x] += change;
        }
    }
}

static bool search_marks(struct search *search, struct search *further,
                         struct strip_mark_pixel *map, struct error *err)
{
    const struct strip_comparison *input = search->input;
    struct error ignored;
    if (!compare(search, err) || !find_paper(search, err))
        return false;
    if (input->has_further && compare(further, &ignored))
        refine_wide(search, further);
    if (search->first == 0)
        slope_to_side(search, 0, 1);
    if (search->end == input->pixels)
        slope_to_side(search, input->pixels - 1, -1);
    double noise = fine_noise(search);
    memset(map, 0, (size_t)input->pixels * sizeof *map);
    map_runs(search, false, fmax(search->wide_noise, FAINTEST / 4), wide_threshold(search), map);
    map_runs(search, true, fmax(2 * noise, FAINTEST / 4), fmax(SIGNIFICANT * noise, FAINTEST), map);
    map_contrasts(input, map);
    return true;
}

/* `values` has room for SEARCH_ARRAYS arrays. */
static struct search start_search(const struct strip_comparison *input, int first_band,
                                  float *values)
{
    size_t pixels = (size_t)input->pixels;
    struct search search = {
        .input = input,
        .bands = input->paper + first_band,
        .reach = min_int((int)ceil(NARROW_MM * input->pixels_per_mm), (input->pixels - 1) / 4),
        .scratch = values,
        .smooth = values + pixels,
        .fine = values + 2 * pixels,
    };
    for (size_t plane = 0; plane <= COLOURS; plane++) {
        search.darkness[plane] = values + (3 + 2 * plane) * pixels;
        search.wide[plane] = search.darkness[plane] + pixels;
    }
    return search;
}

bool mark_search(const struct strip_comparison *comparison, struct strip_mark_pixel *map,
                 double *uncovered_mm, struct error *err)
{
    size_t count = SEARCH_ARRAYS * (size_t)comparison->pixels;
    float *values = calloc(2 * count, sizeof *values);
    if (!values)
        return error_no_memory(err);
    struct search search = start_search(comparison, 0, values);
    struct search further = start_search(comparison, PAPER_BANDS, values + count);
    bool ok = search_marks(&search, &further, map, err);
    *uncovered_mm = (comparison->pixels - (search.end - search.first)) / comparison->pixels_per_mm;
    free(values);
    return ok;
}
