/* The bindings for the plane. */
#ifndef LUGAL_BIND_PLANE_H
#define LUGAL_BIND_PLANE_H

#include "bind/mesh.h"
#include "plane/solution.h"

void lg_bind_plane(lua_State *L);
void lg_bind_plane_data(lua_State *L);

lg_plane_solution *lg_check_plane_solution(lua_State *L, int index);

/* An empty solution that keeps the mesh at an absolute index alive. */
lg_plane_solution *lg_push_plane_solution(lua_State *L, int mesh);

#endif
