#include "linalg/patches.h"

#include "base/numeric.h"

#include <string.h>

/* Both triangles of the matrix, by rows. */
typedef struct {
  const lg_sparse *matrix;
  int *first, *columns, *entries;
  int *member; /* by row: its latest place among the members */
} whole_rows;

static lg_status index_rows(whole_rows *rows, const lg_sparse *a, lg_arena *arena) {
  const size_t blocks = 2 * (size_t)a->first[a->rows];
  *rows = (whole_rows){a, LG_TAKE(arena, a->rows + 2, int), LG_TAKE(arena, blocks, int),
                       LG_TAKE(arena, blocks, int), LG_TAKE(arena, a->rows, int)};
  LG_TRY(lg_arena_status(arena));
  for (int pass = 0; pass < 2; pass++) {
    for (int row = 0; row < a->rows; row++)
      for (int entry = a->first[row]; entry < a->first[row + 1]; entry++) {
        const int ends[2] = {row, a->columns[entry]};
        for (int i = ends[0] == ends[1] ? 1 : 0; i < 2; i++) {
          const int slot = rows->first[ends[i] + 2 - pass]++;
          if (pass == 0) continue;
          rows->columns[slot] = ends[1 - i];
          rows->entries[slot] = entry;
        }
      }
    for (int row = 0; pass == 0 && row < a->rows; row++)
      rows->first[row + 2] += rows->first[row + 1];
  }
  return LG_OK;
}

/* Row i of the factor, indexed by column; its diagonal is kept inverted. */
static double *factor_row(const lg_patches *self, int i) {
  return self->factor + self->skyline[i + 1] - 1 - i;
}

static int first_column(const lg_patches *self, int i) {
  return i + 1 - (int)(self->skyline[i + 1] - self->skyline[i]);
}

static void measure_member(lg_patches *self, const whole_rows *rows, int begin, int k) {
  const int n = rows->matrix->block, row = self->members[k];
  int earliest = k, *end = self->outside.first + k + 1;
  *end = end[-1] + 1;
  for (int slot = rows->first[row]; slot < rows->first[row + 1]; slot++) {
    const int other = rows->member[rows->columns[slot]];
    *end += other < begin;
    if (other >= begin) earliest = lg_imin(earliest, other);
  }
  for (int i = k * n; i < (k + 1) * n; i++)
    self->skyline[i + 1] = self->skyline[i] + i + 1 - earliest * n;
}

static void copy_member(lg_patches *self, const whole_rows *rows, int begin, int k) {
  const int n = rows->matrix->block, row = self->members[k];
  for (int slot = rows->first[row], entry = self->outside.first[k]; slot < rows->first[row + 1];
       slot++) {
    const int column = rows->columns[slot], other = rows->member[column];
    const int down = column <= row ? n : 1, across = n + 1 - down;
    const double *block = lg_sparse_entry(rows->matrix, rows->entries[slot]);
    for (int i = 0; other <= k && i < n; i++) {
      double *to = other < begin ? lg_sparse_entry(&self->outside, entry) + i * n
                                 : factor_row(self, k * n + i) + other * n;
      for (int j = 0; j < (other == k ? i + 1 : n); j++) to[j] = block[i * down + j * across];
    }
    if (other < begin) self->outside.columns[entry++] = column;
  }
}

static void visit_members(lg_patches *self, const whole_rows *rows,
                          void (*visit)(lg_patches *, const whole_rows *, int, int)) {
  memset(rows->member, -1, rows->matrix->rows * sizeof(int));
  for (const int *patch = self->first; patch < self->first + self->count; patch++) {
    for (int k = patch[0]; k < patch[1]; k++) rows->member[self->members[k]] = k;
    for (int k = patch[0]; k < patch[1]; k++) visit(self, rows, patch[0], k);
  }
}

/* By the rows of a block together, so that their chains of dependent sums overlap. */
LG_VECTORISED static bool decompose(const lg_patches *self, int begin, int end) {
  const int n = self->outside.block;
  for (int k = begin; k < end; k++)
    for (int first = first_column(self, k * n), j = first; j < (k + 1) * n; j++) {
      const double *other = factor_row(self, j);
      const int from = lg_imax(first, first_column(self, j));
      for (int i = lg_imax(j, k * n); i < (k + 1) * n; i++) {
        double *row = factor_row(self, i);
        const double rest = row[j] - lg_dot(row + from, other + from, j - from);
        if (j == i && !(rest > 0)) return false;
        row[j] = j < i ? rest * other[j] : 1 / sqrt(rest);
      }
    }
  return true;
}

lg_status lg_patches_factor(lg_patches *self, const lg_sparse *a, lg_arena *arena) {
  const int n = a->block, members = self->first[self->count];
  whole_rows rows;
  self->outside =
      (lg_sparse){.rows = members, .block = n, .first = LG_TAKE(arena, members + 1, int)};
  self->skyline = LG_TAKE(arena, (size_t)members * n + 1, size_t);
  self->room = LG_TAKE_RAW(arena, (size_t)members * n);
  LG_TRY(index_rows(&rows, a, arena));
  visit_members(self, &rows, measure_member);
  self->outside.columns = LG_TAKE(arena, self->outside.first[members], int);
  self->outside.values = LG_TAKE_RAW(arena, (size_t)self->outside.first[members] * n * n);
  self->factor = LG_TAKE(arena, self->skyline[members * n], double);
  LG_TRY(lg_arena_status(arena));
  visit_members(self, &rows, copy_member);
  bool is_definite = true;
#pragma omp parallel for schedule(guided) reduction(&& : is_definite)
  for (int patch = 0; patch < self->count; patch++)
    is_definite = is_definite && decompose(self, self->first[patch], self->first[patch + 1]);
  return is_definite ? LG_OK : LG_FAIL(LG_SINGULAR, "the matrix is singular");
}

/* The sums over earlier blocks come first, and apart, since no row of the block waits for them. */
LG_KERNEL void relax(const lg_patches *self, int n, int patch, const double *b, double *x) {
  const int begin = self->first[patch], end = self->first[patch + 1];
  double *own = self->room - begin * n;
  for (int k = begin; k < end; k++) {
    const int from = first_column(self, k * n), at = k * n;
    double sums[LG_MAX_SPARSE_BLOCK] = {0};
    lg_sparse_gather(&self->outside, k, x, sums);
    for (int i = 0; i < n; i++)
      sums[i] += lg_dot(factor_row(self, at + i) + from, own + from, at - from);
    for (int i = 0; i < n; i++) {
      const double *row = factor_row(self, at + i) + at;
      for (int j = 0; j < i; j++) sums[i] += row[j] * own[at + j];
      own[at + i] = (b[self->members[k] * n + i] - sums[i]) * row[i];
    }
  }
  for (int k = end - 1; k >= begin; k--) {
    const int at = k * n;
    const double *rows[LG_MAX_SPARSE_BLOCK];
    double values[LG_MAX_SPARSE_BLOCK];
    for (int i = n - 1; i >= 0; i--) {
      rows[i] = factor_row(self, at + i);
      values[i] = own[at + i];
      for (int j = i + 1; j < n; j++) values[i] -= rows[j][at + i] * values[j];
      x[self->members[k] * n + i] = values[i] *= rows[i][at + i];
    }
#pragma omp simd
    for (int j = first_column(self, at); j < at; j++)
      for (int i = 0; i < n; i++) own[j] -= rows[i][j] * values[i];
  }
}

LG_VECTORISED void lg_patches_sweep(const lg_patches *self, int way, const double *b, double *x) {
#define CALL(n) relax(self, n, way > 0 ? step : self->count - 1 - step, b, x)
  for (int step = 0; step < self->count; step++) LG_FOR_BLOCK_SIZE(&self->outside, CALL);
#undef CALL
}
