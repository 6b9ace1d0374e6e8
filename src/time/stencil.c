#include "time/stencil.h"

#include "base/numeric.h"

/* The leeway on one side is at most this times that on the other. At 1 a contact spreads twice as
 * far; at 3 a shock that swings across cells sheds waves that keep it swinging. */
#define LOPSIDED 1.5
/* Of the range: a smooth extremum may pass the bounds by this much, which is more than its error.
 */
#define BEYOND 3e-3

enum { REACH = LG_STENCIL / 2 };

static double minmod(double a, double b) {
  return a * b <= 0 ? 0 : a > 0 ? lg_min(a, b) : lg_max(a, b);
}

static int wrapped(const lg_field *field, int cell) {
  return (cell + LG_STENCIL * field->cells) % field->cells;
}

/* How many cells follow on one side before a cut, up to `most`. */
static int room_beside(const lg_neighbourhood *self, int cell, int side, int most) {
  const lg_field *field = &self->law->dg.state.field;
  int count = 0;
  while (count < most && !self->is_cut[wrapped(field, cell + count * (2 * side - 1)) + side])
    count++;
  return count;
}

/* The means carry on along a line, as far as such values have been seen. At an end, the state
 * outside counts too. */
static lg_status add_ghosts(const lg_neighbourhood *self, int cell, lg_side side, lg_stencil *s) {
  const lg_field *field = &self->law->dg.state.field;
  const int inner = s->count == 1 ? s->own : s->own + 1 - 2 * (int)side;
  double *ghost = s->ghosts[s->ghost_count++];
  for (int c = 0; c < field->components; c++) {
    const double own = s->means[s->own][c], onward = own + 2 * (own - s->means[inner][c]);
    ghost[c] = lg_max(self->seen[0][c], lg_min(self->seen[1][c], onward));
  }
  if (cell + (int)side != (int)side * field->cells) return LG_OK;
  const lg_status status = lg_unsteady_outside(self->law, side, s->ghosts[s->ghost_count]);
  s->ghost_count += status == LG_OK;
  return status == LG_BAD_STATE ? LG_OK : status;
}

lg_status lg_gather_stencil(const lg_neighbourhood *self, int cell, lg_stencil *s) {
  const lg_field *field = &self->law->dg.state.field;
  int rooms[2] = {room_beside(self, cell, LG_LEFT, REACH),
                  room_beside(self, cell, LG_RIGHT, REACH)};
  for (int side = 0; side < 2; side++)
    if (rooms[1 - side] < REACH)
      rooms[side] = room_beside(self, cell, side, LG_STENCIL - 1 - rooms[1 - side]);
  s->own = rooms[LG_LEFT];
  s->count = rooms[LG_LEFT] + 1 + rooms[LG_RIGHT];
  s->ghost_count = 0;
  s->bounds = self->is_bounded ? self->bounds : NULL;
  double edge = 0;
  for (int i = 0; i < s->count; i++) {
    const int other = wrapped(field, cell + i - s->own);
    const double width = lg_field_width(field, other) / lg_field_width(field, cell);
    s->means[i] = self->means + (size_t)other * field->components;
    s->cells[i] = other;
    s->places[i] = edge + width / 2;
    edge += width;
  }
  for (int side = 0; side < 2; side++)
    if (rooms[side] == 0) LG_TRY(add_ghosts(self, cell, side, s));
  return LG_OK;
}

/* Half the least second difference, if the means turn round near the cell; else 0. A parabola
 * needs two thirds of that. Beyond a cut, the slopes carry on as they bend. */
static double find_peak(const lg_stencil *s, const double *values) {
  double first = 0, last = 0, bend = 0;
  for (int i = 1; i < s->count; i++) {
    const double slope = (values[i] - values[i - 1]) / (s->places[i] - s->places[i - 1]);
    const double second = i < 2 ? 0 : 2 * (slope - last) / (s->places[i] - s->places[i - 2]);
    bend = i == 2 ? second : minmod(bend, second);
    first = i == 1 ? slope : first;
    last = slope;
  }
  first -= bend * lg_imax(0, REACH - s->own);
  last += bend * lg_imax(0, REACH - (s->count - 1 - s->own));
  return fabs(minmod(bend, minmod(-first, last))) / 2;
}

void lg_stencil_leeway(const lg_stencil *s, int components, const double *weights,
                       double leeway[2]) {
  double values[LG_STENCIL] = {0}, below = 0, above = 0;
  const double own = lg_dot(weights, s->means[s->own], components);
  for (int i = 0; i < s->count + s->ghost_count; i++) {
    const double *mean = i < s->count ? s->means[i] : s->ghosts[i - s->count];
    const double value = lg_dot(weights, mean, components) - own;
    if (i < s->count) values[i] = value;
    if (i < s->count && (i < s->own - 1 || i > s->own + 1)) continue;
    below = lg_max(below, -value);
    above = lg_max(above, value);
  }
  const double peak = find_peak(s, values);
  leeway[0] = lg_min(below, LOPSIDED * above) + peak;
  leeway[1] = lg_min(above, LOPSIDED * below) + peak;
  if (!s->bounds) return;
  const double margin = BEYOND * (s->bounds[1] - s->bounds[0]);
  leeway[0] = lg_min(leeway[0], lg_max(0, own - s->bounds[0] + margin));
  leeway[1] = lg_min(leeway[1], lg_max(0, s->bounds[1] + margin - own));
}
