#include "../support.h"

#include "expr/places.h"

enum { KNOTS = 300 };

/* Spacings that differ by ten decades, so that some buckets are crowded and most are empty. */
static lg_profile *uneven_profile(double *x, double *y) {
  lg_profile *profile = NULL;
  for (int i = 0; i < KNOTS; i++) {
    x[i] = i ? x[i - 1] + pow(10, random_real(-8, 2)) : -40;
    y[i] = random_real(-1, 1);
  }
  ASSERT_OK(lg_profile_new(x, y, KNOTS, false, &profile));
  return profile;
}

START_TEST(the_search_agrees_with_counting) {
  double x[KNOTS], y[KNOTS];
  lg_profile *profile = uneven_profile(x, y);
  for (int i = 0; i < KNOTS; i++) {
    ASSERT_NEAR(lg_profile_piece(profile, x[i]), i + 1, 0);
    ASSERT_NEAR(lg_profile_piece(profile, nextafter(x[i], -INFINITY)), i, 0);
    ASSERT_NEAR(lg_profile_at(profile, 0, x[i]), y[i], 0);
  }
  ck_assert_int_eq(lg_profile_piece(profile, INFINITY), KNOTS);
  ck_assert_int_eq(lg_profile_piece(profile, -INFINITY), 0);
  for (int order = 0; order < 5; order++) ck_assert(isnan(lg_profile_at(profile, order, NAN)));
  lg_profile_release(profile);
}
END_TEST

/* p(3 x), with its switches on [-10, 10]. The function is then the table's only user. */
static lg_status switches_of_stretched(lg_function *f, lg_list *places) {
  const double x[] = {-60, -3, 0.75, 0.75, 6, 60}, y[] = {0, 1, 2, 5, 3, 4};
  lg_graph *graph = &f->graph;
  lg_profile *profile = NULL;
  LG_TRY(lg_function_init(f));
  LG_TRY(lg_graph_init(graph));
  LG_TRY(lg_profile_new(x, y, COUNT(x), false, &profile));
  const int argument =
      lg_graph_binary(graph, LG_MUL, lg_graph_input(graph, 0), lg_graph_constant(graph, 3));
  f->roots[0] = lg_graph_profile(graph, profile, 0, argument);
  lg_profile_release(profile);
  LG_TRY(lg_function_adopt_graph(f));
  return lg_function_switches(f, -10, 10, places);
}

START_TEST(a_graph_keeps_its_table_and_survives_each_failed_allocation) {
  const double expected[] = {-1, 0.25, 2};
  lg_status status = LG_NO_MEMORY;
  for (long nth = 1; status != LG_OK; nth++) {
    lg_function f = {.outputs = 1};
    lg_list places = {0};
    ck_assert_int_eq(status, LG_NO_MEMORY);
    lg_arena_fail_at(nth);
    status = switches_of_stretched(&f, &places);
    lg_arena_fail_at(0);
    if (status == LG_OK) ck_assert_int_eq(places.count, COUNT(expected));
    for (int i = 0; status == LG_OK && i < COUNT(expected); i++)
      ASSERT_NEAR(places.x[i], expected[i], 0);
    lg_arena_free(&places.arena);
    if (status == LG_OK) ck_assert_int_eq(f.held_count, 1);
    lg_function_free(&f);
  }
}
END_TEST

void profile_tests(TCase *tests) {
  tcase_add_test(tests, the_search_agrees_with_counting);
  tcase_add_test(tests, a_graph_keeps_its_table_and_survives_each_failed_allocation);
}
