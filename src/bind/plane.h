/* The bindings for the plane. */
#ifndef LUGAL_BIND_PLANE_H
#define LUGAL_BIND_PLANE_H

#include "bind/bind.h"
#include "plane/mesh.h"

void lg_bind_mesh(lua_State *L);
void lg_bind_plane(lua_State *L);

const lg_mesh *lg_check_mesh(lua_State *L, int index);

#endif
