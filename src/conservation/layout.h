/* The unknowns of the discontinuous Galerkin equations, and the room to assemble them in.
 *
 * Each cell has a block of unknowns: its coefficients and, if its right node moves, that node's
 * place. So the Jacobian stays block tridiagonal however many turns move. The unknown parameters
 * and their constraints form the border. */
#ifndef LUGAL_CONSERVATION_LAYOUT_H
#define LUGAL_CONSERVATION_LAYOUT_H

#include "conservation/edges.h"
#include "conservation/faces.h"
#include "conservation/junction.h"
#include "linalg/blocks.h"
#include "weak/scales.h"
#include "weak/volume.h"

typedef struct {
  const lg_law *law;
  lg_state state; /* a view of the current iterate; its `first` is that of the blocks */
  int inner;      /* the number of unknowns before the parameters */
  lg_volume volume;
  lg_faces faces;
  lg_junction *junctions; /* in order of x */
  int junction_count;
  short *group_of; /* by unknown, as in lg_system */
  double *loads;   /* or NULL */
  lg_blocks matrix;
  lg_edges edges;
  lg_scales scales;
  const double *row_scale; /* if not NULL, the magnitudes gain |J| times this as rows are made */
  double residual_speed;   /* the largest residual of a cell over the size of u */

  bool nodes_move;
  const double *rest_nodes; /* the mesh before the turns moved it */
  /* The largest relative part of the flux that the turns did not conserve, at the latest
   * linearisation, and the node at which it was lost. */
  double imbalance;
  int imbalanced_node;
  lg_arena arena;
} lg_dg;

static inline int lg_dg_coefficients(const lg_dg *dg, int cell) {
  return dg->state.field.components * (dg->state.field.degrees[cell] + 1);
}

/* The unknown that is a node's place, or -1. */
static inline int lg_dg_node_index(const lg_dg *dg, int node) {
  const int *first = dg->state.field.first;
  if (!dg->nodes_move || node == 0) return -1;
  return first[node] - first[node - 1] > lg_dg_coefficients(dg, node - 1) ? first[node] - 1 : -1;
}

/* In a cell's block row, the column for the place of one of its ends; NULL if that is fixed. */
static inline double *lg_dg_node_column(const lg_dg *dg, int cell, lg_side end) {
  if (lg_dg_node_index(dg, cell + (int)end) < 0) return NULL;
  const lg_block_row row = lg_blocks_row(&dg->matrix, cell);
  return (end == LG_LEFT ? row.diagonal : row.upper) - 1;
}

static inline void lg_dg_note_imbalance(lg_dg *dg, int node, double imbalance) {
  if (!(imbalance > dg->imbalance)) return;
  dg->imbalance = imbalance;
  dg->imbalanced_node = node;
}

#endif
