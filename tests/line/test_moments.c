#include "../support.h"

#include "line/moments.h"

static const lg_accuracy accuracy = {.points = 12, .relative = 2e-15};

/* A step and a kink at the place that `context` points to. */
static lg_status step_at(void *context, double x, double *values) {
  const double place = *(double *)context;
  values[0] = x > place;
  values[1] = fabs(x - place);
  return LG_OK;
}

/* ∫ P_k from s to 1 is (P_(k-1)(s) - P_(k+1)(s)) / (2k + 1). The first places lie beyond the
 * outermost Gauss points. */
START_TEST(a_jump_is_integrated_wherever_it_is) {
  const double awkward[] = {-1 + 1e-9, 1 - 1e-6, 0};
  for (int trial = 0; trial < 20; trial++) {
    double s = trial < COUNT(awkward) ? awkward[trial] : random_real(-1, 1), moments[2 * 7], p[8];
    ASSERT_OK(lg_moments(&(lg_curve){2, step_at, &s}, -1, 1, 6, accuracy, moments));
    lg_legendre(7, s, p, NULL);
    ASSERT_NEAR(moments[0], (1 - s) / 2, 1e-13);
    for (int k = 1; k <= 6; k++)
      ASSERT_NEAR(moments[k], (p[k - 1] - p[k + 1]) / (4 * k + 2), 1e-13);
    ASSERT_NEAR(moments[7], (1 + s * s) / 2, 1e-13);
  }
}
END_TEST

static lg_status root_at(void *context, double x, double *values) {
  (void)context;
  values[0] = sqrt(x - 3);
  return x >= 3 ? LG_OK : LG_FAIL(LG_BAD_STATE, "undefined");
}

/* ∫ sqrt(t) P_k(2t - 1) over [0, 1] is -2 (-1)^k / ((2k - 1) (2k + 1) (2k + 3)). */
START_TEST(an_infinite_slope_is_integrated) {
  double moments[9];
  ASSERT_OK(lg_moments(&(lg_curve){1, root_at, NULL}, 3, 7, 8, accuracy, moments));
  for (int k = 0; k <= 8; k++)
    ASSERT_NEAR(moments[k], -4 * pow(-1, k) / ((2 * k - 1) * (2 * k + 1) * (2 * k + 3)), 1e-13);
}
END_TEST

START_TEST(passes_on_a_failure) {
  double mean = 0;
  ASSERT_FAILS(lg_moments(&(lg_curve){1, root_at, NULL}, 2, 7, 0, accuracy, &mean), LG_BAD_STATE,
               "undefined");
}
END_TEST

void moments_tests(TCase *tests) {
  tcase_add_test(tests, a_jump_is_integrated_wherever_it_is);
  tcase_add_test(tests, an_infinite_slope_is_integrated);
  tcase_add_test(tests, passes_on_a_failure);
}
