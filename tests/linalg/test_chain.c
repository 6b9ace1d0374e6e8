#include "../support.h"

#include "linalg/chain.h"
#include "linalg/dense.h"

#include <string.h>

enum { MAX_CELLS = 8, MAX_SIZE = 100 };

/* The dense twin of a chain, and the memory of both. */
typedef struct {
  int size, first[MAX_CELLS + 1];
  double dense[MAX_SIZE * MAX_SIZE];
  lg_arena arena;
} pair;

/* Random entries for so many columns of a row. Returns the place after them. */
static double *fill(pair *p, double *entries, int row, int column, int count) {
  for (int k = 0; k < count; k++) {
    entries[k] = random_real(-1, 1);
    p->dense[row * p->size + column + k] += entries[k];
  }
  return entries + count;
}

static void make_pair(pair *p, lg_chain *chain, int cells, int node, int parameters, int dense) {
  memset(p, 0, sizeof *p);
  for (int i = 0; i < cells; i++) p->first[i + 1] = p->first[i] + node * random_int(1, 4);
  ASSERT_OK(lg_chain_init(chain, cells, p->first, node, parameters, dense, &p->arena));
  lg_chain_clear(chain);
  p->size = lg_chain_size(chain);
  for (int i = 0; i < cells; i++) {
    double *entries = lg_chain_cell(chain, i);
    for (int row = p->first[i]; row < p->first[i + 1]; row++) {
      entries = fill(p, entries, row, p->first[i], p->first[i + 1] - p->first[i]);
      entries = fill(p, entries, row, lg_chain_node(chain, i), node);
      entries = fill(p, entries, row, p->size - parameters, parameters);
    }
  }
  for (int r = 0; r < node + parameters; r++)
    fill(p, lg_chain_closing_row(chain, r), p->first[cells] + r, lg_chain_node(chain, cells),
         lg_chain_corner_size(chain));
  for (int r = 0; r < dense; r++)
    fill(p, lg_chain_dense_row(chain, r), p->size - dense + r, 0, p->size);
}

START_TEST(solves_as_dense_elimination_does) {
  static pair p;
  lg_chain chain;
  seed_random(_i);
  const int parameters = random_int(0, 4);
  make_pair(&p, &chain, random_int(1, MAX_CELLS + 1), random_int(1, 4), parameters,
            random_int(0, parameters + 1));
  double b[MAX_SIZE], x[MAX_SIZE], expected[MAX_SIZE], weights[MAX_SIZE], largest = 1;
  int pivots[MAX_SIZE], sign = 0;
  for (int i = 0; i < p.size; i++) {
    b[i] = expected[i] = random_real(-1, 1);
    weights[i] = random_real(0.5, 2);
  }
  const lg_matrix matrix = lg_chain_matrix(&chain);
  ASSERT_OK(matrix.factor(matrix.self, weights, &sign));
  matrix.solve(matrix.self, b, x);
  ck_assert_int_eq(sign, lg_dense_factor(p.size, p.dense, pivots));
  lg_dense_solve(p.size, p.dense, pivots, expected);
  for (int i = 0; i < p.size; i++) largest = lg_max(largest, fabs(expected[i]));
  for (int i = 0; i < p.size; i++)
    ASSERT_NEAR_MSG(x[i], expected[i], 1e-12 * largest * largest, "unknown %d, seed %d", i, _i);
  lg_arena_free(&p.arena);
}
END_TEST

void chain_tests(TCase *tests) {
  tcase_add_loop_test(tests, solves_as_dense_elimination_does, 0, 40);
}
