/* Closed forms for up to three well-separated eigenvalues, and LAPACK for the rest. */
#include "linalg/eigen.h"

#include "base/library.h"
#include "base/numeric.h"
#include "linalg/dense.h"

#include <string.h>

enum { MAX = LG_MAX_WAVES, WORK_SIZE = 16 * MAX };

static bool solve_two(const double *a, bool with_vectors, lg_eigen *eigen) {
  if (!lg_two_eigenvalues(a[0], a[1], a[2], a[3], eigen)) return false;
  const double half = (a[0] - a[3]) / 2;
  for (int k = 0; with_vectors && k < 2; k++) {
    const double offset = (2 * k - 1) * sqrt(half * half + a[1] * a[2]);
    const bool first_row = fabs(offset - half) > fabs(offset + half);
    eigen->right[k][0] = first_row ? a[1] : offset + half;
    eigen->right[k][1] = first_row ? offset - half : a[2];
  }
  return true;
}

/* The cross product of the two rows of a - value I whose principal minor is the largest; that
 * choice does not depend on the units of the components. */
static void null_vector(const double *a, double value, double *vector) {
  double b[3][3], best = -1;
  memcpy(b, a, sizeof b);
  for (int i = 0; i < 3; i++) b[i][i] -= value;
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    const double minor = b[j][j] * b[k][k] - b[j][k] * b[k][j];
    if (fabs(minor) <= best) continue;
    best = fabs(minor);
    vector[i] = minor;
    vector[j] = b[j][k] * b[k][i] - b[j][i] * b[k][k];
    vector[k] = b[j][i] * b[k][j] - b[j][j] * b[k][i];
  }
}

/* With the trace removed, the characteristic polynomial is t^3 - 3 r^2 t - det. */
lg_spectrum lg_three_eigenvalues(const double *a, double *values) {
  const double mean = (a[0] + a[4] + a[8]) / 3, d0 = a[0] - mean, d1 = a[4] - mean,
               d2 = a[8] - mean;
  const double r2 =
      (a[1] * a[3] + a[2] * a[6] + a[5] * a[7] - d0 * d1 - d0 * d2 - d1 * d2) * (1.0 / 3);
  const double det = d0 * (d1 * d2 - a[5] * a[7]) - a[1] * (a[3] * d2 - a[5] * a[6]) +
                     a[2] * (a[3] * a[7] - d1 * a[6]);
  const double clear = 1e-6 * (mean * mean + d0 * d0 + d1 * d1);
  if (!(r2 > clear)) return r2 < -clear ? LG_COMPLEX : LG_UNCLEAR;
  const double r = sqrt(r2), cosine = det / (2 * r * r2);
  if (!(fabs(cosine) < 0.999)) return fabs(cosine) > 1.001 ? LG_COMPLEX : LG_UNCLEAR;
  const double c = cos(acos(cosine) / 3), s = sqrt(3 * (1 - c * c));
  values[0] = mean - r * (c + s);
  values[1] = mean - r * (c - s);
  values[2] = mean + 2 * r * c;
  return LG_DISTINCT;
}

static bool solve_three(const double *a, bool with_vectors, lg_eigen *eigen) {
  if (lg_three_eigenvalues(a, eigen->values) != LG_DISTINCT) return false;
  for (int k = 0; with_vectors && k < 3; k++) null_vector(a, eigen->values[k], eigen->right[k]);
  return true;
}

typedef void dgeev_routine(const char *, const char *, const int *, double *, const int *, double *,
                           double *, double *, const int *, double *, const int *, double *,
                           const int *, int *, size_t, size_t);

static lg_status solve_general(int n, const double *a, bool with_vectors, lg_eigen *eigen) {
  double columns[MAX * MAX], vectors[MAX * MAX], real[MAX], imaginary[MAX], work[WORK_SIZE];
  double radius = 0;
  const int work_size = WORK_SIZE;
  int info = 0;
  static _Thread_local dgeev_routine *dgeev;
  if (!dgeev) LG_TRY(lg_load_routine("liblapack.so.3", "dgeev_", (void *)&dgeev));
  for (int i = 0; i < n * n; i++) columns[i] = a[i % n * n + i / n];
  dgeev("N", with_vectors ? "V" : "N", &n, columns, &n, real, imaginary, NULL, &n, vectors, &n,
        work, &work_size, &info, 1, 1);
  if (info != 0) return LG_FAIL(LG_BAD_STATE, "has wave speeds that could not be computed");
  for (int k = 0; k < n; k++) radius = lg_max(radius, hypot(real[k], imaginary[k]));
  for (int k = 0; k < n; k++) {
    /* Round-off can split a repeated eigenvalue into a close pair. The real and imaginary parts
     * of its vector, which LAPACK stores in turn, still span the eigenspace. */
    if (fabs(imaginary[k]) > 1e-6 * radius)
      return LG_FAIL(LG_BAD_STATE, "is not hyperbolic: it has the wave speeds %.6g +- %.6gi",
                     real[k], fabs(imaginary[k]));
    int rank = 0;
    for (int j = 0; j < n; j++) rank += real[j] < real[k] || (real[j] == real[k] && j < k);
    eigen->values[rank] = real[k];
    if (with_vectors) memcpy(eigen->right[rank], vectors + k * n, n * sizeof(double));
  }
  return LG_OK;
}

/* The left vectors are the inverse. The diagonals of the projectors right[k] left[k] do not depend
 * on units or normalisation, and are huge just when the vectors are nearly dependent. */
static bool invert_vectors(int n, lg_eigen *eigen) {
  double lu[MAX * MAX];
  int pivots[MAX];
  for (int k = 0; k < n; k++) memcpy(lu + k * n, eigen->right[k], n * sizeof(double));
  if (lg_dense_factor(n, lu, pivots) == 0) return false;
  for (int k = 0; k < n; k++) {
    for (int i = 0; i < n; i++) eigen->left[k][i] = i == k;
    lg_dense_solve(n, lu, pivots, eigen->left[k]);
    for (int i = 0; i < n; i++)
      if (!(fabs(eigen->left[k][i] * eigen->right[k][i]) < 1e6 && fabs(eigen->left[k][i]) < 1e150))
        return false;
  }
  return true;
}

/* A triangular Jordan block escapes the test above: LAPACK gives it one unit vector twice. */
static bool has_twin_vectors(int n, const lg_eigen *eigen) {
  for (int k = 1; k < n; k++) {
    double cosine = 0;
    for (int i = 0; i < n; i++) cosine += eigen->right[k - 1][i] * eigen->right[k][i];
    if (eigen->values[k - 1] == eigen->values[k] && fabs(cosine) > 1 - 1e-14) return true;
  }
  return false;
}

lg_status lg_eigen_solve(int n, const double *a, bool with_vectors, lg_eigen *eigen) {
  if (n == 1) {
    eigen->values[0] = a[0];
    eigen->right[0][0] = eigen->left[0][0] = 1;
    eigen->complete = true;
    return LG_OK;
  }
  if (!(n == 2 && solve_two(a, with_vectors, eigen)) &&
      !(n == 3 && solve_three(a, with_vectors, eigen)))
    LG_TRY(solve_general(n, a, with_vectors, eigen));
  eigen->complete = with_vectors && !has_twin_vectors(n, eigen) && invert_vectors(n, eigen);
  return LG_OK;
}
