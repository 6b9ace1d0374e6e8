/* A sparse symmetric matrix of square blocks. Only the lower triangle is stored. */
#ifndef LUGAL_LINALG_SPARSE_H
#define LUGAL_LINALG_SPARSE_H

#include <stddef.h>

enum { LG_MAX_SPARSE_BLOCK = 10 };

typedef struct {
  int rows, block; /* block rows, and the size of a block */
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

/* Expands call(n), with a constant for the usual sizes of a block. */
#define LG_FOR_BLOCK_SIZE(a, call)                                                                 \
  switch ((a)->block) {                                                                            \
  case 3: call(3); break;                                                                          \
  case 6: call(6); break;                                                                          \
  case 10: call(10); break;                                                                        \
  default: call((a)->block);                                                                       \
  }

/* The block must be in the pattern, with column <= row. */
double *lg_sparse_block(const lg_sparse *a, int row, int column);

/* y = A x, and y += |A| x. */
void lg_sparse_multiply(const lg_sparse *a, const double *x, double *y);
void lg_sparse_add_absolute(const lg_sparse *a, const double *x, double *y);

/* own += (the blocks of one row but its last) x. */
void lg_sparse_gather(const lg_sparse *a, int row, const double *x, double *own);

/* Block Gauss-Seidel, given the inverses of the diagonal blocks. The forward sweep starts from
 * x = 0 and also gives the residual b - A x; the backward one needs room for a vector. */
void lg_sparse_sweep_forward(const lg_sparse *a, const double *inverses, const double *b, double *x,
                             double *residual);
void lg_sparse_sweep_backward(const lg_sparse *a, const double *inverses, const double *b,
                              double *x, double *room);

#endif
