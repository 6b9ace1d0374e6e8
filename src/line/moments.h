/* Adaptive integrals of a function against Legendre polynomials. The function may jump, kink or
 * have an infinite slope anywhere in the interval. */
#ifndef LUGAL_LINE_MOMENTS_H
#define LUGAL_LINE_MOMENTS_H

#include "base/status.h"
#include "line/legendre.h"

#include <stdbool.h>

/* A vector function of x. */
typedef struct {
  int outputs;
  lg_status (*at)(void *context, double x, double *values);
  void *context;
} lg_curve;

/* The error allowed in a mean value: absolute + relative * (the largest value seen). */
typedef struct {
  int points; /* of the Gauss rule on each piece */
  double absolute, relative;
  bool may_be_noisy; /* stop once doubling the pieces no longer reduces the error */
} lg_accuracy;

/* moments[o * (degree + 1) + k] = the mean over [a, b] of output o times P_k. */
lg_status lg_moments(const lg_curve *curve, double a, double b, int degree, lg_accuracy accuracy,
                     double *moments);

#endif
