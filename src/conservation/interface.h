/* Nodes at which the flux jumps. */
#ifndef LUGAL_CONSERVATION_INTERFACE_H
#define LUGAL_CONSERVATION_INTERFACE_H

#include "conservation/flux_kinds.h"

/* The flux on the left of a node where F jumps from F(x[0], .) to F(x[1], .), or a source sits. */
lg_status lg_interface_flux(const lg_faces *faces, const double x[2], double u[2][LG_MAX_WAVES],
                            lg_face_source *source, double *record);

#endif
