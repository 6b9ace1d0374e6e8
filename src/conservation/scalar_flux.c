/* Engquist-Osher:  F* = F(ul) + ∫_ul^ur min(F_u, 0) du.
 * Godunov:         F* = the least F between ul and ur if ul < ur, else the greatest.
 *
 * Both need only F at the ends and where it turns. A walk from ul to ur finds the turns of any F:
 * it halves a stretch that is long, or whose Hermite cubic may not be monotone. */
#include "conservation/flux_kinds.h"

#include "base/numeric.h"
#include "base/root.h"

typedef struct {
  double u;
  double rows[3 + LG_LAW_PARAMETERS]; /* F, F_u, then F by each parameter */
} sample;

typedef struct {
  const lg_faces *faces;
  double inputs[3 + LG_LAW_PARAMETERS];
  double direction; /* the sign of ur - ul */
  double longest;
  sample latest;
  sample sum;  /* Engquist-Osher's alternating sum over the turns */
  sample best; /* Godunov's choice so far */
  bool has_best;
} walk;

static bool rises(const sample *s) { return s->rows[1] >= 0; }

LG_KERNEL bool is_plainly_monotone(double jump, double change, double slope_a, double slope_b,
                                   double longest) {
  if (fabs(jump) > longest) return false;
  if (fabs(jump) < 1e-3 * longest || (slope_a >= 0) != (slope_b >= 0)) return true;
  return 3 * change / jump * (slope_a >= 0 ? 1 : -1) >= lg_max(fabs(slope_a), fabs(slope_b));
}

static lg_status slope_at(void *context, double u, double *slope) {
  walk *self = context;
  self->inputs[1] = self->latest.u = u;
  LG_TRY(lg_function_point(self->faces->flux, 1, self->inputs, self->latest.rows));
  *slope = self->latest.rows[1];
  return LG_OK;
}

static bool offer(walk *self, const sample *candidate) {
  if (self->has_best && self->direction * (candidate->rows[0] - self->best.rows[0]) >= 0)
    return false;
  self->best = *candidate;
  return self->has_best = true;
}

// NOLINTNEXTLINE(misc-no-recursion): a stretch of 1e-3 `longest` is not halved, so 17 levels
static lg_status cross(walk *self, const sample *a, const sample *b) {
  const double jump = b->u - a->u;
  double unused = 0;
  if (!is_plainly_monotone(jump, b->rows[0] - a->rows[0], a->rows[1], b->rows[1], self->longest)) {
    LG_TRY(slope_at(self, a->u + jump / 2, &unused));
    const sample middle = self->latest;
    LG_TRY(cross(self, a, &middle));
    return cross(self, &middle, b);
  }
  if (rises(a) == rises(b)) return LG_OK;
  LG_TRY(lg_find_root(slope_at, self, a->u, a->rows[1], b->u, b->rows[1], &unused));
  for (int row = 0; row < 2 + self->faces->parameters; row++)
    self->sum.rows[row] += rises(b) ? self->latest.rows[row] : -self->latest.rows[row];
  if (rises(b)) offer(self, &self->latest);
  return LG_OK;
}

static void add_turns(const lg_faces *faces, const sample *turns, double *record) {
  record[0] += turns->rows[0];
  for (int j = 0; j < faces->parameters; j++) record[3 + j] += turns->rows[2 + j];
}

static lg_status walk_across(const lg_faces *faces, lg_flux_kind kind, int face, double longest,
                             double *record) {
  sample ends[2] = {0};
  for (int side = 0; side < 2; side++) {
    const lg_jet jet = lg_faces_jet(faces, side, face);
    ends[side].u = lg_jet_state(jet, 0);
    for (int row = 0; row < 2 + faces->parameters; row++)
      ends[side].rows[row] = jet.rows[row * LG_BATCH];
  }
  walk self = {.faces = faces, .direction = ends[1].u > ends[0].u ? 1 : -1, .longest = longest};
  for (int v = 0; v < 2 + faces->parameters; v++)
    self.inputs[v] = faces->inputs[LG_LEFT][v * LG_BATCH + face];
  bool from_left = rises(&ends[0]), from_right = !rises(&ends[1]);
  if (from_left) offer(&self, &ends[0]);
  LG_TRY(cross(&self, &ends[0], &ends[1]));
  if (kind == LG_GODUNOV) {
    from_right = from_right && offer(&self, &ends[1]);
    from_left = from_left && !from_right && self.best.u == ends[0].u;
    self.sum = from_left || from_right ? (sample){0} : self.best;
  }
  add_turns(faces, &self.sum, record);
  if (from_left) lg_record_add_flux(faces, LG_LEFT, face, 1, record);
  if (from_right) lg_record_add_flux(faces, LG_RIGHT, face, 1, record);
  return LG_OK;
}

LG_KERNEL lg_status evaluate(const lg_faces *faces, int parameters, lg_flux_kind kind, int count,
                             double *restrict record) {
  const double *ul = faces->inputs[LG_LEFT] + LG_BATCH, *ur = faces->inputs[LG_RIGHT] + LG_BATCH;
  const double *left = faces->rows[LG_LEFT], *right = faces->rows[LG_RIGHT], range = faces->range;
  const bool with_jacobian = faces->with_jacobian;
  for (int face = 0; face < count; face++, record += 3 + parameters) {
    const double jump = ur[face] - ul[face], slope_left = left[LG_BATCH + face],
                 slope_right = right[LG_BATCH + face];
    const double longest = lg_max(lg_max(range, fabs(jump)) / 64, 1e-9 * fabs(ul[face]) + DBL_MIN);
    const bool from_left = slope_left >= 0;
    if (!isfinite(jump)) return LG_FAIL(LG_BAD_STATE, "the iterate is not finite");
    if (from_left != (slope_right >= 0) ||
        !is_plainly_monotone(jump, right[face] - left[face], slope_left, slope_right, longest)) {
      for (int k = 0; k < 3 + parameters; k++) record[k] = 0;
      LG_TRY(walk_across(faces, kind, face, longest, record));
      continue;
    }
    const double *upwind = (from_left ? left : right) + face;
    record[0] = upwind[0];
    record[1] = with_jacobian && from_left ? slope_left : 0;
    record[2] = with_jacobian && !from_left ? slope_right : 0;
    for (int j = 0; j < parameters; j++)
      record[3 + j] = with_jacobian ? upwind[(2 + j) * LG_BATCH] : 0;
  }
  return LG_OK;
}

LG_VECTORISED lg_status lg_scalar_fluxes(const lg_faces *faces, lg_flux_kind kind, int count,
                                         double *records) {
  return faces->parameters == 0 ? evaluate(faces, 0, kind, count, records)
                                : evaluate(faces, faces->parameters, kind, count, records);
}
