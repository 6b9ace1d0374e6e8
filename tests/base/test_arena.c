#include "../support.h"

#include "base/arena.h"

#include <stdint.h>

START_TEST(memory_is_zeroed_aligned_and_counted) {
  lg_arena arena = {0};
  for (int size = 0; size <= 40; size++) {
    unsigned char *bytes = LG_TAKE(&arena, size, unsigned char);
    ck_assert_ptr_nonnull(bytes);
    ck_assert_uint_eq((uintptr_t)bytes % _Alignof(max_align_t), 0);
    for (int i = 0; i < size; i++) ck_assert_int_eq(bytes[i], 0);
    memset(bytes, 0xFF, size);
  }
  ASSERT_OK(lg_arena_status(&arena));
  ck_assert_uint_eq(arena.bytes, 40 * 41 / 2);
  lg_arena_free(&arena);
  ck_assert_uint_eq(arena.bytes, 0);
  lg_arena_free(&arena);
}
END_TEST

START_TEST(sizes_that_overflow_are_refused) {
  lg_arena arena = {0};
  ck_assert_ptr_null(lg_arena_take(&arena, SIZE_MAX / 8 + 2, 8));
  ck_assert_ptr_null(LG_TAKE(&arena, -1, char));
  ASSERT_FAILS(lg_arena_status(&arena), LG_NO_MEMORY, "not enough memory");
}
END_TEST

START_TEST(a_failure_is_remembered_until_the_arena_is_freed) {
  lg_arena arena = {0};
  lg_arena_fail_at(3);
  for (int n = 1; n <= 5; n++) {
    ck_assert_int_eq(LG_TAKE(&arena, 4, int) == NULL, n == 3);
    ck_assert_int_eq(lg_arena_status(&arena), n < 3 ? LG_OK : LG_NO_MEMORY);
  }
  lg_arena_free(&arena);
  ASSERT_OK(lg_arena_status(&arena));
}
END_TEST

void arena_tests(TCase *tests) {
  tcase_add_test(tests, memory_is_zeroed_aligned_and_counted);
  tcase_add_test(tests, sizes_that_overflow_are_refused);
  tcase_add_test(tests, a_failure_is_remembered_until_the_arena_is_freed);
}
