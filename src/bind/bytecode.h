/* The little of Lua 5.4's virtual machine that a trace must see and the API does not show. */
#ifndef LUGAL_BIND_BYTECODE_H
#define LUGAL_BIND_BYTECODE_H

#include <lua.h>
#include <stdbool.h>

/* R is a register, K a constant and U an upvalue. RK is K[c] if `k` is set, and else R[c]. */
typedef enum {
  LG_OP_SETUPVAL = 10, /* U[b] = R[a] */
  LG_OP_GETTABLE = 12, /* R[a] = R[b][R[c]] */
  LG_OP_SETTABUP = 15, /* U[a][K[b]] = RK */
  LG_OP_SETTABLE = 16, /* R[a][R[b]] = RK */
  LG_OP_SETI = 17,     /* R[a][b] = RK */
  LG_OP_SETFIELD = 18, /* R[a][K[b]] = RK */
  LG_OP_EQ = 57,       /* R[a] == R[b] */
  LG_OP_EQK = 60,      /* R[a] == K[b] */
  LG_OP_EQI = 61,      /* R[a] == b - LG_OP_BIAS */
  LG_OP_FORPREP = 74,  /* for i = R[a], R[a + 1], R[a + 2] */
} lg_opcode;

enum { LG_OP_BIAS = 127 };

typedef struct {
  int code, a, b, c;
  bool k;
} lg_instruction;

/* The one that is about to run, in a count hook. */
lg_instruction lg_next_instruction(const lua_Debug *frame);

/* Pushes a constant of the function that is running in a hook's frame. */
void lg_push_constant(lua_State *L, lua_Debug *frame, int index);

#endif
