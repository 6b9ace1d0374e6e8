#include "../support.h"

#include "linalg/dense.h"

enum { MAX_BLOCKS = 9, MAX_BLOCK = 7, LONG_CHAIN = 90, MAX_SIZE = 4 * LONG_CHAIN };

typedef enum { GENERAL, SINGULAR_DIAGONAL, SINGULAR_INNER, SCALED_ROWS, BANDED, SHAPE_COUNT } shape;

/* One matrix in both forms. */
typedef struct {
  int size, first[LONG_CHAIN + 1];
  double dense[MAX_SIZE * MAX_SIZE], weights[MAX_SIZE];
  lg_blocks blocks;
  lg_arena arena;
} pair;

static void set_entry(pair *p, int row, int column, double value) {
  double *entry = blocks_entry(&p->blocks, row, column);
  if (entry) *entry = value;
  p->dense[row * p->size + column] = entry ? value : 0;
}

/* `uniform` is the size of every block, or 0 for random sizes. */
static void make_pair(pair *p, int count, int uniform, int border, shape kind) {
  *p = (pair){0};
  for (int b = 0; b < count; b++)
    p->first[b + 1] = p->first[b] + (uniform ? uniform : random_int(1, MAX_BLOCK + 1));
  p->size = p->first[count] + border;
  ASSERT_OK(lg_blocks_init(&p->blocks, count, p->first, border, &p->arena));
  for (int i = 0; i < p->size; i++) {
    p->weights[i] = kind == SCALED_ROWS ? ldexp(1, random_int(-60, 60)) : 1;
    for (int j = 0; j < p->size; j++) set_entry(p, i, j, random_real(-1, 1) / p->weights[i]);
  }
  for (int i = 0; kind == BANDED && i < p->first[count]; i++)
    for (int j = 0, below = random_int(1, 5), above = random_int(1, 5); j < p->first[count]; j++)
      if (j < i - below || j > i + above) set_entry(p, i, j, 0);
  /* Each diagonal block loses its first row, unless an odd one out would make the whole singular.
   */
  for (int b = 0; kind == SINGULAR_DIAGONAL && b < count - count % 2; b++)
    for (int j = p->first[b]; j < p->first[b + 1]; j++) set_entry(p, p->first[b], j, 0);
  if (kind != SINGULAR_INNER || border == 0) return;
  const int column = random_int(0, p->first[count]);
  for (int i = 0; i < p->first[count]; i++) set_entry(p, i, column, 0);
}

static void compare_solves(pair *p, int seed) {
  const lg_matrix matrix = lg_blocks_matrix(&p->blocks);
  const int n = p->size;
  double b[MAX_SIZE], kept[MAX_SIZE], x[MAX_SIZE], expected[MAX_SIZE];
  static double lu[MAX_SIZE * MAX_SIZE];
  int pivots[MAX_SIZE], sign = 0;
  for (int i = 0; i < n * n; i++) lu[i] = p->dense[i] * p->weights[i / n];
  for (int i = 0; i < n; i++) expected[i] = random_real(-1, 1);
  for (int i = 0; i < n; i++) b[i] = kept[i] = expected[i] / p->weights[i];
  ASSERT_OK(matrix.factor(matrix.self, p->weights, &sign));
  ASSERT_NEAR_MSG(sign, lg_dense_factor(n, lu, pivots), 0, "determinant's sign, seed %d", seed);
  lg_dense_solve(n, lu, pivots, expected);
  matrix.solve(matrix.self, b, x);
  double largest = 1;
  for (int i = 0; i < n; i++) largest = lg_max(largest, fabs(expected[i]));
  for (int i = 0; i < n; i++) {
    double residual = -kept[i];
    for (int j = 0; j < n; j++) residual += p->dense[i * n + j] * x[j];
    ASSERT_NEAR_MSG(residual * p->weights[i], 0, 1e-13 * largest, "residual, seed %d", seed);
    ASSERT_NEAR_MSG(x[i], expected[i], 1e-9 * largest, "solution, seed %d", seed);
    ASSERT_NEAR_MSG(b[i], kept[i], 0, "right-hand side, seed %d", seed);
  }
  matrix.solve(matrix.self, b, b);
  for (int i = 0; i < n; i++) ASSERT_NEAR_MSG(b[i], x[i], 0, "solve in place, seed %d", seed);
}

START_TEST(agrees_with_a_dense_solve) {
  static pair p;
  for (int seed = 0; seed < 400; seed++) {
    seed_random(seed);
    const int uniform = seed / 4 % 2 ? random_int(1, MAX_BLOCK + 1) : 0;
    make_pair(&p, random_int(1, MAX_BLOCKS + 1), uniform, seed % 4, _i);
    compare_solves(&p, seed);
    lg_arena_free(&p.arena);
  }
}
END_TEST

/* The diagonal blocks are large anti-diagonals of either sign, so that errors do not grow along the
 * chain. Summing the rows is what shows the solver that one side is empty. */
START_TEST(a_chain_coupled_one_way_agrees_with_a_dense_solve) {
  static pair p;
  const int n = 1 + _i / 2, way = _i % 2 ? 1 : -1;
  for (int seed = 0; seed < 6; seed++) {
    double scale[MAX_SIZE], sums[MAX_SIZE];
    seed_random(seed);
    make_pair(&p, seed < 2 ? 2 + seed : LONG_CHAIN, n, 0, seed % 2 ? SCALED_ROWS : GENERAL);
    for (int i = 0; i < p.size; i++) {
      scale[i] = sums[i] = 1;
      set_entry(&p, i, i / n * n + n - 1 - i % n, (random_int(0, 2) ? 8 : -8) / p.weights[i]);
      for (int j = 0; j < p.size; j++)
        if (j / n == i / n + way) set_entry(&p, i, j, 0);
    }
    const lg_matrix matrix = lg_blocks_matrix(&p.blocks);
    matrix.add_row_sums(matrix.self, scale, sums);
    compare_solves(&p, seed);
    ck_assert_int_eq(p.blocks.way, way);
    lg_arena_free(&p.arena);
  }
}
END_TEST

START_TEST(row_sums_and_a_shifted_diagonal_match_the_dense_form) {
  static pair p;
  double scale[MAX_SIZE], sums[MAX_SIZE];
  make_pair(&p, 6, 0, _i, GENERAL);
  const lg_matrix matrix = lg_blocks_matrix(&p.blocks);
  for (int i = 0; i < p.size; i++) sums[i] = scale[i] = random_real(1, 2);
  matrix.add_row_sums(matrix.self, scale, sums);
  matrix.add_diagonal(matrix.self, -3, scale);
  for (int i = 0; i < p.size; i++) {
    double expected = scale[i];
    for (int j = 0; j < p.size; j++) expected += fabs(p.dense[i * p.size + j]) * scale[j];
    ASSERT_NEAR(sums[i], expected, 1e-13);
    p.dense[i * p.size + i] -= 3 * scale[i];
  }
  compare_solves(&p, 0);
  lg_arena_free(&p.arena);
}
END_TEST

START_TEST(a_zero_column_anywhere_is_singular) {
  static pair p;
  for (int column = 0, sign = 0; column < 4 * 3 + _i; column++) {
    make_pair(&p, 4, 3, _i, GENERAL);
    for (int i = 0; i < p.size; i++) set_entry(&p, i, column, 0);
    const lg_matrix matrix = lg_blocks_matrix(&p.blocks);
    ASSERT_FAILS(matrix.factor(matrix.self, p.weights, &sign), LG_SINGULAR, "singular");
    lg_arena_free(&p.arena);
  }
}
END_TEST

START_TEST(the_dense_solver_matches_a_closed_form) {
  double a[] = {0, 2, 1, 1, 0, 0, 3, 0, 1}, x[] = {7, 1, 6}, singular[] = {1, 2, 2, 4};
  int pivots[3];
  ck_assert_int_eq(lg_dense_factor(3, a, pivots), -1);
  lg_dense_solve(3, a, pivots, x);
  for (int i = 0; i < 3; i++) ASSERT_NEAR(x[i], i + 1, 1e-14);
  ck_assert_int_eq(lg_dense_factor(2, singular, pivots), 0);
}
END_TEST

void blocks_tests(TCase *tests) {
  tcase_add_test(tests, the_dense_solver_matches_a_closed_form);
  tcase_add_loop_test(tests, agrees_with_a_dense_solve, GENERAL, SHAPE_COUNT);
  tcase_add_loop_test(tests, a_chain_coupled_one_way_agrees_with_a_dense_solve, 0, 8);
  tcase_add_loop_test(tests, row_sums_and_a_shifted_diagonal_match_the_dense_form, 0, 4);
  tcase_add_loop_test(tests, a_zero_column_anywhere_is_singular, 0, 4);
}
