/* The part of a matrix that is stiff: g(Z) for g(z) = max(0, |Re z| - limit), give or take an
 * imaginary part. */
#ifndef LUGAL_ODE_STIFF_H
#define LUGAL_ODE_STIFF_H

#include <stdbool.h>

enum { LG_STIFF_WORK = 3 }; /* matrices of work space */

/* Matrices are n by n. Returns false, with `part` spoilt, if there is no such part. */
bool lg_stiff_part(int n, const double *z, double limit, double *part, double *work);

#endif
