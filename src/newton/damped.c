/* Newton's method with line search, and the verdict on convergence that every method ends with.
 *
 * A state is a solution when its residual is small beside the terms that make it up, and the next
 * correction is at round-off or has stopped shrinking. Neither test depends on units. */
#include "newton/iteration.h"

#include "base/numeric.h"
#include "linalg/vector.h"

#include <stdint.h>
#include <string.h>

/* Steps below this are taken whole: the line search would be comparing noise. */
#define SMALL_STEP 1e-6
/* At this noise level the Jacobian counts as singular. */
#define UNDETERMINED 0.01

static bool has_converged(lg_iteration *it) {
  const double residual = it->report->residual, step = it->step_size;
  if (step <= it->options->tolerance && residual <= it->options->tolerance) return true;
  /* After a long step the factors and scales are too old to vouch for the new state, unless the
   * step was exact, as for a linear problem, and left the size of the state about the same. */
  const bool was_exact = residual <= 4 * DBL_EPSILON && step <= 2 &&
                         lg_weighted_max(it->z, it->unit, it->system->size) >= 0.5;
  if ((step > 1e-4 && !was_exact) || residual > 1e-10) return false;
  if (step <= LG_ROUND_OFF) return true;
  memcpy(it->work, it->residual, it->system->size * sizeof(double));
  const double next = lg_correction_size(it);
  if (next <= LG_ROUND_OFF / 10) return true;
  /* At a double root the residual reaches round-off while the steps only halve. */
  return step <= SMALL_STEP && next >= (residual <= 4 * DBL_EPSILON ? step / 8 : step / 2);
}

/* How far round-off in the residual could move the solution, relative to its size. */
static double noise_level(lg_iteration *it) {
  uint32_t random = 1;
  for (int i = 0; i < it->system->size; i++) {
    random = 1664525U * random + 1013904223U;
    it->work[i] = DBL_EPSILON * 0x1p-32 * random / it->weight[i];
  }
  return lg_correction_size(it);
}

/* The model above is a bound. Where it matters, the equations' own round-off is measured too: by
 * the correction at a state that differs from the solution in its last digits. */
static void report_noise(lg_iteration *it, double bound) {
  const lg_system *system = it->system;
  const double margin = 4; /* one sample may be a lucky one */
  uint32_t random = 1;
  it->report->noise = bound;
  memset(it->report->component_noise, 0, sizeof it->report->component_noise);
  double *noises[2] = {it->report->component_noise, (double[LG_MAX_COMPONENTS]){0}};
  for (int i = 0; system->components && i < system->size; i++)
    if (system->components[i] >= 0)
      noises[0][system->components[i]] =
          lg_max(noises[0][system->components[i]], fabs(it->work[i]));
  if (bound <= LG_ROUND_OFF || !system->components) return;
  for (int i = 0; i < system->size; i++) {
    random = 1664525U * random + 1013904223U;
    it->start[i] = it->z[i] * (1 + DBL_EPSILON * (0x1p-29 * random - 4));
  }
  if (system->residual(system->self, it->start, it->work) != LG_OK) return;
  lg_correction_size(it);
  for (int i = 0; i < system->size; i++)
    if (system->components[i] >= 0)
      noises[1][system->components[i]] =
          lg_max(noises[1][system->components[i]], fabs(it->work[i]));
  for (int c = 0; c < LG_MAX_COMPONENTS; c++)
    noises[0][c] = lg_min(noises[0][c], margin * noises[1][c]);
}

/* Where the solution spans many orders of magnitude, the small part's round-off is small too.
 * Returns whether weighing the rows accordingly, from now on, makes the solution determined. */
static bool is_graded(lg_iteration *it) {
  const lg_matrix *jacobian = &it->system->jacobian;
  if (it->local_weights) return false;
  for (int i = 0; i < it->system->size; i++) it->local_weights |= it->z[i] != 0;
  return it->local_weights && lg_linearise(it, (lg_step){0}) == LG_OK &&
         jacobian->factor(jacobian->self, it->weight, &it->determinant_sign) == LG_OK &&
         noise_level(it) < 1e-10;
}

typedef struct {
  double previous_step, longest_step;
  int slow_steps;
  bool stretched, finished;
} progress;

/* A run-away iterate makes any residual look small, so it is never a singular solution. */
static lg_status singular_verdict(lg_iteration *it, double residual, progress *so_far) {
  it->report->residual = residual;
  it->report->singular = so_far->finished = residual <= LG_ROUND_OFF && so_far->longest_step < 1e3;
  return so_far->finished ? LG_OK : LG_FAIL(LG_SINGULAR, "the Jacobian is singular");
}

static lg_status judge_step(lg_iteration *it, double before, progress *so_far) {
  lg_record_step(it);
  const double after = it->report->residual;
  if (has_converged(it)) {
    const double noise = noise_level(it);
    so_far->finished = noise < UNDETERMINED;
    if (so_far->finished) report_noise(it, noise);
    return so_far->finished || is_graded(it) ? LG_OK : singular_verdict(it, after, so_far);
  }
  so_far->longest_step = lg_max(so_far->longest_step, it->step_size);
  so_far->slow_steps = after > 0.9 * before ? so_far->slow_steps + 1 : 0;
  if (so_far->slow_steps < (it->options->impatient ? 3 : 20)) return LG_OK;
  return LG_FAIL(LG_NO_CONVERGENCE, "the residual stopped falling");
}

static lg_status advance(lg_iteration *it, progress *so_far) {
  LG_TRY(lg_linearise(it, (lg_step){0}));
  const double before = it->report->residual;
  const lg_step plan = {.line_search = so_far->previous_step > SMALL_STEP && before > 1e-12};
  const lg_status status = lg_kinsol_step(it, plan);
  if (status == LG_SINGULAR) return singular_verdict(it, before, so_far);
  if (status != LG_OK && status != LG_BAD_STATE && status != LG_NO_CONVERGENCE) return status;
  so_far->previous_step = it->step_size;
  if (before <= LG_ROUND_OFF && it->step_size > SMALL_STEP && noise_level(it) >= UNDETERMINED) {
    lg_undo_step(it);
    return is_graded(it) ? LG_OK : singular_verdict(it, before, so_far);
  }
  if (status == LG_OK) return judge_step(it, before, so_far);
  if (plan.line_search && it->step_size <= SMALL_STEP) return LG_OK;
  if (so_far->stretched || it->step_size < 1e8) return status;
  /* The guess may be so much smaller than the solution that its scales are useless. */
  it->stretch = so_far->longest_step = it->step_size;
  so_far->stretched = true;
  return LG_OK;
}

lg_status lg_run_newton(lg_iteration *it) {
  progress so_far = {.previous_step = INFINITY};
  for (int step = 0; step < it->options->max_steps; step++) {
    LG_TRY(advance(it, &so_far));
    if (so_far.finished) return LG_OK;
  }
  return LG_FAIL(LG_NO_CONVERGENCE, "no convergence in %d steps", it->options->max_steps);
}
