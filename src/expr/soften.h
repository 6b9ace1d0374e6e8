/* A root or a fractional power of a variable has an infinite slope at zero, or is undefined beyond
 * it, and Newton's method cannot settle there. Softening gives each such base z a width w:
 *
 *   z^a  becomes  z r^(a - 1),   or in a denominator  r^a,   with r² = z² + w².
 *
 * So does |z| in a denominator. With w = 0, nothing changes where the function was defined. */
#ifndef LUGAL_EXPR_SOFTEN_H
#define LUGAL_EXPR_SOFTEN_H

#include "expr/function.h"

enum { LG_MAX_BASES = 64 };

/* The bases' values at a point; none if the function is not traced. */
lg_status lg_function_bases(lg_function *f, const double *inputs, double *values, int *count);

/* Before the function's first use. There is a width for each base. */
lg_status lg_function_soften(lg_function *f, const double *widths);

#endif
