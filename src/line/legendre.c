/* (k + 1) P_{k+1} = (2k + 1) xi P_k - k P_{k-1},   P'_{k+1} = P'_{k-1} + (2k + 1) P_k. */
#include "line/legendre.h"

#include "base/numeric.h"
#include "base/once.h"
#include "base/root.h"

#define FOUR_INVERSES(n) 1.0 / (n), 1.0 / ((n) + 1), 1.0 / ((n) + 2), 1.0 / ((n) + 3)
const double lg_inverse_of_next[] = {FOUR_INVERSES(1),  FOUR_INVERSES(5),  FOUR_INVERSES(9),
                                     FOUR_INVERSES(13), FOUR_INVERSES(17), FOUR_INVERSES(21),
                                     FOUR_INVERSES(25)};

void lg_legendre(int degree, double xi, double *values, double *slopes) {
  values[0] = 1;
  if (degree > 0) values[1] = xi;
  for (int k = 1; k < degree; k++)
    values[k + 1] = ((2 * k + 1) * xi * values[k] - k * values[k - 1]) * lg_inverse_of_next[k];
  if (!slopes) return;
  slopes[0] = 0;
  if (degree > 0) slopes[1] = 1;
  for (int k = 1; k < degree; k++) slopes[k + 1] = slopes[k - 1] + (2 * k + 1) * values[k];
}

double lg_series_value(const double *series, int degree, double xi) {
  double basis[LG_MAX_MODES], sum = 0;
  lg_legendre(degree, xi, basis, NULL);
  for (int k = degree; k >= 0; k--) sum += series[k] * basis[k];
  return sum;
}

void lg_series_derivative(const double *series, int degree, double *derivative) {
  double tail[2] = {0, 0}; /* sums of the higher even and odd coefficients */
  for (int k = degree; k >= 0; k--) {
    derivative[k] = (2 * k + 1) * tail[(k + 1) % 2];
    tail[k % 2] += series[k];
  }
}

typedef struct {
  double series[LG_MAX_MODES];
  int degree;
} polynomial;

static lg_status polynomial_at(void *context, double xi, double *value) {
  const polynomial *p = context;
  *value = lg_series_value(p->series, p->degree, xi);
  return LG_OK;
}

/* Each derivative is monotone between the zeros of the next, which brackets its own zeros. */
int lg_series_turns(const double *series, int degree, double *xi) {
  polynomial derivatives[LG_MAX_MODES] = {0};
  for (int order = 1; order < degree; order++) {
    const double *below = order == 1 ? series : derivatives[order - 1].series;
    lg_series_derivative(below, degree - order + 1, derivatives[order].series);
    derivatives[order].degree = degree - order;
  }
  int count = 0;
  for (int order = degree - 1; order >= 1; order--) {
    polynomial *p = &derivatives[order];
    const int brackets = count + 1;
    double a = -1, fa = lg_series_value(p->series, p->degree, a);
    count = 0;
    for (int i = 0; i < brackets; i++) {
      double b = i + 1 < brackets ? xi[i] : 1, fb = lg_series_value(p->series, p->degree, b);
      if ((fa < 0 && fb > 0) || (fa > 0 && fb < 0))
        lg_find_root(polynomial_at, p, a, fa, b, fb, &xi[count++]);
      a = b;
      fa = fb;
    }
  }
  return count;
}

static bool make_rule(int points, lg_gauss *rule) {
  for (int i = 0; 2 * i < points; i++) {
    double values[LG_MAX_POINTS + 1] = {0}, slopes[LG_MAX_POINTS + 1] = {0};
    double xi = 2 * i + 1 == points ? 0 : cos(LG_PI * (i + 0.75) / (points + 0.5));
    for (int step = 0; step < 5; step++) {
      lg_legendre(points, xi, values, slopes);
      xi -= values[points] / slopes[points];
    }
    rule->xi[i] = -xi;
    rule->xi[points - 1 - i] = xi;
    rule->weight[i] = 2 / ((1 - xi * xi) * slopes[points] * slopes[points]);
    rule->weight[points - 1 - i] = rule->weight[i];
  }
  rule->points = points;
  return true;
}

const lg_gauss *lg_gauss_rule(int points) {
  static lg_gauss rules[LG_MAX_POINTS + 1];
  static atomic_bool is_made[LG_MAX_POINTS + 1];
  LG_ONCE(lg_gauss_rules, is_made[points], make_rule(points, &rules[points]));
  return &rules[points];
}
