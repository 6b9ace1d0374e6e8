/* A program that embeds Lugal. It runs a script that returns a problem, solves that for several
 * values of one parameter, and prints where the first shock stands.
 *
 *   cc host.c $(pkg-config --cflags --libs lugal) -o host
 *   ./host problem.lua flow -0.25 -0.1 0.2 */
#include <lauxlib.h>
#include <lualib.h>
#include <lugal.h>
#include <stdio.h>
#include <stdlib.h>

/* Calls problem:solve { tolerance = 1e-10, parameters = { [name] = value } }. */
static void push_solution(lua_State *L, int problem, const char *name, double value) {
  lua_getfield(L, problem, "solve");
  lua_pushvalue(L, problem);
  lua_newtable(L);
  lua_pushnumber(L, 1e-10);
  lua_setfield(L, -2, "tolerance");
  lua_newtable(L);
  lua_pushnumber(L, value);
  lua_setfield(L, -2, name);
  lua_setfield(L, -2, "parameters");
  lua_call(L, 2, 1);
}

/* All of it is one protected call, so any error comes back to main. */
static int study(lua_State *L) {
  char **words = (char **)lua_touserdata(L, 1);
  luaL_openlibs(L);
  luaL_requiref(L, "lugal", luaopen_lugal, 0);
  if (luaL_loadfile(L, words[1]) != LUA_OK) return lua_error(L);
  lua_call(L, 0, 1);
  const int problem = lua_gettop(L);
  if (!lua_istable(L, problem)) return luaL_error(L, "%s returns no problem", words[1]);
  for (char **word = words + 3; *word; word++) {
    char *end = NULL;
    const double value = strtod(*word, &end);
    if (end == *word || *end) return luaL_error(L, "'%s' is not a number", *word);
    push_solution(L, problem, words[2], value);
    lua_getfield(L, -1, "shocks");
    if (lua_geti(L, -1, 1) == LUA_TNIL) {
      printf("%s = %g: no shock\n", words[2], value);
    } else {
      lua_getfield(L, -1, "x");
      printf("%s = %g: shock at x = %.9f\n", words[2], value, lua_tonumber(L, -1));
    }
    lua_settop(L, problem);
  }
  return 0;
}

int main(int count, char **words) {
  lua_State *L = count >= 4 ? luaL_newstate() : NULL;
  if (!L) {
    fputs("usage: host SCRIPT PARAMETER VALUE...\n", stderr);
    return 2;
  }
  lua_pushcfunction(L, study);
  lua_pushlightuserdata(L, words);
  const int status = lua_pcall(L, 1, 0, 0);
  if (status != LUA_OK) fprintf(stderr, "%s\n", luaL_tolstring(L, -1, NULL));
  lua_close(L);
  return status != LUA_OK;
}
