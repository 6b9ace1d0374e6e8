/* While rank 0 works on a case, a thread of its own answers the others, and mostly sleeps. Only
 * that thread calls MPI meanwhile. */
#define _DEFAULT_SOURCE // NOLINT: for usleep
#include "mpi/tickets.h"

#include <mpi.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

enum { NAP = 100 }; /* microseconds: short beside any solve */

static MPI_Comm office;
static int rank, ranks;
static long total;
static atomic_long next;
static atomic_bool is_abandoned;
static pthread_t clerk;
static bool has_clerk;

static void *serve(void *unused) {
  for (int working = ranks - 1; working > 0 && !is_abandoned;) {
    MPI_Status request;
    int has_come = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, office, &has_come, &request);
    if (!has_come) {
      usleep(NAP);
      continue;
    }
    const long ticket = next++;
    MPI_Recv(NULL, 0, MPI_LONG, request.MPI_SOURCE, 0, office, MPI_STATUS_IGNORE);
    MPI_Send(&ticket, 1, MPI_LONG, request.MPI_SOURCE, 0, office);
    working -= ticket >= total;
  }
  return unused;
}

static void await_clerk(void) {
  if (has_clerk) pthread_join(clerk, NULL);
  has_clerk = false;
}

void lg_open_tickets(void) {
  MPI_Comm_dup(MPI_COMM_WORLD, &office);
  MPI_Comm_rank(office, &rank);
  MPI_Comm_size(office, &ranks);
}

void lg_reset_tickets(long count) {
  MPI_Barrier(office);
  total = count;
  next = 0;
  has_clerk = rank == 0 && pthread_create(&clerk, NULL, serve, NULL) == 0;
  if (rank == 0 && !has_clerk) serve(NULL); /* the others then do all the work */
}

long lg_take_ticket(void) {
  long ticket = rank == 0 ? next++ : 0;
  if (rank > 0)
    MPI_Sendrecv(NULL, 0, MPI_LONG, 0, 0, &ticket, 1, MPI_LONG, 0, 0, office, MPI_STATUS_IGNORE);
  if (ticket >= total) await_clerk();
  return ticket;
}

void lg_abandon_tickets(void) {
  is_abandoned = true;
  await_clerk();
}
