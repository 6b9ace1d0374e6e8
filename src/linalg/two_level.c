/* The preconditioner is a forward Gauss-Seidel sweep, by blocks or by patches, an exact correction
 * from the coarse space, and a backward sweep. */
#include "linalg/two_level.h"

#include "base/numeric.h"
#include "base/process.h"
#include "linalg/dense.h"

#include <string.h>

enum { DIRECT_LIMIT = 10000, VECTORS = 5 };
enum { MAX_ITERATIONS = 1000, MAX_PATCH_ITERATIONS = 200 }; /* the direct solve costs less */

/* Of the residual in the preconditioner's norm, which follows the error's energy. */
#define REDUCTION 1e-13

static int size_of(const lg_two_level *self) { return self->matrix->rows * self->matrix->block; }

static lg_status begin_factors(lg_two_level *self, int size, int entries_per_block) {
  lg_cholesky_free(self->factors);
  const size_t blocks = self->matrix->first[self->matrix->rows];
  return lg_cholesky_begin(size, blocks * entries_per_block, &self->factors);
}

static lg_status factor_whole(lg_two_level *self, int *sign) {
  const lg_sparse *a = self->matrix;
  const int n = a->block;
  self->direct = true;
  LG_TRY(begin_factors(self, size_of(self), n * n));
  for (int row = 0; row < a->rows; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++)
      for (int k = 0; k < n * n; k++) {
        const int i = row * n + k / n, j = a->columns[entry] * n + k % n;
        if (j <= i) lg_cholesky_add(self->factors, i, j, lg_sparse_entry(a, entry)[k]);
      }
  return lg_cholesky_factor(self->factors, sign);
}

static void add_coarse_block(const lg_two_level *self, int row, int column, const double *block) {
  double small[3][3];
  lg_coarse_block(&self->coarse, block, self->matrix->block, small);
  for (int p = 0; p < 3; p++)
    for (int q = 0; q < (row == column ? p + 1 : 3); q++) {
      const int i = self->coarse.parents[row][p], j = self->coarse.parents[column][q];
      lg_cholesky_add(self->factors, i, j, i == j && row != column ? 2 * small[p][q] : small[p][q]);
    }
}

static bool invert_diagonal(lg_two_level *self, int row) {
  const int n = self->matrix->block;
  double lu[LG_MAX_SPARSE_BLOCK * LG_MAX_SPARSE_BLOCK],
      *inverse = self->inverses + (size_t)row * n * n;
  int pivots[LG_MAX_SPARSE_BLOCK];
  memcpy(lu, lg_sparse_diagonal(self->matrix, row), sizeof(double) * n * n);
  if (lg_dense_factor(n, lu, pivots) <= 0) return false;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) inverse[i * n + j] = i == j;
    lg_dense_solve(n, lu, pivots, inverse + i * n);
  }
  return true;
}

static bool invert_diagonals(lg_two_level *self) {
  bool is_definite = true;
#pragma omp parallel for reduction(&& : is_definite)
  for (int row = 0; row < self->matrix->rows; row++)
    is_definite = is_definite && invert_diagonal(self, row);
  return is_definite;
}

lg_status lg_two_level_factor(lg_two_level *self, int *sign) {
  const lg_sparse *a = self->matrix;
  if (self->direct || size_of(self) <= DIRECT_LIMIT || a->block < 3)
    return factor_whole(self, sign);
  if (!self->inverses) {
    self->inverses = LG_TAKE(&self->arena, (size_t)size_of(self) * a->block, double);
    self->vectors = LG_TAKE(&self->arena, (size_t)size_of(self) * VECTORS, double);
    self->coarse_vector = LG_TAKE(&self->arena, self->coarse.size, double);
  }
  LG_TRY(lg_arena_status(&self->arena));
  lg_arena_free(&self->patches_arena);
  const lg_status status =
      self->patches.count ? lg_patches_factor(&self->patches, a, &self->patches_arena) : LG_OK;
  if (status != LG_OK) return status == LG_SINGULAR ? factor_whole(self, sign) : status;
  if (!self->patches.count && !invert_diagonals(self)) return factor_whole(self, sign);
  LG_TRY(begin_factors(self, self->coarse.size, 9));
  for (int row = 0; row < a->rows; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++)
      add_coarse_block(self, row, a->columns[entry], lg_sparse_entry(a, entry));
  return lg_cholesky_factor(self->factors, sign);
}

static lg_status precondition(lg_two_level *self, const double *r, double *z, double *room) {
  const lg_sparse *a = self->matrix;
  const lg_coarse_space *coarse = &self->coarse;
  if (self->patches.count) {
    lg_patches_sweep(&self->patches, 1, r, memset(z, 0, size_of(self) * sizeof(double)));
    lg_sparse_multiply(a, z, room);
    for (int i = 0; i < size_of(self); i++) room[i] = r[i] - room[i];
  } else {
    lg_sparse_sweep_forward(a, self->inverses, r, z, room);
  }
  memset(self->coarse_vector, 0, coarse->size * sizeof(double));
  for (int row = 0; row < a->rows; row++)
    for (int p = 0; p < 3; p++)
      for (int i = 0; i < 3; i++)
        self->coarse_vector[coarse->parents[row][p]] +=
            coarse->weights[p][i] * room[row * a->block + i];
  LG_TRY(lg_cholesky_solve(self->factors, self->coarse_vector));
  for (int row = 0; row < a->rows; row++)
    for (int p = 0; p < 3; p++)
      for (int i = 0; i < 3; i++)
        z[row * a->block + i] +=
            coarse->weights[p][i] * self->coarse_vector[coarse->parents[row][p]];
  if (self->patches.count)
    lg_patches_sweep(&self->patches, -1, r, z);
  else
    lg_sparse_sweep_backward(a, self->inverses, r, z, room);
  return LG_OK;
}

/* LG_NO_CONVERGENCE leaves b in the first of the vectors. */
static lg_status conjugate_gradients(lg_two_level *self, const double *b, double *x) {
  const int size = size_of(self);
  double *r = self->vectors + size, *z = r + size, *p = z + size, *product = p + size;
  double scale = DBL_MIN, first = 0, before = 1;
  const int most = self->patches.count ? MAX_PATCH_ITERATIONS : MAX_ITERATIONS;
  memmove(self->vectors, b, size * sizeof(double));
  for (int i = 0; i < size; i++) scale = lg_max(scale, fabs(b[i]));
  for (int i = 0; i < size; i++) {
    r[i] = b[i] / scale;
    x[i] = p[i] = 0;
  }
  for (int step = 0; step < most; step++, self->iterations++) {
    LG_TRY(lg_check_interrupt());
    LG_TRY(precondition(self, r, z, product));
    const double energy = lg_dot(r, z, size);
    if (step == 0) first = fabs(energy);
    if (fabs(energy) <= REDUCTION * REDUCTION * first) return LG_OK;
    for (int i = 0; i < size; i++) p[i] = z[i] + energy / before * p[i];
    lg_sparse_multiply(self->matrix, p, product);
    const double length = energy / lg_dot(p, product, size);
    if (!isfinite(length)) break;
    for (int i = 0; i < size; i++) {
      x[i] += scale * length * p[i];
      r[i] -= length * product[i];
    }
    before = energy;
  }
  return LG_NO_CONVERGENCE;
}

lg_status lg_two_level_solve(lg_two_level *self, const double *b, double *x) {
  if (!self->direct) {
    const lg_status status = conjugate_gradients(self, b, x);
    int sign = 0;
    if (status != LG_NO_CONVERGENCE) return status;
    b = self->vectors;
    LG_TRY(factor_whole(self, &sign));
  }
  memmove(x, b, size_of(self) * sizeof(double));
  return lg_cholesky_solve(self->factors, x);
}

void lg_two_level_free(lg_two_level *self) {
  lg_cholesky_free(self->factors);
  lg_arena_free(&self->patches_arena);
  lg_arena_free(&self->arena);
}

static void add_diagonal(void *context, double factor, const double *entries) {
  const lg_sparse *a = ((lg_two_level *)context)->matrix;
  for (int i = 0; i < a->rows * a->block; i++)
    lg_sparse_diagonal(a, i / a->block)[i % a->block * (a->block + 1)] += factor * entries[i];
}

static void add_row_sums(const void *context, const double *scale, double *sums) {
  lg_sparse_add_absolute(((const lg_two_level *)context)->matrix, scale, sums);
}

static lg_status factor(void *context, const double *weights, int *sign) {
  (void)weights;
  return lg_two_level_factor(context, sign);
}

/* The driver takes a step that is not finite for a failed solve. */
static void solve(void *context, const double *b, double *x) {
  if (lg_two_level_solve(context, b, x) != LG_OK) x[0] = NAN;
}

lg_matrix lg_two_level_matrix(lg_two_level *self) {
  return (lg_matrix){self, add_diagonal, add_row_sums, factor, solve};
}
