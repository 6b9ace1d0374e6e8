#include "plane/basis.h"

#include "base/numeric.h"
#include "base/once.h"
#include "line/legendre.h"

#include <string.h>

enum { MODES = LG_MAX_PLANE_MODES };

static void centred_monomials(const double place[3], double *values) {
  lg_monomials(LG_MAX_PLANE_DEGREE, place[1] - 1.0 / 3, place[2] - 1.0 / 3, values);
}

/* A product rule on the unit square. The triangle is its image with one side collapsed. */
static void square_point(int order, int index, double *s, double *t, double *weight) {
  const lg_gauss *gauss = lg_gauss_rule(order);
  *s = (1 + gauss->xi[index / order]) / 2;
  *t = (1 + gauss->xi[index % order]) / 2;
  *weight = gauss->weight[index / order] * gauss->weight[index % order] / 4;
}

static void triangle_points(int order, lg_rule *rule) {
  rule->count = order * order;
  for (int i = 0; i < rule->count; i++) {
    double s = 0, t = 0, weight = 0;
    square_point(order, i, &s, &t, &weight);
    memcpy(rule->places[i], (double[]){(1 - s) * (1 - t), s, (1 - s) * t}, sizeof rule->places[i]);
    rule->weights[i] = 2 * weight * (1 - s);
  }
}

static double mean_product(const lg_rule *rule, const double *a, const double *b) {
  double sum = 0;
  for (int q = 0; q < rule->count; q++)
    sum += rule->weights[q] * lg_dot(a, rule->values[q], MODES) * lg_dot(b, rule->values[q], MODES);
  return sum;
}

/* Gram-Schmidt on the monomials: row i is the ith basis function in terms of them. */
static void orthonormalise(double basis[][MODES]) {
  lg_rule rule;
  triangle_points(LG_MAX_PLANE_DEGREE + 1, &rule);
  for (int q = 0; q < rule.count; q++) centred_monomials(rule.places[q], rule.values[q]);
  for (int i = 0; i < MODES; i++) {
    basis[i][i] = 1;
    for (int j = 0; j < i; j++) {
      const double overlap = mean_product(&rule, basis[i], basis[j]);
      for (int k = 0; k <= j; k++) basis[i][k] -= overlap * basis[j][k];
    }
    const double norm = sqrt(mean_product(&rule, basis[i], basis[i]));
    for (int k = 0; k <= i; k++) basis[i][k] /= norm;
  }
}

void lg_triangle_basis(const double place[3], double *values, double slopes[][MODES]) {
  static double basis[MODES][MODES];
  double powers[MODES], by[2][MODES] = {{0}};
  static atomic_bool is_made;
  LG_ONCE(lg_plane_basis, is_made, (orthonormalise(basis), true));
  centred_monomials(place, powers);
  for (int i = 0; i < MODES; i++) values[i] = lg_dot(basis[i], powers, MODES);
  if (!slopes) return;
  for (int d = 1, below = 0; d <= LG_MAX_PLANE_DEGREE; below += d++)
    for (int j = 0; j < d; j++) {
      by[0][below + d + j] = (d - j) * powers[below + j];
      by[1][below + d + j + 1] = (j + 1) * powers[below + j];
    }
  for (int i = 0; i < 2 * MODES; i++) slopes[i % 2][i / 2] = lg_dot(basis[i / 2], by[i % 2], MODES);
}

static void tabulate(lg_rule *rule) {
  for (int q = 0; q < rule->count; q++)
    lg_triangle_basis(rule->places[q], rule->values[q], rule->slopes[q]);
}

void lg_triangle_rule(int order, lg_rule *rule) {
  triangle_points(order, rule);
  tabulate(rule);
}

void lg_corner_rule(int order, int corner, lg_rule *rule) {
  rule->count = order * order;
  for (int i = 0; i < rule->count; i++) {
    double s = 0, t = 0, weight = 0, *place = rule->places[i];
    square_point(order, i, &s, &t, &weight);
    place[(corner + 1) % 3] = s * (3 - t) / 6;
    place[(corner + 2) % 3] = t * (3 - s) / 6;
    place[corner] = 1 - (s + t) / 2 + s * t / 3;
    rule->weights[i] = weight * (3 - s - t) / 6;
  }
  tabulate(rule);
}

void lg_side_rule(int order, int side, lg_rule *rule) {
  const lg_gauss *gauss = lg_gauss_rule(order);
  rule->count = 2 * order;
  for (int i = 0; i < rule->count; i++) {
    const double along = (i >= order ? 0.75 : 0.25) + gauss->xi[i % order] / 4;
    rule->places[i][side] = 1 - along;
    rule->places[i][(side + 1) % 3] = along;
    rule->places[i][(side + 2) % 3] = 0;
    rule->weights[i] = gauss->weight[i % order] / 4;
  }
  tabulate(rule);
}
