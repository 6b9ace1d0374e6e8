/* The rows of a batch of like cells of low degree. Most of a large mesh is such batches, and there
 * the general assembly's bookkeeping would cost more than its sums. Private to this folder. */
#ifndef LUGAL_CONSERVATION_EVEN_CELLS_H
#define LUGAL_CONSERVATION_EVEN_CELLS_H

#include "conservation/layout.h"

bool lg_is_even_batch(const lg_dg *dg, const lg_batch *batch, bool with_jacobian);

/* Sets them from the sampled batch. seen[2 i + side] is the record that the cell on `side` of the
 * batch's ith node sees. `magnitude` is NULL for the residual alone; it gains the rows' sums if
 * there is a `row_scale`. */
void lg_set_even_cells(const lg_dg *dg, const lg_batch *batch, const double *const *seen,
                       double *residual, double *magnitude);

#endif
