/* A product reads the matrix once: a block serves its own row and, transposed, its column's. */
#include "linalg/multiply.h"

#include "linalg/block_products.h"

LG_KERNEL void multiply_rows(const lg_sparse *a, int n, lg_reading reading, int part, bool seams,
                             const double *x, double *y) {
  const int begin = lg_part_begin(a, part), end = lg_part_begin(a, part + 1);
  for (int row = begin; row < end; row++) {
    lg_block_list list = {reading, a->values, a->columns, a->first[row], a->first[row + 1] - 1};
    if (!seams && row + LG_ROWS_AHEAD < end) lg_prefetch_row(a, n, row + LG_ROWS_AHEAD);
    if (lg_is_seam(a, begin, row) == seams) lg_scatter(n, list, 1, x + row * n, y);
    if (seams) continue;
    double own[LG_MAX_SPARSE_BLOCK];
    for (int i = 0; i < n; i++) own[i] = reading == LG_DOUBLES ? 0 : y[row * n + i];
    list.last++;
    lg_gather(n, list, 1, x, own);
    const lg_strip strip = lg_strip_read(n, LG_DOUBLES, own, 0);
    lg_strip_write(n, &strip, y + row * n);
  }
}

LG_VECTORISED static void multiply_part(const lg_sparse *a, lg_reading reading, int part,
                                        bool seams, const double *x, double *y) {
#define CALL(n)                                                                                    \
  reading == LG_DOUBLES ? multiply_rows(a, n, LG_DOUBLES, part, seams, x, y)                       \
                        : multiply_rows(a, n, LG_MAGNITUDES, part, seams, x, y)
  LG_FOR_BLOCK_SIZE(a, CALL);
#undef CALL
}

static void multiply(const lg_sparse *a, lg_reading reading, const double *x, double *y) {
#pragma omp parallel for schedule(dynamic) if (a->rows > LG_PARALLEL_ROWS)
  for (int part = 0; part < LG_SPARSE_PARTS; part++) multiply_part(a, reading, part, false, x, y);
  for (int part = 0; part < LG_SPARSE_PARTS; part++) multiply_part(a, reading, part, true, x, y);
}

void lg_sparse_multiply(const lg_sparse *a, const double *x, double *y) {
  multiply(a, LG_DOUBLES, x, y);
}

void lg_sparse_add_absolute(const lg_sparse *a, const double *x, double *y) {
  multiply(a, LG_MAGNITUDES, x, y);
}
