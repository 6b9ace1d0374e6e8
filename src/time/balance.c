#include "time/balance.h"

#include "base/numeric.h"
#include "conservation/assemble.h"

#include <string.h>

/* Of the size of the flux: a solve to the usual tolerance leaves less than this in a residual. */
#define STEADY 1e-7

typedef struct {
  lg_unsteady *law, fine;
  const double *scales;
  double speed;
  lg_field exact; /* the fine residual as a density, on the law's cells */
  bool *is_steady, has_source[LG_MAX_WAVES];
} balancing;

static lg_status find_exact_residual(balancing *self, const lg_field *fine) {
  const lg_field *field = &self->law->dg.state.field;
  lg_field density = *fine;
  LG_TRY(lg_unsteady_init(&self->fine, fine));
  density.coefficients = LG_TAKE_RAW(&self->fine.dg.arena, lg_field_size(fine));
  self->exact = *field;
  self->exact.coefficients = LG_TAKE(&self->fine.dg.arena, lg_field_size(field), double);
  self->is_steady = LG_TAKE(&self->fine.dg.arena, field->cells, bool);
  LG_TRY(lg_arena_status(&self->fine.dg.arena));
  LG_TRY(lg_unsteady_rates(&self->fine, density.coefficients));
  for (int cell = 0; cell < field->cells; cell++) self->is_steady[cell] = true;
  for (int part = 0; part < fine->cells; part++) {
    const int cell = lg_field_locate(field, lg_field_x(fine, part, 0), LG_RIGHT),
              modes = fine->degrees[part] + 1;
    for (int i = 0; i < modes * fine->components; i++) {
      const double row = density.coefficients[fine->first[part] + i] * lg_field_width(fine, part) /
                         (2 * (i % modes) + 1);
      self->is_steady[cell] &= fabs(row) <= STEADY * self->speed * self->scales[i / modes];
    }
  }
  lg_field_add_projection(&density, -INFINITY, INFINITY, &self->exact);
  return LG_OK;
}

static lg_status find_sources(balancing *self) {
  const lg_unsteady *law = self->law;
  const lg_field *field = &law->dg.state.field;
  for (int cell = 0; law->law.model.source && cell < field->cells; cell++)
    for (int side = 0; side < 2; side++) {
      double u[LG_MAX_WAVES], source[LG_MAX_WAVES], point[1 + LG_LAW_VARIABLES];
      lg_field_values(field, cell, side - 0.5, u);
      lg_fill_point(&law->law.model, lg_field_x(field, cell, side - 0.5), u, &law->time, point);
      LG_TRY(lg_function_point(law->law.model.source, 0, point, source));
      for (int c = 0; c < field->components; c++) self->has_source[c] |= source[c] != 0;
    }
  return LG_OK;
}

/* Over a run of steady cells, the bias of a component without a source sums to the errors of the
 * fluxes at its two ends. The cells beyond get them back, so that nothing is gained or lost. */
static void conserve(const balancing *self, int c, double *bias) {
  const lg_field *field = &self->law->dg.state.field;
  double sum = 0;
  int before = -1;
  for (int cell = 0; cell <= field->cells; cell++) {
    if (cell < field->cells && self->is_steady[cell]) {
      sum += bias[field->first[cell] + c * (field->degrees[cell] + 1)];
      continue;
    }
    const int sides[2] = {before >= 0 ? before : cell, cell < field->cells ? cell : before};
    for (int i = 0; i < 2 && (before >= 0 || cell < field->cells); i++)
      bias[field->first[sides[i]] + c * (field->degrees[sides[i]] + 1)] -= sum / 2;
    sum = 0;
    before = cell;
  }
}

static lg_status find_bias(balancing *self, const lg_field *fine) {
  lg_unsteady *law = self->law;
  const lg_field *field = &law->dg.state.field;
  double *bias = LG_TAKE_RAW(&law->dg.arena, lg_field_size(field));
  LG_TRY(lg_arena_status(&law->dg.arena));
  LG_TRY(lg_unsteady_rates(law, bias)); /* for the states beyond periodic ends */
  LG_TRY(lg_dg_assemble(&law->dg, bias, NULL));
  LG_TRY(find_exact_residual(self, fine));
  LG_TRY(find_sources(self));
  for (int cell = 0; cell < field->cells; cell++)
    for (int i = field->first[cell]; i < field->first[cell + 1]; i++) {
      const int mode = (i - field->first[cell]) % (field->degrees[cell] + 1);
      const double exact =
          -self->exact.coefficients[i] * lg_field_width(field, cell) / (2 * mode + 1);
      bias[i] = self->is_steady[cell] ? bias[i] - exact : 0;
    }
  for (int c = 0; c < field->components; c++)
    if (!self->has_source[c]) conserve(self, c, bias);
  law->bias = bias;
  return LG_OK;
}

lg_status lg_balance(lg_unsteady *law, const lg_field *fine, const double *scales, double speed) {
  balancing self = {.law = law,
                    .fine = {.law = law->law, .is_periodic = law->is_periodic},
                    .scales = scales,
                    .speed = speed};
  const lg_status status = find_bias(&self, fine);
  lg_unsteady_free(&self.fine);
  return status == LG_BAD_STATE ? LG_OK : status; /* a jump's polynomials may be undefined */
}
