/* A graph compiled to straight-line code that works on columns of points. */
#ifndef LUGAL_EXPR_PROGRAM_H
#define LUGAL_EXPR_PROGRAM_H

#include "expr/graph.h"

/* The most points in one run, and the distance between the columns of every batch. */
enum { LG_BATCH = 128 };

typedef struct {
  struct lg_step_on_columns *code;
  int length;
  double *constants;
  double *temporaries; /* NULL if they fit on the stack */
  bool *is_finite;     /* by output: it is a finite constant */
} lg_program;

/* Output i is the node roots[i]. The nodes in `given` are not computed: each run supplies them.
 * The program lives in `arena`. It borrows the graph's profiles, and nothing else of the graph. */
lg_status lg_program_compile(const lg_graph *graph, const int *roots, int root_count,
                             const int *given, int given_count, lg_arena *arena,
                             lg_program **program);

/* `inputs` and `outputs` are batches; `given` has columns `count` apart. */
void lg_program_run(const lg_program *program, int count, const double *inputs, const double *given,
                    double *outputs);

/* One point, with contiguous inputs and outputs, for a program that is given nothing. A tape
 * is quicker, where no other thread runs. */
void lg_program_run_point(const lg_program *program, const double *inputs, double *outputs);

/* Whether several threads may run it at once. */
static inline bool lg_program_is_reentrant(const lg_program *program) {
  return !program->temporaries;
}

#endif
