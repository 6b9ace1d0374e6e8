/* A zero of a function of one variable inside a bracket. */
#ifndef LUGAL_BASE_ROOT_H
#define LUGAL_BASE_ROOT_H

#include "base/status.h"

typedef lg_status lg_root_function(void *context, double x, double *value);

/* fa and fb are the values at a and b, and differ in sign. The function may jump. The last call
 * of `function` is at the returned root. */
lg_status lg_find_root(lg_root_function *function, void *context, double a, double fa, double b,
                       double fb, double *root);

#endif
