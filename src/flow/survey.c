/* Sweeps give the flow for given carried components at the inlet and given parameters. Those few
 * numbers are found by shooting: Newton's method makes the inlet's condition and the constraints
 * hold. Choking puts corners and flat stretches into that problem, so one unknown is bracketed. */
#include "flow/survey.h"

#include "base/numeric.h"
#include "base/root.h"
#include "conservation/sonic.h"
#include "linalg/dense.h"

#include <string.h>

enum { M = LG_MAX_WAVES, MAX_UNKNOWNS = LG_SHOT_UNKNOWNS };
enum { MAX_STEPS = 40, MAX_HALVINGS = 8, MAX_WIDENINGS = 12 };
#define ROUGH 1e-3 /* an accuracy that is enough from afar */

typedef struct {
  lg_survey *survey;
  int count, indices[MAX_UNKNOWNS]; /* of those that are not idle */
  double scale[MAX_UNKNOWNS];
  lg_shot best, latest;
  double slopes[MAX_UNKNOWNS * MAX_UNKNOWNS]; /* of the mismatches, if `has_slopes` */
  bool has_slopes;
  bool has_trail; /* the survey's is that of `latest` */
} shooting;

static lg_status shoot(shooting *self, const double *unknowns) {
  memmove(self->latest.unknowns, unknowns, sizeof self->latest.unknowns);
  const lg_status status = lg_shoot(self->survey, &self->latest);
  self->has_trail = status == LG_OK;
  return status;
}

static double relative_mismatch(const lg_shot *of, const lg_shot *sizes, int i) {
  return of->mismatch[i] / (sizes->size[i] > 0 ? sizes->size[i] : 1);
}

static double norm_of(const shooting *self, const lg_shot *of) {
  double sum = 0;
  for (int k = 0; k < self->count; k++)
    sum = hypot(sum, relative_mismatch(of, &self->best, self->indices[k]));
  return sum;
}

static bool is_close(const shooting *self) {
  return norm_of(self, &self->best) <= self->survey->law.accuracy;
}

static double scale_of(const shooting *self, int i) {
  return lg_max(fabs(self->best.unknowns[i]), self->scale[i]);
}

/* The slopes are differences, over steps that stand well clear of the sweeps' own error. */
static lg_status measure_slopes(shooting *self) {
  const int n = self->count;
  double moved[MAX_UNKNOWNS];
  for (int k = 0; k < n; k++) {
    const int i = self->indices[k];
    const double share = sqrt(self->survey->law.accuracy) * (self->best.unknowns[i] < 0 ? -1 : 1);
    memcpy(moved, self->best.unknowns, sizeof moved);
    moved[i] += share * scale_of(self, i);
    LG_TRY(shoot(self, moved));
    for (int r = 0; r < n; r++)
      self->slopes[r * n + k] =
          (self->latest.mismatch[self->indices[r]] - self->best.mismatch[self->indices[r]]) /
          (share * scale_of(self, i));
  }
  return LG_OK;
}

/* Takes the latest shot as the best. Broyden's update makes the slopes fit the step to it. */
static void accept(shooting *self) {
  const int n = self->count;
  double step[MAX_UNKNOWNS], weighted[MAX_UNKNOWNS];
  for (int k = 0; k < n; k++) {
    const int i = self->indices[k];
    step[k] = self->latest.unknowns[i] - self->best.unknowns[i];
    weighted[k] = step[k] / scale_of(self, i) / scale_of(self, i);
  }
  for (int r = 0; r < n; r++) {
    const double unforeseen = self->latest.mismatch[self->indices[r]] -
                              self->best.mismatch[self->indices[r]] -
                              lg_dot(self->slopes + r * n, step, n);
    for (int k = 0; k < n; k++)
      self->slopes[r * n + k] += unforeseen * weighted[k] / lg_dot(step, weighted, n);
  }
  self->has_slopes = norm_of(self, &self->latest) < norm_of(self, &self->best) / 2;
  self->best = self->latest;
}

/* With an inertia of 1, a carried component only takes up its mismatch, as it would from one wave
 * that the inlet sends in. That leads the right way from afar, where the slopes may not. */
static lg_status find_step(const shooting *self, double inertia, double *step) {
  const int n = self->count;
  double matrix[MAX_UNKNOWNS * MAX_UNKNOWNS];
  int pivots[MAX_UNKNOWNS];
  for (int r = 0; r < n; r++) {
    const int i = self->indices[r];
    const double size = self->best.size[i] > 0 ? self->best.size[i] : 1;
    step[r] = -self->best.mismatch[i] / size;
    for (int k = 0; k < n; k++)
      matrix[r * n + k] = self->slopes[r * n + k] * scale_of(self, self->indices[k]) / size;
    if (i < self->survey->law.components && self->best.size[i] > 0)
      matrix[r * n + r] -= inertia * scale_of(self, i) / size;
  }
  if (lg_dense_factor(n, matrix, pivots) == 0) return LG_SINGULAR;
  lg_dense_solve(n, matrix, pivots, step);
  return LG_OK;
}

/* Slopes from before get one try, in which they must halve the mismatch. */
static lg_status try_step(shooting *self, bool is_fresh) {
  double step[MAX_UNKNOWNS] = {0}, moved[MAX_UNKNOWNS], longest = 0;
  double inertia = 0;
  for (int k = 0; k < self->survey->law.components - 1; k++)
    inertia =
        lg_max(inertia, 4 * fabs(relative_mismatch(&self->best, &self->best, self->indices[k])));
  LG_TRY(find_step(self, inertia, step));
  for (int k = 0; k < self->count; k++) longest = lg_max(longest, fabs(step[k]));
  if (!(longest < 1 / self->survey->law.accuracy)) return LG_SINGULAR;
  if (self->count == 1 && longest > 10) return LG_SINGULAR; /* so flat that bracketing is quicker */
  double share = lg_min(1, 10 / longest);
  for (int halving = 0; halving < (is_fresh ? MAX_HALVINGS : 1); halving++) {
    memcpy(moved, self->best.unknowns, sizeof moved);
    for (int k = 0; k < self->count; k++)
      moved[self->indices[k]] += share * step[k] * scale_of(self, self->indices[k]);
    const lg_status status = shoot(self, moved);
    if (status != LG_OK && !lg_is_setback(status)) return status;
    const double allowed = (is_fresh ? 1 - share / 10 + inertia : 0.5) * norm_of(self, &self->best);
    if (status == LG_OK && norm_of(self, &self->latest) < allowed) {
      accept(self);
      return LG_OK;
    }
    share /= 2;
  }
  return LG_NO_CONVERGENCE;
}

static lg_status newton_step(shooting *self) {
  const lg_status status = self->has_slopes ? try_step(self, false) : LG_NO_CONVERGENCE;
  if (!lg_is_setback(status)) return status;
  self->has_slopes = false;
  LG_TRY(measure_slopes(self));
  return try_step(self, true);
}

/* The mismatch of the only unknown; zero once it is close enough. */
static lg_status mismatch_at(void *context, double unknown, double *mismatch) {
  shooting *self = context;
  const int i = self->indices[0];
  self->latest.unknowns[i] = unknown;
  LG_TRY(shoot(self, self->latest.unknowns));
  if (norm_of(self, &self->latest) <= norm_of(self, &self->best)) accept(self);
  *mismatch = is_close(self) ? 0 : self->latest.mismatch[i];
  return LG_OK;
}

static lg_status bracket(shooting *self) {
  const int i = self->indices[0];
  const double middle = self->best.unknowns[i], first = self->best.mismatch[i];
  double reached[2] = {middle, middle}, values[2] = {first, first}, reach = scale_of(self, i) / 4;
  for (int tries = 0; tries < 2 * MAX_WIDENINGS; tries++) {
    const int side = tries % 2;
    double unknown = middle + (2 * side - 1) * reach, value = 0;
    const lg_status status = mismatch_at(self, unknown, &value);
    reach *= 1 + 0.9 * side;
    if (lg_is_setback(status)) continue;
    if (status != LG_OK || value == 0) return status;
    if (value * first < 0)
      return lg_find_root(mismatch_at, self, reached[side], values[side], unknown, value, &unknown);
    reached[side] = unknown;
    values[side] = value;
  }
  return LG_NO_CONVERGENCE;
}

static lg_status close_in(shooting *self) {
  lg_status status = LG_OK;
  for (int i = 0; i < MAX_STEPS && status == LG_OK && !is_close(self); i++)
    status = newton_step(self);
  return lg_is_setback(status) && self->count == 1 ? bracket(self) : status;
}

/* Rough sweeps take a quarter of the steps, so shots from afar are made with those. What
 * they find is kept only if it is better by the full accuracy. */
static lg_status approach(shooting *self) {
  lg_reduced *law = &self->survey->law;
  const double accuracy = law->accuracy;
  const lg_shot first = self->best;
  if (norm_of(self, &first) < 10 * ROUGH) return LG_OK;
  law->accuracy = ROUGH;
  lg_status status = shoot(self, first.unknowns);
  self->best = self->latest;
  if (status == LG_OK) status = close_in(self);
  law->accuracy = accuracy;
  if (status == LG_OK) status = shoot(self, self->best.unknowns);
  self->best = first;
  if (status == LG_OK && norm_of(self, &self->latest) < norm_of(self, &first)) {
    self->best = self->latest;
    return LG_OK;
  }
  law->gained.count = 0;
  self->has_trail = false;
  return status == LG_OK || lg_is_setback(status) ? LG_OK : status;
}

/* Leaves the trail of the best shot, even if that is not close. */
static lg_status aim(shooting *self, const double *unknowns) {
  lg_survey *survey = self->survey;
  LG_TRY(shoot(self, unknowns));
  self->best = self->latest;
  LG_TRY(approach(self));
  lg_status status = close_in(self);
  if (status != LG_OK && !lg_is_setback(status)) return status;
  bool is_current = self->has_trail;
  survey->mismatch[0] = survey->mismatch[1] = 0;
  for (int k = 0; k < self->count; k++) {
    const int i = self->indices[k];
    double *worst = &survey->mismatch[i >= survey->law.components];
    *worst = lg_max(*worst, fabs(relative_mismatch(&self->best, &self->best, i)));
    is_current = is_current && self->latest.unknowns[i] == self->best.unknowns[i];
  }
  return is_current ? LG_OK : shoot(self, self->best.unknowns);
}

/* Moves a state along the turning wave until that has `share` of its speed left. */
static lg_status hasten(const lg_reduced *law, double share, lg_station *station, lg_sample *sample,
                        lg_gap *gap) {
  double point[1 + LG_LAW_VARIABLES], step[M] = {0}, goal = 0;
  for (int i = 0; i < MAX_STEPS; i++) {
    lg_reduced_point(law, station->x, station->u, point);
    lg_status status = lg_sonic_gap(law->law->model.flux, point, law->wave, gap);
    if (status == LG_OK)
      status = lg_point_waves(law->law->model.flux, point, sample->flux, &sample->waves);
    if (status != LG_OK && (status != LG_BAD_STATE || i == 0)) return status;
    for (int c = 0; status != LG_OK && c < law->components; c++) station->u[c] += step[c] /= 2;
    if (status != LG_OK) continue;
    const double spread = sample->waves.values[law->components - 1] - sample->waves.values[0];
    if (i == 0) goal = share * gap->value;
    if (fabs(gap->value - goal) < 0.01 * spread)
      return lg_station_evaluate(law, true, station, sample);
    const double change = lg_max(-spread / 8, lg_min(spread / 8, gap->value - goal));
    if (!(fabs(gap->gain) > 0)) break;
    for (int c = 0; c < law->components; c++)
      station->u[c] -= step[c] = change / gap->gain * sample->waves.right[law->wave][c];
  }
  return LG_FAIL(LG_BAD_STATE, "the flux has no sonic state");
}

/* The active component is the one whose size is least at the fold, as a momentum flux's is. Both
 * branches then go on for all greater fluxes. */
static lg_status choose_active(shooting *self, const lg_station *inlet) {
  lg_reduced *law = &self->survey->law;
  lg_station sonic = *inlet;
  lg_sample sample;
  lg_gap gap;
  LG_TRY(hasten(law, 0, &sonic, &sample, &gap));
  const double *left = sample.waves.left[law->wave];
  law->active = 0;
  for (int c = 0; c < law->components; c++) {
    if (gap.gain * (left[c] * sample.flux[c] - left[law->active] * sample.flux[law->active]) > 0)
      law->active = c;
    self->scale[c] = sample.flux[c] != 0 ? fabs(sample.flux[c]) / 100 : 1;
  }
  law->bend_sign = gap.gain * left[law->active] > 0 ? 1 : -1;
  return LG_OK;
}

/* Shoots from the flux of the inlet's state; if that carries no flow, from a faster state's. */
static lg_status survey_one_way(lg_survey *survey, int flow, const double *parameters) {
  lg_reduced *law = &survey->law;
  const int m = law->components, count = m + law->law->model.parameters;
  const lg_side end = flow > 0 ? LG_LEFT : LG_RIGHT;
  shooting self = {.survey = survey};
  lg_station inlet = {.x = flow > 0 ? law->pieces.from : law->pieces.to};
  lg_sample sample;
  lg_gap gap;
  double unknowns[MAX_UNKNOWNS] = {0};
  law->flow = flow;
  law->wave = flow > 0 ? 0 : m - 1;
  memcpy(inlet.u, survey->start[end], sizeof inlet.u);
  memcpy(law->parameters, parameters, sizeof law->parameters);
  if (m > 1) LG_TRY(choose_active(&self, &inlet));
  for (int i = 0; i < count; i++) {
    if (i != law->active) self.indices[self.count++] = i;
    if (i >= m) unknowns[i] = parameters[i - m];
    if (i >= m) self.scale[i] = unknowns[i] != 0 ? fabs(unknowns[i]) / 4 : 1;
  }
  if (m == 1) return aim(&self, unknowns);
  lg_status status = lg_station_evaluate(law, false, &inlet, &sample);
  memcpy(unknowns, inlet.flux, m * sizeof(double));
  if (status == LG_OK) status = aim(&self, unknowns);
  if (!lg_is_setback(status)) return status;
  LG_TRY(hasten(law, 0.5, &inlet, &sample, &gap));
  memcpy(unknowns, inlet.flux, m * sizeof(double));
  memcpy(survey->start[lg_other_side(end)], inlet.u, sizeof inlet.u);
  return aim(&self, unknowns);
}

/* The way in which the ends' states move; if they are at rest, to the right. */
static lg_status likely_flow(const lg_survey *survey, int *flow) {
  const lg_reduced *law = &survey->law;
  double drift = 0, point[1 + LG_LAW_VARIABLES], rows[LG_LAW_ROWS];
  for (int end = 0; end < 2; end++) {
    lg_eigen waves;
    lg_reduced_point(law, end ? law->pieces.to : law->pieces.from, survey->start[end], point);
    LG_TRY(lg_point_waves(law->law->model.flux, point, rows, &waves));
    const double slowest = waves.values[0], fastest = waves.values[law->components - 1];
    drift += (fastest + slowest) / (fabs(fastest) + fabs(slowest));
  }
  *flow = drift < -1e-9 ? -1 : 1;
  return LG_OK;
}

lg_status lg_survey_flow(lg_survey *survey) {
  lg_reduced *law = &survey->law;
  const int m = law->components = law->law->model.components;
  double parameters[LG_LAW_PARAMETERS];
  memcpy(parameters, law->parameters, sizeof parameters);
  law->gained = survey->trail = lg_trail_of(m);
  survey->stopped.x = survey->used_up = NAN;
  if (m == 1) {
    for (int end = 0; end < 2; end++) law->size = lg_max(law->size, fabs(survey->start[end][0]));
    law->law->model.flux->typical[0] = law->size = law->size > 0 ? law->size : 1;
    return survey_one_way(survey, 1, parameters);
  }
  int flow = 1;
  LG_TRY(likely_flow(survey, &flow));
  lg_status status = LG_FAIL(LG_BAD_STATE, "neither end lets a flow in");
  for (int way = 0; way < 2; way++, flow = -flow) {
    if (!law->law->ends[flow > 0 ? LG_LEFT : LG_RIGHT]) continue;
    law->gained.count = 0;
    status = survey_one_way(survey, flow, parameters);
    if (status == LG_OK ? survey->mismatch[0] <= sqrt(law->accuracy) : !lg_is_setback(status))
      break;
  }
  return status;
}

void lg_survey_free(lg_survey *survey) {
  lg_arena_free(&survey->trail.arena);
  lg_arena_free(&survey->law.gained.arena);
}
