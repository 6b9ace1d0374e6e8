/* The fluxes at junctions. */
#ifndef LUGAL_CONSERVATION_JUNCTIONS_H
#define LUGAL_CONSERVATION_JUNCTIONS_H

#include "conservation/faces.h"
#include "conservation/junction.h"

lg_status lg_junction_evaluate(const lg_law *law, const lg_faces *faces, const lg_field *field,
                               lg_junction *junction);

#endif
