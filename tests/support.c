#include "support.h"

#include <stdint.h>

/* Long enough for the slowest script under the sanitizers on a busy machine. */
enum { TIMEOUT_SECONDS = 300 };

static uint64_t random_state;

void seed_random(int seed) { random_state = 0x9E3779B97F4A7C15U * (uint64_t)seed; }

double random_real(double from, double to) {
  random_state = 6364136223846793005U * random_state + 1442695040888963407U;
  return from + (to - from) * 0x1p-53 * (double)(random_state >> 11);
}

int random_int(int from, int to) { return (int)floor(random_real(from, to)); }

static void reset_random(void) { seed_random(0); }

TCase *add_suite(SRunner *runner, const char *name) {
  Suite *suite = suite_create(name);
  TCase *tests = tcase_create(name);
  tcase_set_timeout(tests, TIMEOUT_SECONDS);
  tcase_add_checked_fixture(tests, reset_random, NULL);
  suite_add_tcase(suite, tests);
  srunner_add_suite(runner, suite);
  return tests;
}

double *blocks_entry(const lg_blocks *matrix, int row, int column) {
  if (row >= matrix->inner) return lg_blocks_border_row(matrix, row - matrix->inner) + column;
  int block = 0;
  while (matrix->first[block + 1] <= row) block++;
  const lg_block_row rows = lg_blocks_row(matrix, block);
  const int offset = (row - matrix->first[block]) * rows.stride;
  if (column >= matrix->inner) return rows.border + offset + (column - matrix->inner);
  const int place = column - matrix->first[lg_imax(block - 1, 0)];
  return place >= 0 && place < rows.border - rows.lower ? rows.lower + offset + place : NULL;
}
