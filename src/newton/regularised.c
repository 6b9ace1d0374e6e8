/* Damped steps (J + mu M) step = -R with mu = strength |R|, which vanishes with the residual and
 * so keeps Newton's fast finish. A failed step tries the other sign, then a greater strength. */
#include "newton/iteration.h"

#include "base/numeric.h"

lg_status lg_run_regularised(lg_iteration *it) {
  LG_TRY(lg_linearise(it, (lg_step){0}));
  double residual = it->report->residual;
  double strength = 1 / lg_max(residual, LG_ROUND_OFF);
  for (int step = 0, failures = 0; step < it->options->max_steps; step++) {
    if (residual <= LG_ROUND_OFF / 100) return lg_run_newton(it);
    const lg_step plan = {.shift = strength * residual, .line_search = true};
    LG_TRY(lg_linearise(it, plan));
    const double before = it->report->residual;
    const lg_status status = lg_kinsol_step(it, plan);
    if (status == LG_OK) {
      lg_record_step(it);
      residual = it->report->residual;
      if (it->step_size < 1e-6 && fabs(plan.shift) < 1e-3) return lg_run_newton(it);
      if (residual > before / 2) strength /= 2;
      failures = 0;
    } else if (status != LG_BAD_STATE && status != LG_SINGULAR && status != LG_NO_CONVERGENCE) {
      return status;
    } else if (before <= 1e-10 || ++failures == 16) {
      return lg_run_newton(it);
    } else {
      strength *= failures % 2 ? -1 : -30;
    }
  }
  return LG_FAIL(LG_NO_CONVERGENCE, "no convergence in %d steps", it->options->max_steps);
}
