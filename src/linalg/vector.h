/* Arrays as SUNDIALS vectors, with the operations that KINSOL and ARKODE use. Debian's own serial
 * vector is several times slower, and its max norm skips NaN. */
#ifndef LUGAL_LINALG_VECTOR_H
#define LUGAL_LINALG_VECTOR_H

#include "base/arena.h"
#include "linalg/sundials.h"

/* A view of `data`, or NULL. It and its clones live in `arena` and need no destroying. With no
 * data it is blind: a weight for norms that nobody reads, which then cost nothing and are 1. */
N_Vector lg_vector_wrap(double *data, int size, SUNContext context, lg_arena *arena);
double *lg_vector_data(N_Vector handle);

/* Makes it a view of other data, or with NULL of its own again. Returns that. */
double *lg_vector_borrow(N_Vector handle, double *data);

/* max |values[i] weights[i]|; infinite if any product is not finite. */
double lg_weighted_max(const double *values, const double *weights, int size);

/* The Euclidean norm of the same products. */
double lg_weighted_norm(const double *values, const double *weights, int size);

/* On threads, if the vectors are long. */
double lg_inner_product(const double *x, const double *y, int size);
void lg_combine(double a, const double *x, double b, const double *y, double *out, int size);
void lg_fill(double value, double *out, int size);
void lg_copy(const double *from, double *to, int size);
void lg_multiply_each(const double *x, const double *y, double *out, int size);

#endif
