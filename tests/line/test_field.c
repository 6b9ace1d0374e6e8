#include "../support.h"

#include "line/measure.h"

/* Two components on an uneven mesh of [0, 2], with degrees in [lowest, highest]. */
static lg_field random_field(int cells, int lowest, int highest) {
  lg_field field;
  ASSERT_OK(lg_field_begin(&field, cells, 2));
  for (int cell = 0; cell < cells; cell++) {
    field.nodes[cell + 1] = cell + 1 == cells ? 2 : 2 * (cell + random_real(0.6, 1.4)) / cells;
    field.degrees[cell] = random_int(lowest, highest + 1);
  }
  ASSERT_OK(lg_field_finish(&field));
  return field;
}

static lg_status cubics_at(void *context, double x, double *values) {
  (void)context;
  values[0] = x * x * x - x;
  values[1] = 1 - x * x / 4;
  return LG_OK;
}

static const lg_curve cubics = {2, cubics_at, NULL};

static lg_status component_at(void *context, double x, const double *u, const double *du,
                              double *value) {
  (void)x, (void)du;
  *value = u[*(int *)context];
  return LG_OK;
}

static double integral_of(const lg_field *field, int component) {
  double result = NAN;
  ASSERT_OK(lg_field_integral(field, &(lg_integrand){component_at, &component, -INFINITY, INFINITY},
                              &result));
  return result;
}

START_TEST(projection_reproduces_polynomials_and_so_does_a_transfer) {
  lg_field fields[] = {random_field(5, 3, LG_MAX_DEGREE), random_field(7, 3, 8)};
  ASSERT_OK(lg_field_project(&fields[0], &cubics, false));
  lg_field_add_projection(&fields[0], 0, 2, &fields[1]);
  for (int trial = 0; trial < 100; trial++) {
    const lg_field *field = &fields[trial % 2];
    const double x = random_real(0, 2);
    const int cell = lg_field_locate(field, x, LG_LEFT);
    double values[2], slopes[2], exact[2];
    cubics_at(NULL, x, exact);
    lg_field_values(field, cell, lg_field_xi(field, cell, x), values);
    lg_field_slopes(field, cell, lg_field_xi(field, cell, x), slopes);
    for (int c = 0; c < 2; c++) ASSERT_NEAR(values[c], exact[c], 1e-12);
    ASSERT_NEAR(slopes[0], 3 * x * x - 1, 1e-10);
    cubics_at(NULL, field->nodes[cell], exact);
    ASSERT_NEAR(lg_field_trace(field, cell, 1, LG_LEFT), exact[1], 1e-12);
  }
  for (int i = 0; i < 2; i++) lg_field_free(&fields[i]);
}
END_TEST

START_TEST(a_transfer_keeps_the_integral_over_its_interval) {
  lg_field from = random_field(4, 3, 5), to = random_field(9, 0, 2);
  ASSERT_OK(lg_field_project(&from, &cubics, false));
  lg_field_add_projection(&from, 0.5, 1.5, &to);
  ASSERT_NEAR(integral_of(&from, 0), 2, 1e-13);
  ASSERT_NEAR(integral_of(&to, 0), 0.25, 1e-13);
  ASSERT_NEAR(integral_of(&to, 1), 1 - 3.25 / 12, 1e-13);
  lg_field_free(&from);
  lg_field_free(&to);
}
END_TEST

/* On [0, 2], x³ - x has the Legendre coefficients 1 and 2.6, and 1 - x²/4 has 2/3 and -1/2. */
START_TEST(coarsening_to_a_line_keeps_both_moments) {
  lg_field from = random_field(9, 3, 5), to = random_field(1, 1, 1);
  const double expected[] = {1, 2.6, 2.0 / 3, -0.5};
  ASSERT_OK(lg_field_project(&from, &cubics, false));
  lg_field_add_projection(&from, 0, 2, &to);
  for (int i = 0; i < 4; i++) ASSERT_NEAR(to.coefficients[i], expected[i], 1e-13);
  lg_field_free(&from);
  lg_field_free(&to);
}
END_TEST

static lg_status sine_at(void *context, double x, double *values) {
  (void)context;
  values[0] = sin(LG_PI * x);
  return LG_OK;
}

START_TEST(norms_match_closed_forms) {
  lg_field zero = random_field(3, 0, 4);
  const lg_comparison comparison = {.exact = &(lg_curve){1, sine_at, NULL}};
  const double expected[] = {[LG_NORM_L1] = 4 / LG_PI, [LG_NORM_L2] = 1, [LG_NORM_MAX] = 1};
  double error = NAN;
  ASSERT_OK(lg_field_error(&zero, &comparison, _i, &error));
  ASSERT_NEAR(error, expected[_i], 1e-6);
  lg_field_free(&zero);
}
END_TEST

START_TEST(the_range_includes_inner_extremes) {
  lg_field field = random_field(1, 3, 3);
  ASSERT_OK(lg_field_project(&field, &cubics, false));
  const lg_range range = lg_field_range(&field, 0, 0);
  ASSERT_NEAR(range.min_x, 1 / sqrt(3), 1e-13);
  ASSERT_NEAR(range.min, -2 / sqrt(27), 1e-13);
  ASSERT_NEAR(range.max, 6, 1e-13);
  ck_assert(!range.monotone);
  lg_field_free(&field);
}
END_TEST

START_TEST(a_node_belongs_to_the_side_that_is_asked_for) {
  lg_field field = random_field(6, 0, 0);
  for (int node = 0; node <= 6; node++) {
    ck_assert_int_eq(lg_field_locate(&field, field.nodes[node], LG_LEFT), lg_imax(node - 1, 0));
    ck_assert_int_eq(lg_field_locate(&field, field.nodes[node], LG_RIGHT), lg_imin(node, 5));
  }
  ck_assert_int_eq(lg_field_locate(&field, 9, LG_LEFT), 5);
  lg_field_free(&field);
}
END_TEST

START_TEST(bad_meshes_are_refused) {
  lg_field field;
  ASSERT_FAILS(lg_field_begin(&field, 0, 1), LG_BAD_INPUT, "cells");
  ASSERT_OK(lg_field_begin(&field, 2, 1));
  field.nodes[1] = field.nodes[2] = 1;
  ASSERT_FAILS(lg_field_finish(&field), LG_BAD_INPUT, "must increase");
  field.nodes[2] = NAN;
  ASSERT_FAILS(lg_field_finish(&field), LG_BAD_INPUT, "must increase");
  lg_field_free(&field);
}
END_TEST

void field_tests(TCase *tests) {
  tcase_add_test(tests, projection_reproduces_polynomials_and_so_does_a_transfer);
  tcase_add_test(tests, a_transfer_keeps_the_integral_over_its_interval);
  tcase_add_test(tests, coarsening_to_a_line_keeps_both_moments);
  tcase_add_loop_test(tests, norms_match_closed_forms, LG_NORM_L1, LG_NORM_MAX + 1);
  tcase_add_test(tests, the_range_includes_inner_extremes);
  tcase_add_test(tests, a_node_belongs_to_the_side_that_is_asked_for);
  tcase_add_test(tests, bad_meshes_are_refused);
}
