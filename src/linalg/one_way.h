/* A block matrix with nothing on one side of its diagonal, as where all of a flow runs one way. It
 * needs no pivots across blocks, and each block is factored by itself. Private to this folder. */
#ifndef LUGAL_LINALG_ONE_WAY_H
#define LUGAL_LINALG_ONE_WAY_H

#include "linalg/block_layout.h"

enum { LG_LARGEST_ONE_WAY = 4 }; /* the blocks all have one size, up to this */

/* Both follow m->way. The first returns the determinant's sign, or 0. */
int lg_one_way_factor(const lg_blocks *m);
void lg_one_way_solve(const lg_blocks *m, const double *b, double *x);

#endif
