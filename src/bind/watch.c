/* Lua tests a userdata for equality, uses it as a key, stores it and hands it to C without asking
 * it. So a hook looks at each instruction and call of a trace. It turns an equality into a branch,
 * notes each store of a symbol so that it can be undone, and gives up on the rest. */
#include "bind/tracer.h"

#include "bind/bytecode.h"

enum { ENTRY_SIZE = 3 };   /* in the journal: a table or a function, a key, and the old value */
enum { MOST_LOOKED = 64 }; /* entries of a stored table in which a symbol is looked for */

static void push_register(lua_State *L, const lua_Debug *frame, int index) {
  if (!lua_getlocal(L, frame, index + 1)) lua_pushnil(L);
}

static bool register_is_symbol(lua_State *L, const lua_Debug *frame, int index) {
  push_register(L, frame, index);
  const bool is_symbol = lg_is_symbol(L, -1);
  lua_pop(L, 1);
  return is_symbol;
}

/* Whether the value on top is a symbol, or a table with one. Pops it. */
static bool holds_symbol(lua_State *L) {
  const int value = lua_gettop(L);
  bool holds = lg_is_symbol(L, value);
  lua_pushnil(L);
  for (int i = 0; !holds && i < MOST_LOOKED && lua_istable(L, value) && lua_next(L, value); i++) {
    holds = lg_is_symbol(L, -1);
    lua_pop(L, 1);
  }
  lua_settop(L, value - 1);
  return holds;
}

/* Notes what is now at a place: a table and a key, or a function and an upvalue. Pops the two. */
static void note_store(lua_State *L) {
  const int place = lua_gettop(L) - 1;
  lua_pushvalue(L, place + 1);
  if (lua_istable(L, place) && !lua_isnil(L, -1) && lua_rawequal(L, -1, -1)) {
    lua_rawget(L, place);
  } else if (lua_isfunction(L, place) && lua_getupvalue(L, place, (int)lua_tointeger(L, -1))) {
    lua_remove(L, -2);
  } else {
    lua_settop(L, place - 1);
    return;
  }
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, lg_tracing) == LUA_TNIL) {
    lua_newtable(L);
    lua_copy(L, -1, -2);
    lua_rawsetp(L, LUA_REGISTRYINDEX, lg_tracing);
  }
  lua_insert(L, place);
  for (int i = ENTRY_SIZE; i > 0; i--) lua_rawseti(L, place, ENTRY_SIZE * lg_tracing->stores + i);
  lg_tracing->stores++;
  lua_pop(L, 1);
}

void lg_undo_stores(lua_State *L, int count) {
  if (lg_tracing->stores == count) return;
  const int journal = lua_gettop(L) + 1;
  lua_rawgetp(L, LUA_REGISTRYINDEX, lg_tracing);
  while (lg_tracing->stores > count) {
    lg_tracing->stores--;
    for (int i = 1; i <= ENTRY_SIZE; i++)
      lua_rawgeti(L, journal, ENTRY_SIZE * lg_tracing->stores + i);
    if (lua_istable(L, journal + 1))
      lua_rawset(L, journal + 1);
    else
      lua_setupvalue(L, journal + 1, (int)lua_tointeger(L, journal + 2));
    lua_settop(L, journal);
  }
  lua_pop(L, 1);
  if (count > 0) return;
  lua_pushnil(L);
  lua_rawsetp(L, LUA_REGISTRYINDEX, lg_tracing);
}

static void refuse_symbol(lua_State *L, const lua_Debug *frame, int index) {
  if (register_is_symbol(L, frame, index)) lg_give_up(L, "this use of a number cannot be traced");
}

/* The run goes on as if the key were new, as it is to a cache, so that its hints are whole. */
static bool watch_key(lua_State *L, const lua_Debug *frame, int index) {
  if (lg_tracing->path) refuse_symbol(L, frame, index);
  const bool is_symbol = register_is_symbol(L, frame, index);
  lg_tracing->spoilt |= is_symbol;
  return is_symbol;
}

static void watch_store(lua_State *L, lua_Debug *frame, lg_instruction step) {
  if (step.code != LG_OP_SETTABLE || !watch_key(L, frame, step.b)) {
    if (step.k && step.code != LG_OP_SETUPVAL) return;
    push_register(L, frame, step.code == LG_OP_SETUPVAL ? step.a : step.c);
    if (!holds_symbol(L)) return;
  }
  if (step.code == LG_OP_SETUPVAL || step.code == LG_OP_SETTABUP)
    lua_getinfo(L, "f", frame);
  else
    push_register(L, frame, step.a);
  if (step.code == LG_OP_SETTABUP) {
    lua_getupvalue(L, -1, step.a + 1);
    lua_remove(L, -2);
  }
  if (step.code == LG_OP_SETTABLE)
    push_register(L, frame, step.b);
  else if (step.code == LG_OP_SETUPVAL || step.code == LG_OP_SETI)
    lua_pushinteger(L, step.b + (step.code == LG_OP_SETUPVAL));
  else
    lg_push_constant(L, frame, step.b);
  note_store(L);
}

/* Left alone, a symbol differs from everything else. On a run where the two are to be equal, the
 * other takes its register for this one instruction. */
static void watch_equality(lua_State *L, lua_Debug *frame, lg_instruction step) {
  int own = step.a, other = step.b;
  if (!register_is_symbol(L, frame, own)) {
    if (step.code != LG_OP_EQ || !register_is_symbol(L, frame, other)) return;
    own = step.b;
    other = step.a;
  }
  push_register(L, frame, own);
  if (step.code == LG_OP_EQ) push_register(L, frame, other);
  if (step.code == LG_OP_EQK) lg_push_constant(L, frame, other);
  if (step.code == LG_OP_EQI) lua_pushinteger(L, other - LG_OP_BIAS);
  if ((lua_type(L, -1) == LUA_TNUMBER || lg_is_symbol(L, -1)) && !lua_rawequal(L, -1, -2)) {
    const int node = lg_node_of(L, -2), other_node = lg_node_of(L, -1);
    if (lg_decide(L, lg_graph_binary(lg_tracing->graph, LG_EQUAL, node, other_node))) {
      lg_tracing->disguised = 1 + own;
      lg_tracing->disguised_node = node;
      lua_pushvalue(L, -1);
      lua_setlocal(L, frame, 1 + own);
    }
  }
  lua_pop(L, 2);
}

static void watch_instruction(lua_State *L, lua_Debug *frame) {
  const lg_instruction step = lg_next_instruction(frame);
  if (lg_tracing->disguised) {
    lg_push_symbol(L, lg_tracing->disguised_node);
    if (!lua_setlocal(L, frame, lg_tracing->disguised)) lua_pop(L, 1);
    lg_tracing->disguised = 0;
  }
  switch (step.code) {
  case LG_OP_EQ:
  case LG_OP_EQK:
  case LG_OP_EQI: watch_equality(L, frame, step); break;
  case LG_OP_SETUPVAL:
  case LG_OP_SETTABUP:
  case LG_OP_SETTABLE:
  case LG_OP_SETI:
  case LG_OP_SETFIELD: watch_store(L, frame, step); break;
  case LG_OP_GETTABLE: watch_key(L, frame, step.c); break;
  case LG_OP_FORPREP:
    for (int i = 0; i < 3; i++) refuse_symbol(L, frame, step.a + i);
    break;
  default: break;
  }
}

/* table.insert(list, value) or rawset(table, key, value). */
static void watch_storing_call(lua_State *L, const lua_Debug *frame, bool appends) {
  push_register(L, frame, 2);
  const bool has_third = !lua_isnil(L, -1);
  if (holds_symbol(L) && appends) lg_give_up(L, "this use of a number cannot be traced");
  if (has_third) refuse_symbol(L, frame, 1);
  push_register(L, frame, appends ? 1 : 2);
  if (!holds_symbol(L)) return;
  push_register(L, frame, 0);
  if (appends)
    lua_pushinteger(L, (lua_Integer)lua_rawlen(L, -1) + 1);
  else
    push_register(L, frame, 1);
  note_store(L);
}

static void watch_call(lua_State *L, lua_Debug *frame) {
  lua_getinfo(L, "f", frame);
  const lua_CFunction function = lua_tocfunction(L, -1);
  lua_pop(L, 1);
  const lg_call_kind kind = function ? lg_call_kind_of(L, function) : LG_TAKES_SYMBOLS;
  if (kind == LG_SELECTS) refuse_symbol(L, frame, 0);
  if (kind == LG_APPENDS || kind == LG_SETS_RAW) watch_storing_call(L, frame, kind == LG_APPENDS);
  if (kind == LG_ASKS_TYPE && register_is_symbol(L, frame, 0)) {
    lua_pushnumber(L, 0);
    lua_setlocal(L, frame, 1);
  }
  for (int i = 0; kind == LG_UNKNOWN_CALL && lua_getlocal(L, frame, i + 1); i++) {
    lua_pop(L, 1);
    refuse_symbol(L, frame, i);
  }
}

/* A coroutine that was made in a trace inherits the hook, and drops it afterwards. */
static void watch(lua_State *L, lua_Debug *frame) {
  if (!lg_tracing) {
    lua_sethook(L, NULL, 0, 0);
    return;
  }
  lg_tracing->is_watched = true;
  if (frame->event == LUA_HOOKCOUNT)
    watch_instruction(L, frame);
  else
    watch_call(L, frame);
}

int lg_watched_call(lua_State *L, int arguments) {
  const lua_Hook before = lua_gethook(L);
  const int mask = lua_gethookmask(L), count = lua_gethookcount(L);
  lua_sethook(L, watch, LUA_MASKCALL | LUA_MASKCOUNT, 1);
  const int outcome = lua_pcall(L, arguments, 0, 0);
  lg_tracing->disguised = 0;
  if (lua_gethook(L) == watch)
    lua_sethook(L, before, mask, count);
  else /* Ctrl-C, or the script, has set another */
    lg_tracing->spoilt = lg_tracing->exhausted = true;
  return outcome;
}

void lg_bind_watch(lua_State *L) {
  static const struct {
    const char *library, *name;
    lg_call_kind kind;
  } known[] = {{"_G", "pcall", LG_TAKES_SYMBOLS},  {"_G", "xpcall", LG_TAKES_SYMBOLS},
               {"_G", "assert", LG_TAKES_SYMBOLS}, {"table", "pack", LG_TAKES_SYMBOLS},
               {"_G", "select", LG_SELECTS},       {"_G", "type", LG_ASKS_TYPE},
               {"table", "insert", LG_APPENDS},    {"_G", "rawset", LG_SETS_RAW}};
  const int top = lua_gettop(L);
  for (size_t i = 0; i < sizeof known / sizeof *known; i++, lua_settop(L, top))
    if (lua_getglobal(L, known[i].library) == LUA_TTABLE &&
        lua_getfield(L, -1, known[i].name) == LUA_TFUNCTION && lua_iscfunction(L, -1))
      lg_declare_call(L, lua_tocfunction(L, -1), known[i].kind);
}
