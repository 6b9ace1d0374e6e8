#include "time/balance.h"

#include "base/numeric.h"
#include "conservation/assemble.h"
#include "conservation/sonic.h"

#include <string.h>

/* A cell is still if its waves run as fast one way as the other, to this part of their speed; */
#define MIRRORED 1e-2
/* and if its residual is less than this of its source, or than a solve leaves of the flux. */
#define BALANCED 0.5
#define STEADY 1e-7

typedef struct {
  lg_unsteady *law, fine;
  const double *scales;
  double speed;
  lg_field exact; /* the fine residual as a density, on the law's cells */
  double
      *allowed; /* by cell: the residual, for the flux, that counts as none; negative if it flows */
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
  for (int cell = 0; cell < field->cells; cell++) self->is_steady[cell] = self->allowed[cell] > 0;
  for (int part = 0; part < fine->cells; part++) {
    const int cell = lg_field_locate(field, lg_field_x(fine, part, 0), LG_RIGHT),
              modes = fine->degrees[part] + 1;
    for (int i = 0; i < modes * fine->components; i++) {
      const double row = density.coefficients[fine->first[part] + i] * lg_field_width(fine, part) /
                         (2 * (i % modes) + 1);
      self->is_steady[cell] &=
          fabs(row) <= self->allowed[cell] * self->speed * self->scales[i / modes];
    }
  }
  lg_field_add_projection(&density, -INFINITY, INFINITY, &self->exact);
  return LG_OK;
}

static lg_status find_still_cells(balancing *self) {
  const lg_unsteady *law = self->law;
  const lg_model *model = &law->law.model;
  const lg_field *field = &law->dg.state.field;
  for (int i = 0; i < 2 * field->cells; i++) {
    const int cell = i / 2, m = field->components;
    double u[LG_MAX_WAVES], rows[LG_LAW_ROWS], point[1 + LG_LAW_VARIABLES],
        *allowed = self->allowed + cell;
    lg_eigen waves;
    lg_field_values(field, cell, i % 2 - 0.5, u);
    lg_fill_point(model, lg_field_x(field, cell, i % 2 - 0.5), u, &law->time, point);
    LG_TRY(lg_point_waves(model->flux, point, rows, &waves));
    const bool flows = *allowed < 0 ||
                       fabs(waves.values[0] + waves.values[m - 1]) > MIRRORED * waves.values[m - 1];
    if (model->source) LG_TRY(lg_function_point(model->source, 0, point, rows));
    for (int c = 0; model->source && c < m; c++) {
      self->has_source[c] |= rows[c] != 0;
      *allowed = lg_max(*allowed, BALANCED * fabs(rows[c]) * lg_field_width(field, cell) /
                                      (self->speed * self->scales[c]));
    }
    *allowed = flows ? -1 : lg_max(*allowed, STEADY);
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
  self->allowed = LG_TAKE(&law->dg.arena, field->cells, double);
  LG_TRY(lg_arena_status(&law->dg.arena));
  LG_TRY(lg_unsteady_rates(law, bias)); /* for the states beyond periodic ends */
  LG_TRY(lg_dg_assemble(&law->dg, bias, NULL));
  LG_TRY(find_still_cells(self));
  LG_TRY(find_exact_residual(self, fine));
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
