#include "time/unsteady.h"

#include "conservation/assemble.h"
#include "conservation/dg.h"

#include <string.h>

static void end_trace(const lg_field *field, lg_side end, double *state) {
  for (int c = 0; c < field->components; c++)
    state[c] = lg_field_trace(field, end == LG_LEFT ? 0 : field->cells - 1, c, end);
}

lg_status lg_unsteady_init(lg_unsteady *self, const lg_field *field) {
  lg_law *law = &self->law;
  law->is_unsteady = true;
  law->beyond_flux_kind = self->is_periodic       ? law->flux_kind
                          : field->components > 1 ? LG_ROE
                                                  : LG_GODUNOV;
  for (int end = 0; end < 2; end++) {
    law->beyond[end] = self->beyond[end];
    end_trace(field, end, self->beyond[end]);
  }
  LG_TRY(lg_dg_init(&self->dg, law, field));
  lg_arena *arena = &self->dg.arena;
  self->inputs = LG_TAKE(arena, (2 + field->components) * LG_BATCH, double);
  self->rows = LG_TAKE(arena, lg_function_rows(law->model.flux, 1) * LG_BATCH, double);
  lg_unsteady_view(self, self->time, field->coefficients);
  return lg_mass_init(&self->mass, &self->dg.state.field, &law->model, self->capacity, arena);
}

void lg_unsteady_free(lg_unsteady *self) { lg_arena_free(&self->dg.arena); }

void lg_unsteady_view(lg_unsteady *self, double time, double *coefficients) {
  self->time = time;
  self->dg.state.parameters = &self->time;
  self->dg.state.field.coefficients = coefficients;
}

lg_status lg_unsteady_rates(lg_unsteady *self, double *rates) {
  for (int end = 0; self->is_periodic && end < 2; end++)
    end_trace(&self->dg.state.field, lg_other_side(end), self->beyond[end]);
  LG_TRY(lg_dg_assemble(&self->dg, rates, NULL));
  for (int i = 0; self->bias && i < self->dg.inner; i++) rates[i] -= self->bias[i];
  lg_mass_to_rates(&self->mass, rates);
  return LG_OK;
}

lg_status lg_unsteady_outside(const lg_unsteady *self, lg_side end, double *state) {
  const lg_field *field = &self->dg.state.field;
  double point[1 + LG_LAW_VARIABLES];
  end_trace(field, self->is_periodic ? lg_other_side(end) : end, state);
  if (self->is_periodic) return LG_OK;
  if (!self->law.ends[end]) {
    memcpy(state, self->beyond[end], field->components * sizeof(double));
    return LG_OK;
  }
  lg_fill_point(&self->law.model, field->nodes[end * field->cells], state, &self->time, point);
  return lg_function_point(self->law.ends[end], 0, point, state);
}
