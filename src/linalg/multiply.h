/* Products of a sparse matrix with a vector. */
#ifndef LUGAL_LINALG_MULTIPLY_H
#define LUGAL_LINALG_MULTIPLY_H

#include "linalg/sparse.h"

/* y = A x, and y += |A| x. Rows of y before this process's own are only added to. */
void lg_sparse_multiply(const lg_sparse *a, const double *x, double *y);
void lg_sparse_add_absolute(const lg_sparse *a, const double *x, double *y);

#endif
