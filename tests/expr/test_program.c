#include "../support.h"

#include "expr/program.h"
#include "expr/tape.h"

enum { INPUTS = 3, NODES = 60, ROOTS = 6 };

/* Random operations, with their values by lg_op_apply. The inputs come first. */
typedef struct {
  lg_graph graph;
  int nodes[NODES];
  double values[NODES][LG_BATCH];
} expression;

/* Whether the operation stays moderate, and clear of ties that rounding could decide. */
static bool try_operation(expression *e, int n, lg_op op) {
  const int a = random_int(0, n), b = random_int(0, n), c = random_int(0, n);
  for (int i = 0; i < LG_BATCH; i++) {
    const double left = e->values[a][i], right = e->values[b][i];
    e->values[n][i] = lg_op_apply(op, left, right, e->values[c][i]);
    if (!(fabs(e->values[n][i]) < 10)) return false;
    if ((op == LG_LESS || op == LG_AT_MOST) && a != b && fabs(left - right) < 1e-9) return false;
  }
  lg_graph *graph = &e->graph;
  e->nodes[n] = op < LG_SELECT    ? lg_graph_binary(graph, op, e->nodes[a], e->nodes[b])
                : op == LG_SELECT ? lg_graph_select(graph, e->nodes[a], e->nodes[b], e->nodes[c])
                                  : lg_graph_unary(graph, op, e->nodes[a]);
  return true;
}

static void make_expression(expression *e) {
  static const double constants[] = {0, 1, 2, -0.5};
  int n = 0;
  ASSERT_OK(lg_graph_init(&e->graph));
  for (; n < INPUTS + COUNT(constants); n++) {
    e->nodes[n] = n < INPUTS ? lg_graph_input(&e->graph, n)
                             : lg_graph_constant(&e->graph, constants[n - INPUTS]);
    for (int i = 0; i < LG_BATCH; i++)
      e->values[n][i] = n < INPUTS ? random_real(0.2, 0.9) : constants[n - INPUTS];
  }
  while (n < NODES) n += try_operation(e, n, random_int(LG_ADD, LG_OP_COUNT));
}

/* Roots may repeat, or be inputs or constants. Every other program is given one of its nodes. */
START_TEST(batches_and_points_agree_with_direct_evaluation) {
  static expression e;
  for (int seed = 0; seed < 300; seed++) {
    seed_random(seed);
    make_expression(&e);
    const int count = random_int(1, LG_BATCH + 1), given = random_int(NODES / 4, NODES / 2);
    int picks[ROOTS], roots[ROOTS];
    for (int r = 0; r < ROOTS; r++) picks[r] = random_int(r * NODES / ROOTS / 2, NODES);
    for (int r = 0; r < ROOTS; r++) roots[r] = e.nodes[picks[r]];
    lg_program *whole = NULL, *partial = NULL;
    const bool gives = seed % 2 && e.graph.nodes[e.nodes[given]].op > LG_INPUT;
    ASSERT_OK(lg_program_compile(&e.graph, roots, ROOTS, NULL, 0, &e.graph.arena, &whole));
    ASSERT_OK(lg_program_compile(&e.graph, roots, ROOTS, &e.nodes[given], gives, &e.graph.arena,
                                 &partial));
    double inputs[INPUTS * LG_BATCH], batch[ROOTS * LG_BATCH], point[ROOTS];
    memcpy(inputs, e.values, sizeof inputs);
    lg_program_run(partial, count, inputs, e.values[given], batch);
    for (int i = 0; i < count; i++) {
      lg_program_run_point(whole, (double[]){e.values[0][i], e.values[1][i], e.values[2][i]},
                           point);
      for (int r = 0; r < ROOTS; r++) {
        const double expected = e.values[picks[r]][i];
        ASSERT_NEAR_MSG(batch[r * LG_BATCH + i], expected, 1e-12, "batch of seed %d", seed);
        ASSERT_NEAR_MSG(point[r], expected, 1e-12, "point of seed %d", seed);
      }
    }
    lg_graph_free(&e.graph);
  }
}
END_TEST

/* Each place is met with two states in a row, so that the second run reuses the first's work. */
START_TEST(a_tape_gives_the_same_bits_as_a_program) {
  static expression e;
  for (int seed = 0; seed < 100; seed++) {
    seed_random(seed);
    make_expression(&e);
    int roots[ROOTS];
    for (int r = 0; r < ROOTS; r++) roots[r] = e.nodes[random_int(r * NODES / ROOTS / 2, NODES)];
    lg_program *program = NULL;
    lg_tape *tape = NULL;
    ASSERT_OK(lg_program_compile(&e.graph, roots, ROOTS, NULL, 0, &e.graph.arena, &program));
    ASSERT_OK(lg_tape_compile(&e.graph, roots, ROOTS, &e.graph.arena, &tape));
    for (int i = 0; i < 8; i++) {
      const double inputs[] = {e.values[0][i / 2], e.values[1][i], e.values[2][i]};
      double expected[ROOTS], found[ROOTS];
      lg_program_run_point(program, inputs, expected);
      ck_assert(lg_tape_run(tape, 1, inputs, found) == lg_all_finite(expected, ROOTS));
      for (int r = 0; r < ROOTS; r++)
        ck_assert_msg(found[r] == expected[r] || (isnan(found[r]) && isnan(expected[r])), "seed %d",
                      seed);
    }
    lg_graph_free(&e.graph);
  }
}
END_TEST

START_TEST(a_batch_leaks_no_nan_from_the_side_not_taken) {
  lg_graph graph;
  lg_program *program = NULL;
  double inputs[LG_BATCH], rows[2 * LG_BATCH];
  ASSERT_OK(lg_graph_init(&graph));
  const int x = lg_graph_input(&graph, 0), positive = lg_graph_binary(&graph, LG_LESS, LG_ZERO, x);
  int roots[2] = {lg_graph_select(&graph, positive, lg_graph_unary(&graph, LG_SQRT, x), x)};
  ASSERT_OK(lg_graph_derive(&graph, roots, 1, x, roots + 1, 1));
  ASSERT_OK(lg_program_compile(&graph, roots, 2, NULL, 0, &graph.arena, &program));
  for (int i = 0; i < LG_BATCH; i++) inputs[i] = i % 3 ? -i : 4;
  lg_program_run(program, LG_BATCH, inputs, NULL, rows);
  for (int i = 0; i < LG_BATCH; i++) {
    ASSERT_NEAR(rows[i], i % 3 ? -i : 2, 0);
    ASSERT_NEAR(rows[LG_BATCH + i], i % 3 ? 1 : 0.25, 0);
  }
  lg_graph_free(&graph);
}
END_TEST

void program_tests(TCase *tests) {
  tcase_add_test(tests, batches_and_points_agree_with_direct_evaluation);
  tcase_add_test(tests, a_tape_gives_the_same_bits_as_a_program);
  tcase_add_test(tests, a_batch_leaks_no_nan_from_the_side_not_taken);
}
