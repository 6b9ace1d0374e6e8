/* Triangle meshes as userdata. Groups are numbers; the Lua layer keeps their names. */
#include "bind/mesh.h"

#include "io/gmsh.h"
#include "plane/build.h"

#include <locale.h>

#define MESH "lugal.mesh"

/* `data` holds the description only while the mesh is being made. */
typedef struct {
  lg_mesh mesh;
  lg_mesh_data data;
} script_mesh;

const lg_mesh *lg_check_mesh(lua_State *L, int index) { return luaL_checkudata(L, index, MESH); }

static script_mesh *push_mesh(lua_State *L) {
  script_mesh *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (script_mesh){0};
  luaL_setmetatable(L, MESH);
  return self;
}

static int collect(lua_State *L) {
  script_mesh *self = luaL_checkudata(L, 1, MESH);
  lg_arena_free(&self->mesh.arena);
  lg_arena_free(&self->data.arena);
  return 0;
}

static int finish(lua_State *L, script_mesh *self, lg_status status) {
  if (status == LG_OK) status = lg_mesh_build(&self->data, &self->mesh);
  lg_arena_free(&self->data.arena);
  lg_raise_unless_ok(L, status);
  lg_account(L, self->mesh.arena.bytes);
  return 1;
}

static int rectangle(lua_State *L) {
  const lg_box box = {{luaL_checknumber(L, 1), luaL_checknumber(L, 2)},
                      {luaL_checknumber(L, 3), luaL_checknumber(L, 4)}};
  const int nx = (int)luaL_checkinteger(L, 5), ny = (int)luaL_checkinteger(L, 6);
  script_mesh *self = push_mesh(L);
  self->data.is_generated = true;
  return finish(L, self, lg_rectangle_data(box, nx, ny, &self->data));
}

static int refined(lua_State *L) {
  const lg_mesh *coarse = lg_check_mesh(L, 1);
  script_mesh *self = push_mesh(L);
  self->data.is_generated = true;
  return finish(L, self, lg_refined_data(coarse, &self->data));
}

/* Each element is { point, point, point, group }. */
static lg_element *read_elements(lua_State *L, int index, lg_mesh_data *data, int *count) {
  *count = (int)luaL_len(L, index);
  lg_element *elements = LG_TAKE(&data->arena, *count, lg_element);
  lg_raise_unless_ok(L, lg_arena_status(&data->arena));
  for (int i = 0; i < *count; i++) {
    double numbers[4] = {0};
    lua_geti(L, index, i + 1);
    lg_read_numbers(L, -1, numbers, 4);
    lua_pop(L, 1);
    for (int k = 0; k < 3; k++) {
      if (!(numbers[k] >= 1 && numbers[k] <= data->point_count))
        lg_raise_unless_ok(L, LG_FAIL(LG_BAD_INPUT, "there is no point %g", numbers[k]));
      elements[i].points[k] = (int)numbers[k] - 1;
    }
    elements[i].group = (int)numbers[3];
  }
  return elements;
}

/* triangle_mesh({ x, y, x, y, ... }, triangles, segments [, is_ordered]) */
static int triangle_mesh(lua_State *L) {
  const bool is_ordered = lua_toboolean(L, 4);
  script_mesh *self = push_mesh(L);
  lg_mesh_data *data = &self->data;
  data->is_ordered = is_ordered;
  data->point_count = (int)luaL_len(L, 1) / 2;
  data->points = LG_TAKE(&data->arena, data->point_count, lg_point);
  lg_raise_unless_ok(L, lg_arena_status(&data->arena));
  lg_read_numbers(L, 1, (double *)data->points, 2 * data->point_count);
  data->triangles = read_elements(L, 2, data, &data->triangle_count);
  data->segments = read_elements(L, 3, data, &data->segment_count);
  return finish(L, self, LG_OK);
}

/* gmsh_mesh(bytes, path): the mesh, and the names by dimension and group. */
static int gmsh_mesh(lua_State *L) {
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 1, &size), *path = luaL_checkstring(L, 2);
  script_mesh *self = push_mesh(L);
  const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL), own = uselocale(plain);
  lg_status status = lg_read_gmsh(bytes, size, &self->data);
  uselocale(own);
  if (plain) freelocale(plain);
  if (status == LG_OK) status = lg_mesh_build(&self->data, &self->mesh);
  if (status == LG_BAD_INPUT) lg_set_message("%s: %s", path, lg_message());
  lg_raise_unless_ok(L, status);
  for (int dimension = 1; dimension <= 2; dimension++) {
    lua_newtable(L);
    for (const lg_group_name *name = self->data.names;
         name < self->data.names + self->data.name_count; name++) {
      if (name->dimension != dimension) continue;
      lua_pushstring(L, name->text);
      lua_seti(L, -2, name->group);
    }
  }
  lg_arena_free(&self->data.arena);
  lg_account(L, self->mesh.arena.bytes);
  return 3;
}

static void push_groups(lua_State *L, const lg_label *labels, int count) {
  lua_newtable(L);
  for (int i = 0; i < count; i++) {
    lua_pushboolean(L, true);
    lua_seti(L, -2, labels[i].group);
  }
}

/* mesh:describe(): the numbers of points and triangles, and the sets of borders and regions. */
static int describe(lua_State *L) {
  const lg_mesh *mesh = lg_check_mesh(L, 1);
  lua_pushinteger(L, mesh->point_count);
  lua_pushinteger(L, mesh->count);
  push_groups(L, mesh->borders, mesh->border_count);
  push_groups(L, mesh->regions, mesh->region_count);
  return 4;
}

/* mesh:slit(): a place on one, if it has any. */
static int slit(lua_State *L) {
  const lg_mesh *mesh = lg_check_mesh(L, 1);
  lua_pushnumber(L, mesh->slit.x);
  lua_pushnumber(L, mesh->slit.y);
  return mesh->has_slit ? 2 : 0;
}

/* mesh:corners(t): { x, y, x, y, x, y } */
static int corners(lua_State *L) {
  const lg_mesh *mesh = lg_check_mesh(L, 1);
  const lua_Integer t = luaL_checkinteger(L, 2) - 1;
  luaL_argcheck(L, t >= 0 && t < mesh->count, 2, "out of range");
  lg_point points[3];
  for (int i = 0; i < 3; i++) points[i] = mesh->points[mesh->corners[t][i]];
  lg_push_numbers(L, (const double *)points, 6);
  return 1;
}

void lg_bind_mesh(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", collect},      {"refined", refined},
                                     {"describe", describe}, {"corners", corners},
                                     {"slit", slit},         {NULL, NULL}};
  static const luaL_Reg functions[] = {{"rectangle_mesh", rectangle},
                                       {"triangle_mesh", triangle_mesh},
                                       {"gmsh_mesh", gmsh_mesh},
                                       {NULL, NULL}};
  lg_define_class(L, MESH, methods);
  luaL_setfuncs(L, functions, 0);
}
