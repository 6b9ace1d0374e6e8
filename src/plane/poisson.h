/* -div(kappa grad u) = f by the staggered local DG method. */
#ifndef LUGAL_PLANE_POISSON_H
#define LUGAL_PLANE_POISSON_H

#include "expr/function.h"
#include "newton/newton.h"
#include "plane/solution.h"

typedef struct {
  bool is_flux; /* `data` is q.n; otherwise it is u */
  lg_function *data;
} lg_condition;

/* The functions take x and y. A nonlinear source also takes u. */
typedef struct {
  const lg_mesh *mesh;
  int degree, flux_degree;
  double zeta, alpha; /* the penalty is zeta kappa h^alpha; zeta = 0 asks for the default */
  lg_function *source;
  bool nonlinear;
  lg_function *const *kappas;     /* by triangle */
  bool kappa_varies;              /* within a triangle */
  const lg_condition *conditions; /* by side; only those on the boundary are read */
  lg_function *guess;             /* may be NULL */
} lg_poisson;

/* `solution` starts as zeros; free its arena even if this fails. A solve that does not converge
 * leaves its last iterate there. *iterations are those of conjugate gradients. */
lg_status lg_poisson_solve(const lg_poisson *problem, const lg_newton_options *options,
                           lg_plane_solution *solution, lg_newton_report *report, int *iterations);

#endif
