#include "linalg/cholesky.h"

#include "base/arena.h"
#include "base/library.h"

#include <omp.h>
#include <string.h>
#include <suitesparse/cholmod.h>

// clang-format off
#define ROUTINES(X) \
  X(start) X(finish) X(allocate_triplet) X(free_triplet) X(triplet_to_sparse) X(free_sparse) \
  X(analyze) X(factorize) X(free_factor) X(solve) X(free_dense)
// clang-format on
#define TEXT(number) #number
#define LIBRARY_NAME(version) "libcholmod.so." TEXT(version)

/* Flops for each entry of the factor. With fewer, a matrix without blocks has such small
 * supernodes that their calls of BLAS and OpenMP cost more than they save. */
enum { SUPERNODAL_WORK = 130 };

struct lg_cholesky {
#define DECLARE(name) __typeof__(cholmod_l_##name) *(name);
  ROUTINES(DECLARE)
#undef DECLARE
  cholmod_common common;
  cholmod_triplet *entries;
  cholmod_factor *factor;
  bool started;
  lg_arena arena;
};

static lg_status out_of_memory(void) { return LG_FAIL(LG_NO_MEMORY, "not enough memory"); }

static lg_status load(lg_cholesky *self) {
#define NAME(name) "cholmod_l_" #name,
#define PLACE(name) (void *)&self->name,
  static const char *const names[] = {ROUTINES(NAME)};
  void *const places[] = {ROUTINES(PLACE)};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    LG_TRY(lg_load_routine(LIBRARY_NAME(CHOLMOD_MAIN_VERSION), names[i], places[i]));
  return LG_OK;
}

lg_status lg_cholesky_begin(int size, int block, size_t capacity, lg_cholesky **self) {
  lg_arena arena = {0};
  lg_cholesky *made = *self = LG_TAKE(&arena, 1, lg_cholesky);
  if (!made) return out_of_memory();
  made->arena = arena;
  LG_TRY(load(made));
  made->started = made->start(&made->common);
  made->common.print = 0;
  if (block == 1) made->common.supernodal_switch = SUPERNODAL_WORK;
  made->entries = made->allocate_triplet(size, size, capacity, -1, CHOLMOD_REAL, &made->common);
  return made->entries ? LG_OK : out_of_memory();
}

void lg_cholesky_free(lg_cholesky *self) {
  if (!self) return;
  if (self->started) {
    self->free_triplet(&self->entries, &self->common);
    self->free_factor(&self->factor, &self->common);
    self->finish(&self->common);
  }
  lg_arena arena = self->arena;
  lg_arena_free(&arena);
}

void lg_cholesky_add(lg_cholesky *self, int row, int column, double value) {
  const size_t entry = self->entries->nnz++;
  ((long *)self->entries->i)[entry] = row;
  ((long *)self->entries->j)[entry] = column;
  ((double *)self->entries->x)[entry] = value;
}

static bool try_factor(lg_cholesky *self, cholmod_sparse *matrix, int method) {
  self->common.supernodal = method;
  self->free_factor(&self->factor, &self->common);
  self->factor = self->analyze(matrix, &self->common);
  return self->factor && self->factorize(matrix, self->factor, &self->common) &&
         self->common.status == CHOLMOD_OK;
}

lg_status lg_cholesky_factor(lg_cholesky *self, int *sign) {
  cholmod_sparse *matrix = self->triplet_to_sparse(self->entries, 0, &self->common);
  self->free_triplet(&self->entries, &self->common);
  if (!matrix) return out_of_memory();
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0); /* CHOLMOD would start four threads, whatever was asked for */
  const bool factored = try_factor(self, matrix, CHOLMOD_AUTO) ||
                        (self->common.status > 0 && try_factor(self, matrix, CHOLMOD_SIMPLICIAL));
  omp_set_max_active_levels(levels);
  const bool singular = self->common.status > 0;
  self->free_sparse(&matrix, &self->common);
  if (!factored) return singular ? LG_FAIL(LG_SINGULAR, "the matrix is singular") : out_of_memory();
  const cholmod_factor *factor = self->factor;
  *sign = 1;
  for (size_t j = 0; !factor->is_ll && j < factor->n; j++)
    if (((double *)factor->x)[((long *)factor->p)[j]] < 0) *sign = -*sign;
  return LG_OK;
}

lg_status lg_cholesky_solve(lg_cholesky *self, double *x) {
  const size_t n = self->factor->n;
  cholmod_dense b = {.nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = x, .xtype = CHOLMOD_REAL};
  cholmod_dense *solution = self->solve(CHOLMOD_A, self->factor, &b, &self->common);
  if (!solution) return out_of_memory();
  memcpy(x, solution->x, n * sizeof(double));
  self->free_dense(&solution, &self->common);
  return LG_OK;
}
