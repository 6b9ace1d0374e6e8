#include "bind/bytecode.h"

#include <lauxlib.h>
#include <stdint.h>
#include <string.h>

_Static_assert(LUA_VERSION_NUM == 504, "these layouts are those of Lua 5.4");

/* How a CallInfo begins, in every release of 5.4. */
typedef struct {
  void *function, *top, *previous, *next;
  const uint32_t *after_instruction;
} call_info;

lg_instruction lg_next_instruction(const lua_Debug *frame) {
  call_info info;
  memcpy(&info, frame->i_ci, sizeof info);
  const uint32_t word = info.after_instruction[-1];
  return (lg_instruction){.code = (int)(word & 0x7FU),
                          .a = (int)(word >> 7U & 0xFFU),
                          .k = word >> 15U & 1U,
                          .b = (int)(word >> 16U & 0xFFU),
                          .c = (int)(word >> 24U)};
}

/* The buffer begins at the first piece, since until then the function must be on top. */
typedef struct {
  luaL_Buffer buffer;
  bool has_begun;
} chunk;

static int collect(lua_State *L, const void *piece, size_t size, void *data) {
  chunk *self = data;
  if (!self->has_begun) luaL_buffinit(L, &self->buffer);
  self->has_begun = true;
  luaL_addlstring(&self->buffer, piece, size);
  return 0;
}

/* Seven bits to a byte, from the highest; the last byte has its eighth bit set. */
static size_t read_size(const char **at) {
  size_t size = 0;
  for (bool is_last = false; !is_last; ++*at) {
    size = size << 7U | ((unsigned char)**at & 0x7FU);
    is_last = (unsigned char)**at & 0x80U;
  }
  return size;
}

static void read_constant(lua_State *L, const char **at) {
  enum { FLOAT = LUA_TNUMBER + 16, TRUE = LUA_TBOOLEAN + 16 };
  const int tag = (unsigned char)*(*at)++;
  if (tag == FLOAT) {
    lua_Number value = 0;
    memcpy(&value, *at, sizeof value);
    lua_pushnumber(L, value);
    *at += sizeof value;
  } else if (tag == LUA_TNUMBER) {
    lua_Integer value = 0;
    memcpy(&value, *at, sizeof value);
    lua_pushinteger(L, value);
    *at += sizeof value;
  } else if (tag % 16 == LUA_TSTRING) {
    const size_t size = read_size(at) - 1;
    lua_pushlstring(L, *at, size);
    *at += size;
  } else {
    lua_pushboolean(L, tag == TRUE);
  }
}

/* A stripped chunk has a header, the count of upvalues, no source, two line numbers, three bytes,
 * the code, and then the constants. */
void lg_push_constant(lua_State *L, lua_Debug *frame, int index) {
  enum { HEADER = 15 + sizeof(lua_Integer) + sizeof(lua_Number) };
  chunk dumped = {.has_begun = false};
  lua_getinfo(L, "f", frame);
  const int slot = lua_gettop(L);
  lua_dump(L, collect, &dumped, true);
  const char *at = luaL_buffaddr(&dumped.buffer) + HEADER + 1;
  for (int i = 0; i < 3; i++) read_size(&at);
  at += 3;
  const size_t instructions = read_size(&at);
  at += instructions * sizeof(uint32_t);
  read_size(&at);
  for (int i = 0; i <= index; i++) {
    read_constant(L, &at);
    lua_replace(L, slot);
  }
  lua_settop(L, slot);
}
