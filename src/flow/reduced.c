#include "flow/reduced.h"

#include "base/numeric.h"
#include "conservation/loads.h"
#include "conservation/sonic.h"
#include "linalg/dense.h"

#include <string.h>

enum { M = LG_MAX_WAVES, MAX_EVALUATIONS = 80 };

/* A residual that round-off explains, relative to its terms. */
#define NEGLIGIBLE 2e-14

void lg_reduced_point(const lg_reduced *law, double x, const double *u, double *point) {
  x = lg_max(law->pieces.from, lg_min(law->pieces.to, x));
  lg_fill_point(&law->law->model, x, u, law->parameters, point);
}

void lg_carried_flux(const lg_reduced *law, double x, int direction, double *flux, double *slope) {
  lg_station gained;
  if (law->gained.count) lg_trail_at(&law->gained, x, direction, &gained);
  for (int c = 0; c < law->components; c++) {
    if (c == law->active) continue;
    flux[c] = law->inflow[c] + (law->gained.count ? gained.flux[c] : 0);
    if (slope) slope[c] = law->gained.count ? gained.slope[c] : 0;
  }
}

static double fastest_speed(const lg_reduced *law, const lg_eigen *waves) {
  return fabs(waves->values[law->components - 1 - law->wave]);
}

LG_KERNEL lg_status find_speeds(const lg_function *flux, int m, const double *point,
                                lg_sample *sample) {
  const double *slopes = sample->flux + m, *below = slopes + flux->variables;
  if (m == 1) sample->waves.values[0] = slopes[0];
  if (m == 1 ||
      (m == 2 && lg_two_eigenvalues(slopes[0], slopes[1], below[0], below[1], &sample->waves)))
    return LG_OK;
  if (m == 3) { /* trial states are often not hyperbolic, and the details are slow to tell */
    const double *last = below + flux->variables;
    const lg_spectrum found =
        lg_three_eigenvalues((double[]){slopes[0], slopes[1], slopes[2], below[0], below[1],
                                        below[2], last[0], last[1], last[2]},
                             sample->waves.values);
    if (found == LG_DISTINCT) return LG_OK;
    if (found == LG_COMPLEX)
      return LG_FAIL_AT(LG_BAD_STATE, "the flux is not hyperbolic at x = %.6g", point[0]);
  }
  return lg_rows_waves(flux, point, sample->flux, false, &sample->waves);
}

LG_KERNEL lg_status evaluate(const lg_reduced *law, int m, bool with_vectors, lg_station *station,
                             lg_sample *sample) {
  const lg_model *model = &law->law->model;
  double point[1 + LG_LAW_VARIABLES], primitive[M];
  point[0] = lg_max(law->pieces.from, lg_min(law->pieces.to, station->x));
  for (int c = 0; c < m; c++) point[1 + c] = station->u[c];
  for (int j = 0; j < model->parameters; j++)
    point[1 + m + j] = ((const volatile double *)law->parameters)[j]; /* too few for memcpy */
  if (with_vectors) LG_TRY(lg_point_waves(model->flux, point, sample->flux, &sample->waves));
  if (!with_vectors) LG_TRY(lg_function_point(model->flux, 1, point, sample->flux));
  if (!with_vectors) LG_TRY(find_speeds(model->flux, m, point, sample));
  if (m > 1 && !(law->flow * sample->waves.values[law->wave + law->flow] > 0))
    return LG_FAIL_AT(LG_BAD_STATE, "the flow turns back at x = %.6g", point[0]);
  if (model->source) LG_TRY(lg_function_point(model->source, 1, point, sample->source));
  if (law->law->primitive) LG_TRY(lg_function_point(law->law->primitive, 0, point, primitive));
  for (int c = 0; c < m; c++) {
    station->flux[c] = sample->flux[c] - (law->law->primitive ? primitive[c] : 0);
    station->slope[c] = model->source ? sample->source[c] : 0;
  }
  const double speed = sample->waves.values[law->wave];
  station->heading = (speed > 0) - (speed < 0);
  station->level = m == 1 ? station->u[0] : speed / fastest_speed(law, &sample->waves);
  return LG_OK;
}

lg_status lg_station_evaluate(const lg_reduced *law, bool with_vectors, lg_station *station,
                              lg_sample *sample) {
  const lg_model *model = &law->law->model;
  if (!model->source) memset(sample->source, 0, lg_function_rows(model->flux, 1) * sizeof(double));
  return evaluate(law, law->components, with_vectors, station, sample);
}

double lg_station_distance(const lg_reduced *law, const lg_station *a, const lg_station *b) {
  const double change = fabs(a->level - b->level), own = lg_max(fabs(a->level), fabs(b->level));
  if (law->components > 1) return change;
  return change / lg_max(own, law->law->model.relative ? 1e-12 * law->size : law->size);
}

/* Newton's equations, by component: the residual, the size of its terms, and its slopes. */
typedef struct {
  double residual[M], size[M], matrix[M * M];
} linearised;

LG_KERNEL void linearise(const lg_reduced *law, int m, const lg_station *station,
                         const lg_sample *sample, const double *flux, linearised *system) {
  if (m < 1) __builtin_unreachable(); /* so that the compiler sees the system filled */
  for (int c = 0; c < m; c++) {
    system->residual[c] = station->flux[c] - flux[c];
    system->size[c] = fabs(sample->flux[c]) + fabs(flux[c]);
    for (int d = 0; d < m; d++) {
      system->matrix[c * m + d] = sample->flux[lg_slope_row(law->law->model.flux, c, d)];
      system->size[c] += fabs(system->matrix[c * m + d] * station->u[d]);
    }
  }
}

LG_KERNEL bool is_solved(int m, const linearised *system, double tolerance) {
  for (int c = 0; c < m; c++)
    if (!(fabs(system->residual[c]) <= tolerance * system->size[c])) return false;
  return true;
}

/* Turns the residual into Newton's step, less its sign. */
LG_KERNEL lg_status find_step(int m, linearised *system) {
  int pivots[M];
  for (int c = 0; c < m && m > 1; c++) {
    const double weight = system->size[c] > 1e-250 ? 1 / system->size[c] : 1;
    system->residual[c] *= weight;
    for (int d = 0; d < m; d++) system->matrix[c * m + d] *= weight;
  }
  if (lg_factor_inline(m, system->matrix, pivots) == 0)
    return LG_FAIL(LG_BAD_STATE, "the flux does not determine the state");
  lg_solve_inline(m, system->matrix, pivots, system->residual);
  return LG_OK;
}

/* The slope of the wave's speed squared is 2 gain l . (F' - F_x). */
static lg_status find_drive(const lg_reduced *law, int direction, const lg_eigen *waves,
                            lg_fold *fold) {
  const lg_law *whole = law->law;
  lg_function *flux = whole->model.flux;
  const int m = law->components, by_x = flux->variables;
  double point[1 + LG_LAW_VARIABLES], rows[LG_LAW_ROWS], primitive[2 * M] = {0};
  double slope[M], unused[M], share = 0;
  lg_gap gap = {0};
  lg_reduced_point(law, fold->station.x, fold->station.u, point);
  lg_carried_flux(law, fold->station.x, direction, unused, slope);
  slope[law->active] = fold->station.slope[law->active];
  lg_function_vary_x(flux, &law->pieces);
  lg_function_vary_x(whole->primitive, &law->pieces);
  lg_status status = lg_function_point(flux, 1, point, rows);
  if (status == LG_OK && whole->primitive)
    status = lg_function_point(whole->primitive, 1, point, primitive);
  if (status == LG_OK && m == 1)
    status = lg_sonic_gap(flux, point, 0, &gap); /* a corner may move */
  for (int c = 0; status == LG_OK && c < m; c++)
    share += waves->left[law->wave][c] *
             (slope[c] + primitive[m + c] - rows[lg_slope_row(flux, c, by_x)] +
              rows[m] * gap.slopes[by_x]);
  lg_function_vary_x(flux, NULL);
  lg_function_vary_x(whole->primitive, NULL);
  fold->drive =
      fold->bend / waves->left[law->wave][law->active] * share / fold->speed / fold->speed;
  return status;
}

static lg_status describe_fold(const lg_reduced *law, const lg_eigen *waves, double gain,
                               int direction, lg_fold *fold) {
  fold->station.heading = 0;
  fold->bend = 2 * gain * waves->left[law->wave][law->active];
  fold->speed = law->components == 1 ? fabs(gain) * law->size : fastest_speed(law, waves) / 2;
  for (int c = 0; c < law->components; c++) fold->direction[c] = waves->right[law->wave][c] / gain;
  return direction ? find_drive(law, direction, waves, fold) : LG_OK;
}

/* Newton's method, with the gap in place of the active flux. A step that fails, or leads
 * far from the fold, is halved. */
lg_status lg_find_fold(const lg_reduced *law, double x, const double *flux, const double *u,
                       int direction, lg_fold *fold) {
  const int m = law->components;
  lg_station *station = &fold->station;
  double step[M] = {0}, point[1 + LG_LAW_VARIABLES], before = INFINITY;
  memmove(station->u, u, m * sizeof(double));
  station->x = x;
  for (int i = 0; i < 4 * MAX_EVALUATIONS; i++) {
    lg_sample sample;
    linearised system;
    lg_gap gap;
    lg_reduced_point(law, x, station->u, point);
    lg_status status = lg_sonic_gap(law->law->model.flux, point, law->wave, &gap);
    if (status == LG_OK && m == 1) station->u[0] -= gap.value;
    if (status == LG_OK) status = lg_station_evaluate(law, true, station, &sample);
    if (status != LG_OK && (status != LG_BAD_STATE || i == 0)) return status;
    if (status == LG_OK && fabs(station->level) > lg_max(before, 0.5)) status = LG_BAD_STATE;
    for (int c = 0; status != LG_OK && c < m; c++) station->u[c] += step[c] /= 2;
    if (status != LG_OK) continue;
    if (m == 1) return describe_fold(law, &sample.waves, gap.gain, direction, fold);
    linearise(law, m, station, &sample, flux, &system);
    system.residual[law->active] = gap.value;
    system.size[law->active] = fastest_speed(law, &sample.waves);
    memcpy(system.matrix + law->active * m, gap.slopes, m * sizeof(double));
    if (is_solved(m, &system, 1e-14))
      return describe_fold(law, &sample.waves, gap.gain, direction, fold);
    before = lg_max(fabs(station->level), i == 0);
    LG_TRY(find_step(m, &system));
    for (int c = 0; c < m; c++) station->u[c] -= step[c] = system.residual[c];
  }
  return LG_FAIL_AT(LG_BAD_STATE, "no sonic state carries the flow at x = %.6g", x);
}

lg_status lg_fold_at(const lg_reduced *law, double x, const double *u, int direction,
                     lg_fold *fold) {
  double flux[M] = {0};
  lg_carried_flux(law, x, direction ? direction : 1, flux, NULL);
  return lg_find_fold(law, x, flux, u, direction, fold);
}

LG_KERNEL lg_status linearise_balance(const lg_reduced *law, int m, const lg_balance *balance,
                                      lg_station *station, double *speed, linearised *system) {
  const int a = m == 1 ? 0 : law->active;
  const lg_point_source *source = balance->source;
  lg_sample sample;
  LG_TRY(evaluate(law, m, false, station, &sample));
  linearise(law, m, station, &sample, balance->flux, system);
  *speed = sample.waves.values[law->wave];
  double *row = system->matrix + a * m, rows[LG_LAW_ROWS];
  system->residual[a] -= balance->weight * station->slope[a];
  for (int d = 0; law->law->model.source && d < m; d++) {
    const double slope = balance->weight * sample.source[lg_slope_row(law->law->model.flux, a, d)];
    row[d] -= slope;
    system->size[a] += fabs(slope * station->u[d]);
  }
  if (source) system->residual[a] -= balance->direction * source->strength[a];
  if (!source || !source->function) return LG_OK;
  const bool is_right = balance->direction > 0;
  LG_TRY(lg_strength_at(law->law, source->function, source->at,
                        is_right ? balance->before : station->u,
                        is_right ? station->u : balance->before, law->parameters, rows));
  system->residual[a] -= balance->direction * rows[a];
  for (int d = 0; d < m; d++)
    row[d] -= balance->direction * rows[lg_slope_row(source->function, a, is_right * m + d)];
  return LG_OK;
}

/* A scalar flux may fold twice within a long step, unless its slope changes little. */
static bool may_have_strayed(const lg_reduced *law, double step, double speed, double before) {
  return law->components == 1 && fabs(step) > law->size / 32 &&
         !(fabs(speed / before - 1.25) < 0.75);
}

/* Newton's method on one branch. Unless it is to persist, it gives up where it meets the fold. */
LG_KERNEL lg_status iterate(const lg_reduced *law, int m, const lg_balance *balance, int heading,
                            bool persist, lg_station *station) {
  const double tolerance = lg_max(NEGLIGIBLE, 0.01 * law->accuracy * law->accuracy);
  double step[M], speed = 0, before = 0;
  for (int c = 0; c < m; c++) step[c] = 0;
  for (int i = 0; i < MAX_EVALUATIONS; i++) {
    linearised system;
    const lg_status status = linearise_balance(law, m, balance, station, &speed, &system);
    if (status != LG_OK && (status != LG_BAD_STATE || i == 0)) return status;
    const bool has_turned = status == LG_OK && station->heading != heading;
    if (has_turned && (i == 0 || !persist)) break;
    if (status != LG_OK || has_turned || (i > 0 && may_have_strayed(law, step[0], speed, before))) {
      for (int c = 0; c < m; c++) station->u[c] += step[c] /= 2;
      continue;
    }
    if (is_solved(m, &system, i > 0 ? tolerance : NEGLIGIBLE)) return LG_OK;
    LG_TRY(find_step(m, &system));
    for (int c = 0; c < m; c++) station->u[c] -= step[c] = system.residual[c];
    before = speed;
  }
  return LG_FAIL_AT(LG_BAD_STATE, "no state carries the flow at x = %.6g", balance->x);
}

static lg_status follow_branch(const lg_reduced *law, const lg_balance *balance, int heading,
                               bool persist, lg_station *station) {
  switch (law->components) {
  case 1: return iterate(law, 1, balance, heading, persist, station);
  case 2: return iterate(law, 2, balance, heading, persist, station);
  case 3: return iterate(law, 3, balance, heading, persist, station);
  default: return iterate(law, law->components, balance, heading, persist, station);
  }
}

/* Near the fold the branch is a parabola, which gives Newton's method its start. `square` is that
 * of the wave's speed, if the parabola held. */
static lg_status leave_fold(const lg_reduced *law, const lg_balance *balance, int heading,
                            const lg_fold *fold, double square, lg_station *station) {
  const double speed = heading * lg_min(sqrt(square), fold->speed / 8);
  *station = fold->station;
  for (int c = 0; c < law->components; c++) station->u[c] += speed * fold->direction[c];
  return follow_branch(law, balance, heading, true, station);
}

/* A source that depends on the state has a slope at the fold, where the flux has none, and that may
 * lead Newton's method back to the fold. So it starts from beyond the root. */
static lg_status pass_root(const lg_reduced *law, const lg_balance *balance, int heading,
                           const lg_fold *fold, double square, lg_station *station) {
  lg_balance sourceless = *balance;
  sourceless.source = NULL;
  for (int doubling = 0; doubling < MAX_EVALUATIONS; doubling++) {
    linearised system = {0};
    double speed = 0;
    sourceless.flux[law->active] = fold->station.flux[law->active] + square / fold->bend;
    LG_TRY(leave_fold(law, &sourceless, heading, fold, square, station));
    LG_TRY(linearise_balance(law, law->components, balance, station, &speed, &system));
    if (system.residual[law->active] * fold->bend >= 0) break;
    square *= 2;
  }
  return follow_branch(law, balance, heading, true, station);
}

static lg_status settle_from_fold(const lg_reduced *law, const lg_balance *balance, int heading,
                                  const double *u, lg_station *station) {
  lg_fold fold;
  linearised system = {0};
  double speed = 0;
  LG_TRY(lg_find_fold(law, balance->x, balance->flux, u, 0, &fold));
  *station = fold.station;
  LG_TRY(linearise_balance(law, law->components, balance, station, &speed, &system));
  station->heading = 0;
  const double excess = system.residual[law->active], square = -excess * fold.bend;
  if (fabs(excess) <= 4 * NEGLIGIBLE * system.size[law->active]) return LG_OK;
  if (square < 0) return LG_FAIL_AT(LG_NO_CONVERGENCE, "the flow chokes at x = %.6g", balance->x);
  const bool depends_on_state = balance->source && balance->source->function;
  return (depends_on_state ? pass_root : leave_fold)(law, balance, heading, &fold, square, station);
}

lg_status lg_settle(const lg_reduced *law, const lg_balance *balance, int heading, const double *u,
                    lg_station *station) {
  /* Where a state is this near the fold, Newton's method cannot tell if the fold is the answer. */
  const double nearly_sonic = 1e-5;
  station->x = balance->x;
  memcpy(station->u, u, law->components * sizeof(double));
  const lg_status status = follow_branch(law, balance, heading, false, station);
  if (status == LG_OK && (law->components == 1 || fabs(station->level) > nearly_sonic))
    return LG_OK;
  if (status != LG_OK && !lg_is_setback(status)) return status;
  return settle_from_fold(law, balance, heading, u, station);
}

lg_status lg_trail_state(const lg_reduced *law, const lg_trail *trail, double x,
                         lg_station *station) {
  lg_station rough;
  lg_fold fold;
  lg_trail_at(trail, x, 1, &rough);
  lg_balance balance = {.x = x};
  memcpy(balance.flux, rough.flux, law->components * sizeof(double));
  lg_carried_flux(law, x, 1, balance.flux, NULL);
  const lg_status status = rough.heading ? lg_settle(law, &balance, rough.heading, rough.u, station)
                                         : lg_find_fold(law, x, balance.flux, rough.u, 0, &fold);
  if (status != LG_OK || !rough.heading) *station = status == LG_OK ? fold.station : rough;
  return lg_is_setback(status) ? LG_OK : status;
}
