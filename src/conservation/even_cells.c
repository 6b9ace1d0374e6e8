/* The equations of assemble.c, with a cell's modes in one vector. */
#include "conservation/even_cells.h"

#include "base/numeric.h"

enum { MODES = 4, POINTS = 6 };

bool lg_is_even_batch(const lg_dg *dg, const lg_batch *batch, bool with_jacobian) {
  const lg_field *field = &dg->state.field;
  if (!batch->table || batch->table->modes > MODES || dg->nodes_move) return false;
  const int first = dg->volume.quadrature.panels[batch->first_panel].cell;
  const int end = first + batch->panels;
  return !with_jacobian || (field->components == 1 && first > 0 && end < field->cells &&
                            field->degrees[first - 1] == field->degrees[first] &&
                            field->degrees[end] == field->degrees[first]);
}

LG_KERNEL void store(int modes, const lg_four *four, double *to) {
  if (modes == 4) *(lg_four *)to = *four;
  if (modes & 2) *(lg_two *)to = (lg_two){(*four)[0], (*four)[1]};
  if (modes & 1) to[modes - 1] = (*four)[modes - 1];
}

/* By point: the basis, and minus what the flux and the source are tested with. */
typedef struct {
  lg_four basis[POINTS], for_flux[POINTS], for_source[POINTS];
  double flux_weight[POINTS], source_weight[POINTS];
} tests;

typedef struct {
  const double *flux, *source; /* the rows at the cell's points; there may be no source */
  double half;                 /* of the width */
  const double *left, *right;  /* the faces' records */
} cell_data;

static const lg_four parity = {1, -1, 1, -1};

/* One row of the functions and one column of the records, tested with each polynomial. */
LG_KERNEL void test_row(const tests *t, int points, cell_data cell, int row, int column,
                        lg_four *sum) {
  *sum = (lg_four){0};
  for (int q = 0; cell.source && q < points; q++)
    *sum += cell.source[row * LG_BATCH + q] * t->for_source[q];
  *sum *= cell.half;
  for (int q = 0; q < points; q++) *sum += cell.flux[row * LG_BATCH + q] * t->for_flux[q];
  *sum = *sum - parity * cell.left[column] + cell.right[column];
}

/* Where a cell's Jacobian goes. */
typedef struct {
  double *row, *magnitude;
  const double *scale, *border_scale; /* for the rows' sums; the first may be NULL */
  int border;
} destination;

LG_KERNEL void add_row_sums(int modes, cell_data cell, const lg_four *diagonal, const double *scale,
                            lg_four *sizes) {
  double before = 0, after = 0, own[MODES] = {0};
  for (int j = 0; j < modes; j++) {
    before += scale[j - modes];
    after += scale[j + modes];
    for (int i = 0; i < modes; i++) own[i] += fabs(diagonal[i][j]) * scale[j];
  }
  *sizes += (lg_four){own[0], own[1], own[2], own[3]} +
            (fabs(cell.left[1]) * before + fabs(cell.right[2]) * after);
}

LG_KERNEL void set_jacobian(const tests *t, int points, int modes, cell_data cell, destination to) {
  const int border = to.border;
  double *restrict row = to.row;
  lg_four diagonal[MODES], by_parameter;
  double size = fabs(cell.left[0]) + fabs(cell.right[0]);
  for (int i = 0; i < modes; i++) diagonal[i] = cell.right[1] - parity[i] * cell.left[2] * parity;
#pragma GCC unroll 6
  for (int q = 0; q < points; q++) {
    lg_four slopes = cell.flux[LG_BATCH + q] * t->for_flux[q];
    size += t->flux_weight[q] * fabs(cell.flux[q]);
    if (cell.source) slopes += cell.half * cell.source[LG_BATCH + q] * t->for_source[q];
    if (cell.source) size += t->source_weight[q] * cell.half * fabs(cell.source[q]);
    for (int i = 0; i < modes; i++) diagonal[i] += slopes[i] * t->basis[q];
  }
  const int stride = 3 * modes + border;
  const lg_four upper = cell.right[2] * parity;
  lg_four sizes = {size, size, size, size};
  if (to.scale) add_row_sums(modes, cell, diagonal, to.scale, &sizes);
#pragma GCC unroll 4
  for (int i = 0; i < modes; i++) {
    const double lower = -parity[i] * cell.left[1];
    store(modes, &(lg_four){lower, lower, lower, lower}, row + i * stride);
    store(modes, &diagonal[i], row + i * stride + modes);
    store(modes, &upper, row + i * stride + 2 * modes);
  }
  for (int j = 0; j < border; j++) {
    test_row(t, points, cell, 2 + j, 3 + j, &by_parameter);
    for (int i = 0; i < modes; i++) row[i * stride + 3 * modes + j] = by_parameter[i];
    for (int i = 0; to.scale && i < modes; i++)
      sizes[i] += fabs(by_parameter[i]) * to.border_scale[j];
  }
  store(modes, &sizes, to.magnitude);
}

LG_KERNEL void set_cells(const lg_dg *dg, int points, int modes, const lg_batch *batch,
                         const double *const *seen, double *residual, double *magnitude) {
  const lg_field *field = &dg->state.field;
  const lg_table *table = batch->table;
  const int first = dg->volume.quadrature.panels[batch->first_panel].cell, m = field->components;
  const double *source = dg->volume.source.function ? dg->volume.source.rows : NULL;
  tests t;
  for (int q = 0; q < points; q++) {
    t.flux_weight[q] = table->weight[q];
    t.source_weight[q] = table->measure[q];
    t.basis[q] = *(const lg_four *)(table->value + q * modes);
    t.for_flux[q] = -table->weight[q] * *(const lg_four *)(table->slope + q * modes);
    t.for_source[q] = -table->measure[q] * t.basis[q];
  }
  /* Copies, since any store of a byte might change the originals. */
  const lg_blocks matrix = dg->matrix;
  const double *flux = dg->volume.flux.rows, *x = field->nodes + first, *scale = dg->row_scale;
  const int count = batch->panels, width = dg->faces.width;
  for (int p = 0, at = field->first[first]; p < count; p++, at += m * modes) {
    const cell_data cell = {flux + p * points, source ? source + p * points : NULL,
                            (x[p + 1] - x[p]) / 2, seen[2 * p + LG_RIGHT],
                            seen[2 * p + 2 + LG_LEFT]};
    for (int c = 0; c < (magnitude ? 1 : m); c++) {
      lg_four sum;
      test_row(&t, points, cell, c, c * width, &sum);
      store(modes, &sum, residual + at + c * modes);
    }
    if (!magnitude) continue;
    double *row = matrix.entries + matrix.slab[first + p];
    for (int k = 0; k < 3 * modes * modes; k += 8) __builtin_prefetch(row + 64 * modes * modes + k);
    set_jacobian(&t, points, modes, cell,
                 (destination){row, magnitude + at, scale ? scale + at : NULL,
                               scale ? scale + matrix.inner : NULL, matrix.border});
    if (scale) matrix.couplings[first + p] = lg_coupling(cell.left[1] != 0, cell.right[2] != 0);
  }
}

LG_VECTORISED void lg_set_even_cells(const lg_dg *dg, const lg_batch *batch,
                                     const double *const *seen, double *residual,
                                     double *magnitude) {
#define CALL(modes)                                                                                \
  magnitude ? set_cells(dg, lg_points_for((modes)-1), modes, batch, seen, residual, magnitude)     \
            : set_cells(dg, lg_points_for((modes)-1), modes, batch, seen, residual, NULL)
  switch (batch->table->modes) {
  case 1: CALL(1); break;
  case 2: CALL(2); break;
  case 3: CALL(3); break;
  default: CALL(4);
  }
#undef CALL
}
