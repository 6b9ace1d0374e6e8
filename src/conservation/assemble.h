/* The rows of the cells, the moving nodes and the constraints. */
#ifndef LUGAL_CONSERVATION_ASSEMBLE_H
#define LUGAL_CONSERVATION_ASSEMBLE_H

#include "conservation/layout.h"

/* The rows for the current state. With `magnitude`, also the Jacobian. */
lg_status lg_dg_assemble(lg_dg *dg, double *residual, double *magnitude);

#endif
