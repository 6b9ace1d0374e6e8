/* The matrix of a two-point problem: a chain of cells whose rows each hold the cell's inner
 * unknowns, the nodes on its two sides and the parameters, closed by rows that may hold anything.
 *
 * The unknowns are: for each cell, its inner ones and then its right node | the first node | the
 * parameters. A cell has as many rows as it has unknowns there. */
#ifndef LUGAL_LINALG_CHAIN_H
#define LUGAL_LINALG_CHAIN_H

#include "base/arena.h"
#include "linalg/matrix.h"

typedef struct {
  int cells, node, parameters; /* `node` is the number of unknowns in each */
  int dense;                   /* so many of the last rows hold more than the ends */
  const int *first;            /* cells + 1: where each cell's unknowns and rows begin */
  size_t *slab;
  double *entries;
  double *corner;     /* square; by the last node, the first, and the parameters */
  double *dense_rows; /* by all unknowns; these add to the corner's last rows */

  double *links, *rotations;
  int *pivots;
  const double *weights;
} lg_chain;

/* `first` must outlive the matrix. */
lg_status lg_chain_init(lg_chain *m, int cells, const int *first, int node, int parameters,
                        int dense, lg_arena *arena);
lg_matrix lg_chain_matrix(lg_chain *chain);
void lg_chain_clear(const lg_chain *m);

static inline int lg_chain_size(const lg_chain *chain) {
  return chain->first[chain->cells] + chain->node + chain->parameters;
}

static inline int lg_chain_corner_size(const lg_chain *chain) {
  return 2 * chain->node + chain->parameters;
}

/* Where the unknowns of a node begin. */
static inline int lg_chain_node(const lg_chain *chain, int node) {
  return node == 0 ? chain->first[chain->cells] : chain->first[node] - chain->node;
}

/* A cell's rows are this far apart, each laid out as inner | right | left | parameters. */
static inline int lg_chain_stride(const lg_chain *chain, int cell) {
  return chain->first[cell + 1] - chain->first[cell] + chain->node + chain->parameters;
}

static inline double *lg_chain_cell(const lg_chain *chain, int cell) {
  return chain->entries + chain->slab[cell];
}

/* The closing rows count from 0, and so do the dense ones among them. */
static inline double *lg_chain_closing_row(const lg_chain *chain, int row) {
  return chain->corner + (size_t)(chain->node + row) * lg_chain_corner_size(chain);
}

static inline double *lg_chain_dense_row(const lg_chain *chain, int row) {
  return chain->dense_rows + (size_t)row * lg_chain_size(chain);
}

#endif
