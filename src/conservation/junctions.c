#include "conservation/junctions.h"

#include "base/numeric.h"
#include "conservation/fluxes.h"
#include "conservation/ghosts.h"
#include "conservation/interface.h"
#include "conservation/loads.h"

#include <string.h>

static bool has_source(const lg_junction *junction, int components) {
  for (int c = 0; c < components; c++)
    if (junction->source[c] != 0) return true;
  return junction->strength != NULL;
}

/* Lowers the flux to where the incoming wave would be sonic: along r, F changes by
 * -speed^2 / (2 gain), with gain the growth of the speed along r. */
static lg_status drain(const lg_faces *faces, lg_side end, double *record) {
  const lg_side inside = lg_other_side(end);
  const int m = faces->components, k = end == LG_LEFT ? m - 1 : 0;
  const lg_jet jet = lg_faces_jet(faces, inside, 0);
  lg_eigen waves;
  LG_TRY(lg_jet_waves(jet, true, &waves));
  const double speed = waves.values[k];
  if (!waves.complete || (end == LG_LEFT ? speed <= 0 : speed >= 0)) return LG_OK;
  double slopes[LG_LAW_VARIABLES] = {0}, gain = 0, reach = 0;
  for (int v = 0; v < faces->flux->variables; v++)
    slopes[v] = lg_jet_curvature(jet, waves.left[k], waves.right[k], v);
  for (int c = 0; c < m; c++) gain += slopes[c] * waves.right[k][c];
  for (int c = 0; c < m; c++) reach += waves.left[k][c] * faces->flux->typical[c];
  if (!(fabs(speed) < 100 * fabs(gain * reach))) return LG_OK; /* no sonic state is near */
  for (int c = 0; c < m; c++, record += faces->width) {
    record[0] -= waves.right[k][c] * speed * speed / (2 * gain);
    for (int v = 0; v < faces->flux->variables; v++)
      record[lg_record_column(faces, inside, v)] -= waves.right[k][c] * speed / gain * slopes[v];
  }
  return LG_OK;
}

/* Turns derivatives by the outside state into derivatives by the inside state and parameters. */
static void chain_outside(const lg_faces *faces, const lg_function *outside, lg_side end,
                          const double *rows, double *record) {
  const lg_side inside = lg_other_side(end);
  for (int c = 0; c < faces->components; c++, record += faces->width)
    for (int d = 0; d < faces->components; d++)
      for (int v = 0; v < outside->variables; v++)
        record[lg_record_column(faces, inside, v)] +=
            record[lg_record_column(faces, end, d)] * rows[lg_slope_row(outside, d, v)];
}

/* Both sides' records at a point source, or where F jumps between x[0] and x[1]. */
static lg_status interface_records(const lg_law *law, const lg_faces *faces, const double x[2],
                                   double u[2][LG_MAX_WAVES], lg_junction *junction) {
  const int m = faces->components;
  const lg_function *f = junction->strength;
  double rows[LG_LAW_ROWS], *left = junction->records[LG_LEFT];
  double *right = junction->records[LG_RIGHT];
  lg_face_source source = {0};
  if (f)
    LG_TRY(
        lg_strength_at(law, junction->strength, x[0], u[0], u[1], faces->parameter_values, rows));
  for (int c = 0; c < m; c++) source.strength[c] = junction->source[c] + (f ? rows[c] : 0);
  LG_TRY(lg_interface_flux(faces, x, u, &source, left));
  for (int i = 0; f && i < m * m; i++)
    for (int v = 0; v < f->variables; v++)
      left[i / m * faces->width + 1 + v] +=
          source.effect[i / m][i % m] * rows[lg_slope_row(f, i % m, v)];
  memcpy(right, left, lg_record_size(faces) * sizeof(double));
  for (int c = 0; c < m; c++, right += faces->width) {
    right[0] += source.strength[c];
    for (int v = 0; f && v < f->variables; v++) right[1 + v] += rows[lg_slope_row(f, c, v)];
  }
  return LG_OK;
}

static lg_status end_flux(const lg_law *law, const lg_faces *faces, lg_side end, lg_traces *at,
                          lg_junction *junction) {
  const lg_side inside = lg_other_side(end);
  double rows[LG_LAW_ROWS], point[1 + LG_LAW_VARIABLES], *record = junction->records[inside];
  lg_faces_set(faces, inside, 0, at->x, at->u[inside]);
  if (!law->ends[end] && !law->beyond[end]) {
    LG_TRY(lg_faces_sample(faces, inside, law->drain ? 2 : 1, 1));
    lg_record_add_flux(faces, inside, 0, 1, record);
    return law->drain ? drain(faces, end, record) : LG_OK;
  }
  lg_fill_point(&law->model, at->x, at->u[inside], faces->parameter_values, point);
  if (law->ends[end]) LG_TRY(lg_function_point(law->ends[end], faces->with_jacobian, point, rows));
  memcpy(at->u[end], law->ends[end] ? rows : law->beyond[end], faces->components * sizeof(double));
  lg_faces_set(faces, end, 0, at->x, at->u[end]);
  if (has_source(junction, faces->components))
    LG_TRY(interface_records(law, faces, (double[]){at->x, at->x}, at->u, junction));
  else
    LG_TRY(lg_faces_evaluate(faces, law->ends[end] ? law->end_flux_kind : law->beyond_flux_kind, 1,
                             record));
  if (faces->with_jacobian && law->ends[end])
    chain_outside(faces, law->ends[end], end, rows, record);
  return LG_OK;
}

static lg_status inner_flux(const lg_law *law, const lg_faces *faces, lg_traces *at,
                            lg_junction *junction) {
  bool jumps = false;
  for (int side = 0; side < 2 && !jumps; side++) {
    double point[1 + LG_LAW_VARIABLES];
    lg_fill_point(&law->model, at->x, at->u[side], faces->parameter_values, point);
    LG_TRY(lg_jumps_at(faces->flux, point, at->nudge, &jumps));
  }
  const double x[2] = {at->x - jumps * at->nudge, at->x + jumps * at->nudge};
  junction->is_interface = jumps || has_source(junction, faces->components);
  if (junction->is_interface) return interface_records(law, faces, x, at->u, junction);
  for (int side = 0; side < 2; side++) lg_faces_set(faces, side, 0, at->x, at->u[side]);
  LG_TRY(lg_faces_evaluate(faces, law->flux_kind, 1, junction->records[0]));
  memcpy(junction->records[1], junction->records[0], lg_record_size(faces) * sizeof(double));
  return LG_OK;
}

static lg_status moving_shock(const lg_faces *faces, const lg_traces *at, lg_junction *junction) {
  for (int side = 0; side < 2; side++) lg_faces_set(faces, side, 0, at->x, at->u[side]);
  for (int side = 0; side <= LG_MEAN; side++) LG_TRY(lg_faces_sample(faces, side, 1, 1));
  return lg_shock_fluxes(faces, junction->turn->wave, junction->records, junction->place,
                         &junction->place_magnitude);
}

lg_status lg_junction_evaluate(const lg_law *law, const lg_faces *faces, const lg_field *field,
                               lg_junction *junction) {
  const int node = junction->node;
  const lg_turn *turn = junction->turn;
  lg_traces at = {.x = field->nodes[node],
                  .nudge = lg_nudge(field->nodes[node], lg_field_length(field)),
                  .is_outside = {node == 0, node == field->cells}};
  for (int side = 0; side < 2; side++) {
    const lg_side from = at.is_outside[side] ? lg_other_side(side) : (lg_side)side;
    for (int c = 0; c < field->components; c++)
      at.u[side][c] = lg_field_trace(field, node - 1 + (int)from, c, lg_other_side(from));
    memset(junction->records[side], 0, lg_record_size(faces) * sizeof(double));
  }
  if (turn && turn->moves && turn->roles[0] == LG_ARRIVES && turn->roles[1] == LG_ARRIVES)
    return moving_shock(faces, &at, junction);
  if (turn) return lg_ghost_fluxes(law, faces, &at, junction);
  if (node > 0 && node < field->cells) return inner_flux(law, faces, &at, junction);
  return end_flux(law, faces, node == 0 ? LG_LEFT : LG_RIGHT, &at, junction);
}
