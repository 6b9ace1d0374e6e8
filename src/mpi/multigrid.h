/* hypre's BoomerAMG, as linalg/ranks.h describes it. */
#ifndef LUGAL_MPI_MULTIGRID_H
#define LUGAL_MPI_MULTIGRID_H

#include "linalg/ranks.h"

lg_multigrid *lg_open_multigrid(int size);
void lg_add_to_multigrid(const lg_multigrid *self, int row, int column, double value);
void lg_finish_multigrid(lg_multigrid *self);
void lg_multigrid_cycle(const lg_multigrid *self, double *x);
void lg_close_multigrid(lg_multigrid *self);

#endif
