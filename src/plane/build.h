/* From a description of a mesh to a checked one. */
#ifndef LUGAL_PLANE_BUILD_H
#define LUGAL_PLANE_BUILD_H

#include "plane/mesh.h"

/* Unused points go, and so do segments that are not sides. `mesh` starts as zeros; free
 * its arena even if this fails. */
lg_status lg_mesh_build(const lg_mesh_data *data, lg_mesh *mesh);

#endif
