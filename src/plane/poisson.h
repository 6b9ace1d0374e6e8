/* -div(kappa grad u) = f by the staggered local DG method. */
#ifndef LUGAL_PLANE_POISSON_H
#define LUGAL_PLANE_POISSON_H

#include "newton/newton.h"
#include "plane/problem.h"
#include "plane/solution.h"

/* `solution` starts as zeros; free its arena even if this fails. A solve that does not converge
 * leaves its last iterate there. *iterations are those of conjugate gradients. */
lg_status lg_poisson_solve(const lg_poisson *problem, const lg_newton_options *options,
                           lg_plane_solution *solution, lg_newton_report *report, int *iterations);

#endif
