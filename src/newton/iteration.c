/* What all methods share: the scaling of rows and unknowns, and the record of a solve. */
#include "newton/iteration.h"

#include "base/numeric.h"
#include "base/parts.h"
#include "base/process.h"
#include "linalg/vector.h"

#include <string.h>

/* An overwhelming diagonal entry in a constraint's row turns it into "this control stays". */
static void pin_controls(lg_iteration *it) {
  const lg_system *system = it->system;
  memset(it->work, 0, system->size * sizeof(double));
  for (int i = system->first_control; i < system->first_control + system->controls; i++) {
    it->weight[i] *= 1e-30;
    it->work[i] = it->unit[i] / it->weight[i];
  }
  system->jacobian.add_diagonal(system->jacobian.self, 1, it->work);
}

/* Turns the rows' sizes into weights and the scales into units. Returns the largest weighted
 * residual, which is infinite if it or a row's size is not finite. */
LG_VECTORISED static double invert_sizes(const void *context, int begin, int end) {
  const lg_iteration *it = context;
  const double *scale = it->scale, *residual = it->residual;
  const double *sizes = it->is_ahead ? it->work : it->weight;
  double *unit = it->unit, *weight = it->weight, largest = 0, poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (int i = begin; i < end; i++) {
    poison += sizes[i] * 0 + residual[i] * 0;
    unit[i] = 1 / scale[i];
    weight[i] = 1 / (sizes[i] > 1e-250 ? sizes[i] : 1);
    largest = lg_max(fabs(residual[i] * weight[i]), largest);
  }
  return poison == 0 ? largest : INFINITY;
}

lg_status lg_assemble_at(lg_iteration *it, const double *z, double *row_sizes) {
  const lg_system *system = it->system;
  system->scales(system->self, z, it->scale);
  for (int i = 0; it->stretch > 1 && i < system->size; i++) it->scale[i] *= it->stretch;
  for (int i = 0; it->local_weights && i < system->size; i++)
    it->work[i] = fabs(z[i]) + 1e-40 * it->scale[i];
  it->stretch = 0;
  const double *sizes = it->local_weights ? it->work : it->scale;
  if (system->linearise_and_sum)
    return system->linearise_and_sum(system->self, z, sizes, it->residual, row_sizes);
  LG_TRY(system->linearise(system->self, z, it->residual, row_sizes));
  system->jacobian.add_row_sums(system->jacobian.self, sizes, row_sizes);
  return LG_OK;
}

static lg_status assemble(lg_iteration *it, lg_step step) {
  const lg_system *system = it->system;
  const lg_matrix *jacobian = &system->jacobian;
  const int size = system->size;
  LG_TRY(lg_check_interrupt());
  if (!it->is_ahead) LG_TRY(lg_assemble_at(it, it->z, it->weight));
  const double residual = lg_largest_of_parts(size, invert_sizes, it);
  it->is_ahead = false;
  if (isinf(residual)) return LG_FAIL(LG_BAD_STATE, "the residual or its Jacobian overflows");
  it->report->residual = residual;
  if (!it->report->defined) it->report->history[it->report->history_count++] = it->report->residual;
  it->report->defined = true;
  if (step.shift != 0) {
    if (!it->mass) it->mass = LG_TAKE(&it->arena, size, double);
    LG_TRY(lg_arena_status(&it->arena));
    LG_TRY(system->mass(system->self, it->z, it->mass));
    jacobian->add_diagonal(jacobian->self, step.shift, it->mass);
  }
  if (step.pin_controls) pin_controls(it);
  return LG_OK;
}

void lg_group_sizes(const lg_iteration *it, bool relative, double *sizes) {
  const lg_system *system = it->system;
  memset(sizes, 0, system->groups->count * sizeof(double));
  if (system->is_one_group) {
    sizes[0] = lg_weighted_max(it->work, relative ? it->unit : NULL, system->size);
    return;
  }
  for (int i = 0; i < system->size;) { /* by runs, whose maximum stays in a register */
    const int group = system->group_of[i];
    double largest = 0;
    for (; i < system->size && system->group_of[i] == group; i++)
      largest = lg_max(fabs(it->work[i]) * (relative ? it->unit[i] : 1), largest);
    if (group >= 0) sizes[group] = lg_max(largest, sizes[group]);
  }
}

/* A group that is zero has no size to go by, so a trial step finds one. */
static bool guess_sizes(lg_iteration *it) {
  const lg_system *system = it->system;
  lg_groups *groups = system->groups;
  bool has_blank = false;
  for (int g = 0; groups && g < groups->count; g++) has_blank |= groups->size[g] == 0;
  it->has_guessed = true;
  if (!has_blank || it->report->residual == 0) return false;
  if (system->jacobian.factor(system->jacobian.self, it->weight, &it->determinant_sign) == LG_OK) {
    system->jacobian.solve(system->jacobian.self, it->residual, it->work);
    if (lg_all_finite(it->work, system->size)) lg_group_sizes(it, false, groups->guess);
  }
  it->report->history_count = 0;
  it->report->defined = false;
  return true;
}

/* A guess so large that it makes any residual look small comes from a singular Jacobian. */
lg_status lg_linearise(lg_iteration *it, lg_step step) {
  LG_TRY(assemble(it, step));
  const bool is_newton = it->options->method == LG_NEWTON && it->options->max_steps > 0;
  if (!is_newton || it->has_guessed || !guess_sizes(it)) return LG_OK;
  LG_TRY(assemble(it, step));
  if (it->report->residual > LG_ROUND_OFF) return LG_OK;
  memset(it->system->groups->guess, 0, sizeof it->system->groups->guess);
  it->report->history_count = 0;
  it->report->defined = false;
  return assemble(it, step);
}

void lg_undo_step(lg_iteration *it) {
  lg_copy(it->start, it->z, it->system->size);
  it->is_ahead = false;
}

void lg_record_step(lg_iteration *it) {
  lg_newton_report *report = it->report;
  report->residual = lg_weighted_max(it->residual, it->weight, it->system->size);
  if (it->step_size <= LG_ROUND_OFF) return; /* it only confirmed the answer */
  report->steps++;
  if (report->history_count == LG_MAX_HISTORY)
    memmove(report->history, report->history + 1, --report->history_count * sizeof(double));
  report->history[report->history_count++] = report->residual;
}

double lg_correction_size(lg_iteration *it) {
  it->system->jacobian.solve(it->system->jacobian.self, it->work, it->work);
  return lg_weighted_max(it->work, it->unit, it->system->size);
}
