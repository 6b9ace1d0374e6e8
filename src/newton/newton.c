/* Newton's method with line search, and the verdict on convergence that every method ends with.
 *
 * A state is a solution when its residual is small beside the terms that make it up, and the next
 * correction is at round-off or has stopped shrinking. Neither test depends on units. */
#include "newton/iteration.h"

#include "base/numeric.h"

#include <stdint.h>
#include <string.h>

/* Steps below this are taken whole: the line search would be comparing noise. */
#define SMALL_STEP 1e-6

static bool has_converged(lg_iteration *it) {
  const double residual = it->report->residual, step = it->step_size;
  if (step <= it->options->tolerance && residual <= it->options->tolerance) return true;
  /* After a long step the factors are too old to vouch for the new state. */
  if (step > 1e-4 || residual > 1e-10) return false;
  if (step <= LG_ROUND_OFF) return true;
  memcpy(it->work, it->residual, it->system->size * sizeof(double));
  const double next = lg_correction_size(it);
  if (next <= LG_ROUND_OFF / 10) return true;
  /* At a double root the residual reaches round-off while the steps only halve. */
  return step <= SMALL_STEP && (next >= step / 2 || residual <= 4 * DBL_EPSILON);
}

/* Whether round-off in the residual could move the solution by a good part of its size. */
static bool is_undetermined(lg_iteration *it) {
  uint32_t random = 1;
  for (int i = 0; i < it->system->size; i++) {
    random = 1664525U * random + 1013904223U;
    it->work[i] = DBL_EPSILON * 0x1p-32 * random / it->weight[i];
  }
  return lg_correction_size(it) > 0.01;
}

/* A run-away iterate makes any residual look small, so only a start counts as a singular solution.
 */
static lg_status singular_verdict(lg_iteration *it, double residual, bool at_start) {
  it->report->residual = residual;
  it->report->singular = residual <= LG_ROUND_OFF && at_start;
  if (it->report->singular) return LG_OK;
  return LG_FAIL(LG_SINGULAR, "the Jacobian is singular");
}

lg_status lg_run_newton(lg_iteration *it) {
  double previous_step = INFINITY, longest_step = 0;
  for (int step = 0, slow_steps = 0; step < it->options->max_steps; step++) {
    LG_TRY(lg_linearise(it, (lg_step){0}));
    const double before = it->report->residual;
    const lg_step plan = {.line_search = previous_step > SMALL_STEP && before > 1e-12};
    const lg_status status = lg_kinsol_step(it, plan);
    const bool near_start = longest_step < 1e3;
    if (status == LG_SINGULAR) return singular_verdict(it, before, near_start);
    if (status != LG_OK && status != LG_BAD_STATE && status != LG_NO_CONVERGENCE) return status;
    if (before <= LG_ROUND_OFF && it->step_size > SMALL_STEP && is_undetermined(it)) {
      lg_undo_step(it);
      return singular_verdict(it, before, near_start);
    }
    previous_step = it->step_size;
    if (status != LG_OK && plan.line_search && it->step_size <= SMALL_STEP) continue;
    LG_TRY(status);
    longest_step = lg_max(longest_step, it->step_size);
    lg_record_step(it);
    if (has_converged(it))
      return is_undetermined(it) ? singular_verdict(it, it->report->residual, near_start) : LG_OK;
    slow_steps = it->report->residual > 0.9 * before ? slow_steps + 1 : 0;
    if (slow_steps == (it->options->impatient ? 3 : 20))
      return LG_FAIL(LG_NO_CONVERGENCE, "the residual stopped falling");
  }
  return LG_FAIL(LG_NO_CONVERGENCE, "no convergence in %d steps", it->options->max_steps);
}
