/* A block tridiagonal matrix with a border of dense last rows and columns. */
#ifndef LUGAL_LINALG_BLOCK_LAYOUT_H
#define LUGAL_LINALG_BLOCK_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  int count, border;
  int inner;             /* rows before the border */
  const int *first;      /* count + 1: each block's first row */
  size_t *slab, *stages; /* count + 2: where each block row, and each stage's factors, begin */
  double *entries;
  double *border_rows; /* border rows of inner + border entries */

  double *window[2], *corner;
  int *extents;
  unsigned short *pivots, (*reaches)[2]; /* by row; the second only if some stage is wide */
  unsigned char *couplings;              /* by block, set when its rows are summed */
  bool is_even;                          /* it has no border, and its blocks have one small size */
  int way; /* 1 or -1 if it was factored as in one_way.h, and else 0 */
  int *corner_pivots;
  const double *weights;
} lg_blocks;

static inline int lg_blocks_size(const lg_blocks *matrix, int block) {
  return block < 0 || block >= matrix->count ? 0 : matrix->first[block + 1] - matrix->first[block];
}

enum { LG_SUMMED = 1, LG_USES_LOWER = 2, LG_USES_UPPER = 4 };

static inline unsigned char lg_coupling(bool uses_lower, bool uses_upper) {
  return LG_SUMMED | (uses_lower ? LG_USES_LOWER : 0) | (uses_upper ? LG_USES_UPPER : 0);
}

/* A block row: `size` rows, `stride` apart, each laid out as lower | diagonal | upper | border. */
typedef struct {
  double *lower, *diagonal, *upper, *border;
  int size, stride;
} lg_block_row;

static inline lg_block_row lg_blocks_row(const lg_blocks *matrix, int block) {
  lg_block_row row = {.lower = matrix->entries + matrix->slab[block],
                      .size = lg_blocks_size(matrix, block)};
  row.diagonal = row.lower + lg_blocks_size(matrix, block - 1);
  row.upper = row.diagonal + row.size;
  row.border = row.upper + lg_blocks_size(matrix, block + 1);
  row.stride = (int)(row.border - row.lower) + matrix->border;
  return row;
}

static inline double *lg_blocks_border_row(const lg_blocks *matrix, int row) {
  return matrix->border_rows + (size_t)row * (matrix->inner + matrix->border);
}

#endif
