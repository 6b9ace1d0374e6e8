/* Each rank owns an equal stretch of the rows. hypre sends it what the others add to them. */
#include "mpi/multigrid.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  HYPRE_IJVector builder;
  HYPRE_ParVector entries;
} vector;

struct lg_multigrid {
  int size, begin, end;
  HYPRE_IJMatrix builder;
  HYPRE_ParCSRMatrix matrix;
  vector given, result;
  HYPRE_Solver cycle;
};

static vector make_vector(const lg_multigrid *self) {
  vector made = {0};
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, self->begin, self->end - 1, &made.builder);
  HYPRE_IJVectorSetObjectType(made.builder, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(made.builder);
  HYPRE_IJVectorAssemble(made.builder);
  HYPRE_IJVectorGetObject(made.builder, (void **)&made.entries);
  return made;
}

lg_multigrid *lg_open_multigrid(int size) {
  lg_multigrid *self = calloc(1, sizeof *self);
  if (!self) {
    fputs("lugal: not enough memory\n", stderr);
    exit(1);
  }
  int rank = 0, count = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  self->size = size;
  self->begin = (int)((long)size * rank / count);
  self->end = (int)((long)size * (rank + 1) / count);
  HYPRE_Init();
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, self->begin, self->end - 1, self->begin, self->end - 1,
                       &self->builder);
  HYPRE_IJMatrixSetObjectType(self->builder, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(self->builder);
  return self;
}

void lg_add_to_multigrid(const lg_multigrid *self, int row, int column, double value) {
  int one = 1;
  HYPRE_IJMatrixAddToValues(self->builder, 1, &one, &row, &column, &value);
  if (row != column) HYPRE_IJMatrixAddToValues(self->builder, 1, &one, &column, &row, &value);
}

void lg_finish_multigrid(lg_multigrid *self) {
  enum { SYMMETRIC_GAUSS_SEIDEL = 8 };
  HYPRE_IJMatrixAssemble(self->builder);
  HYPRE_IJMatrixGetObject(self->builder, (void **)&self->matrix);
  self->given = make_vector(self);
  self->result = make_vector(self);
  HYPRE_BoomerAMGCreate(&self->cycle);
  HYPRE_BoomerAMGSetRelaxType(self->cycle, SYMMETRIC_GAUSS_SEIDEL);
  HYPRE_BoomerAMGSetMaxIter(self->cycle, 1);
  HYPRE_BoomerAMGSetTol(self->cycle, 0);
  HYPRE_BoomerAMGSetup(self->cycle, self->matrix, self->given.entries, self->result.entries);
}

void lg_multigrid_cycle(const lg_multigrid *self, double *x) {
  const int count = self->end - self->begin;
  MPI_Allreduce(MPI_IN_PLACE, x, self->size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  HYPRE_IJVectorSetValues(self->given.builder, count, NULL, x + self->begin);
  HYPRE_ParVectorSetConstantValues(self->result.entries, 0);
  HYPRE_BoomerAMGSolve(self->cycle, self->matrix, self->given.entries, self->result.entries);
  memset(x, 0, self->size * sizeof(double));
  HYPRE_IJVectorGetValues(self->result.builder, count, NULL, x + self->begin);
  MPI_Allreduce(MPI_IN_PLACE, x, self->size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

void lg_close_multigrid(lg_multigrid *self) {
  HYPRE_BoomerAMGDestroy(self->cycle);
  HYPRE_IJMatrixDestroy(self->builder);
  HYPRE_IJVectorDestroy(self->given.builder);
  HYPRE_IJVectorDestroy(self->result.builder);
  HYPRE_ClearAllErrors();
  HYPRE_Finalize();
  free(self);
}
