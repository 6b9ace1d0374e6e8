/* Lugal in a C or C++ program that has Lua 5.4:
 *
 *   luaL_openlibs(L);
 *   luaL_requiref(L, "lugal", luaopen_lugal, 0);
 *
 * Do that before any script runs. States are independent, and may run on separate threads. */
#ifndef LUGAL_H
#define LUGAL_H

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

/* Each leaves its module on the stack, or raises a Lua error. The second lets `require` begin with
 * "lugal.models"; after the first, it needs no call. */
int luaopen_lugal(struct lua_State *L);
int luaopen_lugal_models(struct lua_State *L);

#ifdef __cplusplus
}
#endif

#endif
