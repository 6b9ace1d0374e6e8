/* Small dense matrices, stored by rows without gaps. */
#ifndef LUGAL_LINALG_DENSE_H
#define LUGAL_LINALG_DENSE_H

#include "base/numeric.h"

#include <stdbool.h>

/* LU with partial pivoting, in place. Returns the sign of the determinant: 0 if singular. */
int lg_dense_factor(int n, double *a, int *pivots);
void lg_dense_solve(int n, const double *lu, const int *pivots, double *x);

/* The same two, for callers that know n. */
LG_KERNEL int lg_factor_inline(int n, double *a, int *pivots) {
  int sign = 1;
#pragma GCC unroll 3
  for (int j = 0; j < n; j++) {
    int best = j;
    for (int i = j + 1; i < n; i++)
      if (fabs(a[i * n + j]) > fabs(a[best * n + j])) best = i;
    const double pivot = a[best * n + j];
    if (!(fabs(pivot) >= DBL_MIN && fabs(pivot) <= DBL_MAX)) return 0;
    pivots[j] = best;
    if ((best != j) != (pivot < 0)) sign = -sign;
    for (int k = j; k < n; k++) {
      double moved = a[best * n + k];
      a[best * n + k] = a[j * n + k];
      a[j * n + k] = moved;
    }
    for (int i = j + 1; i < n; i++) {
      a[i * n + j] /= pivot;
      for (int k = j + 1; k < n; k++) a[i * n + k] -= a[i * n + j] * a[j * n + k];
    }
  }
  return sign;
}

LG_KERNEL void lg_solve_inline(int n, const double *lu, const int *pivots, double *x) {
#pragma GCC unroll 3
  for (int j = 0; j < n; j++) {
    double moved = x[pivots[j]];
    x[pivots[j]] = x[j];
    x[j] = moved;
    for (int i = j + 1; i < n; i++) x[i] -= lu[i * n + j] * moved;
  }
#pragma GCC unroll 3
  for (int i = n - 1; i >= 0; i--) {
    for (int k = i + 1; k < n; k++) x[i] -= lu[i * n + k] * x[k];
    x[i] /= lu[i * n + i];
  }
}

#endif
