/* Products of vectors with a row of small square blocks, in single or double precision. Each is
 * inlined where the size of a block is a constant: 1, 3, 6 or 10. */
#ifndef LUGAL_LINALG_BLOCK_PRODUCTS_H
#define LUGAL_LINALG_BLOCK_PRODUCTS_H

#include "base/numeric.h"
#include "linalg/sparse.h"

/* n numbers, in as few registers as will hold them. */
typedef struct {
  lg_four fours[2];
  lg_two two;
  double one;
} lg_strip;

typedef enum { LG_DOUBLES, LG_MAGNITUDES, LG_FLOATS } lg_reading;

typedef struct {
  lg_reading reading;
  const void *values; /* each block by rows */
  const int *columns;
  int first, last; /* entries; the last is left out */
} lg_block_list;

LG_KERNEL double lg_read_entry(lg_reading reading, const void *values, size_t at) {
  if (reading == LG_FLOATS) return ((const float *)values)[at];
  const double value = ((const double *)values)[at];
  return reading == LG_MAGNITUDES ? fabs(value) : value;
}

LG_KERNEL void lg_prefetch(const void *from, size_t bytes) {
  enum { LINE = 64 };
  for (size_t i = 0; i < bytes; i += LINE) __builtin_prefetch((const char *)from + i);
  __builtin_prefetch((const char *)from + bytes - 1);
}

enum { LG_ROWS_AHEAD = 3 }; /* so many are asked of memory before their turn */

LG_KERNEL void lg_prefetch_row(const lg_sparse *a, int n, int row) {
  lg_prefetch(a->values + (size_t)a->first[row] * n * n,
              sizeof(double) * n * n * (a->first[row + 1] - a->first[row]));
}

LG_KERNEL lg_block_list lg_blocks_of(const lg_sparse *a, int first, int last) {
  return (lg_block_list){LG_DOUBLES, a->values, a->columns, first, last};
}

/* Member by member: after an initialiser the compiler would keep them in memory. */
LG_KERNEL void lg_strips_clear(lg_strip *strips, int count) {
#pragma GCC unroll 10
  for (int i = 0; i < count; i++) {
    strips[i].fours[0] = strips[i].fours[1] = (lg_four){0};
    strips[i].two = (lg_two){0};
    strips[i].one = 0;
  }
}

LG_KERNEL lg_strip lg_strip_read(int n, lg_reading reading, const void *values, size_t at) {
  lg_strip strip;
  lg_strips_clear(&strip, 1);
#define READ(i) lg_read_entry(reading, values, at + (i))
  if (n >= 4) strip.fours[0] = (lg_four){READ(0), READ(1), READ(2), READ(3)};
  if (n >= 8) strip.fours[1] = (lg_four){READ(4), READ(5), READ(6), READ(7)};
  if (n & 2) strip.two = (lg_two){READ(n & ~3), READ((n & ~3) + 1)};
  if (n & 1) strip.one = READ(n - 1);
#undef READ
  return strip;
}

LG_KERNEL void lg_strip_write(int n, const lg_strip *strip, double *to) {
  if (n >= 4) *(lg_four *)to = strip->fours[0];
  if (n >= 8) *(lg_four *)(to + 4) = strip->fours[1];
  if (n & 2) *(lg_two *)(to + (n & ~3)) = strip->two;
  if (n & 1) to[n - 1] = strip->one;
}

LG_KERNEL void lg_strip_add_to(int n, const lg_strip *strip, double *to) {
  if (n >= 4) *(lg_four *)to += strip->fours[0];
  if (n >= 8) *(lg_four *)(to + 4) += strip->fours[1];
  if (n & 2) *(lg_two *)(to + (n & ~3)) += strip->two;
  if (n & 1) to[n - 1] += strip->one;
}

LG_KERNEL void lg_strip_add_multiple(int n, double factor, const lg_strip *strip, lg_strip *sum) {
  if (n >= 4) sum->fours[0] += factor * strip->fours[0];
  if (n >= 8) sum->fours[1] += factor * strip->fours[1];
  if (n & 2) sum->two += factor * strip->two;
  if (n & 1) sum->one += factor * strip->one;
}

/* transpose(block) x, for the block whose first entry is `at`. */
LG_KERNEL lg_strip lg_transposed_product(int n, lg_reading reading, const void *values, size_t at,
                                         const double *x) {
  lg_strip sum;
  lg_strips_clear(&sum, 1);
#pragma GCC unroll 10
  for (int i = 0; i < n; i++) {
    const lg_strip row = lg_strip_read(n, reading, values, at + i * n);
    lg_strip_add_multiple(n, x[i], &row, &sum);
  }
  return sum;
}

/* own += factor (the blocks) x. Summing by entries first leaves one reduction for the row. */
LG_KERNEL void lg_gather(int n, lg_block_list list, double factor, const double *x, double *own) {
  lg_strip sums[LG_MAX_SPARSE_BLOCK];
  lg_strips_clear(sums, n);
  for (int entry = list.first; entry < list.last; entry++) {
    const lg_strip from = lg_strip_read(n, LG_DOUBLES, x, (size_t)list.columns[entry] * n);
#pragma GCC unroll 10
    for (int i = 0; i < n; i++) {
      const lg_strip row = lg_strip_read(n, list.reading, list.values, ((size_t)entry * n + i) * n);
      if (n >= 4) sums[i].fours[0] += row.fours[0] * from.fours[0];
      if (n >= 8) sums[i].fours[0] += row.fours[1] * from.fours[1];
      if (n & 2) sums[i].two += row.two * from.two;
      if (n & 1) sums[i].one += row.one * from.one;
    }
  }
#pragma GCC unroll 10
  for (int i = 0; i < n; i++) {
    const lg_four four = sums[i].fours[0];
    lg_two two = sums[i].two;
    if (n >= 4) two += (lg_two){four[0], four[1]} + (lg_two){four[2], four[3]};
    own[i] += factor * (n & 1 ? two[0] + two[1] + sums[i].one : two[0] + two[1]);
  }
}

/* y += factor transpose(the blocks) own */
LG_KERNEL void lg_scatter(int n, lg_block_list list, double factor, const double *own, double *y) {
  double scaled[LG_MAX_SPARSE_BLOCK];
  for (int i = 0; i < n; i++) scaled[i] = factor * own[i];
  for (int entry = list.first; entry < list.last; entry++) {
    const lg_strip product =
        lg_transposed_product(n, list.reading, list.values, (size_t)entry * n * n, scaled);
    lg_strip_add_to(n, &product, y + (size_t)list.columns[entry] * n);
  }
}

#endif
