/* The Jacobian in a basis that leaves its coupling between cells to a few rows and columns. */
#ifndef LUGAL_CONSERVATION_EDGES_H
#define LUGAL_CONSERVATION_EDGES_H

#include "linalg/blocks.h"
#include "line/field.h"

typedef struct {
  lg_blocks *blocks;
  const lg_field *field; /* for its degrees */
  double *weights;       /* of the new rows; NULL if the blocks are too small to gain */
  double *room;
} lg_edges;

/* Start from { blocks, field }. */
lg_status lg_edges_init(lg_edges *self, lg_arena *arena);

/* To its callers, the same matrix as the blocks' own. */
lg_matrix lg_edges_matrix(lg_edges *self);

#endif
