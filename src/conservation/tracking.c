/* The mesh as a function of the tracked shocks' positions. Junctions anchor it. */
#include "conservation/dg.h"

#include "base/numeric.h"
#include "conservation/loads.h"

#include <string.h>

static double anchor(const lg_dg *dg, const lg_junction *junction, const double *positions) {
  return junction->shock >= 0 ? positions[junction->shock] : dg->rest_nodes[junction->node];
}

lg_status lg_dg_place_shocks(lg_dg *dg, const double *positions) {
  if (dg->law->shock_count == 0) return LG_OK;
  double *nodes = dg->state.field.nodes;
  const double *rest = dg->rest_nodes;
  for (const lg_junction *j = dg->junctions; j + 1 < dg->junctions + dg->junction_count; j++) {
    if (j[0].shock < 0 && j[1].shock < 0) continue;
    const int from = j[0].node, to = j[1].node;
    const double a = anchor(dg, j, positions), b = anchor(dg, j + 1, positions);
    nodes[from] = a;
    for (int node = from + 1; node <= to; node++) {
      const double fraction = (rest[node] - rest[from]) / (rest[to] - rest[from]);
      nodes[node] = node == to ? b : a + (b - a) * fraction;
      if (!(nodes[node] - nodes[node - 1] > lg_nudge(a, b - a)))
        return LG_FAIL(LG_BAD_STATE, "a shock ran into x = %.10g", j[0].shock < 0 ? a : b);
    }
  }
  return dg->law->primitive ? lg_cell_loads(dg->law, &dg->state.field, dg->loads) : LG_OK;
}

static void store_column(const lg_dg *dg, int column, double step) {
  const lg_blocks *matrix = &dg->matrix;
  const double *below = dg->shifted[0], *above = dg->shifted[1];
  for (int cell = 0, i = 0; cell < matrix->count; cell++) {
    const lg_block_row row = lg_blocks_row(matrix, cell);
    for (int r = 0; r < row.size; r++, i++)
      row.border[r * row.stride + column] = (above[i] - below[i]) / (2 * step);
  }
  for (int r = 0, i = dg->inner; r < matrix->border; r++, i++)
    lg_blocks_border_row(matrix, r)[dg->inner + column] = (above[i] - below[i]) / (2 * step);
}

lg_status lg_dg_shock_columns(lg_dg *dg, const double *positions) {
  double moved[LG_MAX_SHOCKS];
  memcpy(moved, positions, dg->law->shock_count * sizeof(double));
  for (const lg_junction *j = dg->junctions; j < dg->junctions + dg->junction_count; j++) {
    if (j->shock < 0) continue;
    const double x = positions[j->shock];
    const double room = lg_min(x - anchor(dg, j - 1, positions), anchor(dg, j + 1, positions) - x);
    const double step = lg_min(1e-6 * lg_field_length(&dg->state.field), room / 8);
    for (int side = 0; side < 2; side++) {
      moved[j->shock] = x + (2 * side - 1) * step;
      LG_TRY(lg_dg_place_shocks(dg, moved));
      LG_TRY(lg_dg_assemble(dg, dg->shifted[side], NULL));
    }
    moved[j->shock] = x;
    store_column(dg, dg->faces.parameters + j->shock, step);
  }
  return lg_dg_place_shocks(dg, positions);
}
