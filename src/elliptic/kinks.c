#include "elliptic/kinks.h"

#include "base/numeric.h"

typedef struct {
  int cell;
  double point[1 + LG_MAX_VARIABLES]; /* x, u, u' and the parameters */
  double reach;                       /* h / K^2 */
} side;

static void sample(const lg_state *state, int parameters, int cell, lg_side end, side *self) {
  const lg_field *field = &state->field;
  const int m = field->components, degree = field->degrees[cell];
  self->cell = cell;
  self->reach = lg_field_width(field, cell) / (degree * degree);
  self->point[0] = field->nodes[cell + end];
  lg_field_values(field, cell, 2.0 * end - 1, self->point + 1);
  lg_field_slopes(field, cell, 2.0 * end - 1, self->point + 1 + m);
  for (int j = 0; j < parameters; j++) self->point[1 + 2 * m + j] = state->parameters[j];
}

/* The error in a slope that goes with the error in the cell's values. */
static double doubt(const lg_field *field, const side *self, int c) {
  const double *series = lg_field_series(field, self->cell, c);
  double decay = 1;
  const double tail = lg_series_tail(series, field->degrees[self->cell], &decay);
  return 8 * (tail + 16 * DBL_EPSILON * (fabs(series[0]) + fabs(series[1]))) / self->reach;
}

/* jumps[side][c] is the change in that side's slope that would close the jump. */
static void note(const lg_field *field, const lg_gauge *gauge, const side *sides, int count,
                 double jumps[2][LG_MAX_COMPONENTS], double *errors) {
  for (int c = 0; c < field->components; c++) {
    double explained = 0;
    for (int s = 0; s < count; s++)
      if (jumps[s][c] != 0) explained += doubt(field, sides + s, c) / fabs(jumps[s][c]);
    for (int s = 0; s < count; s++) {
      const double error = (1 - explained) * fabs(jumps[s][c]) * sides[s].reach /
                           lg_gauge_size(field, gauge, sides[s].cell, c);
      if (isfinite(error)) errors[s] = lg_max(errors[s], error);
    }
  }
}

/* Where the data may jump, it is the flux that is continuous, and not the slope. */
static lg_status jumps_of_flux(lg_function *flux, double length, side *sides, double *const rows[2],
                               double jumps[2][LG_MAX_COMPONENTS]) {
  const int m = flux->states;
  for (int s = 0; s < 2; s++) {
    sides[s].point[0] += (2 * s - 1) * lg_nudge(sides[s].point[0], length);
    LG_TRY(lg_function_point(flux, 1, sides[s].point, rows[s]));
  }
  for (int s = 0; s < 2; s++)
    for (int c = 0; c < m; c++)
      jumps[s][c] = (rows[1][c] - rows[0][c]) / rows[s][lg_slope_row(flux, c, m + c)];
  return LG_OK;
}

static lg_status at_node(const lg_model *model, const lg_state *state, const lg_gauge *gauge,
                         int node, double *const rows[2], double *errors) {
  const lg_field *field = &state->field;
  const int m = field->components;
  const double x = field->nodes[node], near = 1e-12 * lg_field_length(field);
  const int next = lg_count_below(model->breakpoints, model->breakpoint_count, x - near);
  side sides[2];
  double jumps[2][LG_MAX_COMPONENTS];
  for (int s = 0; s < 2; s++) sample(state, model->parameters, node - 1 + s, !s, sides + s);
  for (int c = 0; c < m; c++)
    jumps[0][c] = jumps[1][c] = sides[1].point[1 + m + c] - sides[0].point[1 + m + c];
  if (next < model->breakpoint_count && model->breakpoints[next] <= x + near)
    LG_TRY(jumps_of_flux(model->flux, lg_field_length(field), sides, rows, jumps));
  note(field, gauge, sides, 2, jumps, errors + 2 * node - 1);
  return LG_OK;
}

/* A condition on the slope holds weakly, so the polynomial need not meet it. It has no hold at all
 * where the flux does not depend on the slope. */
static lg_status at_end(const lg_second_order *problem, const lg_state *state,
                        const lg_gauge *gauge, lg_side end, double *const room[2], double *errors) {
  const lg_field *field = &state->field;
  const int m = field->components, cell = end * (field->cells - 1);
  lg_function *condition = problem->ends[end], *flux = problem->model.flux;
  side own;
  double *rows = room[0], *fluxes = room[1], jumps[2][LG_MAX_COMPONENTS] = {0};
  bool all_fixed = true;
  for (int c = 0; c < m; c++) all_fixed = all_fixed && problem->fixed[end][c];
  if (all_fixed) return LG_OK;
  sample(state, problem->model.parameters, cell, end, &own);
  LG_TRY(lg_function_point(condition, 1, own.point, rows));
  LG_TRY(lg_function_point(flux, 1, own.point, fluxes));
  for (int c = 0; c < m; c++)
    if (!problem->fixed[end][c] && fluxes[lg_slope_row(flux, c, m + c)] != 0)
      jumps[0][c] = rows[c] / rows[lg_slope_row(condition, c, m + c)];
  note(field, gauge, &own, 1, jumps, errors + 2 * cell + end);
  return LG_OK;
}

lg_status lg_kink_errors(const lg_second_order *problem, const lg_state *state,
                         const lg_gauge *gauge, double *errors) {
  const int cells = state->field.cells, count = lg_function_rows(problem->model.flux, 1);
  lg_arena scratch = {0};
  double *const rows[2] = {LG_TAKE_RAW(&scratch, count), LG_TAKE_RAW(&scratch, count)};
  lg_status status = lg_arena_status(&scratch);
  for (int i = 0; i < 2 * cells; i++) errors[i] = 0;
  for (int node = 0; node <= cells && status == LG_OK; node++) {
    status = node == 0 || node == cells
                 ? at_end(problem, state, gauge, node > 0, rows, errors)
                 : at_node(&problem->model, state, gauge, node, rows, errors);
    if (status == LG_BAD_STATE) status = LG_OK;
  }
  lg_arena_free(&scratch);
  return status;
}
