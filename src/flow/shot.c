#include "flow/shot.h"

#include "base/numeric.h"
#include "flow/carry.h"
#include "flow/riemann.h"
#include "flow/structure.h"
#include "flow/sweep.h"

#include <string.h>

enum { M = LG_MAX_WAVES, MAX_CARRIES = 40 };

static double where_used_up(const lg_reduced *law) {
  lg_station gained, before = {.x = NAN};
  for (int k = 0; k < law->gained.count; k++, before = gained) {
    lg_trail_get(&law->gained, law->flow > 0 ? k : law->gained.count - 1 - k, &gained);
    for (int c = 0; c < law->components; c++) {
      const double left = law->inflow[c] + gained.flux[c];
      if (c != law->active && left * law->inflow[c] < 0)
        return gained.x - left * (gained.x - before.x) / (gained.flux[c] - before.flux[c]);
    }
  }
  return NAN;
}

/* Sweeps and carries in turn, with less of each correction while they grow or fail. */
static lg_status settle_flow(lg_survey *survey) {
  lg_reduced *law = &survey->law;
  double change = INFINITY, share = 1;
  for (int i = 0; i < MAX_CARRIES; i++) {
    const double before = change;
    lg_station stopped;
    const lg_status status =
        lg_sweep_flow(law, (const double(*)[M])survey->start, &survey->trail, &stopped);
    if (status != LG_OK && isnan(survey->stopped.x)) survey->stopped = stopped;
    if (status != LG_OK && isnan(survey->used_up)) survey->used_up = where_used_up(law);
    if (status != LG_OK && (!lg_is_setback(status) || i == 0 || share < 0.3)) return status;
    if (status != LG_OK) {
      law->gained.count = 0;
      share /= 2;
      change = INFINITY;
      continue;
    }
    LG_TRY(lg_carry(law, &survey->trail, share, &change));
    if (change <= law->accuracy) return LG_OK;
    if (change > 0.9 * before) share = lg_max(share / 2, 0.125);
  }
  return survey->trail.count && change < INFINITY ? LG_OK : LG_NO_CONVERGENCE;
}

static lg_status add_constraint_at(const lg_survey *survey, const lg_constraint *constraint,
                                   const lg_station *station, double weight, double *value,
                                   double *size) {
  double point[1 + LG_LAW_VARIABLES], rows[1 + LG_LAW_VARIABLES];
  lg_reduced_point(&survey->law, station->x, station->u, point);
  LG_TRY(lg_function_point(constraint->function, 1, point, rows));
  *value += weight * rows[0];
  for (int v = 1; v <= constraint->function->variables; v++)
    *size += weight * fabs(rows[v] * point[v]);
  return LG_OK;
}

/* A shock that is not there counts as being at the end towards which the wave runs. */
static lg_status find_shock(const lg_survey *survey, const lg_constraint *constraint, double *x) {
  const lg_reduced *law = &survey->law;
  const int beyond = lg_trail_next(&survey->trail, constraint->equals, 1);
  lg_rows turns = lg_no_turns();
  const lg_status status = lg_find_turns(law, &survey->trail, &turns);
  *x = lg_trail_heading(&survey->trail, beyond) > 0 ? law->pieces.to : law->pieces.from;
  for (int t = 0, shock = 0; status == LG_OK && t < turns.count; t++)
    if (lg_is_shock(&lg_found(&turns, t)->turn) && shock++ == constraint->shock)
      *x = lg_found(&turns, t)->x;
  lg_arena_free(&turns.arena);
  return status;
}

static lg_status measure_constraint(const lg_survey *survey, const lg_constraint *constraint,
                                    double *mismatch, double *size) {
  const lg_trail *trail = &survey->trail;
  lg_station station;
  *mismatch = -constraint->equals;
  *size = fabs(constraint->equals);
  if (constraint->kind == LG_SHOCK_CONSTRAINT) {
    LG_TRY(find_shock(survey, constraint, mismatch));
    *mismatch -= constraint->equals;
    *size = survey->law.pieces.to - survey->law.pieces.from;
    return LG_OK;
  }
  if (constraint->kind == LG_POINT_CONSTRAINT) {
    LG_TRY(lg_trail_state(&survey->law, trail, constraint->at, &station));
    return add_constraint_at(survey, constraint, &station, 1, mismatch, size);
  }
  for (int i = 0; i < trail->count; i++) { /* Simpson's rule */
    const double x = lg_trail_x(trail, i), before = lg_trail_x(trail, lg_imax(i - 1, 0));
    const double after = lg_trail_x(trail, lg_imin(i + 1, trail->count - 1));
    lg_trail_get(trail, i, &station);
    LG_TRY(add_constraint_at(survey, constraint, &station, (after - before) / 6, mismatch, size));
    if (after == x) continue;
    LG_TRY(lg_trail_state(&survey->law, trail, (x + after) / 2, &station));
    LG_TRY(add_constraint_at(survey, constraint, &station, (after - x) * 2 / 3, mismatch, size));
  }
  return LG_OK;
}

lg_status lg_shoot(lg_survey *survey, lg_shot *shot) {
  lg_reduced *law = &survey->law;
  const lg_model *model = &law->law->model;
  const int m = law->components;
  lg_station inlet;
  memcpy(law->inflow, shot->unknowns, m * sizeof(double));
  memcpy(law->parameters, shot->unknowns + m, model->parameters * sizeof(double));
  const lg_status status = settle_flow(survey);
  if (status != LG_OK) law->gained.count = 0;
  LG_TRY(status);
  lg_trail_get(&survey->trail, law->flow > 0 ? 0 : survey->trail.count - 1, &inlet);
  if (m > 1) LG_TRY(lg_inlet_mismatch(law, &inlet, shot->mismatch, shot->size));
  for (int j = 0; j < model->parameters; j++)
    LG_TRY(measure_constraint(survey, &model->constraints[j], shot->mismatch + m + j,
                              shot->size + m + j));
  return LG_OK;
}
