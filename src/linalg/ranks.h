/* The processes of a run under mpirun. All that needs MPI is in a module, src/mpi, which is loaded
 * only then. Each call but take_ticket, add_to_multigrid and leave must be made by every rank. */
#ifndef LUGAL_LINALG_RANKS_H
#define LUGAL_LINALG_RANKS_H

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct lg_multigrid lg_multigrid;

typedef struct {
  int rank, count;
  bool is_alone; /* set while this rank does work of its own, such as a case of a sweep */
  void (*broadcast)(int root, void *data, size_t bytes);
  bool (*all_equal)(double value);
  void (*sum)(double *values, int count); /* in place, on every rank */
  double (*largest)(double value);
  /* Says that this rank is ending, and waits for the others to. Returns whether it is the one to
   * report a failure: the first that has failed, or one that they have left waiting. */
  bool (*leave)(bool has_failed);
  /* Tickets count from 0 after each reset, and go to whichever rank asks first. Each rank must go
   * on until it gets one of `count` or more. */
  void (*reset_tickets)(long count);
  long (*take_ticket)(void);
  /* Algebraic multigrid, for a symmetric matrix that each rank adds to by itself, as in cholesky.h.
   * A cycle takes each rank's share of the right-hand side, and gives every rank the result. */
  lg_multigrid *(*open_multigrid)(int size);
  void (*add_to_multigrid)(const lg_multigrid *multigrid, int row, int column, double value);
  void (*finish_multigrid)(lg_multigrid *multigrid);
  void (*cycle)(const lg_multigrid *multigrid, double *x);
  void (*close_multigrid)(lg_multigrid *multigrid);
} lg_ranks;

/* Loads the module and starts MPI, if this process is one of several. */
lg_status lg_ranks_start(void);

/* NULL in an ordinary run. */
lg_ranks *lg_ranks_get(void);

/* The module's one symbol. MPI ends when the process exits. A rank that fails, or exits while it
 * is alone, ends all ranks. */
void lg_open_ranks(lg_ranks *ranks);

#endif
