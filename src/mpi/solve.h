/* The `solve` of lg_ranks. */
#ifndef LUGAL_MPI_SOLVE_H
#define LUGAL_MPI_SOLVE_H

#include "linalg/ranks.h"

void lg_solve_shared(const lg_shared_system *system, double *x, int *iterations, double *residual);

#endif
