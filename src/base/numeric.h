/* Small numeric helpers. Unlike fmin and fmax, these compile to one instruction. */
#ifndef LUGAL_BASE_NUMERIC_H
#define LUGAL_BASE_NUMERIC_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define LG_PI 3.14159265358979323846

/* A kernel that the compiler specialises for the constant arguments of each call. */
#define LG_KERNEL static inline __attribute__((always_inline))

/* A function that is compiled for each vector unit; the loader picks the best that the CPU has. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) &&                             \
    !defined(__SANITIZE_ADDRESS__)
#define LG_VECTORISED __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#else
#define LG_VECTORISED
#endif

/* Consecutive entries of an array. */
typedef double lg_four __attribute__((vector_size(32), aligned(8), may_alias));
typedef double lg_two __attribute__((vector_size(16), aligned(8), may_alias));

static inline double lg_max(double a, double b) { return a > b ? a : b; }
static inline double lg_min(double a, double b) { return a < b ? a : b; }
static inline int lg_imax(int a, int b) { return a > b ? a : b; }
static inline int lg_imin(int a, int b) { return a < b ? a : b; }

static inline double lg_dot(const double *a, const double *b, int count) {
  lg_four sums = {0};
  int i = 0;
  for (; i + 4 <= count; i += 4) sums += *(const lg_four *)(a + i) * *(const lg_four *)(b + i);
  double sum = count < 4 ? 0 : (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (; i < count; i++) sum += a[i] * b[i];
  return sum;
}

static inline bool lg_all_finite(const double *values, size_t count) {
  lg_four poison[4] = {{0}};
  size_t i = 0;
  for (; i + 16 <= count; i += 16)
    for (int k = 0; k < 4; k++) poison[k] += 0 * ((const lg_four *)(values + i))[k];
  for (; i + 4 <= count; i += 4) poison[0] += 0 * *(const lg_four *)(values + i);
  poison[0] = (poison[0] + poison[1]) + (poison[2] + poison[3]);
  double sum = count < 4 ? 0 : (poison[0][0] + poison[0][2]) + (poison[0][1] + poison[0][3]);
  for (; i < count; i++) sum += 0 * values[i];
  return sum == 0;
}

/* How many of some increasing values are less than x. */
static inline int lg_count_below(const double *values, int count, double x) {
  int low = 0;
  while (low < count) {
    const int middle = (low + count) / 2;
    if (values[middle] < x)
      low = middle + 1;
    else
      count = middle;
  }
  return low;
}

/* A few units in the last place of x: enough to land on one side of a jump written at x. */
static inline double lg_nudge(double x, double width) {
  return 4 * DBL_EPSILON * lg_max(fabs(x), 1e-3 * width);
}

#endif
