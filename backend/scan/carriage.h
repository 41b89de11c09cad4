/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moves the head of a flatbed, or the sheet in a feeder, and notices when it does not follow. */
#ifndef WM82XX_SCAN_CARRIAGE_H
#define WM82XX_SCAN_CARRIAGE_H

#include "scan/rig.h"

/* Fails if a feeder's cover is open, or if a sheet is needed and there is none. */
bool carriage_check(const struct rig *rig, unsigned flags, bool need_sheet, struct error *err);

/* On a flatbed, finds home and goes to the white strip. In a feeder, ejects any sheet, so that the
 * sensor sees the white roller. */
bool carriage_to_strip(struct rig *rig, struct error *err);

/* Moves a head that is over the strip to its nearer end, which gives the next sweep most room. */
bool carriage_to_strip_end(struct rig *rig, struct error *err);

/* Sets a run's direction and steps so that it covers as much of the strip as it can. */
void carriage_sweep_strip(const struct rig *rig, struct link_run *run);

/* Returns the position at which the sensor sees the page's top edge. In a feeder it is valid only
 * once a sheet is loaded. */
int carriage_page_top(const struct rig *rig);

/* Takes a feeder's next sheet as far as the edge sensor, which becomes position 0. */
bool carriage_load_sheet(struct rig *rig, struct error *err);

/* Goes to a position, or until a condition holds. */
bool carriage_go(struct rig *rig, int position, enum wire_until until, struct error *err);

/* Where a feeder's sheet left the edge sensor. It starts as all zeros. */
struct sheet_end {
    bool seen;    /* the sensor has seen no paper since this position */
    bool certain; /* that has lasted too long for a punched hole */
    int position;
};

/* Updates the end from a state that the bridge reported while the sheet moved forwards. */
void carriage_follow_sheet(const struct rig *rig, struct wire_state state, struct sheet_end *end);

/* Feeds a loaded sheet on to a position, or until its end is certain. */
bool carriage_feed(struct rig *rig, int position, struct sheet_end *end, struct error *err);

/* After a page's last line, takes the head back to the white strip at top speed, or ejects the
 * sheet so that the sensor sees the roller. */
bool carriage_leave_page(struct rig *rig, struct sheet_end end, struct error *err);

/* Takes the head the rest of the way home. It must find the switch at position 0, which shows that
 * the motor kept up. */
bool carriage_finish(struct rig *rig, struct error *err);

/* Starts the head on its way home, or a sheet on its way out, and does not wait. A hole stops the
 * sheet, which the next carriage_to_strip then ejects. */
bool carriage_park(struct rig *rig, struct error *err);

#endif
