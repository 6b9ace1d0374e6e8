/* hypre's conjugate gradients. The preconditioner is a Gauss-Seidel sweep, a BoomerAMG cycle on the
 * coarse space, and another sweep; with one unknown to a row it is the cycle alone. */
#include "mpi/solve.h"

#include "mpi/matrices.h"

#include <float.h>
#include <math.h>
#include <mpi.h>
#include <string.h>

enum { MAX_LEVELS = 25, MAX_ITERATIONS = 1000 };

typedef struct {
  HYPRE_IJVector builder;
  HYPRE_ParVector entries;
} vector;

typedef struct {
  lg_shared_matrix fine, coarse, prolongation;
  vector residual, coarse_residual, correction;
  HYPRE_Solver sweep, cycle;
} levels;

static vector make_vector(lg_span rows, const double *values) {
  vector made = {0};
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, rows.low, rows.high, &made.builder);
  HYPRE_IJVectorSetObjectType(made.builder, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(made.builder);
  if (values)
    HYPRE_IJVectorSetValues(made.builder, rows.high - rows.low + 1, NULL, values + rows.low);
  HYPRE_IJVectorAssemble(made.builder);
  HYPRE_IJVectorGetObject(made.builder, (void **)&made.entries);
  return made;
}

static HYPRE_Solver make_cycle(HYPRE_ParCSRMatrix a, vector like, int max_levels) {
  enum { SYMMETRIC_GAUSS_SEIDEL = 8 };
  HYPRE_Solver cycle = NULL;
  HYPRE_BoomerAMGCreate(&cycle);
  HYPRE_BoomerAMGSetMaxLevels(cycle, max_levels);
  HYPRE_BoomerAMGSetRelaxType(cycle, SYMMETRIC_GAUSS_SEIDEL);
  HYPRE_BoomerAMGSetMaxIter(cycle, 1);
  HYPRE_BoomerAMGSetTol(cycle, 0);
  HYPRE_BoomerAMGSetup(cycle, a, like.entries, like.entries);
  return cycle;
}

/* hypre has cleared z. */
static HYPRE_Int precondition(HYPRE_Solver context, HYPRE_ParCSRMatrix a, HYPRE_ParVector r,
                              HYPRE_ParVector z) {
  const levels *self = (const levels *)context;
  if (!self->sweep) return HYPRE_BoomerAMGSolve(self->cycle, a, r, z);
  HYPRE_BoomerAMGSolve(self->sweep, a, r, z);
  HYPRE_ParVectorCopy(r, self->residual.entries);
  HYPRE_ParCSRMatrixMatvec(-1, a, z, 1, self->residual.entries);
  HYPRE_ParCSRMatrixMatvecT(1, self->prolongation.rows, self->residual.entries, 0,
                            self->coarse_residual.entries);
  HYPRE_ParVectorSetConstantValues(self->correction.entries, 0);
  HYPRE_BoomerAMGSolve(self->cycle, self->coarse.rows, self->coarse_residual.entries,
                       self->correction.entries);
  HYPRE_ParCSRMatrixMatvec(1, self->prolongation.rows, self->correction.entries, 1, z);
  return HYPRE_BoomerAMGSolve(self->sweep, a, r, z);
}

static HYPRE_Int is_set_up(HYPRE_Solver context, HYPRE_ParCSRMatrix a, HYPRE_ParVector r,
                           HYPRE_ParVector z) {
  (void)context, (void)a, (void)r, (void)z;
  return 0;
}

static levels make_levels(const lg_shared_system *system, lg_span own) {
  const long size = system->coarse.size, rows = system->matrix->rows;
  const lg_span coarse = {(int)(size * system->begin / rows), (int)(size * system->end / rows) - 1};
  levels self = {0};
  self.residual = make_vector(own, NULL);
  if (system->matrix->block >= 3) {
    self.coarse = lg_coarse_matrix(system, coarse);
    self.prolongation = lg_prolongation(system, own, coarse);
    self.coarse_residual = make_vector(coarse, NULL);
    self.correction = make_vector(coarse, NULL);
    self.cycle = make_cycle(self.coarse.rows, self.correction, MAX_LEVELS);
  }
  self.fine = lg_fine_matrix(system, own);
  if (self.cycle)
    self.sweep = make_cycle(self.fine.rows, self.residual, 1);
  else
    self.cycle = make_cycle(self.fine.rows, self.residual, MAX_LEVELS);
  return self;
}

static double largest_over_ranks(const double *values, lg_span own) {
  double largest = 0;
  for (int i = own.low; i <= own.high; i++)
    largest = isnan(values[i]) ? INFINITY : fmax(largest, fabs(values[i]));
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return largest;
}

/* A backward error, which stays small however ill-conditioned the matrix is. */
static double relative_residual(const levels *self, const lg_sparse *a, lg_span own, vector b,
                                vector x, double *room) {
  const int n = a->block, count = own.high - own.low + 1;
  HYPRE_IJVectorGetValues(x.builder, count, NULL, room + own.low);
  const double size = largest_over_ranks(room, own);
  HYPRE_ParVectorCopy(b.entries, self->residual.entries);
  HYPRE_ParCSRMatrixMatvec(-1, self->fine.rows, x.entries, 1, self->residual.entries);
  HYPRE_IJVectorGetValues(self->residual.builder, count, NULL, room + own.low);
  for (int i = own.low; i <= own.high; i++)
    room[i] /= lg_sparse_diagonal(a, i / n)[i % n * (n + 1)];
  const double left = largest_over_ranks(room, own);
  return left == 0 ? 0 : left / size;
}

void lg_solve_shared(const lg_shared_system *system, double *x, int *iterations, double *residual) {
  const int block = system->matrix->block, size = system->matrix->rows * block;
  const lg_span own = {system->begin * block, system->end * block - 1};
  HYPRE_Init();
  levels self = make_levels(system, own);
  const double scale = fmax(largest_over_ranks(system->rhs, own), DBL_MIN); /* squares must fit */
  for (int i = own.low; i <= own.high; i++) x[i] = system->rhs[i] / scale;
  const vector b = make_vector(own, x), solution = make_vector(own, NULL);
  HYPRE_Solver solver = NULL;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
  HYPRE_ParCSRPCGSetTol(solver, 1e-13);
  HYPRE_ParCSRPCGSetMaxIter(solver, MAX_ITERATIONS);
  HYPRE_ParCSRPCGSetPrecond(solver, precondition, is_set_up, (HYPRE_Solver)&self);
  HYPRE_ParCSRPCGSetup(solver, self.fine.rows, b.entries, solution.entries);
  HYPRE_ParCSRPCGSolve(solver, self.fine.rows, b.entries, solution.entries);
  HYPRE_ParCSRPCGGetNumIterations(solver, iterations);
  *residual = *iterations < MAX_ITERATIONS
                  ? relative_residual(&self, system->matrix, own, b, solution, x)
                  : INFINITY;
  memset(x, 0, size * sizeof(double));
  HYPRE_IJVectorGetValues(solution.builder, own.high - own.low + 1, NULL, x + own.low);
  for (int i = own.low; i <= own.high; i++) x[i] *= scale;
  MPI_Allreduce(MPI_IN_PLACE, x, size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);

  HYPRE_ParCSRPCGDestroy(solver);
  HYPRE_BoomerAMGDestroy(self.cycle);
  if (self.sweep) HYPRE_BoomerAMGDestroy(self.sweep);
  const lg_shared_matrix matrices[] = {self.fine, self.coarse, self.prolongation};
  const vector vectors[] = {self.residual, self.coarse_residual, self.correction, b, solution};
  for (int i = 0; i < 3; i++)
    if (matrices[i].builder) HYPRE_IJMatrixDestroy(matrices[i].builder);
  for (int i = 0; i < 5; i++)
    if (vectors[i].builder) HYPRE_IJVectorDestroy(vectors[i].builder);
  HYPRE_ClearAllErrors();
  HYPRE_Finalize();
}
