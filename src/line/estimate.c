#include "line/estimate.h"

#include "base/numeric.h"

#include <string.h>

/* A local size is the lesser of the values near the cell's two ends: near enough to follow a steep
 * decay, and not so near that a zero on a node would ask for every digit. */
double lg_gauge_size(const lg_field *field, const lg_gauge *gauge, int cell, int c) {
  if (!gauge->is_local[c]) return gauge->sizes[c];
  const double *series = lg_field_series(field, cell, c);
  const double left = fabs(lg_series_value(series, field->degrees[cell], -0.91));
  const double right = fabs(lg_series_value(series, field->degrees[cell], 0.93));
  const double size = lg_max(lg_min(left, right), 1e-4 * lg_max(left, right));
  return size > 1e-280 ? size : gauge->sizes[c];
}

double lg_series_tail(const double *series, int last, double *decay) {
  *decay = 1;
  if (last < 3) return fabs(series[last]);
  const int span = last >= 6 ? 4 : 2;
  const double top = lg_max(fabs(series[last]), fabs(series[last - 1]));
  const double earlier =
      lg_max(fabs(series[last - span]), last - span > 1 ? fabs(series[last - span - 1]) : 0);
  if (top < earlier) *decay = span == 4 ? sqrt(sqrt(top / earlier)) : sqrt(top / earlier);
  return lg_max(fabs(series[last]), fabs(series[last - 1]) * *decay) * lg_min(1, 2 * *decay);
}

double lg_field_size_of(const lg_field *field, int component) {
  static const double places[] = {-1, -0.45, 0.1, 0.55, 1};
  double size = 0;
  for (int cell = 0; cell < field->cells; cell++) {
    const double *series = lg_field_series(field, cell, component);
    double bound = 0;
    for (int k = 0; k <= field->degrees[cell]; k++) bound += fabs(series[k]);
    for (int i = 0; i < 5 && bound > size; i++)
      size = lg_max(size, fabs(lg_series_value(series, field->degrees[cell], places[i])));
  }
  return size;
}

void lg_field_tail(const lg_field *field, const lg_gauge *gauge, int cell, double *tail,
                   double *decay) {
  *tail = *decay = 0;
  for (int c = 0; c < field->components; c++) {
    const double *series = lg_field_series(field, cell, c);
    double own_decay = 1, own = lg_series_tail(series, field->degrees[cell], &own_decay);
    if (field->degrees[cell] == 0)
      own =
          lg_max(fabs(*lg_field_series(field, lg_imax(cell - 1, 0), c) - *series),
                 fabs(*lg_field_series(field, lg_imin(cell + 1, field->cells - 1), c) - *series)) /
          2;
    own /= lg_gauge_size(field, gauge, cell, c);
    if (!(own > *tail)) continue;
    *tail = own;
    *decay = own_decay;
  }
}

/* Raises the distances to those at the ends and the Gauss points of one half of a cell. */
LG_VECTORISED static void compare_half(const lg_field *field, const lg_field *halved, int cell,
                                       int half, double *distances) {
  const int child = 2 * cell + half;
  const double *x = halved->nodes + 2 * cell, split = (x[1] - x[0]) / (x[2] - x[0]);
  const double bend = field->bends[cell];
  const lg_gauss *rule = lg_gauss_rule(halved->degrees[child] + 2);
  for (int first = -2; first < rule->points; first += 4) {
    double own[4], other[4];
    for (int i = 0; i < 4; i++) {
      const int q = lg_imin(first + i, rule->points - 1);
      own[i] = q < 0 ? 2 * q + 3 : rule->xi[q];
      const double part = lg_bend_fraction(halved->bends[child], own[i]);
      const double left = half ? split + (1 - split) * part : split * part;
      const double right = half ? (1 - split) * (1 - part) : 1 - left;
      other[i] = bend == 0  ? 2 * left - 1
                 : bend > 0 ? lg_bend_xi(bend, left)
                            : -lg_bend_xi(-bend, right);
    }
    lg_four basis[2][LG_MAX_MODES], coarse, fine;
    lg_legendre_fours(field->degrees[cell], &(lg_four){other[0], other[1], other[2], other[3]},
                      basis[0]);
    lg_legendre_fours(halved->degrees[child], &(lg_four){own[0], own[1], own[2], own[3]}, basis[1]);
    for (int c = 0; c < field->components; c++) {
      lg_series_fours(lg_field_series(field, cell, c), field->degrees[cell], basis[0], &coarse);
      lg_series_fours(lg_field_series(halved, child, c), halved->degrees[child], basis[1], &fine);
      for (int i = 0; i < 4; i++) distances[c] = lg_max(distances[c], fabs(coarse[i] - fine[i]));
    }
  }
}

double lg_field_halved_distance(const lg_field *field, const lg_field *halved,
                                const lg_gauge *gauge, int cell) {
  double distances[LG_MAX_COMPONENTS], largest = 0;
  memset(distances, 0, field->components * sizeof(double));
  for (int half = 0; half < 2; half++) compare_half(field, halved, cell, half, distances);
  const double shift = lg_max(fabs(field->nodes[cell] - halved->nodes[2 * cell]),
                              fabs(field->nodes[cell + 1] - halved->nodes[2 * cell + 2]));
  for (int c = 0; c < field->components; c++) {
    const double rise =
        lg_field_trace(field, cell, c, LG_RIGHT) - lg_field_trace(field, cell, c, LG_LEFT);
    const double moved = fabs(rise) * shift / lg_field_width(field, cell);
    largest = lg_max(largest, (distances[c] + moved) / lg_gauge_size(field, gauge, cell, c));
  }
  return largest;
}
