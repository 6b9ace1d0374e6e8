/* What round-off leaves unknown of a solution, and measures of it that allow for that. */
#include "newton/iteration.h"

#include "base/numeric.h"
#include "base/parts.h"
#include "linalg/vector.h"

#include <stdint.h>
#include <string.h>

/* Of the largest group or of 1. A function whose terms cancel, as a neutral charge's do, leaves so
 * little in place of zero, and no residual tells how large those terms were. */
#define SPECK 1e-15
/* A raised floor stands this far above the noise, so that steps of noise count as small. */
#define CLEARANCE 1e9

/* A linear congruential sequence. */
enum { MULTIPLIER = 1664525, INCREMENT = 1013904223 };

static double next_random(uint32_t *state) {
  *state = MULTIPLIER * *state + INCREMENT;
  return 0x1p-32 * *state;
}

/* Its state after some steps, by squaring the map. */
static uint32_t random_after(uint32_t steps) {
  uint32_t state = 1;
  for (uint32_t times = MULTIPLIER, plus = INCREMENT; steps > 0; steps /= 2) {
    if (steps % 2) state = times * state + plus;
    plus += times * plus;
    times *= times;
  }
  return state;
}

static double set_round_off(const void *context, int begin, int end) {
  const lg_iteration *it = context;
  uint32_t random = random_after(begin);
  for (int i = begin; i < end; i++)
    it->work[i] = DBL_EPSILON * next_random(&random) / it->weight[i];
  return 0;
}

static double shake_last_digits(const void *context, int begin, int end) {
  const lg_iteration *it = context;
  uint32_t random = random_after(begin);
  for (int i = begin; i < end; i++)
    it->start[i] = it->z[i] * (1 + DBL_EPSILON * (8 * next_random(&random) - 4));
  return 0;
}

double lg_noise_level(lg_iteration *it) {
  lg_sum_of_parts(it->system->size, set_round_off, it);
  return lg_correction_size(it);
}

static double ordinary_size(const lg_groups *groups) {
  double largest = 1;
  for (int g = 0; g < groups->count; g++) largest = lg_max(largest, groups->size[g]);
  return largest;
}

static bool is_speck(const lg_groups *groups, int g) {
  return groups->size[g] > 0 && groups->size[g] <= SPECK * ordinary_size(groups);
}

bool lg_has_speck(const lg_iteration *it) {
  const lg_groups *groups = it->system->groups;
  for (int g = 0; groups && g < groups->count; g++)
    if (is_speck(groups, g) && groups->floor[g] == 0) return true;
  return false;
}

/* The model is a bound. Where it matters, the equations' own round-off is measured too: by the
 * correction at a state that differs from the solution in its last digits. */
void lg_report_noise(lg_iteration *it, double bound) {
  const lg_system *system = it->system;
  const double margin = 4; /* one sample may be a lucky one */
  double *const noises[2] = {it->report->group_noise, it->report->relative_noise};
  it->report->noise = bound;
  it->report->determinant_sign = it->determinant_sign;
  if (!system->groups) return;
  it->report->groups = system->groups->count;
  for (int relative = 0; relative < 2; relative++) lg_group_sizes(it, relative, noises[relative]);
  if (bound <= LG_ROUND_OFF) return;
  lg_sum_of_parts(system->size, shake_last_digits, it);
  if (system->residual(system->self, it->start, it->work) != LG_OK) return;
  lg_correction_size(it);
  for (int relative = 0; relative < 2; relative++) {
    double measured[LG_MAX_GROUPS];
    lg_group_sizes(it, relative, measured);
    for (int g = 0; g < system->groups->count; g++)
      if (system->groups->floor[g] == 0)
        noises[relative][g] = lg_min(noises[relative][g], margin * measured[g]);
  }
}

static bool is_determined(lg_iteration *it, double residual, double noise) {
  const lg_matrix *jacobian = &it->system->jacobian;
  return lg_linearise(it, (lg_step){0}) == LG_OK && it->report->residual <= residual &&
         jacobian->factor(jacobian->self, it->weight, &it->determinant_sign) == LG_OK &&
         lg_noise_level(it) < noise;
}

/* A group that is zero but for the others' round-off looks undetermined beside its own size. Unlike
 * that of a singular Jacobian, its noise does not grow with the size that it is given. */
bool lg_raise_floors(lg_iteration *it) {
  lg_groups *groups = it->system->groups;
  if (!groups) return false;
  const lg_groups before = *groups;
  double steps[LG_MAX_GROUPS], noises[LG_MAX_GROUPS];
  bool is_raised = false;
  lg_copy(it->residual, it->work, it->system->size);
  lg_correction_size(it);
  lg_group_sizes(it, true, steps);
  lg_noise_level(it);
  lg_group_sizes(it, false, noises);
  for (int g = 0; g < groups->count; g++) {
    if (groups->floor[g] > 0 || groups->size[g] == 0) continue;
    if (noises[g] > LG_SMALL_STEP / 10 * groups->size[g])
      groups->floor[g] = CLEARANCE * noises[g];
    else if (is_speck(groups, g) && steps[g] > LG_SMALL_STEP)
      groups->floor[g] = ordinary_size(groups);
    is_raised |= groups->floor[g] > 0;
  }
  if (is_raised && is_determined(it, 1e-8, LG_SMALL_STEP / 10)) return true;
  *groups = before;
  if (is_raised) is_determined(it, INFINITY, 0); /* for the weights and factors as they were */
  return false;
}

/* Where the solution spans many orders of magnitude, the small part's round-off is small too. */
bool lg_weigh_locally(lg_iteration *it) {
  if (it->local_weights) return false;
  for (int i = 0; i < it->system->size; i++) it->local_weights |= it->z[i] != 0;
  return it->local_weights && is_determined(it, INFINITY, 1e-10);
}
