#include "weak/scales.h"

#include "base/numeric.h"

#include <string.h>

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

void lg_scales_update(lg_scales *scales, const lg_model *model, const lg_state *state) {
  const lg_field *field = &state->field;
  double sizes[LG_MAX_COMPONENTS] = {0}, largest = 0;
  for (int c = 0; c < model->components; c++) {
    for (int cell = 0; cell < field->cells; cell++) {
      const double *series = lg_field_series(field, cell, c);
      for (int k = 0; k <= field->degrees[cell]; k++) sizes[c] = lg_max(sizes[c], fabs(series[k]));
    }
    largest = lg_max(largest, sizes[c]);
  }
  for (int c = 0; c < model->components; c++) {
    if (scales->component_floor[c] == 0) scales->component_floor[c] = 1e-8 * sizes[c];
    /* A component that is zero, or round-off beside the others, has no size of its own. */
    double size = lg_max(lg_max(sizes[c], 1e-7 * largest), scales->component_floor[c]);
    scales->is_local[c] = model->relative && sizes[c] > 1e-12 * largest;
    if (sizes[c] <= 1e-12 * largest) size = lg_max(largest, size);
    scales->component[c] = size > 1e-200 ? size : 1;
  }
  for (int j = 0; j < model->parameters; j++) {
    const double size = fabs(state->parameters[j]);
    if (scales->parameter_floor[j] == 0) scales->parameter_floor[j] = size > 1e-200 ? size / 2 : 1;
    scales->parameter[j] = lg_max(size, scales->parameter_floor[j]);
  }
  scales->length = lg_field_length(field);
  lg_scales_share(scales, model, model->flux);
  lg_scales_share(scales, model, model->source);
  for (int j = 0; j < model->parameters; j++)
    lg_scales_share(scales, model, model->constraints[j].function);
}

double lg_scales_local(const lg_scales *scales, const lg_field *field, int cell, int component) {
  double size = 0;
  for (int k = 0; scales->is_local[component] && k <= field->degrees[cell]; k++)
    size = lg_max(size, fabs(lg_field_series(field, cell, component)[k]));
  return size > 1e-200 ? size : scales->component[component];
}
