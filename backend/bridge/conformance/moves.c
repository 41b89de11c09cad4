/* Checks of the motor. None takes it more than a few millimetres from home, or one step beyond
 * home. */
#include "bridge/conformance/trial.h"

enum { NEAR = 10, FAR = 40 };

static const double CLEAR_OF_HOME_MM = 4;

/* The move must end with LIMIT, at this position and with the lamp off. */
static bool hits_limit(struct trial *trial, const struct link_move *move, int position,
                       struct error *err)
{
    struct wire_frame done;
    return link_lamp(trial->link, true, err) && trial_start_move(trial, move, err) &&
           trial_expect(trial, WIRE_DONE, &done, err) &&
           trial_flags(&done.state, WIRE_FAULTS | WIRE_MOVING, WIRE_LIMIT, err) &&
           trial_position(&done.state, position, err) &&
           trial_status(trial, WIRE_FAULTS | WIRE_LAMP_ON, WIRE_LIMIT, err);
}

static bool limit_unhomed(struct trial *trial, struct error *err)
{
    if (trial->start.flags & WIRE_HOMED)
        return trial_skip(trial, "the bridge has been homed since power-on");
    struct link_move move = trial_move(trial, 1);
    return hits_limit(trial, &move, trial->start.position, err);
}

static bool limit_home(struct trial *trial, struct error *err)
{
    struct link_move move = trial_move(trial, 1);
    move.reverse = true;
    return hits_limit(trial, &move, 0, err);
}

static bool limit_travel(struct trial *trial, struct error *err)
{
    struct link_move move = trial_move(trial, 0);
    move.seek_steps = 2 * NEAR;
    move.travel = NEAR;
    return hits_limit(trial, &move, NEAR, err);
}

static bool arrives(struct trial *trial, const struct link_move *move, int position,
                    struct error *err)
{
    struct wire_frame done;
    struct wire_state state;
    return trial_start_move(trial, move, err) && trial_expect(trial, WIRE_DONE, &done, err) &&
           trial_require(done.number == 0, err, "a move's DONE has the number %u", done.number) &&
           trial_flags(&done.state, WIRE_FAULTS | WIRE_MOVING, 0, err) &&
           trial_position(&done.state, position, err) && link_poll(trial->link, &state, err) &&
           trial_position(&state, position, err);
}

static bool move_steps(struct trial *trial, struct error *err)
{
    static const struct {
        int ramped;
        int seek;
    } moves[] = {{.ramped = 0}, {.ramped = 1}, {.seek = 1}, {.ramped = FAR - NEAR, .seek = 3}};
    int total = 0;
    for (size_t i = 0; i < COUNT_OF(moves); i++) {
        struct link_move move = trial_move(trial, moves[i].ramped);
        move.seek_steps = moves[i].seek;
        total += moves[i].ramped + moves[i].seek;
        if (!arrives(trial, &move, trial_away(trial, total), err))
            return false;
    }
    return true;
}

static bool move_below_zero(struct trial *trial, struct error *err)
{
    struct link_move out = trial_move(trial, FAR);
    struct link_move back = trial_move(trial, NEAR);
    back.reverse = true;
    back.travel = 0;
    return link_move(trial->link, &out, NULL, err) && link_zero(trial->link, err) &&
           arrives(trial, &back, -NEAR, err);
}

/* A head that began inside the switch has its 0 there, and finds the switch sooner on return. */
static bool move_until_home(struct trial *trial, struct error *err)
{
    int clear = (int)(CLEAR_OF_HOME_MM / MM_PER_INCH * trial->board->mechanics.steps_per_inch);
    struct link_move out = trial_move(trial, clear);
    struct link_move back = trial_move(trial, 0);
    back.reverse = true;
    back.seek_steps = clear + NEAR;
    back.until = WIRE_UNTIL_HOME;
    struct wire_state end;
    return link_move(trial->link, &out, &end, err) && trial_flags(&end, WIRE_HOME, 0, err) &&
           link_move(trial->link, &back, &end, err) &&
           trial_flags(&end, WIRE_HOME, WIRE_HOME, err) &&
           trial_require(end.position > -NEAR, err, "the move went on to %d", end.position);
}

static bool move_until_at_once(struct trial *trial, struct error *err)
{
    bool edge = trial->start.flags & WIRE_EDGE;
    struct link_move move = trial_move(trial, 1);
    move.until = edge ? WIRE_UNTIL_EDGE : WIRE_UNTIL_NO_EDGE;
    if (!arrives(trial, &move, 0, err))
        return false;
    move.until = WIRE_UNTIL_HOME;
    if ((trial->start.flags & WIRE_HOME) && !arrives(trial, &move, 0, err))
        return false;
    move.until = edge ? WIRE_UNTIL_NO_EDGE : WIRE_UNTIL_EDGE;
    return arrives(trial, &move, trial_away(trial, 1), err);
}

static bool move_refuses(struct trial *trial, struct error *err)
{
    unsigned watched = WIRE_FAULTS | WIRE_MOVING | WIRE_LAMP_ON;
    if (!trial_start_slow_move(trial, false, err) || trial->skipped)
        return trial->skipped;
    return stream_send(trial->stream, WIRE_ALIVE, 0, err) &&
           trial_status(trial, watched, WIRE_MOVING, err) &&
           stream_send(trial->stream, WIRE_LAMP, 1, err) &&
           stream_send(trial->stream, WIRE_BATCH, 0, err) &&
           trial_status(trial, watched, WIRE_MOVING | WIRE_REFUSED, err);
}

static bool hello_ends_move(struct trial *trial, struct error *err)
{
    if (!trial_start_slow_move(trial, false, err) || trial->skipped)
        return trial->skipped;
    struct wire_frame greeting;
    struct wire_state later;
    return stream_send(trial->stream, WIRE_HELLO, 0, err) &&
           trial_expect(trial, WIRE_GREETING, &greeting, err) &&
           trial_flags(&greeting.state, WIRE_MOVING, 0, err) &&
           trial_pause(trial, 0.1, true, err) && trial_poll(trial, &later, err) &&
           trial_position(&later, greeting.state.position, err);
}

static bool hello_keeps_position(struct trial *trial, struct error *err)
{
    struct link_move move = trial_move(trial, NEAR);
    struct wire_state state;
    return link_move(trial->link, &move, NULL, err) && trial_hello(trial, &state, err) &&
           trial_position(&state, trial_away(trial, NEAR), err) &&
           trial_flags(&state, WIRE_HOMED, WIRE_HOMED, err);
}

const struct trial_check trial_move_checks[] = {
    /* First, since the others give ZERO. */
    {.name = "limit-unhomed",
     .rule = "A step up before the first ZERO sets LIMIT.",
     .needs = TRIAL_FLATBED,
     .run = limit_unhomed},
    {.name = "limit-home",
     .rule = "A step down at home sets LIMIT, which turns the lamp off.",
     .needs = TRIAL_FLATBED | TRIAL_HOME,
     .run = limit_home},
    {.name = "limit-travel",
     .rule = "A move stops at TRAVEL, with LIMIT.",
     .needs = TRIAL_FLATBED | TRIAL_HOME,
     .run = limit_travel},
    {.name = "move-steps",
     .rule = "A move makes MOVE_STEPS and SEEK_STEPS steps, and then gives DONE.",
     .needs = TRIAL_HOME,
     .run = move_steps},
    {.name = "move-below-zero",
     .rule = "ZERO sets the position, which counts down in two's complement.",
     .needs = TRIAL_HOME,
     .run = move_below_zero},
    {.name = "move-until-home",
     .rule = "A move until HOME ends where the switch closes.",
     .needs = TRIAL_FLATBED | TRIAL_HOME,
     .run = move_until_home},
    {.name = "move-until-at-once",
     .rule = "A move makes no step if its condition already holds, and only then.",
     .needs = TRIAL_HOME,
     .run = move_until_at_once},
    {.name = "move-refuses",
     .rule = "During a move POLL shows MOVING, and all but HELLO, ALIVE and POLL set REFUSED.",
     .needs = TRIAL_HOME,
     .run = move_refuses},
    {.name = "hello-ends-move",
     .rule = "HELLO ends a move at once, with no DONE.",
     .needs = TRIAL_HOME,
     .run = hello_ends_move},
    {.name = "hello-keeps-position",
     .rule = "The position and HOMED survive HELLO.",
     .needs = TRIAL_HOME,
     .run = hello_keeps_position},
    {0},
};
