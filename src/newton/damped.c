/* Newton's method with line search, and the verdict on convergence that every method ends with.
 *
 * A state is a solution when its residual is small beside the terms that make it up, and the next
 * correction is at round-off or has stopped shrinking. Neither test depends on units. */
#include "newton/iteration.h"

#include "base/numeric.h"
#include "linalg/vector.h"

#include <string.h>

/* At this noise level the Jacobian counts as singular. */
#define UNDETERMINED 0.01

/* Whether the latest step moved a group that had no size to measure it by. */
static bool has_woken_a_group(lg_iteration *it) {
  const lg_groups *groups = it->system->groups;
  double sizes[LG_MAX_GROUPS];
  if (!groups) /* the whole state is one */
    return lg_weighted_max(it->start, NULL, it->system->size) < 1e-200 &&
           lg_weighted_max(it->z, NULL, it->system->size) > 1e-200;
  for (int g = 0; g < groups->count; g++) {
    if (groups->size[g] > 0 || groups->guess[g] > 0) continue;
    lg_copy(it->z, it->work, it->system->size);
    lg_group_sizes(it, false, sizes);
    if (sizes[g] > 1e-200) return true;
  }
  return false;
}

/* Sets *is_fast if one more step with the same factors should reach round-off. */
static bool has_converged(lg_iteration *it, bool *is_fast) {
  const double residual = it->report->residual, step = it->step_size;
  if (it->is_ahead || has_woken_a_group(it)) return false;
  if (step <= it->options->tolerance && residual <= it->options->tolerance) return true;
  /* A long step will do if it was exact, as for a linear problem, and left the size of the state
   * about the same. */
  const bool was_exact = residual <= 4 * DBL_EPSILON && step <= 2 &&
                         lg_weighted_max(it->z, it->unit, it->system->size) >= 0.5;
  if ((step > LG_LONG_STEP && !was_exact) || residual > 1e-10) return false;
  if (step <= LG_ROUND_OFF) return true;
  lg_copy(it->residual, it->work, it->system->size);
  const double next = lg_correction_size(it);
  if (next <= LG_ROUND_OFF / 10) return true;
  *is_fast = next * next <= LG_ROUND_OFF / 10 * step && next <= step / 1000;
  /* At a double root the residual reaches round-off while the steps only halve. */
  return step <= LG_SMALL_STEP && next >= (residual <= 4 * DBL_EPSILON ? step / 8 : step / 2);
}

typedef struct {
  double previous_step, longest_step;
  int slow_steps;
  bool has_shrunk; /* the latest step was shorter than the one before */
  bool is_fast, is_cycling, stretched, finished;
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
  if (has_converged(it, &so_far->is_fast)) {
    const double noise = lg_noise_level(it);
    so_far->finished = noise < UNDETERMINED;
    if (so_far->finished) lg_report_noise(it, noise);
    return so_far->finished || lg_raise_floors(it) || lg_weigh_locally(it)
               ? LG_OK
               : singular_verdict(it, after, so_far);
  }
  so_far->longest_step = lg_max(so_far->longest_step, it->step_size);
  const bool is_slow = it->options->natural ? !so_far->has_shrunk : after > 0.9 * before;
  so_far->slow_steps = is_slow ? so_far->slow_steps + 1 : 0;
  if (so_far->slow_steps < (it->options->impatient ? 3 : 20)) return LG_OK;
  return LG_FAIL(LG_NO_CONVERGENCE, "the residual stopped falling");
}

/* Linearises, unless the latest factors will do. */
static lg_status plan_step(lg_iteration *it, progress *so_far, lg_step *plan) {
  *plan = (lg_step){.keep_factors = so_far->is_fast};
  so_far->is_fast = false;
  if (plan->keep_factors) return LG_OK;
  LG_TRY(lg_linearise(it, *plan));
  /* Whole steps go round and round at a root such as that of z^(1/3), however small they are. */
  so_far->is_cycling |= so_far->slow_steps > 1 && it->report->residual > 1e-10;
  plan->line_search = (so_far->previous_step > LG_SMALL_STEP || so_far->is_cycling) &&
                      (it->report->residual > 1e-12 || it->options->natural);
  /* While steps shrink fast, each is kept and its factors are not wanted again. */
  if (plan->line_search && isfinite(so_far->previous_step) && !it->local_weights)
    plan->ahead_below = so_far->previous_step / 2;
  return LG_OK;
}

static lg_status advance(lg_iteration *it, progress *so_far) {
  lg_step plan;
  LG_TRY(plan_step(it, so_far, &plan));
  const double before = it->report->residual;
  const lg_status status = lg_kinsol_step(it, plan);
  if (status == LG_SINGULAR) return singular_verdict(it, before, so_far);
  if (status != LG_OK && status != LG_BAD_STATE && status != LG_NO_CONVERGENCE) return status;
  const bool is_slow = status != LG_OK || it->step_size > so_far->previous_step / 2;
  so_far->has_shrunk = it->step_size < 0.98 * so_far->previous_step;
  so_far->previous_step = it->step_size;
  if (it->step_size > LG_SMALL_STEP && (before <= LG_ROUND_OFF || (is_slow && lg_has_speck(it)))) {
    const bool is_undetermined = before <= LG_ROUND_OFF && lg_noise_level(it) >= UNDETERMINED;
    if (is_undetermined) lg_undo_step(it);
    if (lg_raise_floors(it)) {
      so_far->previous_step = 0;
      return LG_OK;
    }
    if (is_undetermined) return lg_weigh_locally(it) ? LG_OK : singular_verdict(it, before, so_far);
  }
  if (status == LG_OK) return judge_step(it, before, so_far);
  if (so_far->is_cycling && it->step_size <= LG_SMALL_STEP) so_far->slow_steps = 0;
  so_far->is_cycling = false;
  if (plan.line_search && it->step_size <= LG_SMALL_STEP) return LG_OK;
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
