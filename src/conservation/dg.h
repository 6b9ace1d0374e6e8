/* The discontinuous Galerkin equations of a conservation law, as a system for the Newton driver. */
#ifndef LUGAL_CONSERVATION_DG_H
#define LUGAL_CONSERVATION_DG_H

#include "conservation/layout.h"
#include "newton/newton.h"

/* `field` gives the mesh and degrees, and must outlive `dg`. If any turn moves, it has a node on
 * every breakpoint. Free `dg` even if this fails. */
lg_status lg_dg_init(lg_dg *dg, const lg_law *law, const lg_field *field);
void lg_dg_free(lg_dg *dg);
lg_system lg_dg_system(lg_dg *dg);

/* Between a field with its parameters and the vector of unknowns. Unpacking also gives the
 * entries of the nodes that move. */
void lg_dg_pack(const lg_dg *dg, const lg_field *field, const double *parameters, double *z);
void lg_dg_unpack(const lg_dg *dg, const double *z, lg_field *field, double *nodes,
                  double *parameters);

/* Whether the nodes of z are in order. */
bool lg_dg_has_mesh(lg_dg *dg, const double *z);

#endif
