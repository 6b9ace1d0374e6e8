/* Small systems on which KINSOL, used plainly, hangs, gives up or reports a false success. */
#include "../support.h"

#include "base/process.h"
#include "linalg/vector.h"
#include "newton/newton.h"

/* Fills the residual, and the Jacobian by rows. */
typedef void equations(const double *z, double *r, double *jacobian);

typedef struct {
  equations *f;
  int size;
  double z[2];
  lg_status failure; /* returned by a residual that is not finite */
  int not_finite;    /* how many were not */
  lg_blocks matrix;
  lg_newton_report report;
} toy;

static lg_status residual(void *self, const double *z, double *r) {
  toy *t = self;
  t->f(z, r, (double[4]){0});
  if (lg_all_finite(r, t->size)) return LG_OK;
  t->not_finite++;
  return LG_FAIL(t->failure, "undefined");
}

static lg_status linearise(void *self, const double *z, double *r, double *magnitude) {
  toy *t = self;
  double jacobian[4];
  t->f(z, r, jacobian);
  for (int i = 0; i < t->size; i++) {
    magnitude[i] = fabs(r[i]);
    for (int j = 0; j < t->size; j++) *blocks_entry(&t->matrix, i, j) = jacobian[i * t->size + j];
  }
  return LG_OK;
}

static void scales(void *self, const double *z, double *scale) {
  for (int i = 0; i < ((toy *)self)->size; i++) scale[i] = lg_max(1, fabs(z[i]));
}

/* As in a discretisation, the mass has the units of the Jacobian. */
static lg_status mass(void *self, const double *z, double *entries) {
  const toy *t = self;
  double r[2], jacobian[4];
  t->f(z, r, jacobian);
  for (int i = 0; i < t->size; i++)
    entries[i] = lg_max(fabs(jacobian[i * t->size + i]), fabs(r[i]) / lg_max(1, fabs(z[i])));
  return LG_OK;
}

static lg_status solve_with(toy *t, lg_newton_options options) {
  const int first[] = {0, t->size};
  lg_arena arena = {0};
  ASSERT_OK(lg_blocks_init(&t->matrix, 1, first, 0, &arena));
  const lg_system system = {.size = t->size,
                            .first_control = t->size,
                            .self = t,
                            .residual = residual,
                            .linearise = linearise,
                            .scales = scales,
                            .mass = mass,
                            .jacobian = lg_blocks_matrix(&t->matrix)};
  const lg_status status = lg_newton_solve(&system, &options, t->z, &t->report);
  lg_arena_free(&arena);
  return status;
}

static lg_status solve(toy *t, lg_method method) {
  return solve_with(t, (lg_newton_options){.method = method, .max_steps = 300});
}

#define SCALAR(name, value, slope)                                                                 \
  static void name(const double *z, double *r, double *jacobian) {                                 \
    const double u = z[0];                                                                         \
    r[0] = (value);                                                                                \
    jacobian[0] = (slope);                                                                         \
  }

SCALAR(undefined, u + NAN, 1)
SCALAR(undefined_slope, u - 1, NAN)
SCALAR(logarithm, log(u), 1 / u)
SCALAR(holed, u > -20 && u < -2 ? NAN : atan(u - 1), 1 / (1 + (u - 1) * (u - 1)))
SCALAR(far_away, u - 1e6, 1)
SCALAR(faint, 1e-8 * (u - 1), 1e-8)
SCALAR(loud, 1e30 * (u * u - 2), 2e30 * u)
SCALAR(square, (u * u) - 2, 2 * u)
SCALAR(rootless, (u * u) + 1, 2 * u)
SCALAR(fading, exp(u), exp(u))
SCALAR(bistable, (u * u - 1) * u, 3 * u * u - 1)

static void circle_and_hyperbola(const double *z, double *r, double *jacobian) {
  r[0] = z[0] * z[0] + z[1] * z[1] - 5;
  r[1] = 1e-12 * (z[0] * z[1] - 2);
  memcpy(jacobian, (double[]){2 * z[0], 2 * z[1], 1e-12 * z[1], 1e-12 * z[0]}, sizeof(double[4]));
}

static void parallel_lines(const double *z, double *r, double *jacobian) {
  for (int i = 0; i < 2; i++) r[i] = z[0] + z[1] - i;
  for (int i = 0; i < 4; i++) jacobian[i] = 1;
}

static void one_line_twice(const double *z, double *r, double *jacobian) {
  parallel_lines(z, r, jacobian);
  r[0] = r[1];
}

static void assert_root(equations *f, double guess, lg_method method, double root) {
  toy t = {.f = f, .size = 1, .z = {guess}};
  ASSERT_OK(solve(&t, method));
  ASSERT_NEAR(t.z[0], root, 1e-13 * fabs(root));
  ck_assert(!t.report.singular);
}

static void assert_no_root(toy t, lg_method method) {
  const lg_status status = solve(&t, method);
  ck_assert_msg(status == LG_NO_CONVERGENCE || status == LG_SINGULAR || status == LG_BAD_STATE,
                "status %d at %g", status, t.z[0]);
  ck_assert(lg_all_finite(t.z, t.size));
}

START_TEST(nan_at_the_guess_is_no_solution) {
  equations *const functions[] = {undefined, undefined_slope};
  for (int i = 0; i < COUNT(functions); i++) {
    toy t = {.f = functions[i], .size = 1, .z = {3}};
    ck_assert_int_eq(solve(&t, _i), LG_BAD_STATE);
    ck_assert(!t.report.defined);
    ck_assert_double_eq(t.z[0], 3);
  }
}
END_TEST

START_TEST(the_max_norm_sees_nan) {
  for (int place = 0; place < 9; place++) {
    double values[9] = {1, -4, 2}, weights[9] = {1, 2, 3, 1, 1, 1, 1, 1, 1};
    ck_assert_double_eq(lg_weighted_max(values, weights, 9), 8);
    values[place] = NAN;
    ck_assert_double_eq(lg_weighted_max(values, weights, 9), INFINITY);
  }
}
END_TEST

/* The whole first step ends at u = -0.296. */
START_TEST(log_u_from_3) { assert_root(logarithm, 3, _i, 1); }
END_TEST

/* The residual falls faster than its tangent, so KINSOL's search spends many trials on lengthening
 * a step that is already good. */
START_TEST(log_u_from_far_away) { assert_root(logarithm, 1000, _i, 1); }
END_TEST

/* The residual may say that it is undefined, or merely be so. The whole first step clears the hole
 * but is no better, so the hole is met only while backtracking. */
START_TEST(the_line_search_backs_through_undefined_states) {
  toy t = {.f = holed, .size = 1, .z = {6}, .failure = _i ? LG_BAD_STATE : LG_OK};
  ASSERT_OK(solve(&t, LG_NEWTON));
  ASSERT_NEAR(t.z[0], 1, 1e-13);
  ck_assert_int_ge(t.not_finite, 2);
}
END_TEST

START_TEST(an_error_in_the_residual_stops_the_solve) {
  toy t = {.f = logarithm, .size = 1, .z = {3}, .failure = LG_BAD_INPUT};
  ASSERT_FAILS(solve(&t, LG_NEWTON), LG_BAD_INPUT, "undefined");
  ck_assert_int_eq(t.not_finite, 1);
}
END_TEST

START_TEST(a_zero_guess_reaches_a_distant_root) { assert_root(far_away, 0, _i, 1e6); }
END_TEST

START_TEST(steps_are_not_capped) {
  toy t = {.f = far_away, .size = 1};
  ASSERT_OK(solve(&t, LG_NEWTON));
  ck_assert_int_eq(t.report.steps, 1);
}
END_TEST

/* Newton's method for the square root of 2 is Heron's. */
START_TEST(every_step_has_a_fresh_jacobian) {
  const double iterates[] = {3.0 / 2, 17.0 / 12, 577.0 / 408, 665857.0 / 470832};
  for (int steps = 1; steps <= COUNT(iterates); steps++) {
    toy t = {.f = square, .size = 1, .z = {2}};
    ASSERT_FAILS(solve_with(&t, (lg_newton_options){.max_steps = steps}), LG_NO_CONVERGENCE,
                 "no convergence");
    ASSERT_NEAR(t.z[0], iterates[steps - 1], 1e-15);
    ck_assert_int_eq(t.report.history_count, steps + 1);
  }
}
END_TEST

START_TEST(a_small_residual_is_not_yet_a_root) { assert_root(faint, 0, _i, 1); }
END_TEST

START_TEST(a_large_residual_at_round_off_is_a_root) { assert_root(loud, 3, _i, sqrt(2)); }
END_TEST

START_TEST(a_root_as_the_guess_takes_no_step) {
  toy t = {.f = logarithm, .size = 1, .z = {1}};
  ASSERT_OK(solve(&t, _i));
  ck_assert_double_eq(t.z[0], 1);
  ck_assert_int_eq(t.report.steps, 0);
}
END_TEST

START_TEST(rows_may_have_different_units) {
  toy t = {.f = circle_and_hyperbola, .size = 2, .z = {3, 0.5}};
  const lg_newton_options options = {.method = _i, .max_steps = 100};
  ASSERT_OK(solve_with(&t, options));
  ASSERT_NEAR(t.z[0], 2, 1e-13);
  ASSERT_NEAR(t.z[1], 1, 1e-13);
}
END_TEST

START_TEST(no_root_is_a_failure) {
  assert_no_root((toy){.f = rootless, .size = 1, .z = {0.7}}, _i);
  assert_no_root((toy){.f = fading, .size = 1}, _i);
  assert_no_root((toy){.f = parallel_lines, .size = 2}, _i);
}
END_TEST

START_TEST(a_singular_jacobian_is_reported) {
  toy t = {.f = parallel_lines, .size = 2};
  ASSERT_FAILS(solve(&t, LG_NEWTON), LG_SINGULAR, "singular");
  ck_assert_int_eq(t.report.worst_row, 1);
  t = (toy){.f = one_line_twice, .size = 2, .z = {0.25, 0.75}};
  ASSERT_OK(solve(&t, LG_NEWTON));
  ck_assert(t.report.singular);
}
END_TEST

START_TEST(damped_methods_leave_a_singular_guess) { assert_root(square, 0, _i, sqrt(2)); }
END_TEST

START_TEST(pseudo_time_finds_the_stable_root) {
  toy t = {.f = bistable, .size = 1, .z = {0.1}};
  ASSERT_OK(solve_with(
      &t, (lg_newton_options){.method = LG_PSEUDO_TIME, .max_steps = 100, .stable_only = true}));
  ASSERT_NEAR(t.z[0], 1, 1e-13);
}
END_TEST

START_TEST(an_interrupt_stops_the_solve) {
  toy t = {.f = square, .size = 1, .z = {2}};
  lg_set_interrupted(true);
  const lg_status status = solve(&t, _i);
  lg_set_interrupted(false);
  ck_assert_int_eq(status, LG_INTERRUPTED);
}
END_TEST

void newton_tests(TCase *tests) {
  const TTest *for_every_method[] = {nan_at_the_guess_is_no_solution,
                                     log_u_from_3,
                                     log_u_from_far_away,
                                     a_zero_guess_reaches_a_distant_root,
                                     a_small_residual_is_not_yet_a_root,
                                     a_large_residual_at_round_off_is_a_root,
                                     a_root_as_the_guess_takes_no_step,
                                     rows_may_have_different_units,
                                     no_root_is_a_failure,
                                     an_interrupt_stops_the_solve,
                                     NULL};
  for (const TTest **test = for_every_method; *test; test++)
    tcase_add_loop_test(tests, *test, LG_NEWTON, LG_REGULARISED + 1);
  tcase_add_loop_test(tests, damped_methods_leave_a_singular_guess, LG_PSEUDO_TIME,
                      LG_REGULARISED + 1);
  tcase_add_loop_test(tests, the_line_search_backs_through_undefined_states, 0, 2);
  tcase_add_test(tests, the_max_norm_sees_nan);
  tcase_add_test(tests, an_error_in_the_residual_stops_the_solve);
  tcase_add_test(tests, steps_are_not_capped);
  tcase_add_test(tests, every_step_has_a_fresh_jacobian);
  tcase_add_test(tests, a_singular_jacobian_is_reported);
  tcase_add_test(tests, pseudo_time_finds_the_stable_root);
}
