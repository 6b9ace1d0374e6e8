/* The parts of S that do not depend on u and are no functions: point sources, and the weak
 * derivative of a primitive G. */
#ifndef LUGAL_CONSERVATION_LOADS_H
#define LUGAL_CONSERVATION_LOADS_H

#include "conservation/law.h"

/* Sets loads[i] = ∫ S P_i over the inside of each cell, laid out like the coefficients. */
lg_status lg_cell_loads(const lg_law *law, const lg_field *field, double *loads);

/* Sets what sits on the node itself, for each component. */
lg_status lg_node_load(const lg_law *law, const lg_field *field, int node, double *load);

/* Whether x is the node, but for round-off. */
bool lg_is_on_node(const lg_field *field, int node, double x);

#endif
