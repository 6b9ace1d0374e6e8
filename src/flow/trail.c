#include "flow/trail.h"

#include "base/numeric.h"

#include <string.h>

static int components_of(const lg_trail *trail) { return (trail->width - 2) / 3; }

lg_status lg_rows_add(lg_rows *rows, double **row) {
  if (rows->count == rows->capacity) {
    if ((size_t)rows->count * rows->width > LG_MAX_UNKNOWNS)
      return LG_FAIL(LG_NO_CONVERGENCE, "the flow changes too often to be followed");
    lg_arena arena = {0};
    const int capacity = lg_imax(256, 2 * rows->capacity);
    double *grown = LG_TAKE_RAW(&arena, (size_t)capacity * rows->width);
    LG_TRY(lg_arena_status(&arena));
    if (rows->count) memcpy(grown, rows->rows, sizeof(double) * rows->count * rows->width);
    lg_arena_free(&rows->arena);
    *rows = (lg_rows){rows->width, rows->count, capacity, grown, arena};
  }
  *row = lg_row(rows, rows->count++);
  return LG_OK;
}

void lg_trail_set(const lg_trail *trail, int i, const lg_station *station) {
  const int m = components_of(trail);
  double *row = lg_row(trail, i);
  row[0] = station->x;
  row[1] = station->heading;
  for (int c = 0; c < m; c++) {
    row[2 + c] = station->u[c];
    row[2 + m + c] = station->flux[c];
    row[2 + 2 * m + c] = station->slope[c];
  }
}

void lg_trail_get(const lg_trail *trail, int i, lg_station *station) {
  const int m = components_of(trail);
  const double *row = lg_row(trail, i);
  station->x = row[0];
  station->heading = (int)row[1];
  for (int c = 0; c < m; c++) {
    station->u[c] = row[2 + c];
    station->flux[c] = row[2 + m + c];
    station->slope[c] = row[2 + 2 * m + c];
  }
}

lg_status lg_trail_add(lg_trail *trail, const lg_station *station) {
  double *row = NULL;
  LG_TRY(lg_rows_add(trail, &row));
  lg_trail_set(trail, trail->count - 1, station);
  return LG_OK;
}

void lg_trail_reverse(const lg_trail *trail) {
  for (int i = 0, j = trail->count - 1; i < j; i++, j--)
    for (int k = 0; k < trail->width; k++) {
      const double kept = lg_row(trail, i)[k];
      lg_row(trail, i)[k] = lg_row(trail, j)[k];
      lg_row(trail, j)[k] = kept;
    }
}

int lg_trail_next(const lg_trail *trail, double x, int direction) {
  int low = 1, high = trail->count - 1; /* the right end of the stretch */
  while (low < high) {
    const int middle = (low + high) / 2;
    if (direction > 0 ? lg_trail_x(trail, middle) > x : lg_trail_x(trail, middle) >= x)
      high = middle;
    else
      low = middle + 1;
  }
  return direction > 0 ? low : low - 1;
}

void lg_station_between(const lg_station *a, const lg_station *b, int components, double x,
                        lg_station *station) {
  const double h = b->x - a->x, t = h == 0 ? 0 : lg_max(0, lg_min(1, (x - a->x) / h));
  station->x = x;
  station->heading = a->heading ? a->heading : b->heading;
  for (int c = 0; c < components; c++) {
    const double rise = b->flux[c] - a->flux[c];
    const double early = h * a->slope[c] - rise, late = h * b->slope[c] - rise;
    station->u[c] = a->u[c] + t * (b->u[c] - a->u[c]);
    station->flux[c] = a->flux[c] + t * (rise + (1 - t) * ((1 - t) * early - t * late));
    station->slope[c] =
        h == 0 ? a->slope[c] : (rise + (1 - t) * (1 - 3 * t) * early + t * (3 * t - 2) * late) / h;
  }
}

void lg_trail_at(const lg_trail *trail, double x, int direction, lg_station *station) {
  const int next = lg_trail_next(trail, x, direction);
  lg_station a, b;
  lg_trail_get(trail, next - direction, &a);
  lg_trail_get(trail, next, &b);
  lg_station_between(&a, &b, components_of(trail), x, station);
}
