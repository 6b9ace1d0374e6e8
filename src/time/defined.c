#include "time/defined.h"

#include "base/numeric.h"

/* A state must stay defined this many times as far from the mean. That covers the gaps between the
 * samples, and leaves a density or a pressure a sixth of its mean, so that speeds stay bounded. */
#define MARGIN 1.2
enum { HALVINGS = 5 };

static lg_status test_batch(const lg_unsteady *law, const double *signs, int count) {
  const int m = law->law.model.components;
  for (int c = 0; c < m; c++)
    for (int i = 0; signs && signs[c] != 0 && i < count; i++)
      if (!(signs[c] * law->inputs[(1 + c) * LG_BATCH + i] > 0))
        return LG_FAIL(LG_BAD_STATE, "component %d passes through zero at x = %.10g", c + 1,
                       law->inputs[i]);
  LG_TRY(lg_function_batch(law->law.model.flux, 1, count, law->inputs, NULL, law->rows));
  for (int i = 0; m > 1 && i < count; i++) {
    lg_eigen waves;
    LG_TRY(lg_jet_waves(lg_unsteady_jet(law, i), false, &waves));
  }
  return LG_OK;
}

lg_status lg_find_signs(const lg_unsteady *law, double *signs) {
  const lg_field *field = &law->dg.state.field;
  double u[LG_MAX_WAVES] = {0};
  for (int c = 0; c < field->components; c++) u[c] = lg_field_series(field, 0, c)[0];
  lg_unsteady_set(law, 0, lg_field_x(field, 0, 0), u);
  LG_TRY(test_batch(law, NULL, 1));
  for (int c = 0; c < field->components; c++) {
    for (int d = 0; d < field->components; d++) u[d] = d == c ? 0 : lg_field_series(field, 0, d)[0];
    lg_unsteady_set(law, 0, lg_field_x(field, 0, 0), u);
    const lg_status status = test_batch(law, NULL, 1);
    if (status != LG_BAD_STATE) LG_TRY(status);
    signs[c] = status == LG_OK ? 0 : copysign(1, lg_field_series(field, 0, c)[0]);
  }
  law->law.model.flux->has_complaint = false;
  return LG_OK;
}

typedef struct {
  const lg_unsteady *law;
  const double *signs, *mean;
  int count;
  double x[3 * LG_MAX_DEGREE + 1], departures[(3 * LG_MAX_DEGREE + 1) * LG_MAX_WAVES];
} samples;

static lg_status test_share(const samples *self, double share) {
  const int m = self->law->law.model.components, count = share == 0 ? 1 : self->count;
  for (int i = 0; i < count; i++) {
    double u[LG_MAX_WAVES] = {0};
    for (int c = 0; c < m; c++) u[c] = self->mean[c] + MARGIN * share * self->departures[i * m + c];
    lg_unsteady_set(self->law, i, self->x[i], u);
  }
  return test_batch(self->law, self->signs, count);
}

lg_status lg_keep_defined(const lg_unsteady *law, const double *signs, int cell,
                          const double *mean) {
  const lg_field *field = &law->dg.state.field;
  const int degree = field->degrees[cell], m = field->components;
  samples self = {.law = law, .signs = signs, .mean = mean};
  self.count = degree < 2 ? degree + 1 : 3 * degree + 1;
  for (int i = 0; i < self.count; i++) {
    const double t = degree == 0 ? 0 : 2.0 * i / (self.count - 1) - 1, xi = t * (1.5 - t * t / 2);
    self.x[i] = lg_field_x(field, cell, xi * (1 - 1e-9));
    lg_field_values(field, cell, xi, self.departures + i * m);
    for (int c = 0; c < m; c++) self.departures[i * m + c] -= mean[c];
  }
  lg_status status = test_share(&self, 1);
  if (status != LG_BAD_STATE) return status;
  LG_TRY(test_share(&self, 0));
  double share = 0;
  for (int halving = 1; halving <= HALVINGS; halving++) {
    status = test_share(&self, share + ldexp(1, -halving));
    if (status != LG_BAD_STATE) LG_TRY(status);
    share += status == LG_OK ? ldexp(1, -halving) : 0;
  }
  for (int c = 0; c < m; c++) {
    double *series = lg_field_series(field, cell, c);
    for (int k = 1; k <= degree; k++) series[k] *= share;
    series[0] = mean[c] - lg_mass_offset(&law->mass, cell, series);
  }
  return LG_OK;
}
