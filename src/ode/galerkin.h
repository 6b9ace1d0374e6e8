/* A first-order system u' = f(x, u) with conditions g(u(a), u(b)) = 0. u is continuous, of degree K
 * in a cell, and there
 *
 *   R_i = ∫ (u' - f) P_i dx = 0   for i < K.
 *
 * That has order 2K at the nodes, and treats growing and decaying modes alike. The unknowns are
 * those of linalg/chain.h, with the bubbles as a cell's inner ones. */
#ifndef LUGAL_ODE_GALERKIN_H
#define LUGAL_ODE_GALERKIN_H

#include "linalg/chain.h"
#include "weak/scales.h"
#include "weak/volume.h"

typedef struct {
  lg_model model;          /* f is its source */
  lg_function *conditions; /* NULL if there are none */
  bool stabilise;          /* damp the modes that are too stiff for a cell; see galerkin.c */
} lg_ode;

typedef struct {
  const lg_ode *problem;
  lg_state state; /* the current iterate as Legendre series */
  lg_volume volume;
  lg_chain matrix;
  lg_scales scales;
  int *first;
  short *group_of;
  double **damping; /* by cell: a matrix, or NULL */
  double *local;    /* one cell's terms */
  double *end_rows; /* of the conditions */
  lg_arena arena;
} lg_galerkin;

/* It works in the field's coefficients. Free it even if this fails. */
lg_status lg_galerkin_init(lg_galerkin *self, const lg_ode *problem, const lg_field *field);
void lg_galerkin_free(lg_galerkin *self);

/* From the field and the parameters to the unknowns, and back into the state. */
void lg_galerkin_pack(const lg_galerkin *self, const double *parameters, double *z);
void lg_galerkin_view(lg_galerkin *self, const double *z);

/* Sets the damping from the state in view. */
lg_status lg_galerkin_measure(lg_galerkin *self);

lg_system lg_galerkin_system(lg_galerkin *self);

#endif
