/* The local problems of the exact nodal scheme for -(p u')' + q u = f.
 *
 * On each coarse cell, made of several pieces, three problems are solved by Galerkin's method: one
 * with f and zero end values, and one without f for each hat's end values. */
#ifndef LUGAL_ELLIPTIC_NODAL_H
#define LUGAL_ELLIPTIC_NODAL_H

#include "weak/model.h"

/* The components of the field of local solutions. */
enum { LG_FROM_LEFT, LG_FROM_RIGHT, LG_FROM_SOURCE, LG_LOCAL_PROBLEMS };

/* What a stretch of the line adds to the equations of its two end nodes: the matrix
 * [link + shunt[0], -link; -link, link + shunt[1]] and the right-hand side `load`. In this form
 * stretches are joined without cancellation. */
typedef struct {
  double link, shunt[2], load[2];
  double least[2], greatest[2]; /* of p and of q */
} lg_stretch;

typedef struct {
  lg_function *p, *q, *f; /* of x */
  const double *breakpoints;
  int breakpoint_count;
  const double *nodes; /* of the coarse cells; each is a node of the field too */
  int cells;
} lg_nodal_problem;

/* Fills the field, whose cells are the pieces, and one stretch for each coarse cell. The result
 * does not depend on the number of threads. */
lg_status lg_solve_local_problems(const lg_nodal_problem *problem, lg_field *field,
                                  lg_stretch *stretches);

#endif
