/* Keeps a first state at rest where a source holds it so, as still water is over any bed. */
#ifndef LUGAL_TIME_BALANCE_H
#define LUGAL_TIME_BALANCE_H

#include "time/unsteady.h"

/* `fine` is the law's current state to round-off: on a mesh that has its nodes and the breakpoints,
 * with high degrees. In the cells where that is still, what the residual has beyond the fine one's
 * is the error of the polynomials, and becomes the law's bias. */
lg_status lg_balance(lg_unsteady *law, const lg_field *fine, const double *scales, double speed);

#endif
