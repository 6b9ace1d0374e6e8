/* For each cell and Legendre polynomial P_i:
 *
 *   R_i = F*(right) - (-1)^i F*(left) - ∫ F P_i' - ∫ S P_i. */
#include "conservation/assemble.h"

#include "base/numeric.h"
#include "conservation/capacity.h"
#include "conservation/even_cells.h"
#include "conservation/fluxes.h"
#include "conservation/junctions.h"
#include "conservation/saddle.h"
#include "conservation/tracking.h"

#include <omp.h>
#include <string.h>

enum { BATCHES_PER_THREAD = 100 }; /* fewer are not worth starting a thread for */
enum { BATCHES_AT_ONCE = 32 };

static inline double parity(int mode) { return mode % 2 ? -1 : 1; }

/* Adds the derivatives of one row of a record by the trace at one end of a cell. */
LG_KERNEL void add_trace_slopes(const double *by_state, int m, int modes, lg_side end,
                                double factor, double *restrict row) {
  for (int d = 0; d < m; d++)
    for (int k = 0; k < modes; k++)
      row[d * modes + k] += factor * by_state[d] * (end == LG_LEFT ? parity(k) : 1);
}

/* `neighbour_modes` is 0 beyond an end. */
LG_KERNEL void add_face(const lg_dg *dg, int m, int modes, int neighbour_modes, lg_side end,
                        const double *record, double *neighbour, const lg_cell_terms *terms) {
  const lg_side other = lg_other_side(end);
  for (int c = 0; c < m; c++, record += dg->faces.width)
    for (int i = 0; i < modes; i++) {
      const double factor = end == LG_LEFT ? -parity(i) : 1;
      const int row = c * modes + i, at = row * terms->stride;
      terms->residual[row] += factor * record[0];
      terms->magnitude[row] += fabs(record[0]);
      add_trace_slopes(record + 1 + other * m, m, modes, end, factor, terms->block + at);
      add_trace_slopes(record + 1 + end * m, m, neighbour_modes, other, factor, neighbour + at);
      for (int j = 0; j < dg->matrix.border; j++)
        terms->by_parameters[at + j] += factor * record[1 + 2 * m + j];
    }
}

/* The same for the residual alone. */
LG_KERNEL void add_face_values(const lg_dg *dg, int m, int modes, const double *const records[2],
                               double *restrict residual) {
  for (int c = 0; c < m; c++, residual += modes) {
    const double left = records[LG_LEFT][c * dg->faces.width],
                 right = records[LG_RIGHT][c * dg->faces.width];
    for (int i = 0; i < modes; i++) residual[i] = residual[i] - parity(i) * left + right;
  }
}

LG_KERNEL void add_faces(const lg_dg *dg, int m, int cell, const double *const records[2],
                         const lg_cell_terms *terms) {
  const lg_field *field = &dg->state.field;
  const int modes = field->degrees[cell] + 1;
  if (!terms->block) {
    add_face_values(dg, m, modes, records, terms->residual);
    return;
  }
  const lg_block_row row = lg_blocks_row(&dg->matrix, cell);
  const int before = cell > 0 ? field->degrees[cell - 1] + 1 : 0;
  const int after = cell + 1 < field->cells ? field->degrees[cell + 1] + 1 : 0;
#define BOTH(m, before, modes, after)                                                              \
  add_face(dg, m, modes, before, LG_LEFT, records[LG_LEFT], row.lower, terms);                     \
  add_face(dg, m, modes, after, LG_RIGHT, records[LG_RIGHT], row.upper, terms)
  switch (m == 1 && before == modes && after == modes ? modes : 0) {
  case 1: BOTH(1, 1, 1, 1); break;
  case 2: BOTH(1, 2, 2, 2); break;
  case 3: BOTH(1, 3, 3, 3); break;
  default: BOTH(m, before, modes, after);
  }
#undef BOTH
}

/* A panel's derivatives by the places of its cell's ends; with `records`, the faces' too. */
static void add_node_columns(const lg_dg *dg, lg_panel panel, int offset,
                             const double *const records[2], int stride) {
  const int modes = panel.table->modes, width = dg->faces.width;
  for (int end = 0; end < 2; end++) {
    double *column = lg_dg_node_column(dg, panel.cell, end);
    if (!column) continue;
    lg_volume_add_node_slopes(&dg->volume, panel, offset,
                              lg_field_width(&dg->state.field, panel.cell), end, column, stride);
    for (int r = 0; records && r < lg_dg_coefficients(dg, panel.cell); r++)
      column[r * stride] +=
          (end == LG_LEFT ? -parity(r % modes) : 1) * records[end][(r / modes + 1) * width - 1];
  }
}

static int first_junction_from(const lg_dg *dg, int node) {
  int low = 0, high = dg->junction_count - 1;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (dg->junctions[middle].node < node)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Sets `count` faces from `face` on, at the nodes from `node` on, which lie between like cells. */
LG_KERNEL void set_like_faces(const lg_dg *dg, int m, int modes, int node, int count, int face) {
  const double *restrict x = dg->state.field.nodes + node;
  double *restrict left = dg->faces.inputs[LG_LEFT] + face, *restrict right =
                                                                dg->faces.inputs[LG_RIGHT] + face;
  for (int i = 0; i < count; i++) left[i] = right[i] = x[i];
  for (int c = 0; c < m; c++) {
    const double *restrict series = lg_field_series(&dg->state.field, node - 1, c);
    for (int i = 0; i < count; i++, series += m * modes) {
      double before = series[modes - 1], after = series[m * modes + modes - 1];
      for (int k = modes - 2; k >= 0; k--) {
        before = series[k] + before;
        after = series[m * modes + k] - after;
      }
      left[(1 + c) * LG_BATCH + i] = before;
      right[(1 + c) * LG_BATCH + i] = after;
    }
  }
}

LG_KERNEL void set_face(const lg_dg *dg, int m, int node, int face) {
  const lg_field *field = &dg->state.field;
  for (int side = 0; side < 2; side++) {
    dg->faces.inputs[side][face] = field->nodes[node];
    for (int c = 0; c < m; c++)
      dg->faces.inputs[side][(1 + c) * LG_BATCH + face] =
          lg_field_trace(field, node - 1 + side, c, lg_other_side(side));
  }
}

/* seen[2 i + side] is the record that the cell on `side` of the batch's ith node sees. */
LG_KERNEL lg_status evaluate_nodes(const lg_dg *dg, int m, const lg_batch *batch,
                                   const double **seen) {
  const lg_faces *faces = &dg->faces;
  const int first = dg->volume.quadrature.panels[batch->first_panel].cell;
  const int last = lg_batch_end_cell(&dg->volume.quadrature, batch), size = lg_record_size(faces);
  const bool is_even = lg_is_even_batch(dg, batch, false);
  const lg_junction *junction = dg->junctions + first_junction_from(dg, first);
  const double *record = faces->records;
  int plain = 0;
  for (int node = first, count = 1; node <= last; node += count, count = 1) {
    if (node == junction->node) {
      for (int side = 0; side < 2; side++) *seen++ = junction->records[side];
      junction += node < dg->state.field.cells;
      continue;
    }
    if (is_even && node > first && node < last) {
      count = lg_imin(last, junction->node) - node;
      if (batch->table->modes == 3)
        set_like_faces(dg, m, 3, node, count, plain);
      else
        set_like_faces(dg, m, batch->table->modes, node, count, plain);
    } else {
      set_face(dg, m, node, plain);
    }
    for (int i = 0; i < count; i++, seen += 2, record += size) seen[0] = seen[1] = record;
    plain += count;
  }
  return plain ? lg_faces_evaluate(faces, dg->law->flux_kind, plain, faces->records) : LG_OK;
}

LG_KERNEL lg_status assemble_batch(lg_dg *dg, int m, const lg_batch *batch, double *residual,
                                   double *magnitude) {
  const lg_field *field = &dg->state.field;
  const lg_panel *panels = dg->volume.quadrature.panels + batch->first_panel;
  const int first = panels[0].cell, end = lg_batch_end_cell(&dg->volume.quadrature, batch);
  int fresh = lg_batch_fresh_cell(&dg->volume.quadrature, batch);
  const size_t bytes = (field->first[end] - field->first[fresh]) * sizeof(double);
  const double *seen[2 * LG_BATCH];
  LG_TRY(lg_volume_sample(&dg->volume, batch, &dg->state, magnitude != NULL));
  LG_TRY(evaluate_nodes(dg, m, batch, seen));
  if (lg_is_even_batch(dg, batch, magnitude != NULL)) {
    lg_set_even_cells(dg, batch, seen, residual, magnitude);
    return LG_OK;
  }
  memset(residual + field->first[fresh], 0, bytes);
  if (magnitude) memset(magnitude + field->first[fresh], 0, bytes);
  if (magnitude) lg_blocks_clear(&dg->matrix, fresh, end);
  for (int p = 0, offset = 0; p < batch->panels; offset += panels[p++].table->points) {
    const int cell = panels[p].cell;
    lg_cell_terms terms = {.residual = residual + field->first[cell]};
    if (magnitude) {
      const lg_block_row row = lg_blocks_row(&dg->matrix, cell);
      terms = (lg_cell_terms){terms.residual, magnitude + field->first[cell], row.diagonal,
                              row.border, row.stride};
    }
    lg_volume_add(&dg->volume, panels[p], offset, lg_field_width(field, cell), &terms);
    const double *const *left = seen + 2 * (cell - first);
    const double *const records[2] = {left[LG_RIGHT], left[2 + LG_LEFT]};
    if (magnitude && dg->nodes_move)
      add_node_columns(dg, panels[p], offset, cell == fresh ? records : NULL, terms.stride);
    if (cell == fresh) add_faces(dg, m, fresh++, records, &terms);
  }
  if (!magnitude || !dg->row_scale) return LG_OK;
  const bool goes_on =
      batch + 1 < dg->volume.quadrature.batches + dg->volume.quadrature.batch_count &&
      panels[batch->panels].cell < end; /* in the next batch */
  lg_blocks_sum_rows(&dg->matrix, first, end - goes_on, dg->row_scale, magnitude);
  return LG_OK;
}

/* The first batch from `index` on that begins with a cell of its own. */
static int whole_batch_from(const lg_quadrature *quadrature, int index) {
  for (; index < quadrature->batch_count; index++) {
    const lg_batch *batch = &quadrature->batches[index];
    if (lg_batch_fresh_cell(quadrature, batch) == quadrature->panels[batch->first_panel].cell)
      break;
  }
  return index;
}

LG_VECTORISED static lg_status assemble_batches(lg_dg *dg, int begin, int end, double *residual,
                                                double *magnitude) {
  const lg_quadrature *quadrature = &dg->volume.quadrature;
  const int m = dg->faces.components;
  end = whole_batch_from(quadrature, end);
  for (int b = whole_batch_from(quadrature, begin); b < end; b++) {
    const lg_batch *batch = &quadrature->batches[b];
    if (magnitude)
      LG_TRY(m > 1 ? assemble_batch(dg, m, batch, residual, magnitude)
                   : assemble_batch(dg, 1, batch, residual, magnitude));
    else
      LG_TRY(m > 1 ? assemble_batch(dg, m, batch, residual, NULL)
                   : assemble_batch(dg, 1, batch, residual, NULL));
  }
  return LG_OK;
}

/* A cell's rows depend on its batch alone, so any number of threads gives the same bits. Returns
 * false if the work is still to be done. */
static bool assemble_in_parallel(lg_dg *dg, double *residual, double *magnitude) {
  const int batches = dg->volume.quadrature.batch_count;
  const int threads = lg_imin(omp_get_max_threads(), batches / BATCHES_PER_THREAD);
  /* Threads cannot compile the functions; the first batch does. */
  bool done = threads > 1 && assemble_batches(dg, 0, 1, residual, magnitude) == LG_OK;
  if (!done) return false;
#pragma omp parallel num_threads(threads) reduction(&& : done)
  {
    lg_dg own = *dg;
    lg_arena arena = {0};
    done = lg_volume_clone(&dg->volume, &own.volume, &arena) == LG_OK &&
           lg_faces_init(&own.faces, dg->faces.flux, dg->faces.user_flux, &arena) == LG_OK;
    own.faces.parameter_values = dg->faces.parameter_values;
    own.faces.is_unsteady = dg->faces.is_unsteady;
    own.faces.range = dg->faces.range;
    own.faces.with_jacobian = dg->faces.with_jacobian;
#pragma omp for schedule(dynamic) nowait
    for (int b = 1; b < batches; b += BATCHES_AT_ONCE)
      done = done && assemble_batches(&own, b, lg_imin(b + BATCHES_AT_ONCE, batches), residual,
                                      magnitude) == LG_OK;
    lg_arena_free(&arena);
  }
  return done;
}

static void measure_range(lg_dg *dg) {
  const lg_field *field = &dg->state.field;
  double low = INFINITY, high = -INFINITY;
#pragma omp parallel for reduction(min : low) reduction(max : high) if (field->cells > 20000)
  for (int cell = 0; cell < field->cells; cell++) {
    low = lg_min(low, field->coefficients[field->first[cell]]);
    high = lg_max(high, field->coefficients[field->first[cell]]);
  }
  dg->faces.range = high - low;
}

static lg_status add_constraints(lg_dg *dg, double *residual, double *magnitude) {
  for (int j = 0; j < dg->matrix.border; j++) {
    LG_TRY(lg_volume_constraint(&dg->volume, j, &dg->state, residual + dg->inner + j,
                                lg_blocks_border_row(&dg->matrix, j) + dg->inner,
                                magnitude ? magnitude + dg->inner + j : NULL));
    if (dg->law->model.constraints[j].kind == LG_SHOCK_CONSTRAINT)
      LG_TRY(lg_dg_add_shock_place(dg, j, residual, magnitude != NULL));
  }
  return LG_OK;
}

lg_status lg_dg_assemble(lg_dg *dg, double *residual, double *magnitude) {
  dg->faces.with_jacobian = magnitude != NULL;
  dg->faces.parameter_values = dg->state.parameters;
  if (dg->faces.components == 1) measure_range(dg);
  if (magnitude) lg_blocks_clear_border(&dg->matrix);
  if (magnitude) dg->imbalance = 0;
  for (lg_junction *j = dg->junctions; j < dg->junctions + dg->junction_count; j++) {
    LG_TRY(lg_junction_evaluate(dg->law, &dg->faces, &dg->state.field, j));
    if (magnitude) lg_dg_note_imbalance(dg, j->node, j->imbalance);
  }
  if (!assemble_in_parallel(dg, residual, magnitude))
    LG_TRY(assemble_batches(dg, 0, dg->volume.quadrature.batch_count, residual, magnitude));
  for (int i = 0; dg->loads && i < dg->inner; i++) {
    residual[i] -= dg->loads[i];
    if (magnitude) magnitude[i] += fabs(dg->loads[i]);
  }
  LG_TRY(add_constraints(dg, residual, magnitude));
  if (dg->nodes_move) LG_TRY(lg_dg_add_node_terms(dg, residual, magnitude));
  for (const lg_junction *j = dg->junctions; j < dg->junctions + dg->junction_count; j++)
    if (j->turn && j->turn->moves && j->turn->roles[0] == LG_SONIC &&
        j->turn->roles[1] == LG_SONIC && !j->turn->at_capacity)
      LG_TRY(lg_dg_steady_saddle(dg, j, residual));
  const lg_turn *turns = dg->law->turns;
  for (int t = 0; t + 1 < dg->law->turn_count; t++)
    for (int cell = turns[t].node; turns[t].at_capacity && cell < turns[t + 1].node; cell++)
      LG_TRY(lg_dg_hold_at_capacity(dg, cell, turns[t].wave, residual, magnitude));
  return LG_OK;
}
