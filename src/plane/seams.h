/* Where the boundary of a mesh runs through or along another part of it. */
#ifndef LUGAL_PLANE_SEAMS_H
#define LUGAL_PLANE_SEAMS_H

#include "plane/mesh.h"

/* Refuses overlaps and hanging nodes, and notes a slit in the mesh. It needs the boxes. */
lg_status lg_check_seams(lg_mesh *mesh);

#endif
