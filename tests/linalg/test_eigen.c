#include "../support.h"

#include "linalg/eigen.h"

enum { MAX = LG_MAX_WAVES };

static const int sizes[] = {1, 2, 3, 4, 7, MAX};

/* A full matrix with these eigenvalues: their diagonal one under random shears. */
static void disguise(int n, const double *values, double *a) {
  for (int i = 0; i < n * n; i++) a[i] = i / n == i % n ? values[i / n] : 0;
  for (int shear = 0; n > 1 && shear < 4 * n; shear++) {
    const int i = shear % n, j = (i + random_int(1, n)) % n;
    const double t = random_real(-0.5, 0.5);
    for (int k = 0; k < n; k++) a[i * n + k] += t * a[j * n + k];
    for (int k = 0; k < n; k++) a[k * n + j] -= t * a[k * n + i];
  }
}

/* The components get units up to 10^±decades. Then Σ right left = I and Σ value right left = A. */
static void check_decomposition(int n, const double *values, double decades) {
  double a[MAX * MAX] = {0}, scaled[MAX * MAX], units[MAX] = {0};
  lg_eigen eigen;
  disguise(n, values, a);
  for (int i = 0; i < n; i++) units[i] = pow(10, random_real(-decades, decades));
  for (int i = 0; i < n * n; i++) scaled[i] = a[i] * units[i / n] / units[i % n];
  for (int with_vectors = 0; with_vectors < 2; with_vectors++) {
    ASSERT_OK(lg_eigen_solve(n, scaled, with_vectors, &eigen));
    for (int k = 0; k < n; k++) ASSERT_NEAR(eigen.values[k], values[k], 1e-10);
  }
  ck_assert(eigen.complete);
  for (int i = 0; i < n * n; i++) {
    double identity = 0, entry = 0;
    for (int k = 0; k < n; k++) {
      const double part =
          eigen.right[k][i / n] * eigen.left[k][i % n] * units[i % n] / units[i / n];
      identity += part;
      entry += eigen.values[k] * part;
    }
    ASSERT_NEAR(identity, i / n == i % n, 1e-9);
    ASSERT_NEAR(entry, a[i], 1e-9);
  }
}

static void check_random_spectra(int n, bool repeated, double decades) {
  for (int trial = 0; trial < 30; trial++) {
    double values[MAX] = {random_real(-3, 0)};
    const int twin = repeated ? random_int(1, n) : 0;
    for (int k = 1; k < n; k++) values[k] = values[k - 1] + (k != twin) * random_real(0.05, 1);
    check_decomposition(n, values, decades);
  }
}

START_TEST(distinct_eigenvalues) { check_random_spectra(sizes[_i], false, 0); }
END_TEST

START_TEST(repeated_eigenvalues) { check_random_spectra(sizes[_i], true, 0); }
END_TEST

START_TEST(badly_scaled_units) { check_random_spectra(sizes[_i], false, 6); }
END_TEST

START_TEST(a_zero_matrix_has_a_basis) { check_decomposition(sizes[_i], (double[MAX]){0}, 0); }
END_TEST

/* The matrix diag(1, 1, 3, 4, ...) with these two entries coupling its first two components. */
static lg_status solve_coupled(int n, double above, double below, lg_eigen *eigen) {
  double a[MAX * MAX] = {0};
  for (int i = 0; i < n; i++) a[i * n + i] = i < 2 ? 1 : i + 1;
  a[1] = above;
  a[n] = below;
  return lg_eigen_solve(n, a, true, eigen);
}

START_TEST(complex_eigenvalues_are_refused) {
  lg_eigen eigen;
  ASSERT_FAILS(solve_coupled(sizes[_i], 2, -2, &eigen), LG_BAD_STATE, "1 +- 2i");
}
END_TEST

START_TEST(a_jordan_block_has_no_basis) {
  lg_eigen eigen;
  ASSERT_OK(solve_coupled(sizes[_i], 1, 0, &eigen));
  ASSERT_NEAR(eigen.values[1], 1, 1e-14);
  ck_assert(!eigen.complete);
}
END_TEST

void eigen_tests(TCase *tests) {
  tcase_add_loop_test(tests, distinct_eigenvalues, 0, COUNT(sizes));
  tcase_add_loop_test(tests, repeated_eigenvalues, 1, COUNT(sizes));
  tcase_add_loop_test(tests, badly_scaled_units, 1, COUNT(sizes));
  tcase_add_loop_test(tests, a_zero_matrix_has_a_basis, 0, COUNT(sizes));
  tcase_add_loop_test(tests, complex_eigenvalues_are_refused, 1, COUNT(sizes));
  tcase_add_loop_test(tests, a_jordan_block_has_no_basis, 1, COUNT(sizes));
}
