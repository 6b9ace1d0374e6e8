/* Cells so near a smooth control that the wave hardly moves in them. There F differs from its value
 * at the fold by little more than its own rounding, so the wave's share of each equation is taken
 * from the strong form, which has no such difference:
 *
 *   l . R_i = ∫ l . (F_u u' + F_x - S) P_i  +  (the wave's speed) l . [u] P_i  where it comes in.
 *
 * The two forms differ only by quadrature, so the Jacobian stays that of the weak one. */
#include "conservation/saddle.h"

#include "base/numeric.h"
#include "conservation/sonic.h"

/* The gap, for the wave's own scale, below which the weak form keeps fewer than 13 digits. */
#define NEARLY_STILL 1e-2

typedef struct {
  lg_dg *dg;
  int wave;
  lg_side side; /* of the control */
  lg_eigen waves;
  double point[1 + LG_LAW_VARIABLES], flux[LG_LAW_ROWS];
} saddle;

static void set_point(saddle *self, int cell, double xi) {
  const lg_state *state = &self->dg->state;
  double u[LG_MAX_WAVES];
  lg_field_values(&state->field, cell, xi, u);
  lg_fill_point(&self->dg->law->model, lg_field_x(&state->field, cell, xi), u, state->parameters,
                self->point);
}

/* l . F_u change, for the flux's latest rows. */
static double share_of(const saddle *self, const double *change) {
  const lg_function *flux = self->dg->faces.flux;
  double share = 0;
  for (int c = 0; c < flux->outputs; c++)
    share += self->waves.left[self->wave][c] *
             lg_dot(self->flux + lg_slope_row(flux, c, 0), change, flux->outputs);
  return share;
}

static lg_status add_inside(saddle *self, int cell, double *shares) {
  const lg_field *field = &self->dg->state.field;
  const lg_model *model = &self->dg->law->model;
  const lg_gauss *rule = lg_gauss_rule(lg_points_for(field->degrees[cell]));
  for (int q = 0; q < rule->points; q++) {
    double slopes[LG_MAX_WAVES], source[LG_MAX_WAVES] = {0}, basis[LG_MAX_MODES];
    set_point(self, cell, rule->xi[q]);
    lg_field_slopes(field, cell, rule->xi[q], slopes);
    LG_TRY(lg_function_point(model->flux, 1, self->point, self->flux));
    if (model->source) LG_TRY(lg_function_point(model->source, 0, self->point, source));
    double share = share_of(self, slopes);
    for (int c = 0; c < field->components; c++)
      share += self->waves.left[self->wave][c] *
               (self->flux[lg_slope_row(model->flux, c, model->flux->variables - 1)] - source[c]);
    share *= rule->weight[q] * lg_field_width(field, cell) / 2;
    lg_legendre(field->degrees[cell], rule->xi[q], basis, NULL);
    for (int i = 0; i <= field->degrees[cell]; i++) shares[i] += share * basis[i];
  }
  return LG_OK;
}

/* l . (F(trace) - F(upwind)), where upwind is the next cell's trace or the sonic state. */
static lg_status find_entry(saddle *self, int cell, bool is_first, double *entry) {
  const lg_field *field = &self->dg->state.field;
  const lg_side end = lg_other_side(self->side);
  double jump[LG_MAX_WAVES] = {0};
  lg_gap gap;
  set_point(self, cell, 2.0 * end - 1);
  if (is_first) {
    LG_TRY(lg_sonic_gap(self->dg->faces.flux, self->point, self->wave, &gap));
    const double speed = gap.value * (field->components == 1 ? gap.gain : 1);
    *entry = speed * speed / (2 * gap.gain);
    return LG_OK;
  }
  for (int c = 0; c < field->components; c++) {
    jump[c] = self->point[1 + c] - lg_field_trace(field, cell + 2 * (int)end - 1, c, self->side);
    self->point[1 + c] -= jump[c] / 2;
  }
  LG_TRY(lg_function_point(self->dg->faces.flux, 1, self->point, self->flux));
  *entry = share_of(self, jump);
  return LG_OK;
}

static lg_status replace_share(saddle *self, int cell, bool is_first, double *residual) {
  const int m = self->dg->faces.components, modes = self->dg->state.field.degrees[cell] + 1;
  double shares[LG_MAX_MODES] = {0}, entry = 0;
  set_point(self, cell, 0);
  LG_TRY(lg_point_waves(self->dg->faces.flux, self->point, self->flux, &self->waves));
  LG_TRY(add_inside(self, cell, shares));
  LG_TRY(find_entry(self, cell, is_first, &entry));
  for (int i = 0; i < modes; i++) {
    double change = shares[i] + (self->side == LG_LEFT || i % 2 ? -entry : entry);
    for (int c = 0; c < m; c++) change -= self->waves.left[self->wave][c] * residual[c * modes + i];
    for (int c = 0; c < m; c++)
      residual[c * modes + i] += self->waves.right[self->wave][c] * change;
  }
  return LG_OK;
}

static lg_status is_nearly_still(saddle *self, int cell, bool *is_still) {
  const int m = self->dg->faces.components;
  lg_gap gap;
  set_point(self, cell, 2.0 * self->side - 1);
  if (m == 1) LG_TRY(lg_sonic_gap(self->dg->faces.flux, self->point, 0, &gap));
  if (m > 1) LG_TRY(lg_point_waves(self->dg->faces.flux, self->point, self->flux, &self->waves));
  const double *speeds = self->waves.values;
  *is_still = m == 1 ? fabs(gap.value) < NEARLY_STILL * self->dg->faces.flux->typical[0]
                     : fabs(speeds[self->wave]) < NEARLY_STILL * (speeds[m - 1] - speeds[0]);
  return LG_OK;
}

lg_status lg_dg_steady_saddle(lg_dg *dg, const lg_junction *control, double *residual) {
  const lg_field *field = &dg->state.field;
  if (!dg->faces.flux->traced || dg->law->primitive) return LG_OK;
  for (int side = 0, way = -1; side < 2; side++, way = 1) {
    saddle self = {.dg = dg, .wave = control->turn->wave, .side = side};
    const lg_junction *next = control + way;
    for (int node = control->node; node != next->node || !(next->turn || next->is_interface);
         node += way) {
      const int cell = node + side - 1;
      bool is_still = false;
      if (cell < 0 || cell == field->cells || field->bends[cell] != 0) break;
      if (node == next->node) next += way;
      LG_TRY(is_nearly_still(&self, cell, &is_still));
      if (!is_still) break;
      LG_TRY(replace_share(&self, cell, node == control->node, residual + field->first[cell]));
    }
  }
  return LG_OK;
}
