/* Narrow features of a function that has no graph to show them.
 * The eighth difference of close samples is negligible unless something is narrower than about a
 * hundredth of the interval. */
#include "expr/places.h"

#include "base/numeric.h"

#include <string.h>

enum { SAMPLES = 16 * LG_BATCH, ORDER = 8, REACH = 16 };

static lg_status sample(lg_function *f, const double *variables, double a, double b, double *inputs,
                        double *rows, double *samples) {
  for (int v = 0; v < f->variables; v++)
    for (int i = 0; i < LG_BATCH; i++) inputs[(1 + v) * LG_BATCH + i] = variables[v];
  for (int first = 0; first < SAMPLES; first += LG_BATCH) {
    for (int i = 0; i < LG_BATCH; i++) inputs[i] = a + (b - a) * (first + i + 0.5) / SAMPLES;
    LG_TRY(lg_function_batch(f, 0, LG_BATCH, inputs, NULL, rows));
    for (int o = 0; o < f->outputs; o++)
      memcpy(samples + o * SAMPLES + first, rows + o * LG_BATCH, LG_BATCH * sizeof(double));
  }
  return LG_OK;
}

/* Raises roughness[i] to the relative size of the difference centred on sample i + ORDER / 2. */
LG_VECTORISED static void add_roughness(double *samples, double *roughness) {
  double largest = DBL_MIN;
#pragma omp simd reduction(max : largest)
  for (int i = 0; i < SAMPLES; i++) largest = lg_max(fabs(samples[i]), largest);
  for (int order = 1; order <= ORDER; order++)
    for (int i = 0; i < SAMPLES - order; i++) samples[i] = samples[i + 1] - samples[i];
  for (int i = 0; i < SAMPLES - ORDER; i++)
    roughness[i] = lg_max(roughness[i], fabs(samples[i]) / largest);
}

static bool is_peak(const double *roughness, int i) {
  if (roughness[i] < 1e-9) return false;
  for (int j = lg_imax(0, i - REACH); j <= lg_imin(SAMPLES - 1, i + REACH); j++)
    if (roughness[j] > roughness[i] || (roughness[j] == roughness[i] && j < i)) return false;
  return true;
}

lg_status lg_function_sampled_features(lg_function *f, const double *variables, double a, double b,
                                       lg_list *features) {
  lg_arena scratch = {0};
  double *inputs = LG_TAKE(&scratch, (1 + f->variables + f->outputs) * LG_BATCH, double);
  double *roughness = LG_TAKE(&scratch, (1 + f->outputs) * SAMPLES, double);
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK)
    status = sample(f, variables, a, b, inputs, inputs + (1 + f->variables) * LG_BATCH,
                    roughness + SAMPLES);
  for (int o = 1; status == LG_OK && o <= f->outputs; o++)
    add_roughness(roughness + o * SAMPLES, roughness);
  for (int i = 0; status == LG_OK && i < SAMPLES - ORDER; i++) {
    if (!is_peak(roughness, i)) continue;
    lg_list_add(features, a + (b - a) * (i + (ORDER + 1) / 2.0) / SAMPLES);
    lg_list_add(features, (b - a) / SAMPLES);
  }
  lg_arena_free(&scratch);
  return status == LG_OK || status == LG_BAD_STATE ? lg_arena_status(&features->arena) : status;
}
