/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scan/carriage.h"

#include "base/log.h"
#include "scan/motion.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

/* The last part of the way home is slow, so that the switch can stop the head at once. */
#define HOME_CREEP_MM 2.0
#define HOME_OVERRUN_MM 1.0 /* how far beyond 0 to look for the switch */
/* A switch may open this far beyond where it closes, backlash included. */
#define HOME_HYSTERESIS_MM 5.5
/* The switch must have opened this far out, even if the head started at the end stop. */
#define HOME_CLEAR_MM (HOME_HYSTERESIS_MM + 2.0)
#define HOME_USUALLY_CLEAR_MM 3.0
/* The switch repeats its position to within the larger of these. */
#define HOME_TOLERANCE_MM 0.2
#define HOME_TOLERANCE_STEPS 10
#define STRIP_MARGIN 0.1    /* of the strip's length, at each end */
#define SHEET_CLEAR_MM 1.0  /* beyond the sensor row */
#define LONGEST_SHEET 1.5   /* of the profile's length, before it counts as jammed */
#define LONGEST_HOLE_MM 9.0 /* a punched hole is 6 to 8 mm across */

static int steps(const struct rig *rig, double mm)
{
    return (int)lround(motion_steps(&rig->hardware.board, mm));
}

static bool is_feeder(const struct rig *rig)
{
    return rig->hardware.board.mechanics.sheet_fed;
}

static bool make_move(struct rig *rig, const struct link_move *move, struct error *err)
{
    log_line(LOG_DETAIL, "moving %s %d + %d steps from %d", move->reverse ? "back" : "on",
             move->steps, move->seek_steps, (int)rig->state.position);
    rig->must_park = true;
    return link_move(rig->link, move, &rig->state, err) &&
           (move->unattended || carriage_check(rig, rig->state.flags, false, err));
}

static bool zero(struct rig *rig, struct error *err)
{
    rig->state.position = 0;
    rig->state.flags |= WIRE_HOMED;
    return link_zero(rig->link, err);
}

bool carriage_check(const struct rig *rig, unsigned flags, bool need_sheet, struct error *err)
{
    if (is_feeder(rig) && flags & WIRE_COVER)
        return error_set(err, ERROR_COVER_OPEN, "the feeder's cover is open");
    if (is_feeder(rig) && need_sheet && !(flags & WIRE_PAPER))
        return error_set(err, ERROR_NO_PAPER, "the feeder is empty");
    return true;
}

static struct link_move slow_move(const struct rig *rig, int position)
{
    struct link_move move = motion_move(&rig->hardware);
    move.reverse = position < rig->state.position;
    move.seek_steps = abs(position - rig->state.position);
    return move;
}

/* A ramp slows to the start speed only as it ends, so a fast move ends with one slow step. */
static struct link_move fast_move(const struct rig *rig, int position)
{
    struct link_move move = slow_move(rig, position);
    move.steps = max_int(move.seek_steps - 1, 0);
    move.seek_steps -= move.steps;
    return move;
}

/* Moves without the bridge's limits, which go by the switch and by a position found from it. The
 * move is slow, so that a motor which has been held up gets back into step. */
static bool move_unguarded(struct rig *rig, int position, struct error *err)
{
    struct link_move move = slow_move(rig, position);
    move.travel = 0;
    return make_move(rig, &move, err);
}

static bool refuse_closed_switch(struct error *err)
{
    return error_set(err, ERROR_JAMMED,
                     "the head did not leave the home switch: the motor or the switch is stuck");
}

bool carriage_go(struct rig *rig, int position, enum wire_until until, struct error *err)
{
    /* A condition stops the motor at once, which is only safe at the start speed. */
    struct link_move move =
        until == WIRE_UNTIL_NEVER ? fast_move(rig, position) : slow_move(rig, position);
    move.until = until;
    if (move.seek_steps > 0 && !make_move(rig, &move, err))
        return false;
    bool stuck =
        !is_feeder(rig) && rig->state.flags & WIRE_HOME && position >= steps(rig, HOME_CLEAR_MM);
    if (!stuck)
        return true;
    /* The switch may have stuck while home was being found. A negative position is not trusted. */
    return (position > carriage_page_top(rig) ||
            (zero(rig, err) && move_unguarded(rig, -1, err))) &&
           refuse_closed_switch(err);
}

static bool position_is_trusted(const struct rig *rig)
{
    int position = rig->state.position;
    return rig->state.flags & WIRE_HOMED && position >= 0 &&
           position <= motion_move(&rig->hardware).travel;
}

/* Returns the move to the home switch. From a trusted position it is fast until the head is nearly
 * there. Otherwise it is slow, and may cover the whole travel. */
static struct link_move homing_move(const struct rig *rig)
{
    struct link_move move = motion_move(&rig->hardware);
    int position = rig->state.position;
    move.reverse = true;
    move.until = WIRE_UNTIL_HOME;
    if (position_is_trusted(rig)) {
        move.steps = max_int(position - steps(rig, HOME_CREEP_MM), 0);
        move.seek_steps = position - move.steps + steps(rig, HOME_OVERRUN_MM);
    } else {
        move.seek_steps = move.travel + steps(rig, HOME_OVERRUN_MM);
    }
    return move;
}

static bool seek_home(struct rig *rig, struct link_move move, struct error *err)
{
    bool moved = rig->state.flags & WIRE_HOME || make_move(rig, &move, err);
    if (!moved && err->kind != ERROR_JAMMED) /* a stall may be the end stop */
        return false;
    if (moved && rig->state.flags & WIRE_HOME)
        return true;
    rig->must_park = false; /* another try would only press on the end stop */
    return error_set(err, ERROR_JAMMED,
                     "the head did not reach the home switch: the motor or the switch is stuck, or "
                     "the head was moved by hand and the next try will find it");
}

/* Moves out until the switch has opened. If it is stuck, the head could be anywhere. So the head
 * stays within the travel if its position is known, and then goes back by the whole distance, so
 * that repeated attempts cannot walk it to the far end. */
static bool leave_home(struct rig *rig, struct error *err)
{
    static const double stages_mm[] = {HOME_USUALLY_CLEAR_MM, HOME_CLEAR_MM};
    int from = rig->state.position;
    int limit = position_is_trusted(rig) ? motion_move(&rig->hardware).travel : INT_MAX;
    for (size_t i = 0; i < COUNT_OF(stages_mm) && rig->state.flags & WIRE_HOME; i++)
        if (!move_unguarded(rig, min_int(from + steps(rig, stages_mm[i]), limit), err))
            return false;
    return !(rig->state.flags & WIRE_HOME) ||
           (move_unguarded(rig, rig->state.position - steps(rig, HOME_CLEAR_MM), err) &&
            refuse_closed_switch(err));
}

/* The switch is closed over a range of positions. To find the exact point at which it closes, the
 * head leaves it and comes back slowly. */
static bool find_home(struct rig *rig, struct error *err)
{
    if (!(rig->state.flags & WIRE_HOME) &&
        !(seek_home(rig, homing_move(rig), err) && zero(rig, err)))
        return false;
    int from = rig->state.position;
    int overrun = steps(rig, HOME_OVERRUN_MM);
    if (!(rig->state.flags & WIRE_HOMED) || abs(from) > overrun / 2)
        overrun += steps(rig, HOME_HYSTERESIS_MM);
    if (!leave_home(rig, err))
        return false;
    struct link_move back = homing_move(rig);
    back.steps = 0;
    back.seek_steps = rig->state.position - from + overrun;
    return seek_home(rig, back, err) && zero(rig, err);
}

/* The end of a sheet must be certain before it reaches the sensor row, which limits the holes that
 * a feeder with a short path can ignore. */
static int longest_hole(const struct rig *rig)
{
    double path_mm = rig->hardware.board.mechanics.top_mm - SHEET_CLEAR_MM;
    return steps(rig, clamp_double(path_mm, 0, LONGEST_HOLE_MM));
}

void carriage_follow_sheet(const struct rig *rig, struct wire_state state, struct sheet_end *end)
{
    if (end->certain)
        return;
    if (state.flags & WIRE_EDGE)
        *end = (struct sheet_end){0};
    else if (!end->seen)
        *end = (struct sheet_end){.seen = true, .position = state.position};
    end->certain = end->seen && state.position - end->position >= longest_hole(rig);
}

bool carriage_feed(struct rig *rig, int position, struct sheet_end *end, struct error *err)
{
    carriage_follow_sheet(rig, rig->state, end);
    while (!end->certain && rig->state.position < position) {
        int stop = end->seen ? min_int(end->position + longest_hole(rig), position) : position;
        int from = rig->state.position;
        bool seen = end->seen;
        if (!carriage_go(rig, stop, seen ? WIRE_UNTIL_EDGE : WIRE_UNTIL_NO_EDGE, err))
            return false;
        carriage_follow_sheet(rig, rig->state, end);
        /* A sensor that flickers at an edge could otherwise hold the sheet there for ever. */
        if (rig->state.position == from && !end->certain &&
            !carriage_go(rig, from + 1, WIRE_UNTIL_NEVER, err))
            return false;
    }
    return true;
}

static int longest_sheet(const struct rig *rig)
{
    return steps(rig, LONGEST_SHEET * rig->hardware.board.mechanics.length_mm);
}

/* Turns the roller on to a position. If the next sheet reaches the edge sensor on the way, it is
 * then backed out, because its top edge must reach that sensor while it is being loaded. */
static bool clear_path(struct rig *rig, int position, struct error *err)
{
    if (!carriage_go(rig, position, WIRE_UNTIL_EDGE, err))
        return false;
    int before_edge = rig->state.position - steps(rig, SHEET_CLEAR_MM);
    return !(rig->state.flags & WIRE_EDGE) ||
           (carriage_go(rig, position, WIRE_UNTIL_NEVER, err) &&
            carriage_go(rig, before_edge, WIRE_UNTIL_NEVER, err));
}

static bool eject(struct rig *rig, struct sheet_end end, struct error *err)
{
    if (!carriage_feed(rig, rig->state.position + longest_sheet(rig), &end, err))
        return false;
    if (!end.certain) {
        rig->must_park = false;
        return error_set(err, ERROR_JAMMED, "paper jam: a sheet does not leave the feeder");
    }
    rig->sheet_mm = end.position / motion_steps(&rig->hardware.board, 1);
    int clear = end.position + carriage_page_top(rig) + steps(rig, SHEET_CLEAR_MM);
    return rig->state.position >= clear || clear_path(rig, clear, err);
}

/* Clears the path after an operation that was broken off. If the edge sensor sees no paper, it may
 * be looking through a hole, or the next sheet may be about to arrive. Going on cannot tell these
 * apart, but going back can. */
static bool eject_unfinished(struct rig *rig, struct error *err)
{
    struct sheet_end end = {.seen = true, .certain = true, .position = rig->state.position};
    if (!(rig->state.flags & WIRE_EDGE) &&
        !carriage_go(rig, end.position - longest_hole(rig), WIRE_UNTIL_EDGE, err))
        return false;
    return eject(rig, rig->state.flags & WIRE_EDGE ? (struct sheet_end){0} : end, err);
}

static int strip_at(const struct rig *rig, double fraction)
{
    const struct board *board = &rig->hardware.board;
    const struct board_mechanics *mechanics = &board->mechanics;
    double gap_mm = board_row_reach_mm(board);
    double usable_mm = fmax(mechanics->strip_length_mm * (1 - 2 * STRIP_MARGIN) - 2 * gap_mm, 0);
    return steps(rig, mechanics->strip_start_mm + mechanics->strip_length_mm / 2 +
                          (fraction - 0.5) * usable_mm);
}

/* The bridge refuses to step back while the switch is closed, and the sweeps over the strip go both
 * ways. So if the switch is slow to open, they start from the strip's far end. */
static bool go_out_to_strip(struct rig *rig, struct error *err)
{
    int far_end = strip_at(rig, 1);
    if (!carriage_go(rig, strip_at(rig, 0), WIRE_UNTIL_NEVER, err))
        return false;
    return !(rig->state.flags & WIRE_HOME) ||
           (carriage_go(rig, max_int(far_end, steps(rig, HOME_CLEAR_MM)), WIRE_UNTIL_NEVER, err) &&
            carriage_go(rig, far_end, WIRE_UNTIL_NEVER, err));
}

bool carriage_to_strip(struct rig *rig, struct error *err)
{
    if (!is_feeder(rig))
        return find_home(rig, err) && go_out_to_strip(rig, err);
    /* Position 0 is a sheet's top edge. A feeder at a later position was stopped in the middle of a
     * sheet, whose end may still cover the white roller. After power-on the position is unknown, so
     * the path is cleared then too. */
    unsigned flags = rig->state.flags;
    bool unfinished = flags & WIRE_EDGE || rig->state.position > 0 || !(flags & WIRE_HOMED);
    return carriage_check(rig, flags, false, err) && (!unfinished || eject_unfinished(rig, err)) &&
           zero(rig, err);
}

bool carriage_to_strip_end(struct rig *rig, struct error *err)
{
    int end = strip_at(rig, rig->state.position > strip_at(rig, 0.5));
    return is_feeder(rig) || carriage_go(rig, end, WIRE_UNTIL_NEVER, err);
}

void carriage_sweep_strip(const struct rig *rig, struct link_run *run)
{
    int behind = rig->state.position - strip_at(rig, 0);
    int ahead = strip_at(rig, 1) - rig->state.position;
    run->reverse = is_feeder(rig) || behind > ahead;
    int room = is_feeder(rig) ? ahead + behind : max_int(ahead, behind);
    motion_pace(&rig->hardware, run,
                min_int(room / run->cycles, motion_most_steps(&rig->hardware, run) * run->slots));
}

int carriage_page_top(const struct rig *rig)
{
    return steps(rig, rig->hardware.board.mechanics.top_mm);
}

bool carriage_load_sheet(struct rig *rig, struct error *err)
{
    int furthest = rig->state.position + steps(rig, rig->hardware.board.mechanics.travel_mm);
    if (rig->state.flags & WIRE_EDGE)
        return error_set(err, ERROR_JAMMED, "paper jam: a sheet is already in the feeder's path");
    if (!carriage_check(rig, rig->state.flags, true, err) ||
        !carriage_go(rig, furthest, WIRE_UNTIL_EDGE, err))
        return false;
    if (!(rig->state.flags & WIRE_EDGE))
        return error_set(err, ERROR_JAMMED, "paper jam: no sheet arrives from the tray");
    return zero(rig, err);
}

static bool refuse_position(const struct rig *rig, struct error *err)
{
    return error_set(err, ERROR_JAMMED,
                     "the head came home %.1f mm out, so the image may be wrong: the motor or the "
                     "home switch was stuck",
                     abs(rig->state.position) / motion_steps(&rig->hardware.board, 1));
}

bool carriage_leave_page(struct rig *rig, struct sheet_end end, struct error *err)
{
    if (is_feeder(rig))
        return eject(rig, end, err) && zero(rig, err);
    /* A head that has lost steps comes home early, and the switch must then stop it. */
    struct link_move move = fast_move(rig, strip_at(rig, 1));
    move.until = WIRE_UNTIL_HOME;
    return make_move(rig, &move, err) &&
           (!(rig->state.flags & WIRE_HOME) || refuse_position(rig, err));
}

bool carriage_finish(struct rig *rig, struct error *err)
{
    if (is_feeder(rig))
        return true;
    int tolerance = max_int(steps(rig, HOME_TOLERANCE_MM), HOME_TOLERANCE_STEPS);
    return seek_home(rig, homing_move(rig), err) &&
           (abs(rig->state.position) <= tolerance || refuse_position(rig, err));
}

bool carriage_park(struct rig *rig, struct error *err)
{
    unsigned flags = rig->state.flags;
    bool parked = is_feeder(rig) ? !(flags & WIRE_EDGE) || flags & WIRE_COVER : flags & WIRE_HOME;
    struct link_move move = motion_move(&rig->hardware);
    if (is_feeder(rig)) {
        move.until = WIRE_UNTIL_NO_EDGE;
        move.seek_steps = longest_sheet(rig);
    } else {
        move = homing_move(rig);
    }
    move.unattended = true;
    return parked || make_move(rig, &move, err);
}
