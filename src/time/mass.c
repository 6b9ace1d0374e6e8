#include "time/mass.h"

#include "base/numeric.h"
#include "linalg/dense.h"

#include <string.h>

/* Adds the integrals over a part of a cell. */
static lg_status add_panel(const lg_mass *mass, lg_function *capacity, int cell, double from,
                           double to, double *matrix) {
  const lg_field *field = mass->field;
  const int modes = field->degrees[cell] + 1;
  const lg_gauss *rule = lg_gauss_rule(lg_imin(LG_MAX_POINTS, modes + 8));
  for (int q = 0; q < rule->points; q++) {
    const double x = (from + to) / 2 + rule->xi[q] * (to - from) / 2;
    double basis[LG_MAX_MODES], value = 0;
    LG_TRY(lg_function_point(capacity, 0, &x, &value));
    if (!(value > 0))
      return LG_FAIL(LG_BAD_INPUT, "the capacity must be positive, but is %g at x = %.10g", value,
                     x);
    mass->least[cell] = lg_min(mass->least[cell], value * lg_field_width(field, cell));
    lg_legendre(modes - 1, lg_field_xi(field, cell, x), basis, NULL);
    for (int i = 0; i < modes * modes; i++)
      matrix[i] += rule->weight[q] * (to - from) / 2 * value * basis[i / modes] * basis[i % modes];
  }
  return LG_OK;
}

static lg_status invert_cell(const lg_mass *mass, const lg_model *model, lg_function *capacity,
                             int cell) {
  const int modes = mass->field->degrees[cell] + 1;
  const double *breaks = model->breakpoints, end = mass->field->nodes[cell + 1];
  double matrix[LG_MAX_MODES * LG_MAX_MODES], from = mass->field->nodes[cell];
  int pivots[LG_MAX_MODES];
  memset(matrix, 0, sizeof(double) * modes * modes);
  mass->least[cell] = INFINITY;
  for (int i = lg_count_below(breaks, model->breakpoint_count, from); from < end; i++) {
    const double to = i < model->breakpoint_count ? lg_min(breaks[i], end) : end;
    if (to - from > 1e-12 * lg_field_width(mass->field, cell))
      LG_TRY(add_panel(mass, capacity, cell, from, to, matrix));
    from = to;
  }
  for (int k = 0; k < modes; k++)
    mass->shares[(size_t)cell * mass->modes + k] = matrix[k] / matrix[0];
  lg_dense_factor(modes, matrix, pivots);
  for (int k = 0; k < modes; k++) {
    double *row = mass->inverses + ((size_t)cell * mass->modes + k) * mass->modes;
    row[k] = 1;
    lg_dense_solve(modes, matrix, pivots, row);
  }
  return LG_OK;
}

lg_status lg_mass_init(lg_mass *mass, const lg_field *field, const lg_model *model,
                       lg_function *capacity, lg_arena *arena) {
  *mass = (lg_mass){.field = field, .least = LG_TAKE(arena, field->cells, double)};
  for (int cell = 0; cell < field->cells; cell++)
    mass->modes = lg_imax(mass->modes, field->degrees[cell] + 1);
  if (capacity) {
    mass->shares = LG_TAKE(arena, (size_t)field->cells * mass->modes, double);
    mass->inverses = LG_TAKE(arena, (size_t)field->cells * mass->modes * mass->modes, double);
  }
  LG_TRY(lg_arena_status(arena));
  for (int cell = 0; cell < field->cells; cell++) {
    mass->least[cell] = lg_field_width(field, cell);
    if (capacity) LG_TRY(invert_cell(mass, model, capacity, cell));
  }
  return LG_OK;
}

void lg_mass_to_rates(const lg_mass *mass, double *rows) {
  const lg_field *field = mass->field;
  for (int cell = 0; cell < field->cells; cell++) {
    const int modes = field->degrees[cell] + 1;
    const double factor = -1 / mass->least[cell];
    for (int c = 0; c < field->components; c++, rows += modes) {
      if (!mass->inverses) {
        for (int k = 0; k < modes; k++) rows[k] *= factor * (2 * k + 1);
        continue;
      }
      double given[LG_MAX_MODES];
      const double *inverse = mass->inverses + (size_t)cell * mass->modes * mass->modes;
      memcpy(given, rows, modes * sizeof(double));
      for (int k = 0; k < modes; k++) rows[k] = -lg_dot(inverse + k * mass->modes, given, modes);
    }
  }
}
