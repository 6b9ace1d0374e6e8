/* Between Lua tables and JSON text, by Jansson. A table with no string keys is an array. */
#include "bind/bind.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#define HOLDER "lugal.json"

enum { MAX_DEPTH = 32 };

/* Owns what Jansson has made, in case Lua raises an error meanwhile. */
typedef struct {
  json_t *root;
  char *text;
} holder;

static int collect(lua_State *L) {
  holder *self = luaL_checkudata(L, 1, HOLDER);
  json_decref(self->root);
  free(self->text);
  *self = (holder){0};
  return 0;
}

static holder *push_holder(lua_State *L) {
  holder *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (holder){0};
  luaL_setmetatable(L, HOLDER);
  lua_toclose(L, -1);
  luaL_checkstack(L, 4 * MAX_DEPTH, NULL);
  return self;
}

static json_t *scalar_of(lua_State *L) {
  size_t length = 0;
  if (lua_isboolean(L, -1)) return json_boolean(lua_toboolean(L, -1));
  if (lua_isinteger(L, -1)) return json_integer(lua_tointeger(L, -1));
  if (lua_type(L, -1) == LUA_TNUMBER) return json_real(lua_tonumber(L, -1));
  const char *text = lua_tolstring(L, -1, &length);
  return text ? json_stringn(text, length) : NULL;
}

/* Of the value on top of the stack; NULL if it has none. Raises no error. */
// NOLINTNEXTLINE(misc-no-recursion): at most MAX_DEPTH deep
static json_t *json_of(lua_State *L, int depth) {
  if (!lua_istable(L, -1)) return scalar_of(L);
  const int table = lua_gettop(L);
  lua_pushnil(L);
  const bool is_array = lua_rawlen(L, table) > 0 || !lua_next(L, table);
  json_t *made = is_array ? json_array() : json_object();
  bool fine = made && depth < MAX_DEPTH;
  for (size_t i = 1; is_array && fine && i <= lua_rawlen(L, table); i++) {
    lua_settop(L, table);
    lua_rawgeti(L, table, (lua_Integer)i);
    fine = json_array_append_new(made, json_of(L, depth + 1)) == 0;
  }
  lua_settop(L, table);
  for (lua_pushnil(L); !is_array && fine && lua_next(L, table); lua_pop(L, 1))
    fine = lua_type(L, -2) == LUA_TSTRING && strlen(lua_tostring(L, -2)) == lua_rawlen(L, -2) &&
           json_object_set_new(made, lua_tostring(L, -2), json_of(L, depth + 1)) == 0;
  lua_settop(L, table);
  if (!fine) json_decref(made);
  return fine ? made : NULL;
}

/* to_json(table): the text, or nothing. */
static int to_json(lua_State *L) {
  holder *self = push_holder(L);
  lua_pushvalue(L, 1);
  self->root = json_of(L, 0);
  if (self->root) self->text = json_dumps(self->root, JSON_SORT_KEYS | JSON_REAL_PRECISION(17));
  if (self->text) lua_pushstring(L, self->text);
  return self->text != NULL;
}

// NOLINTNEXTLINE(misc-no-recursion): at most MAX_DEPTH deep
static void push_json(lua_State *L, json_t *value, int depth) {
  if (json_is_integer(value)) {
    lua_pushinteger(L, json_integer_value(value));
  } else if (json_is_real(value)) {
    lua_pushnumber(L, json_real_value(value));
  } else if (json_is_string(value)) {
    lua_pushlstring(L, json_string_value(value), json_string_length(value));
  } else if (depth == MAX_DEPTH || !(json_is_array(value) || json_is_object(value))) {
    lua_pushboolean(L, json_is_true(value));
  } else {
    lua_createtable(L, (int)json_array_size(value), 0);
    for (size_t i = 0; i < json_array_size(value); i++) {
      push_json(L, json_array_get(value, i), depth + 1);
      lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    for (void *item = json_object_iter(value); item; item = json_object_iter_next(value, item)) {
      push_json(L, json_object_iter_value(item), depth + 1);
      lua_setfield(L, -2, json_object_iter_key(item));
    }
  }
}

/* from_json(text): the table, or nil and what is wrong. null becomes false. */
static int from_json(lua_State *L) {
  size_t size = 0;
  const char *text = luaL_checklstring(L, 1, &size);
  holder *self = push_holder(L);
  json_error_t error;
  const size_t flags = JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL;
  self->root = json_loadb(text, size, flags, &error);
  /* JavaScript writes 1e20 as an integer. */
  if (!self->root && json_error_code(&error) == json_error_numeric_overflow)
    self->root = json_loadb(text, size, flags | JSON_DECODE_INT_AS_REAL, &error);
  if (self->root) {
    push_json(L, self->root, 0);
    return 1;
  }
  lua_pushnil(L);
  lua_pushfstring(L, "%s, at line %d, column %d", error.text, error.line, error.column);
  return 2;
}

void lg_bind_json(lua_State *L) {
  static const luaL_Reg methods[] = {{"__close", collect}, {"__gc", collect}, {NULL, NULL}};
  static const luaL_Reg functions[] = {
      {"to_json", to_json}, {"from_json", from_json}, {NULL, NULL}};
  lg_define_class(L, HOLDER, methods);
  luaL_setfuncs(L, functions, 0);
}
