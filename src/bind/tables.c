/* Moving plain values between C and Lua, and raising errors. */
#include "bind/bind.h"

#include <string.h>

void lg_push_script_place(lua_State *L) {
  lua_Debug frame;
  for (int level = 0; lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Sl", &frame);
    if (frame.currentline <= 0 || strncmp(frame.source, "=lugal", strlen("=lugal")) == 0) continue;
    lua_pushfstring(L, "%s:%d: ", frame.source[0] == '@' ? frame.source + 1 : frame.short_src,
                    frame.currentline);
    return;
  }
  lua_pushliteral(L, "");
}

void lg_raise_unless_ok(lua_State *L, lg_status status) {
  if (status == LG_OK) return;
  lg_push_script_place(L);
  lua_pushstring(L, lg_message());
  lua_concat(L, 2);
  lua_error(L);
}

void *lg_new_object(lua_State *L, size_t size, const char *name) {
  char *object = lua_newuserdatauv(L, size + sizeof name, 0);
  *(const char **)(object + size) = name;
  lua_rawgetp(L, LUA_REGISTRYINDEX, name);
  lua_setmetatable(L, -2);
  return object;
}

void *lg_check_object(lua_State *L, int index, size_t size, const char *name) {
  void *object = lg_to_object(L, index, size, name);
  if (!object) luaL_typeerror(L, index, name);
  return object;
}

void lg_new_class(lua_State *L, const char *name) {
  luaL_newmetatable(L, name);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, name);
}

void lg_define_class(lua_State *L, const char *name, const luaL_Reg *methods) {
  lg_new_class(L, name);
  luaL_setfuncs(L, methods, 0);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
}

double lg_number_field(lua_State *L, int table, const char *name) {
  lua_getfield(L, table, name);
  const double value = lua_tonumber(L, -1);
  lua_pop(L, 1);
  return value;
}

bool lg_flag_field(lua_State *L, int table, const char *name) {
  lua_getfield(L, table, name);
  const bool value = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return value;
}

int lg_choice_field(lua_State *L, int table, const char *name, const char *const choices[]) {
  lua_getfield(L, table, name);
  const int choice = luaL_checkoption(L, lua_gettop(L), choices[0], choices);
  lua_pop(L, 1);
  return choice;
}

void lg_set_number(lua_State *L, const char *name, double value) {
  lua_pushnumber(L, value);
  lua_setfield(L, -2, name);
}

void lg_set_integer(lua_State *L, const char *name, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, name);
}

void lg_set_flag(lua_State *L, const char *name, bool value) {
  lua_pushboolean(L, value);
  lua_setfield(L, -2, name);
}

int lg_read_numbers(lua_State *L, int index, double *values, int capacity) {
  if (lua_isnoneornil(L, index)) return 0;
  luaL_checktype(L, index, LUA_TTABLE);
  const lua_Integer count = luaL_len(L, index);
  if (count > capacity) luaL_error(L, "an array has more than %d entries", capacity);
  for (int i = 0; i < count; i++) {
    lua_geti(L, index, i + 1);
    values[i] = luaL_checknumber(L, -1);
    lua_pop(L, 1);
  }
  return (int)count;
}

const double *lg_numbers_field(lua_State *L, int table, const char *name, int *count) {
  lua_getfield(L, table, name);
  *count = (int)luaL_len(L, -1);
  double *values = lua_newuserdatauv(L, *count * sizeof(double), 0);
  lg_read_numbers(L, -2, values, *count);
  return values;
}

void lg_push_numbers(lua_State *L, const double *values, int count) {
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, values[i]);
    lua_rawseti(L, -2, i + 1);
  }
}

const char *lg_article(lua_State *L, int index) { return lua_isnil(L, index) ? "" : "a "; }

lg_status lg_spread_result(lua_State *L, int names, int outputs) {
  if (lua_isnil(L, names)) return LG_OK;
  const int result = lua_gettop(L);
  if (!lua_istable(L, result))
    return LG_FAIL(LG_BAD_INPUT, "returned %s%s, not an array of %d components",
                   lg_article(L, result), luaL_typename(L, result), outputs);
  const int length = (int)lua_rawlen(L, result);
  if (length != 0 && length != outputs)
    return LG_FAIL(LG_BAD_INPUT, "returned %d component%s, but the system has %d", length,
                   length == 1 ? "" : "s", outputs);
  for (int o = 1; o <= outputs; o++) {
    lua_rawgeti(L, length ? result : names, o);
    if (length == 0) lua_rawget(L, result);
  }
  lua_remove(L, result);
  return LG_OK;
}
