#include "linalg/patches.h"

#include "linalg/block_products.h"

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

/* Every block of the factor from a row's earliest on is stored. */
static double *factor_block(const lg_patches *self, int k, int j) {
  return lg_sparse_entry(&self->factor, self->factor.first[k + 1] - 1 - (k - j));
}

static int earliest_of(const lg_patches *self, int k) {
  return k + 1 - (self->factor.first[k + 1] - self->factor.first[k]);
}

static void measure_member(lg_patches *self, const whole_rows *rows, int begin, int k) {
  const int row = self->members[k];
  int earliest = k, *end = self->outside.first + k + 1;
  *end = end[-1];
  for (int slot = rows->first[row]; slot < rows->first[row + 1]; slot++) {
    const int other = rows->member[rows->columns[slot]];
    *end += other < begin;
    if (other >= begin) earliest = lg_imin(earliest, other);
  }
  self->factor.first[k + 1] = self->factor.first[k] + k + 1 - earliest;
}

/* The blocks within the patch go in transposed, as `decompose` takes them. */
static void copy_member(lg_patches *self, const whole_rows *rows, int begin, int k) {
  const int n = rows->matrix->block, row = self->members[k], earliest = earliest_of(self, k);
  memset(factor_block(self, k, earliest), 0, sizeof(double) * n * n * (k + 1 - earliest));
  for (int j = earliest; j <= k; j++)
    self->factor.columns[self->factor.first[k] + j - earliest] = j;
  int *begun = self->unreached + k, ahead = self->outside.first[k + 1];
  *begun = self->outside.first[k];
  for (int slot = rows->first[row]; slot < rows->first[row + 1]; slot++) {
    const int column = rows->columns[slot], other = rows->member[column];
    if (other > k) continue;
    const int entry = other >= begin ? 0 : other >= 0 ? (*begun)++ : --ahead;
    const double *block = lg_sparse_entry(rows->matrix, rows->entries[slot]);
    double *to =
        other < begin ? lg_sparse_entry(&self->outside, entry) : factor_block(self, k, other);
    const bool is_turned = other < begin ? column > row : column < row;
    if (!is_turned) memcpy(to, block, sizeof(double) * n * n);
    for (int i = 0; is_turned && i < n; i++)
      for (int j = 0; j < n; j++) to[i * n + j] = block[j * n + i];
    if (other < begin) self->outside.columns[entry] = column;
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

/* rows += factor a b, where a[i][l] is at i * down + l * across. */
LG_KERNEL void add_product(int n, double factor, const double *a, int down, int across,
                           const double *b, lg_strip *rows) {
#pragma GCC unroll 10
  for (int l = 0; l < n; l++) {
    const lg_strip row = lg_strip_read(n, LG_DOUBLES, b, l * n);
#pragma GCC unroll 10
    for (int i = 0; i < n; i++)
      lg_strip_add_multiple(n, factor * a[i * down + l * across], &row, &rows[i]);
  }
}

LG_KERNEL void write_rows(int n, const lg_strip *rows, double *block) {
#pragma GCC unroll 10
  for (int i = 0; i < n; i++) lg_strip_write(n, &rows[i], block + i * n);
}

/* The inverse of a block's Cholesky factor, by eliminating in the block and in an identity. */
LG_KERNEL bool invert_root(int n, double *block, double *inverse) {
  for (int k = 0; k < n * n; k++) inverse[k] = k % (n + 1) == 0;
  for (int k = 0; k < n; k++) {
    if (!(block[k * n + k] > 0)) return false;
    const double unit = 1 / sqrt(block[k * n + k]);
    for (int j = 0; j < n; j++) {
      block[k * n + j] *= unit;
      inverse[k * n + j] *= unit;
    }
    for (int i = k + 1; i < n; i++)
      for (int j = 0; j < n; j++) {
        block[i * n + j] -= block[k * n + i] * block[k * n + j];
        inverse[i * n + j] -= block[k * n + i] * inverse[k * n + j];
      }
  }
  return true;
}

/* Block (k, j) less the products of the blocks before it. All of row k is still transposed. */
LG_KERNEL void reduce(const lg_patches *self, int n, int k, int j, bool is_diagonal, double *rest) {
  const int first = lg_imax(earliest_of(self, k), earliest_of(self, j));
  const double *own = factor_block(self, k, first), *other = factor_block(self, j, first);
  lg_strip rows[LG_MAX_SPARSE_BLOCK];
#pragma GCC unroll 10
  for (int i = 0; i < n; i++)
    rows[i] = lg_strip_read(n, LG_DOUBLES, factor_block(self, k, j), i * n);
  for (int m = first; m < j; m++, own += n * n, other += n * n)
    add_product(n, -1, other, is_diagonal ? 1 : n, is_diagonal ? n : 1, own, rows);
  write_rows(n, rows, rest);
}

LG_KERNEL void transpose(int n, double *block) {
  double copy[LG_MAX_SPARSE_BLOCK * LG_MAX_SPARSE_BLOCK];
  memcpy(copy, block, sizeof(double) * n * n);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) block[i * n + j] = copy[j * n + i];
}

LG_KERNEL bool decompose(const lg_patches *self, int n, int patch) {
  double rest[LG_MAX_SPARSE_BLOCK * LG_MAX_SPARSE_BLOCK];
  for (int k = self->first[patch]; k < self->first[patch + 1]; k++) {
    for (int j = earliest_of(self, k); j < k; j++) {
      lg_strip rows[LG_MAX_SPARSE_BLOCK];
      reduce(self, n, k, j, false, rest);
      lg_strips_clear(rows, n);
      add_product(n, 1, factor_block(self, j, j), n, 1, rest, rows);
      write_rows(n, rows, factor_block(self, k, j));
    }
    reduce(self, n, k, k, true, rest);
    if (!invert_root(n, rest, factor_block(self, k, k))) return false;
    for (int j = earliest_of(self, k); j < k; j++) transpose(n, factor_block(self, k, j));
  }
  return true;
}

LG_VECTORISED static bool factor_patch(const lg_patches *self, int patch) {
#define CALL(n) return decompose(self, n, patch)
  LG_FOR_BLOCK_SIZE(&self->factor, CALL);
#undef CALL
}

lg_status lg_patches_factor(lg_patches *self, const lg_sparse *a, lg_arena *arena) {
  const int n = a->block, members = self->first[self->count];
  lg_sparse *const both[] = {&self->outside, &self->factor};
  whole_rows rows;
  for (int i = 0; i < 2; i++)
    *both[i] = (lg_sparse){.rows = members, .block = n, .first = LG_TAKE(arena, members + 1, int)};
  self->unreached = LG_TAKE(arena, members, int);
  self->room = LG_TAKE_RAW(arena, (size_t)members * n);
  LG_TRY(index_rows(&rows, a, arena));
  visit_members(self, &rows, measure_member);
  for (int i = 0; i < 2; i++) {
    both[i]->columns = LG_TAKE(arena, both[i]->first[members], int);
    both[i]->values = LG_TAKE_RAW(arena, (size_t)both[i]->first[members] * n * n);
  }
  LG_TRY(lg_arena_status(arena));
  visit_members(self, &rows, copy_member);
  bool is_definite = true;
#pragma omp parallel for schedule(guided) reduction(&& : is_definite)
  for (int patch = 0; patch < self->count; patch++)
    is_definite = is_definite && factor_patch(self, patch);
  return is_definite ? LG_OK : LG_FAIL(LG_SINGULAR, "the matrix is singular");
}

/* A patch cuts across the order of the rows, so its entries of the vectors are scattered too. */
LG_KERNEL void prefetch(const lg_patches *self, int n, int k, const int *beyond, const double *b,
                        const double *x) {
  lg_prefetch_row(&self->factor, n, k);
  lg_prefetch(b + self->members[k] * n, sizeof(double) * n);
  lg_prefetch(x + self->members[k] * n, sizeof(double) * n);
  for (int entry = self->outside.first[k]; entry < beyond[k]; entry++) {
    lg_prefetch(self->outside.values + (size_t)entry * n * n, sizeof(double) * n * n);
    lg_prefetch(x + self->outside.columns[entry] * n, sizeof(double) * n);
  }
}

LG_KERNEL void relax(const lg_patches *self, int n, int patch, int way, const double *b,
                     double *x) {
  const int begin = self->first[patch], end = self->first[patch + 1];
  const lg_sparse *outside = &self->outside, *factor = &self->factor;
  const int *beyond = way > 0 ? self->unreached : outside->first + 1;
  double *own = self->room - begin * n;
  for (int k = begin; k < end; k++) {
    double rest[LG_MAX_SPARSE_BLOCK], solved[LG_MAX_SPARSE_BLOCK];
    const int last = factor->first[k + 1] - 1;
    if (k + LG_ROWS_AHEAD < end) prefetch(self, n, k + LG_ROWS_AHEAD, beyond, b, x);
    for (int i = 0; i < n; i++) {
      rest[i] = b[self->members[k] * n + i];
      solved[i] = 0;
    }
    lg_gather(n, lg_blocks_of(outside, outside->first[k], beyond[k]), -1, x, rest);
    lg_gather(n, lg_blocks_of(factor, factor->first[k], last), -1, own, rest);
    const double *inverse = lg_sparse_entry(factor, last);
    for (int i = 0; i < n; i++)
      for (int j = 0; j <= i; j++) solved[i] += inverse[i * n + j] * rest[j];
    const lg_strip strip = lg_strip_read(n, LG_DOUBLES, solved, 0);
    lg_strip_write(n, &strip, own + k * n);
  }
  /* Going back reads only the cache, so meanwhile the next patch can begin to come from memory. */
  const int next = lg_imax(0, lg_imin(patch + way, self->count - 1));
  const double *ahead = lg_sparse_entry(factor, factor->first[self->first[next]]);
  for (int k = end - 1; k >= begin; k--) {
    const int last = factor->first[k + 1] - 1, share = (last - factor->first[k]) * n * n / 2;
    for (int i = 0; i < share; i += 8, ahead += 8) __builtin_prefetch(ahead, 0, 2);
    const lg_strip strip =
        lg_transposed_product(n, LG_DOUBLES, factor->values, (size_t)last * n * n, own + k * n);
    lg_strip_write(n, &strip, x + self->members[k] * n);
    lg_scatter(n, lg_blocks_of(factor, factor->first[k], last), -1, x + self->members[k] * n, own);
  }
}

LG_VECTORISED void lg_patches_sweep(const lg_patches *self, int way, const double *b, double *x) {
#define CALL(n) relax(self, n, way > 0 ? step : self->count - 1 - step, way, b, x)
  for (int step = 0; step < self->count; step++) LG_FOR_BLOCK_SIZE(&self->outside, CALL);
#undef CALL
}
