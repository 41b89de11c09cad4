/* Checks of the watchdog. Each takes as long as it waits, and a little more. */
#include "bridge/conformance/trial.h"

enum { END_DATA = 0x3C };

static const double TOO_LONG_S = WIRE_WATCHDOG_MS * 1.3e-3;

static bool watchdog_idle(struct trial *trial, struct error *err)
{
    return trial_pause(trial, TOO_LONG_S, false, err) && trial_status(trial, WIRE_FAULTS, 0, err);
}

static bool watchdog_fed(struct trial *trial, struct error *err)
{
    if (!link_lamp(trial->link, true, err))
        return false;
    for (int i = 0; i < 3; i++)
        if (!trial_pause(trial, TOO_LONG_S / 3, false, err) ||
            !stream_send(trial->stream, WIRE_ALIVE, 0, err))
            return false;
    return trial_status(trial, WIRE_FAULTS | WIRE_LAMP_ON, WIRE_LAMP_ON, err);
}

static bool watchdog_lamp(struct trial *trial, struct error *err)
{
    uint8_t damaged[WIRE_COMMAND_BYTES];
    wire_command_encode(damaged, WIRE_ALIVE, 0);
    damaged[WIRE_COMMAND_BYTES - 1] ^= 1;
    return link_lamp(trial->link, true, err) && trial_pause(trial, TOO_LONG_S / 2, false, err) &&
           trial_write(trial, damaged, sizeof damaged, err) &&
           trial_pause(trial, TOO_LONG_S / 2, false, err) &&
           trial_status(trial, WIRE_WATCHDOG | WIRE_LAMP_ON, WIRE_WATCHDOG, err);
}

static bool watchdog_run(struct trial *trial, struct error *err)
{
    struct link_run run = trial_run(trial, 1, WIRE_VALUE_MAX);
    run.send_end_word = true;
    run.end_word = trial_word(TRIAL_SCRATCH_B, END_DATA);
    struct wire_frame done;
    struct wire_state state;
    return trial_start_run(trial, &run, err) && trial_pause(trial, TOO_LONG_S, false, err) &&
           trial_drain_run(trial, &done, err) &&
           trial_flags(&done.state, WIRE_FAULTS, WIRE_WATCHDOG, err) &&
           trial_hello(trial, &state, err) &&
           (!trial_chip_answers(trial) || trial_holds(trial, TRIAL_SCRATCH_B, END_DATA, err));
}

static bool watchdog_move(struct trial *trial, struct error *err)
{
    if (!trial_start_slow_move(trial, false, err) || trial->skipped)
        return trial->skipped;
    struct wire_frame done;
    return trial_pause(trial, TOO_LONG_S, false, err) &&
           trial_expect(trial, WIRE_DONE, &done, err) &&
           trial_flags(&done.state, WIRE_FAULTS | WIRE_MOVING, WIRE_WATCHDOG, err);
}

static bool watchdog_unattended(struct trial *trial, struct error *err)
{
    if (!trial_start_slow_move(trial, true, err) || trial->skipped)
        return trial->skipped;
    return trial_pause(trial, TOO_LONG_S, false, err) &&
           trial_status(trial, WIRE_FAULTS | WIRE_MOVING, WIRE_MOVING, err);
}

const struct trial_check trial_watchdog_checks[] = {
    {.name = "watchdog-idle",
     .rule = "An idle bridge does not mind silence.",
     .run = watchdog_idle},
    {.name = "watchdog-fed", .rule = "ALIVE keeps the lamp on.", .run = watchdog_fed},
    {.name = "watchdog-lamp",
     .rule = "Without a good command for 2 s, the lamp goes off.",
     .run = watchdog_lamp},
    {.name = "watchdog-run",
     .rule = "Silence ends a run, with whole lines, END_WORD and DONE.",
     .needs = TRIAL_CLOCKS,
     .run = watchdog_run},
    {.name = "watchdog-move",
     .rule = "Silence ends a move, with DONE.",
     .needs = TRIAL_HOME,
     .run = watchdog_move},
    {.name = "watchdog-unattended",
     .rule = "An unattended move goes on through silence.",
     .needs = TRIAL_HOME,
     .run = watchdog_unattended},
    {0},
};
