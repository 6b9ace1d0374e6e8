/* The waves at a single state, and how far that state is from sonic. */
#ifndef LUGAL_CONSERVATION_SONIC_H
#define LUGAL_CONSERVATION_SONIC_H

#include "expr/function.h"
#include "linalg/eigen.h"

/* The eigen-system of F_u from the flux's rows at `point`; LG_BAD_STATE if it is not hyperbolic. */
lg_status lg_rows_waves(const lg_function *flux, const double *point, const double *rows,
                        bool with_vectors, lg_eigen *waves);

/* Fills the flux's rows of order 1, and their eigen-system, which has vectors. */
lg_status lg_point_waves(lg_function *flux, const double *point, double *rows, lg_eigen *waves);

/* A number that vanishes where the wave stands still. For a system it is the wave's speed. For a
 * scalar law it is u less the nearest state at which F turns, be that smooth or a corner. */
typedef struct {
  double value, slopes[LG_LAW_VARIABLES]; /* by the flux's variables */
  double gain; /* how fast the speed grows along the wave's right eigenvector */
} lg_gap;

lg_status lg_sonic_gap(lg_function *flux, const double *point, int wave, lg_gap *gap);

#endif
