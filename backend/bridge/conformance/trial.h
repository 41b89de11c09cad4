/* What the conformance checks have in common. Each starts just after a HELLO, and returns false
 * with the rule that it saw broken. */
#ifndef WM82XX_BRIDGE_CONFORMANCE_TRIAL_H
#define WM82XX_BRIDGE_CONFORMANCE_TRIAL_H

#include "bridge/conformance.h"
#include "bridge/link.h"
#include "bridge/stream.h"

struct trial {
    const struct board *board;
    const atomic_bool *cancelled;
    struct transport *transport;
    struct link *link;
    struct stream *stream;
    struct wire_greeting bridge;
    struct wire_state start; /* as the check began */
    uint8_t setup_1;         /* the chip's register of that name, after a reset */
    bool away;               /* the head has found home, and may have left it since */
    bool lost;               /* it did not find home */
    const char *skipped;     /* why the check could not tell */
};

enum trial_need {
    TRIAL_CHIP = 1 << 0,   /* the chip reset */
    TRIAL_CLOCKS = 1 << 1, /* the chip reset and powered down, so that any clocks are harmless */
    TRIAL_HOME = 1 << 2,   /* position 0, which on a flatbed is where the home switch closes */
    TRIAL_FLATBED = 1 << 3,
    TRIAL_READBACK = 1 << 4, /* a chip that can be read */
};

struct trial_check {
    const char *name;
    const char *rule;
    unsigned needs;
    bool (*run)(struct trial *trial, struct error *err);
};

/* Each ends with an empty entry. */
extern const struct trial_check trial_command_checks[];
extern const struct trial_check trial_batch_checks[];
extern const struct trial_check trial_move_checks[];
extern const struct trial_check trial_run_checks[];
extern const struct trial_check trial_watchdog_checks[];

/* Returns true, as a check that is skipped does. */
bool trial_skip(struct trial *trial, const char *why);

bool trial_require(bool kept, struct error *err, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The status bits in mask must be as in wanted. */
bool trial_flags(const struct wire_state *state, unsigned mask, unsigned wanted, struct error *err);
bool trial_position(const struct wire_state *state, int wanted, struct error *err);

/* These make no judgement of faults, unlike the link's calls. */
bool trial_next(struct trial *trial, struct wire_frame *frame, struct error *err);
bool trial_expect(struct trial *trial, enum wire_type type, struct wire_frame *frame,
                  struct error *err);
bool trial_poll(struct trial *trial, struct wire_state *state, struct error *err);

/* Polls, and compares as trial_flags does. */
bool trial_status(struct trial *trial, unsigned mask, unsigned wanted, struct error *err);

bool trial_hello(struct trial *trial, struct wire_state *state, struct error *err);
bool trial_write(struct trial *trial, const uint8_t *bytes, size_t size, struct error *err);

/* Reads nothing for a while, and sends nothing either unless it is to feed the watchdog. */
bool trial_pause(struct trial *trial, double seconds, bool feed, struct error *err);

/* Two registers that every chip has and that hold any byte: the red and green offsets. */
enum { TRIAL_SCRATCH_A = 0x20, TRIAL_SCRATCH_B = 0x21 };

uint16_t trial_word(int address, int data);
uint16_t trial_read_word(int address);
bool trial_chip_answers(const struct trial *trial);
bool trial_reset_chip(struct trial *trial, struct error *err);
bool trial_power_down_chip(struct trial *trial, struct error *err);
bool trial_store(struct trial *trial, int address, int data, struct error *err);

/* Wakes the chip, and reads a register back. */
bool trial_holds(struct trial *trial, int address, int data, struct error *err);

/* A move at the start speed: away from home, or the way in which a feeder takes no sheet. */
struct link_move trial_move(const struct trial *trial, int steps);

/* The position after that many such steps from 0. */
int trial_away(const struct trial *trial, int steps);

bool trial_go_home(struct trial *trial, struct error *err);
bool trial_start_move(struct trial *trial, const struct link_move *move, struct error *err);

/* Starts a short move that lasts longer than the watchdog waits, and sees it under way. A bridge
 * that keeps no real time is done at once; then the check is skipped, and trial->skipped is set. */
bool trial_start_slow_move(struct trial *trial, bool unattended, struct error *err);

/* A dark, slow run with small windows in its lines, each with time for TRIAL_STEPS steps away, but
 * without any. */
enum { TRIAL_STEPS = 3 };
struct link_run trial_run(const struct trial *trial, int slots, int cycles);
bool trial_start_run(struct trial *trial, const struct link_run *run, struct error *err);

/* Takes a run's lines up to its DONE, whose count must match them. */
bool trial_drain_run(struct trial *trial, struct wire_frame *done, struct error *err);

#endif
