#include "../support.h"

#include "expr/program.h"

static lg_graph graph;
static int x, u;

static void set_up(void) {
  ASSERT_OK(lg_graph_init(&graph));
  x = lg_graph_input(&graph, 0);
  u = lg_graph_input(&graph, 1);
}

static void tear_down(void) { lg_graph_free(&graph); }

static int constant(double value) { return lg_graph_constant(&graph, value); }
static int unary(lg_op op, int a) { return lg_graph_unary(&graph, op, a); }
static int binary(lg_op op, int a, int b) { return lg_graph_binary(&graph, op, a, b); }

static int by_u(int node) {
  int slope = -1;
  ASSERT_OK(lg_graph_derive(&graph, &node, 1, u, &slope, 1));
  return slope;
}

static double value(int node, double at_x, double at_u) {
  lg_program *program = NULL;
  double result = NAN;
  ASSERT_OK(lg_program_compile(&graph, &node, 1, NULL, 0, &graph.arena, &program));
  lg_program_run_point(program, (double[]){at_x, at_u}, &result);
  return result;
}

/* Fourth-order central differences. */
static double difference(int node, double at_x, double at_u) {
  const double h = 2e-4;
  return (8 * (value(node, at_x, at_u + h) - value(node, at_x, at_u - h)) -
          (value(node, at_x, at_u + 2 * h) - value(node, at_x, at_u - 2 * h))) /
         (12 * h);
}

/* At the sampled points both operands depend on u, and 0 < a < b < 1. */
START_TEST(two_derivatives_of_every_operation_match_differences) {
  const int a = binary(LG_MUL, x, binary(LG_MUL, u, u)), b = unary(LG_SIN, u);
  const int node = _i < LG_SELECT    ? binary(_i, a, b)
                   : _i == LG_SELECT ? lg_graph_select(&graph, binary(LG_LESS, x, u), a, b)
                                     : unary(_i, a);
  for (int trial = 0; trial < 10; trial++) {
    const double at_x = trial % 2 ? 0.3 : 0.9, at_u = random_real(0.4, 0.8);
    for (int order = 1, f = node; order <= 2; order++, f = by_u(f)) {
      const double expected = difference(f, at_x, at_u);
      ASSERT_NEAR(value(by_u(f), at_x, at_u), expected, 1e-9 * (1 + fabs(expected)));
    }
  }
}
END_TEST

START_TEST(constant_powers_match_closed_forms) {
  for (int quarters = -40; quarters <= 40; quarters++) {
    const double power = quarters / 4.0, at = quarters % 4 ? 1.3 : -1.3;
    const int node = binary(LG_POW, u, constant(power));
    ASSERT_NEAR(value(node, 0, at) / pow(at, power), 1, 1e-14);
    ASSERT_NEAR(value(by_u(node), 0, at) / pow(at, power - 1), power, 1e-13);
  }
}
END_TEST

START_TEST(the_slope_of_abs_is_the_sign) {
  ck_assert_double_eq(value(by_u(unary(LG_ABS, u)), 0, -2), -1);
  ck_assert_double_eq(value(by_u(unary(LG_ABS, u)), 0, 2), 1);
}
END_TEST

START_TEST(the_side_not_taken_leaks_no_nan) {
  const int positive = binary(LG_LESS, LG_ZERO, u);
  const int outside = lg_graph_select(&graph, positive, unary(LG_SQRT, u), binary(LG_MUL, u, u));
  ck_assert_double_eq(value(outside, 0, -3), 9);
  ck_assert_double_eq(value(by_u(outside), 0, -3), -6);
  ck_assert_double_eq(value(by_u(by_u(outside)), 0, -3), 2);
  const int inside = unary(LG_SQRT, lg_graph_select(&graph, positive, u, LG_ZERO));
  ck_assert_double_eq(value(by_u(inside), 0, -3), 0);
  ck_assert_double_eq(value(by_u(by_u(inside)), 0, -3), 0);
}
END_TEST

START_TEST(equal_expressions_share_a_node) {
  ck_assert_int_eq(unary(LG_EXP, binary(LG_ADD, x, u)), unary(LG_EXP, binary(LG_ADD, u, x)));
  ck_assert_int_ne(binary(LG_SUB, x, u), binary(LG_SUB, u, x));
  ck_assert_int_ne(unary(LG_COPY, u), unary(LG_COPY, u));
  ck_assert_int_eq(binary(LG_MUL, constant(2), constant(3)), constant(6));
  ck_assert_int_eq(by_u(unary(LG_SQRT, x)), LG_ZERO);
}
END_TEST

START_TEST(a_graph_stops_growing_at_its_limit) {
  for (int i = 0; i < LG_MAX_NODES; i++) constant(i + 0.5);
  ASSERT_FAILS(graph.status, LG_BAD_INPUT, "nodes");
  ck_assert_int_eq(graph.count, LG_MAX_NODES);
  ck_assert_int_eq(unary(LG_SIN, u), LG_ZERO);
}
END_TEST

void graph_tests(TCase *tests) {
  tcase_add_checked_fixture(tests, set_up, tear_down);
  tcase_add_loop_test(tests, two_derivatives_of_every_operation_match_differences, LG_ADD,
                      LG_OP_COUNT);
  tcase_add_test(tests, constant_powers_match_closed_forms);
  tcase_add_test(tests, the_slope_of_abs_is_the_sign);
  tcase_add_test(tests, the_side_not_taken_leaks_no_nan);
  tcase_add_test(tests, equal_expressions_share_a_node);
  tcase_add_test(tests, a_graph_stops_growing_at_its_limit);
}
