/* The problem -div(kappa grad u) = f, with the degrees and the penalty of its scheme. */
#ifndef LUGAL_PLANE_PROBLEM_H
#define LUGAL_PLANE_PROBLEM_H

#include "expr/function.h"
#include "plane/mesh.h"

typedef struct {
  bool is_flux; /* `data` is q.n; otherwise it is u */
  lg_function *data;
  lg_function *transfer; /* if not NULL, q.n is this times (data - u) */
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
  bool has_mean;
  double mean;
  lg_function *guess; /* may be NULL */
} lg_poisson;

#endif
