/* One step of F' = S along a branch, in the direction in which its wave runs. */
#ifndef LUGAL_FLOW_STEP_H
#define LUGAL_FLOW_STEP_H

#include "flow/reduced.h"

/* Goes from a station, which may be sonic, towards `limit` and no further. *length is the step to
 * try, and then the next. Where the branch ends at its fold, the result is sonic. */
lg_status lg_step_along(const lg_reduced *law, const lg_station *from, double limit, double *length,
                        lg_station *to);

#endif
