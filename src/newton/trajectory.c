/* Short steps along Newton's direction follow the curve on which the residual only shrinks. Where
 * the Jacobian is singular that curve turns back, and a line search stalls. Branin's rule goes on
 * through the turn: the direction is reversed while the determinant has the other sign. */
#include "newton/iteration.h"

#define STRIDE 0.1 /* of the scales: short enough to keep near the curve */

lg_status lg_run_trajectory(lg_iteration *it) {
  lg_step plan = {.longest = STRIDE};
  for (int step = 0; step < it->options->max_steps; step++) {
    LG_TRY(lg_linearise(it, plan));
    LG_TRY(lg_kinsol_step(it, plan));
    lg_record_step(it);
    if (it->step_size < STRIDE) return lg_run_newton(it);
    if (plan.orientation == 0)
      plan.orientation = it->options->reversed ? -it->determinant_sign : it->determinant_sign;
  }
  return LG_FAIL(LG_NO_CONVERGENCE, "no solution came near in %d steps", it->options->max_steps);
}
