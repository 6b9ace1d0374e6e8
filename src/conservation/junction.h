/* A node that needs more than a numerical flux: an end, a point source or a jump in the flux that
 * lies on a node, or a turn. It gives the cells on its two sides a record of their own. */
#ifndef LUGAL_CONSERVATION_JUNCTION_H
#define LUGAL_CONSERVATION_JUNCTION_H

#include "conservation/law.h"

typedef struct {
  int node;
  const lg_turn *turn;   /* or NULL */
  double *source;        /* the jump in the flux that constant sources at the node make */
  lg_function *strength; /* and the one that depends on the states; or NULL */
  double *records[2];    /* what the cell on each side sees */
  /* Of a turn that moves: the equation for its place as a one-row record, and its terms' size. */
  double *place, place_magnitude;
  bool is_interface; /* F jumps there, or a source sits there */
  double imbalance;  /* the relative part of the flux that the turn had to make up */
} lg_junction;

/* The node and the traces on its two sides; beyond an end, the inner one again. */
typedef struct {
  double x, nudge;
  double u[2][LG_MAX_WAVES];
  bool is_outside[2];
} lg_traces;

#endif
