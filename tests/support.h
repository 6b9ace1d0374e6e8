/* What the suites share. */
#ifndef LUGAL_TESTS_SUPPORT_H
#define LUGAL_TESTS_SUPPORT_H

#include "base/numeric.h"
#include "linalg/blocks.h"
#include "suites.h"

#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* Check's own assertions write to a file even when they pass, which is too slow for inner loops. */
#define ASSERT_NEAR_MSG(actual, expected, tolerance, format, ...)                                  \
  do {                                                                                             \
    const double actual_ = (actual), expected_ = (expected), tolerance_ = (tolerance);             \
    if (!(fabs(actual_ - expected_) <= tolerance_))                                                \
      ck_abort_msg(format ": %.17g is not within %g of %.17g", __VA_ARGS__, actual_, tolerance_,   \
                   expected_);                                                                     \
  } while (0)
#define ASSERT_NEAR(actual, expected, tolerance)                                                   \
  ASSERT_NEAR_MSG(actual, expected, tolerance, "%s", #actual)

#define ASSERT_OK(call)                                                                            \
  do {                                                                                             \
    if ((call) != LG_OK) ck_abort_msg("%s failed: %s", #call, lg_message());                       \
  } while (0)

#define ASSERT_FAILS(call, status, text)                                                           \
  do {                                                                                             \
    ck_assert_int_eq(call, status);                                                                \
    ck_assert_msg(strstr(lg_message(), text), "no '%s' in: %s", text, lg_message());               \
  } while (0)

/* A new suite with one case, which is returned. `name` must outlive the runner. */
TCase *add_suite(SRunner *runner, const char *name);

/* The same numbers on every machine; each test starts from seed 0. Both ranges are half open. */
void seed_random(int seed);
double random_real(double from, double to);
int random_int(int from, int to);

/* Where an entry of the whole matrix is stored, or NULL if it is outside the pattern. */
double *blocks_entry(const lg_blocks *matrix, int row, int column);

#endif
