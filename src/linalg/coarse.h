/* A coarse space for a sparse matrix A, and the correction P K^-1 P' from it, where K is near
 * P' A P. One process factors K; ranks share a cycle of multigrid for it. */
#ifndef LUGAL_LINALG_COARSE_H
#define LUGAL_LINALG_COARSE_H

#include "linalg/cholesky.h"
#include "linalg/halo.h"

/* Each block row takes its first three unknowns from three coarse ones, by the same weights. Over
 * ranks, a matrix of single numbers is its own K. */
typedef struct {
  int size;
  const int (*parents)[3];
  double weights[3][3]; /* by parent, then unknown */
  const bool *is_fixed; /* by coarse unknown: it stays 0 */
  const void *context;
  void (*element)(const void *context, int row, double k[3][3]); /* a row's share of K */
} lg_coarse_space;

typedef struct {
  lg_coarse_space space;
  lg_cholesky *factors;
  lg_multigrid *multigrid;
  double *vector;
  lg_arena arena;
} lg_coarse;

/* Start from { space }, and factor again whenever the matrix has changed. */
lg_status lg_coarse_factor(lg_coarse *self, const lg_halo *halo, int *sign);
void lg_coarse_free(lg_coarse *self, const lg_halo *halo);

/* x += the correction for a residual. */
lg_status lg_coarse_correct(const lg_coarse *self, const lg_halo *halo, const double *residual,
                            double *x);

#endif
