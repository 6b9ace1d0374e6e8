/* A piece is trusted when the polynomial through its Gauss points also predicts the function at
 * the piece's two ends; so a jump cannot hide beyond the outermost point. The worst piece is
 * halved until all are trusted. */
#include "line/moments.h"

#include "base/numeric.h"
#include "base/once.h"

#include <string.h>

enum { MAX_PIECES = 1024 };

typedef struct {
  double from, to; /* as fractions of the interval */
  double error;
} piece;

typedef struct {
  const lg_curve *curve;
  const lg_gauss *rule;
  double a, b, largest;
  int degree;
} integral;

/* Lagrange weights that carry values at the Gauss points to xi = 1. */
static bool make_end_weights(const lg_gauss *rule, double *weights) {
  for (int q = 0; q < rule->points; q++) {
    weights[q] = 1;
    for (int other = 0; other < rule->points; other++)
      if (other != q) weights[q] *= (1 - rule->xi[other]) / (rule->xi[q] - rule->xi[other]);
  }
  return true;
}

static const double *end_weights(const lg_gauss *rule) {
  static double tables[LG_MAX_POINTS + 1][LG_MAX_POINTS];
  static atomic_bool is_made[LG_MAX_POINTS + 1];
  LG_ONCE(lg_end_weights, is_made[rule->points], make_end_weights(rule, tables[rule->points]));
  return tables[rule->points];
}

/* Sets the piece's error and, unless `moments` is NULL, adds its share to them. */
static lg_status visit(integral *self, piece *part, double *moments) {
  const lg_curve *curve = self->curve;
  const int points = self->rule->points, modes = self->degree + 1;
  const double width = self->b - self->a, share = part->to - part->from;
  const double *to_end = end_weights(self->rule);
  const double a = self->a + width * part->from, b = self->a + width * part->to;
  const double inset = lg_min(lg_nudge(lg_max(fabs(a), fabs(b)), width), (b - a) / 1024);
  double left[LG_MAX_COMPONENTS], right[LG_MAX_COMPONENTS], values[LG_MAX_COMPONENTS];
  LG_TRY(curve->at(curve->context, a + inset, left));
  LG_TRY(curve->at(curve->context, b - inset, right));
  for (int q = 0; q < points; q++) {
    double t = part->from + share * (1 + self->rule->xi[q]) / 2, basis[LG_MAX_MODES];
    LG_TRY(curve->at(curve->context, self->a + width * t, values));
    if (moments) lg_legendre(self->degree, 2 * t - 1, basis, NULL);
    for (int o = 0; o < curve->outputs; o++) {
      self->largest = lg_max(self->largest, fabs(values[o]));
      left[o] -= to_end[points - 1 - q] * values[o];
      right[o] -= to_end[q] * values[o];
      for (int k = 0; moments && k < modes; k++)
        moments[o * modes + k] += share * self->rule->weight[q] / 2 * values[o] * basis[k];
    }
  }
  part->error = 0;
  /* The mismatch overstates the error of the Gauss rule by about the number of points. */
  if (b - a > 2 * DBL_EPSILON * lg_max(fabs(a), fabs(b)))
    for (int o = 0; o < curve->outputs; o++)
      part->error = lg_max(part->error, share * (fabs(left[o]) + fabs(right[o])) / points);
  return LG_OK;
}

lg_status lg_moments(const lg_curve *curve, double a, double b, int degree, lg_accuracy accuracy,
                     double *moments) {
  integral self = {curve, lg_gauss_rule(accuracy.points), a, b, 0, degree};
  const size_t bytes = sizeof(double) * curve->outputs * (degree + 1);
  piece pieces[MAX_PIECES];
  pieces[0] = (piece){0, 1, 0};
  memset(moments, 0, bytes);
  LG_TRY(visit(&self, &pieces[0], moments));
  int count = 1;
  double earlier_total = INFINITY;
  for (; count < MAX_PIECES; count++) {
    piece *worst = pieces;
    double total = 0;
    for (int i = 0; i < count; i++) {
      if (pieces[i].error > worst->error) worst = &pieces[i];
      total += pieces[i].error;
    }
    if (accuracy.may_be_noisy && count >= 16 && (count & (count - 1)) == 0) {
      if (total > 0.7 * earlier_total) break;
      earlier_total = total;
    }
    if (worst->error <= accuracy.absolute + accuracy.relative * self.largest) break;
    pieces[count] = (piece){(worst->from + worst->to) / 2, worst->to, 0};
    worst->to = pieces[count].from;
    LG_TRY(visit(&self, worst, NULL));
    LG_TRY(visit(&self, &pieces[count], NULL));
  }
  if (count == 1) return LG_OK;
  memset(moments, 0, bytes);
  for (int i = 0; i < count; i++) LG_TRY(visit(&self, &pieces[i], moments));
  return LG_OK;
}
