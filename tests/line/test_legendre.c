#include "../support.h"

#include "line/legendre.h"

START_TEST(polynomials_match_closed_forms) {
  double values[LG_MAX_MODES], slopes[LG_MAX_MODES];
  for (int trial = 0; trial < 20; trial++) {
    const double x = random_real(-1, 1);
    lg_legendre(5, x, values, slopes);
    ASSERT_NEAR(values[2], (3 * x * x - 1) / 2, 1e-15);
    ASSERT_NEAR(values[5], (63 * pow(x, 5) - 70 * pow(x, 3) + 15 * x) / 8, 1e-14);
    ASSERT_NEAR(slopes[5], (315 * pow(x, 4) - 210 * x * x + 15) / 8, 1e-13);
  }
  for (int end = -1; end <= 1; end += 2) {
    lg_legendre(LG_MAX_DEGREE, end, values, slopes);
    for (int k = 0; k <= LG_MAX_DEGREE; k++) {
      ASSERT_NEAR(values[k], pow(end, k), 1e-14);
      ASSERT_NEAR(slopes[k], pow(end, k + 1) * k * (k + 1) / 2, 1e-12);
    }
  }
}
END_TEST

START_TEST(gauss_rules_are_exact_to_degree_2n_minus_1) {
  for (int points = 1; points <= LG_MAX_POINTS; points++) {
    const lg_gauss *rule = lg_gauss_rule(points);
    ck_assert_int_eq(rule->points, points);
    for (int q = 1; q < points; q++) ck_assert_double_lt(rule->xi[q - 1], rule->xi[q]);
    for (int power = 0; power < 2 * points; power++) {
      double sum = 0;
      for (int q = 0; q < points; q++) sum += rule->weight[q] * pow(rule->xi[q], power);
      ASSERT_NEAR(sum, power % 2 ? 0 : 2.0 / (power + 1), 1e-14);
    }
  }
}
END_TEST

/* The generating function: Σ t^k P_k(x) = (1 - 2 x t + t^2)^(-1/2). */
START_TEST(a_series_and_its_derivative_match_the_generating_function) {
  const double t = 0.08;
  double series[LG_MAX_MODES], derivative[LG_MAX_MODES];
  for (int k = 0; k <= LG_MAX_DEGREE; k++) series[k] = pow(t, k);
  lg_series_derivative(series, LG_MAX_DEGREE, derivative);
  for (int i = -4; i <= 4; i++) {
    const double x = i / 4.0, base = 1 - 2 * x * t + t * t;
    ASSERT_NEAR(lg_series_value(series, LG_MAX_DEGREE, x), pow(base, -0.5), 1e-14);
    ASSERT_NEAR(lg_series_value(derivative, LG_MAX_DEGREE, x), t * pow(base, -1.5), 1e-14);
  }
}
END_TEST

/* P_n - P_(n-2) has the derivative (2n - 1) P_(n-1), so it turns at the Gauss points. */
START_TEST(finds_every_turn) {
  for (int n = 2; n <= LG_MAX_DEGREE; n++) {
    double series[LG_MAX_MODES] = {0}, turns[LG_MAX_MODES];
    series[n] = 1;
    series[n - 2] = -1;
    ck_assert_int_eq(lg_series_turns(series, n, turns), n - 1);
    for (int i = 0; i < n - 1; i++) ASSERT_NEAR(turns[i], lg_gauss_rule(n - 1)->xi[i], 1e-12);
  }
}
END_TEST

START_TEST(turns_outside_the_cell_do_not_count) {
  const double constant[] = {2, 0, 0, 0}, line[] = {2, 1, 0, 0}, parabola[] = {0, 4, 1, 0};
  double turns[LG_MAX_MODES];
  ck_assert_int_eq(lg_series_turns(constant, 3, turns), 0);
  ck_assert_int_eq(lg_series_turns(line, 3, turns), 0);
  ck_assert_int_eq(lg_series_turns(parabola, 3, turns), 0);
}
END_TEST

void legendre_tests(TCase *tests) {
  tcase_add_test(tests, polynomials_match_closed_forms);
  tcase_add_test(tests, gauss_rules_are_exact_to_degree_2n_minus_1);
  tcase_add_test(tests, a_series_and_its_derivative_match_the_generating_function);
  tcase_add_test(tests, finds_every_turn);
  tcase_add_test(tests, turns_outside_the_cell_do_not_count);
}
