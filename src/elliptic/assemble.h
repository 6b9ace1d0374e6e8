/* Continuous Galerkin for F(x, u, u')' = S(x, u, u'): its unknowns and its rows.
 *
 * The unknowns, in blocks: u' at the left end | u at the first node | for each cell, its bubbles
 * and then u at its right node | u' at the right end | the unknown parameters. With the ends'
 * slopes as unknowns, any condition g(x, u, u') = 0 enters through the boundary flux and keeps the
 * full order. */
#ifndef LUGAL_ELLIPTIC_ASSEMBLE_H
#define LUGAL_ELLIPTIC_ASSEMBLE_H

#include "linalg/blocks.h"
#include "weak/scales.h"
#include "weak/volume.h"

typedef struct {
  lg_model model;
  lg_function *ends[2];             /* g, by lg_side */
  bool fixed[2][LG_MAX_COMPONENTS]; /* g prescribes the component's value */
  /* Damp each cell's highest mode where convection outruns the mesh; see assemble.c. */
  bool stabilise;
} lg_second_order;

typedef struct {
  const lg_second_order *problem;
  lg_state state; /* the current iterate as Legendre series */
  lg_volume volume;
  lg_blocks matrix;
  lg_scales scales;
  int *first;                            /* of the blocks */
  short *group_of;                       /* by unknown, as in lg_system */
  double *damping;                       /* by cell and component; NULL without stabilising */
  double diffusivity[LG_MAX_COMPONENTS]; /* the mean of F_u' at the start */
  double *local;                         /* one cell's terms */
  double *end_rows;                      /* of a function at an end */
  lg_arena arena;
} lg_cg;

enum { LG_FIRST_CELL_BLOCK = 2 };

/* Where the ith hat or bubble of a component in a cell is, among the unknowns. */
static inline int lg_cg_index(const lg_cg *cg, int cell, int c, int i) {
  const int m = cg->state.field.components, degree = cg->state.field.degrees[cell];
  const int begin = cg->first[LG_FIRST_CELL_BLOCK + cell];
  return i == 0        ? begin - m + c
         : i == degree ? begin + m * (degree - 1) + c
                       : begin + c * (degree - 1) + i - 1;
}

/* The rows for the state z that is in view. With `magnitude`, also the Jacobian. */
lg_status lg_cg_assemble(lg_cg *cg, const double *z, double *residual, double *magnitude);

/* Sets `damping` and `diffusivity` from the state in view. */
lg_status lg_cg_measure(lg_cg *cg);

#endif
