#include "base/parts.h"

#include "base/numeric.h"

#include <string.h>

enum { LONG_RANGE = 30000, PARTS = 32, PIECE = 1 << 20 };

static void in_parts(int size, lg_part_work work, const void *context, double *results) {
#pragma omp parallel for schedule(guided)
  for (long part = 0; part < PARTS; part++)
    results[part] = work(context, (int)(size * part / PARTS), (int)(size * (part + 1) / PARTS));
}

double lg_largest_of_parts(int size, lg_part_work work, const void *context) {
  double results[PARTS];
  if (size < LONG_RANGE) return work(context, 0, size);
  in_parts(size, work, context, results);
  for (int part = 1; part < PARTS; part++) results[0] = lg_max(results[0], results[part]);
  return results[0];
}

double lg_sum_of_parts(int size, lg_part_work work, const void *context) {
  double results[PARTS], sum = 0;
  if (size < LONG_RANGE) return work(context, 0, size);
  in_parts(size, work, context, results);
  for (int part = 0; part < PARTS; part++) sum += results[part];
  return sum;
}

static void *set_piece(char *to, const char *from, size_t at, size_t bytes) {
  return from ? memcpy(to + at, from + at, bytes) : memset(to + at, 0, bytes);
}

void *lg_set_bytes(void *to, const void *from, size_t bytes) {
  if (bytes < 2 * PIECE) return set_piece(to, from, 0, bytes);
#pragma omp parallel for schedule(guided)
  for (size_t at = 0; at < bytes; at += PIECE)
    set_piece(to, from, at, bytes - at < PIECE ? bytes - at : PIECE);
  return to;
}
