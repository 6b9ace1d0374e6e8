/* The parts of S that are no functions: point sources, and the weak
 * derivative of a primitive G. */
#ifndef LUGAL_CONSERVATION_LOADS_H
#define LUGAL_CONSERVATION_LOADS_H

#include "conservation/law.h"

/* Sets loads[i] = ∫ S P_i over the inside of each cell, laid out like the coefficients. */
lg_status lg_cell_loads(const lg_law *law, const lg_field *field, double *loads);

/* The derivatives of one cell's loads by the place of one of its ends. The primitive varies x. */
lg_status lg_load_slopes(const lg_law *law, const lg_field *field, int cell, lg_side end,
                         double *slopes);

/* Sets what sits on the node itself: a constant for each component, and a function or NULL. */
lg_status lg_node_load(const lg_law *law, const lg_field *field, int node, double *load,
                       lg_function **strength);

/* The first point source that is not left of x, or the end of the list. */
const lg_point_source *lg_point_source_from(const lg_law *law, double x);

/* A point source's function and its first derivatives. */
lg_status lg_strength_at(const lg_law *law, lg_function *strength, double x, const double *left,
                         const double *right, const double *parameters, double *rows);

/* Whether a function jumps as x passes that of `point`, or is defined on one side only. */
lg_status lg_jumps_at(lg_function *f, const double *point, double nudge, bool *jumps);

/* Whether x is the node, but for round-off. */
bool lg_is_on_node(const lg_field *field, int node, double x);

#endif
