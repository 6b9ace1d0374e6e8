#include "elliptic/cg.h"

#include "base/numeric.h"
#include "weak/hats.h"

#include <string.h>

static lg_status label_unknowns(lg_cg *cg) {
  const lg_field *field = &cg->state.field;
  const int inner = cg->matrix.inner, border = cg->matrix.border;
  cg->group_of = lg_arena_take_raw(&cg->arena, inner + border, sizeof(short));
  LG_TRY(lg_arena_status(&cg->arena));
  memset(cg->group_of, -1, inner * sizeof(short));
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      for (int i = 0; i <= field->degrees[cell]; i++)
        cg->group_of[lg_cg_index(cg, cell, c, i)] = (short)c;
  for (int j = 0; j < border; j++) cg->group_of[inner + j] = (short)(field->components + j);
  return LG_OK;
}

lg_status lg_cg_init(lg_cg *cg, const lg_second_order *problem, const lg_field *field) {
  *cg = (lg_cg){.problem = problem, .state.field = *field};
  const int m = field->components, blocks = field->cells + 3, border = problem->model.parameters;
  int highest = 0;
  cg->first = LG_TAKE(&cg->arena, blocks + 1, int);
  LG_TRY(lg_arena_status(&cg->arena));
  for (int block = 0; block < blocks; block++) {
    const int cell = block - LG_FIRST_CELL_BLOCK;
    const int degree = cell >= 0 && cell < field->cells ? field->degrees[cell] : 1;
    if (degree < 1) return LG_FAIL(LG_BAD_INPUT, "a continuous solution needs degree 1 or more");
    cg->first[block + 1] = cg->first[block] + m * degree;
    highest = lg_imax(highest, degree);
  }
  const int size = m * (highest + 1);
  cg->local = LG_TAKE(&cg->arena, size * (size + border + 2), double);
  cg->end_rows = LG_TAKE_RAW(&cg->arena, lg_function_rows(problem->model.flux, 1));
  if (problem->stabilise) cg->damping = LG_TAKE(&cg->arena, field->cells * m, double);
  LG_TRY(lg_volume_init(&cg->volume, &problem->model, field, true, false, &cg->arena));
  for (int j = 0; j < border; j++)
    cg->volume.gradients[j] = LG_TAKE_RAW(&cg->arena, lg_field_size(field));
  LG_TRY(lg_blocks_init(&cg->matrix, blocks, cg->first, border, &cg->arena));
  return label_unknowns(cg);
}

void lg_cg_free(lg_cg *cg) { lg_arena_free(&cg->arena); }

void lg_cg_pack(const lg_cg *cg, const double *parameters, double *z) {
  const lg_field *field = &cg->state.field;
  const int m = field->components, last = field->cells - 1, inner = cg->matrix.inner;
  for (int cell = 0; cell <= last; cell++)
    for (int c = 0; c < m; c++) {
      const int degree = field->degrees[cell];
      double *left = &z[lg_cg_index(cg, cell, c, 0)];
      lg_bubbles_from_series(lg_field_series(field, cell, c), degree,
                             z + lg_cg_index(cg, cell, c, 1));
      const double trace = lg_field_trace(field, cell, c, LG_LEFT);
      *left = cell == 0 ? trace : (*left + trace) / 2;
      z[lg_cg_index(cg, cell, c, degree)] = lg_field_trace(field, cell, c, LG_RIGHT);
    }
  /* A bent cell's slope is infinite at its root, and the value is given there. */
  if (field->bends[0] != 1) lg_field_slopes(field, 0, -1, z);
  if (field->bends[last] != -1) lg_field_slopes(field, last, 1, z + inner - m);
  memcpy(z + inner, parameters, cg->matrix.border * sizeof(double));
}

void lg_cg_view(lg_cg *cg, const double *z) {
  const lg_field *field = &cg->state.field;
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++) {
      const int degree = field->degrees[cell];
      const double left = z[lg_cg_index(cg, cell, c, 0)],
                   right = z[lg_cg_index(cg, cell, c, degree)];
      const double *bubbles = z + lg_cg_index(cg, cell, c, 1);
      double *series = lg_field_series(field, cell, c);
      double below = (right + left) / 2, next = (right - left) / 2;
      for (int k = 0; k < degree - 1; k++) {
        series[k] = below - bubbles[k];
        below = next;
        next = bubbles[k];
      }
      series[degree - 1] = below;
      series[degree] = next;
    }
  cg->state.parameters = z + cg->matrix.inner;
}

static lg_status residual(void *self, const double *z, double *rows) {
  lg_cg_view(self, z);
  return lg_cg_assemble(self, z, rows, NULL);
}

static lg_status linearise(void *self, const double *z, double *rows, double *magnitude) {
  lg_cg_view(self, z);
  return lg_cg_assemble(self, z, rows, magnitude);
}

static void scales(void *self, const double *z, double *scale) {
  lg_cg *cg = self;
  const lg_field *field = &cg->state.field;
  const lg_model *model = &cg->problem->model;
  const int m = field->components, inner = cg->matrix.inner;
  lg_cg_view(cg, z);
  lg_scales_update(&cg->scales, model, &cg->state);
  for (int end = 0; end < 2; end++) {
    lg_scales_share(&cg->scales, model, cg->problem->ends[end]);
    /* A slope is only as certain as the end's cell allows. */
    const int cell = end * (field->cells - 1), modes = field->degrees[cell] + 1;
    for (int c = 0; c < m; c++)
      scale[end * (inner - m) + c] = lg_scales_local(&cg->scales, field, cell, c) * modes * modes /
                                     lg_field_width(field, cell);
  }
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < m; c++) {
      const double size = lg_scales_local(&cg->scales, field, cell, c);
      for (int i = 0; i <= field->degrees[cell]; i++) scale[lg_cg_index(cg, cell, c, i)] = size;
    }
  memcpy(scale + inner, cg->scales.parameter, model->parameters * sizeof(double));
}

/* The diagonal of the mass matrix. The unit of time is a tenth of that of diffusion across the
 * domain, and its sign is that of the diffusivity. */
static lg_status mass(void *self, const double *z, double *entries) {
  (void)z;
  const lg_cg *cg = self;
  const lg_field *field = &cg->state.field;
  const double length = lg_field_length(field);
  memset(entries, 0, (cg->matrix.inner + cg->matrix.border) * sizeof(double));
  for (int c = 0; c < field->components; c++) {
    const double rate = 10 * (cg->diffusivity[c] != 0 ? cg->diffusivity[c] : 1) / (length * length);
    for (int cell = 0; cell < field->cells; cell++)
      for (int i = 0, degree = field->degrees[cell]; i <= degree; i++)
        entries[lg_cg_index(cg, cell, c, i)] +=
            rate * lg_field_width(field, cell) *
            (i == 0 || i == degree ? 0.5 : 1.0 / (2 * i + 3) + 1.0 / (2 * i - 1));
    for (int end = 0; end < 2; end++) {
      const int cell = end * (field->cells - 1);
      if (cg->problem->fixed[end][c])
        entries[lg_cg_index(cg, cell, c, end * field->degrees[cell])] = 0;
    }
  }
  return LG_OK;
}

lg_system lg_cg_system(lg_cg *cg) {
  return (lg_system){.size = cg->matrix.inner + cg->matrix.border,
                     .first_control = cg->matrix.inner,
                     .controls = cg->matrix.border,
                     .groups = &cg->scales.groups,
                     .group_of = cg->group_of,
                     .self = cg,
                     .residual = residual,
                     .linearise = linearise,
                     .scales = scales,
                     .mass = mass,
                     .jacobian = lg_blocks_matrix(&cg->matrix)};
}
