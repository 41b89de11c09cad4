#include "bridge/conformance/trial.h"

#include "base/clock.h"
#include "bridge/request.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* What all four chips share. */
enum { SETUP_1 = 0x01, SETUP_1_EN = 1, SOFTWARE_RESET = 0x04, ADDRESS_READ = 0x10 };

/* Every chip has a mode with this ratio and this MCLK. */
enum { RATIO = 2 };
static const double MCLK_HZ = 6e6;

enum { FASTEST = 0xFFFF, SHORTEST_LINE = 256 };

static const double SLOW_MOVE_MM = 2;
static const double SLOW_MOVE_S = 10;
static const double DRAIN_LIMIT_S = 60;

bool trial_skip(struct trial *trial, const char *why)
{
    trial->skipped = why;
    return true;
}

bool trial_require(bool kept, struct error *err, const char *format, ...)
{
    if (kept)
        return true;
    va_list args;
    va_start(args, format);
    (void)vsnprintf(err->message, sizeof err->message, format, args);
    va_end(args);
    err->kind = ERROR_IO;
    return false;
}

bool trial_flags(const struct wire_state *state, unsigned mask, unsigned wanted, struct error *err)
{
    unsigned wrong = (state->flags ^ wanted) & mask;
    if (!wrong)
        return true;
    int bit = __builtin_ctz(wrong);
    return error_set(err, ERROR_IO, "%s should be %s in the status 0x%04X", wire_flag_name(bit),
                     wanted >> bit & 1 ? "set" : "clear", state->flags);
}

bool trial_position(const struct wire_state *state, int wanted, struct error *err)
{
    return trial_require(state->position == wanted, err, "the position is %d instead of %d",
                         state->position, wanted);
}

bool trial_next(struct trial *trial, struct wire_frame *frame, struct error *err)
{
    if (!stream_receive(trial->stream, WIRE_PAYLOAD_MAX, stream_wait_for(0.02), frame, err))
        return false;
    if (frame->type == WIRE_LINE)
        return true;
    bool bare = frame->type == WIRE_STATUS || frame->type == WIRE_DONE;
    return trial_require(frame->slot == 0 && !(bare && frame->length), err,
                         "a %s has slot %d and %zu bytes", wire_type_name(frame->type), frame->slot,
                         frame->length) &&
           trial_flags(&frame->state, WIRE_HELD, 0, err);
}

bool trial_expect(struct trial *trial, enum wire_type type, struct wire_frame *frame,
                  struct error *err)
{
    return trial_next(trial, frame, err) && stream_check_type(frame, type, err);
}

bool trial_poll(struct trial *trial, struct wire_state *state, struct error *err)
{
    struct wire_frame frame;
    if (!stream_send(trial->stream, WIRE_POLL, stream_new_tag(trial->stream), err) ||
        !trial_expect(trial, WIRE_STATUS, &frame, err))
        return false;
    *state = frame.state;
    return true;
}

bool trial_status(struct trial *trial, unsigned mask, unsigned wanted, struct error *err)
{
    struct wire_state state;
    return trial_poll(trial, &state, err) && trial_flags(&state, mask, wanted, err);
}

/* Unlike link_hello, this gives the bridge no second chance. */
bool trial_hello(struct trial *trial, struct wire_state *state, struct error *err)
{
    struct wire_frame frame;
    if (!stream_greet(trial->stream, stream_wait_for(0.02), &frame, err))
        return false;
    *state = frame.state;
    return trial_flags(state, WIRE_FAULTS | WIRE_MOVING | WIRE_LAMP_ON | WIRE_HELD, 0, err);
}

bool trial_write(struct trial *trial, const uint8_t *bytes, size_t size, struct error *err)
{
    return trial->transport->ops->write(trial->transport, bytes, size, err);
}

bool trial_pause(struct trial *trial, double seconds, bool feed, struct error *err)
{
    static const struct timespec slice = {.tv_nsec = 10000000};
    for (double end_s = clock_now_s() + seconds; clock_now_s() < end_s;) {
        if (trial->cancelled && *trial->cancelled)
            return error_set(err, ERROR_CANCELLED, "cancelled");
        if (feed && !stream_keep_alive(trial->stream, err))
            return false;
        (void)nanosleep(&slice, NULL);
    }
    return true;
}

uint16_t trial_word(int address, int data)
{
    return (uint16_t)(address << 8 | data);
}

uint16_t trial_read_word(int address)
{
    return trial_word(address | ADDRESS_READ, 0) | WIRE_WORD_READ;
}

bool trial_chip_answers(const struct trial *trial)
{
    return strcmp(trial->board->afe.chip, "wm8143-12") != 0;
}

bool trial_store(struct trial *trial, int address, int data, struct error *err)
{
    uint16_t word = trial_word(address, data);
    return link_batch(trial->link, trial->board->afe.parallel_port, &word, 1, NULL, err);
}

static bool fetch(struct trial *trial, int address, uint8_t *data, struct error *err)
{
    uint16_t word = trial_read_word(address);
    return link_batch(trial->link, false, &word, 1, data, err);
}

bool trial_reset_chip(struct trial *trial, struct error *err)
{
    trial->setup_1 = 0;
    return trial_store(trial, SOFTWARE_RESET, 0, err) &&
           (!trial_chip_answers(trial) || fetch(trial, SETUP_1, &trial->setup_1, err));
}

bool trial_power_down_chip(struct trial *trial, struct error *err)
{
    return trial_reset_chip(trial, err) &&
           trial_store(trial, SETUP_1, trial->setup_1 & ~SETUP_1_EN, err);
}

bool trial_holds(struct trial *trial, int address, int data, struct error *err)
{
    uint8_t found = 0;
    return trial_store(trial, SETUP_1, trial->setup_1 | SETUP_1_EN, err) &&
           fetch(trial, address, &found, err) &&
           trial_require(found == data, err, "the chip's register 0x%02X holds 0x%02X, not 0x%02X",
                         address, found, data);
}

static double steps_in(const struct trial *trial, double mm)
{
    return mm / MM_PER_INCH * trial->board->mechanics.steps_per_inch;
}

static double speed_units(const struct trial *trial, double mm_s)
{
    return steps_in(trial, mm_s) * WIRE_SPEED_TICKS / trial->bridge.clock_hz;
}

static int speed_at_most(const struct trial *trial, double mm_s)
{
    return (int)clamp_double(speed_units(trial, mm_s), 1, FASTEST);
}

struct link_move trial_move(const struct trial *trial, int steps)
{
    const struct board_mechanics *mechanics = &trial->board->mechanics;
    int speed = speed_at_most(trial, mechanics->start_speed_mm_s);
    double ramp = ceil(trial->bridge.clock_hz / speed_units(trial, mechanics->acceleration_mm_s2));
    return (struct link_move){
        .reverse = mechanics->sheet_fed,
        .steps = steps,
        .start_speed = speed,
        .top_speed = ramp > FASTEST ? speed : speed_at_most(trial, mechanics->top_speed_mm_s),
        .ramp = (int)fmin(ramp, FASTEST),
        .travel = mechanics->sheet_fed ? 0 : (int)steps_in(trial, mechanics->travel_mm),
    };
}

int trial_away(const struct trial *trial, int steps)
{
    return trial->board->mechanics.sheet_fed ? -steps : steps;
}

bool trial_go_home(struct trial *trial, struct error *err)
{
    if (trial->board->mechanics.sheet_fed)
        return link_zero(trial->link, err);
    struct link_move move = trial_move(trial, 0);
    move.reverse = true;
    move.seek_steps = move.travel;
    move.until = WIRE_UNTIL_HOME;
    struct wire_state end;
    return link_move(trial->link, &move, &end, err) &&
           trial_require(end.flags & WIRE_HOME, err, "the home switch never closed") &&
           link_zero(trial->link, err);
}

bool trial_start_move(struct trial *trial, const struct link_move *move, struct error *err)
{
    return request_queue_move(trial->stream, move, err) &&
           stream_send(trial->stream, WIRE_MOVE, request_move_value(move), err);
}

bool trial_start_slow_move(struct trial *trial, bool unattended, struct error *err)
{
    struct link_move move = trial_move(trial, (int)ceil(steps_in(trial, SLOW_MOVE_MM)));
    move.start_speed = move.top_speed = speed_at_most(trial, SLOW_MOVE_MM / SLOW_MOVE_S);
    move.unattended = unattended;
    struct wire_frame frame;
    if (!trial_start_move(trial, &move, err) || !stream_send(trial->stream, WIRE_POLL, 0, err) ||
        !trial_next(trial, &frame, err))
        return false;
    if (frame.type == WIRE_DONE && frame.state.position == trial_away(trial, move.steps))
        return trial_skip(trial, "the bridge's moves take no time");
    return stream_check_type(&frame, WIRE_STATUS, err) &&
           trial_flags(&frame.state, WIRE_MOVING | WIRE_FAULTS, WIRE_MOVING, err);
}

static struct link_timing slow_timing(const struct trial *trial)
{
    const struct board *board = trial->board;
    double mclk_hz = fmin(MCLK_HZ, board->sensor.max_clock_hz * RATIO);
    if (board->afe.max_mclk_hz > 0)
        mclk_hz = fmin(mclk_hz, board->afe.max_mclk_hz);
    int half_period = (int)ceil(trial->bridge.clock_hz / (2 * mclk_hz));
    enum wire_bus narrowest = (enum wire_bus)__builtin_ctz(trial->bridge.features);
    return (struct link_timing){
        .half_period = half_period,
        .ratio = RATIO,
        .vsmp_width = 1,
        .sensor_phase = 3,
        .sample_delay = half_period,
        .latency = 34,
        .keep = 0xF,
        .bus = trial->bridge.features >> WIRE_BUS_4 & 1 ? WIRE_BUS_4 : narrowest,
        .tg_width = board->sensor.start_pulse,
    };
}

struct link_run trial_run(const struct trial *trial, int slots, int cycles)
{
    struct link_move move = trial_move(trial, 0);
    struct link_run run = {
        .timing = slow_timing(trial),
        .reference = {.start = 16, .count = 4},
        .window = {.start = 32, .count = 64},
        .slots = slots,
        .parallel_port = trial->board->afe.parallel_port,
        .reverse = move.reverse,
        .speed = move.start_speed,
        .travel = move.travel,
        .cycles = cycles,
    };
    double step_periods =
        (double)WIRE_SPEED_TICKS / run.speed / (2 * RATIO * run.timing.half_period);
    const struct board_sensor *sensor = &trial->board->sensor;
    int clocks = sensor->first_pixel + sensor->pixels + sensor->trailing_pixels;
    run.timing.line_length =
        max_int(max_int(clocks, SHORTEST_LINE), (int)ceil(TRIAL_STEPS * step_periods));
    return run;
}

bool trial_start_run(struct trial *trial, const struct link_run *run, struct error *err)
{
    return request_queue_run(trial->stream, run, &trial->bridge, err) &&
           stream_send(trial->stream, WIRE_RUN, (uint32_t)run->cycles, err);
}

bool trial_drain_run(struct trial *trial, struct wire_frame *done, struct error *err)
{
    double deadline_s = clock_now_s() + DRAIN_LIMIT_S;
    for (uint32_t lines = 0; clock_now_s() < deadline_s; lines++) {
        if (!trial_next(trial, done, err) ||
            !trial_require(done->number == (lines & WIRE_VALUE_MAX), err,
                           "a %s has the number %u after %u lines", wire_type_name(done->type),
                           done->number, lines))
            return false;
        if (done->type != WIRE_LINE)
            return stream_check_type(done, WIRE_DONE, err);
    }
    return error_set(err, ERROR_IO, "the run did not end");
}
