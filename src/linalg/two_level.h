/* Solves a sparse symmetric system: directly if it is small, and else by conjugate gradients with
 * a two-level preconditioner. Where those fail one process solves directly, and ranks give up with
 * LG_NO_CONVERGENCE. */
#ifndef LUGAL_LINALG_TWO_LEVEL_H
#define LUGAL_LINALG_TWO_LEVEL_H

#include "linalg/coarse.h"
#include "linalg/matrix.h"
#include "linalg/patches.h"
#include "linalg/sweeps.h"

typedef struct {
  lg_halo halo;
  lg_coarse coarse;
  lg_patches patches; /* if there are none, the sweeps serve */
  lg_arena patches_arena;
  lg_sweeps sweeps;
  lg_cholesky *whole; /* the factors, once it solves directly */
  int iterations;     /* of all solves */
  int sign_ahead;     /* of K, if that is already factored */
  double *vectors;
  lg_arena arena;
} lg_two_level;

/* Start from { halo, coarse, patches }, and factor again whenever the matrix has changed. */
lg_status lg_two_level_factor(lg_two_level *self, int *sign);
void lg_two_level_free(lg_two_level *self);

/* Where K does not depend on the matrix's values, one thread may do that part of the next factoring
 * while others still assemble. A failure is left for that factoring to meet. */
void lg_two_level_factor_ahead(lg_two_level *self);

/* Only a rank's own rows of b are read, but each gets the whole of x. */
lg_status lg_two_level_solve(lg_two_level *self, const double *b, double *x);

/* The largest row of b - A x, over the size of its terms if every unknown were as large as `size`.
 * It needs room for two vectors. */
double lg_two_level_residual(const lg_two_level *self, const double *b, const double *x,
                             double size, double *room);

lg_matrix lg_two_level_matrix(lg_two_level *self);

#endif
