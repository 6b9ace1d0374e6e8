/* The trail was swept for carried components c that do not yet satisfy c' = S. Their correction is
 * marched with the flow by implicit Euler, since a source may be stiff:
 *
 *   (F_u - h S_u) du = dc + (∫ S - [c]),   l . du = 0,   and then dc = F_u du. */
#include "flow/carry.h"

#include "base/numeric.h"
#include "conservation/loads.h"
#include "linalg/dense.h"

enum { M = LG_MAX_WAVES };

static bool has_carried_part(const lg_reduced *law, const double *values) {
  for (int c = 0; c < law->components; c++)
    if (c != law->active && values[c] != 0) return true;
  return false;
}

/* What the sources supply from `left` to `right`: by Simpson's rule, or at a point. */
static lg_status find_supply(const lg_reduced *law, const lg_trail *trail, const lg_station *left,
                             const lg_station *right, double *supply) {
  const lg_point_source *source = lg_point_source_from(law->law, left->x);
  const double h = right->x - left->x;
  double rows[LG_LAW_ROWS];
  lg_station middle;
  if (source < law->law->point_sources + law->law->point_source_count && source->at < right->x) {
    if (source->function)
      LG_TRY(lg_strength_at(law->law, source->function, source->at, left->u, right->u,
                            law->parameters, rows));
    for (int c = 0; c < law->components; c++)
      supply[c] = source->strength[c] + (source->function ? rows[c] : 0);
  } else if (h > 0 && (has_carried_part(law, left->slope) || has_carried_part(law, right->slope))) {
    LG_TRY(lg_trail_state(law, trail, left->x + h / 2, &middle));
    for (int c = 0; c < law->components; c++)
      supply[c] = h * (left->slope[c] + 4 * middle.slope[c] + right->slope[c]) / 6;
  }
  return LG_OK;
}

/* Turns the explicit correction into the implicit one, and adds its effect to the slope. */
static lg_status relax(const lg_reduced *law, double h, lg_station *station, double *correction) {
  const int m = law->components, a = law->active;
  const lg_function *flux = law->law->model.flux;
  double matrix[M * M], shift[M];
  int pivots[M];
  lg_sample sample;
  LG_TRY(lg_station_evaluate(law, true, station, &sample));
  for (int i = 0; i < m * m; i++) {
    const int row = lg_slope_row(flux, i / m, i % m);
    matrix[i] = i / m == a ? sample.waves.left[law->wave][i % m]
                           : sample.flux[row] - h * sample.source[row];
  }
  for (int c = 0; c < m; c++) shift[c] = c == a ? 0 : correction[c];
  if (lg_dense_factor(m, matrix, pivots) == 0) return LG_OK;
  lg_dense_solve(m, matrix, pivots, shift);
  for (int c = 0; c < m; c++) {
    const double effect = lg_dot(sample.source + lg_slope_row(flux, c, 0), shift, m);
    correction[c] += h * effect;
    station->slope[c] += effect;
  }
  return LG_OK;
}

static lg_status march(const lg_reduced *law, const lg_trail *trail, double share, lg_trail *gained,
                       double *change) {
  const int m = law->components, d = law->flow;
  double correction[M] = {0}, old[M] = {0}, sizes[M] = {0}, largest[M] = {0};
  lg_station before, station;
  for (int k = 0; k < trail->count; k++) {
    double supply[M] = {0}, flux[M] = {0};
    lg_trail_get(trail, d > 0 ? k : trail->count - 1 - k, &station);
    lg_carried_flux(law, station.x, d, flux, NULL);
    if (k > 0)
      LG_TRY(
          find_supply(law, trail, d > 0 ? &before : &station, d > 0 ? &station : &before, supply));
    for (int c = 0; k > 0 && c < m; c++) correction[c] += d * supply[c] - (flux[c] - old[c]);
    const double h = k > 0 ? station.x - before.x : 0;
    before = station;
    if (has_carried_part(law, correction)) LG_TRY(relax(law, h, &station, correction));
    for (int c = 0; c < m; c++) {
      old[c] = flux[c];
      station.flux[c] = flux[c] - law->inflow[c] + share * correction[c];
      station.slope[c] -= (1 - share) * (station.slope[c] - before.slope[c]);
      sizes[c] = lg_max(sizes[c], fabs(flux[c]) + fabs(correction[c]));
      largest[c] = lg_max(largest[c], fabs(correction[c]));
    }
    LG_TRY(lg_trail_add(gained, &station));
  }
  for (int c = 0; c < m; c++)
    if (c != law->active && largest[c] > 0) *change = lg_max(*change, largest[c] / sizes[c]);
  return LG_OK;
}

lg_status lg_carry(lg_reduced *law, const lg_trail *trail, double share, double *change) {
  lg_trail gained = lg_trail_of(law->components);
  *change = 0;
  if (law->components == 1) return LG_OK;
  const lg_status status = march(law, trail, share, &gained, change);
  if (status == LG_OK && *change > law->accuracy) {
    const lg_trail old = law->gained;
    if (law->flow < 0) lg_trail_reverse(&gained);
    law->gained = gained;
    gained = old;
  }
  lg_arena_free(&gained.arena);
  return status;
}
