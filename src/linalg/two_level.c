/* The preconditioner is a forward Gauss-Seidel sweep, by blocks or by patches, a correction from
 * the coarse space, and a backward sweep. */
#include "linalg/two_level.h"

#include "base/numeric.h"
#include "base/process.h"
#include "linalg/multiply.h"
#include "linalg/vector.h"

#include <string.h>

enum { DIRECT_LIMIT = 10000, VECTORS = 5 };
enum { MAX_ITERATIONS = 1000, MAX_PATCH_ITERATIONS = 200 }; /* the direct solve costs less */

/* Of the residual in the preconditioner's norm, which follows the error's energy. */
#define REDUCTION 1e-13

static int size_of(const lg_sparse *a) { return a->rows * a->block; }
static int own_first(const lg_sparse *a) { return a->begin * a->block; }
static int own_size(const lg_sparse *a) { return (a->end - a->begin) * a->block; }

static lg_status factor_whole(lg_two_level *self, int *sign) {
  const lg_sparse *a = self->halo.matrix;
  const int n = a->block;
  if (self->halo.ranks) return LG_NO_CONVERGENCE;
  lg_coarse_free(&self->coarse, &self->halo);
  lg_cholesky_free(self->whole);
  LG_TRY(lg_cholesky_begin(size_of(a), n, (size_t)a->first[a->rows] * n * n, &self->whole));
  for (int row = 0; row < a->rows; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++)
      for (int k = 0; k < n * n; k++) {
        const int i = row * n + k / n, j = a->columns[entry] * n + k % n;
        if (j <= i) lg_cholesky_add(self->whole, i, j, lg_sparse_entry(a, entry)[k]);
      }
  return lg_cholesky_factor(self->whole, sign);
}

static lg_status prepare(lg_two_level *self) {
  LG_TRY(lg_halo_init(&self->halo, &self->arena));
  self->vectors = LG_TAKE_RAW(&self->arena, (size_t)size_of(self->halo.matrix) * VECTORS);
  return lg_halo_agree(&self->halo, self->patches.count
                                        ? lg_arena_status(&self->arena)
                                        : lg_sweeps_init(&self->sweeps, &self->halo, &self->arena));
}

static bool is_direct(const lg_two_level *self) {
  const lg_sparse *a = self->halo.matrix;
  return !self->halo.ranks && (self->whole || size_of(a) <= DIRECT_LIMIT || a->block == 1);
}

void lg_two_level_factor_ahead(lg_two_level *self) {
  if (self->halo.ranks || is_direct(self)) return;
  if (lg_coarse_factor(&self->coarse, &self->halo, &self->sign_ahead) != LG_OK)
    self->sign_ahead = 0;
}

lg_status lg_two_level_factor(lg_two_level *self, int *sign) {
  const lg_sparse *a = self->halo.matrix;
  *sign = self->sign_ahead;
  self->sign_ahead = 0;
  if (is_direct(self)) return factor_whole(self, sign);
  if (!self->vectors) LG_TRY(prepare(self));
  lg_arena_free(&self->patches_arena);
  lg_status status =
      self->patches.count ? lg_patches_factor(&self->patches, a, &self->patches_arena) : LG_OK;
  if (status != LG_OK) return status == LG_SINGULAR ? factor_whole(self, sign) : status;
  const int parts = self->patches.count ? 0 : LG_SPARSE_PARTS;
  bool is_definite = true;
#pragma omp parallel
  {
#pragma omp master
    if (*sign == 0) status = lg_coarse_factor(&self->coarse, &self->halo, sign);
#pragma omp for schedule(dynamic) reduction(&& : is_definite)
    for (int part = 0; part < parts; part++)
      is_definite = is_definite && lg_sweeps_load(&self->sweeps, part);
  }
  return lg_halo_sum(&self->halo, !is_definite) == 0 ? status : factor_whole(self, sign);
}

static void multiply(const lg_halo *halo, double *x, double *y) {
  lg_halo_fetch(halo, x);
  lg_halo_clear(halo, y);
  lg_sparse_multiply(halo->matrix, x, y);
  lg_halo_collect(halo, y);
}

static double inner_product(const lg_halo *halo, const double *x, const double *y) {
  const int first = own_first(halo->matrix);
  return lg_halo_sum(halo, lg_inner_product(x + first, y + first, own_size(halo->matrix)));
}

/* y = a x + b y, in this process's rows. */
static void update(const lg_sparse *matrix, double a, const double *x, double b, double *y) {
  const int first = own_first(matrix);
  lg_combine(a, x + first, b, (b == 0 ? x : y) + first, y + first, own_size(matrix));
}

static lg_status precondition(lg_two_level *self, const double *r, double *z, double *room) {
  const lg_sparse *a = self->halo.matrix;
  if (self->patches.count) {
    lg_patches_sweep(&self->patches, 1, r, z);
    lg_sparse_multiply(a, z, room);
    update(a, 1, r, -1, room);
  } else {
    lg_sweep_forward(&self->sweeps, r, z, room);
  }
  LG_TRY(lg_coarse_correct(&self->coarse, &self->halo, room, z));
  if (self->patches.count)
    lg_patches_sweep(&self->patches, -1, r, z);
  else
    lg_sweep_backward(&self->sweeps, r, z, room);
  return LG_OK;
}

/* The iterate has a vector of its own, so that b outlasts a failure even if it is x. */
static lg_status conjugate_gradients(lg_two_level *self, const double *b, double *x) {
  const lg_halo *halo = &self->halo;
  const lg_sparse *a = halo->matrix;
  const size_t size = size_of(a);
  double *sum = self->vectors, *r = sum + size, *z = r + size, *p = z + size, *product = p + size;
  const double scale = /* squares must fit */
      lg_max(lg_halo_largest(halo, lg_weighted_max(b + own_first(a), NULL, own_size(a))), DBL_MIN);
  const int most = self->patches.count ? MAX_PATCH_ITERATIONS : MAX_ITERATIONS;
  double first = 0, before = INFINITY;
  update(a, 1 / scale, b, 0, r);
  update(a, 0, r, 0, sum);
  for (int step = 0; step < most; step++, self->iterations++) {
    LG_TRY(lg_check_interrupt());
    LG_TRY(precondition(self, r, z, product));
    const double energy = inner_product(halo, r, z);
    if (step == 0) first = fabs(energy);
    if (fabs(energy) <= REDUCTION * REDUCTION * first) {
      if (halo->ranks) memset(x, 0, size * sizeof(double));
      update(a, scale, sum, 0, x);
      if (halo->ranks) halo->ranks->sum(x, size_of(a));
      return LG_OK;
    }
    update(a, 1, z, energy / before, p);
    multiply(halo, p, product);
    const double length = energy / inner_product(halo, p, product);
    if (!isfinite(length)) break;
    update(a, length, p, 1, sum);
    update(a, -length, product, 1, r);
    before = energy;
  }
  return LG_NO_CONVERGENCE;
}

lg_status lg_two_level_solve(lg_two_level *self, const double *b, double *x) {
  if (!self->whole) {
    const lg_status status = conjugate_gradients(self, b, x);
    int sign = 0;
    if (status != LG_NO_CONVERGENCE) return status;
    LG_TRY(factor_whole(self, &sign));
  }
  memmove(x, b, size_of(self->halo.matrix) * sizeof(double));
  return lg_cholesky_solve(self->whole, x);
}

double lg_two_level_residual(const lg_two_level *self, const double *b, const double *x,
                             double size, double *room) {
  const lg_halo *halo = &self->halo;
  const lg_sparse *a = halo->matrix;
  const int first = own_first(a), end = first + own_size(a);
  double *rows = room, *sizes = room + size_of(a);
  for (int i = 0; i < end; i++) {
    rows[i] = size;
    sizes[i] = 0;
  }
  lg_halo_clear(halo, sizes);
  lg_sparse_add_absolute(a, rows, sizes);
  lg_halo_collect(halo, sizes);
  lg_halo_clear(halo, rows);
  lg_sparse_multiply(a, x, rows);
  lg_halo_collect(halo, rows);
  for (int i = first; i < end; i++) rows[i] = (rows[i] - b[i]) / sizes[i];
  return lg_halo_largest(halo, lg_weighted_max(rows + first, NULL, end - first));
}

void lg_two_level_free(lg_two_level *self) {
  lg_cholesky_free(self->whole);
  lg_coarse_free(&self->coarse, &self->halo);
  lg_arena_free(&self->patches_arena);
  lg_arena_free(&self->arena);
}

static void add_diagonal(void *context, double factor, const double *entries) {
  const lg_sparse *a = ((lg_two_level *)context)->halo.matrix;
  for (int i = 0; i < a->rows * a->block; i++)
    lg_sparse_diagonal(a, i / a->block)[i % a->block * (a->block + 1)] += factor * entries[i];
}

static void add_row_sums(const void *context, const double *scale, double *sums) {
  lg_sparse_add_absolute(((const lg_two_level *)context)->halo.matrix, scale, sums);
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
