/* A trail falls into runs of one heading, and a turn lies between two of them. */
#include "flow/structure.h"

#include "base/numeric.h"
#include "flow/sweep.h"

/* Stations `first` to `last`, or with no length what lies beyond an end. */
typedef struct {
  int heading;
  lg_station first, last;
} run;

static double length_of(const run *r) { return r->last.x - r->first.x; }

/* Nearer than this, two places are one. */
static double resolution(const lg_reduced *law, double x) {
  const double length = law->pieces.to - law->pieces.from;
  return 16 * lg_nudge(x, length) + 1e-11 * length / (1 + law->pieces.count);
}

/* Reads the run that begins at station *i, and leaves *i at the next one's beginning. */
static void read_run(const lg_reduced *law, const lg_trail *trail, int *i, run *found) {
  const int first = *i;
  int last = first;
  found->heading = lg_trail_heading(trail, first);
  for (*i = trail->count; last + 1 < trail->count; last++) {
    const int here = lg_trail_heading(trail, last), next = lg_trail_heading(trail, last + 1);
    const double x = lg_trail_x(trail, last), h = lg_trail_x(trail, last + 1) - x;
    const bool is_point = h <= 2.5 * lg_nudge(x, law->pieces.to - law->pieces.from);
    const bool jumps = h == 0 && lg_row(trail, last)[2] != lg_row(trail, last + 1)[2];
    if (is_point && (here != next || jumps)) {
      *i = last + 1;
      break;
    }
    if (last > first && here == 0 && (found->heading != 0 || next != 0)) {
      *i = last;
      break;
    }
    if (last == first && here == 0) found->heading = next;
  }
  lg_trail_get(trail, first, &found->first);
  lg_trail_get(trail, last, &found->last);
}

/* The breakpoint or end within the resolution of [a, b], if there is one. */
static bool find_anchor(const lg_reduced *law, double a, double b, double *x) {
  const lg_pieces *pieces = &law->pieces;
  const double reach = resolution(law, a);
  const int i = lg_count_below(pieces->breaks, pieces->count, a - reach);
  const double next = i < pieces->count ? pieces->breaks[i] : pieces->to;
  const double anchor = a - reach <= pieces->from ? pieces->from : next;
  *x = anchor <= b + reach ? anchor : (a + b) / 2;
  return anchor <= b + reach;
}

/* The drive at a sonic station, and at two small distances into its run. */
static lg_status sample_drives(const lg_reduced *law, const lg_station *station, double x,
                               double reach, double drives[3]) {
  const int direction = reach > 0 ? 1 : -1;
  const int i =
      lg_count_below(law->pieces.breaks, law->pieces.count, x + direction * resolution(law, x)) -
      (reach < 0);
  if (i >= 0 && i < law->pieces.count)
    reach = direction * lg_min(fabs(reach), fabs(law->pieces.breaks[i] - x));
  for (int k = 0; k < 3; k++) {
    lg_fold fold;
    const double place =
        x + direction * lg_nudge(x, law->pieces.to - law->pieces.from) + 1e-3 * k * reach;
    LG_TRY(lg_fold_at(law, place, station->u, direction, &fold));
    drives[k] = fold.drive;
  }
  return LG_OK;
}

/* At a corner of a scalar flux the speed jumps, and then grows far less than the fold foretells. */
static lg_status is_corner(const lg_reduced *law, const lg_station *sonic, bool *corner) {
  const double share = 1e-3;
  lg_fold fold;
  lg_sample sample;
  LG_TRY(lg_fold_at(law, sonic->x, sonic->u, 0, &fold));
  *corner = true;
  for (int side = -1; side <= 1; side += 2) {
    lg_station beside = {.x = sonic->x, .u = {fold.station.u[0] + side * share * law->size}};
    const lg_status status = lg_station_evaluate(law, false, &beside, &sample);
    if (status != LG_OK && !lg_is_setback(status)) return status;
    *corner &= status != LG_OK || fabs(sample.waves.values[0]) < share * fold.speed / 10;
  }
  return LG_OK;
}

/* A drive at the fold itself makes a square root. If it has a simple zero there instead, that is
 * what places a control. A higher zero leaves the place to the survey; so does a corner, which u
 * only touches. */
static lg_status shape_sides(const lg_reduced *law, const run *const runs[2], bool is_free,
                             lg_found_turn *found) {
  bool is_simple = true;
  for (int side = 0; side < 2; side++) {
    const run *r = runs[side];
    double drives[3] = {0};
    if (found->turn.roles[side] != LG_SONIC || r->heading != 2 * side - 1 || length_of(r) == 0) {
      is_simple = false;
      continue;
    }
    LG_TRY(sample_drives(law, side ? &r->first : &r->last, found->x, (2 * side - 1) * length_of(r),
                         drives));
    found->is_root[side] = fabs(drives[0]) > 1e-6 * fabs(drives[1]);
    is_simple = is_simple && fabs(drives[2]) < 3 * fabs(drives[1]);
  }
  bool corner = false;
  if (is_simple && law->components == 1) LG_TRY(is_corner(law, &runs[LG_LEFT]->last, &corner));
  if (found->is_control) found->turn.moves = is_free && is_simple && !corner;
  if (found->is_control && is_free && runs[0]->heading && runs[1]->heading)
    found->is_root[0] = found->is_root[1] = false;
  return LG_OK;
}

static lg_role role_of(const run *r, lg_side side) {
  if (r->heading == (side == LG_LEFT ? 1 : -1)) return LG_ARRIVES;
  return (side == LG_LEFT ? r->last : r->first).heading == 0 ? LG_SONIC : LG_LEAVES;
}

/* A shock too weak to tell from the survey's error is a smooth meeting. */
static lg_status is_jump(const lg_reduced *law, const run *const runs[2], bool *jumps) {
  lg_station sides[2] = {runs[LG_LEFT]->last, runs[LG_RIGHT]->first};
  lg_sample sample;
  for (int side = 0; side < 2; side++)
    LG_TRY(lg_station_evaluate(law, false, &sides[side], &sample));
  *jumps = lg_station_distance(law, &sides[0], &sides[1]) > 40 * law->accuracy;
  return LG_OK;
}

static lg_status add_turn(const lg_reduced *law, const run *left, const run *right,
                          lg_rows *turns) {
  const run *const runs[2] = {left, right};
  lg_found_turn found = {.turn = {.wave = law->wave,
                                  .roles = {role_of(left, LG_LEFT), role_of(right, LG_RIGHT)},
                                  .at_capacity = right->heading == 0 && length_of(right) > 0}};
  lg_role *roles = found.turn.roles;
  const bool is_free = !find_anchor(law, left->last.x, right->first.x, &found.x);
  const bool at_end = length_of(left) == 0 || length_of(right) == 0;
  bool is_interface = false, jumps = false;
  if (!is_free) LG_TRY(lg_is_interface(law, found.x, left->last.u, &is_interface));
  LG_TRY(is_jump(law, runs, &jumps));
  found.is_control = roles[0] != LG_ARRIVES && roles[1] != LG_ARRIVES;
  if (at_end && !(found.is_control && (roles[0] == LG_SONIC || roles[1] == LG_SONIC))) return LG_OK;
  if (!found.is_control && (roles[0] == LG_LEAVES || roles[1] == LG_LEAVES)) return LG_OK;
  if (!found.is_control && !jumps && left->heading && right->heading) return LG_OK;
  found.turn.moves = !found.is_control && (is_free || (jumps && !is_interface));
  if (found.turn.moves && !is_free) found.x += 4 * resolution(law, found.x); /* off a kink */
  if (found.is_control ? !is_interface || (at_end && roles[length_of(left) == 0] == LG_SONIC)
                       : !jumps)
    roles[0] = roles[1] = LG_SONIC;
  if (roles[0] == LG_LEAVES && roles[1] == LG_LEAVES) return LG_OK;
  LG_TRY(shape_sides(law, runs, is_free, &found));
  double *row = NULL;
  LG_TRY(lg_rows_add(turns, &row));
  *lg_found(turns, turns->count - 1) = found;
  return LG_OK;
}

static run beyond_end(const lg_trail *trail, lg_side end) {
  run outside = {.heading = end == LG_LEFT ? -1 : 1};
  lg_trail_get(trail, end == LG_LEFT ? 0 : trail->count - 1, &outside.first);
  outside.last = outside.first;
  return outside;
}

/* A rest on the fold is no stretch at capacity if there is a drive, which a branch that ended early
 * or began late would have followed. */
static lg_status is_proper(const lg_reduced *law, const run *r, bool *proper) {
  *proper = length_of(r) > resolution(law, r->first.x);
  if (!*proper || r->heading != 0) return LG_OK;
  lg_fold fold;
  LG_TRY(lg_fold_at(law, r->first.x + 0.41 * length_of(r), r->first.u, 1, &fold));
  const double domain = law->pieces.to - law->pieces.from;
  *proper = fabs(fold.drive) <= 10 * lg_idle_drive(length_of(r)) &&
            (fold.drive == 0 || length_of(r) > 1e-3 * domain / (1 + law->pieces.count));
  return LG_OK;
}

lg_status lg_find_turns(const lg_reduced *law, const lg_trail *trail, lg_rows *turns) {
  run before = beyond_end(trail, LG_LEFT), next;
  for (int i = 0; i < trail->count;) {
    bool proper = false;
    read_run(law, trail, &i, &next);
    LG_TRY(is_proper(law, &next, &proper));
    if (!proper) continue;
    if (length_of(&before) == 0) next.first.x = lg_min(next.first.x, law->pieces.from);
    LG_TRY(add_turn(law, &before, &next, turns));
    before = next;
  }
  next = beyond_end(trail, LG_RIGHT);
  before.last.x = law->pieces.to;
  return add_turn(law, &before, &next, turns);
}
