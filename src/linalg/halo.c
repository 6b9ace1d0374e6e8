/* The halo grows only as the square root of the rows, so each exchange is one sum over all of it.
 */
#include "linalg/halo.h"

#include <string.h>

lg_status lg_halo_agree(const lg_halo *self, lg_status status) {
  if (!self->ranks || (self->ranks->all_equal(status) && status == LG_OK)) return status;
  return LG_FAIL(LG_NO_MEMORY, "not enough memory");
}

static lg_status list_rows(lg_halo *self, double *marks, lg_arena *arena) {
  const lg_sparse *a = self->matrix;
  for (int entry = 0; entry < a->first[a->rows]; entry++)
    if (a->columns[entry] < a->begin) marks[a->columns[entry]] = 1;
  self->ranks->sum(marks, a->rows);
  for (int row = 0; row < a->rows; row++) self->count += marks[row] > 0;
  self->rows = LG_TAKE(arena, self->count, int);
  self->buffer = LG_TAKE_RAW(arena, self->count * a->block);
  LG_TRY(lg_halo_agree(self, lg_arena_status(arena)));
  for (int row = 0, k = 0; row < a->rows; row++)
    if (marks[row] > 0) self->rows[k++] = row;
  return LG_OK;
}

lg_status lg_halo_init(lg_halo *self, lg_arena *arena) {
  if (!self->ranks) return LG_OK;
  lg_arena scratch = {0};
  double *marks = LG_TAKE(&scratch, self->matrix->rows, double);
  lg_status status = lg_halo_agree(self, lg_arena_status(&scratch));
  if (status == LG_OK) status = list_rows(self, marks, arena);
  lg_arena_free(&scratch);
  return status;
}

static bool is_own(const lg_halo *self, int k) {
  return self->rows[k] >= self->matrix->begin && self->rows[k] < self->matrix->end;
}

void lg_halo_clear(const lg_halo *self, double *y) {
  const int n = self->matrix->block;
  for (int k = 0; k < self->count; k++)
    if (!is_own(self, k)) memset(y + self->rows[k] * n, 0, n * sizeof(double));
}

static void add_up(const lg_halo *self, double *y) {
  const int n = self->matrix->block;
  for (int k = 0; k < self->count; k++)
    memcpy(self->buffer + k * n, y + self->rows[k] * n, n * sizeof(double));
  if (self->ranks) self->ranks->sum(self->buffer, self->count * n);
  for (int k = 0; k < self->count; k++)
    memcpy(y + self->rows[k] * n, self->buffer + k * n, n * sizeof(double));
}

void lg_halo_fetch(const lg_halo *self, double *x) {
  lg_halo_clear(self, x);
  add_up(self, x);
}

void lg_halo_collect(const lg_halo *self, double *y) {
  add_up(self, y);
  lg_halo_clear(self, y);
}

double lg_halo_sum(const lg_halo *self, double value) {
  if (self->ranks) self->ranks->sum(&value, 1);
  return value;
}

double lg_halo_largest(const lg_halo *self, double value) {
  return self->ranks ? self->ranks->largest(value) : value;
}
