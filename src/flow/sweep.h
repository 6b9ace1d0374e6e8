/* The flow of a reduced law, by sweeps. Each marches the branch whose wave runs its way. */
#ifndef LUGAL_FLOW_SWEEP_H
#define LUGAL_FLOW_SWEEP_H

#include "flow/reduced.h"

/* `start` holds a rough state at each end. After a failure, `stopped` is where the flow did. */
lg_status lg_sweep_flow(lg_reduced *law, const double start[2][LG_MAX_WAVES], lg_trail *trail,
                        lg_station *stopped);

/* Whether F jumps at a breakpoint for a state, or a point source sits there. */
lg_status lg_is_interface(const lg_reduced *law, double x, const double *u, bool *is_interface);

/* Below this, a fold's drive over a length changes the flux by less than its round-off. */
static inline double lg_idle_drive(double length) { return 1e-13 / length; }

#endif
