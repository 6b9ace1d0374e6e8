#include "conservation/waves.h"

#include "base/numeric.h"

lg_status lg_jet_waves(lg_jet jet, bool with_vectors, lg_eigen *waves) {
  const int m = jet.flux->outputs;
  double jacobian[LG_MAX_WAVES * LG_MAX_WAVES], point[1 + LG_LAW_VARIABLES];
  if (m == 2 && !with_vectors &&
      lg_two_eigenvalues(lg_jet_slope(jet, 0, 0), lg_jet_slope(jet, 0, 1), lg_jet_slope(jet, 1, 0),
                         lg_jet_slope(jet, 1, 1), waves))
    return LG_OK;
  for (int c = 0; c < m; c++)
    for (int d = 0; d < m; d++) jacobian[c * m + d] = lg_jet_slope(jet, c, d);
  const lg_status status = lg_eigen_solve(m, jacobian, with_vectors, waves);
  if (status == LG_OK) return LG_OK;
  for (int v = 0; v <= lg_function_arguments(jet.flux); v++) point[v] = jet.inputs[v * LG_BATCH];
  return lg_function_blame(jet.flux, status, point);
}

double lg_jet_curvature(lg_jet jet, const double *left, const double *right, int variable) {
  double sum = 0;
  for (int c = 0; c < jet.flux->outputs; c++)
    for (int d = 0; d < jet.flux->outputs; d++)
      sum += left[c] * jet.rows[lg_curvature_row(jet.flux, c, d, variable) * LG_BATCH] * right[d];
  return sum;
}

typedef struct {
  double fastest;
  int count, room;
  lg_sonic_point *points;
} wave_survey;

/* For each wave, the latest cell in which it moved, and which way. */
typedef struct {
  int cell, sign;
} heading;

static void note_speeds(wave_survey *survey, heading *headings, int cell, const double *speeds,
                        int count) {
  const double fastest = lg_max(-speeds[0], speeds[count - 1]);
  survey->fastest = lg_max(survey->fastest, fastest);
  for (int k = 0; k < count; k++) {
    if (fabs(speeds[k]) <= 1e-9 * survey->fastest) continue;
    const int sign = speeds[k] > 0 ? 1 : -1;
    if (sign == -headings[k].sign && survey->count++ < survey->room)
      survey->points[survey->count - 1] = (lg_sonic_point){headings[k].cell, cell, k, sign < 0};
    headings[k] = (heading){cell, sign};
  }
}

static lg_status survey_cells(lg_function *flux, const lg_state *state, double *inputs,
                              double *rows, wave_survey *survey) {
  const lg_field *field = &state->field;
  const int m = field->components;
  heading headings[LG_MAX_WAVES] = {0};
  lg_eigen waves = {0};
  for (int first = 0; first < field->cells; first += LG_BATCH) {
    const int count = lg_imin(LG_BATCH, field->cells - first);
    for (int i = 0; i < count; i++) {
      inputs[i] = (field->nodes[first + i] + field->nodes[first + i + 1]) / 2;
      for (int v = 0; v < lg_function_arguments(flux); v++)
        inputs[(1 + v) * LG_BATCH + i] =
            v < m ? lg_field_mean(field, first + i, v) : state->parameters[v - m];
    }
    LG_TRY(lg_function_batch(flux, 1, count, inputs, NULL, rows));
    for (int i = 0; i < count; i++) {
      if (m == 1) waves.values[0] = rows[LG_BATCH + i];
      if (m > 1) LG_TRY(lg_jet_waves((lg_jet){flux, inputs + i, rows + i}, false, &waves));
      note_speeds(survey, headings, first + i, waves.values, m);
    }
  }
  return LG_OK;
}

lg_status lg_survey_waves(lg_function *flux, const lg_state *state, lg_sonic_point *points,
                          int *count, double *fastest) {
  wave_survey survey = {.room = points ? *count : 0, .points = points};
  lg_arena scratch = {0};
  double *inputs = LG_TAKE(&scratch, (1 + flux->variables) * LG_BATCH, double);
  double *rows = LG_TAKE(&scratch, lg_function_rows(flux, 1) * LG_BATCH, double);
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) status = survey_cells(flux, state, inputs, rows, &survey);
  lg_arena_free(&scratch);
  if (points) *count = survey.count;
  *fastest = survey.fastest;
  return status;
}
