/* A numerical flux at a batch of faces. */
#ifndef LUGAL_CONSERVATION_FLUXES_H
#define LUGAL_CONSERVATION_FLUXES_H

#include "conservation/flux_kinds.h"

/* Fills `count` records for the faces that have been set. */
lg_status lg_faces_evaluate(const lg_faces *faces, lg_flux_kind kind, int count, double *records);

#endif
