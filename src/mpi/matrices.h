/* This rank's part of a shared system, as hypre's matrices. */
#ifndef LUGAL_MPI_MATRICES_H
#define LUGAL_MPI_MATRICES_H

#include "linalg/ranks.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

/* This rank's rows: first and last. */
typedef struct {
  int low, high;
} lg_span;

typedef struct {
  HYPRE_IJMatrix builder;
  HYPRE_ParCSRMatrix rows;
} lg_shared_matrix;

lg_shared_matrix lg_fine_matrix(const lg_shared_system *system, lg_span own);
lg_shared_matrix lg_coarse_matrix(const lg_shared_system *system, lg_span coarse);
lg_shared_matrix lg_prolongation(const lg_shared_system *system, lg_span own, lg_span coarse);

#endif
