#include "../support.h"

#include "base/root.h"

typedef struct {
  double (*f)(double);
  double a, b, root;
  int most_calls;
} bracket;

typedef struct {
  double (*f)(double);
  double latest;
  int calls;
} probe;

static lg_status evaluate(void *context, double x, double *value) {
  probe *self = context;
  self->latest = x;
  self->calls++;
  *value = self->f(x);
  return isnan(*value) ? LG_FAIL(LG_BAD_STATE, "undefined") : LG_OK;
}

static double jump(double x) { return x < 0.3 ? -1 : 1000; }
static double steep(double x) { return cbrt(x - 0.7); }
static double lopsided(double x) { return exp(40 * x) - 2; }
static double tiny(double x) { return 1e-150 * (x * x - 2); }

static const bracket brackets[] = {
    {cos, 0, 3, LG_PI / 2, 15},
    {cos, 3, 0, LG_PI / 2, 15},
    {log, 0.01, 50, 1, 25},
    {tiny, 1, 2, 1.4142135623730951, 15},
    {jump, 0, 1, 0.3, 240},
    {steep, 0, 1, 0.7, 240},
    {lopsided, -1, 1, 0.6931471805599453 / 40, 60},
};

START_TEST(finds_the_root_and_calls_last_there) {
  const bracket *b = &brackets[_i];
  probe self = {.f = b->f};
  double root = NAN;
  ASSERT_OK(lg_find_root(evaluate, &self, b->a, b->f(b->a), b->b, b->f(b->b), &root));
  ASSERT_NEAR(root, b->root, 4 * DBL_EPSILON * lg_max(b->a, b->b));
  ck_assert_double_eq(self.latest, root);
  ck_assert_int_le(self.calls, b->most_calls);
}
END_TEST

START_TEST(passes_on_a_failure) {
  probe self = {.f = log};
  double root = 0;
  ASSERT_FAILS(lg_find_root(evaluate, &self, -3, -1, 2, 1, &root), LG_BAD_STATE, "undefined");
  ck_assert_int_eq(self.calls, 1);
}
END_TEST

void root_tests(TCase *tests) {
  tcase_add_loop_test(tests, finds_the_root_and_calls_last_there, 0, COUNT(brackets));
  tcase_add_test(tests, passes_on_a_failure);
}
