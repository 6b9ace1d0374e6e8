/* Legendre polynomials P_k on [-1, 1], and Gauss quadrature. A "series" is Σ c_k P_k, k <= degree.
 */
#ifndef LUGAL_LINE_LEGENDRE_H
#define LUGAL_LINE_LEGENDRE_H

#include "base/limits.h"
#include "base/numeric.h"

enum { LG_MAX_POINTS = 26 };

/* values[k] = P_k(xi) and, unless NULL, slopes[k] = P_k'(xi), for k = 0..degree. */
void lg_legendre(int degree, double xi, double *values, double *slopes);

extern const double lg_inverse_of_next[]; /* 1 / (k + 1) */

/* The polynomials at four places at once. */
LG_KERNEL void lg_legendre_fours(int degree, const lg_four *xi, lg_four *values) {
  values[0] = (lg_four){1, 1, 1, 1};
  values[1] = *xi;
  for (int k = 1; k < degree; k++)
    values[k + 1] =
        ((2.0 * k + 1) * *xi * values[k] - (double)k * values[k - 1]) * lg_inverse_of_next[k];
}

LG_KERNEL void lg_series_fours(const double *series, int degree, const lg_four *basis,
                               lg_four *sum) {
  *sum = (lg_four){0};
  for (int k = degree; k >= 0; k--) *sum += series[k] * basis[k];
}

double lg_series_value(const double *series, int degree, double xi);

/* The derivative by xi, as a series of the same length. */
void lg_series_derivative(const double *series, int degree, double *derivative);

/* Where the series turns inside (-1, 1), in order. Returns how many: fewer than `degree`. */
int lg_series_turns(const double *series, int degree, double *xi);

typedef struct {
  int points;
  double xi[LG_MAX_POINTS], weight[LG_MAX_POINTS];
} lg_gauss;

/* The rule of 1 to LG_MAX_POINTS points, in increasing order. The first call for a count fills
 * a table, so it must not race with another. */
const lg_gauss *lg_gauss_rule(int points);

#endif
