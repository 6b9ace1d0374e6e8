/* Symbols, and the operators and functions of `math` that record them. */
#include "bind/tracer.h"

#include "base/numeric.h"

static const char SYMBOL[] = "traced value";

typedef struct {
  lua_Integer trace; /* the serial number of its tracer */
  int node;
} symbol;

enum { OPERATION = 1, ORIGINAL, NAME }; /* the upvalues of all that `install` makes */

_Thread_local lg_tracer *lg_tracing;

static const char call_kinds = 0; /* its address is a key in the registry */

void lg_declare_call(lua_State *L, lua_CFunction function, lg_call_kind kind) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, &call_kinds) == LUA_TNIL) {
    lua_newtable(L);
    lua_copy(L, -1, -2);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &call_kinds);
  }
  lua_pushcfunction(L, function);
  lua_pushinteger(L, kind);
  lua_rawset(L, -3);
  lua_pop(L, 1);
}

lg_call_kind lg_call_kind_of(lua_State *L, lua_CFunction function) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, &call_kinds);
  lua_pushcfunction(L, function);
  lua_rawget(L, -2);
  const lg_call_kind kind = (lg_call_kind)lua_tointeger(L, -1);
  lua_pop(L, 2);
  return kind;
}

int lg_give_up(lua_State *L, const char *why) {
  if (lg_tracing) lg_tracing->spoilt = true;
  return luaL_error(L, "%s", why);
}

bool lg_is_symbol(lua_State *L, int index) {
  return lg_to_object(L, index, sizeof(symbol), SYMBOL) != NULL;
}

int lg_node_of(lua_State *L, int index) {
  const symbol *s = lg_to_object(L, index, sizeof(symbol), SYMBOL);
  if (!lg_tracing || (s && s->trace != lg_tracing->serial))
    return lg_give_up(L, "an argument of a solver's function was stored, and used after that call");
  if (s) return s->node;
  if (lua_type(L, index) != LUA_TNUMBER) return lg_give_up(L, "number expected");
  return lg_graph_constant(lg_tracing->graph, lua_tonumber(L, index));
}

int lg_push_symbol(lua_State *L, int node) {
  lg_tracing->exhausted |= lg_tracing->graph->status != LG_OK;
  if (lg_tracing->exhausted) return lg_give_up(L, "the expression is too large");
  *(symbol *)lg_new_object(L, sizeof(symbol), SYMBOL) = (symbol){lg_tracing->serial, node};
  return 1;
}

bool lg_decide(lua_State *L, int condition) {
  lg_tracer *self = lg_tracing;
  if (condition == LG_ZERO || condition == LG_ONE) return condition == LG_ONE;
  if (self->path) return lg_path_value(self->path, condition) != 0;
  lg_node *node = &self->graph->nodes[condition];
  int branch = node->branch - 1;
  if (branch >= 0 && branch < self->depth && self->conditions[branch] == condition)
    return self->outcomes[branch];
  self->deeper += node->height > self->height;
  self->height = lg_imax(self->height, node->height);
  if (self->depth == LG_MAX_BRANCHES || self->deeper > LG_MAX_ITERATION)
    return lg_give_up(L, "too many branches");
  self->novel += node->branch == 0;
  branch = self->depth++;
  node->branch = self->depth;
  self->deepest = lg_imax(self->deepest, self->depth);
  self->conditions[branch] = condition;
  if (branch >= self->forced) self->outcomes[branch] = true;
  return self->outcomes[branch];
}

static int unary(lg_op op, int a) { return lg_graph_unary(lg_tracing->graph, op, a); }
static int binary(lg_op op, int a, int b) { return lg_graph_binary(lg_tracing->graph, op, a, b); }

static int combine(lua_State *L, lg_op op) {
  const int a = lg_node_of(L, 1);
  return op >= LG_COPY ? unary(op, a) : binary(op, a, lg_node_of(L, 2));
}

static int own_operation(lua_State *L) {
  return (int)lua_tointeger(L, lua_upvalueindex(OPERATION));
}

/* Along a path a whole number is a plain one, so that it can index a table. */
static int push_whole(lua_State *L, int node) {
  if (!lg_tracing->path) return lg_push_symbol(L, node);
  const double value = lg_path_value(lg_tracing->path, node);
  if (fabs(value) < 0x1p62)
    lua_pushinteger(L, (lua_Integer)value);
  else
    lua_pushnumber(L, value);
  return 1;
}

/* A number has no operators of its own, so those of a table on its right come first. */
static bool defer_to_table(lua_State *L) {
  if (!lua_istable(L, 2) ||
      luaL_getmetafield(L, 2, lua_tostring(L, lua_upvalueindex(NAME))) == LUA_TNIL)
    return false;
  lua_insert(L, 1);
  lua_call(L, 2, 1);
  return true;
}

static int arithmetic(lua_State *L) {
  if (defer_to_table(L)) return 1;
  if (own_operation(L) != LG_FLOOR) return lg_push_symbol(L, combine(L, own_operation(L)));
  const int quotient = unary(LG_FLOOR, combine(L, LG_DIV));
  if (!lg_tracing->path) return lg_push_symbol(L, quotient);
  lua_pushnumber(L, lg_path_value(lg_tracing->path, quotient));
  return 1;
}

static int comparison(lua_State *L) {
  if (!defer_to_table(L)) lua_pushboolean(L, lg_decide(L, combine(L, own_operation(L))));
  return 1;
}

static int unrecordable(lua_State *L) {
  lg_node_of(L, lg_is_symbol(L, 1) ? 1 : 2);
  return lg_give_up(L, "this operation cannot be traced");
}

static bool has_symbol(lua_State *L) {
  for (int i = lua_gettop(L); i > 0; i--)
    if (lg_is_symbol(L, i)) return true;
  return false;
}

static int call_original(lua_State *L) { return lua_tocfunction(L, lua_upvalueindex(ORIGINAL))(L); }

static int elementary(lua_State *L) {
  const lg_op op = own_operation(L);
  if (!has_symbol(L)) {
    if (lua_iscfunction(L, lua_upvalueindex(ORIGINAL))) return call_original(L);
    lua_pushnumber(L, lg_elementaries[op].apply(luaL_checknumber(L, 1)));
    return 1;
  }
  if (op == LG_FLOOR) return push_whole(L, combine(L, op));
  if (lua_isnoneornil(L, 2) || (op != LG_ATAN && op != LG_LOG))
    return lg_push_symbol(L, combine(L, op));
  if (op == LG_ATAN) return lg_push_symbol(L, combine(L, LG_ATAN2));
  const int logarithm = combine(L, LG_LOG);
  return lg_push_symbol(L, binary(LG_DIV, logarithm, unary(LG_LOG, lg_node_of(L, 2))));
}

/* The functions of `math` that are made of several operations. */
typedef enum { MAX, MIN, CEIL, FMOD, MODF, RAD, DEG, COMPOSITE_COUNT } composite_kind;

static int extremum(lua_State *L, bool greatest) {
  int best = lg_node_of(L, 1);
  for (int i = 2; i <= lua_gettop(L); i++) {
    const int next = lg_node_of(L, i);
    const int better = binary(LG_LESS, greatest ? best : next, greatest ? next : best);
    best = lg_graph_select(lg_tracing->graph, better, next, best);
  }
  return best;
}

/* What is left of a after rounding towards zero to a multiple of b. */
static int rest(int a, int b) {
  const int size = binary(LG_MOD, unary(LG_ABS, a), unary(LG_ABS, b));
  return lg_graph_select(lg_tracing->graph, binary(LG_LESS, a, LG_ZERO), unary(LG_NEG, size), size);
}

static int composite(lua_State *L) {
  if (!has_symbol(L)) return call_original(L);
  const composite_kind kind = own_operation(L);
  const int a = lg_node_of(L, 1);
  if (kind == MAX || kind == MIN) return lg_push_symbol(L, extremum(L, kind == MAX));
  if (kind == CEIL) return push_whole(L, unary(LG_NEG, unary(LG_FLOOR, unary(LG_NEG, a))));
  if (kind == FMOD) return lg_push_symbol(L, rest(a, lg_node_of(L, 2)));
  if (kind == MODF) {
    push_whole(L, binary(LG_SUB, a, rest(a, LG_ONE)));
    return 1 + lg_push_symbol(L, rest(a, LG_ONE));
  }
  const double factor = kind == RAD ? LG_PI / 180 : 180 / LG_PI;
  return lg_push_symbol(L, binary(LG_MUL, a, lg_graph_constant(lg_tracing->graph, factor)));
}

static void install(lua_State *L, const char *name, lua_CFunction function, int operation) {
  lg_declare_call(L, function, LG_TAKES_SYMBOLS);
  lua_pushinteger(L, operation);
  lua_getfield(L, -2, name);
  lua_pushstring(L, name);
  lua_pushcclosure(L, function, NAME);
  lua_setfield(L, -2, name);
}

void lg_bind_symbols(lua_State *L) {
  static const char *const composites[] = {"max", "min", "ceil", "fmod", "modf", "rad", "deg"};
  static const char *const others[] = {"__band", "__bor",  "__bxor",  "__shl",
                                       "__shr",  "__bnot", "__concat"};
  lg_new_class(L, SYMBOL);
  install(L, "__add", arithmetic, LG_ADD);
  install(L, "__sub", arithmetic, LG_SUB);
  install(L, "__mul", arithmetic, LG_MUL);
  install(L, "__div", arithmetic, LG_DIV);
  install(L, "__mod", arithmetic, LG_MOD);
  install(L, "__idiv", arithmetic, LG_FLOOR);
  install(L, "__pow", arithmetic, LG_POW);
  install(L, "__unm", arithmetic, LG_NEG);
  install(L, "__lt", comparison, LG_LESS);
  install(L, "__le", comparison, LG_AT_MOST);
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    install(L, others[i], unrecordable, 0);
  lua_getglobal(L, "math");
  for (int op = LG_ABS; op < LG_OP_COUNT; op++)
    install(L, lg_elementaries[op].name, elementary, op);
  for (int kind = 0; kind < COMPOSITE_COUNT; kind++) install(L, composites[kind], composite, kind);
  lua_pop(L, 2);
}
