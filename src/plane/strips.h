/* Patches for smoothing on thin triangles. The fluxes tie all the triangles round a point, and most
 * strongly across their long sides. So a patch is the triangles round a line of short sides, and
 * if that is long, round the lines on its flanks too: the wider overlap halves the iterations. */
#ifndef LUGAL_PLANE_STRIPS_H
#define LUGAL_PLANE_STRIPS_H

#include "linalg/patches.h"
#include "plane/mesh.h"

/* Leaves `patches` empty if too few triangles are thin to slow the iteration, or if the thin ones
 * form no lines. */
lg_status lg_mesh_strips(const lg_mesh *mesh, lg_arena *arena, lg_patches *patches);

#endif
