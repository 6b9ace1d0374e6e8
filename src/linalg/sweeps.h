/* Block Gauss-Seidel. It waits on memory and only preconditions, so it reads a copy of the matrix
 * in single precision. The sums stay in double, which keeps it linear and symmetric. */
#ifndef LUGAL_LINALG_SWEEPS_H
#define LUGAL_LINALG_SWEEPS_H

#include "linalg/halo.h"

/* Rows are visited part by part, and the seams last. All arrays but `turn_of` go by that turn. */
typedef struct {
  const lg_halo *halo;
  int part_first[LG_SPARSE_PARTS + 2]; /* the seams are one more part */
  int *row_of, *turn_of;
  int *first, *columns; /* each row's blocks in the columns that have an earlier turn, */
  float *values;        /* over its scale */
  double *scales, *inverses;
} lg_sweeps;

/* Lays the copy out, for the pattern of the halo's matrix. */
lg_status lg_sweeps_init(lg_sweeps *self, const lg_halo *halo, lg_arena *arena);

/* Copies one part's values; parts may be done at once. False if a diagonal block is not positive
 * definite. */
bool lg_sweeps_load(const lg_sweeps *self, int part);

/* The forward sweep starts from x = 0, and also gives the residual b - A x. The backward one
 * improves x, and needs room for a vector. */
void lg_sweep_forward(const lg_sweeps *self, const double *b, double *x, double *residual);
void lg_sweep_backward(const lg_sweeps *self, const double *b, double *x, double *room);

#endif
