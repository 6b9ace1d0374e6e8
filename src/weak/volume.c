#include "weak/volume.h"

#include "base/numeric.h"

#include <string.h>

static void take_rows(lg_sampled *sampled, lg_arena *arena) {
  if (sampled->function)
    sampled->rows = LG_TAKE_RAW(arena, lg_function_rows(sampled->function, 1) * LG_BATCH);
}

static lg_status init_sampled(lg_volume *self, lg_sampled *sampled, lg_function *function,
                              const lg_field *field, bool nodes_move, lg_arena *arena) {
  if (!function) return LG_OK;
  const lg_quadrature *quadrature = &self->quadrature;
  const int held = function->traced && !nodes_move ? function->held_count : 0;
  sampled->function = function;
  take_rows(sampled, arena);
  if (held) sampled->held = LG_TAKE_RAW(arena, quadrature->points * held);
  LG_TRY(lg_arena_status(arena));
  lg_state places = {*field, NULL};
  places.field.components = 0;
  for (int b = 0; held && b < quadrature->batch_count; b++) {
    const lg_batch *batch = &quadrature->batches[b];
    lg_quadrature_inputs(quadrature, batch, &places, false, 0, self->inputs);
    lg_function_hold(function, batch->points, self->inputs,
                     sampled->held + batch->first_point * held);
  }
  return LG_OK;
}

lg_status lg_volume_init(lg_volume *self, const lg_model *model, const lg_field *field,
                         bool with_slopes, bool nodes_move, lg_arena *arena) {
  *self = (lg_volume){.model = model, .with_slopes = with_slopes};
  self->inputs = LG_TAKE(arena, (1 + 2 * model->components + model->parameters) * LG_BATCH, double);
  LG_TRY(lg_quadrature_init(&self->quadrature, field, model, arena));
  const size_t batches = self->quadrature.batch_count;
  self->shares = LG_TAKE_RAW(arena, batches * model->constraint_count * (2 + model->parameters));
  self->constraints = LG_TAKE(arena, model->constraint_count, lg_sampled);
  self->directions = LG_TAKE(arena, model->constraint_count, lg_field);
  self->by_nodes = LG_TAKE(arena, 2 * model->constraint_count, double *);
  LG_TRY(lg_arena_status(arena));
  self->gradients = self->by_nodes + model->constraint_count;
  LG_TRY(init_sampled(self, &self->flux, model->flux, field, nodes_move, arena));
  LG_TRY(init_sampled(self, &self->source, model->source, field, nodes_move, arena));
  for (int i = 0; i < model->constraint_count; i++) {
    const lg_constraint *constraint = &model->constraints[i];
    const bool keep_nothing = nodes_move || constraint->kind == LG_POINT_CONSTRAINT;
    LG_TRY(init_sampled(self, &self->constraints[i], constraint->function, field, keep_nothing,
                        arena));
    if (nodes_move) self->by_nodes[i] = LG_TAKE(arena, 2 * field->cells, double);
    if (constraint->kind != LG_LINEAR_CONSTRAINT) continue;
    self->directions[i] = *field;
    self->directions[i].coefficients = LG_TAKE(arena, lg_field_size(field), double);
    LG_TRY(lg_arena_status(arena));
    lg_field_add_projection(constraint->direction, -INFINITY, INFINITY, &self->directions[i]);
  }
  return lg_arena_status(arena);
}

lg_cell_terms lg_blank_terms(double *room, int size, int parameters, bool with_jacobian) {
  memset(room, 0, sizeof(double) * size * (with_jacobian ? 2 + size + parameters : 1));
  if (!with_jacobian) return (lg_cell_terms){.residual = room};
  return (lg_cell_terms){room, room + size, room + 2 * size, room + 3 * size, size + parameters};
}

lg_status lg_volume_clone(const lg_volume *self, lg_volume *clone, lg_arena *arena) {
  *clone = *self;
  clone->inputs =
      LG_TAKE_RAW(arena, (1 + 2 * self->model->components + self->model->parameters) * LG_BATCH);
  take_rows(&clone->flux, arena);
  take_rows(&clone->source, arena);
  clone->constraints = LG_TAKE(arena, self->model->constraint_count, lg_sampled);
  LG_TRY(lg_arena_status(arena));
  for (int j = 0; j < self->model->constraint_count; j++) {
    clone->constraints[j] = self->constraints[j];
    take_rows(&clone->constraints[j], arena);
  }
  return lg_arena_status(arena);
}

lg_status lg_sampled_evaluate(const lg_sampled *sampled, const lg_batch *batch, int order,
                              const double *inputs) {
  lg_function *function = sampled->function;
  if (!function) return LG_OK;
  const double *held = sampled->held;
  if (held) held += batch->first_point * function->held_count;
  return lg_function_batch(function, order, batch->points, inputs, held, sampled->rows);
}

lg_status lg_volume_sample(lg_volume *self, const lg_batch *batch, const lg_state *state,
                           bool with_jacobian) {
  lg_quadrature_inputs(&self->quadrature, batch, state, self->with_slopes, self->model->parameters,
                       self->inputs);
  LG_TRY(lg_sampled_evaluate(&self->flux, batch, with_jacobian, self->inputs));
  LG_TRY(lg_sampled_evaluate(&self->source, batch, with_jacobian, self->inputs));
  return lg_sample_constraints(self, batch, &state->field, with_jacobian);
}

/* block[i][j] += factor Σ_q weight_q values_q test_qi trial_qj */
LG_KERNEL void add_products(const double *weight, const double *test, const double *trial,
                            int points, int modes, const double *values, double factor,
                            double *restrict block, int stride) {
  double scaled[LG_MAX_POINTS], size = 0;
  for (int q = 0; q < points; q++) scaled[q] = factor * weight[q] * values[q];
  for (int q = 0; q < points; q++) size += fabs(scaled[q]);
  if (size == 0) return;
  for (int i = 0; i < modes; i++)
    lg_add_moments(scaled, trial, points, modes, test + i, modes, 1, block + i * stride, 1);
}

/* Adds factor ∫ function test dxi. */
LG_KERNEL void add_function(const lg_volume *self, const lg_sampled *sampled, const lg_table *table,
                            const double *test, int m, int points, int modes, int offset,
                            double factor, double width, const lg_cell_terms *terms) {
  const lg_function *f = sampled->function;
  const int first_parameter = m * (1 + self->with_slopes);
  const double *rows = sampled->rows + offset,
               *weight = test == table->value ? table->measure : table->weight;
  for (int c = 0; c < m; c++) {
    const double *values = rows + c * LG_BATCH, *slopes = rows + lg_slope_row(f, c, 0) * LG_BATCH;
    lg_add_moments(weight, test, points, modes, values, 1, factor, terms->residual + c * modes, 1);
    if (!terms->block) continue;
    double size = 0, *block = terms->block + c * modes * terms->stride;
    for (int q = 0; q < points; q++) size += weight[q] * fabs(factor * values[q]);
    for (int i = 0; i < modes; i++) terms->magnitude[c * modes + i] += size;
    for (int d = 0; d < m; d++) {
      add_products(weight, test, table->value, points, modes, slopes + d * LG_BATCH, factor,
                   block + d * modes, terms->stride);
      if (self->with_slopes)
        add_products(weight, test, table->gradient, points, modes, slopes + (m + d) * LG_BATCH,
                     factor * 2 / width, block + d * modes, terms->stride);
    }
    for (int j = 0; j < self->model->parameters; j++)
      lg_add_moments(weight, test, points, modes, slopes + (first_parameter + j) * LG_BATCH, 1,
                     factor, terms->by_parameters + c * modes * terms->stride + j, terms->stride);
  }
}

LG_KERNEL void add_panel(const lg_volume *self, const lg_table *table, int m, int points, int modes,
                         int offset, double width, const lg_cell_terms *terms) {
  if (self->flux.function)
    add_function(self, &self->flux, table, table->slope, m, points, modes, offset, -1, width,
                 terms);
  if (self->source.function)
    add_function(self, &self->source, table, table->value, m, points, modes, offset, -width / 2,
                 width, terms);
}

LG_VECTORISED void lg_volume_add(const lg_volume *self, lg_panel panel, int offset, double width,
                                 const lg_cell_terms *terms) {
  const int m = self->model->components;
#define CALL(points, modes)                                                                        \
  m == 1 ? add_panel(self, panel.table, 1, points, modes, offset, width, terms)                    \
         : add_panel(self, panel.table, m, points, modes, offset, width, terms)
  LG_FOR_TABLE(panel.table, CALL)
#undef CALL
}

/* A point moves with its share of the node, and dx grows or shrinks with the cell. */
void lg_volume_add_node_slopes(const lg_volume *self, lg_panel panel, int offset, double width,
                               lg_side end, double *column, int stride) {
  const lg_table *table = panel.table;
  const lg_function *flux = self->flux.function, *source = self->source.function;
  for (int c = 0; c < self->model->components; c++, column += table->modes * stride) {
    double terms[LG_MAX_POINTS] = {0};
    const double *by_x = self->flux.rows + lg_slope_row(flux, c, flux->variables - 1) * LG_BATCH;
    for (int q = 0; q < table->points; q++)
      terms[q] = lg_node_share(table, q, end) * by_x[offset + q];
    lg_add_moments(table->weight, table->slope, table->points, table->modes, terms, 1, -1, column,
                   stride);
    if (!source) continue;
    const double *values = self->source.rows + c * LG_BATCH + offset;
    by_x = self->source.rows + lg_slope_row(source, c, source->variables - 1) * LG_BATCH + offset;
    for (int q = 0; q < table->points; q++)
      terms[q] = width * lg_node_share(table, q, end) * by_x[q] + (2.0 * end - 1) * values[q];
    lg_add_moments(table->measure, table->value, table->points, table->modes, terms, 1, -0.5,
                   column, stride);
  }
}
