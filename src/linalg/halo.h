/* What ranks exchange when each has some rows of a sparse matrix. Vectors have room for all rows,
 * but a rank keeps only its own up to date, and those of the halo when it asks for them. The halo
 * is the rows that a later rank's rows reach. In one process these calls do nothing. */
#ifndef LUGAL_LINALG_HALO_H
#define LUGAL_LINALG_HALO_H

#include "base/arena.h"
#include "linalg/ranks.h"
#include "linalg/sparse.h"

typedef struct {
  const lg_ranks *ranks; /* may be NULL */
  const lg_sparse *matrix;
  int count, *rows;
  double *buffer;
} lg_halo;

/* Start from { ranks, matrix }. */
lg_status lg_halo_init(lg_halo *self, lg_arena *arena);

/* The status itself if it is LG_OK on all ranks, and else a lack of memory on all. */
lg_status lg_halo_agree(const lg_halo *self, lg_status status);

/* Sets x in the other ranks' rows of the halo. */
void lg_halo_fetch(const lg_halo *self, double *x);

/* Zeroes y there; and hands what has since been added there to the rows' owners. */
void lg_halo_clear(const lg_halo *self, double *y);
void lg_halo_collect(const lg_halo *self, double *y);

double lg_halo_sum(const lg_halo *self, double value);
double lg_halo_largest(const lg_halo *self, double value);

#endif
