#include "weak/volume.h"

#include "weak/products.h"

#include <string.h>

static void take_rows(lg_sampled *sampled, lg_arena *arena) {
  if (sampled->function)
    sampled->rows = LG_TAKE_RAW(arena, lg_function_rows(sampled->function, 1) * LG_BATCH);
}

static void hold_batch(const lg_quadrature *quadrature, const lg_state *places, int b,
                       const lg_sampled *sampled) {
  const lg_batch *batch = &quadrature->batches[b];
  double x[LG_BATCH];
  lg_quadrature_inputs(quadrature, batch, places, false, 0, x);
  lg_function_hold(sampled->function, batch->points, x,
                   sampled->held + batch->first_point * sampled->function->held_count);
}

static void hold(const lg_quadrature *quadrature, const lg_field *field,
                 const lg_sampled *sampled) {
  enum { MANY_BATCHES = 200 };
  lg_state places = {.field = *field};
  places.field.components = 0;
  if (quadrature->batch_count < MANY_BATCHES || !lg_program_is_reentrant(sampled->function->hold)) {
    for (int b = 0; b < quadrature->batch_count; b++) hold_batch(quadrature, &places, b, sampled);
    return;
  }
#pragma omp parallel for schedule(guided)
  for (int b = 0; b < quadrature->batch_count; b++) hold_batch(quadrature, &places, b, sampled);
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
  if (held) hold(quadrature, field, sampled);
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
  const int count = batch->points * function->held_count;
  if (held) held += batch->first_point * function->held_count;
  for (int i = 0; held && i < count; i += 8) __builtin_prefetch(held + count + i); /* the next */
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

/* One row of the flux and of the source at a panel's points, each times its weight. Those that are
 * zero throughout are left out. */
typedef struct {
  lg_weighted terms[2];
  int count;
  double size; /* of all that is summed */
  lg_four room[2][(LG_MAX_POINTS + 3) / 4];
} integrands;

LG_KERNEL void weigh(const double *values, const double *weights, double factor,
                     const double *table, int points, integrands *self) {
  typedef long four_flags __attribute__((vector_size(32)));
  lg_four *room = self->room[self->count], sizes = {0};
  for (int q = 0; q < points; q += 4) {
    lg_four four = factor * *(const lg_four *)(weights + q) * *(const lg_four *)(values + q);
    if (q + 4 > points)
      four = (lg_four)((four_flags)four & ((four_flags){0, 1, 2, 3} < points - q));
    room[q / 4] = four;
    sizes += (lg_four){fabs(four[0]), fabs(four[1]), fabs(four[2]), fabs(four[3])};
  }
  const double size = (sizes[0] + sizes[2]) + (sizes[1] + sizes[3]);
  self->size += size;
  if (size != 0) self->terms[self->count++] = (lg_weighted){(const double *)room, table};
}

/* The terms of -∫ F P' dx - ∫ S P dx, or of their derivatives, times a factor. The source's
 * are the smaller, and lose less to rounding if they are summed first. */
LG_KERNEL void find_integrands(const lg_volume *self, const lg_table *table, int points, int at,
                               double width, double factor, integrands *found) {
  found->count = 0;
  found->size = 0;
  if (self->source.function)
    weigh(self->source.rows + at, table->measure, -factor * width / 2, table->value, points, found);
  if (self->flux.function)
    weigh(self->flux.rows + at, table->weight, -factor, table->slope, points, found);
}

/* The commonest flux has a constant slope by u' in each cell, and the commonest source none. */
LG_KERNEL bool add_plain_diffusion(const lg_volume *self, const lg_table *table, int points,
                                   int modes, int at, double width, double *restrict block,
                                   int stride) {
  if (!self->flux.function) return false;
  const double *slopes = self->flux.rows + at;
  long differs = 0;
  for (int q = 0; q < points; q++) differs |= slopes[q] != slopes[0];
  for (int q = 0; self->source.function && q < points; q++)
    differs |= self->source.rows[at + q] != 0;
  const double factor = -2 * slopes[0] / width;
  for (int i = 0; !differs && factor != 0 && i < modes; i++) {
    const double *row = table->stiffness + i * modes;
    int j = 0;
    for (; j + 4 <= modes; j += 4)
      *(lg_four *)(block + i * stride + j) += factor * *(const lg_four *)(row + j);
    for (; j < modes; j++) block[i * stride + j] += factor * row[j];
  }
  return !differs;
}

LG_KERNEL void add_panel(const lg_volume *self, const lg_table *table, int m, int fours, int points,
                         int modes, int offset, double width, const lg_cell_terms *terms) {
  const lg_function *f = self->flux.function ? self->flux.function : self->source.function;
  const int states = m * (1 + self->with_slopes), stride = terms->stride;
  integrands found;
  for (int c = 0; c < m; c++) {
    find_integrands(self, table, points, c * LG_BATCH + offset, width, 1, &found);
    lg_add_sums(fours, points, modes, found.terms, found.count, terms->residual + c * modes, 1);
    if (!terms->block) continue;
    for (int i = 0; i < modes; i++) terms->magnitude[c * modes + i] += found.size;
    for (int v = 0; v < states; v++) {
      const int at = lg_slope_row(f, c, v) * LG_BATCH + offset;
      double *block = terms->block + (c * stride + (v >= m ? v - m : v)) * modes;
      if (v >= m && add_plain_diffusion(self, table, points, modes, at, width, block, stride))
        continue;
      find_integrands(self, table, points, at, width, v >= m ? 2 / width : 1, &found);
      lg_add_products(fours, points, modes, found.terms, found.count,
                      v >= m ? table->gradient : table->value, block, stride);
    }
    for (int j = 0; j < self->model->parameters; j++) {
      const int at = lg_slope_row(f, c, states + j) * LG_BATCH + offset;
      find_integrands(self, table, points, at, width, 1, &found);
      lg_add_sums(fours, points, modes, found.terms, found.count,
                  terms->by_parameters + c * modes * stride + j, stride);
    }
  }
}

LG_VECTORISED void lg_volume_add(const lg_volume *self, lg_panel panel, int offset, double width,
                                 const lg_cell_terms *terms) {
#define CALL(fours, points, modes)                                                                 \
  add_panel(self, panel.table, self->model->components, fours, points, modes, offset, width, terms)
  LG_FOR_TABLE(panel.table, CALL);
#undef CALL
}

/* A point moves with its share of the node, and dx grows or shrinks with the cell. */
LG_VECTORISED void lg_volume_add_node_slopes(const lg_volume *self, lg_panel panel, int offset,
                                             double width, lg_side end, double *column,
                                             int stride) {
  const lg_table *table = panel.table;
  const lg_function *flux = self->flux.function;
  for (int c = 0; c < self->model->components; c++, column += table->modes * stride) {
    const int by_x = lg_slope_row(flux, c, flux->variables - 1) * LG_BATCH + offset;
    double factors[2][LG_MAX_POINTS];
    const lg_weighted terms[2] = {{factors[0], table->slope}, {factors[1], table->value}};
    for (int q = 0; q < table->points; q++)
      factors[0][q] = -table->weight[q] * lg_node_share(table, q, end) * self->flux.rows[by_x + q];
    for (int q = 0; self->source.function && q < table->points; q++)
      factors[1][q] = -table->measure[q] / 2 *
                      (width * lg_node_share(table, q, end) * self->source.rows[by_x + q] +
                       (2.0 * end - 1) * self->source.rows[c * LG_BATCH + offset + q]);
#define CALL(fours, points, modes)                                                                 \
  lg_add_sums(fours, points, modes, terms, self->source.function ? 2 : 1, column, stride)
    LG_FOR_TABLE(table, CALL);
#undef CALL
  }
}
