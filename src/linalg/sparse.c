/* Each operation reads the matrix once: a block serves its own row and, transposed, its column's.
 */
#include "linalg/sparse.h"

#include "base/numeric.h"

#include <string.h>

double *lg_sparse_block(const lg_sparse *a, int row, int column) {
  int entry = a->first[row];
  while (a->columns[entry] != column) entry++;
  return lg_sparse_entry(a, entry);
}

/* y += (the row's blocks below the diagonal) x. Summing by entries first leaves one short
 * reduction for the whole row. */
LG_KERNEL void gather(const lg_sparse *a, int n, int row, const double *x, double *restrict y) {
  double sums[LG_MAX_SPARSE_BLOCK * LG_MAX_SPARSE_BLOCK];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) sums[i * n + j] = 0;
  for (int entry = a->first[row]; entry < a->first[row + 1] - 1; entry++) {
    const double *block = a->values + (size_t)entry * n * n, *from = x + a->columns[entry] * n;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) sums[i * n + j] += block[i * n + j] * from[j];
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) y[i] += sums[i * n + j];
}

/* y += transpose(block) x */
LG_KERNEL void add_transposed(int n, const double *block, const double *x, double *restrict y) {
  double sums[LG_MAX_SPARSE_BLOCK];
  for (int j = 0; j < n; j++) sums[j] = y[j];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) sums[j] += block[i * n + j] * x[i];
  for (int j = 0; j < n; j++) y[j] = sums[j];
}

LG_KERNEL void scatter(const lg_sparse *a, int n, int row, const double *own, double *y) {
  for (int entry = a->first[row]; entry < a->first[row + 1] - 1; entry++)
    add_transposed(n, a->values + (size_t)entry * n * n, own, y + a->columns[entry] * n);
}

LG_VECTORISED void lg_sparse_gather(const lg_sparse *a, int row, const double *x, double *own) {
#define CALL(n) gather(a, n, row, x, own)
  LG_FOR_BLOCK_SIZE(a, CALL);
#undef CALL
}

LG_KERNEL void multiply(const lg_sparse *a, int n, const double *x, double *y) {
  for (int row = 0; row < a->rows; row++) {
    for (int i = 0; i < n; i++) y[row * n + i] = 0;
    add_transposed(n, lg_sparse_diagonal(a, row), x + row * n, y + row * n);
    gather(a, n, row, x, y + row * n);
    scatter(a, n, row, x + row * n, y);
  }
}

LG_VECTORISED void lg_sparse_multiply(const lg_sparse *a, const double *x, double *y) {
#define CALL(n) multiply(a, n, x, y)
  LG_FOR_BLOCK_SIZE(a, CALL);
#undef CALL
}

void lg_sparse_add_absolute(const lg_sparse *a, const double *x, double *y) {
  const int n = a->block;
  for (int row = 0; row < a->rows; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++) {
      const int column = a->columns[entry];
      const double *block = lg_sparse_entry(a, entry);
      for (int i = row * n; i < (row + 1) * n; i++)
        for (int j = column * n; j < (column + 1) * n; j++, block++) {
          y[i] += fabs(*block) * x[j];
          if (column != row) y[j] += fabs(*block) * x[i];
        }
    }
}

/* Solves the row for its own unknowns, given the sum `known` over the later rows' unknowns. */
LG_KERNEL void relax(const lg_sparse *a, int n, int row, const double *inverses, const double *b,
                     double *known, double *x) {
  gather(a, n, row, x, known);
  for (int i = 0; i < n; i++) {
    known[i] = b[row * n + i] - known[i];
    x[row * n + i] = 0;
  }
  add_transposed(n, inverses + (size_t)row * n * n, known, x + row * n);
}

LG_KERNEL void forward(const lg_sparse *a, int n, const double *inverses, const double *b,
                       double *x, double *residual) {
  for (int row = 0; row < a->rows; row++) {
    double own[LG_MAX_SPARSE_BLOCK];
    for (int i = 0; i < n; i++) own[i] = residual[row * n + i] = 0;
    relax(a, n, row, inverses, b, own, x);
    for (int i = 0; i < n; i++) own[i] = -x[row * n + i];
    scatter(a, n, row, own, residual);
  }
}

LG_VECTORISED void lg_sparse_sweep_forward(const lg_sparse *a, const double *inverses,
                                           const double *b, double *x, double *residual) {
#define CALL(n) forward(a, n, inverses, b, x, residual)
  LG_FOR_BLOCK_SIZE(a, CALL);
#undef CALL
}

LG_KERNEL void backward(const lg_sparse *a, int n, const double *inverses, const double *b,
                        double *x, double *room) {
  memset(room, 0, sizeof(double) * a->rows * n);
  for (int row = a->rows - 1; row >= 0; row--) {
    relax(a, n, row, inverses, b, room + row * n, x);
    scatter(a, n, row, x + row * n, room);
  }
}

LG_VECTORISED void lg_sparse_sweep_backward(const lg_sparse *a, const double *inverses,
                                            const double *b, double *x, double *room) {
#define CALL(n) backward(a, n, inverses, b, x, room)
  LG_FOR_BLOCK_SIZE(a, CALL);
#undef CALL
}
