/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "calibration/goal.h"

#include "afe/program.h"
#include "afe/transfer.h"
#include "calibration/hum.h"

double goal_calm_line_us(const struct goal *goal, double line_us)
{
    if (goal_has_lamp(goal))
        return line_us;
    int slots = afe_slots_per_row(&goal->setup, &goal->scheme);
    int multiple = goal->scheme.composite ? COLOURS : 1;
    double calm_us = 1e6 * hum_calm_cycle_s(slots * line_us / 1e6, multiple) / slots;
    return exposure_line_length(&goal->setup, calm_us) * goal->setup.pixel_us;
}

double goal_strip_reflectance(const struct goal *goal, int plane)
{
    const struct board *board = goal->setup.board;
    const struct board_mechanics *bed = &board->mechanics;
    double reflectance = bed->strip_rgb[goal->scheme.colour[plane]];
    if (goal->scheme.composite || (goal_has_lamp(goal) && board->sensor.colours == 1)) {
        reflectance = 0;
        for (int colour = 0; colour < COLOURS; colour++)
            reflectance += colour_luminance(colour) * bed->strip_rgb[colour];
    }
    return (reflectance + bed->glass_flare) / (1 + bed->glass_flare);
}

double probe_codes_per_mv(const struct probe_request *request, int plane)
{
    int outputs = order_sharing(&request->setup->board->sensor);
    double gain = outputs > 1 ? 0 : request->levels->gain[request->scheme->colour[plane]];
    for (int output = 0; outputs > 1 && output < outputs; output++)
        gain += request->levels->gain[output] / outputs;
    return gain * READING_FULL_SCALE / AFE_FULL_SCALE_MV;
}

bool probe_raise_black(const struct probe_request *request, const double codes[COLOURS],
                       struct levels *levels)
{
    const struct afe_setup *setup = request->setup;
    const struct board_sensor *sensor = &setup->board->sensor;
    struct colour_scheme inputs = afe_inputs(setup, request->scheme);
    bool moved = false;
    for (int input = 0; input < inputs.planes; input++) {
        int plane = order_sharing(sensor) > 1 ? 0 : input;
        double mv = codes[plane] / probe_codes_per_mv(request, plane);
        double gain = levels->gain[inputs.colour[input]];
        levels->offset_mv[inputs.colour[input]] +=
            (sensor->negative ? -mv : mv) * gain / afe_offset_gain(setup->chip, gain);
        moved = moved || mv != 0;
    }
    return moved;
}
