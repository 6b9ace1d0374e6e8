/* What the residual at the nodes says of the error. A layer in u' that is too thin for the mesh
 * leaves every cell's series smooth, and shows only as a jump of the flux at a node. */
#ifndef LUGAL_ELLIPTIC_KINKS_H
#define LUGAL_ELLIPTIC_KINKS_H

#include "elliptic/assemble.h"
#include "line/estimate.h"

/* errors[2 cell + side]: how far a layer at that end of the cell could move u, by the gauge. It is
 * the jump in slope that the series' own errors do not explain, times the widest layer that could
 * hide there, h / K^2. */
lg_status lg_kink_errors(const lg_second_order *problem, const lg_state *state,
                         const lg_gauge *gauge, double *errors);

#endif
