/* Continuous Galerkin, as a system for the Newton driver. */
#ifndef LUGAL_ELLIPTIC_CG_H
#define LUGAL_ELLIPTIC_CG_H

#include "elliptic/assemble.h"
#include "newton/newton.h"

/* `field` is the guess. It gives the mesh and degrees (1 or more), and holds the current iterate
 * from then on. Free `cg` even if this fails. */
lg_status lg_cg_init(lg_cg *cg, const lg_second_order *problem, const lg_field *field);
void lg_cg_free(lg_cg *cg);
lg_system lg_cg_system(lg_cg *cg);

/* From the field, made continuous, to the vector of unknowns; and back. */
void lg_cg_pack(const lg_cg *cg, const double *parameters, double *z);
void lg_cg_view(lg_cg *cg, const double *z);

#endif
