/* The rows that determine the unknown parameters. */
#include "weak/volume.h"

#include "weak/products.h"

#include <string.h>

typedef struct {
  double value, magnitude;
  double *gradient, *by_parameters; /* NULL if only the value is wanted */
} tally;

/* Adds `factor` times the table's weighted sum of the function, whose rows are `stride` apart. */
LG_KERNEL void add_points(const lg_volume *self, const double *rows, int stride,
                          const lg_table *table, int fours, int points, int modes, double factor,
                          const lg_field *field, int cell, tally *sum) {
  const int m = field->components, states = m * (1 + self->with_slopes);
  double value = 0;
  for (int q = 0; q < points; q++) value += table->measure[q] * rows[q];
  sum->value += factor * value;
  if (!sum->gradient) return;
  for (int q = 0; q < points; q++) sum->magnitude += factor * table->measure[q] * fabs(rows[q]);
  for (int v = 0; v < states; v++) {
    const double scale = v < m ? factor : 2 * factor / lg_field_width(field, cell);
    double factors[LG_MAX_POINTS];
    for (int q = 0; q < points; q++)
      factors[q] = scale * table->measure[q] * rows[(1 + v) * stride + q];
    lg_add_sums(fours, points, modes,
                &(lg_weighted){factors, v < m ? table->value : table->gradient}, 1,
                sum->gradient + field->first[cell] + (v < m ? v : v - m) * modes, 1);
  }
  for (int j = 0; j < self->model->parameters; j++)
    sum->by_parameters[j] +=
        factor * lg_dot(table->measure, rows + (1 + states + j) * stride, points);
}

/* A batch's share of an integral: the value, the magnitude, then the slopes by the parameters. */
static double *share_of(const lg_volume *self, const lg_batch *batch, int index) {
  const int parameters = self->model->parameters;
  return self->shares +
         ((batch - self->quadrature.batches) * self->model->constraint_count + index) *
             (2 + parameters);
}

static void add_node_slopes(const lg_function *f, const double *rows, const lg_table *table,
                            double width, double *by_nodes) {
  const double *by_x = rows + lg_slope_row(f, 0, f->variables - 1) * LG_BATCH;
  for (int end = 0; end < 2; end++)
    for (int q = 0; q < table->points; q++)
      by_nodes[end] += table->measure[q] / 2 *
                       (width * lg_node_share(table, q, end) * by_x[q] + (2 * end - 1) * rows[q]);
}

LG_VECTORISED static lg_status integrate(const lg_volume *self, int index, const lg_batch *batch,
                                         const lg_field *field, double *gradient) {
  const lg_sampled *sampled = &self->constraints[index];
  LG_TRY(lg_sampled_evaluate(sampled, batch, gradient != NULL, self->inputs));
  const double *rows = sampled->rows;
  double *share = share_of(self, batch, index);
  tally sum = {.by_parameters = memset(share + 2, 0, self->model->parameters * sizeof(double))};
  sum.gradient = gradient;
  for (int p = 0; p < batch->panels; p++) {
    const lg_panel panel = self->quadrature.panels[batch->first_panel + p];
    const lg_table *table = panel.table;
    const double half = lg_field_width(field, panel.cell) / 2;
#define CALL(fours, points, modes)                                                                 \
  add_points(self, rows, LG_BATCH, table, fours, points, modes, half, field, panel.cell, &sum)
    LG_FOR_TABLE(table, CALL)
#undef CALL
    if (gradient && self->by_nodes[index])
      add_node_slopes(sampled->function, rows, table, 2 * half,
                      self->by_nodes[index] + 2 * panel.cell);
    rows += table->points;
  }
  share[0] = sum.value;
  share[1] = sum.magnitude;
  return LG_OK;
}

lg_status lg_sample_constraints(const lg_volume *self, const lg_batch *batch, const lg_field *field,
                                bool with_jacobian) {
  const int fresh = lg_batch_fresh_cell(&self->quadrature, batch);
  const int beyond = lg_batch_end_cell(&self->quadrature, batch);
  const int begin = field->first[fresh], end = field->first[beyond];
  for (int j = 0; j < self->model->constraint_count; j++) {
    double *gradient = with_jacobian ? self->gradients[j] : NULL;
    if (gradient) memset(gradient + begin, 0, (end - begin) * sizeof(double));
    if (gradient && self->by_nodes[j])
      memset(self->by_nodes[j] + 2 * fresh, 0, sizeof(double) * 2 * (beyond - fresh));
    if (self->model->constraints[j].kind == LG_INTEGRAL_CONSTRAINT)
      LG_TRY(integrate(self, j, batch, field, gradient));
  }
  return LG_OK;
}

/* The sum is compensated, or round-off would grow with the mesh. */
static void add_shares(const lg_volume *self, int index, tally *sum) {
  double lost = 0;
  for (int b = 0; b < self->quadrature.batch_count; b++) {
    const double *share = share_of(self, &self->quadrature.batches[b], index);
    const double term = share[0] + lost, grown = sum->value + term;
    lost = term - (grown - sum->value);
    sum->value = grown;
    sum->magnitude += share[1];
    for (int j = 0; sum->gradient && j < self->model->parameters; j++)
      sum->by_parameters[j] += share[2 + j];
  }
}

static lg_status add_value(lg_volume *self, int index, const lg_state *state, tally *sum) {
  const lg_sampled *sampled = &self->constraints[index];
  const double x = self->model->constraints[index].at;
  const lg_field *field = &state->field;
  const int cell = lg_field_locate(field, x, LG_RIGHT), m = field->components;
  const double xi = lg_field_xi(field, cell, x);
  double inputs[1 + LG_MAX_VARIABLES];
  inputs[0] = x;
  double value[LG_MAX_MODES + LG_TABLE_PADDING] = {0}, slope[LG_MAX_MODES + LG_TABLE_PADDING] = {0};
  lg_field_values(field, cell, xi, inputs + 1);
  if (self->with_slopes) lg_field_slopes(field, cell, xi, inputs + 1 + m);
  for (int j = 0; j < self->model->parameters; j++)
    inputs[1 + m * (1 + self->with_slopes) + j] = state->parameters[j];
  LG_TRY(lg_function_point(sampled->function, sum->gradient != NULL, inputs, sampled->rows));
  lg_legendre(field->degrees[cell], xi, value, slope);
  for (int k = 0; k <= field->degrees[cell]; k++)
    slope[k] /= lg_max(1 + field->bends[cell] * xi, DBL_EPSILON);
  const lg_table point = {.points = 1,
                          .modes = field->degrees[cell] + 1,
                          .measure = (double[]){1},
                          .value = value,
                          .gradient = slope};
#define CALL(fours, points, modes)                                                                 \
  add_points(self, sampled->rows, 1, &point, fours, 1, modes, 1, field, cell, sum)
  LG_FOR_TABLE(&point, CALL)
#undef CALL
  if (!sum->gradient || !self->by_nodes[index]) return LG_OK;
  double slopes[LG_MAX_COMPONENTS]; /* the polynomial slides under the point */
  lg_field_slopes(field, cell, xi, slopes);
  const double by_x = lg_dot(sampled->rows + 1, slopes, m);
  const double fraction = lg_bend_fraction(field->bends[cell], xi);
  self->by_nodes[index][2 * cell] = -by_x * (1 - fraction);
  self->by_nodes[index][2 * cell + 1] = -by_x * fraction;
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
      const int at = state->field.first[cell] + i - direction->first[cell];
      sum->value += weight * state->field.coefficients[at];
      if (sum->gradient) sum->gradient[at] += weight;
    }
  for (int j = 0; j < self->model->parameters; j++) {
    sum->value += self->model->constraints[index].weights[j] * state->parameters[j];
    if (sum->gradient) sum->by_parameters[j] += self->model->constraints[index].weights[j];
  }
}

lg_status lg_volume_constraint(lg_volume *self, int index, const lg_state *state, double *residual,
                               double *by_parameters, double *magnitude) {
  const lg_constraint *constraint = &self->model->constraints[index];
  tally sum = {.gradient = magnitude ? self->gradients[index] : NULL};
  sum.by_parameters = by_parameters;
  if (constraint->kind == LG_INTEGRAL_CONSTRAINT)
    add_shares(self, index, &sum);
  else if (constraint->kind == LG_POINT_CONSTRAINT)
    LG_TRY(add_value(self, index, state, &sum));
  else if (constraint->kind == LG_LINEAR_CONSTRAINT)
    add_linear(self, index, state, &sum);
  *residual = sum.value - constraint->equals;
  if (magnitude) *magnitude = sum.magnitude + fabs(constraint->equals);
  return LG_OK;
}
