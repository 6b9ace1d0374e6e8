/* Each wave in a cell must stay within the leeway that the means round it give. That widens by what
 * the source alone would make of the cell, so that a steady flow is left as it is. A wave that goes
 * beyond is drawn towards a line that does not, just far enough. */
#include "time/limiter.h"

#include "base/numeric.h"
#include "line/measure.h"
#include "time/defined.h"

#include <string.h>

/* A cell is resolved, and is left alone, if its jumps are less than this of what a steady slope
 * across the range would make between two cells. */
#define SMOOTH 1e-2
/* Of a component that must keep its sign: one that varies less in a cell is in no danger. */
#define SAFE 0.1
/* At the top of a kink in a steady flow, a cell passes its neighbours by all that its source does.
 */
#define SOURCE_ROOM 1.25
#define STILL 1e-3 /* of the fastest wave: a slower one counts as this fast */

enum { M = LG_MAX_WAVES, MAX_BLENDS = 4, FEW_CELLS = 20 };

/* The value of a series where it is furthest beyond its leeway, at *xi; 0 if it never is. */
static double find_breach(const double *series, int degree, const double leeway[2], double *xi) {
  double places[LG_MAX_MODES + 1], reach = 0, worst = 0, most = 1e-6 * (leeway[0] + leeway[1]);
  for (int k = 0; k <= degree; k++) reach += fabs(series[k]);
  if (reach <= lg_min(leeway[0], leeway[1])) return 0;
  places[0] = -1, places[1] = 1;
  if (degree == 2) places[2] = lg_max(-1, lg_min(1, -series[1] / (3 * series[2] + DBL_MIN)));
  const int count = degree > 2 ? 2 + lg_series_turns(series, degree, places + 2) : 1 + degree;
  for (int i = 0; i < count; i++) {
    const double value = lg_series_value(series, degree, places[i]);
    if (fabs(value) - leeway[value > 0] <= most) continue;
    most = fabs(value) - leeway[value > 0];
    worst = value;
    *xi = places[i];
  }
  return worst;
}

/* A series about the cell's mean, whose first term goes with the others. Says whether it changed.
 */
static bool confine(const lg_mass *mass, int cell, double *series, const double leeway[2]) {
  const int degree = mass->field->degrees[cell];
  double line[LG_MAX_MODES] = {0, copysign(1, series[1])}, xi = 0;
  line[1] *= lg_min(fabs(series[1]),
                    lg_min(leeway[0], leeway[1]) / (1 + fabs(lg_mass_offset(mass, cell, line))));
  line[0] = -lg_mass_offset(mass, cell, line);
  for (int blend = 0; blend < MAX_BLENDS; blend++) {
    const double value = find_breach(series, degree, leeway, &xi), safe = line[0] + line[1] * xi;
    if (value == 0) return blend > 0;
    const double share = lg_max((copysign(leeway[value > 0], value) - safe) / (value - safe), 0);
    for (int k = 0; k <= degree; k++) series[k] = line[k] + share * (series[k] - line[k]);
    if (share == 0) break;
  }
  return true;
}

static void combine(const lg_field *field, int cell, const double *weights, const double *mean,
                    double *series) {
  for (int k = 0; k <= field->degrees[cell]; k++) {
    series[k] = 0;
    for (int c = 0; c < field->components; c++)
      series[k] += weights[c] * (lg_field_series(field, cell, c)[k] - (k == 0 ? mean[c] : 0));
  }
}

static bool has_breach(const lg_field *field, int cell, const lg_stencil *s) {
  for (int c = 0; c < field->components; c++) {
    double unit[M] = {0}, series[LG_MAX_MODES], leeway[2], xi = 0;
    unit[c] = 1;
    lg_stencil_leeway(s, field->components, unit, leeway);
    combine(field, cell, unit, s->means[s->own], series);
    if (find_breach(series, field->degrees[cell], leeway, &xi) != 0) return true;
  }
  return false;
}

/* The waves of the cell's mean, and what the source and F_x add to the flux over each half of it.
 */
static lg_status find_waves(const lg_unsteady *law, int cell, const double *mean, lg_eigen *waves,
                            double gains[2][M]) {
  const lg_field *field = &law->dg.state.field;
  const lg_model *model = &law->law.model;
  const int m = field->components;
  for (int i = 0; i < 3; i++)
    lg_unsteady_set(law, i, lg_field_x(field, cell, (i - 1) * (1 - 1e-9)), mean);
  LG_TRY(lg_function_batch(model->flux, 1, 3, law->inputs, NULL, law->rows));
  LG_TRY(lg_jet_waves(lg_unsteady_jet(law, 1), true, waves));
  for (int i = 0; i < 2 * m; i++) {
    const double *flux = law->rows + i % m * LG_BATCH + i / m;
    const int row = field->first[cell] + i % m * (field->degrees[cell] + 1);
    gains[i / m][i % m] = flux[0] - flux[1] + (law->dg.loads ? law->dg.loads[row] : 0);
  }
  if (!model->source) return LG_OK;
  LG_TRY(lg_function_batch(model->source, 0, 3, law->inputs, NULL, law->rows));
  for (int i = 0; i < 2 * m; i++)
    gains[i / m][i % m] +=
        law->rows[i % m * LG_BATCH + i / m * 2] * lg_field_width(field, cell) / 2;
  return LG_OK;
}

/* A wave's greatest speed among the cell and its neighbours. In a shock its own may be zero. */
static lg_status find_speeds(const lg_unsteady *law, const lg_stencil *s, double *speeds) {
  const int from = lg_imax(0, s->own - 1), count = lg_imin(s->count, s->own + 2) - from;
  const lg_field *field = &law->dg.state.field;
  for (int i = 0; i < count; i++)
    lg_unsteady_set(law, i, lg_field_x(field, s->cells[from + i], 0), s->means[from + i]);
  LG_TRY(lg_function_batch(law->law.model.flux, 1, count, law->inputs, NULL, law->rows));
  for (int i = 0; i < count; i++) {
    lg_eigen waves;
    LG_TRY(lg_jet_waves(lg_unsteady_jet(law, i), false, &waves));
    for (int k = 0; k < field->components; k++)
      speeds[k] = lg_max(speeds[k], fabs(waves.values[k]));
  }
  return LG_OK;
}

static lg_status limit_waves(lg_limiter *self, int cell, const lg_stencil *s) {
  const lg_unsteady *law = self->around.law;
  const lg_field *field = &law->dg.state.field;
  const int m = field->components;
  const double *mean = s->means[s->own];
  double gains[2][M] = {{0}}, speeds[M] = {0}, changes[M][LG_MAX_MODES], fastest = 0;
  lg_eigen waves;
  LG_TRY(find_waves(law, cell, mean, &waves, gains));
  if (lg_dot(gains[0], gains[0], m) + lg_dot(gains[1], gains[1], m) > 0)
    LG_TRY(find_speeds(law, s, speeds));
  for (int i = 0; !waves.complete && i < m * m; i++)
    waves.left[i / m][i % m] = waves.right[i / m][i % m] = i / m == i % m;
  for (int k = 0; k < m; k++) fastest = lg_max(fastest, speeds[k]);
  for (int k = 0; k < m; k++) {
    const double gain =
        lg_max(fabs(lg_dot(waves.left[k], gains[0], m)), fabs(lg_dot(waves.left[k], gains[1], m)));
    double series[LG_MAX_MODES] = {0}, leeway[2];
    const double room = fastest > 0 ? SOURCE_ROOM * gain / lg_max(speeds[k], STILL * fastest) : 0;
    lg_stencil_leeway(s, m, waves.left[k], leeway);
    for (int side = 0; side < 2; side++) leeway[side] += room;
    combine(field, cell, waves.left[k], mean, series);
    memcpy(changes[k], series, sizeof series);
    if (confine(&law->mass, cell, series, leeway)) self->latest_change = law->time;
    for (int j = 0; j <= field->degrees[cell]; j++) changes[k][j] = series[j] - changes[k][j];
  }
  for (int c = 0; c < m; c++) {
    double *series = lg_field_series(field, cell, c);
    for (int k = 0; k < m; k++)
      for (int j = 1; j <= field->degrees[cell]; j++)
        series[j] += waves.right[k][c] * changes[k][j];
    series[0] = mean[c] - lg_mass_offset(&law->mass, cell, series);
  }
  return LG_OK;
}

static void measure_means(lg_limiter *self) {
  const lg_field *field = &self->around.law->dg.state.field;
  for (int c = 0, m = field->components; c < m; c++) {
    double low = INFINITY, high = -INFINITY;
    for (int cell = 0; cell < field->cells; cell++) {
      const double *series = lg_field_series(field, cell, c);
      const double mean = self->around.means[(size_t)cell * m + c] =
          series[0] + lg_mass_offset(&self->around.law->mass, cell, series);
      low = lg_min(low, mean);
      high = lg_max(high, mean);
    }
    self->around.seen[0][c] = lg_min(self->around.seen[0][c], low);
    self->around.seen[1][c] = lg_max(self->around.seen[1][c], high);
    self->ranges[c] = high - low + 1e-9 * self->around.law->dg.scales.component[c] + DBL_MIN;
  }
}

static void measure_jumps(const lg_limiter *self) {
  const lg_field *field = &self->around.law->dg.state.field;
  memset(self->roughness, 0, (field->cells + 1) * sizeof(double));
  for (int c = 0; c < field->components; c++) {
    const double unit = 1 / self->ranges[c];
    for (int node = !self->around.law->is_periodic; node < field->cells; node++) {
      const double left = lg_field_trace(field, (node > 0 ? node : field->cells) - 1, c, LG_RIGHT);
      self->roughness[node] = lg_max(self->roughness[node],
                                     fabs(lg_field_trace(field, node, c, LG_LEFT) - left) * unit);
    }
  }
  self->roughness[field->cells] = self->roughness[0];
}

/* Whether a component that must keep its sign varies much in a cell. */
static bool is_precarious(const lg_limiter *self, int cell) {
  const lg_field *field = &self->around.law->dg.state.field;
  for (int c = 0; c < field->components; c++) {
    const double *series = lg_field_series(field, cell, c);
    double reach = 0;
    for (int k = 1; self->signs[c] != 0 && k <= field->degrees[cell]; k++) reach += fabs(series[k]);
    if (reach > SAFE * self->signs[c] * series[0]) return true;
  }
  return false;
}

static void widen(double bounds[2], double low, double high) {
  bounds[0] = lg_min(bounds[0], low);
  bounds[1] = lg_max(bounds[1], high);
}

lg_status lg_limit(lg_limiter *limiter) {
  const lg_unsteady *law = limiter->around.law;
  const lg_field *field = &law->dg.state.field;
  measure_means(limiter);
  measure_jumps(limiter);
  for (int end = 0; limiter->around.is_bounded && end < 2; end++) {
    double outside = 0;
    if (law->law.ends[end] && lg_unsteady_outside(law, end, &outside) == LG_OK)
      widen(limiter->around.bounds, outside, outside);
  }
  const double least = SMOOTH / lg_imax(field->cells, FEW_CELLS);
  for (int cell = 0; cell < field->cells; cell++) {
    const bool is_rough = field->degrees[cell] > 0 &&
                          lg_max(limiter->roughness[cell], limiter->roughness[cell + 1]) > least;
    const bool is_suspect = limiter->is_wary || is_precarious(limiter, cell);
    lg_stencil s;
    if (is_rough) LG_TRY(lg_gather_stencil(&limiter->around, cell, &s));
    if (is_rough && has_breach(field, cell, &s)) LG_TRY(limit_waves(limiter, cell, &s));
    if (is_suspect)
      LG_TRY(lg_keep_defined(law, limiter->signs, cell,
                             limiter->around.means + (size_t)cell * field->components));
  }
  return LG_OK;
}

lg_status lg_limiter_init(lg_limiter *limiter, const lg_unsteady *law, lg_arena *arena) {
  const lg_field *field = &law->dg.state.field;
  *limiter = (lg_limiter){.around.law = law, .latest_change = -INFINITY};
  limiter->around.means = LG_TAKE(arena, (size_t)field->cells * field->components, double);
  limiter->around.is_cut = LG_TAKE(arena, field->cells + 1, bool);
  limiter->roughness = LG_TAKE(arena, field->cells + 1, double);
  LG_TRY(lg_arena_status(arena));
  limiter->around.is_cut[0] = limiter->around.is_cut[field->cells] = !law->is_periodic;
  for (int c = 0; c < field->components; c++) {
    const double left = law->beyond[LG_LEFT][c], right = law->beyond[LG_RIGHT][c];
    limiter->around.seen[0][c] = law->is_periodic ? INFINITY : lg_min(left, right);
    limiter->around.seen[1][c] = law->is_periodic ? -INFINITY : lg_max(left, right);
  }
  return lg_find_signs(law, limiter->signs);
}

void lg_limiter_find_bounds(lg_limiter *limiter) {
  const lg_law *law = &limiter->around.law->law;
  const lg_field *field = &limiter->around.law->dg.state.field;
  const lg_function *flux = law->model.flux;
  limiter->around.is_bounded = field->components == 1 && !law->model.source && !law->primitive &&
                               law->point_source_count == 0 && flux->traced &&
                               !(flux->graph.nodes[flux->roots[0]].traits & LG_USES_X);
  limiter->around.bounds[0] = limiter->around.bounds[1] = limiter->around.means[0];
  for (int cell = 0; limiter->around.is_bounded && cell < field->cells; cell++) {
    const lg_range range = lg_field_range(field, cell, 0);
    widen(limiter->around.bounds, range.min, range.max);
  }
}

void lg_limiter_find_cuts(const lg_limiter *limiter) {
  const lg_dg *dg = &limiter->around.law->dg;
  for (const lg_junction *j = dg->junctions; j < dg->junctions + dg->junction_count; j++)
    limiter->around.is_cut[j->node] |= j->is_interface;
}
