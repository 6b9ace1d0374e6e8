/* Cells that flow at capacity. There the wave's own share of each equation says nothing of u, which
 * is a double root, so it gives way to the condition that the wave stands still:
 *
 *   R_i  <-  R_i - r (l . R_i) + r k ∫ gap P_i.
 *
 * The vectors and the size k count as fixed, which is exact at a solution. */
#include "conservation/capacity.h"

#include "base/numeric.h"
#include "conservation/sonic.h"

typedef struct {
  lg_dg *dg;
  int cell, modes, wave;
  lg_eigen waves;
  double size;       /* turns the gap into the units of l . F */
  double least_flux; /* the size of l . F where F itself vanishes */
  double *residual, *magnitude;
} sonic_cell;

static void fill_point(const sonic_cell *self, double xi, double *point) {
  const lg_state *state = &self->dg->state;
  double u[LG_MAX_WAVES];
  lg_field_values(&state->field, self->cell, xi, u);
  lg_fill_point(&self->dg->law->model, lg_field_x(&state->field, self->cell, xi), u,
                state->parameters, point);
}

/* Takes the wave's share out of a column whose components are `stride` apart, and returns it. */
static double take_share(const sonic_cell *self, double *column, int stride) {
  const int m = self->dg->faces.components;
  double share = 0;
  for (int c = 0; c < m; c++) share += self->waves.left[self->wave][c] * column[c * stride];
  for (int c = 0; c < m; c++) column[c * stride] -= self->waves.right[self->wave][c] * share;
  return share;
}

static void drop_own_equations(const sonic_cell *self) {
  lg_dg *dg = self->dg;
  const lg_block_row row = lg_blocks_row(&dg->matrix, self->cell);
  for (int i = 0; i < self->modes; i++) {
    const double dropped = fabs(take_share(self, self->residual + i, self->modes));
    if (!self->magnitude) continue;
    double size = self->least_flux;
    for (int c = 0; c < dg->faces.components; c++)
      size += fabs(self->waves.left[self->wave][c]) * self->magnitude[c * self->modes + i];
    lg_dg_note_imbalance(dg, self->cell, dropped / size);
    for (int k = 0; k < row.stride; k++)
      take_share(self, row.lower + i * row.stride + k, self->modes * row.stride);
  }
}

static void add_gap(const sonic_cell *self, const lg_gap *gap, double xi, double weight) {
  const lg_dg *dg = self->dg;
  const int m = dg->faces.components, modes = self->modes;
  const lg_block_row row = lg_blocks_row(&dg->matrix, self->cell);
  const double fraction = lg_bend_fraction(dg->state.field.bends[self->cell], xi);
  double basis[LG_MAX_MODES];
  lg_legendre(modes - 1, xi, basis, NULL);
  for (int r = 0; r < m * modes; r++) {
    const double factor = self->waves.right[self->wave][r / modes] * weight * basis[r % modes];
    self->residual[r] += factor * gap->value;
    if (!self->magnitude) continue;
    for (int k = 0; k < m * modes; k++)
      row.diagonal[r * row.stride + k] += factor * gap->slopes[k / modes] * basis[k % modes];
    for (int j = 0; j < dg->matrix.border; j++)
      row.border[r * row.stride + j] += factor * gap->slopes[m + j];
    for (int end = 0; end < 2; end++) {
      double *column = lg_dg_node_column(dg, self->cell, end);
      if (column)
        column[r * row.stride] += factor * gap->slopes[m + dg->matrix.border] *
                                  (end == LG_RIGHT ? fraction : 1 - fraction);
    }
  }
}

lg_status lg_dg_hold_at_capacity(lg_dg *dg, int cell, int wave, double *residual,
                                 double *magnitude) {
  const lg_field *field = &dg->state.field;
  lg_function *flux = dg->faces.flux;
  sonic_cell self = {.dg = dg, .cell = cell, .modes = field->degrees[cell] + 1, .wave = wave};
  self.residual = residual + field->first[cell];
  self.magnitude = magnitude ? magnitude + field->first[cell] : NULL;
  double point[1 + LG_LAW_VARIABLES], rows[LG_LAW_ROWS];
  fill_point(&self, 0, point);
  LG_TRY(lg_point_waves(flux, point, rows, &self.waves));
  for (int c = 0; c < field->components; c++)
    self.size += fabs(self.waves.left[wave][c]) * flux->typical[c];
  lg_gap gap;
  LG_TRY(lg_sonic_gap(flux, point, wave, &gap));
  self.least_flux = 1e-6 * fabs(gap.gain) * self.size * self.size;
  if (field->components == 1) self.size = (fabs(rows[0]) + self.least_flux) / self.size;
  drop_own_equations(&self);
  const lg_gauss *rule = lg_gauss_rule(self.modes);
  for (int q = 0; q < rule->points; q++) {
    fill_point(&self, rule->xi[q], point);
    LG_TRY(lg_sonic_gap(flux, point, wave, &gap));
    add_gap(&self, &gap, rule->xi[q], self.size * rule->weight[q]);
  }
  return LG_OK;
}
