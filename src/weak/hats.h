/* The continuous basis on a cell: the two hats (P_0 -+ P_1) / 2, and the bubbles P_k - P_{k-2} for
 * k = 2..degree, which vanish at both ends. An array in it is: left hat, bubbles, right hat. */
#ifndef LUGAL_WEAK_HATS_H
#define LUGAL_WEAK_HATS_H

#include "base/limits.h"

/* From the coefficients of hats and bubbles to a Legendre series. */
static inline void lg_series_from_hats(const double *hats, int degree, double *series) {
  series[0] = (hats[degree] + hats[0]) / 2;
  series[1] = (hats[degree] - hats[0]) / 2;
  for (int k = 2; k <= degree; k++) {
    series[k] = hats[k - 1];
    series[k - 2] -= hats[k - 1];
  }
}

/* The way back, for the bubbles alone. */
static inline void lg_bubbles_from_series(const double *series, int degree, double *bubbles) {
  double sums[2] = {0, 0};
  for (int k = degree; k >= 2; k--) bubbles[k - 2] = sums[k % 2] += series[k];
}

/* The transpose of the first, in place: from values of a linear form on the P_k, `stride` apart, to
 * its values on the hats and bubbles. */
static inline void lg_form_on_hats(double *values, int degree, int stride) {
  const double constant = values[0], linear = values[stride];
  double below[2] = {constant, linear};
  for (int k = 2; k <= degree; k++) {
    values[(k - 1) * stride] = values[k * stride] - below[k % 2];
    below[k % 2] = values[k * stride];
  }
  values[0] = (constant - linear) / 2;
  values[degree * stride] = (constant + linear) / 2;
}

#endif
