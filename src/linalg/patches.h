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

  lg_sparse outside; /* by member: its blocks in columns beyond the patch, and a spare one */
  size_t *skyline;   /* by a member's unknown: where its row of the Cholesky factor begins */
  double *factor, *room;
} lg_patches;

/* Start from { count, first, members }. LG_SINGULAR means that a patch is not positive definite. */
lg_status lg_patches_factor(lg_patches *self, const lg_sparse *a, lg_arena *arena);

/* Improves x, the solution of A x = b, patch by patch; `way` is 1 or -1. */
void lg_patches_sweep(const lg_patches *self, int way, const double *b, double *x);

#endif
