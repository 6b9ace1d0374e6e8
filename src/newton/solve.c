/* One solve: runs the chosen method, and completes the report. */
#include "newton/iteration.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

static void find_worst_row(lg_iteration *it) {
  char reason[LG_MESSAGE_SIZE];
  memcpy(reason, lg_message(), sizeof reason);
  if (lg_linearise(it, (lg_step){0}) == LG_OK)
    for (int i = 0; i < it->system->size; i++)
      if (fabs(it->residual[i] * it->weight[i]) == it->report->residual) it->report->worst_row = i;
  lg_set_message("%s", reason);
}

/* J dz = e, with e the last unit vector. */
static lg_status find_tangent(lg_iteration *it) {
  const lg_system *system = it->system;
  const lg_matrix *jacobian = &system->jacobian;
  LG_TRY(lg_linearise(it, (lg_step){0}));
  LG_TRY(jacobian->factor(jacobian->self, it->weight, &it->determinant_sign));
  lg_copy(it->residual, it->work, system->size);
  it->report->correction = lg_correction_size(it);
  memset(it->work, 0, system->size * sizeof(double));
  it->work[system->size - 1] = 1;
  if (isinf(lg_correction_size(it))) return LG_FAIL(LG_SINGULAR, "the Jacobian is singular");
  lg_copy(it->work, it->z, system->size);
  return LG_OK;
}

static lg_status run(lg_iteration *it) {
  double **vectors[] = {&it->start, &it->residual, &it->scale, &it->unit, &it->weight, &it->work};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = LG_TAKE_RAW(&it->arena, it->system->size);
  LG_TRY(lg_arena_status(&it->arena));
  if (it->options->only_residual)
    return it->system->residual(it->system->self, it->z, it->residual);
  if (it->options->tangent) return find_tangent(it);
  if (it->options->max_steps == 0) return lg_linearise(it, (lg_step){0});
  LG_TRY(lg_kinsol_open(it));
  if (it->options->method == LG_PSEUDO_TIME) return lg_run_pseudo_time(it);
  if (it->options->method == LG_TRAJECTORY) return lg_run_trajectory(it);
  return it->options->method == LG_REGULARISED ? lg_run_regularised(it) : lg_run_newton(it);
}

lg_status lg_newton_solve(const lg_system *system, const lg_newton_options *options, double *z,
                          lg_newton_report *report) {
  lg_iteration it = {.system = system, .options = options, .report = report};
  it.z = z;
  *report = (lg_newton_report){.residual = INFINITY};
  const lg_status status = run(&it);
  if (status == LG_BAD_STATE || status == LG_SINGULAR || status == LG_NO_CONVERGENCE)
    find_worst_row(&it);
  lg_kinsol_close(&it);
  lg_arena_free(&it.arena);
  return status;
}
