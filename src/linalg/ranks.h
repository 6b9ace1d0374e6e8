/* The processes of a run under mpirun. All that needs MPI is in a module, src/mpi, which is loaded
 * only then. Each call but take_ticket and leave must be made by every rank. */
#ifndef LUGAL_LINALG_RANKS_H
#define LUGAL_LINALG_RANKS_H

#include "linalg/two_level.h"

/* A symmetric system of which this rank has the lower blocks in the rows from `begin` to `end`. */
typedef struct {
  const lg_sparse *matrix;
  int begin, end;
  lg_coarse_space coarse;
  const double *rhs; /* whole, but only this rank's rows are read */
} lg_shared_system;

typedef struct {
  int rank, count;
  bool is_alone; /* set while this rank does work of its own, such as a case of a sweep */
  void (*broadcast)(int root, void *data, size_t bytes);
  bool (*all_equal)(double value);
  /* Says that this rank is ending, and waits for the others to. Returns whether it is the one to
   * report a failure: the first that has failed, or one that they have left waiting. */
  bool (*leave)(bool has_failed);
  /* Tickets count from 0 after each reset, and go to whichever rank asks first. Each rank must go
   * on until it gets one of `count` or more. */
  void (*reset_tickets)(long count);
  long (*take_ticket)(void);
  /* Every rank gets all of x. *residual is the largest row's, relative to its diagonal entry times
   * the size of x; infinite if the iteration did not end. */
  void (*solve)(const lg_shared_system *system, double *x, int *iterations, double *residual);
} lg_ranks;

/* Loads the module and starts MPI, if this process is one of several. */
lg_status lg_ranks_start(void);

/* NULL in an ordinary run. */
lg_ranks *lg_ranks_get(void);

/* The module's one symbol. MPI ends when the process exits. A rank that fails, or exits while it
 * is alone, ends all ranks. */
void lg_open_ranks(lg_ranks *ranks);

#endif
