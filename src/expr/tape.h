/* A graph compiled for one point at a time. It remembers what depends on x alone, since marches
 * and searches try many states at one place. So only one thread may run it. */
#ifndef LUGAL_EXPR_TAPE_H
#define LUGAL_EXPR_TAPE_H

#include "expr/graph.h"

typedef struct lg_tape lg_tape;

/* Output i is the node roots[i]. The tape lives in `arena`, and borrows the graph's profiles. */
lg_status lg_tape_compile(const lg_graph *graph, const int *roots, int root_count, lg_arena *arena,
                          lg_tape **tape);

/* Inputs and outputs are each `stride` apart. Returns whether all outputs are finite. */
bool lg_tape_run(lg_tape *tape, int stride, const double *inputs, double *outputs);

#endif
