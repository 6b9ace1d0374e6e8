/* Kvaerno's four-stage ESDIRK method of order 3. It is L-stable, for friction that is strong beside
 * the step, and its stages have order 2, so they keep to the right side of a saddle. The last two
 * stages are both states at the step's end, and their distance estimates the error. */
#include "flow/step.h"

#include "base/numeric.h"

#define GAMMA 0.43586652150845899

static const double weights[3][3] = {
    {GAMMA},
    {(6 * GAMMA - 4 * GAMMA * GAMMA - 1) / (4 * GAMMA), (1 - 2 * GAMMA) / (4 * GAMMA)},
    {(6 * GAMMA - 1) / (12 * GAMMA), -1 / ((24 * GAMMA - 12) * GAMMA),
     (6 * GAMMA - 6 * GAMMA * GAMMA - 1) / (6 * GAMMA - 3)}};

/* *excess is the error over the accuracy. It also counts how far u is from a line, so that the
 * trail can be interpolated. */
static lg_status try_step(const lg_reduced *law, const lg_station *from, double x, lg_station *to,
                          double *excess) {
  const int a = law->active, direction = x > from->x ? 1 : -1;
  const double h = x - from->x;
  double slopes[4] = {from->slope[a]};
  lg_station stages[2];
  const lg_station *latest = from;
  for (int i = 0; i < 3; i++) {
    lg_station *stage = i < 2 ? &stages[i] : to;
    lg_balance balance = {.x = i == 0 ? from->x + 2 * GAMMA * h : x, .weight = GAMMA * h};
    lg_carried_flux(law, balance.x, -direction, balance.flux, NULL);
    balance.flux[a] = from->flux[a] + h * lg_dot(weights[i], slopes, i + 1);
    LG_TRY(lg_settle(law, &balance, direction, latest->u, stage));
    slopes[i + 1] = stage->slope[a];
    latest = stage;
  }
  double error = lg_station_distance(law, &stages[1], to);
  if (law->components > 1) error = lg_max(error, fabs(stages[1].flux[a] / to->flux[a] - 1));
  stages[1].level = from->level + 2 * GAMMA * (to->level - from->level);
  const double sag = lg_station_distance(law, &stages[0], &stages[1]) / (0.1 * sqrt(law->accuracy));
  *excess = lg_max(error / law->accuracy, sag * sqrt(sag));
  return LG_OK;
}

/* Whether a branch that is near its fold runs into it before `limit`, and if so where. The square
 * of the speed falls along a line, which can be trusted if the drive changes little. */
static lg_status find_end(const lg_reduced *law, const lg_station *from, double limit,
                          lg_station *to, bool *ends) {
  const int direction = limit > from->x ? 1 : -1;
  lg_fold near, far;
  if (law->components > 1 && fabs(from->level) > 10 * sqrt(law->accuracy)) return LG_OK;
  LG_TRY(lg_fold_at(law, from->x, from->u, direction, &near));
  const double distance = lg_station_distance(law, from, &near.station);
  *to = near.station;
  *ends = distance <= 10 * law->accuracy && direction * near.drive <= 0;
  const double square = near.bend * (from->flux[law->active] - near.station.flux[law->active]);
  const double reach = -square / (near.speed * near.speed * near.drive);
  if (*ends || distance > 10 * sqrt(law->accuracy) || !(direction * reach > 0) ||
      fabs(reach) > fabs(limit - from->x))
    return LG_OK;
  LG_TRY(lg_fold_at(law, from->x + reach, near.station.u, -direction, &far));
  const double own = near.drive + near.bend / (near.speed * near.speed) *
                                      (from->slope[law->active] - near.station.slope[law->active]);
  *ends = fabs(far.drive / own - 1) < 0.1;
  *to = far.station;
  return LG_OK;
}

/* A step that was cut short to reach the limit says nothing against the longer one. */
static double next_length(double wanted, double taken, double factor, bool was_cut) {
  return was_cut && factor > 1 ? lg_max(wanted, factor * taken) : factor * taken;
}

static lg_status look_for_end(const lg_reduced *law, const lg_station *from, double limit,
                              lg_station *to, bool *ends) {
  const lg_status status = find_end(law, from, limit, to, ends);
  *ends = status == LG_OK && *ends && from->heading;
  return lg_is_setback(status) ? LG_OK : status;
}

lg_status lg_step_along(const lg_reduced *law, const lg_station *from, double limit, double *length,
                        lg_station *to) {
  const double room = fabs(limit - from->x), direction = limit > from->x ? 1 : -1;
  const double shortest = 4 * lg_nudge(from->x, 1e-6 * (law->pieces.to - law->pieces.from));
  for (bool has_looked = from->heading == 0;;) {
    const bool is_last = *length >= 0.9 * room;
    const double h = is_last ? room : *length;
    double excess = INFINITY;
    const lg_status status =
        try_step(law, from, is_last ? limit : from->x + direction * h, to, &excess);
    if (status != LG_OK && !lg_is_setback(status)) return status;
    const double factor = lg_max(0.2, lg_min(5, 0.85 / cbrt(excess)));
    if (excess <= 1 || (status == LG_OK && h <= shortest)) {
      *length = lg_max(shortest, next_length(*length, h, factor, is_last));
      return LG_OK;
    }
    *length = factor * h;
    if (has_looked && h > shortest) continue;
    bool ends = false;
    LG_TRY(look_for_end(law, from, limit, to, &ends));
    if (ends) return LG_OK;
    if (h <= shortest) return status == LG_NO_CONVERGENCE ? status : LG_BAD_STATE;
    has_looked = true;
  }
}
