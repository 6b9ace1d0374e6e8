/* The moments ∫ f v of the source and of the guess. The source's also set the solution's supply. */
#ifndef LUGAL_PLANE_SOURCE_H
#define LUGAL_PLANE_SOURCE_H

#include "plane/ldg.h"

/* rhs = ∫ f v, for a source without u. */
lg_status lg_source_load(const lg_ldg *ldg, double *rhs);

/* rows -= ∫ f v. Unless `magnitude` is NULL, it gains the terms' sizes and the Jacobian their
 * derivatives. */
lg_status lg_subtract_source(const lg_ldg *ldg, const double *u, double *rows, double *magnitude,
                             const lg_sparse *jacobian);

/* Adds the guess to the solution's u. */
lg_status lg_project_guess(const lg_ldg *ldg);

#endif
