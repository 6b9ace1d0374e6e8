/* Keeps a cell's states where the law is defined: the flux is finite and hyperbolic, and a
 * component that must not vanish, such as a density, has its first sign. */
#ifndef LUGAL_TIME_DEFINED_H
#define LUGAL_TIME_DEFINED_H

#include "time/unsteady.h"

/* Of each component, from the current state: 1 or -1 if the law is undefined at zero, and else 0.
 */
lg_status lg_find_signs(const lg_unsteady *law, double *signs);

/* Draws the cell's polynomials towards their mean as far as is needed. LG_BAD_STATE if the mean
 * itself is undefined. */
lg_status lg_keep_defined(const lg_unsteady *law, const double *signs, int cell,
                          const double *mean);

#endif
