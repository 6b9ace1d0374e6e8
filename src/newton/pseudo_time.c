/* Linearly implicit Euler steps of M z_t + R(z) = 0:   (J + M / dt) step = -R.
 *
 * The length dt follows the error of the linearisation: the correction that a second Newton
 * iteration would make, as a fraction of the step. That needs no tuning, and dt grows without
 * bound as the state settles.
 *
 * Constraints have no mass, so a control may be asked for a change that no short dt makes small.
 * Such a step is taken again with the control moved by a bounded amount and held there. A control
 * that has lost its influence (an end state that has passed the sonic value) goes back towards its
 * last value that had some. */
#include "newton/iteration.h"

#include "base/limits.h"
#include "base/numeric.h"

#include <string.h>

#define LONGEST_STEP 1e9
#define SHORTEST_STEP 1e-12
#define CONTROL_REACH 0.2

typedef struct {
  double influential[LG_MAX_PARAMETERS]; /* the controls when the matrix was last regular */
  double before[LG_MAX_PARAMETERS];
} control_memory;

static lg_status try_step(lg_iteration *it, lg_step plan) {
  memcpy(it->start, it->z, it->system->size * sizeof(double));
  LG_TRY(lg_linearise(it, plan));
  return lg_kinsol_step(it, plan);
}

static lg_status step_with_controls(lg_iteration *it, lg_step *plan, control_memory *memory) {
  const int first = it->system->first_control, count = it->system->controls;
  const lg_status status = try_step(it, *plan);
  if (count == 0 || (status != LG_OK && status != LG_SINGULAR && status != LG_BAD_STATE))
    return status;
  double *controls = it->z + first, wanted[LG_MAX_PARAMETERS], excess = 0;
  for (int i = 0; i < count; i++) wanted[i] = (memory->influential[i] - memory->before[i]) / 2;
  if (status != LG_SINGULAR) {
    memcpy(memory->influential, memory->before, sizeof memory->before);
    for (int i = 0; i < count; i++) {
      wanted[i] = it->control_step[i];
      excess = lg_max(excess, fabs(wanted[i]) * it->unit[first + i] / CONTROL_REACH);
    }
    if (excess <= 1) return status;
    lg_undo_step(it);
  }
  for (int i = 0; i < count; i++) controls[i] += wanted[i] / lg_max(1, excess);
  plan->pin_controls = true;
  return try_step(it, *plan);
}

/* The second iteration's correction, for the residual R(z) + M (z - start) / dt. */
static double linearisation_error(lg_iteration *it, double shift) {
  for (int i = 0; i < it->system->size; i++)
    it->work[i] = it->residual[i] + shift * it->mass[i] * (it->z[i] - it->start[i]);
  return lg_correction_size(it);
}

/* The factor for the next dt; below 1/2, the step is not to be kept. */
static double judge_step(lg_iteration *it, lg_step plan) {
  const bool free_of_constraints = it->system->controls == 0 || plan.pin_controls;
  if (it->options->stable_only && free_of_constraints && it->determinant_sign < 0) return 0.25;
  if (it->step_size < 1e-7) return 100;
  const double error = linearisation_error(it, plan.shift), ratio = error / it->step_size;
  if (!(ratio <= 1) || error > 0.25) return 0.25;
  return lg_max(0.5, lg_min(10, sqrt(lg_min(0.4 / ratio, 0.1 / error))));
}

static bool is_steady(const lg_iteration *it, double dt, lg_step plan) {
  if (it->report->residual <= LG_ROUND_OFF / 100 && !plan.pin_controls) return true;
  return it->step_size <= (dt >= LONGEST_STEP ? 1e-5 : 0) ||
         (it->step_size <= it->options->tolerance && dt >= 100.0 * it->system->size);
}

lg_status lg_run_pseudo_time(lg_iteration *it) {
  double dt = it->options->first_step > 0 ? it->options->first_step : 1;
  double *controls = it->z + it->system->first_control;
  const size_t control_bytes = it->system->controls * sizeof(double);
  control_memory memory = {0};
  memcpy(memory.influential, controls, control_bytes);
  for (int step = 0; step < it->options->max_steps; step++) {
    lg_step plan = {.shift = 1 / dt};
    memcpy(memory.before, controls, control_bytes);
    const lg_status status = step_with_controls(it, &plan, &memory);
    if (!it->report->defined ||
        (status != LG_OK && status != LG_BAD_STATE && status != LG_SINGULAR))
      return status;
    const double growth = status == LG_OK ? judge_step(it, plan) : 0.25;
    if (growth < 0.5) {
      lg_undo_step(it);
      memcpy(controls, memory.before, control_bytes);
    } else {
      lg_record_step(it);
      if (is_steady(it, dt, plan)) return lg_run_newton(it);
    }
    dt = lg_min(LONGEST_STEP, dt * growth);
    if (dt < SHORTEST_STEP)
      return status != LG_OK ? status
                             : LG_FAIL(LG_NO_CONVERGENCE, "the time step shrank to nothing");
  }
  return LG_FAIL(LG_NO_CONVERGENCE, "no steady state in %d steps", it->options->max_steps);
}
