#include "linalg/dense.h"

/* Most laws have at most three components. */
int lg_dense_factor(int n, double *a, int *pivots) {
  switch (n) {
  case 1: return lg_factor_inline(1, a, pivots);
  case 2: return lg_factor_inline(2, a, pivots);
  case 3: return lg_factor_inline(3, a, pivots);
  default: return lg_factor_inline(n, a, pivots);
  }
}

void lg_dense_solve(int n, const double *lu, const int *pivots, double *x) {
  switch (n) {
  case 1: lg_solve_inline(1, lu, pivots, x); break;
  case 2: lg_solve_inline(2, lu, pivots, x); break;
  case 3: lg_solve_inline(3, lu, pivots, x); break;
  default: lg_solve_inline(n, lu, pivots, x);
  }
}
