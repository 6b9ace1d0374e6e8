/* A user's function of x and some variables, with its derivatives by the variables.
 *
 * A traced function runs as a compiled graph with exact derivatives. Any other is called point by
 * point. Results are rows: the values, then the first derivatives, then the
 * second derivatives of which one is by a state. */
#ifndef LUGAL_EXPR_FUNCTION_H
#define LUGAL_EXPR_FUNCTION_H

#include "expr/plain.h"

/* Makes its arrays, once `variables` and `outputs` are set. */
lg_status lg_function_init(lg_function *f);

/* Marks the function as traced, once `graph` and `roots` are filled. */
lg_status lg_function_adopt_graph(lg_function *f);
void lg_function_free(lg_function *f);

/* Makes x a variable of a function, which may be NULL; differences then stay within one of the
 * pieces. With no pieces, undoes that. */
void lg_function_vary_x(lg_function *f, const lg_pieces *pieces);

/* Fills held_count columns, `count` apart, for a batch of points. */
void lg_function_hold(const lg_function *f, int count, const double *x, double *held);

/* Evaluates a batch; `held` may be NULL. A value that is not finite is LG_BAD_STATE. So is
 * anything in a parallel region that would need Lua or compiling: repeat it on one thread. */
lg_status lg_function_batch(lg_function *f, int order, int count, const double *inputs,
                            const double *held, double *rows);

/* The same for one point, with contiguous inputs and rows. */
lg_status lg_function_point(lg_function *f, int order, const double *inputs, double *rows);

/* The values at one point of the denominators that depend on the variables; none if untraced. */
enum { LG_MAX_DIVISORS = 16 };
lg_status lg_function_denominators(lg_function *f, const double *inputs, double *values,
                                   int *count);

#endif
