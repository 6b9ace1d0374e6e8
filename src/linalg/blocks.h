/* Making, factoring and solving with a bordered block tridiagonal matrix. */
#ifndef LUGAL_LINALG_BLOCKS_H
#define LUGAL_LINALG_BLOCKS_H

#include "base/arena.h"
#include "linalg/block_layout.h"
#include "linalg/matrix.h"

/* `first` must outlive the matrix. Clear the block rows before adding to them. */
lg_status lg_blocks_init(lg_blocks *matrix, int count, const int *first, int border,
                         lg_arena *arena);
lg_matrix lg_blocks_matrix(lg_blocks *matrix);

/* The matrix's add_row_sums in two parts, for a caller that has some block rows in the cache. The
 * first is for finished rows, and also notes which side of the diagonal they use. */
void lg_blocks_sum_rows(const lg_blocks *matrix, int begin, int end, const double *scale,
                        double *sums);
void lg_blocks_sum_border(const lg_blocks *matrix, const double *scale, double *sums);

/* Zeroes the block rows from `begin` up to `end`, or the border rows. */
void lg_blocks_clear(const lg_blocks *matrix, int begin, int end);
void lg_blocks_clear_border(const lg_blocks *matrix);

#endif
