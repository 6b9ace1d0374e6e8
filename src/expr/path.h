/* One run of a function that cannot be traced as a whole, recorded with every node's value. It
 * gives exact slopes, as dual numbers would, and says how far they hold. */
#ifndef LUGAL_EXPR_PATH_H
#define LUGAL_EXPR_PATH_H

#include "expr/graph.h"

/* The zero value is ready for lg_path_begin. */
typedef struct {
  lg_graph graph;
  const double *inputs;
  double *values;
  int known, room;
  lg_arena arena;
} lg_path;

/* Starts a run at these inputs, which it borrows. */
lg_status lg_path_begin(lg_path *path, const double *inputs);
void lg_path_free(lg_path *path);

/* NaN if memory runs out. */
double lg_path_value(lg_path *path, int node);

/* The roots' slopes by an input, and how far that can move down and up before one of the first
 * `nodes` nodes changes its formula. */
lg_status lg_path_slopes(lg_path *path, int nodes, const int *roots, int count, int input,
                         double *slopes, double reach[2]);

/* How large the terms are that a node of any graph sums at these inputs; 0 if memory runs out. */
double lg_size_of_terms(const lg_graph *graph, int root, const double *inputs);

#endif
