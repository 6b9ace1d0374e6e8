/* The mesh as a function of the unknowns. */
#ifndef LUGAL_CONSERVATION_TRACKING_H
#define LUGAL_CONSERVATION_TRACKING_H

#include "conservation/layout.h"

/* Gives each node between a moving turn and the next junctions an unknown. */
lg_status lg_dg_lay_out_blocks(lg_dg *dg);

/* Moves the nodes to the current state's places. LG_BAD_STATE if the mesh would fold. */
lg_status lg_dg_place_nodes(lg_dg *dg);

/* Adds the moving nodes' rows, and their terms in the loads and the constraints. */
lg_status lg_dg_add_node_terms(const lg_dg *dg, double *residual, double *magnitude);

/* Completes the row of constraint j, which is on a shock's place. */
lg_status lg_dg_add_shock_place(const lg_dg *dg, int j, double *residual, bool with_jacobian);

#endif
