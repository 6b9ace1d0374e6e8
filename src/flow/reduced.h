/* A law as its one turning wave sees it.
 *
 * All other waves run with the flow, and carry all components of F but one, the active one. Given
 * those, what is left is a scalar law along a curve of states. The curve folds at the sonic state:
 * on one branch the wave runs to the right, and on the other to the left. A scalar law is its own
 * curve, and may fold many times. F stands for the flux less the source's primitive. */
#ifndef LUGAL_FLOW_REDUCED_H
#define LUGAL_FLOW_REDUCED_H

#include "conservation/law.h"
#include "flow/trail.h"
#include "linalg/eigen.h"

typedef struct {
  const lg_law *law;
  int components, wave, active;
  int bend_sign; /* for a system: 1 if the active flux is least at the fold, else -1 */
  int flow;      /* the heading of the other waves; 1 for a scalar law */
  double parameters[LG_LAW_PARAMETERS];
  double inflow[LG_MAX_WAVES]; /* the carried components at the inlet */
  lg_trail gained;             /* and what they gain on the way; empty if nothing */
  lg_pieces pieces;            /* the domain and its breakpoints */
  const double *grid;          /* no step passes one of these places */
  int grid_count;
  double accuracy; /* of a step, relative */
  double size;     /* of a scalar u */
} lg_reduced;

/* The inputs of a function of the law. An x just beyond an end counts as that end. */
void lg_reduced_point(const lg_reduced *law, double x, const double *u, double *point);

/* Sets the carried components of a flux, and unless NULL of its slope, at x. */
void lg_carried_flux(const lg_reduced *law, double x, int direction, double *flux, double *slope);

/* The rows of the flux and the source at a state, and its waves. */
typedef struct {
  double flux[LG_LAW_ROWS], source[LG_LAW_ROWS];
  lg_eigen waves;
} lg_sample;

/* Completes a station from its x and u. LG_BAD_STATE also if another wave runs against the flow. */
lg_status lg_station_evaluate(const lg_reduced *law, bool with_vectors, lg_station *station,
                              lg_sample *sample);

/* How far apart two evaluated stations lie along the curve, relative to the state's size. */
double lg_station_distance(const lg_reduced *law, const lg_station *a, const lg_station *b);

/* A sonic state, and how the curve leaves it. */
typedef struct {
  lg_station station;
  double direction[LG_MAX_WAVES]; /* the change in u for a unit of the wave's speed */
  double bend;  /* near by, the speed squared is this times the change in the active flux */
  double speed; /* a typical one */
  double drive; /* the slope of the speed squared in a flow through here, over `speed` squared */
} lg_fold;

/* The fold near u for the carried components of `flux`. Its drive is that in the stretch that
 * begins at x in a direction; with direction 0 it is not set. */
lg_status lg_find_fold(const lg_reduced *law, double x, const double *flux, const double *u,
                       int direction, lg_fold *fold);

/* The same for the law's own carried flux. */
lg_status lg_fold_at(const lg_reduced *law, double x, const double *u, int direction,
                     lg_fold *fold);

/* F = flux in the carried components. In the active one,
 *
 *   F - weight S - direction * (a point source between `before` and this state) = flux. */
typedef struct {
  double x, flux[LG_MAX_WAVES], weight;
  const lg_point_source *source; /* or NULL */
  const double *before;
  int direction;
} lg_balance;

/* Solves it from u, on the branch of a heading. The result is sonic if that satisfies it. If the
 * branch has no solution, the result is the fold and the status LG_NO_CONVERGENCE. */
lg_status lg_settle(const lg_reduced *law, const lg_balance *balance, int heading, const double *u,
                    lg_station *station);

/* The state that has a trail's flux at x. */
lg_status lg_trail_state(const lg_reduced *law, const lg_trail *trail, double x,
                         lg_station *station);

/* Whether a status says only that this state or step will not do. */
static inline bool lg_is_setback(lg_status status) {
  return status == LG_BAD_STATE || status == LG_NO_CONVERGENCE || status == LG_SINGULAR;
}

#endif
