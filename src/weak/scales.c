#include "weak/scales.h"

#include "base/numeric.h"
#include "linalg/vector.h"

#include <string.h>

/* A component that has shrunk by this much is on its way to zero. */
#define FIRST_SHARE 1e-8

void lg_scales_share(const lg_scales *scales, const lg_model *model, lg_function *function) {
  if (!function) return;
  const int m = model->components,
            first_parameter = lg_function_arguments(function) - model->parameters;
  const double per_length = strcmp(function->second, "du") == 0 ? 1 / scales->length : 1;
  for (int v = 0; v < first_parameter; v++)
    function->typical[v] = scales->component[v % m] * (v < m ? 1 : per_length);
  memcpy(function->typical + first_parameter, scales->parameter,
         model->parameters * sizeof(double));
}

/* The size that a group is measured against. It keeps `share` of its first size as a least one. */
static double scale_of(lg_groups *groups, int g, double size, double share, double *least) {
  groups->size[g] = size = size > 1e-200 ? size : 0;
  if (*least == 0) *least = share * size;
  return lg_max(lg_max(size > 0 ? size : groups->guess[g], *least), groups->floor[g]);
}

/* An infinite one is left for the residual to report. */
static double largest_coefficient(const lg_state *state, int component) {
  const lg_field *field = &state->field;
  if (field->components == 1 && !state->has_places)
    return lg_min(lg_weighted_max(field->coefficients, NULL, lg_field_size(field)), DBL_MAX);
  double size = 0;
  for (int cell = 0; cell < field->cells; cell++) {
    const double *series = lg_field_series(field, cell, component);
    for (int k = 0; k <= field->degrees[cell]; k++) size = lg_max(size, fabs(series[k]));
  }
  return size;
}

void lg_scales_update(lg_scales *scales, const lg_model *model, const lg_state *state) {
  const lg_field *field = &state->field;
  const int m = model->components;
  lg_groups *groups = &scales->groups;
  double largest = 0;
  groups->count = m + model->parameters;
  for (int c = 0; c < m; c++) {
    const double size = largest_coefficient(state, c);
    scales->component[c] = scale_of(groups, c, size, FIRST_SHARE, &scales->component_floor[c]);
    scales->is_local[c] = model->relative && size > 0 && groups->floor[c] == 0;
    largest = lg_max(largest, size);
  }
  for (int c = 0; c < m; c++)
    if (scales->component[c] == 0) scales->component[c] = largest > 1e-200 ? largest : 1;
  for (int j = 0; j < model->parameters; j++) {
    const bool had_none = scales->parameter[j] > 0 && scales->parameter_floor[j] == 0;
    if (had_none && groups->guess[m + j] == 0) scales->parameter_floor[j] = 1;
    const double size =
        scale_of(groups, m + j, fabs(state->parameters[j]), 0.5, &scales->parameter_floor[j]);
    scales->parameter[j] = size > 0 ? size : 1;
  }
  scales->length = lg_field_length(field);
  lg_scales_share(scales, model, model->flux);
  lg_scales_share(scales, model, model->source);
  for (int j = 0; j < model->constraint_count; j++)
    lg_scales_share(scales, model, model->constraints[j].function);
}

double lg_scales_local(const lg_scales *scales, const lg_field *field, int cell, int component) {
  double size = 0;
  for (int k = 0; scales->is_local[component] && k <= field->degrees[cell]; k++)
    size = lg_max(size, fabs(lg_field_series(field, cell, component)[k]));
  return size > 1e-200 ? size : scales->component[component];
}
