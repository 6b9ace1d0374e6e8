/* Sparse symmetric factorisation by CHOLMOD, which is loaded at its first use. */
#ifndef LUGAL_LINALG_CHOLESKY_H
#define LUGAL_LINALG_CHOLESKY_H

#include "base/status.h"

#include <stddef.h>

typedef struct lg_cholesky lg_cholesky;

/* Makes room for `capacity` entries, which come in squares of side `block`. Free *self, which may
 * be NULL, even if this fails. */
lg_status lg_cholesky_begin(int size, int block, size_t capacity, lg_cholesky **self);
void lg_cholesky_free(lg_cholesky *self);

/* Adds to entry (row, column) and to its mirror image. */
void lg_cholesky_add(lg_cholesky *self, int row, int column, double value);

/* A matrix that is not positive definite gets the slower L D L'. *sign is the determinant's. */
lg_status lg_cholesky_factor(lg_cholesky *self, int *sign);

/* Overwrites the right-hand side. */
lg_status lg_cholesky_solve(lg_cholesky *self, double *x);

#endif
