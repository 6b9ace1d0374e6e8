/* A mode that is too stiff for a cell neither grows nor decays in it, so an unresolved layer would
 * ring through the whole domain. Stabilising adds g(h f_u) c_K / (2K - 1) to the last row, with g
 * from stiff.h. As the stiffness grows, that makes each such mode vanish at the end of the cell
 * towards which it decays. The term is as small as the error where u is resolved. */
#include "ode/galerkin.h"

#include "base/numeric.h"
#include "ode/stiff.h"
#include "weak/hats.h"

#include <string.h>

/* Where the ith hat or bubble of a component is: in a row of its cell, and among the unknowns. */
static int column_of(int m, int degree, int c, int i) {
  return i == 0 ? m * degree + c : i == degree ? m * (degree - 1) + c : c * (degree - 1) + i - 1;
}

static int index_of(const lg_galerkin *self, int cell, int c, int i) {
  const lg_field *field = &self->state.field;
  if (i == 0) return lg_chain_node(&self->matrix, cell) + c;
  return self->first[cell] + column_of(field->components, field->degrees[cell], c, i);
}

static lg_status label_unknowns(lg_galerkin *self) {
  const lg_field *field = &self->state.field;
  const int size = lg_chain_size(&self->matrix), parameters = self->matrix.parameters;
  self->group_of = LG_TAKE(&self->arena, size, short);
  LG_TRY(lg_arena_status(&self->arena));
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      for (int i = 0; i <= field->degrees[cell]; i++)
        self->group_of[index_of(self, cell, c, i)] = (short)c;
  for (int j = 0; j < parameters; j++)
    self->group_of[size - parameters + j] = (short)(field->components + j);
  return LG_OK;
}

lg_status lg_galerkin_init(lg_galerkin *self, const lg_ode *problem, const lg_field *field) {
  const lg_model *model = &problem->model;
  const int m = field->components;
  *self = (lg_galerkin){.problem = problem, .state.field = *field};
  self->first = LG_TAKE(&self->arena, field->cells + 1, int);
  self->damping = LG_TAKE(&self->arena, field->cells, double *);
  LG_TRY(lg_arena_status(&self->arena));
  size_t largest = 0;
  for (int cell = 0; cell < field->cells; cell++) {
    if (field->degrees[cell] < 1)
      return LG_FAIL(LG_BAD_INPUT, "a continuous solution needs degree 1 or more");
    self->first[cell + 1] = self->first[cell] + m * field->degrees[cell];
    largest = lg_imax((int)largest, m * (field->degrees[cell] + 1));
  }
  self->local = LG_TAKE_RAW(&self->arena, largest * (2 * largest + model->parameters + 2));
  if (problem->conditions)
    self->end_rows = LG_TAKE_RAW(&self->arena, lg_function_rows(problem->conditions, 1));
  LG_TRY(lg_volume_init(&self->volume, model, field, false, false, &self->arena));
  for (int j = 0; j < model->constraint_count; j++)
    self->volume.gradients[j] = LG_TAKE_RAW(&self->arena, lg_field_size(field));
  LG_TRY(lg_chain_init(&self->matrix, field->cells, self->first, m, model->parameters,
                       model->constraint_count, &self->arena));
  return label_unknowns(self);
}

void lg_galerkin_free(lg_galerkin *self) { lg_arena_free(&self->arena); }

void lg_galerkin_pack(const lg_galerkin *self, const double *parameters, double *z) {
  const lg_field *field = &self->state.field;
  const int count = self->matrix.parameters;
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++) {
      const int degree = field->degrees[cell];
      const double trace = lg_field_trace(field, cell, c, LG_LEFT);
      double *left = z + index_of(self, cell, c, 0);
      lg_bubbles_from_series(lg_field_series(field, cell, c), degree,
                             z + index_of(self, cell, c, 1));
      *left = cell == 0 ? trace : (*left + trace) / 2;
      z[index_of(self, cell, c, degree)] = lg_field_trace(field, cell, c, LG_RIGHT);
    }
  memcpy(z + lg_chain_size(&self->matrix) - count, parameters, count * sizeof(double));
}

void lg_galerkin_view(lg_galerkin *self, const double *z) {
  const lg_field *field = &self->state.field;
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++) {
      double hats[LG_MAX_MODES];
      for (int i = 0; i <= field->degrees[cell]; i++) hats[i] = z[index_of(self, cell, c, i)];
      lg_series_from_hats(hats, field->degrees[cell], lg_field_series(field, cell, c));
    }
  self->state.parameters = z + lg_chain_size(&self->matrix) - self->matrix.parameters;
}

static lg_status measure_panel(lg_galerkin *self, lg_panel panel, int offset) {
  const lg_field *field = &self->state.field;
  const lg_sampled *f = &self->volume.source;
  const int m = field->components, degree = field->degrees[panel.cell];
  double *z = self->local, *part = z + m * m, **kept = self->damping + panel.cell;
  for (int i = 0; i < m * m; i++)
    z[i] = lg_field_width(field, panel.cell) / 2 *
           lg_dot(panel.table->measure,
                  f->rows + (size_t)lg_slope_row(f->function, i / m, i % m) * LG_BATCH + offset,
                  panel.table->points);
  if (!lg_stiff_part(m, z, 2 * (2 * degree - 1), part, part + m * m)) return LG_OK;
  if (!*kept) *kept = LG_TAKE(&self->arena, m * m, double);
  for (int i = 0; *kept && i < m * m; i++) (*kept)[i] += part[i] / (2 * degree - 1);
  return lg_arena_status(&self->arena);
}

lg_status lg_galerkin_measure(lg_galerkin *self) {
  const lg_quadrature *quadrature = &self->volume.quadrature;
  lg_scales_update(&self->scales, &self->problem->model, &self->state);
  for (int b = 0; b < quadrature->batch_count; b++) {
    const lg_batch *batch = &quadrature->batches[b];
    const lg_panel *panels = quadrature->panels + batch->first_panel;
    LG_TRY(lg_volume_sample(&self->volume, batch, &self->state, true));
    for (int p = 0, offset = 0; p < batch->panels; offset += panels[p++].table->points)
      LG_TRY(measure_panel(self, panels[p], offset));
  }
  return LG_OK;
}

/* The terms that are linear: ∫ u' P_i, which is 2 c_1 + 2 c_3 + ... for i = 0, and the damping. */
static void add_slopes(const lg_galerkin *self, int cell, const lg_cell_terms *terms) {
  const lg_field *field = &self->state.field;
  const int m = field->components, degree = field->degrees[cell], modes = degree + 1;
  const double *damping = self->damping[cell];
  for (int c = 0; c < m; c++) {
    for (int i = 0, row = c * modes; i < degree; i++, row++)
      for (int k = i + 1; k <= degree; k += 2) {
        terms->residual[row] += 2 * lg_field_series(field, cell, c)[k];
        if (terms->block) terms->block[(size_t)row * terms->stride + c * modes + k] += 2;
      }
    for (int d = 0, row = c * modes + degree - 1; damping && d < m; d++) {
      terms->residual[row] += damping[c * m + d] * lg_field_series(field, cell, d)[degree];
      if (terms->block)
        terms->block[(size_t)row * terms->stride + d * modes + degree] += damping[c * m + d];
    }
  }
}

LG_VECTORISED static void scatter(const lg_galerkin *self, int cell, const lg_cell_terms *terms,
                                  double *residual, double *magnitude) {
  const int m = self->state.field.components, degree = self->state.field.degrees[cell];
  const int modes = degree + 1, stride = lg_chain_stride(&self->matrix, cell);
  for (int r = 0; r < m * degree; r++) {
    const int from = r + r / degree;
    residual[self->first[cell] + r] += terms->residual[from];
    if (!magnitude) continue;
    magnitude[self->first[cell] + r] += terms->magnitude[from];
    double *local = terms->block + (size_t)from * terms->stride;
    double *row = lg_chain_cell(&self->matrix, cell) + (size_t)r * stride;
    for (int c = 0; c < m; c++, local += modes) {
      lg_form_on_hats(local, degree, 1);
      for (int i = 0; i <= degree; i++) row[column_of(m, degree, c, i)] += local[i];
    }
    for (int j = 0; j < self->matrix.parameters; j++) row[m * modes + j] += local[j];
  }
}

static void add_panel(const lg_galerkin *self, const lg_panel *panel, int offset, double *residual,
                      double *magnitude) {
  const lg_field *field = &self->state.field;
  const int cell = panel->cell, size = field->components * (field->degrees[cell] + 1);
  const lg_cell_terms terms =
      lg_blank_terms(self->local, size, self->matrix.parameters, magnitude != NULL);
  lg_volume_add(&self->volume, *panel, offset, lg_field_width(field, cell), &terms);
  if (panel == self->volume.quadrature.panels || panel[-1].cell != cell)
    add_slopes(self, cell, &terms);
  scatter(self, cell, &terms, residual, magnitude);
}

static lg_status add_conditions(const lg_galerkin *self, const double *z, double *residual,
                                double *magnitude) {
  lg_function *g = self->problem->conditions;
  const lg_chain *matrix = &self->matrix;
  const int m = matrix->node, first = lg_chain_node(matrix, 0);
  double inputs[1 + LG_MAX_VARIABLES];
  inputs[0] = self->state.field.nodes[0];
  memcpy(inputs + 1, z + first, m * sizeof(double));
  memcpy(inputs + 1 + m, z + first - m, m * sizeof(double));
  memcpy(inputs + 1 + 2 * m, z + first + m, matrix->parameters * sizeof(double));
  LG_TRY(lg_function_point(g, magnitude != NULL, inputs, self->end_rows));
  for (int r = 0; r < g->outputs; r++) {
    residual[first + r] = self->end_rows[r];
    if (!magnitude) continue;
    magnitude[first + r] = fabs(self->end_rows[r]);
    for (int v = 0; v < g->variables; v++)
      lg_chain_closing_row(matrix, r)[v < m       ? m + v
                                      : v < 2 * m ? v - m
                                                  : v] = self->end_rows[lg_slope_row(g, r, v)];
  }
  return LG_OK;
}

static lg_status add_constraint(lg_galerkin *self, int j, double *residual, double *magnitude) {
  const lg_field *field = &self->state.field;
  const int size = lg_chain_size(&self->matrix), at = size - self->matrix.dense + j;
  double *row = lg_chain_dense_row(&self->matrix, j), *form = self->volume.gradients[j];
  LG_TRY(lg_volume_constraint(&self->volume, j, &self->state, residual + at,
                              row + size - self->matrix.parameters,
                              magnitude ? magnitude + at : NULL));
  for (int cell = 0; magnitude && cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++) {
      lg_form_on_hats(form, field->degrees[cell], 1);
      for (int i = 0; i <= field->degrees[cell]; i++) row[index_of(self, cell, c, i)] += *form++;
    }
  return LG_OK;
}

static lg_status linearise(void *context, const double *z, double *residual, double *magnitude) {
  lg_galerkin *self = context;
  const lg_quadrature *quadrature = &self->volume.quadrature;
  const size_t bytes = lg_chain_size(&self->matrix) * sizeof(double);
  lg_galerkin_view(self, z);
  memset(residual, 0, bytes);
  if (magnitude) memset(magnitude, 0, bytes);
  if (magnitude) lg_chain_clear(&self->matrix);
  for (int b = 0; b < quadrature->batch_count; b++) {
    const lg_batch *batch = &quadrature->batches[b];
    const lg_panel *panels = quadrature->panels + batch->first_panel;
    LG_TRY(lg_volume_sample(&self->volume, batch, &self->state, magnitude != NULL));
    for (int p = 0, offset = 0; p < batch->panels; offset += panels[p++].table->points)
      add_panel(self, panels + p, offset, residual, magnitude);
  }
  if (self->problem->conditions) LG_TRY(add_conditions(self, z, residual, magnitude));
  for (int j = 0; j < self->matrix.dense; j++) LG_TRY(add_constraint(self, j, residual, magnitude));
  return LG_OK;
}

static lg_status residual(void *context, const double *z, double *rows) {
  return linearise(context, z, rows, NULL);
}

static void scales(void *context, const double *z, double *scale) {
  lg_galerkin *self = context;
  const lg_field *field = &self->state.field;
  const int parameters = self->matrix.parameters;
  lg_galerkin_view(self, z);
  lg_scales_update(&self->scales, &self->problem->model, &self->state);
  lg_scales_share(&self->scales, &self->problem->model, self->problem->conditions);
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++) {
      const double size = lg_scales_local(&self->scales, field, cell, c);
      for (int i = 0; i <= field->degrees[cell]; i++) scale[index_of(self, cell, c, i)] = size;
    }
  memcpy(scale + lg_chain_size(&self->matrix) - parameters, self->scales.parameter,
         parameters * sizeof(double));
}

lg_system lg_galerkin_system(lg_galerkin *self) {
  return (lg_system){.size = lg_chain_size(&self->matrix),
                     .groups = &self->scales.groups,
                     .group_of = self->group_of,
                     .self = self,
                     .residual = residual,
                     .linearise = linearise,
                     .scales = scales,
                     .jacobian = lg_chain_matrix(&self->matrix)};
}
