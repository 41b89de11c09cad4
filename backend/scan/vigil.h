/* Watches for hardware that fails after the calibration has passed it, as a cable does that works
 * loose while the head moves. Otherwise the rest of the page would pass for a dark or striped one.
 */
#ifndef WM82XX_SCAN_VIGIL_H
#define WM82XX_SCAN_VIGIL_H

#include "calibration/calibration.h"
#include "scan/rig.h"

struct vigil {
    const struct plan *plan;
    const struct calibration *calibration;
    bool black_on_scale; /* the calibration has seen to that */
    bool dark[COLOURS];  /* by plane: its latest line showed next to no light */
};

/* Checks each line's reference pixels. Lines of a run's last cycle are also looked at for light. */
bool vigil_check_line(struct vigil *vigil, const struct wire_frame *line, bool in_last_cycle,
                      struct error *err);

/* After the page, and with a lamp still lit. If the page ended dark in any colour, goes back to the
 * white strip to tell ink from a dead light. Leaves the lamp off. */
bool vigil_finish(const struct vigil *vigil, struct rig *rig, struct error *err);

#endif
