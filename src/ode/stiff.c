/* max(0, y) = (y + y sign y) / 2, for y = Z - limit and for y = -Z - limit. A matrix's sign comes
 * from Newton's iteration X <- (X + X^-1) / 2, which needs no eigenvectors; a repeated mode has too
 * few. Only traces and determinants steer it, so the units of the components do not matter. */
#include "ode/stiff.h"

#include "base/limits.h"
#include "base/numeric.h"
#include "linalg/dense.h"

#include <string.h>

enum { MAX_ITERATIONS = 40 };

/* out += factor a b */
static void add_product(int n, double factor, const double *a, const double *b, double *out) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++)
      for (int j = 0; a[i * n + k] != 0 && j < n; j++)
        out[i * n + j] += factor * a[i * n + k] * b[k * n + j];
}

static double trace_of_product(int n, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + i];
  return sum;
}

/* By the sums of the eigenvalues' powers, which could all cancel only by design. */
static bool may_be_stiff(int n, const double *z, double limit, double *square) {
  memset(square, 0, sizeof(double) * n * n);
  add_product(n, 1, z, z, square);
  return fabs(trace_of_product(n, z, z)) > limit * limit ||
         fabs(trace_of_product(n, square, z)) > limit * limit * limit ||
         fabs(trace_of_product(n, square, square)) > limit * limit * limit * limit;
}

/* Each iterate is first scaled to a determinant of size 1. */
static bool find_sign(int n, double *x, double *lu) {
  int pivots[LG_MAX_COMPONENTS];
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const bool is_last = fabs(trace_of_product(n, x, x) - n) < 1e-8;
    double log_size = 0, column[LG_MAX_COMPONENTS];
    memcpy(lu, x, sizeof(double) * n * n);
    if (lg_dense_factor(n, lu, pivots) == 0) return false;
    for (int i = 0; i < n; i++) log_size += log(fabs(lu[i * n + i])) / n;
    const double size = exp(log_size);
    for (int j = 0; j < n; j++) {
      for (int i = 0; i < n; i++) column[i] = i == j;
      lg_dense_solve(n, lu, pivots, column);
      for (int i = 0; i < n; i++) x[i * n + j] = (x[i * n + j] / size + column[i] * size) / 2;
    }
    if (is_last) return true;
  }
  return false;
}

bool lg_stiff_part(int n, const double *z, double limit, double *part, double *work) {
  double *y = work, *sign = work + n * n;
  bool is_stiff = false;
  if (!may_be_stiff(n, z, limit, work)) return false;
  memset(part, 0, sizeof(double) * n * n);
  for (int way = -1; way <= 1; way += 2) {
    double stiff_modes = n / 2.0;
    for (int i = 0; i < n * n; i++) sign[i] = y[i] = way * z[i] - (i % (n + 1) == 0) * limit;
    if (!find_sign(n, sign, sign + n * n)) continue;
    for (int i = 0; i < n; i++) stiff_modes += sign[i * n + i] / 2;
    if (stiff_modes < 0.5) continue;
    for (int i = 0; i < n * n; i++) part[i] += y[i] / 2;
    add_product(n, 0.5, y, sign, part);
    is_stiff = true;
  }
  return is_stiff && lg_all_finite(part, (size_t)n * n);
}
