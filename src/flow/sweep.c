/* The mixed-regime standard step method of hydraulics, for any reduced law.
 *
 * A sweep is in one of three states. It marches while its own wave runs ahead, until that branch
 * ends or loses to what the sweep before it left. It follows that trail while the trail's wave runs
 * against it. And it waits on the fold, until the drive there lets a branch leave its way. */
#include "flow/sweep.h"

#include "base/numeric.h"
#include "base/process.h"
#include "base/root.h"
#include "conservation/loads.h"
#include "flow/riemann.h"
#include "flow/step.h"

#include <string.h>

/* A convex law is settled by one sweep each way, and each further fold can take another pair. */
enum { MAX_SWEEPS = 8 };
/* So many steps in a row that together get nowhere are a branch that cannot be followed. */
enum { MAX_CRAWL = 2000 };

typedef struct {
  lg_reduced *law;
  int direction;
  const lg_trail *before; /* empty at first */
  lg_trail *trail;
  lg_station here;
  double limit, span; /* the end of the current piece, and its length */
  double step;
  bool one_way;   /* it ends as soon as the flow is sonic */
  bool unsettled; /* it left a stretch that only a sweep the other way can fill */
} sweep;

static double nudge_at(const lg_reduced *law, double x) {
  return lg_nudge(x, law->pieces.to - law->pieces.from);
}

static const lg_point_source *source_at(const lg_reduced *law, double x) {
  const lg_point_source *source = lg_point_source_from(law->law, x - nudge_at(law, x));
  const bool exists = source < law->law->point_sources + law->law->point_source_count;
  return exists && source->at <= x + nudge_at(law, x) ? source : NULL;
}

lg_status lg_is_interface(const lg_reduced *law, double x, const double *u, bool *is_interface) {
  double point[1 + LG_LAW_VARIABLES];
  *is_interface = source_at(law, x) != NULL;
  if (*is_interface || x == law->pieces.from || x == law->pieces.to) return LG_OK;
  lg_reduced_point(law, x, u, point);
  LG_TRY(lg_jumps_at(law->law->model.flux, point, nudge_at(law, x), is_interface));
  if (*is_interface || !law->law->primitive) return LG_OK;
  return lg_jumps_at(law->law->primitive, point, nudge_at(law, x), is_interface);
}

static lg_status move_to(sweep *self, const lg_station *station) {
  lg_reduced *law = self->law;
  self->here = *station;
  if (law->components == 1)
    law->law->model.flux->typical[0] = law->size = lg_max(law->size, fabs(station->u[0]));
  if (self->one_way && station->heading == 0)
    return LG_FAIL_AT(LG_NO_CONVERGENCE, "the flow chokes at x = %.6g", station->x);
  return lg_trail_add(self->trail, station);
}

static lg_status move_to_fold(sweep *self, double x, const double *u) {
  lg_fold fold;
  LG_TRY(lg_fold_at(self->law, x, u, 0, &fold));
  return move_to(self, &fold.station);
}

/* Replaces a state by the one that stays where it meets the trail on one side of its x. */
static lg_status contest(const sweep *self, int side, lg_station *station, bool *has_lost) {
  lg_station other, fold;
  lg_winner winner = LG_OWN;
  *has_lost = false;
  if (self->before->count == 0) return LG_OK;
  lg_trail_at(self->before, station->x, side, &other);
  LG_TRY(lg_meet(self->law, station, &other, self->direction, &winner, &fold));
  *has_lost = winner != LG_OWN;
  if (*has_lost) *station = winner == LG_OTHER ? other : fold;
  return LG_OK;
}

static lg_status enter(sweep *self, lg_station station) {
  bool has_lost = false;
  LG_TRY(contest(self, self->direction, &station, &has_lost));
  return move_to(self, &station);
}

/* Goes on to `next`, or to the place on the way where the trail takes over. */
static lg_status advance(sweep *self, const lg_station *next) {
  lg_station winner = *next, own, trial;
  bool has_lost = false;
  LG_TRY(contest(self, -self->direction, &winner, &has_lost));
  if (!has_lost) return move_to(self, next);
  double held = self->here.x;
  for (int halving = ilogb(self->law->accuracy / 16); halving < 0; halving++) {
    const double x = (held + winner.x) / 2;
    lg_station_between(&self->here, next, self->law->components, x, &trial);
    LG_TRY(contest(self, -self->direction, &trial, &has_lost));
    if (has_lost)
      winner = trial;
    else
      held = x;
  }
  lg_station_between(&self->here, next, self->law->components, winner.x, &own);
  LG_TRY(lg_trail_add(self->trail, &own));
  return move_to(self, &winner);
}

static lg_status follow(sweep *self) {
  const lg_trail *before = self->before;
  const int d = self->direction;
  lg_station station;
  for (int i = lg_trail_next(before, self->here.x, d); i >= 0 && i < before->count; i += d) {
    lg_trail_get(before, i, &station);
    if (d * (station.x - self->limit) > 0) break;
    if (station.heading != -d) return move_to_fold(self, station.x, station.u);
    LG_TRY(move_to(self, &station));
  }
  return LG_OK;
}

/* No step passes a place of the grid or a station of the trail. */
static double next_stop(const sweep *self) {
  const lg_reduced *law = self->law;
  const int d = self->direction;
  const double x = self->here.x, beyond = x + 4 * d * nudge_at(law, x);
  const int i = lg_count_below(law->grid, law->grid_count, beyond) - (d < 0);
  double room = d * (self->limit - x), stop = self->limit;
  const double stops[2] = {i >= 0 && i < law->grid_count ? law->grid[i] : stop,
                           self->before->count
                               ? lg_trail_x(self->before, lg_trail_next(self->before, beyond, d))
                               : stop};
  for (int k = 0; k < 2; k++) {
    const double way = d * (stops[k] - x);
    if (way <= 0 || way >= room - 4 * nudge_at(law, x)) continue;
    room = way;
    stop = stops[k];
  }
  return stop;
}

static lg_status march(sweep *self) {
  lg_station next;
  LG_TRY(lg_step_along(self->law, &self->here, next_stop(self), &self->step, &next));
  return advance(self, &next);
}

typedef struct {
  const sweep *self;
  lg_fold fold;
} fold_probe;

static lg_status drive_at(void *context, double x, double *drive) {
  fold_probe *probe = context;
  const sweep *self = probe->self;
  const int side = x == self->limit ? -self->direction : self->direction;
  LG_TRY(lg_fold_at(self->law, x, probe->fold.station.u, side, &probe->fold));
  *drive = self->direction * probe->fold.drive;
  return LG_OK;
}

/* Steps are short enough that the drive is nearly linear, so no change of its sign is missed. */
static lg_status wait(sweep *self) {
  const double idle = lg_idle_drive(self->span), stop = next_stop(self), from = self->here.x;
  const double inner = 0.41421356; /* no simple fraction, which periodic data might hit */
  fold_probe probe = {.self = self, .fold.station = self->here};
  double first = 0, middle = 0, last = 0, x = stop;
  LG_TRY(drive_at(&probe, from, &first));
  if (first > idle) return march(self);
  self->step = lg_max(self->step, 1e-3 * fabs(stop - from));
  for (;;) {
    x = self->step < fabs(stop - from) ? from + self->direction * self->step : stop;
    LG_TRY(drive_at(&probe, from + inner * (x - from), &middle));
    LG_TRY(drive_at(&probe, x, &last));
    const double sag = fabs(middle - first - inner * (last - first));
    const double clearance =
        first * last > 0 ? lg_min(fabs(first), fabs(last)) : fabs(last - first);
    if (sag <= lg_max(idle, clearance / 4) || fabs(x - from) < 1e-7 * self->span) break;
    self->step = fabs(x - from) / 3;
  }
  self->step = lg_max(self->step, 3 * fabs(x - from));
  if (last > idle && first >= -idle) return march(self);
  if (last > idle) LG_TRY(lg_find_root(drive_at, &probe, from, first, x, last, &x));
  if (last > idle && fabs(x - from) <= nudge_at(self->law, x)) return march(self);
  self->unsettled |= lg_min(first, last) < -idle && fabs(x - from) > 1e-9 * self->span;
  LG_TRY(advance(self, &probe.fold.station));
  return last > idle && self->here.x == x && self->here.heading == 0 && x != self->limit
             ? march(self)
             : LG_OK;
}

static lg_status sweep_piece(sweep *self) {
  double milestone = self->here.x;
  for (int crawl = 0; self->direction * (self->limit - self->here.x) > 0; crawl++) {
    if (fabs(self->here.x - milestone) > 1e-6 * self->span) {
      milestone = self->here.x;
      crawl = 0;
    }
    if (crawl > MAX_CRAWL) return LG_FAIL(LG_BAD_STATE, "the steps shrink to nothing");
    LG_TRY(lg_check_interrupt());
    if (self->here.heading == 0) {
      lg_station station = self->here;
      bool has_lost = false;
      LG_TRY(contest(self, self->direction, &station, &has_lost));
      LG_TRY(has_lost ? move_to(self, &station) : wait(self));
    } else {
      LG_TRY(self->here.heading == self->direction ? march(self) : follow(self));
    }
  }
  return LG_OK;
}

/* From one side of a breakpoint to the other. A flow that cannot pass leaves the fold beyond. */
static lg_status cross(sweep *self, double breakpoint) {
  const lg_reduced *law = self->law;
  const int d = self->direction;
  const double x = breakpoint + d * nudge_at(law, breakpoint);
  lg_station station = self->here;
  bool is_interface = false;
  if (station.heading == -d) {
    lg_trail_at(self->before, x, d, &station);
    return station.heading == -d ? move_to(self, &station) : move_to_fold(self, x, station.u);
  }
  LG_TRY(lg_is_interface(law, breakpoint, station.u, &is_interface));
  lg_balance balance = {
      .x = x, .source = source_at(law, breakpoint), .before = self->here.u, .direction = d};
  balance.flux[law->active] = station.flux[law->active];
  lg_carried_flux(law, x, d, balance.flux, NULL);
  lg_fold fold;
  lg_status status = LG_OK;
  if (is_interface || station.heading != 0) {
    status = lg_settle(law, &balance, d, self->here.u, &station);
  } else {
    LG_TRY(lg_fold_at(law, x, station.u, 0, &fold));
    station = fold.station;
  }
  if (status != LG_OK && status != LG_NO_CONVERGENCE) return status;
  LG_TRY(enter(self, station));
  self->unsettled |= status != LG_OK && is_interface && self->here.heading == 0;
  return LG_OK;
}

/* A point source on an end lies between the domain and a sliver outside it. */
static double end_place(const lg_reduced *law, lg_side end) {
  const double x = end == LG_LEFT ? law->pieces.from : law->pieces.to;
  return source_at(law, x) ? x + (2.0 * end - 1) * nudge_at(law, x) : x;
}

static lg_status sweep_pieces(sweep *self) {
  const lg_reduced *law = self->law;
  const lg_pieces *pieces = &law->pieces;
  const int d = self->direction;
  double behind = d > 0 ? pieces->from : pieces->to;
  if (self->here.x != behind) LG_TRY(cross(self, behind));
  for (int k = 0; k <= pieces->count; k++) {
    const bool is_last = k == pieces->count;
    const double last = d > 0 ? pieces->to : pieces->from;
    const double ahead = is_last ? last : pieces->breaks[d > 0 ? k : pieces->count - 1 - k];
    const bool crosses = !is_last || source_at(law, last);
    self->limit = ahead - crosses * d * nudge_at(law, ahead);
    self->step = self->span = fabs(ahead - behind);
    LG_TRY(sweep_piece(self));
    if (crosses) LG_TRY(cross(self, ahead));
    behind = ahead;
  }
  return LG_OK;
}

static lg_side entrance(int direction) { return direction > 0 ? LG_LEFT : LG_RIGHT; }

/* With no trail yet, an end that sends nothing in leaves the fold towards the other end's state. */
static lg_status begin(sweep *self, const double start[2][LG_MAX_WAVES]) {
  const lg_reduced *law = self->law;
  const lg_side end = entrance(self->direction);
  const double x = end_place(law, end);
  lg_station outside, inside = {.x = x}, fold;
  lg_sample sample;
  bool comes_in = false;
  memcpy(inside.u, start[end], sizeof inside.u);
  if (self->before->count) lg_trail_at(self->before, x, self->direction, &inside);
  LG_TRY(lg_end_state(law, end, x, inside.u, &outside, &comes_in));
  if (comes_in) return enter(self, outside);
  if (self->one_way) return LG_FAIL(LG_NO_CONVERGENCE, "no flow comes in");
  lg_winner winner = LG_OTHER;
  if (law->components == 1 && law->law->ends[end]) {
    if (!self->before->count) inside.u[0] = start[lg_other_side(end)][0];
    if (!self->before->count) LG_TRY(lg_station_evaluate(law, false, &inside, &sample));
    LG_TRY(lg_meet(law, &outside, &inside, self->direction, &winner, &fold));
    if (!self->before->count) inside = outside;
  }
  if (winner == LG_FOLD_BETWEEN) return move_to(self, &fold);
  if (self->before->count && inside.heading == -self->direction) return move_to(self, &inside);
  return move_to_fold(self, x, inside.u);
}

/* Whether the far end opposes the state that has reached it, and whether it then wins. */
static lg_status meet_far_end(sweep *self, bool *opposes, bool *wins) {
  const lg_reduced *law = self->law;
  const lg_side end = entrance(-self->direction);
  lg_station outside, fold;
  lg_winner winner = LG_OWN;
  LG_TRY(lg_end_state(law, end, self->here.x, self->here.u, &outside, opposes));
  if (*opposes || (law->components == 1 && law->law->ends[end]))
    LG_TRY(lg_meet(law, &self->here, &outside, self->direction, &winner, &fold));
  *wins = winner != LG_OWN;
  return LG_OK;
}

static lg_status run(sweep *self, const double start[2][LG_MAX_WAVES], lg_station *stopped) {
  self->trail->count = 0;
  self->here.x = NAN;
  lg_status status = begin(self, start);
  if (status == LG_OK) status = sweep_pieces(self);
  if (status != LG_OK && !isnan(self->here.x) && (!self->one_way || isnan(stopped->x)))
    *stopped = self->here;
  if (self->direction < 0) lg_trail_reverse(self->trail);
  return status;
}

/* A flow that comes in at one end and leaves freely at the other needs no second sweep. */
static lg_status run_one_way(sweep *self, const double start[2][LG_MAX_WAVES],
                             lg_station *stopped) {
  bool opposes = false, wins = false;
  LG_TRY(run(self, start, stopped));
  LG_TRY(meet_far_end(self, &opposes, &wins));
  return opposes || wins ? LG_FAIL(LG_NO_CONVERGENCE, "the far end opposes the flow") : LG_OK;
}

static lg_status run_both_ways(lg_reduced *law, const double start[2][LG_MAX_WAVES],
                               lg_trail *trail, lg_trail *spare, lg_station *stopped) {
  for (int count = 0; count < MAX_SWEEPS; count++) {
    const bool is_forward = count % 2;
    sweep self = {.law = law,
                  .direction = is_forward ? law->flow : -law->flow,
                  .before = is_forward ? spare : trail,
                  .trail = is_forward ? trail : spare};
    bool opposes = false, wins = false;
    LG_TRY(run(&self, start, stopped));
    if (is_forward && self.here.heading == self.direction)
      LG_TRY(meet_far_end(&self, &opposes, &wins));
    if (is_forward && (law->components > 1 || !(self.unsettled || wins))) return LG_OK;
  }
  return LG_FAIL(LG_NO_CONVERGENCE, "the sweeps do not settle");
}

lg_status lg_sweep_flow(lg_reduced *law, const double start[2][LG_MAX_WAVES], lg_trail *trail,
                        lg_station *stopped) {
  lg_trail spare = lg_trail_of(law->components);
  stopped->x = NAN;
  for (int way = 0; way < (law->components == 1 ? 2 : 1); way++) {
    sweep self = {.law = law,
                  .direction = way ? -law->flow : law->flow,
                  .before = &spare,
                  .trail = trail,
                  .one_way = true};
    const lg_status status = run_one_way(&self, start, stopped);
    if (!lg_is_setback(status)) return status;
  }
  trail->count = 0;
  const lg_status status = run_both_ways(law, start, trail, &spare, stopped);
  lg_arena_free(&spare.arena);
  return status;
}
