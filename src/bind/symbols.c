/* Symbols: userdata that record what a function does to them.
 *
 * Lua turns the result of a comparison into a boolean, so a branch cannot be recorded. The function
 * is run again for each other outcome instead, and the results are joined by selects. Whatever
 * cannot be recorded raises an error, and the function is then called with plain numbers. */
#include "bind/bind.h"

#include "base/numeric.h"

#define SYMBOL "traced value"

enum { MAX_BRANCHES = 64, MAX_PATHS = 512 };

typedef struct {
  lua_Integer trace; /* the serial number of its tracer */
  int node;
} symbol;

typedef struct {
  lg_function *function;
  lua_Integer serial;
  int conditions[MAX_BRANCHES];
  bool outcomes[MAX_BRANCHES];
  int depth, forced; /* branches met on this run; how many of the outcomes are prescribed */
  int paths;
  bool spoilt; /* set even if the script catches the error */
} tracer;

static _Thread_local tracer *current;

static int give_up(lua_State *L, const char *why) {
  if (current) current->spoilt = true;
  return luaL_error(L, "%s", why);
}

static int node_of(lua_State *L, int index) {
  const symbol *s = luaL_testudata(L, index, SYMBOL);
  if (!current || (s && s->trace != current->serial))
    return give_up(L, "an argument of a solver's function was kept and used after that call");
  if (s) return s->node;
  if (lua_type(L, index) != LUA_TNUMBER) return give_up(L, "number expected");
  return lg_graph_constant(&current->function->graph, lua_tonumber(L, index));
}

static int push_symbol(lua_State *L, int node) {
  if (current->function->graph.status != LG_OK) return give_up(L, "the expression is too large");
  *(symbol *)lua_newuserdatauv(L, sizeof(symbol), 0) = (symbol){current->serial, node};
  luaL_setmetatable(L, SYMBOL);
  return 1;
}

static int combine(lua_State *L, lg_op op) {
  const int a = node_of(L, 1), b = op >= LG_COPY ? LG_ZERO : node_of(L, 2);
  lg_graph *graph = &current->function->graph;
  return op >= LG_COPY ? lg_graph_unary(graph, op, a) : lg_graph_binary(graph, op, a, b);
}

static lg_op own_op(lua_State *L) { return (lg_op)lua_tointeger(L, lua_upvalueindex(1)); }

static int arithmetic(lua_State *L) { return push_symbol(L, combine(L, own_op(L))); }

static int comparison(lua_State *L) {
  const int condition = combine(L, own_op(L));
  int branch = 0;
  while (branch < current->depth && current->conditions[branch] != condition) branch++;
  if (condition == LG_ZERO || condition == LG_ONE) {
    lua_pushboolean(L, condition == LG_ONE);
    return 1;
  }
  if (branch == MAX_BRANCHES) return give_up(L, "too many branches");
  if (branch == current->depth) {
    current->conditions[current->depth++] = condition;
    if (branch >= current->forced) current->outcomes[branch] = true;
  }
  lua_pushboolean(L, current->outcomes[branch]);
  return 1;
}

/* A symbol kept from an earlier call simply differs, so that a script may cache by argument. */
static int equality(lua_State *L) {
  const symbol *a = luaL_testudata(L, 1, SYMBOL), *b = luaL_testudata(L, 2, SYMBOL);
  if (a && b && a->trace == b->trace) return give_up(L, "equality cannot be traced");
  return 0;
}

static bool has_symbol(lua_State *L) {
  for (int i = lua_gettop(L); i > 0; i--)
    if (lua_type(L, i) == LUA_TUSERDATA && luaL_testudata(L, i, SYMBOL)) return true;
  return false;
}

/* A function of `math`. Upvalues: the operation, and Lua's own function if it has one. */
static int elementary(lua_State *L) {
  const lg_op op = own_op(L);
  if (!has_symbol(L)) {
    const lua_CFunction original = lua_tocfunction(L, lua_upvalueindex(2));
    if (original) return original(L);
    lua_pushnumber(L, lg_elementaries[op].apply(luaL_checknumber(L, 1)));
    return 1;
  }
  if (lua_isnoneornil(L, 2) || (op != LG_ATAN && op != LG_LOG)) return arithmetic(L);
  if (op == LG_ATAN) return push_symbol(L, combine(L, LG_ATAN2));
  const int logarithm = combine(L, LG_LOG), base = node_of(L, 2);
  lg_graph *graph = &current->function->graph;
  return push_symbol(
      L, lg_graph_binary(graph, LG_DIV, logarithm, lg_graph_unary(graph, LG_LOG, base)));
}

/* math.max or math.min. Upvalues: whether it is max, and Lua's own function. */
static int extremum(lua_State *L) {
  if (!has_symbol(L)) return lua_tocfunction(L, lua_upvalueindex(2))(L);
  const bool greatest = lua_tointeger(L, lua_upvalueindex(1));
  int best = node_of(L, 1);
  lg_graph *graph = &current->function->graph;
  for (int i = 2; i <= lua_gettop(L); i++) {
    const int next = node_of(L, i);
    const int better =
        lg_graph_binary(graph, LG_LESS, greatest ? best : next, greatest ? next : best);
    best = lg_graph_select(graph, better, next, best);
  }
  return push_symbol(L, best);
}

bool lg_trace_profile(lua_State *L, lg_profile *profile, int order) {
  if (!luaL_testudata(L, 1, SYMBOL)) return false;
  const int argument = node_of(L, 1);
  return push_symbol(L, lg_graph_profile(&current->function->graph, profile, order, argument));
}

/* derive(f, x): the symbol for f'(x), or nothing if x is a plain value. */
static int derive(lua_State *L) {
  if (!has_symbol(L)) return 0;
  const int place = node_of(L, 2);
  lg_graph *graph = &current->function->graph;
  const int variable = lg_graph_unary(graph, LG_COPY, place);
  int slope = LG_ZERO;
  lua_settop(L, 1);
  push_symbol(L, variable);
  lua_call(L, 1, 1);
  const int value = node_of(L, 1);
  if (lg_graph_derive(graph, &value, 1, variable, &slope, 1) != LG_OK)
    return give_up(L, lg_message());
  return push_symbol(L, slope);
}

/* One run, protected. Arguments: the callable, the names, and where the roots go. */
static int run_once(lua_State *L) {
  lg_function *f = current->function;
  int *roots = lua_touserdata(L, 3);
  luaL_checkstack(L, f->variables + f->outputs + LUA_MINSTACK, NULL);
  lua_pushvalue(L, 1);
  for (int i = 0; i <= f->variables; i++) push_symbol(L, lg_graph_input(&f->graph, i));
  lua_call(L, 1 + f->variables, 1);
  if (lg_spread_result(L, 2, f->outputs) != LG_OK) return give_up(L, lg_message());
  for (int o = 0; o < f->outputs; o++) roots[o] = node_of(L, o - f->outputs);
  return 0;
}

/* Joins all paths that begin with the first `forced` outcomes. */
// NOLINTNEXTLINE(misc-no-recursion): at most MAX_BRANCHES deep
static bool explore(lua_State *L, int callable, int names, int forced, int *roots) {
  tracer *self = current;
  self->forced = forced;
  self->depth = 0;
  lua_pushcfunction(L, run_once);
  lua_pushvalue(L, callable);
  lua_pushvalue(L, names);
  lua_pushlightuserdata(L, roots);
  if (lua_pcall(L, 3, 0, 0) != LUA_OK) {
    lua_pop(L, 1);
    return false;
  }
  if (self->spoilt || ++self->paths > MAX_PATHS) return false;
  for (int branch = self->depth - 1; branch >= forced; branch--) {
    const int condition = self->conditions[branch];
    int otherwise[LG_MAX_COMPONENTS] = {0};
    self->outcomes[branch] = false;
    if (!explore(L, callable, names, branch + 1, otherwise)) return false;
    for (int o = 0; o < self->function->outputs; o++)
      roots[o] = lg_graph_select(&self->function->graph, condition, roots[o], otherwise[o]);
  }
  return true;
}

bool lg_trace(lua_State *L, int callable, int names, lg_function *f) {
  static _Thread_local lua_Integer traces;
  tracer self = {.function = f, .serial = ++traces}, *outer = current;
  current = &self;
  const bool traced = explore(L, callable, names, 0, f->roots);
  current = outer;
  return traced && f->graph.status == LG_OK;
}

/* Sets table[name] to `function`, with `code` and the value it replaces as upvalues. */
static void install(lua_State *L, const char *name, lua_CFunction function, int code) {
  lua_pushinteger(L, code);
  lua_getfield(L, -2, name);
  lua_pushcclosure(L, function, 2);
  lua_setfield(L, -2, name);
}

void lg_bind_symbols(lua_State *L) {
  luaL_newmetatable(L, SYMBOL);
  install(L, "__add", arithmetic, LG_ADD);
  install(L, "__sub", arithmetic, LG_SUB);
  install(L, "__mul", arithmetic, LG_MUL);
  install(L, "__div", arithmetic, LG_DIV);
  install(L, "__pow", arithmetic, LG_POW);
  install(L, "__unm", arithmetic, LG_NEG);
  install(L, "__lt", comparison, LG_LESS);
  install(L, "__le", comparison, LG_AT_MOST);
  install(L, "__eq", equality, 0);
  lua_getglobal(L, "math");
  for (int op = LG_ABS; op < LG_OP_COUNT; op++)
    install(L, lg_elementaries[op].name, elementary, op);
  install(L, "max", extremum, true);
  install(L, "min", extremum, false);
  lua_pop(L, 2);
  install(L, "derive", derive, 0);
}
