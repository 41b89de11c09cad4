/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/light_meter.h"

#include <math.h>
#include <stdlib.h>

/* The first cycles hold lag. The next ones show which pixels have dust under them. */
enum { SETTLING_CYCLES = 3, CHOOSING_CYCLES = 8, FIRST_CYCLE = SETTLING_CYCLES + CHOOSING_CYCLES };
enum { FEWEST_POINTS = 8 };

#define DUSTY 0.04      /* a pixel is left out if it reads this much more or less than it should */
#define DEAD_BELOW 0.3  /* of the typical swing */
#define CLIPPED 0.99    /* of the range */
#define MOST_CHANGE 0.5 /* since the shading was measured; more is a fault and not warmth */
/* A knee flattens the differences between pixels, by an amount that is poorly known. So those above
 * this part of saturation-mv are left out, if they are also brighter than the typical one. */
#define KNEE_FROM 0.5

struct metering {
    const struct light_meter *meter;
    struct light_trace *trace;
    int cycles_per_point;
    struct meter_plane {
        /* The sum of weight x code, less `dark`, is 1 at the shading's light. While the pixels are
         * being chosen, the array holds each one's swing against the shading's instead. */
        float *weight;
        double dark;
        double gamma; /* the relative change of that sum for a relative change of the light */
    } plane[COLOURS];
};

static const float *in_span(const struct light_meter *meter, float *const lines[COLOURS], int plane)
{
    return lines[plane] + meter->calibration->shading->references + meter->span.first;
}

/* Sets each weight to the pixel's swing, or to 0 if it is left out. Returns the mean swing. */
static double choose_pixels(const struct light_meter *meter, int plane, float *weight)
{
    const float *lit = in_span(meter, meter->calibration->shading->lit, plane);
    const float *dark = in_span(meter, meter->calibration->shading->dark, plane);
    int count = meter->span.count;
    double usual = reading_typical(weight, count);
    double typical = reading_typical(lit, count) - reading_typical(dark, count);
    double brightest =
        fmax(typical, KNEE_FROM * meter->goal->setup.board->sensor.saturation_mv /
                          learned_mv_per_code(meter->goal, &meter->calibration->levels, plane));
    double sum = 0;
    int chosen = 0;
    for (int x = 0; x < count; x++) {
        float swing = lit[x] - dark[x];
        bool good = fabs(weight[x] - usual) < DUSTY && swing > DEAD_BELOW * typical &&
                    swing <= brightest && lit[x] < CLIPPED * READING_FULL_SCALE;
        weight[x] = good ? swing : 0;
        sum += weight[x];
        chosen += good;
    }
    return sum / max_int(chosen, 1);
}

static void set_weights(const struct light_meter *meter, int index, struct meter_plane *plane)
{
    const float *dark = in_span(meter, meter->calibration->shading->dark, index);
    double mv_per_code = learned_mv_per_code(meter->goal, &meter->calibration->levels, index);
    double mean = choose_pixels(meter, index, plane->weight);
    double sum = 1e-9;
    for (int x = 0; x < meter->span.count; x++) {
        double swing = plane->weight[x];
        if (swing == 0)
            continue;
        plane->weight[x] = (float)(swing - mean);
        sum += (swing - mean) * swing;
        plane->gamma +=
            (swing - mean) * swing * linearity_gamma(meter->linearity, swing * mv_per_code);
    }
    plane->gamma /= sum;
    for (int x = 0; x < meter->span.count; x++) {
        plane->weight[x] /= (float)sum;
        plane->dark += (double)plane->weight[x] * dark[x];
    }
}

static void take_line(void *context, const struct reader_line *line)
{
    struct metering *metering = context;
    const struct light_meter *meter = metering->meter;
    struct meter_plane *plane = &metering->plane[line->plane];
    const uint16_t *codes = line->codes + meter->calibration->shading->references;
    if (line->cycle >= FIRST_CYCLE) {
        double sum = -plane->dark;
        for (int x = 0; x < meter->span.count; x++)
            sum += (double)plane->weight[x] * codes[x];
        int point = (line->cycle - FIRST_CYCLE) / metering->cycles_per_point;
        metering->trace->light[line->plane][point] += (float)(sum / metering->cycles_per_point);
    } else if (line->cycle >= SETTLING_CYCLES) {
        const float *lit = in_span(meter, meter->calibration->shading->lit, line->plane);
        const float *dark = in_span(meter, meter->calibration->shading->dark, line->plane);
        for (int x = 0; x < meter->span.count; x++)
            plane->weight[x] +=
                ((float)codes[x] - dark[x]) / fmaxf(lit[x] - dark[x], 1) / CHOOSING_CYCLES;
        if (line->cycle == FIRST_CYCLE - 1)
            set_weights(meter, line->plane, plane);
    }
}

static void take_logarithms(const struct metering *metering)
{
    struct light_trace *trace = metering->trace;
    for (int plane = 0; plane < metering->meter->goal->scheme.planes; plane++) {
        for (int i = 0; i < trace->points; i++) {
            float *light = &trace->light[plane][i];
            *light = (float)(logf(*light) / metering->plane[plane].gamma);
            if (!(fabsf(*light) < MOST_CHANGE))
                trace->points = 0;
        }
    }
}

bool light_meter_read(struct rig *rig, const struct light_meter *meter, double seconds,
                      struct light_trace *trace, struct error *err)
{
    const struct goal *goal = meter->goal;
    struct afe_program program =
        afe_program_make(&goal->setup, &goal->scheme, &meter->calibration->levels, true, false);
    struct reader reader = reader_make(rig, goal, &program, meter->span);
    double cycle_s = reader_cycle_s(&reader, &goal->setup);
    int cycles = max_int((int)(seconds / cycle_s), FEWEST_POINTS);
    int per_point = (cycles + LIGHT_TRACE_MAX_POINTS - 1) / LIGHT_TRACE_MAX_POINTS;
    *trace = (struct light_trace){.points = cycles / per_point,
                                  .first_s = (FIRST_CYCLE + per_point / 2.0) * cycle_s,
                                  .step_s = per_point * cycle_s};
    reader.program.run.cycles = FIRST_CYCLE + trace->points * per_point;
    trace->length_s = reader.program.run.cycles * cycle_s;

    struct metering metering = {.meter = meter, .trace = trace, .cycles_per_point = per_point};
    float *weights = calloc(COLOURS * (size_t)meter->span.count, sizeof *weights);
    if (!weights)
        return error_no_memory(err);
    for (int plane = 0; plane < COLOURS; plane++)
        metering.plane[plane].weight = weights + plane * meter->span.count;
    reader.take = take_line;
    reader.context = &metering;
    reader.progress = meter->progress;
    reader.step = "watching the LEDs warm up";
    bool ok = reader_run(rig, &reader, err);
    if (ok)
        take_logarithms(&metering);
    free(weights);
    return ok;
}
