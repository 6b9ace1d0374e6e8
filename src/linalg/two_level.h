/* Solves a sparse symmetric system: directly if it is small, and else by conjugate gradients with
 * a two-level preconditioner, falling back on the direct solve if those do not converge. */
#ifndef LUGAL_LINALG_TWO_LEVEL_H
#define LUGAL_LINALG_TWO_LEVEL_H

#include "base/arena.h"
#include "linalg/cholesky.h"
#include "linalg/matrix.h"
#include "linalg/patches.h"
#include "linalg/sparse.h"

/* Each block row takes its first three unknowns from three coarse ones, by the same weights. */
typedef struct {
  int size;
  const int (*parents)[3];
  double weights[3][3]; /* by parent, then unknown */
} lg_coarse_space;

/* What an n by n block couples the parents of its row and those of its column by. */
static inline void lg_coarse_block(const lg_coarse_space *coarse, const double *block, int n,
                                   double result[3][3]) {
  for (int p = 0; p < 3; p++) {
    double mixed[3] = {0};
    for (int k = 0; k < 9; k++)
      mixed[k % 3] += coarse->weights[p][k / 3] * block[k / 3 * n + k % 3];
    for (int q = 0; q < 3; q++)
      result[p][q] = mixed[0] * coarse->weights[q][0] + mixed[1] * coarse->weights[q][1] +
                     mixed[2] * coarse->weights[q][2];
  }
}

typedef struct {
  lg_sparse *matrix;
  lg_coarse_space coarse;
  lg_patches patches; /* if there are none, single blocks serve */
  lg_arena patches_arena;
  lg_cholesky *factors; /* of the whole matrix if `direct`, else of the coarse one */
  bool direct;
  int iterations; /* of all solves */
  double *inverses, *vectors, *coarse_vector;
  lg_arena arena;
} lg_two_level;

/* Start from { matrix, coarse, patches }, and factor again whenever the matrix has changed. */
lg_status lg_two_level_factor(lg_two_level *self, int *sign);
lg_status lg_two_level_solve(lg_two_level *self, const double *b, double *x);
void lg_two_level_free(lg_two_level *self);

lg_matrix lg_two_level_matrix(lg_two_level *self);

#endif
