/* What the Newton driver needs of a Jacobian, however it is stored. */
#ifndef LUGAL_LINALG_MATRIX_H
#define LUGAL_LINALG_MATRIX_H

#include "base/status.h"

typedef struct {
  void *self;
  /* Before factoring: A += factor * diag(entries), and sums += |A| scale. */
  void (*add_diagonal)(void *self, double factor, const double *entries);
  void (*add_row_sums)(const void *self, const double *scale, double *sums);
  /* Overwrites the matrix. `weights` scale the rows for pivoting and must outlive the solves.
   * *sign is that of the determinant. */
  lg_status (*factor)(void *self, const double *weights, int *sign);
  /* x = A^-1 b; the two may be one array. */
  void (*solve)(void *self, const double *b, double *x);
} lg_matrix;

#endif
