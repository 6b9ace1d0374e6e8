/* Opens the module `lugal.core`, and registers the Lua modules that are compiled in. */
#include "bind/plane.h"

#include "base/process.h"
#include "io/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int script_place(lua_State *L) {
  lg_push_script_place(L);
  return 1;
}

static int seconds(lua_State *L) {
  lua_pushnumber(L, lg_seconds());
  return 1;
}

static int write_file(lua_State *L) {
  size_t path_size = 0, size = 0;
  const char *path = luaL_checklstring(L, 1, &path_size), *data = luaL_checklstring(L, 2, &size);
  lg_raise_unless_ok(L, strlen(path) == path_size
                            ? lg_write_file(path, data, size)
                            : LG_FAIL(LG_BAD_INPUT, "a file's name cannot hold a zero byte"));
  return 0;
}

/* temporary_file(): the name of a new empty file. Unlike os.tmpname, it follows TMPDIR. */
static int temporary_file(lua_State *L) {
  const char *given = getenv("TMPDIR"), *folder = given && given[0] ? given : "/tmp";
  const char *pattern =
      lua_pushfstring(L, "%s%s/lugal-XXXXXX", folder[0] == '/' ? "" : "./", folder);
  const size_t size = strlen(pattern) + 1;
  char *name = memcpy(lua_newuserdatauv(L, size, 0), pattern, size);
  const int file = mkstemp(name);
  if (file < 0)
    lg_raise_unless_ok(L, LG_FAIL(LG_BAD_INPUT, "cannot make a temporary file in %s: %s", folder,
                                  strerror(errno)));
  close(file);
  lua_pushstring(L, name);
  return 1;
}

/* resume(): forgets a Ctrl-C, for the prompt. */
static int resume(lua_State *L) {
  (void)L;
  lg_set_interrupted(false);
  return 0;
}

static int is_watched(lua_State *L) {
  lua_pushboolean(L, isatty(STDERR_FILENO));
  return 1;
}

static int gauss_nodes(lua_State *L) {
  const lua_Integer points = luaL_checkinteger(L, 1);
  luaL_argcheck(L, points >= 1 && points <= LG_MAX_POINTS, 1, "out of range");
  lg_push_numbers(L, lg_gauss_rule((int)points)->xi, (int)points);
  return 1;
}

/* merge(...) and join(...) are in C because a solve calls them hundreds of times, and only C can
 * size a table before filling it. */
static int merge(lua_State *L) {
  const int count = lua_gettop(L);
  lua_createtable(L, 0, 16);
  for (int i = 1; i <= count; i++) {
    luaL_checktype(L, i, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, i); lua_rawset(L, count + 1)) {
      lua_pushvalue(L, -2);
      lua_insert(L, -2);
    }
  }
  return 1;
}

static int join(lua_State *L) {
  const int count = lua_gettop(L);
  lua_Integer size = 0, filled = 0;
  for (int i = 1; i <= count; i++) size += luaL_len(L, i);
  lua_createtable(L, (int)size, 0);
  for (int i = 1; i <= count; i++)
    for (lua_Integer k = 1, length = luaL_len(L, i); k <= length; k++) {
      lua_geti(L, i, k);
      lua_rawseti(L, count + 1, ++filled);
    }
  return 1;
}

/* precedes(a, b): a < b by their bytes. Lua's own order follows the locale. */
static int precedes(lua_State *L) {
  lua_pushboolean(L, strcmp(luaL_checkstring(L, 1), luaL_checkstring(L, 2)) < 0);
  return 1;
}

static int open_core(lua_State *L) {
  static const luaL_Reg functions[] = {{"script_place", script_place},
                                       {"seconds", seconds},
                                       {"merge", merge},
                                       {"join", join},
                                       {"temporary_file", temporary_file},
                                       {"precedes", precedes},
                                       {"resume", resume},
                                       {"is_watched", is_watched},
                                       {"write_file", write_file},
                                       {"gauss_nodes", gauss_nodes},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lg_bind_trace(L);
  lg_bind_function(L);
  lg_bind_profile(L);
  lg_bind_field(L);
  lg_bind_conservation(L);
  lg_bind_survey(L);
  lg_bind_evolution(L);
  lg_bind_elliptic(L);
  lg_bind_ode(L);
  lg_bind_json(L);
  lg_bind_ranks(L);
  lg_bind_mesh(L);
  lg_bind_plane(L);
  lg_bind_plane_data(L);
  lg_set_integer(L, "max_triangles", LG_MAX_TRIANGLES);
  lg_set_integer(L, "max_degree", LG_MAX_DEGREE);
  lg_set_integer(L, "max_components", LG_MAX_COMPONENTS);
  lg_set_integer(L, "max_parameters", LG_MAX_PARAMETERS);
  lg_set_integer(L, "max_waves", LG_MAX_WAVES);
  lg_set_integer(L, "max_law_parameters", LG_LAW_PARAMETERS);
  lg_set_integer(L, "max_cells", LG_MAX_CELLS);
  return 1;
}

static int load_module(lua_State *L) {
  const lg_module *module = &lg_modules[lua_tointeger(L, lua_upvalueindex(1))];
  if (luaL_loadbufferx(L, (const char *)module->code, module->size, module->name, "b") != LUA_OK)
    return lua_error(L);
  lua_call(L, 0, 1);
  return 1;
}

void lg_offer_modules(lua_State *L) {
  /* Now, before a script can take math.sin into a local: tracing replaces those functions. */
  luaL_requiref(L, "lugal.core", open_core, false);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  for (int i = 0; lg_modules[i].name; i++) {
    lua_pushinteger(L, i);
    lua_pushcclosure(L, load_module, 1);
    lua_setfield(L, -2, lg_modules[i].name);
  }
  lua_pop(L, 2);
}
