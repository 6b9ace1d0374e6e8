/* Nodes that move. A turn's place has an equation of its own. The nodes between it and the next
 * junctions follow, so that neighbouring cells stretch alike:
 *
 *   (x_{i+1} - x_i) / h_i = (x_i - x_{i-1}) / h_{i-1},   with h the widths at rest. */
#include "conservation/tracking.h"

#include "base/numeric.h"
#include "conservation/loads.h"

#include <string.h>

static bool moves(const lg_junction *junction) { return junction->turn && junction->turn->moves; }

lg_status lg_dg_lay_out_blocks(lg_dg *dg) {
  lg_field *field = &dg->state.field;
  field->nodes = LG_TAKE(&dg->arena, field->cells + 1, double);
  field->first = LG_TAKE(&dg->arena, field->cells + 1, int);
  LG_TRY(lg_arena_status(&dg->arena));
  memcpy(field->nodes, dg->rest_nodes, (field->cells + 1) * sizeof(double));
  for (const lg_junction *j = dg->junctions; j + 1 < dg->junctions + dg->junction_count; j++)
    for (int cell = j[0].node; cell < j[1].node; cell++)
      field->first[cell + 1] = field->first[cell] + lg_dg_coefficients(dg, cell) +
                               (moves(j + 1) || (moves(j) && cell + 1 < j[1].node));
  return LG_OK;
}

lg_status lg_dg_place_nodes(lg_dg *dg) {
  const lg_field *field = &dg->state.field;
  if (!dg->nodes_move) return LG_OK;
  for (int node = 1; node <= field->cells; node++) {
    const int index = lg_dg_node_index(dg, node);
    if (index >= 0) field->nodes[node] = field->coefficients[index];
    if (!(lg_field_width(field, node - 1) > 0))
      return LG_FAIL(LG_BAD_STATE, "a shock ran into x = %.10g",
                     dg->rest_nodes[node - (index >= 0)]);
  }
  return dg->law->primitive ? lg_cell_loads(dg->law, field, dg->loads) : LG_OK;
}

static void add_stretch_row(const lg_dg *dg, int node, double *residual, bool with_jacobian) {
  const double *x = dg->state.field.nodes + node, *rest = dg->rest_nodes + node;
  const double before = 1 / (rest[0] - rest[-1]), after = 1 / (rest[1] - rest[0]);
  residual[lg_dg_node_index(dg, node)] = (x[0] - x[-1]) * before - (x[1] - x[0]) * after;
  if (!with_jacobian) return;
  const lg_block_row row = lg_blocks_row(&dg->matrix, node - 1);
  const int at = (row.size - 1) * row.stride - 1;
  row.upper[at] = before + after;
  if (lg_dg_node_index(dg, node - 1) >= 0) row.diagonal[at] = -before;
  if (lg_dg_node_index(dg, node + 1) >= 0) row.border[at] = -after;
}

/* The row is minus the turn's own equation, which for a shock is its speed. */
static void add_turn_row(const lg_dg *dg, const lg_junction *junction, double *residual,
                         double *magnitude) {
  const int m = dg->faces.components, index = lg_dg_node_index(dg, junction->node);
  residual[index] = -junction->place[0];
  if (!magnitude) return;
  magnitude[index] = junction->place_magnitude;
  const lg_block_row row = lg_blocks_row(&dg->matrix, junction->node - 1);
  const int at = (row.size - 1) * row.stride;
  for (int side = 0; side < 2; side++) {
    const int modes = dg->state.field.degrees[junction->node - 1 + side] + 1;
    double *block = (side == LG_LEFT ? row.diagonal : row.upper) + at;
    for (int k = 0; k < m * modes; k++)
      block[k] =
          (side == LG_RIGHT && k % modes % 2 ? 1 : -1) * junction->place[1 + side * m + k / modes];
  }
  for (int j = 0; j < dg->matrix.border; j++) row.border[at + j] = -junction->place[1 + 2 * m + j];
  row.upper[at - 1] = -junction->place[dg->faces.width - 1];
}

static lg_status add_load_columns(const lg_dg *dg, int cell) {
  for (int end = 0; end < 2; end++) {
    double slopes[LG_MAX_WAVES * LG_MAX_MODES], *column = lg_dg_node_column(dg, cell, end);
    if (!column) continue;
    LG_TRY(lg_load_slopes(dg->law, &dg->state.field, cell, end, slopes));
    for (int r = 0; r < lg_dg_coefficients(dg, cell); r++)
      column[r * lg_blocks_row(&dg->matrix, cell).stride] -= slopes[r];
  }
  return LG_OK;
}

static void add_constraint_terms(const lg_dg *dg, int j, double *residual, bool with_jacobian) {
  const lg_law *law = dg->law;
  const lg_constraint *constraint = &law->model.constraints[j];
  double *row = lg_blocks_border_row(&dg->matrix, j);
  for (int t = 0; constraint->kind == LG_LINEAR_CONSTRAINT && t < law->turn_count; t++) {
    if (!law->turns[t].moves || law->model.parameters + t >= constraint->weight_count) continue;
    const double weight = constraint->weights[law->model.parameters + t];
    residual[dg->inner + j] += weight * dg->state.field.nodes[law->turns[t].node];
    if (with_jacobian) row[lg_dg_node_index(dg, law->turns[t].node)] += weight;
  }
  for (int node = 1; with_jacobian && node < dg->state.field.cells; node++) {
    const double *by_nodes = dg->volume.by_nodes[j] + 2 * node;
    if (lg_dg_node_index(dg, node) >= 0)
      row[lg_dg_node_index(dg, node)] += by_nodes[-1] + by_nodes[0];
  }
}

lg_status lg_dg_add_shock_place(const lg_dg *dg, int j, double *residual, bool with_jacobian) {
  const lg_law *law = dg->law;
  const int wanted = law->model.constraints[j].shock;
  for (int t = 0, shock = 0; t < law->turn_count; t++) {
    const lg_turn *turn = &law->turns[t];
    if (!lg_is_shock(turn) || shock++ != wanted || !turn->moves) continue;
    residual[dg->inner + j] += dg->state.field.nodes[turn->node];
    if (with_jacobian) lg_blocks_border_row(&dg->matrix, j)[lg_dg_node_index(dg, turn->node)] += 1;
    return LG_OK;
  }
  return LG_FAIL(LG_BAD_STATE, "there is no shock %d that is free to move", wanted + 1);
}

lg_status lg_dg_add_node_terms(const lg_dg *dg, double *residual, double *magnitude) {
  const lg_junction *junction = dg->junctions;
  for (int node = 1; node <= dg->state.field.cells; node++) {
    while (junction->node < node) junction++;
    if (junction->node == node && moves(junction))
      add_turn_row(dg, junction, residual, magnitude);
    else if (lg_dg_node_index(dg, node) >= 0)
      add_stretch_row(dg, node, residual, magnitude != NULL);
    if (magnitude && dg->law->primitive) LG_TRY(add_load_columns(dg, node - 1));
  }
  for (int j = 0; j < dg->matrix.border; j++)
    add_constraint_terms(dg, j, residual, magnitude != NULL);
  return LG_OK;
}
