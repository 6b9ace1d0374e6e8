#include "linalg/coarse.h"

#include <string.h>

static void add(const lg_coarse *self, const lg_halo *halo, int i, int j, double value) {
  if (halo->ranks)
    halo->ranks->add_to_multigrid(self->multigrid, i, j, value);
  else
    lg_cholesky_add(self->factors, i, j, value);
}

static void add_element(const lg_coarse *self, const lg_halo *halo, int row) {
  const int *parents = self->space.parents[row];
  const bool *is_fixed = self->space.is_fixed;
  double k[3][3];
  self->space.element(self->space.context, row, k);
  for (int p = 0; p < 3; p++)
    for (int q = 0; q <= p; q++)
      if (p == q || !(is_fixed[parents[p]] || is_fixed[parents[q]]))
        add(self, halo, parents[p], parents[q], is_fixed[parents[p]] ? 1 : k[p][q]);
}

static int size_of(const lg_coarse *self, const lg_sparse *a) {
  return a->block == 1 ? a->rows : self->space.size;
}

lg_status lg_coarse_factor(lg_coarse *self, const lg_halo *halo, int *sign) {
  const lg_sparse *a = halo->matrix;
  lg_coarse_free(self, halo);
  self->vector = LG_TAKE_RAW(&self->arena, size_of(self, a));
  LG_TRY(lg_halo_agree(halo, lg_arena_status(&self->arena)));
  if (halo->ranks)
    self->multigrid = halo->ranks->open_multigrid(size_of(self, a));
  else
    LG_TRY(lg_cholesky_begin(size_of(self, a), 1, (size_t)6 * a->rows, &self->factors));
  for (int row = a->begin; row < a->end; row++) {
    if (a->block > 1) add_element(self, halo, row);
    for (int entry = a->first[row]; a->block == 1 && entry < a->first[row + 1]; entry++)
      add(self, halo, row, a->columns[entry], a->values[entry]);
  }
  if (!halo->ranks) return lg_cholesky_factor(self->factors, sign);
  halo->ranks->finish_multigrid(self->multigrid);
  *sign = 1;
  return LG_OK;
}

void lg_coarse_free(lg_coarse *self, const lg_halo *halo) {
  if (self->multigrid) halo->ranks->close_multigrid(self->multigrid);
  lg_cholesky_free(self->factors);
  lg_arena_free(&self->arena);
  *self = (lg_coarse){.space = self->space};
}

static void restrict_rows(const lg_coarse *self, const lg_sparse *a, const double *residual) {
  const lg_coarse_space space = self->space;
  memset(self->vector, 0, size_of(self, a) * sizeof(double));
  for (int row = a->begin; row < a->end; row++) {
    const double *own = residual + row * a->block;
    if (a->block == 1) self->vector[row] = *own;
    for (int p = 0; a->block > 1 && p < 3; p++)
      self->vector[space.parents[row][p]] += space.weights[p][0] * own[0] +
                                             space.weights[p][1] * own[1] +
                                             space.weights[p][2] * own[2];
  }
  for (int i = 0; a->block > 1 && i < space.size; i++)
    if (space.is_fixed[i]) self->vector[i] = 0;
}

lg_status lg_coarse_correct(const lg_coarse *self, const lg_halo *halo, const double *residual,
                            double *x) {
  const lg_sparse *a = halo->matrix;
  const lg_coarse_space space = self->space;
  restrict_rows(self, a, residual);
  if (self->multigrid)
    halo->ranks->cycle(self->multigrid, self->vector);
  else
    LG_TRY(lg_cholesky_solve(self->factors, self->vector));
#pragma omp parallel for
  for (int row = a->begin; row < a->end; row++) {
    if (a->block == 1) x[row] += self->vector[row];
    for (int i = 0; a->block > 1 && i < 3; i++)
      x[row * a->block + i] += space.weights[0][i] * self->vector[space.parents[row][0]] +
                               space.weights[1][i] * self->vector[space.parents[row][1]] +
                               space.weights[2][i] * self->vector[space.parents[row][2]];
  }
  return LG_OK;
}
