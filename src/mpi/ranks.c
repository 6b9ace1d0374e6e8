/* MPI's own error handler ends the whole run, so nothing here returns a status. */
#define _DEFAULT_SOURCE // NOLINT: for on_exit
#include "mpi/multigrid.h"
#include "mpi/tickets.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { PATIENCE = 4 }; /* seconds that a failed rank waits for the others to end too */

static const lg_ranks *self;
static MPI_Comm leaving; /* apart, because the other ranks may be in any call */
static int all_have_left;

static void broadcast(int root, void *data, size_t bytes) {
  const size_t most = (size_t)1 << 30;
  for (size_t done = 0; done < bytes; done += most)
    MPI_Bcast((char *)data + done, (int)(bytes - done < most ? bytes - done : most), MPI_BYTE, root,
              MPI_COMM_WORLD);
}

static bool all_equal(double value) {
  double extremes[2] = {value, -value};
  MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return extremes[0] == -extremes[1];
}

static void sum(double *values, int count) {
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

static double largest(double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return value;
}

static bool leave(bool has_failed) {
  static bool has_left;
  static int own, first_failed; /* the request may outlive this call */
  if (!has_left) {
    has_left = true;
    lg_abandon_tickets();
    own = has_failed ? self->rank : self->count;
    const double patience = self->is_alone ? 0 : has_failed ? PATIENCE : INFINITY;
    const double deadline = MPI_Wtime() + patience;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(&own, &first_failed, 1, MPI_INT, MPI_MIN, leaving, &request);
    while (MPI_Test(&request, &all_have_left, MPI_STATUS_IGNORE) == MPI_SUCCESS && !all_have_left &&
           MPI_Wtime() < deadline)
      usleep(1000);
  }
  return !all_have_left || first_failed == self->rank; // NOLINT(*mpi.MPI-Checker): see MPI_Test
}

/* mpirun stops reading output at the first failed exit, so only the rank that reports makes one. */
static void finish(int status, void *unused) {
  (void)unused;
  fflush(NULL);
  const bool reports = leave(status != 0);
  if (!all_have_left) MPI_Abort(MPI_COMM_WORLD, status);
  MPI_Finalize();
  if (status != 0 && !reports) _exit(0);
}

void lg_open_ranks(lg_ranks *ranks) {
  int threading = 0;
  *ranks = (lg_ranks){.broadcast = broadcast,
                      .all_equal = all_equal,
                      .sum = sum,
                      .largest = largest,
                      .leave = leave,
                      .reset_tickets = lg_reset_tickets,
                      .take_ticket = lg_take_ticket,
                      .open_multigrid = lg_open_multigrid,
                      .add_to_multigrid = lg_add_to_multigrid,
                      .finish_multigrid = lg_finish_multigrid,
                      .cycle = lg_multigrid_cycle,
                      .close_multigrid = lg_close_multigrid};
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &ranks->rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks->count);
  MPI_Comm_dup(MPI_COMM_WORLD, &leaving);
  self = ranks;
  lg_open_tickets();
  on_exit(finish, NULL);
}
