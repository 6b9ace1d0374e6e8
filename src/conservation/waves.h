/* The flux at one state, and the waves of its Jacobian. */
#ifndef LUGAL_CONSERVATION_WAVES_H
#define LUGAL_CONSERVATION_WAVES_H

#include "linalg/eigen.h"
#include "weak/model.h"

/* One point of an evaluated batch of the flux. */
typedef struct {
  const lg_function *flux;
  const double *inputs, *rows;
} lg_jet;

static inline double lg_jet_state(lg_jet jet, int c) { return jet.inputs[(1 + c) * LG_BATCH]; }
static inline double lg_jet_flux(lg_jet jet, int c) { return jet.rows[c * LG_BATCH]; }
static inline double lg_jet_slope(lg_jet jet, int c, int variable) {
  return jet.rows[lg_slope_row(jet.flux, c, variable) * LG_BATCH];
}

/* The eigen-system of F_u. A flux that is not hyperbolic there is LG_BAD_STATE. */
lg_status lg_jet_waves(lg_jet jet, bool with_vectors, lg_eigen *waves);

/* left . (the derivative of F_u by a variable) right, from a jet of order 2. With a wave's own two
 * vectors, that is the derivative of its speed. */
double lg_jet_curvature(lg_jet jet, const double *left, const double *right, int variable);

/* A wave's speed has one sign in cell `first`, the other in `last`, and none between. */
typedef struct {
  int first, last, wave;
  bool compressive; /* the wave runs into this place from both sides */
} lg_sonic_point;

/* Looks at the waves of each cell's mean state, and finds the fastest. Unless `points` is NULL, it
 * has room for `*count` sonic points; *count becomes the number that there are. */
lg_status lg_survey_waves(lg_function *flux, const lg_state *state, lg_sonic_point *points,
                          int *count, double *fastest);

#endif
