/* The tickets of linalg/ranks.h. They need only plain messages, since between hosts Open MPI may
 * have no one-sided calls. */
#ifndef LUGAL_MPI_TICKETS_H
#define LUGAL_MPI_TICKETS_H

void lg_open_tickets(void);
void lg_reset_tickets(long count);
long lg_take_ticket(void);

/* Before rank 0 calls MPI without having taken its last ticket. */
void lg_abandon_tickets(void);

#endif
