/* The binding for meshes of triangles. */
#ifndef LUGAL_BIND_MESH_H
#define LUGAL_BIND_MESH_H

#include "bind/bind.h"
#include "plane/mesh.h"

void lg_bind_mesh(lua_State *L);
const lg_mesh *lg_check_mesh(lua_State *L, int index);

#endif
