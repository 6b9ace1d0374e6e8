/* The coarse space: continuous piecewise linear functions that vanish where u is given. */
#ifndef LUGAL_PLANE_HATS_H
#define LUGAL_PLANE_HATS_H

#include "linalg/coarse.h"
#include "plane/ldg.h"

typedef struct {
  const lg_ldg *ldg;
  const lg_sparse *matrix;
  /* If not NULL, the diagonal blocks of diffusion alone; the matrix's may have gained more. */
  const double *diffusion;
  double tie; /* what the matrix's first entry has gained */
  double weights[3][3];
} lg_hats;

/* Start from { ldg, matrix }, which must outlive the space. */
lg_status lg_hats_space(lg_hats *self, lg_arena *arena, lg_coarse_space *space);

#endif
