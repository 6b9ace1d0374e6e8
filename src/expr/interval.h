/* Interval arithmetic on a graph: bounds on a node as x runs over an interval. They are not rounded
 * outwards, so they hold but for round-off. */
#ifndef LUGAL_EXPR_INTERVAL_H
#define LUGAL_EXPR_INTERVAL_H

#include "expr/graph.h"

/* NaN if the node is undefined throughout. */
typedef struct {
  double low, high;
} lg_interval;

/* A node and its derivative by x. */
typedef struct {
  const lg_graph *graph;
  const double *variables;
  int roots[2], *order, counts[2]; /* the nodes that the value needs, then those of the slope */
  lg_interval *bounds;             /* by node */
  bool is_smooth;                  /* over the latest interval, nothing that it uses jumps */
  lg_arena arena;
} lg_enclosure;

/* The variables stay fixed; they may be NULL if the node has none. Free it even if this fails. */
lg_status lg_enclosure_init(lg_enclosure *self, lg_graph *graph, int node, const double *variables);
void lg_enclosure_free(lg_enclosure *self);

double lg_enclosed_at(lg_enclosure *self, double x);
lg_interval lg_enclosed_range(lg_enclosure *self, double a, double b);

/* Follows lg_enclosed_range, for the same interval. It is the whole line if the node may jump. */
lg_interval lg_enclosed_slope(lg_enclosure *self);

/* Tightens a range by the mean value theorem. */
lg_interval lg_enclosed_by_slope(lg_enclosure *self, double a, double b, lg_interval range,
                                 lg_interval slope);

#endif
