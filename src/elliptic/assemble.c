/* For each hat or bubble v:   R = ∫ F v' + ∫ S v - [F v] over the ends.
 *
 * A cell's terms are made in the Legendre basis, by the code that conservation laws use, and then
 * combined.
 *
 * Stabilising adds max(0, 2 |b| - 4 (2K - 1) |F_u'| / h) times the highest coefficient to the
 * highest mode's row, where b = S_u' - F_u is the convection. As diffusion vanishes that makes the
 * scheme exactly upwind, so an unresolved layer no longer rings through the whole domain. The term
 * is as small as the error where u is resolved. */
#include "elliptic/assemble.h"

#include "base/numeric.h"
#include "weak/hats.h"

#include <string.h>

static void measure_panel(lg_cg *cg, lg_panel panel, int offset) {
  const lg_field *field = &cg->state.field;
  const lg_sampled *flux = &cg->volume.flux, *source = &cg->volume.source;
  const int m = field->components, degree = field->degrees[panel.cell];
  const double width = lg_field_width(field, panel.cell);
  for (int c = 0; c < m; c++) {
    double diffusion = 0, convection = 0;
    for (int q = 0; q < panel.table->points; q++) {
      const int by_u = lg_slope_row(flux->function, c, c) * LG_BATCH + offset + q;
      const int by_slope = by_u + m * LG_BATCH;
      const double b = (source->function ? source->rows[by_slope] : 0) - flux->rows[by_u];
      diffusion += panel.table->weight[q] / 2 * flux->rows[by_slope];
      convection += panel.table->weight[q] / 2 * fabs(b);
    }
    cg->diffusivity[c] += diffusion * width / lg_field_length(field);
    if (cg->damping)
      cg->damping[panel.cell * m + c] += copysign(
          lg_max(0, 2 * convection - 4 * (2 * degree - 1) * fabs(diffusion) / width), diffusion);
  }
}

lg_status lg_cg_measure(lg_cg *cg) {
  const lg_quadrature *quadrature = &cg->volume.quadrature;
  lg_scales_update(&cg->scales, &cg->problem->model, &cg->state);
  for (const lg_batch *b = quadrature->batches; b < quadrature->batches + quadrature->batch_count;
       b++) {
    const lg_panel *panels = quadrature->panels + b->first_panel;
    LG_TRY(lg_volume_sample(&cg->volume, b, &cg->state, true));
    for (int p = 0, offset = 0; p < b->panels; offset += panels[p++].table->points)
      measure_panel(cg, panels[p], offset);
  }
  return LG_OK;
}

/* The Jacobian's row `row`, which lies in `block`, indexed by the columns of the band. */
static double *band_row(const lg_cg *cg, int block, int row, double **border) {
  const lg_block_row rows = lg_blocks_row(&cg->matrix, block);
  const int offset = (row - cg->first[block]) * rows.stride;
  *border = rows.border + offset;
  return rows.diagonal + offset - cg->first[block];
}

/* A hat or bubble is a P_i + b P_j. */
typedef struct {
  int i, j;
  double a, b;
} shape;

static inline shape shape_of(int index, int degree) {
  if (index > 0 && index < degree) return (shape){index + 1, index - 1, 1, -1};
  return (shape){0, 1, 0.5, index == 0 ? -0.5 : 0.5};
}

/* Subtracts a test function's row, given by the two rows of its polynomials, on one component's
 * hats and bubbles. */
LG_KERNEL void scatter_row(shape test, const double *first, const double *second, int degree,
                           double *left, double *restrict bubbles, double *right) {
#define AT(type, k) (test.a * *(const type *)(first + (k)) + test.b * *(const type *)(second + (k)))
  int k = 0;
  *left -= (AT(double, 0) - AT(double, 1)) / 2;
  *right -= (AT(double, 0) + AT(double, 1)) / 2;
  for (; k + 4 < degree; k += 4) *(lg_four *)(bubbles + k) -= AT(lg_four, k + 2) - AT(lg_four, k);
  for (; k < degree - 1; k++) bubbles[k] -= AT(double, k + 2) - AT(double, k);
#undef AT
}

LG_VECTORISED static void scatter(const lg_cg *cg, int cell, const lg_cell_terms *terms,
                                  double *residual, double *magnitude) {
  const int m = cg->state.field.components, degree = cg->state.field.degrees[cell];
  const int modes = degree + 1, own = LG_FIRST_CELL_BLOCK + cell, begin = cg->first[own];
  const int last = begin + m * (degree - 1);
  for (int c = 0; c < m; c++) {
    const double *rows = terms->residual + c * modes;
    scatter_row((shape){.a = 1}, rows, rows, degree, residual + begin - m + c,
                residual + begin + c * (degree - 1), residual + last + c);
  }
  if (!magnitude) return;
  const lg_block_row blocks[2] = {lg_blocks_row(&cg->matrix, own - 1),
                                  lg_blocks_row(&cg->matrix, own)};
  for (int c = 0; c < m; c++)
    for (int i = 0; i <= degree; i++) {
      const shape test = shape_of(i, degree);
      const int index = lg_cg_index(cg, cell, c, i), is_own = i > 0;
      const int offset = (index - cg->first[own - 1 + is_own]) * blocks[is_own].stride;
      const double *first = terms->block + (c * modes + test.i) * terms->stride,
                   *second = terms->block + (c * modes + test.j) * terms->stride;
      double *row = (is_own ? blocks[1].diagonal : blocks[0].upper) + offset;
      magnitude[index] += terms->magnitude[c * modes + i];
      for (int d = 0; d < m; d++)
        scatter_row(test, first + d * modes, second + d * modes, degree, row - m + d,
                    row + d * (degree - 1), row + last - begin + d);
      for (int j = 0, at = m * modes; j < cg->matrix.border; j++, at++)
        blocks[is_own].border[offset + j] -= test.a * first[at] + test.b * second[at];
    }
}

static void add_panel(const lg_cg *cg, const lg_panel *panel, int offset, double *residual,
                      double *magnitude) {
  const lg_field *field = &cg->state.field;
  const int cell = panel->cell, modes = field->degrees[cell] + 1, size = field->components * modes;
  const lg_cell_terms terms = lg_blank_terms(cg->local, size, cg->matrix.border, magnitude != NULL);
  lg_volume_add(&cg->volume, *panel, offset, lg_field_width(field, cell), &terms);
  const bool begins_cell = panel == cg->volume.quadrature.panels || panel[-1].cell != cell;
  for (int c = 0; cg->damping && begins_cell && c < field->components; c++) {
    const double damping = cg->damping[cell * field->components + c];
    const int top = (c + 1) * modes - 1;
    terms.residual[top] -= damping * lg_field_series(field, cell, c)[modes - 1];
    if (magnitude) terms.block[top * terms.stride + top] -= damping;
  }
  scatter(cg, cell, &terms, residual, magnitude);
}

/* Where an end's unknowns are: u' and u, each with its block. */
typedef struct {
  int cell, slope, slope_block, value, value_block;
  double outwards;
} end_place;

/* Adds factor times output c of a function of the end's u and u' to a row. */
static void add_end_term(const lg_cg *cg, end_place at, const lg_function *f, const double *rows,
                         int c, double factor, int block, int row, double *residual,
                         double *magnitude) {
  const int m = f->states;
  residual[row] += factor * rows[c];
  if (!magnitude) return;
  double *border = NULL, *entries = band_row(cg, block, row, &border);
  const double *slopes = rows + lg_slope_row(f, c, 0);
  magnitude[row] += fabs(rows[c]);
  for (int d = 0; d < m; d++) {
    entries[at.value + d] += factor * slopes[d];
    entries[at.slope + d] += factor * slopes[m + d];
  }
  for (int j = 0; j < cg->matrix.border; j++) border[j] += factor * slopes[2 * m + j];
}

/* Where the value is given, the node's own row is not needed; it says instead that the end's slope
 * is that of the polynomial. */
static void tie_slope(const lg_cg *cg, end_place at, int c, const double *z, double *residual,
                      double *magnitude) {
  const lg_field *field = &cg->state.field;
  const int degree = field->degrees[at.cell], row = at.value + c;
  double values[LG_MAX_MODES], form[LG_MAX_MODES], *border = NULL;
  double *entries = band_row(cg, at.value_block, row, &border);
  lg_legendre(degree, at.outwards, values, form);
  lg_form_on_hats(form, degree, 1);
  residual[row] = z[at.slope + c];
  if (magnitude) {
    double *begin = entries + cg->first[at.value_block - 1];
    memset(begin, 0, (border + cg->matrix.border - begin) * sizeof(double));
    magnitude[row] = 0;
    entries[at.slope + c] = 1;
  }
  for (int i = 0; i <= degree; i++) {
    const double weight = -2 * form[i] / lg_field_width(field, at.cell);
    residual[row] += weight * z[lg_cg_index(cg, at.cell, c, i)];
    if (magnitude) entries[lg_cg_index(cg, at.cell, c, i)] = weight;
  }
}

static lg_status add_end(const lg_cg *cg, lg_side end, const double *z, double *residual,
                         double *magnitude) {
  const lg_field *field = &cg->state.field;
  const int m = field->components, last = cg->matrix.count - 1, inner = cg->matrix.inner;
  const end_place at =
      end == LG_LEFT ? (end_place){0, 0, 0, m, 1, -1}
                     : (end_place){field->cells - 1, inner - m, last, inner - 2 * m, last - 1, 1};
  lg_function *condition = cg->problem->ends[end], *flux = cg->problem->model.flux;
  double inputs[1 + LG_MAX_VARIABLES], *rows = cg->end_rows;
  inputs[0] = field->nodes[at.cell + end];
  bool all_fixed = true;
  memcpy(inputs + 1, z + at.value, m * sizeof(double));
  memcpy(inputs + 1 + m, z + at.slope, m * sizeof(double));
  memcpy(inputs + 1 + 2 * m, z + inner, cg->matrix.border * sizeof(double));
  LG_TRY(lg_function_point(condition, magnitude != NULL, inputs, rows));
  for (int c = 0; c < m; c++) {
    add_end_term(cg, at, condition, rows, c, 1, at.slope_block, at.slope + c, residual, magnitude);
    all_fixed = all_fixed && cg->problem->fixed[end][c];
  }
  if (!all_fixed) LG_TRY(lg_function_point(flux, magnitude != NULL, inputs, rows));
  for (int c = 0; c < m; c++)
    if (cg->problem->fixed[end][c])
      tie_slope(cg, at, c, z, residual, magnitude);
    else
      add_end_term(cg, at, flux, rows, c, -at.outwards, at.value_block, at.value + c, residual,
                   magnitude);
  return LG_OK;
}

static lg_status add_constraint(lg_cg *cg, int j, double *residual, double *magnitude) {
  const lg_field *field = &cg->state.field;
  const int inner = cg->matrix.inner;
  double *row = lg_blocks_border_row(&cg->matrix, j);
  LG_TRY(lg_volume_constraint(&cg->volume, j, &cg->state, residual + inner + j, row + inner,
                              magnitude ? magnitude + inner + j : NULL));
  if (!magnitude) return LG_OK;
  double *form = cg->volume.gradients[j];
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++) {
      lg_form_on_hats(form, field->degrees[cell], 1);
      for (int i = 0; i <= field->degrees[cell]; i++) row[lg_cg_index(cg, cell, c, i)] += *form++;
    }
  return LG_OK;
}

lg_status lg_cg_assemble(lg_cg *cg, const double *z, double *residual, double *magnitude) {
  const lg_quadrature *quadrature = &cg->volume.quadrature;
  memset(residual, 0, cg->matrix.inner * sizeof(double));
  if (magnitude) {
    memset(magnitude, 0, cg->matrix.inner * sizeof(double));
    lg_blocks_clear(&cg->matrix, 0, cg->matrix.count);
    lg_blocks_clear_border(&cg->matrix);
  }
  for (const lg_batch *b = quadrature->batches; b < quadrature->batches + quadrature->batch_count;
       b++) {
    const lg_panel *panels = quadrature->panels + b->first_panel;
    LG_TRY(lg_volume_sample(&cg->volume, b, &cg->state, magnitude != NULL));
    for (int p = 0, offset = 0; p < b->panels; offset += panels[p++].table->points)
      add_panel(cg, panels + p, offset, residual, magnitude);
  }
  for (int end = 0; end < 2; end++) LG_TRY(add_end(cg, end, z, residual, magnitude));
  for (int j = 0; j < cg->matrix.border; j++) LG_TRY(add_constraint(cg, j, residual, magnitude));
  return LG_OK;
}
