/* The discontinuous Galerkin equations of a conservation law, as a system for the Newton driver.
 *
 * The unknowns are the field's coefficients, the unknown parameters, and the tracked shocks'
 * positions. The rows are the cells' equations, the constraints, and minus the shocks' speeds. */
#ifndef LUGAL_CONSERVATION_DG_H
#define LUGAL_CONSERVATION_DG_H

#include "conservation/junctions.h"
#include "linalg/blocks.h"
#include "newton/newton.h"
#include "weak/scales.h"
#include "weak/volume.h"

typedef struct {
  const lg_law *law;
  lg_state state; /* a view of the current iterate */
  int inner;      /* the number of coefficients */
  lg_volume volume;
  lg_faces faces;
  lg_junction *junctions; /* in order of x */
  int junction_count;
  double *loads; /* or NULL */
  lg_blocks matrix;
  lg_scales scales;
  double residual_speed; /* the largest residual of a cell over the size of u */

  const double *rest_nodes; /* the mesh before the shocks moved it */
  double *shifted[2];       /* residuals with one shock moved */
  lg_arena arena;
} lg_dg;

/* `field` gives the mesh and degrees, and must outlive `dg`. Free `dg` even if this fails. */
lg_status lg_dg_init(lg_dg *dg, const lg_law *law, const lg_field *field);
void lg_dg_free(lg_dg *dg);
lg_system lg_dg_system(lg_dg *dg);

/* Between a field with its parameters and the vector of unknowns. Unpacking moves the nodes. */
void lg_dg_pack(const lg_dg *dg, const lg_field *field, const double *parameters, double *z);
void lg_dg_unpack(lg_dg *dg, const double *z, lg_field *field, double *parameters);

/* The rows for the current state. With `magnitude`, also the Jacobian but for the shocks' columns.
 */
lg_status lg_dg_assemble(lg_dg *dg, double *residual, double *magnitude);

/* Stretches the mesh evenly between shocks, breakpoints and ends. LG_BAD_STATE if it would fold. */
lg_status lg_dg_place_shocks(lg_dg *dg, const double *positions);

/* Fills the Jacobian's columns for the shocks' positions, by central differences. */
lg_status lg_dg_shock_columns(lg_dg *dg, const double *positions);

#endif
