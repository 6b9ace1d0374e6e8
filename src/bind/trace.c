/* The runs of a trace. Lua turns the result of a comparison into a boolean, so a branch cannot be
 * recorded. The function is run again for each other outcome instead, and the results are joined
 * by selects. A run that raises an error gives NaN, where plain calls then have the last word. */
#include "bind/tracer.h"

#include "base/numeric.h"

#include <string.h>

enum { SPARE_PATHS = 512 };         /* beyond those that a chain of tests needs */
enum { ITERATING = 4 };             /* tests on ever deeper expressions, in one run */
enum { BISECTING = 24 };            /* a tree of tests that is deeper searches no table */
enum { CALLABLE = 1, NAMES, WHAT }; /* the arguments of a run */

/* A function of the inputs, or for lg.derivative of one node. */
typedef struct {
  int callable, names; /* on the stack */
  int outputs, argument;
  int *roots;
  bool has_returned; /* on some run */
  bool iterates;     /* on some run, tests followed each other on ever deeper expressions */
  lg_arena scratch;
} subject;

enum { THE_INPUTS = -1 };

/* Along a path x stays a number, unless it is a variable. */
static int push_inputs(lua_State *L) {
  const lg_function *f = lg_tracing->function;
  luaL_checkstack(L, f->variables + f->outputs + LUA_MINSTACK, NULL);
  for (int i = 0; i <= lg_function_arguments(f); i++)
    if (i == 0 && lg_tracing->path && !f->by_x)
      lua_pushnumber(L, lg_tracing->path->inputs[0]);
    else
      lg_push_symbol(L, lg_graph_input(lg_tracing->graph, i));
  return 1 + lg_function_arguments(f);
}

static int run_protected(lua_State *L) {
  const subject *what = lua_touserdata(L, WHAT);
  lua_pushvalue(L, CALLABLE);
  lua_call(L, what->argument == THE_INPUTS ? push_inputs(L) : lg_push_symbol(L, what->argument), 1);
  if (lg_spread_result(L, NAMES, what->outputs) != LG_OK) return lg_give_up(L, lg_message());
  for (int o = 0; o < what->outputs; o++) what->roots[o] = lg_node_of(L, o - what->outputs);
  return 0;
}

static bool run(lua_State *L, subject *what, int *roots) {
  const int stores = lg_tracing->stores;
  what->roots = roots;
  lua_pushcfunction(L, run_protected);
  lua_pushvalue(L, what->callable);
  lua_pushvalue(L, what->names);
  lua_pushlightuserdata(L, what);
  const int outcome = lg_watched_call(L, WHAT);
  if (outcome != LUA_OK) lua_pop(L, 1);
  if (outcome == LUA_ERRMEM) lg_tracing->spoilt = lg_tracing->exhausted = true;
  lg_undo_stores(L, stores);
  for (int o = 0; outcome != LUA_OK && o < what->outputs; o++)
    roots[o] = lg_graph_constant(lg_tracing->graph, NAN);
  what->has_returned |= outcome == LUA_OK;
  return outcome == LUA_OK;
}

/* Joins all paths that begin with the first `forced` outcomes. The first `outer` branches were met
 * before the subject was called. A spoilt trace goes on, for the switches that it shows. */
// NOLINTNEXTLINE(misc-no-recursion): at most LG_MAX_BRANCHES deep
static void explore(lua_State *L, subject *what, int outer, int forced, int *roots) {
  lg_tracer *self = lg_tracing;
  self->forced = forced;
  self->depth = outer;
  self->deeper = self->height = 0;
  run(L, what, roots);
  self->exhausted |= ++self->paths > SPARE_PATHS + self->deepest;
  what->iterates |= self->deeper >= ITERATING;
  for (int branch = self->depth - 1; branch >= forced && !self->exhausted; branch--) {
    const int condition = self->conditions[branch];
    int *otherwise = LG_TAKE(&what->scratch, what->outputs, int);
    self->exhausted |= !otherwise;
    if (!otherwise) return;
    self->outcomes[branch] = false;
    explore(L, what, outer, branch + 1, otherwise);
    for (int o = 0; o < what->outputs; o++)
      roots[o] = lg_graph_select(self->graph, condition, roots[o], otherwise[o]);
  }
}

static void begin(lg_tracer *self, lg_function *f, lg_path *path) {
  static _Thread_local lua_Integer traces;
  memset(self, 0, offsetof(lg_tracer, conditions));
  self->function = f;
  self->graph = path ? &path->graph : &f->graph;
  self->path = path;
  self->serial = ++traces;
  self->outer = lg_tracing;
  lg_tracing = self;
}

/* Hooks are off within a finaliser or another hook, and nothing can be vouched for there. */
static bool finish(const lg_tracer *self) {
  lg_tracing = self->outer;
  return self->is_watched && !self->spoilt && !self->exhausted && self->graph->status == LG_OK;
}

bool lg_trace(lua_State *L, int callable, int names, lg_function *f) {
  lg_tracer self;
  subject what = {callable, names, .outputs = f->outputs, .argument = THE_INPUTS};
  begin(&self, f, NULL);
  explore(L, &what, 0, 0, f->roots);
  lg_arena_free(&what.scratch);
  f->has_hints = !self.exhausted || self.deepest <= BISECTING || self.novel <= 2 * self.deepest;
  f->graph.iterates |= what.iterates;
  return finish(&self) && what.has_returned;
}

lg_status lg_follow(lua_State *L, int callable, int names, lg_function *f, lg_path *path,
                    int *roots) {
  lg_tracer self;
  subject what = {callable, names, .outputs = f->outputs, .argument = THE_INPUTS};
  begin(&self, f, path);
  run(L, &what, roots);
  return !finish(&self) ? LG_BAD_INPUT : what.has_returned ? LG_OK : LG_BAD_STATE;
}

/* Keeps the node, as NaN where x does not lead this way. */
static void note_differentiated(int node) {
  const lg_tracer *self = lg_tracing;
  lg_function *f = self->function;
  const int unused = lg_graph_constant(self->graph, NAN);
  if (self->path || (self->graph->nodes[node].traits & ~LG_COSTLY) != LG_USES_X) return;
  for (int branch = 0; branch < self->depth; branch++)
    if (!(self->graph->nodes[self->conditions[branch]].traits & LG_USES_VARIABLES))
      node = lg_graph_select(self->graph, self->conditions[branch],
                             self->outcomes[branch] ? node : unused,
                             self->outcomes[branch] ? unused : node);
  for (int i = 0; i < f->differentiated_count; i++)
    if (f->differentiated[i] == node) return;
  if (f->differentiated_count < LG_MAX_DIFFERENTIATED)
    f->differentiated[f->differentiated_count++] = node;
}

bool lg_trace_profile(lua_State *L, lg_profile *profile, int order) {
  if (!lg_is_symbol(L, 1)) return false;
  const int argument = lg_node_of(L, 1);
  if (order > 0)
    note_differentiated(lg_graph_profile(lg_tracing->graph, profile, order - 1, argument));
  return lg_push_symbol(L, lg_graph_profile(lg_tracing->graph, profile, order, argument));
}

/* The branches within have runs of their own, so the caller's later outcomes are set aside. */
static int explore_within(lua_State *L, subject *what) {
  lg_tracer *self = lg_tracing;
  const lg_tracer before = *self;
  int value = LG_ZERO;
  self->paths = 0;
  explore(L, what, before.depth, before.depth, &value);
  for (int branch = before.depth; branch < before.forced; branch++)
    self->outcomes[branch] = before.outcomes[branch];
  self->depth = before.depth;
  self->forced = before.forced;
  self->paths = before.paths;
  self->deeper = before.deeper;
  self->height = before.height;
  lg_arena_free(&what->scratch);
  return value;
}

/* derive(f, x): the symbol for f'(x), or nothing if x is a plain value. The slope of an iteration
 * that stops on a test need not be that of its limit, so there each point is judged alone. */
static int derive(lua_State *L) {
  if (!lg_is_symbol(L, 2)) return 0;
  const int place = lg_node_of(L, 2);
  lg_graph *graph = lg_tracing->graph;
  lua_settop(L, 2);
  lua_pushnil(L);
  subject what = {1, 3, .outputs = 1, .argument = lg_graph_unary(graph, LG_COPY, place)};
  int value = LG_ZERO, slope = LG_ZERO;
  if (lg_tracing->path)
    run(L, &what, &value);
  else
    value = explore_within(L, &what);
  lg_tracing->spoilt |= what.iterates;
  graph->iterates |= what.iterates;
  if (!what.has_returned || lg_tracing->spoilt || lg_tracing->exhausted)
    return lg_give_up(L, "this derivative cannot be traced");
  note_differentiated(value);
  if (lg_graph_derive(graph, &value, 1, what.argument, &slope, 1) != LG_OK)
    return lg_give_up(L, lg_message());
  return lg_push_symbol(L, slope);
}

void lg_bind_trace(lua_State *L) {
  lg_bind_symbols(L);
  lg_bind_watch(L);
  lg_declare_call(L, derive, LG_TAKES_SYMBOLS);
  lua_pushcfunction(L, derive);
  lua_setfield(L, -2, "derive");
}
