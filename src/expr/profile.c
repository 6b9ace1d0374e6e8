/* Hermite cubics. The slope at an inner point is a weighted harmonic mean of the secants beside it,
 * or 0 at an extremum; at an end or a step it is the one secant there. Equal buckets narrow the
 * search for a piece, which then takes O(1) for even spacing and O(log n) at worst. */
#include "expr/profile.h"

#include "base/numeric.h"

#include <string.h>

static double secant(const double *x, const double *y, int i) {
  return (y[i + 1] - y[i]) / (x[i + 1] - x[i]);
}

static double slope_at(const double *x, const double *y, int count, int i) {
  if (i == 0 || x[i - 1] == x[i]) return secant(x, y, i);
  if (i == count - 1 || x[i + 1] == x[i]) return secant(x, y, i - 1);
  const double before = secant(x, y, i - 1), after = secant(x, y, i);
  const double share = (x[i + 1] - x[i]) / (x[i + 1] - x[i - 1]);
  return before * after > 0 ? 3 / ((1 + share) / before + (2 - share) / after) : 0;
}

static void fit(lg_profile *self, const double *x, const double *y) {
  const int last = self->count - 1;
  for (int i = 0; i < last; i++) {
    const double width = x[i + 1] - x[i];
    if (width == 0) continue;
    double *piece = self->pieces[i + 1];
    const double mean = secant(x, y, i);
    piece[0] = y[i];
    piece[1] = mean;
    if (self->degree == 1) continue;
    const double a = slope_at(x, y, self->count, i), b = slope_at(x, y, self->count, i + 1);
    piece[1] = a;
    piece[2] = (2 * (mean - a) + (mean - b)) / width;
    piece[3] = ((a - mean) + (b - mean)) / width / width;
  }
  self->pieces[0][0] = y[0];
  self->pieces[0][1] = secant(x, y, 0);
  self->pieces[last + 1][0] = y[last];
  self->pieces[last + 1][1] = secant(x, y, last - 1);
}

/* It never falls as x rises, however it rounds, so knots and queries agree. */
static int bucket(const lg_profile *self, double x) {
  return (int)lg_min(lg_max((x - self->knots[0]) * self->buckets_per_unit, 0), self->count - 1);
}

lg_status lg_profile_new(const double *x, const double *y, int count, bool linear,
                         lg_profile **profile) {
  lg_arena arena = {0};
  lg_profile *self = LG_TAKE(&arena, 1, lg_profile);
  double *knots = LG_TAKE_RAW(&arena, count);
  double(*pieces)[4] = lg_arena_take(&arena, (size_t)count + 1, sizeof *pieces);
  int *before = LG_TAKE(&arena, count + 1, int);
  lg_status status = lg_arena_status(&arena);
  if (status == LG_OK) {
    *self = (lg_profile){.count = count,
                         .degree = linear ? 1 : 3,
                         .knots = memcpy(knots, x, count * sizeof(double)),
                         .pieces = pieces,
                         .before = before,
                         .buckets_per_unit = count / (x[count - 1] - x[0]),
                         .users = 1,
                         .arena = arena};
    fit(self, x, y);
    for (int i = 0; i < count; i++) before[bucket(self, x[i]) + 1]++;
    for (int b = 0; b < count; b++) before[b + 1] += before[b];
    for (int i = 1; status == LG_OK && i < count; i++)
      if (!lg_all_finite(pieces[i], 4))
        status = LG_FAIL(LG_BAD_INPUT, "a profile's slope overflows at x = %.15g", x[i - 1]);
  }
  if (status == LG_OK)
    *profile = self;
  else
    lg_arena_free(&arena);
  return status;
}

void lg_profile_retain(lg_profile *profile) { profile->users++; }

void lg_profile_release(lg_profile *profile) {
  if (!profile || --profile->users > 0) return;
  lg_arena arena = profile->arena;
  lg_arena_free(&arena);
}

int lg_profile_piece(const lg_profile *profile, double x) {
  const int b = bucket(profile, x);
  int low = profile->before[b], high = profile->before[b + 1];
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (profile->knots[middle] <= x)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

bool lg_profile_covers(const lg_profile *profile, double x) {
  const double a = profile->knots[0], b = profile->knots[profile->count - 1];
  const double slack = 1e-9 * (b - a) + 4 * lg_nudge(x, 0);
  return x >= a - slack && x <= b + slack && isfinite(x);
}

double lg_profile_at(const lg_profile *profile, int order, double x) {
  int piece = lg_profile_piece(profile, x);
  if (order > 1 && x == profile->knots[profile->count - 1]) piece--; /* the tangent has no bend */
  const double *c = profile->pieces[piece], t = x - profile->knots[lg_imax(piece - 1, 0)];
  switch (order) {
  case 0: return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
  case 1: return c[1] + t * (2 * c[2] + t * 3 * c[3]);
  case 2: return 2 * c[2] + t * 6 * c[3];
  default: return isnan(x) ? x : order == 3 ? 6 * c[3] : 0;
  }
}

void lg_profile_batch(const lg_profile *profile, int order, bool confined, int count,
                      const double *x, double *values) {
  for (int i = 0; i < count; i++)
    values[i] =
        confined && !lg_profile_covers(profile, x[i]) ? NAN : lg_profile_at(profile, order, x[i]);
}
