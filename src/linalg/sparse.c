/* Each operation reads the matrix once: a block serves its own row and, transposed, its column's.
 *
 * For threads, the rows are cut into a fixed number of parts. A row that reaches into an earlier
 * part is a seam. The parts' other rows are done side by side and the seams by one thread, so any
 * number of threads gives the same bits. A forward sweep takes the seams last. */
#include "linalg/sparse.h"

#include "base/numeric.h"

#include <string.h>

enum { PARTS = 8, PARALLEL_ROWS = 2000 };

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

typedef struct {
  const lg_sparse *a;
  const double *inverses, *given;
  double *x, *sums;
} operands;

/* Works on the rows of one part, or with `seams` on those alone. */
typedef void part_work(const operands *o, int begin, int end, bool seams);

static bool is_seam(const lg_sparse *a, int begin, int row) {
  return a->columns[a->first[row]] < begin;
}

static void in_parts(const operands *o, part_work *work) {
  const long rows = o->a->rows;
#pragma omp parallel for if (rows > PARALLEL_ROWS)
  for (int part = 0; part < PARTS; part++)
    work(o, (int)(rows * part / PARTS), (int)(rows * (part + 1) / PARTS), false);
}

/* `way` is 1 or -1. */
static void on_seams(const operands *o, part_work *work, int way) {
  const long rows = o->a->rows;
  for (int part = way > 0 ? 0 : PARTS - 1; part >= 0 && part < PARTS; part += way)
    work(o, (int)(rows * part / PARTS), (int)(rows * (part + 1) / PARTS), true);
}

LG_KERNEL void multiply(const operands *o, int n, int begin, int end, bool seams) {
  const lg_sparse *a = o->a;
  const double *x = o->given;
  double *y = o->sums;
  for (int row = begin; row < end; row++) {
    if (!seams) {
      for (int i = 0; i < n; i++) y[row * n + i] = 0;
      add_transposed(n, lg_sparse_diagonal(a, row), x + row * n, y + row * n);
      gather(a, n, row, x, y + row * n);
    }
    if (is_seam(a, begin, row) == seams) scatter(a, n, row, x + row * n, y);
  }
}

LG_VECTORISED static void multiply_part(const operands *o, int begin, int end, bool seams) {
#define CALL(n) multiply(o, n, begin, end, seams)
  LG_FOR_BLOCK_SIZE(o->a, CALL);
#undef CALL
}

void lg_sparse_multiply(const lg_sparse *a, const double *x, double *y) {
  operands o = {.a = a, .given = x};
  o.sums = y;
  in_parts(&o, multiply_part);
  on_seams(&o, multiply_part, 1);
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

/* `sums` becomes the residual; for a seam, it first gathers what the later rows have left it. */
LG_KERNEL void forward(const operands *o, int n, int begin, int end, bool seams) {
  double *x = o->x, *residual = o->sums;
  for (int row = begin; row < end; row++) {
    double own[LG_MAX_SPARSE_BLOCK];
    for (int i = row * n; !seams && i < (row + 1) * n; i++) x[i] = residual[i] = 0;
    if (is_seam(o->a, begin, row) != seams) continue;
    for (int i = 0; i < n; i++) {
      own[i] = -residual[row * n + i];
      residual[row * n + i] = 0;
    }
    relax(o->a, n, row, o->inverses, o->given, own, x);
    for (int i = 0; i < n; i++) own[i] = -x[row * n + i];
    scatter(o->a, n, row, own, residual);
  }
}

LG_VECTORISED static void forward_part(const operands *o, int begin, int end, bool seams) {
#define CALL(n) forward(o, n, begin, end, seams)
  LG_FOR_BLOCK_SIZE(o->a, CALL);
#undef CALL
}

/* The blocks that join a row to a seam before it, which the sweeps take in the other order: the
 * row's sum loses the seam's share, or `to_seams`, the seam's gains the row's. */
static void cross_seams(const operands *o, int begin, int end, bool to_seams) {
  const lg_sparse *a = o->a;
  const int n = a->block;
  for (int row = begin, latest = -1; row < end; row++) {
    if (is_seam(a, begin, row)) latest = row;
    for (int entry = a->first[row]; latest < row && a->columns[entry] <= latest; entry++) {
      const int seam = a->columns[entry];
      const double *block = lg_sparse_entry(a, entry);
      if (!is_seam(a, begin, seam)) continue;
      if (to_seams) add_transposed(n, block, o->x + row * n, o->sums + seam * n);
      for (int i = 0; !to_seams && i < n; i++)
        o->sums[row * n + i] -= lg_dot(block + i * n, o->x + seam * n, n);
    }
  }
}

void lg_sparse_sweep_forward(const lg_sparse *a, const double *inverses, const double *b, double *x,
                             double *residual) {
  operands o = {.a = a, .inverses = inverses, .given = b};
  o.x = x;
  o.sums = residual;
  in_parts(&o, forward_part);
  on_seams(&o, forward_part, 1);
  in_parts(&o, cross_seams);
}

static void begin_backward(const operands *o, int begin, int end, bool seams) {
  (void)seams;
  memset(o->sums + (size_t)begin * o->a->block, 0, sizeof(double) * (end - begin) * o->a->block);
  cross_seams(o, begin, end, true);
}

/* The hardware does not foresee rows that are taken backwards, but each read forwards. */
LG_KERNEL void prefetch(const operands *o, int n, int row) {
  enum { LINE = 8 };
  const double *from = lg_sparse_entry(o->a, o->a->first[row]);
  for (int i = (o->a->first[row + 1] - o->a->first[row]) * n * n - 1; i >= 0; i -= LINE)
    __builtin_prefetch(from + i);
  for (int i = 0; i < n * n; i += LINE) __builtin_prefetch(o->inverses + (size_t)row * n * n + i);
}

LG_KERNEL void backward(const operands *o, int n, int begin, int end, bool seams) {
  for (int row = end - 1; row >= begin; row--) {
    if (is_seam(o->a, begin, row) != seams) continue;
    if (row > begin + 1) prefetch(o, n, row - 2);
    relax(o->a, n, row, o->inverses, o->given, o->sums + row * n, o->x);
    scatter(o->a, n, row, o->x + row * n, o->sums);
  }
}

LG_VECTORISED static void backward_part(const operands *o, int begin, int end, bool seams) {
#define CALL(n) backward(o, n, begin, end, seams)
  LG_FOR_BLOCK_SIZE(o->a, CALL);
#undef CALL
}

void lg_sparse_sweep_backward(const lg_sparse *a, const double *inverses, const double *b,
                              double *x, double *room) {
  operands o = {.a = a, .inverses = inverses, .given = b};
  o.x = x;
  o.sums = room;
  in_parts(&o, begin_backward);
  on_seams(&o, backward_part, -1);
  in_parts(&o, backward_part);
}
