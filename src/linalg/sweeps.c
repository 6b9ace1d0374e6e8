/* Over ranks the seams are visited by one rank after another, so the sweeps are still exactly
 * Gauss-Seidel, in an order that depends on the number of ranks. */
#include "linalg/sweeps.h"

#include "linalg/block_products.h"

#include <string.h>

enum { SEAMS = LG_SPARSE_PARTS };

static int turn_of(const lg_sweeps *self, int row) {
  const int begin = self->halo->matrix->begin;
  return row < begin ? -1 : self->turn_of[row - begin];
}

static void order_rows(lg_sweeps *self, const lg_sparse *a) {
  int turn = 0;
  for (int seams = 0; seams < 2; seams++) {
    self->part_first[SEAMS] = turn;
    for (int part = 0; part < LG_SPARSE_PARTS; part++) {
      const int begin = lg_part_begin(a, part), end = lg_part_begin(a, part + 1);
      if (!seams) self->part_first[part] = turn;
      for (int row = begin; row < end; row++)
        if (lg_is_seam(a, begin, row) == seams)
          self->row_of[self->turn_of[row - a->begin] = turn++] = row;
    }
  }
  self->part_first[SEAMS + 1] = turn;
}

lg_status lg_sweeps_init(lg_sweeps *self, const lg_halo *halo, lg_arena *arena) {
  const lg_sparse *a = halo->matrix;
  const int count = a->end - a->begin;
  const size_t blocks = a->first[a->rows] - count, entries = (size_t)a->block * a->block;
  *self = (lg_sweeps){.halo = halo,
                      .row_of = LG_TAKE(arena, count, int),
                      .turn_of = LG_TAKE(arena, count, int),
                      .first = LG_TAKE(arena, count + 1, int),
                      .columns = lg_arena_take_raw(arena, blocks, sizeof(int)),
                      .values = lg_arena_take_raw(arena, blocks * entries, sizeof(float)),
                      .scales = LG_TAKE_RAW(arena, count),
                      .inverses = LG_TAKE_RAW(arena, count * entries)};
  LG_TRY(lg_arena_status(arena));
  order_rows(self, a);
  for (int row = a->begin; row < a->end; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1] - 1; entry++)
      self->first[1 + lg_imax(turn_of(self, row), turn_of(self, a->columns[entry]))]++;
  for (int turn = 0; turn < count; turn++) self->first[turn + 1] += self->first[turn];
  return LG_OK;
}

/* Gauss-Jordan elimination, whose pivots are all positive just if the block is definite. */
LG_KERNEL bool invert(int n, const double *block, double *restrict inverse) {
  memcpy(inverse, block, sizeof(double) * n * n);
#pragma GCC unroll 6
  for (int k = 0; k < n; k++) {
    const double pivot = inverse[k * n + k];
    double row[LG_MAX_SPARSE_BLOCK];
    if (!(pivot > 0)) return false;
    for (int j = 0; j < n; j++) row[j] = (j == k ? 1 : inverse[k * n + j]) * (1 / pivot);
    for (int i = 0; i < n; i++) {
      const double factor = inverse[i * n + k];
      for (int j = 0; j < n; j++)
        inverse[i * n + j] = i == k ? row[j] : (j == k ? 0 : inverse[i * n + j]) - factor * row[j];
    }
  }
  return true;
}

/* A seam's slots are filled in order; a free one has no column. */
LG_KERNEL void copy_to_seam(const lg_sweeps *self, int n, int turn, int row, const double *block) {
  int slot = self->first[turn];
  while (self->columns[slot] >= 0) slot++;
  self->columns[slot] = row;
  for (int k = 0; k < n * n; k++)
    self->values[(size_t)slot * n * n + k] = (float)(block[k % n * n + k / n] / self->scales[turn]);
}

LG_KERNEL bool load(const lg_sweeps *self, int n, int part) {
  const lg_sparse *a = self->halo->matrix;
  for (int row = lg_part_begin(a, part), end = lg_part_begin(a, part + 1); row < end; row++) {
    const int turn = turn_of(self, row);
    const double *diagonal = lg_sparse_diagonal(a, row), unit = 1 / diagonal[0];
    if (!invert(n, diagonal, self->inverses + (size_t)turn * n * n)) return false;
    self->scales[turn] = diagonal[0];
    int slot = self->first[turn];
    for (int entry = a->first[row]; entry < a->first[row + 1] - 1; entry++) {
      const double *block = a->values + (size_t)entry * n * n;
      const int other = turn_of(self, a->columns[entry]);
      if (other > turn) {
        copy_to_seam(self, n, other, row, block);
        continue;
      }
      float *copy = self->values + (size_t)slot * n * n;
      for (int k = 0; k < n * n; k++) copy[k] = (float)(unit * block[k]);
      self->columns[slot++] = a->columns[entry];
    }
    while (slot < self->first[turn + 1]) self->columns[slot++] = -1;
  }
  return true;
}

LG_VECTORISED bool lg_sweeps_load(const lg_sweeps *self, int part) {
#define CALL(n) return load(self, n, part)
  LG_FOR_BLOCK_SIZE(self->halo->matrix, CALL);
#undef CALL
}

/* The hardware does not foresee rows that are taken backwards, but each read forwards. */
LG_KERNEL void prefetch(const lg_sweeps *self, int n, int turn) {
  lg_prefetch(self->values + (size_t)self->first[turn] * n * n,
              sizeof(float) * n * n * (self->first[turn + 1] - self->first[turn]));
  lg_prefetch(self->inverses + (size_t)turn * n * n, sizeof(double) * n * n);
}

/* `sums` is minus the product of the later rows' blocks with their x, in both directions. */
LG_KERNEL void relax(const lg_sweeps *self, int n, int part, int way, const double *b, double *x,
                     double *sums) {
  const int begin = self->part_first[part], count = self->part_first[part + 1] - begin;
  for (int step = 0; step < count; step++) {
    const int turn = begin + (way > 0 ? step : count - 1 - step), at = self->row_of[turn] * n;
    const lg_block_list list = {LG_FLOATS, self->values, self->columns, self->first[turn],
                                self->first[turn + 1]};
    double rest[LG_MAX_SPARSE_BLOCK];
    if (step + LG_ROWS_AHEAD < count) prefetch(self, n, turn + way * LG_ROWS_AHEAD);
    for (int i = 0; i < n; i++) rest[i] = b[at + i] + sums[at + i];
    lg_gather(n, list, -self->scales[turn], x, rest);
    const lg_strip own =
        lg_transposed_product(n, LG_DOUBLES, self->inverses, (size_t)turn * n * n, rest);
    lg_strip_write(n, &own, x + at);
    lg_scatter(n, list, -self->scales[turn], x + at, sums);
  }
}

LG_VECTORISED static void visit(const lg_sweeps *self, int part, int way, const double *b,
                                double *x, double *sums) {
#define CALL(n) relax(self, n, part, way, b, x, sums)
  LG_FOR_BLOCK_SIZE(self->halo->matrix, CALL);
#undef CALL
}

static void visit_parts(const lg_sweeps *self, int way, const double *b, double *x, double *sums) {
#pragma omp parallel for schedule(dynamic)
  for (int part = 0; part < LG_SPARSE_PARTS; part++) visit(self, part, way, b, x, sums);
}

static void clear(const lg_sweeps *self, double *sums) {
  const lg_sparse *a = self->halo->matrix;
#pragma omp parallel for
  for (int part = 0; part < LG_SPARSE_PARTS; part++)
    memset(sums + lg_part_begin(a, part) * a->block, 0,
           sizeof(double) * a->block * (lg_part_begin(a, part + 1) - lg_part_begin(a, part)));
  lg_halo_clear(self->halo, sums);
}

void lg_sweep_forward(const lg_sweeps *self, const double *b, double *x, double *residual) {
  const lg_ranks *ranks = self->halo->ranks;
  clear(self, residual);
  visit_parts(self, 1, b, x, residual);
  for (int rank = 0; rank < (ranks ? ranks->count : 1); rank++) {
    if (rank > 0) lg_halo_fetch(self->halo, x);
    if (!ranks || rank == ranks->rank) visit(self, SEAMS, 1, b, x, residual);
  }
  lg_halo_collect(self->halo, residual);
}

void lg_sweep_backward(const lg_sweeps *self, const double *b, double *x, double *room) {
  const lg_ranks *ranks = self->halo->ranks;
  clear(self, room);
  lg_halo_fetch(self->halo, x);
  for (int rank = ranks ? ranks->count - 1 : 0; rank >= 0; rank--) {
    if (!ranks || rank == ranks->rank) visit(self, SEAMS, -1, b, x, room);
    if (rank > 0) lg_halo_collect(self->halo, room);
  }
  visit_parts(self, -1, b, x, room);
}
