#include "../support.h"

#include "base/parts.h"

#include <stdlib.h>

static const int sizes[] = {0, 1, 29999, 30001, (5 << 20) + 3};

static double sum_of_places(const void *context, int begin, int end) {
  (void)context;
  return (begin + end - 1.0) * (end - begin) / 2;
}

static double end_of_part(const void *context, int begin, int end) {
  (void)context, (void)begin;
  return end;
}

START_TEST(parts_cover_the_range_once) {
  const int size = sizes[_i];
  ck_assert_double_eq(lg_sum_of_parts(size, sum_of_places, NULL), (size - 1.0) * size / 2);
  ck_assert_double_eq(lg_largest_of_parts(size, end_of_part, NULL), size);
}
END_TEST

START_TEST(copies_and_clears_exactly_the_bytes_asked_for) {
  const int size = sizes[_i];
  unsigned char *from = malloc(2 * (size_t)size + 1), *to = from + size;
  int wrong = 0;
  for (int i = 0; i < size; i++) from[i] = (unsigned char)(1 + i % 251);
  to[size] = 255;
  lg_set_bytes(to, from, size);
  lg_set_bytes(from, NULL, size);
  for (int i = 0; i < size; i++) wrong += from[i] != 0 || to[i] != 1 + i % 251;
  wrong += to[size] != 255;
  free(from);
  ck_assert_int_eq(wrong, 0);
}
END_TEST

void parts_tests(TCase *tests) {
  tcase_add_loop_test(tests, parts_cover_the_range_once, 0, COUNT(sizes));
  tcase_add_loop_test(tests, copies_and_clears_exactly_the_bytes_asked_for, 0, COUNT(sizes));
}
