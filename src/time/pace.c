#include "time/pace.h"

#include "base/numeric.h"
#include "conservation/fluxes.h"

#include <string.h>

/* By Fourier analysis, the stepper is stable up to a Courant number of 12.6 / ((K + 1) (K + 4)) for
 * each degree K, and on a decay of 13.9 in a step. The rest is for waves that speed up in it. */
#define COURANT 11.0
#define DECAY 8.0

/* A cell is sampled at its mean and its traces, and at an end also at the state beyond. A scalar
 * law is sampled a third of the way across each jump, where a non-convex flux may be fastest. */
enum { MEAN, TRACES, BETWEEN = TRACES + 2, SAMPLES = BETWEEN + 2, CELLS = LG_BATCH / SAMPLES };

typedef struct {
  const lg_unsteady *law;
  lg_pace *pace;
  double outside[2][LG_MAX_WAVES], fluxes[LG_MAX_WAVES];
  int first, count; /* the cells of the batch; its points go by sample, then by cell */
  double speeds[CELLS], decays[CELLS];
} survey;

static void set_cell(const survey *self, int i) {
  const lg_field *field = &self->law->dg.state.field;
  const int cell = self->first + i, m = field->components;
  const double width = lg_field_width(field, cell);
  double u[LG_MAX_WAVES] = {0}, across[LG_MAX_WAVES] = {0};
  for (int c = 0; c < m; c++) u[c] = lg_field_series(field, cell, c)[0];
  lg_unsteady_set(self->law, i, field->nodes[cell] + width / 2, u);
  for (int side = 0; side < 2; side++) {
    const int next = cell + 2 * side - 1;
    const bool is_end = next < 0 || next == field->cells;
    const double x = field->nodes[cell + side] - (2 * side - 1) * 1e-9 * width;
    for (int c = 0; c < m; c++) {
      u[c] = lg_field_trace(field, cell, c, side);
      const double other = is_end ? self->outside[side][c] : lg_field_series(field, next, c)[0];
      across[c] = is_end ? other : m == 1 ? (2 * u[c] + other) / 3 : other;
    }
    lg_unsteady_set(self->law, (TRACES + side) * self->count + i, x, u);
    lg_unsteady_set(self->law, (BETWEEN + side) * self->count + i, x,
                    m > 1 && !is_end ? u : across);
  }
}

static lg_status find_speeds(survey *self) {
  const lg_unsteady *law = self->law;
  const int m = law->law.model.components, points = SAMPLES * self->count;
  LG_TRY(lg_function_batch(law->law.model.flux, 1, points, law->inputs, NULL, law->rows));
  for (int point = 0; point < points; point++) {
    const int i = point % self->count, cell = self->first + i;
    const bool is_inner = cell > 0 && cell + 1 < law->dg.state.field.cells;
    if (m > 1 && is_inner && point >= BETWEEN * self->count) continue;
    const lg_jet jet = lg_unsteady_jet(law, point);
    lg_eigen waves;
    LG_TRY(lg_jet_waves(jet, false, &waves));
    self->speeds[i] = lg_max(self->speeds[i], lg_max(-waves.values[0], waves.values[m - 1]));
    for (int c = 0; c < m; c++) {
      self->pace->scales[c] = lg_max(self->pace->scales[c], fabs(lg_jet_state(jet, c)));
      self->fluxes[c] = lg_max(self->fluxes[c], fabs(lg_jet_flux(jet, c)));
      if (point < self->count)
        self->pace->inside = lg_max(self->pace->inside, fabs(lg_jet_state(jet, c)));
    }
  }
  return LG_OK;
}

/* A user's flux may diffuse more than the waves ask for, and then that counts as their speed. */
static lg_status find_diffusion(survey *self) {
  const lg_unsteady *law = self->law;
  lg_faces faces = law->dg.faces;
  const int m = faces.components;
  faces.with_jacobian = true;
  faces.parameter_values = &law->time;
  for (int side = 0; side < 2; side++)
    for (int v = 0; v <= m; v++)
      memcpy(faces.inputs[side] + v * LG_BATCH, law->inputs + v * LG_BATCH,
             self->count * sizeof(double));
  const lg_status status = lg_user_fluxes(&faces, self->count, faces.records);
  for (int i = 0; status == LG_OK && i < self->count * m; i++) {
    const double *row = faces.records + i * faces.width + 1 + i % m;
    self->speeds[i / m] = lg_max(self->speeds[i / m], fabs(row[0] - row[m]));
  }
  return status == LG_BAD_STATE ? LG_OK : status;
}

/* The size of S_u, from products that do not depend on units. */
static lg_status find_decays(survey *self) {
  const lg_unsteady *law = self->law;
  lg_function *source = law->law.model.source;
  const int m = source->outputs;
  const lg_status status = lg_function_batch(source, 1, self->count, law->inputs, NULL, law->rows);
  for (int i = 0; status == LG_OK && i < self->count; i++) {
    const lg_jet jet = {source, law->inputs + i, law->rows + i};
    for (int k = 0; k < m * m; k++)
      self->decays[i] += fabs(lg_jet_slope(jet, k / m, k % m) * lg_jet_slope(jet, k % m, k / m));
    self->decays[i] = sqrt(self->decays[i]);
    for (int c = 0; c < m; c++)
      self->pace->sources[c] =
          lg_max(self->pace->sources[c], fabs(lg_jet_flux(jet, c)) *
                                             lg_field_width(&law->dg.state.field, self->first + i) /
                                             law->mass.least[self->first + i]);
  }
  return status == LG_BAD_STATE ? LG_OK : status; /* the error test then limits the step */
}

static lg_status survey_batch(survey *self) {
  const lg_unsteady *law = self->law;
  const lg_field *field = &law->dg.state.field;
  for (int i = 0; i < self->count; i++) {
    self->speeds[i] = self->decays[i] = 0;
    set_cell(self, i);
  }
  LG_TRY(find_speeds(self));
  if (law->law.user_flux) LG_TRY(find_diffusion(self));
  if (law->law.model.source) LG_TRY(find_decays(self));
  for (int i = 0; i < self->count; i++) {
    const int cell = self->first + i, degree = field->degrees[cell];
    const double rate = (self->speeds[i] * (degree + 1) * (degree + 4) / COURANT +
                         self->decays[i] * lg_field_width(field, cell) / DECAY) /
                        law->mass.least[cell];
    self->pace->speed = lg_max(self->pace->speed, self->speeds[i]);
    if (rate > self->pace->rate) self->pace->cell = cell;
    self->pace->rate = lg_max(self->pace->rate, rate);
  }
  return LG_OK;
}

/* Point sources and primitives, as densities in their cells. */
static void add_loads(const lg_unsteady *law, double *sources) {
  const lg_dg *dg = &law->dg;
  const lg_field *field = &dg->state.field;
  for (int c = 0; c < field->components; c++) {
    for (int cell = 0; dg->loads && cell < field->cells; cell++) {
      const double load = dg->loads[field->first[cell] + c * (field->degrees[cell] + 1)];
      sources[c] = lg_max(sources[c], fabs(load) / law->mass.least[cell]);
    }
    for (const lg_junction *j = dg->junctions; j < dg->junctions + dg->junction_count; j++) {
      const int row = c * dg->faces.width;
      const double load =
          j->strength ? j->records[LG_RIGHT][row] - j->records[LG_LEFT][row] : j->source[c];
      sources[c] =
          lg_max(sources[c], fabs(load) / law->mass.least[lg_imin(j->node, field->cells - 1)]);
    }
  }
}

lg_status lg_measure_pace(const lg_unsteady *law, lg_pace *pace) {
  const lg_field *field = &law->dg.state.field;
  survey self = {.law = law, .pace = pace};
  *pace = (lg_pace){0};
  for (int end = 0; end < 2; end++) LG_TRY(lg_unsteady_outside(law, end, self.outside[end]));
  for (; self.first < field->cells; self.first += CELLS) {
    self.count = lg_imin(CELLS, field->cells - self.first);
    LG_TRY(survey_batch(&self));
  }
  add_loads(law, pace->sources);
  for (int c = 0; c < field->components; c++) {
    if (field->components > 1 && pace->speed > 0)
      pace->scales[c] = lg_max(pace->scales[c], self.fluxes[c] / pace->speed);
    for (int end = 0; end < 2 && !law->is_periodic; end++)
      pace->outside = lg_max(pace->outside, fabs(self.outside[end][c]));
  }
  return LG_OK;
}

double lg_roughness(const lg_field *field, const double *scales) {
  double largest = 0;
  for (int c = 0; c < field->components; c++) {
    double sum = 0;
    for (int node = 1; scales[c] > 0 && node < field->cells; node++) {
      const double jump =
          (lg_field_trace(field, node, c, LG_LEFT) - lg_field_trace(field, node - 1, c, LG_RIGHT)) /
          scales[c];
      sum += jump * jump;
    }
    largest = lg_max(largest, sqrt(sum / field->cells));
  }
  return largest;
}
