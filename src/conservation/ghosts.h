/* The fluxes at turns. */
#ifndef LUGAL_CONSERVATION_GHOSTS_H
#define LUGAL_CONSERVATION_GHOSTS_H

#include "conservation/faces.h"
#include "conservation/junction.h"

/* Fills the junction of any turn but a shock that moves. The records start at zero. */
lg_status lg_ghost_fluxes(const lg_law *law, const lg_faces *faces, const lg_traces *traces,
                          lg_junction *junction);

#endif
