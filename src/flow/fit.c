/* Each cell interpolates the trail's states at its Gauss points, and is halved until its series
 * falls to about the trail's own error. */
#include "flow/structure.h"

#include "base/numeric.h"

#include <string.h>

enum { LEAST_DEGREE = 7, MAX_DEPTH = 48 };

typedef struct {
  const lg_reduced *law;
  const lg_trail *trail;
  double sizes[LG_MAX_WAVES];
  lg_rows cells; /* the right node, the bend, and the coefficients */
} fitting;

/* *is_resolved says whether the series falls fast enough. */
static lg_status interpolate(const fitting *self, double a, double b, double bend, double *series,
                             bool *is_resolved) {
  const int m = self->law->components, modes = LEAST_DEGREE + 1;
  const lg_gauss *rule = lg_gauss_rule(modes);
  memset(series, 0, sizeof(double) * m * modes);
  for (int q = 0; q < modes; q++) {
    double basis[LG_MAX_MODES];
    lg_station station;
    LG_TRY(lg_trail_state(self->law, self->trail, a + (b - a) * lg_bend_fraction(bend, rule->xi[q]),
                          &station));
    lg_legendre(modes - 1, rule->xi[q], basis, NULL);
    for (int i = 0; i < m * modes; i++)
      series[i] += (i % modes + 0.5) * rule->weight[q] * basis[i % modes] * station.u[i / modes];
  }
  *is_resolved = true;
  for (int c = 0; c < m; c++, series += modes) {
    const double tail = fabs(series[modes - 1]) + fabs(series[modes - 2]) / 3;
    const double own = fabs(series[0]) + fabs(series[1]);
    const double floor = self->law->law->model.relative ? 1e-12 : m > 1 ? 0.01 : 1;
    *is_resolved =
        *is_resolved && tail <= 3 * self->law->accuracy * lg_max(own, floor * self->sizes[c]);
  }
  return LG_OK;
}

// NOLINTNEXTLINE(misc-no-recursion): at most MAX_DEPTH deep
static lg_status fit(fitting *self, double a, double b, double bend, int depth) {
  const int stations = lg_trail_next(self->trail, b, -1) - lg_trail_next(self->trail, a, 1) + 1;
  double *row = NULL;
  bool is_resolved = false;
  LG_TRY(lg_rows_add(&self->cells, &row));
  row[0] = b;
  row[1] = bend;
  LG_TRY(interpolate(self, a, b, bend, row + 2, &is_resolved));
  if (is_resolved || stations < 3 || depth >= MAX_DEPTH) return LG_OK;
  self->cells.count--;
  const double middle = a + (b - a) * lg_bend_fraction(bend, 0);
  LG_TRY(fit(self, a, middle, lg_bend_of_part(bend, -1, 0), depth + 1));
  return fit(self, middle, b, lg_bend_of_part(bend, 0, 1), depth + 1);
}

static lg_status fit_between(fitting *self, double a, double b, bool left_root, bool right_root) {
  if (!(left_root && right_root)) return fit(self, a, b, left_root - right_root, 0);
  LG_TRY(fit(self, a, (a + b) / 2, 1, 0));
  return fit(self, (a + b) / 2, b, -1, 0);
}

static bool is_breakpoint(const lg_pieces *pieces, double x) {
  const int i = lg_count_below(pieces->breaks, pieces->count, x);
  return i < pieces->count && pieces->breaks[i] == x;
}

/* A free node gives way to a turn that is near for the size of its cells. */
static bool gives_way(const fitting *self, const lg_field *like, int node, double turn) {
  const double *x = like->nodes + node;
  if (x[0] == turn) return true;
  if (node == like->cells || is_breakpoint(&self->law->pieces, x[0])) return false;
  return fabs(turn - x[0]) < 0.5 * lg_min(x[0] - x[-1], x[1] - x[0]);
}

static lg_status fit_all(fitting *self, const lg_rows *turns, const lg_field *like) {
  double x = like->nodes[0], latest_turn = INFINITY;
  bool is_root = false;
  for (int node = 1, t = 0; node <= like->cells || t < turns->count;) {
    lg_found_turn *found = t < turns->count ? lg_found(turns, t) : NULL;
    if (found && (node > like->cells || found->x <= like->nodes[node])) {
      if (found->x > x) LG_TRY(fit_between(self, x, found->x, is_root, found->is_root[LG_LEFT]));
      found->turn.node = self->cells.count;
      latest_turn = x = found->x;
      is_root = found->is_root[LG_RIGHT];
      t++;
      continue;
    }
    if (!gives_way(self, like, node, latest_turn) &&
        !(found && gives_way(self, like, node, found->x))) {
      LG_TRY(fit_between(self, x, like->nodes[node], is_root, false));
      x = like->nodes[node];
      is_root = false;
    }
    node++;
  }
  return LG_OK;
}

static lg_status make_field(const fitting *self, const lg_field *like, lg_field *field) {
  const int modes = LEAST_DEGREE + 1;
  LG_TRY(lg_field_begin(field, self->cells.count, like->components));
  field->nodes[0] = like->nodes[0];
  for (int cell = 0; cell < field->cells; cell++) {
    const double *row = lg_row(&self->cells, cell);
    const int asked =
        like->degrees[lg_field_locate(like, (field->nodes[cell] + row[0]) / 2, LG_RIGHT)];
    field->nodes[cell + 1] = row[0];
    field->bends[cell] = (float)row[1];
    field->degrees[cell] = (unsigned char)lg_imax(LEAST_DEGREE, asked);
  }
  LG_TRY(lg_field_finish(field));
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      memcpy(lg_field_series(field, cell, c), lg_row(&self->cells, cell) + 2 + c * modes,
             modes * sizeof(double));
  return LG_OK;
}

lg_status lg_fit_trail(const lg_reduced *law, const lg_trail *trail, const lg_rows *turns,
                       const lg_field *like, lg_field *field) {
  fitting self = {
      .law = law, .trail = trail, .cells.width = 2 + law->components * (LEAST_DEGREE + 1)};
  for (int i = 0; i < trail->count; i++)
    for (int c = 0; c < law->components; c++)
      self.sizes[c] = lg_max(self.sizes[c], fabs(lg_row(trail, i)[2 + c]));
  lg_status status = fit_all(&self, turns, like);
  if (status == LG_OK) status = make_field(&self, like, field);
  lg_arena_free(&self.cells.arena);
  return status;
}
