/* The rows that determine the unknown parameters. */
#include "weak/volume.h"

#include "base/numeric.h"

typedef struct {
  double value, magnitude;
  double *gradient, *by_parameters; /* NULL if only the value is wanted */
} tally;

/* Adds `factor` times the table's weighted sum of the function, whose rows are `stride` apart. */
LG_KERNEL void add_points(const lg_volume *self, const double *rows, int stride,
                          const lg_table *table, int points, int modes, double factor,
                          const lg_field *field, int cell, tally *sum) {
  const int m = field->components, states = m * (1 + self->with_slopes);
  lg_add_moments(table->weight, NULL, points, 1, rows, factor, &sum->value, 1);
  if (!sum->gradient) return;
  for (int q = 0; q < points; q++) sum->magnitude += factor * table->weight[q] * fabs(rows[q]);
  for (int v = 0; v < states; v++)
    lg_add_moments(table->weight, v < m ? table->value : table->slope, points, modes,
                   rows + (1 + v) * stride,
                   v < m ? factor : 2 * factor / lg_field_width(field, cell),
                   sum->gradient + field->first[cell] + (v < m ? v : v - m) * modes, 1);
  for (int j = 0; j < self->model->parameters; j++)
    lg_add_moments(table->weight, NULL, points, 1, rows + (1 + states + j) * stride, factor,
                   sum->by_parameters + j, 1);
}

LG_VECTORISED static lg_status add_integral(lg_volume *self, const lg_sampled *sampled,
                                            const lg_state *state, tally *sum) {
  const lg_quadrature *quadrature = &self->quadrature;
  double total = 0, lost = 0; /* compensated, or round-off would grow with the mesh */
  for (int b = 0; b < quadrature->batch_count; b++) {
    const lg_batch *batch = &quadrature->batches[b];
    lg_quadrature_inputs(quadrature, batch, state, self->with_slopes, self->model->parameters,
                         self->inputs);
    LG_TRY(lg_sampled_evaluate(sampled, batch, sum->gradient != NULL, self->inputs));
    const double *rows = sampled->rows;
    sum->value = lost;
    for (int p = 0; p < batch->panels; p++) {
      const lg_panel panel = quadrature->panels[batch->first_panel + p];
      const lg_table *table = panel.table;
      const double half = lg_field_width(&state->field, panel.cell) / 2;
#define CALL(points, modes)                                                                        \
  add_points(self, rows, LG_BATCH, table, points, modes, half, &state->field, panel.cell, sum)
      LG_FOR_TABLE(table, CALL)
#undef CALL
      rows += table->points;
    }
    const double grown = total + sum->value;
    lost = sum->value - (grown - total);
    total = grown;
  }
  sum->value = total;
  return LG_OK;
}

static lg_status add_value(lg_volume *self, const lg_sampled *sampled, double x,
                           const lg_state *state, tally *sum) {
  const lg_field *field = &state->field;
  const int cell = lg_field_locate(field, x, LG_RIGHT), m = field->components;
  const double xi = lg_field_xi(field, cell, x);
  double inputs[1 + LG_MAX_VARIABLES] = {x}, value[LG_MAX_MODES], slope[LG_MAX_MODES];
  lg_field_values(field, cell, xi, inputs + 1);
  if (self->with_slopes) lg_field_slopes(field, cell, xi, inputs + 1 + m);
  for (int j = 0; j < self->model->parameters; j++)
    inputs[1 + m * (1 + self->with_slopes) + j] = state->parameters[j];
  LG_TRY(lg_function_point(sampled->function, sum->gradient != NULL, inputs, sampled->rows));
  lg_legendre(field->degrees[cell], xi, value, slope);
  const lg_table point = {1, field->degrees[cell] + 1, NULL, (double[]){1}, value, slope};
  add_points(self, sampled->rows, 1, &point, 1, point.modes, 1, field, cell, sum);
  return LG_OK;
}

/* The weights are those of the mesh before any shock moved it, so the constraint stays linear. */
static void add_linear(const lg_volume *self, int index, const lg_state *state, tally *sum) {
  const lg_field *direction = &self->directions[index];
  for (int cell = 0; cell < direction->cells; cell++)
    for (int i = direction->first[cell]; i < direction->first[cell + 1]; i++) {
      const int mode = (i - direction->first[cell]) % (direction->degrees[cell] + 1);
      const double weight =
          direction->coefficients[i] * lg_field_width(direction, cell) / (2 * mode + 1);
      sum->value += weight * state->field.coefficients[i];
      if (sum->gradient) sum->gradient[i] += weight;
    }
  for (int j = 0; j < self->model->parameters; j++) {
    sum->value += self->model->constraints[index].weights[j] * state->parameters[j];
    if (sum->gradient) sum->by_parameters[j] += self->model->constraints[index].weights[j];
  }
}

lg_status lg_volume_constraint(lg_volume *self, int index, const lg_state *state, double *residual,
                               double *gradient, double *by_parameters, double *magnitude) {
  const lg_constraint *constraint = &self->model->constraints[index];
  tally sum = {0};
  sum.gradient = gradient;
  sum.by_parameters = by_parameters;
  if (constraint->kind == LG_INTEGRAL_CONSTRAINT)
    LG_TRY(add_integral(self, &self->constraints[index], state, &sum));
  else if (constraint->kind == LG_POINT_CONSTRAINT)
    LG_TRY(add_value(self, &self->constraints[index], constraint->at, state, &sum));
  else
    add_linear(self, index, state, &sum);
  *residual = sum.value - constraint->equals;
  if (gradient) *magnitude = sum.magnitude + fabs(constraint->equals);
  return LG_OK;
}
