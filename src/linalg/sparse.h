/* A sparse symmetric matrix of square blocks. Only the lower triangle is stored. */
#ifndef LUGAL_LINALG_SPARSE_H
#define LUGAL_LINALG_SPARSE_H

#include <stdbool.h>
#include <stddef.h>

enum { LG_MAX_SPARSE_BLOCK = 10 };
enum { LG_SPARSE_PARTS = 8, LG_PARALLEL_ROWS = 2000 };

typedef struct {
  int rows, block; /* block rows, and the size of a block */
  int begin, end;  /* the rows that this process has; the others are empty */
  int *first;      /* rows + 1: where each row's blocks begin */
  int *columns;    /* increasing in each row, so the diagonal block, stored whole, comes last */
  double *values;  /* each block by rows */
} lg_sparse;

static inline double *lg_sparse_entry(const lg_sparse *a, int entry) {
  return a->values + (size_t)entry * a->block * a->block;
}

static inline double *lg_sparse_diagonal(const lg_sparse *a, int row) {
  return lg_sparse_entry(a, a->first[row + 1] - 1);
}

/* The block must be in the pattern, with column <= row. */
static inline double *lg_sparse_block(const lg_sparse *a, int row, int column) {
  int entry = a->first[row];
  while (a->columns[entry] != column) entry++;
  return lg_sparse_entry(a, entry);
}

/* For threads, the rows are cut into a fixed number of parts. A row that reaches into an earlier
 * part is a seam. The parts' other rows are done side by side and the seams by one thread, so any
 * number of threads gives the same bits. */
static inline int lg_part_begin(const lg_sparse *a, int part) {
  return a->begin + (int)((long)(a->end - a->begin) * part / LG_SPARSE_PARTS);
}

static inline bool lg_is_seam(const lg_sparse *a, int part_begin, int row) {
  return a->columns[a->first[row]] < part_begin;
}

/* Expands call(n), with a constant for the size of a block. */
#define LG_FOR_BLOCK_SIZE(a, call)                                                                 \
  switch ((a)->block) {                                                                            \
  case 3: call(3); break;                                                                          \
  case 6: call(6); break;                                                                          \
  case 10: call(10); break;                                                                        \
  default: call(1);                                                                                \
  }

#endif
