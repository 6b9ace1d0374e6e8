/* Gauss-Seidel by patches of block rows, each solved exactly. Patches may overlap, and must cover
 * all rows. Each is factored within its skyline, so it should be long and narrow. */
#ifndef LUGAL_LINALG_PATCHES_H
#define LUGAL_LINALG_PATCHES_H

#include "base/arena.h"
#include "linalg/sparse.h"

typedef struct {
  int count;
  int *first;   /* count + 1: where each patch begins among the members */
  int *members; /* block rows */

  /* By member: its blocks in columns beyond the patch; and its row of the Cholesky factor, whose
   * columns are members and whose diagonal block is inverted. */
  lg_sparse outside, factor;
  int *unreached; /* by member: from this outside block on, no earlier patch has the column */
  double *room;
} lg_patches;

/* Start from { count, first, members }. LG_SINGULAR means that a patch is not positive definite. */
lg_status lg_patches_factor(lg_patches *self, const lg_sparse *a, lg_arena *arena);

/* Improves x, the solution of A x = b, patch by patch; `way` is 1, from x = 0, or -1. */
void lg_patches_sweep(const lg_patches *self, int way, const double *b, double *x);

#endif
