/* Godunov's rule: of the two states and the folds between them, the one whose flux lies furthest
 * from the opposite kind of fold stays. A system's curve has one fold, so there the stronger flux
 * wins, and either beats the fold. */
#include "flow/riemann.h"

#include "base/numeric.h"
#include "conservation/sonic.h"
#include "linalg/dense.h"

#include <string.h>

enum { M = LG_MAX_WAVES, SAMPLES = 12, MAX_ITERATIONS = 40 };

/* Fluxes that differ by less than this, relative to their size, are equal. */
#define TIE 1e-12
/* With no source to hold it, a shock can stand anywhere, and only a constraint places it. A small
 * loss in the shock makes its place depend on the unknowns continuously. */
#define SHOCK_LOSS 0.02

/* How much further own's flux lies from the fold than the other's; `sign` is that of the bend. */
static lg_status find_lead(const lg_reduced *law, const lg_station *own, const lg_station *other,
                           double sign, double *lead) {
  const int a = law->active;
  const double size = fabs(own->flux[a]) + fabs(other->flux[a]);
  *lead = sign * (own->flux[a] - other->flux[a]) - TIE * size;
  const double hold = fabs(own->slope[a] - other->slope[a]) * (law->pieces.to - law->pieces.from);
  if (law->law->model.parameters == 0 || hold > 1e-9 * size) return LG_OK;
  lg_fold fold;
  LG_TRY(lg_fold_at(law, own->x, own->u, own->heading, &fold));
  const bool own_loses = fold.drive * own->heading > 0;
  const double height = sign * ((own_loses ? own : other)->flux[a] - fold.station.flux[a]);
  *lead -= (own_loses ? 1 : -1) * SHOCK_LOSS * height;
  return LG_OK;
}

/* At the states between the parts of a span of a scalar u. */
static lg_status sample_speeds(const lg_reduced *law, const lg_station *from, double span,
                               double *speeds) {
  lg_function *flux = law->law->model.flux;
  double point[1 + LG_LAW_VARIABLES], inputs[(2 + LG_LAW_PARAMETERS) * LG_BATCH],
      rows[(3 + LG_LAW_PARAMETERS) * LG_BATCH];
  lg_reduced_point(law, from->x, from->u, point);
  for (int v = 0; v <= lg_function_arguments(flux); v++)
    for (int i = 0; i < SAMPLES; i++) /* the last only fills the vector */
      inputs[v * LG_BATCH + i] = point[v] + (v == 1) * span * lg_imin(i + 1, SAMPLES - 1) / SAMPLES;
  LG_TRY(lg_function_batch(flux, 1, SAMPLES, inputs, NULL, rows));
  memcpy(speeds, rows + LG_BATCH, SAMPLES * sizeof(double));
  return LG_OK;
}

/* The strongest fold at which the speed turns from left to right, on the way from `left` to
 * `right`.
 */
static lg_status find_fan(const lg_reduced *law, const lg_station *left, const lg_station *right,
                          lg_station *best, bool *found) {
  const double span = right->u[0] - left->u[0], sign = span > 0 ? -1 : 1;
  bool rises = left->heading > 0;
  *found = false;
  double speeds[SAMPLES];
  LG_TRY(sample_speeds(law, left, span, speeds));
  speeds[SAMPLES - 1] = right->heading;
  for (int i = 1; i <= SAMPLES; i++) {
    const bool turns = !rises && speeds[i - 1] >= 0;
    rises = speeds[i - 1] >= 0;
    if (!turns) continue;
    lg_fold fold;
    double u = left->u[0] + span * (i - 0.5) / SAMPLES;
    if (i == 1 && left->heading == 0) u = left->u[0];
    if (i == SAMPLES && right->heading == 0) u = right->u[0];
    LG_TRY(lg_fold_at(law, left->x, &u, 0, &fold));
    if (!*found || sign * (fold.station.flux[0] - best->flux[0]) > 0) *best = fold.station;
    *found = true;
  }
  return LG_OK;
}

static lg_status meet_scalars(const lg_reduced *law, const lg_station *own, const lg_station *other,
                              int direction, lg_winner *winner, lg_station *fold) {
  const lg_station *left = direction > 0 ? own : other, *right = direction > 0 ? other : own;
  const double sign = right->u[0] > left->u[0] ? -1 : 1;
  const bool own_runs = own->heading == direction, other_runs = other->heading == -direction;
  bool has_fan = false;
  double lead = 0;
  LG_TRY(find_fan(law, left, right, fold, &has_fan));
  if (own_runs && other_runs) LG_TRY(find_lead(law, own, other, sign, &lead));
  *winner = other_runs && lead <= 0 ? LG_OTHER : LG_OWN;
  const lg_station *best = *winner == LG_OTHER ? other : own;
  if (has_fan && (!(own_runs || other_runs) ||
                  sign * (fold->flux[0] - best->flux[0]) > TIE * fabs(best->flux[0])))
    *winner = LG_FOLD_BETWEEN;
  if (*winner == LG_FOLD_BETWEEN && own->heading != -direction &&
      fabs(fold->u[0] - own->u[0]) < sqrt(law->accuracy) * law->size)
    *winner = LG_OWN;
  return LG_OK;
}

lg_status lg_meet(const lg_reduced *law, const lg_station *own, const lg_station *other,
                  int direction, lg_winner *winner, lg_station *fold) {
  if (law->components == 1) return meet_scalars(law, own, other, direction, winner, fold);
  double lead = 0;
  if (own->heading == direction && other->heading == -direction)
    LG_TRY(find_lead(law, own, other, law->bend_sign, &lead));
  *winner = other->heading == -direction && lead <= 0 ? LG_OTHER : LG_OWN;
  return LG_OK;
}

static lg_status outside_state(const lg_reduced *law, lg_side end, double x, const double *u,
                               double *rows) {
  double point[1 + LG_LAW_VARIABLES];
  lg_reduced_point(law, x, u, point);
  return lg_function_point(law->law->ends[end], 1, point, rows);
}

/* A state that comes in is its own image under the end's function. One that only copies the state
 * inside prescribes nothing. */
static lg_status scalar_end(const lg_reduced *law, lg_side end, lg_station *station,
                            bool *comes_in) {
  double rows[LG_LAW_ROWS];
  lg_sample sample;
  for (int i = 0; i < MAX_ITERATIONS; i++) {
    LG_TRY(outside_state(law, end, station->x, station->u, rows));
    if (fabs(rows[1] - 1) < 1e-9) break;
    const double step = rows[1] == 0 ? 0 : (rows[0] - station->u[0]) / (1 - rows[1]);
    station->u[0] = rows[1] == 0 ? rows[0] : station->u[0] + step;
    *comes_in = fabs(step) <= 1e-12 * law->size;
    if (*comes_in) break;
  }
  LG_TRY(lg_station_evaluate(law, false, station, &sample));
  *comes_in = *comes_in && station->heading == (end == LG_LEFT ? 1 : -1);
  return LG_OK;
}

/* Fast inflow needs the whole state: the end's function must forget where it was started. */
static lg_status fast_inlet(const lg_reduced *law, lg_side end, lg_station *station,
                            bool *comes_in) {
  const int m = law->components;
  double states[2][M], rows[LG_LAW_ROWS];
  for (int k = 0; k < 2; k++) {
    for (int c = 0; c < m; c++) states[k][c] = station->u[c] * (1 + 1e-4 * k * (c + 1));
    for (int i = 0; i <= m; i++) {
      LG_TRY(outside_state(law, end, station->x, states[k], rows));
      memcpy(states[k], rows, m * sizeof(double));
    }
  }
  for (int c = 0; c < m; c++)
    if (fabs(states[1][c] - states[0][c]) > 1e-9 * fabs(states[0][c])) return LG_OK;
  lg_sample sample;
  memcpy(station->u, states[0], m * sizeof(double));
  LG_TRY(lg_station_evaluate(law, false, station, &sample));
  if (law->flow * station->level < 1e-12) return LG_OK;
  lg_balance balance = {.x = station->x};
  balance.flux[law->active] = station->flux[law->active];
  lg_carried_flux(law, station->x, law->flow, balance.flux, NULL);
  const lg_status status = lg_settle(law, &balance, law->flow, states[0], station);
  *comes_in = status == LG_OK && station->heading != 0;
  return lg_is_setback(status) ? LG_OK : status;
}

/* Newton's step towards a state on the curve at which the turning wave's share of the difference
 * from the state outside is zero. */
static lg_status outlet_step(const lg_reduced *law, lg_side end, lg_station *station,
                             double *step) {
  const int m = law->components, a = law->active;
  const lg_function *outside = law->law->ends[end];
  double rows[LG_LAW_ROWS], matrix[M * M], flux[M];
  int pivots[M];
  lg_sample sample;
  LG_TRY(lg_station_evaluate(law, true, station, &sample));
  LG_TRY(outside_state(law, end, station->x, station->u, rows));
  lg_carried_flux(law, station->x, -law->flow, flux, NULL);
  const double *left = sample.waves.left[law->wave];
  double grip = 0;
  step[a] = 0;
  for (int c = 0; c < m; c++) {
    if (c != a) step[c] = station->flux[c] - flux[c];
    step[a] += left[c] * (station->u[c] - rows[c]);
    for (int d = 0; d < m; d++)
      if (d != a) matrix[d * m + c] = sample.flux[lg_slope_row(law->law->model.flux, d, c)];
    matrix[a * m + c] = left[c];
    for (int d = 0; d < m; d++) matrix[a * m + c] -= left[d] * rows[lg_slope_row(outside, d, c)];
    grip += matrix[a * m + c] * sample.waves.right[law->wave][c];
  }
  if (fabs(grip) < 1e-9 || lg_dense_factor(m, matrix, pivots) == 0)
    return LG_FAIL(LG_NO_CONVERGENCE, "the outlet prescribes nothing");
  lg_dense_solve(m, matrix, pivots, step);
  return LG_OK;
}

/* The slow state that the outlet holds. If there is none, the steps press against the fold. */
static lg_status slow_outlet(const lg_reduced *law, lg_side end, lg_station *station,
                             bool *comes_in) {
  const int m = law->components;
  double step[M] = {0}, next[M], before = INFINITY;
  for (int i = 0; i < 3 * MAX_ITERATIONS; i++) {
    const lg_status status = outlet_step(law, end, station, next);
    if (status == LG_NO_CONVERGENCE || (status == LG_BAD_STATE && i == 0)) return LG_OK;
    if (status != LG_OK && status != LG_BAD_STATE) return status;
    if (status == LG_BAD_STATE || (i > 0 && station->heading != -law->flow)) {
      for (int c = 0; c < m; c++) station->u[c] += step[c] /= 2;
      before = INFINITY;
      continue;
    }
    if (fabs(station->level) < 1e-9) return LG_OK;
    *comes_in = fabs(station->level - before) < 1e-13;
    for (int c = 0; c < m; c++)
      *comes_in = *comes_in && fabs(next[c]) <= 1e-10 * fabs(station->u[c]);
    if (*comes_in) return LG_OK;
    for (int c = 0; c < m; c++) station->u[c] -= step[c] = next[c];
    before = station->level;
  }
  return LG_OK;
}

/* Starts the search for the outlet's state on the slow branch. */
static lg_status start_slow(const lg_reduced *law, lg_station *station) {
  lg_fold fold;
  const lg_status status = lg_fold_at(law, station->x, station->u, 0, &fold);
  if (status != LG_OK) return lg_is_setback(status) ? LG_OK : status; /* still water has no fold */
  lg_balance balance = {.x = station->x};
  memcpy(balance.flux, fold.station.flux, sizeof balance.flux);
  balance.flux[law->active] += fold.speed * fold.speed / fold.bend / 4;
  return lg_settle(law, &balance, -law->flow, fold.station.u, station);
}

lg_status lg_end_state(const lg_reduced *law, lg_side end, double x, const double *u,
                       lg_station *station, bool *comes_in) {
  lg_sample sample;
  *comes_in = false;
  station->x = x;
  memmove(station->u, u, law->components * sizeof(double));
  if (!law->law->ends[end]) return lg_station_evaluate(law, false, station, &sample);
  if (law->components == 1) return scalar_end(law, end, station, comes_in);
  if ((end == LG_LEFT) == (law->flow > 0)) return fast_inlet(law, end, station, comes_in);
  LG_TRY(start_slow(law, station));
  return slow_outlet(law, end, station, comes_in);
}

/* As in Roe's flux, the waves that come in have no share in F(outside) - F(inside). */
lg_status lg_inlet_mismatch(const lg_reduced *law, const lg_station *inlet, double *mismatch,
                            double *size) {
  const int m = law->components;
  lg_function *flux = law->law->model.flux;
  double outside[LG_LAW_ROWS], fluxes[2][M], rows[LG_LAW_ROWS];
  double point[1 + LG_LAW_VARIABLES];
  lg_eigen waves;
  LG_TRY(outside_state(law, law->flow > 0 ? LG_LEFT : LG_RIGHT, inlet->x, inlet->u, outside));
  for (int side = 0; side < 2; side++) {
    lg_reduced_point(law, inlet->x, side ? inlet->u : outside, point);
    LG_TRY(lg_function_point(flux, 0, point, fluxes[side]));
  }
  for (int c = 0; c < m; c++) point[1 + c] = (outside[c] + inlet->u[c]) / 2;
  LG_TRY(lg_point_waves(flux, point, rows, &waves));
  for (int c = 0; c < m; c++) {
    if (c == law->active) continue;
    mismatch[c] = size[c] = 0;
    for (int d = 0; d < m; d++) {
      const double share = (c == d) - waves.right[law->wave][c] * waves.left[law->wave][d];
      mismatch[c] += share * (fluxes[0][d] - fluxes[1][d]);
      size[c] += fabs(share) * lg_max(fabs(fluxes[0][d]), fabs(fluxes[1][d]));
    }
  }
  return LG_OK;
}
