/* HLL:  F* = (b F(ul) - a F(ur) + a b (ur - ul)) / (b - a),  where a <= 0 <= b bound the wave
 * speeds of both states. Rusanov is the same with -a = b. For a scalar law the speed of the jump is
 * bounded too, which matters only where F is not convex. */
#include "conservation/flux_kinds.h"

#include "base/numeric.h"

typedef enum { AT_REST, OF_WAVE, OF_JUMP } origin;

/* The speed is sign times that of a wave, or of the jump. */
typedef struct {
  double speed, sign;
  origin origin;
  lg_side side;
  int wave;
} bound;

static void widen(bound bounds[2], lg_flux_kind kind, bound candidate) {
  for (int mirror = 0; mirror <= (kind == LG_RUSANOV); mirror++) {
    if (candidate.speed < bounds[0].speed) bounds[0] = candidate;
    if (candidate.speed > bounds[1].speed) bounds[1] = candidate;
    candidate.speed = -candidate.speed;
    candidate.sign = -1;
  }
}

/* Adds effect[c] times the bound's derivatives to row c. */
static void add_bound_slopes(const lg_faces *faces, int face, bound b, const lg_eigen waves[2],
                             const double *effect, double *record) {
  const lg_jet jets[2] = {lg_faces_jet(faces, LG_LEFT, face), lg_faces_jet(faces, LG_RIGHT, face)};
  if (b.origin == OF_JUMP) {
    const double factor =
        b.sign * effect[0] / (lg_jet_state(jets[1], 0) - lg_jet_state(jets[0], 0));
    for (int side = 0; side < 2; side++)
      for (int v = 0; v < faces->flux->variables; v++)
        record[lg_record_column(faces, side, v)] +=
            (2 * side - 1) * factor *
            (lg_jet_slope(jets[side], 0, v) - (v == 0) * b.sign * b.speed);
  }
  if (b.origin != OF_WAVE || !waves[b.side].complete) return;
  for (int v = 0; v < faces->flux->variables; v++) {
    const double slope = b.sign * lg_jet_curvature(jets[b.side], waves[b.side].left[b.wave],
                                                   waves[b.side].right[b.wave], v);
    for (int c = 0; c < faces->components; c++)
      record[c * faces->width + lg_record_column(faces, b.side, v)] += effect[c] * slope;
  }
}

lg_status lg_inner_speeds(const lg_faces *faces, int face, double speeds[2]) {
  enum { PARTS = 8 };
  const double left = faces->inputs[LG_LEFT][LG_BATCH + face];
  const double jump = faces->inputs[LG_RIGHT][LG_BATCH + face] - left;
  speeds[0] = speeds[1] = 0;
  if (!faces->is_unsteady || faces->components > 1 || fabs(jump) * PARTS <= faces->range)
    return LG_OK;
  double low = 0, high = 0, before = 0;
  bool rises = false, falls = false;
  for (int i = 0; i <= PARTS; i++) {
    const double point[] = {faces->inputs[LG_LEFT][face], left + jump * i / PARTS,
                            faces->parameter_values[0]};
    double rows[3];
    LG_TRY(lg_function_point(faces->flux, 1, point, rows));
    low = lg_min(low, rows[1]);
    high = lg_max(high, rows[1]);
    rises |= i > 0 && rows[1] > before;
    falls |= i > 0 && rows[1] < before;
    before = rows[1];
  }
  if (rises && falls) speeds[0] = low, speeds[1] = high;
  return LG_OK;
}

lg_status lg_two_speed_flux(const lg_faces *faces, lg_flux_kind kind, int face, double *record) {
  const int m = faces->components;
  const lg_jet left = lg_faces_jet(faces, LG_LEFT, face),
               right = lg_faces_jet(faces, LG_RIGHT, face);
  lg_eigen waves[2];
  bound bounds[2] = {0};
  for (int side = 0; side < 2; side++) {
    LG_TRY(lg_jet_waves(side == LG_LEFT ? left : right, faces->with_jacobian, &waves[side]));
    widen(bounds, kind, (bound){waves[side].values[0], 1, OF_WAVE, side, 0});
    widen(bounds, kind, (bound){waves[side].values[m - 1], 1, OF_WAVE, side, m - 1});
  }
  const double first_jump = lg_jet_state(right, 0) - lg_jet_state(left, 0);
  if (m == 1 && fabs(first_jump) > 1e-4 * lg_max(faces->range, fabs(lg_jet_state(left, 0)))) {
    const double speed = (lg_jet_flux(right, 0) - lg_jet_flux(left, 0)) / first_jump;
    widen(bounds, kind, (bound){speed, 1, OF_JUMP, LG_LEFT, 0});
  }
  double inner[2] = {0, 0};
  if (m == 1) LG_TRY(lg_inner_speeds(faces, face, inner));
  for (int i = 0; m == 1 && i < 2; i++) widen(bounds, kind, (bound){.speed = inner[i]});
  const double a = bounds[0].speed, b = bounds[1].speed;
  const double of_left = b > a ? b / (b - a) : 0.5, of_right = b > a ? -a / (b - a) : 0.5;
  const double diffusion = a * of_left;
  for (int c = 0; !faces->with_jacobian && c < m; c++)
    record[c * faces->width] = of_left * lg_jet_flux(left, c) + of_right * lg_jet_flux(right, c) +
                               diffusion * (lg_jet_state(right, c) - lg_jet_state(left, c));
  if (!faces->with_jacobian) return LG_OK;
  double effects[2][LG_MAX_WAVES] = {{0}};
  lg_record_add_flux(faces, LG_LEFT, face, of_left, record);
  lg_record_add_flux(faces, LG_RIGHT, face, of_right, record);
  for (int c = 0; c < m; c++) {
    const double jump = lg_jet_state(right, c) - lg_jet_state(left, c);
    const double change = lg_jet_flux(right, c) - lg_jet_flux(left, c);
    double *row = record + c * faces->width;
    row[0] += diffusion * jump;
    row[1 + c] -= diffusion;
    row[1 + m + c] += diffusion;
    effects[0][c] = b > a ? of_left * (b * jump - change) / (b - a) : 0;
    effects[1][c] = b > a ? of_right * (a * jump - change) / (b - a) : 0;
  }
  for (int i = 0; i < 2; i++) add_bound_slopes(faces, face, bounds[i], waves, effects[i], record);
  return LG_OK;
}
