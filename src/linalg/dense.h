/* Small dense matrices, stored by rows without gaps. */
#ifndef LUGAL_LINALG_DENSE_H
#define LUGAL_LINALG_DENSE_H

#include <stdbool.h>

/* LU with partial pivoting, in place. Returns the sign of the determinant: 0 if singular. */
int lg_dense_factor(int n, double *a, int *pivots);
void lg_dense_solve(int n, const double *lu, const int *pivots, double *x);

#endif
