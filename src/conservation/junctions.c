#include "conservation/junctions.h"

#include "base/numeric.h"

#include <string.h>

enum { MAX_END_ROWS = LG_MAX_COMPONENTS * (1 + LG_MAX_COMPONENTS + LG_MAX_PARAMETERS) };

lg_status lg_outside_state(const lg_law *law, const lg_state *state, lg_side end, int order,
                           double *rows) {
  const lg_field *field = &state->field;
  const int m = field->components, cell = end == LG_LEFT ? 0 : field->cells - 1;
  double inputs[1 + LG_MAX_VARIABLES] = {field->nodes[cell + end]};
  for (int c = 0; c < m; c++) rows[c] = inputs[1 + c] = lg_field_trace(field, cell, c, end);
  for (int j = 0; j < law->model.parameters; j++) inputs[1 + m + j] = state->parameters[j];
  return law->ends[end] ? lg_function_point(law->ends[end], order, inputs, rows) : LG_OK;
}

static bool has_source(const lg_junction *junction, int components) {
  for (int c = 0; c < components; c++)
    if (junction->source[c] != 0) return true;
  return false;
}

/* Lowers the flux to where the incoming wave would be sonic: along r, F changes by
 * -speed^2 / (2 gain), with gain the growth of the speed along r. */
static lg_status drain(const lg_faces *faces, lg_side end, double *record) {
  const lg_side inside = end == LG_LEFT ? LG_RIGHT : LG_LEFT;
  const int m = faces->components, k = end == LG_LEFT ? m - 1 : 0;
  const lg_jet jet = lg_faces_jet(faces, inside, 0);
  lg_eigen waves;
  LG_TRY(lg_jet_waves(jet, true, &waves));
  const double speed = waves.values[k];
  if (!waves.complete || (end == LG_LEFT ? speed <= 0 : speed >= 0)) return LG_OK;
  double slopes[LG_MAX_VARIABLES] = {0}, gain = 0, reach = 0;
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
  const lg_side inside = end == LG_LEFT ? LG_RIGHT : LG_LEFT;
  for (int c = 0; c < faces->components; c++, record += faces->width)
    for (int d = 0; d < faces->components; d++)
      for (int v = 0; v < outside->variables; v++)
        record[lg_record_column(faces, inside, v)] +=
            record[lg_record_column(faces, end, d)] * rows[lg_slope_row(outside, d, v)];
}

static lg_status end_flux(const lg_law *law, const lg_faces *faces, const lg_field *field,
                          lg_side end, const double x[2], double u[2][LG_MAX_COMPONENTS],
                          lg_junction *junction) {
  const lg_side inside = end == LG_LEFT ? LG_RIGHT : LG_LEFT;
  double rows[MAX_END_ROWS], *record = junction->records[inside];
  lg_faces_set(faces, inside, 0, x[inside], u[inside]);
  if (!law->ends[end]) {
    LG_TRY(lg_faces_sample(faces, inside, law->drain ? 2 : 1, 1));
    lg_record_add_flux(faces, inside, 0, 1, record);
    return law->drain ? drain(faces, end, record) : LG_OK;
  }
  const lg_state state = {*field, faces->parameter_values};
  LG_TRY(lg_outside_state(law, &state, end, faces->with_jacobian, rows));
  memcpy(u[end], rows, faces->components * sizeof(double));
  lg_faces_set(faces, end, 0, x[end], u[end]);
  if (has_source(junction, faces->components))
    LG_TRY(lg_interface_flux(faces, x, u, junction->source, record));
  else
    LG_TRY(lg_faces_evaluate(faces, law->end_flux_kind, 1, record));
  for (int c = 0; inside == LG_RIGHT && c < faces->components; c++)
    record[c * faces->width] += junction->source[c];
  if (faces->with_jacobian) chain_outside(faces, law->ends[end], end, rows, record);
  return LG_OK;
}

/* Whether F(., u) is discontinuous between x[0] and x[1], for either state. */
static lg_status flux_jumps(const lg_faces *faces, const double x[2],
                            double u[2][LG_MAX_COMPONENTS], bool *jumps) {
  for (int side = 0; side < 2; side++) {
    for (int state = 0; state < 2; state++) lg_faces_set(faces, side, state, x[side], u[state]);
    const lg_status status = lg_faces_sample(faces, side, 1, 2);
    *jumps = status == LG_BAD_STATE; /* a state may make sense on its own side only */
    if (status != LG_OK) return *jumps ? LG_OK : status;
  }
  for (int i = 0; i < 2 * faces->components; i++) {
    const lg_jet a = lg_faces_jet(faces, LG_LEFT, i % 2), b = lg_faces_jet(faces, LG_RIGHT, i % 2);
    double size = fabs(lg_jet_flux(a, i / 2));
    for (int d = 0; d < faces->components; d++)
      size += fabs(lg_jet_slope(a, i / 2, d)) * faces->flux->typical[d];
    *jumps = *jumps || fabs(lg_jet_flux(a, i / 2) - lg_jet_flux(b, i / 2)) > 1e-12 * size;
  }
  return LG_OK;
}

static lg_status inner_flux(const lg_law *law, const lg_faces *faces, const lg_field *field,
                            double u[2][LG_MAX_COMPONENTS], lg_junction *junction) {
  const double node = field->nodes[junction->node], nudge = lg_nudge(node, lg_field_length(field));
  const double beside[2] = {node - nudge, node + nudge}, on[2] = {node, node};
  bool jumps = false;
  if (junction->shock < 0) LG_TRY(flux_jumps(faces, beside, u, &jumps));
  for (int side = 0; side < 2; side++) lg_faces_set(faces, side, 0, node, u[side]);
  if (junction->shock >= 0) {
    for (int side = 0; side <= LG_MEAN; side++) LG_TRY(lg_faces_sample(faces, side, 1, 1));
    return lg_shock_fluxes(faces, law->shocks[junction->shock].wave, junction->records,
                           junction->speed, &junction->speed_magnitude);
  }
  if (jumps || has_source(junction, faces->components))
    LG_TRY(
        lg_interface_flux(faces, jumps ? beside : on, u, junction->source, junction->records[0]));
  else
    LG_TRY(lg_faces_evaluate(faces, law->flux_kind, 1, junction->records[0]));
  memcpy(junction->records[1], junction->records[0], lg_record_size(faces) * sizeof(double));
  for (int c = 0; c < faces->components; c++)
    junction->records[1][c * faces->width] += junction->source[c];
  return LG_OK;
}

lg_status lg_junction_evaluate(const lg_law *law, const lg_faces *faces, const lg_field *field,
                               lg_junction *junction) {
  const int node = junction->node;
  const double x[2] = {field->nodes[node], field->nodes[node]};
  double u[2][LG_MAX_COMPONENTS] = {{0}};
  for (int c = 0; c < field->components; c++) {
    if (node > 0) u[LG_LEFT][c] = lg_field_trace(field, node - 1, c, LG_RIGHT);
    if (node < field->cells) u[LG_RIGHT][c] = lg_field_trace(field, node, c, LG_LEFT);
  }
  for (int side = 0; side < 2; side++)
    memset(junction->records[side], 0, lg_record_size(faces) * sizeof(double));
  if (node > 0 && node < field->cells) return inner_flux(law, faces, field, u, junction);
  return end_flux(law, faces, field, node == 0 ? LG_LEFT : LG_RIGHT, x, u, junction);
}
