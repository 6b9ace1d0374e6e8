/* Nodes that need more than a numerical flux: the ends, point sources and jumps in the flux that
 * lie on a node, and tracked shocks. Each gives the cells on its two sides a record of their own.
 */
#ifndef LUGAL_CONSERVATION_JUNCTIONS_H
#define LUGAL_CONSERVATION_JUNCTIONS_H

#include "conservation/faces.h"

typedef struct {
  int node;
  int shock;                        /* its index in the law, or -1 */
  double source[LG_MAX_COMPONENTS]; /* the jump in the flux that sources at the node make */
  double *records[2];               /* what the cell on each side sees */
  double speed[1 + LG_MAX_VARIABLES], speed_magnitude; /* of a shock, as a one-row record */
} lg_junction;

lg_status lg_junction_evaluate(const lg_law *law, const lg_faces *faces, const lg_field *field,
                               lg_junction *junction);

/* The state outside an end, and its derivatives as the rows of the end's function. */
lg_status lg_outside_state(const lg_law *law, const lg_state *state, lg_side end, int order,
                           double *rows);

/* The flux on the left of a node where F jumps from F(x[0], .) to F(x[1], .), or a source sits. */
lg_status lg_interface_flux(const lg_faces *faces, const double x[2],
                            double u[2][LG_MAX_COMPONENTS], const double *source, double *record);

#endif
