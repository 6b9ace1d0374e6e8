/* Which of two states that meet stays at the meeting place, and what the ends let in. */
#ifndef LUGAL_FLOW_RIEMANN_H
#define LUGAL_FLOW_RIEMANN_H

#include "flow/reduced.h"

typedef enum { LG_OWN, LG_OTHER, LG_FOLD_BETWEEN } lg_winner;

/* `own` comes in a direction against `other`, at the same x. `fold` is set if that wins. */
lg_status lg_meet(const lg_reduced *law, const lg_station *own, const lg_station *other,
                  int direction, lg_winner *winner, lg_station *fold);

/* The state that an end sends in at x, given one near it. *comes_in is false if it sends none; the
 * station is then what lies outside, for a scalar law. */
lg_status lg_end_state(const lg_reduced *law, lg_side end, double x, const double *u,
                       lg_station *station, bool *comes_in);

/* For a system: how far the carried components at the inlet are from what the end sends in, and
 * their sizes. The active entries are left alone. */
lg_status lg_inlet_mismatch(const lg_reduced *law, const lg_station *inlet, double *mismatch,
                            double *size);

#endif
