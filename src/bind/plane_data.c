/* Meshes and solutions in the plane as flat Lua arrays, for saving and restoring them exactly. */
#include "bind/plane.h"

#include "base/numeric.h"

static void append(lua_State *L, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static void append_element(lua_State *L, int a, int b, int c, int group) {
  lua_createtable(L, 4, 0);
  const int numbers[] = {a + 1, b + 1, c + 1, group};
  for (int i = 0; i < 4; i++) append(L, numbers[i]);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* mesh_data(mesh): the first three arguments of triangle_mesh that make it again. */
static int mesh_data(lua_State *L) {
  const lg_mesh *mesh = lg_check_mesh(L, 1);
  lg_push_numbers(L, (const double *)mesh->points, 2 * mesh->point_count);
  lua_newtable(L);
  for (int t = 0, label = 0; t < mesh->count; t++) {
    const int *p = mesh->corners[t], first = label;
    for (; label < mesh->region_count && mesh->regions[label].item == t; label++)
      append_element(L, p[0], p[1], p[2], mesh->regions[label].group);
    if (label == first) append_element(L, p[0], p[1], p[2], LG_NO_GROUP);
  }
  lua_newtable(L);
  for (const lg_label *border = mesh->borders; border < mesh->borders + mesh->border_count;
       border++) {
    const int end = lg_side_start(mesh, lg_next_side(border->item));
    append_element(L, lg_side_start(mesh, border->item), end, end, border->group);
  }
  return 3;
}

typedef struct {
  const char *name;
  double **values;
  size_t count;
} array;

enum { ARRAYS = 5, FRAME_SIZE = sizeof(lg_frame) / sizeof(double) };

static void list_arrays(lg_plane_solution *s, int cells, double **frames, array arrays[ARRAYS]) {
  const size_t triangles = s->mesh->count;
  arrays[0] = (array){"u", &s->u, triangles * lg_plane_modes(s->degree)};
  arrays[1] = (array){"frames", frames, (size_t)cells * FRAME_SIZE};
  arrays[2] = (array){"q", &s->q, (size_t)cells * 2 * lg_plane_modes(s->flux_degree)};
  arrays[3] = (array){"outflow", &s->outflow, 3 * triangles};
  arrays[4] = (array){"supply", &s->supply, triangles};
}

static int solution_data(lua_State *L) {
  lg_plane_solution *s = lg_check_plane_solution(L, 1);
  double *frames = (double *)s->frames;
  array arrays[ARRAYS];
  int cells = 0;
  lua_newtable(L);
  lg_set_integer(L, "degree", s->degree);
  lg_set_integer(L, "flux_degree", s->flux_degree);
  lua_createtable(L, 3 * s->mesh->count, 0);
  for (int corner = 0; corner < 3 * s->mesh->count; corner++) {
    cells = lg_imax(cells, s->cell_of[corner] + 1);
    append(L, s->cell_of[corner] + 1);
  }
  lua_setfield(L, -2, "dual_cells");
  list_arrays(s, cells, &frames, arrays);
  for (int a = 0; a < ARRAYS; a++) {
    lg_push_numbers(L, *arrays[a].values, (int)arrays[a].count);
    lua_setfield(L, -2, arrays[a].name);
  }
  return 1;
}

static void insist(lua_State *L, bool holds, const char *name) {
  if (!holds) lg_raise_unless_ok(L, LG_FAIL(LG_BAD_INPUT, "'%s' does not fit the mesh", name));
}

/* restore_plane(data, mesh), where the data are arrays of numbers and the degrees are in range. */
static int restore_plane(lua_State *L) {
  lg_plane_solution *s = lg_push_plane_solution(L, 2);
  const int result = lua_gettop(L);
  *s = (lg_plane_solution){.mesh = lg_check_mesh(L, 2),
                           .degree = (int)lg_number_field(L, 1, "degree"),
                           .flux_degree = (int)lg_number_field(L, 1, "flux_degree")};
  int count = 0, cells = 0;
  const double *given = lg_numbers_field(L, 1, "dual_cells", &count);
  insist(L, count == 3 * s->mesh->count, "dual_cells");
  s->cell_of = LG_TAKE(&s->arena, count, int);
  lg_raise_unless_ok(L, lg_arena_status(&s->arena));
  for (int corner = 0; corner < count; corner++) {
    insist(L, given[corner] >= 1 && given[corner] <= count, "dual_cells");
    s->cell_of[corner] = (int)given[corner] - 1;
    cells = lg_imax(cells, s->cell_of[corner] + 1);
  }
  double *frames = NULL;
  array arrays[ARRAYS];
  list_arrays(s, cells, &frames, arrays);
  for (int a = 0; a < ARRAYS; a++) {
    lua_getfield(L, 1, arrays[a].name);
    insist(L, (size_t)luaL_len(L, -1) == arrays[a].count, arrays[a].name);
    *arrays[a].values = LG_TAKE(&s->arena, arrays[a].count, double);
    lg_raise_unless_ok(L, lg_arena_status(&s->arena));
    lg_read_numbers(L, -1, *arrays[a].values, (int)arrays[a].count);
  }
  s->frames = (lg_frame *)frames;
  lua_settop(L, result);
  return 1;
}

void lg_bind_plane_data(lua_State *L) {
  static const luaL_Reg functions[] = {{"mesh_data", mesh_data},
                                       {"solution_data", solution_data},
                                       {"restore_plane", restore_plane},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
