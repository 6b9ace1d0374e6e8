/* The shared library's entry points. */
#include "lugal.h"

#include "bind/bind.h"

static int open_module(lua_State *L, const char *name) {
  luaL_checkversion(L);
  static const char *const needed[] = {"require", "io",    "math", "os",
                                       "string",  "table", "utf8", "debug"};
  for (size_t i = 0; i < sizeof needed / sizeof *needed; i++)
    if (lua_getglobal(L, needed[i]) == LUA_TNIL)
      return luaL_error(L, "Lugal needs '%s'; call luaL_openlibs first", needed[i]);
  lg_offer_modules(L);
  lua_getfield(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  lua_getfield(L, -1, name);
  lua_call(L, 0, 1);
  return 1;
}

int luaopen_lugal(lua_State *L) { return open_module(L, "lugal"); }
int luaopen_lugal_models(lua_State *L) { return open_module(L, "lugal.models"); }
