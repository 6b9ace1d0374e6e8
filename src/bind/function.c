/* A Lua function as an lg_function. */
#include "bind/bind.h"

#include "base/process.h"
#include "expr/places.h"
#include "expr/soften.h"

#include <string.h>

static const char FUNCTION[] = "lugal.function";

typedef struct {
  lg_function function;
  lua_State *main;                     /* the thread that plain calls run on */
  int callable, names, differentiated; /* references in the registry */
  double sign;
} script_function;

lg_function *lg_check_function(lua_State *L, int index) {
  return lg_check_object(L, index, sizeof(script_function), FUNCTION);
}

lg_function *lg_function_field(lua_State *L, int table, const char *name) {
  lg_function *f = lua_getfield(L, table, name) == LUA_TNIL ? NULL : lg_check_function(L, -1);
  lua_pop(L, 1);
  return f;
}

static lg_status call_on_stack(const script_function *self, const double *inputs, double *values) {
  lua_State *L = self->main;
  const lg_function *f = &self->function;
  lua_rawgeti(L, LUA_REGISTRYINDEX, self->names);
  const int names = lua_gettop(L);
  lua_rawgeti(L, LUA_REGISTRYINDEX, self->callable);
  for (int i = 0; i <= lg_function_arguments(f); i++) lua_pushnumber(L, inputs[i]);
  const int outcome = lua_pcall(L, 1 + lg_function_arguments(f), 1, 0);
  LG_TRY(lg_check_interrupt());
  if (outcome == LUA_ERRMEM) return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  if (outcome != LUA_OK)
    return LG_FAIL(LG_BAD_INPUT, "raised an error: %s",
                   lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : luaL_typename(L, -1));
  LG_TRY(lg_spread_result(L, names, f->outputs));
  for (int o = 0; o < f->outputs; o++) {
    const int entry = names + 1 + o;
    values[o] = self->sign * lua_tonumber(L, entry);
    if (lua_type(L, entry) == LUA_TNUMBER) continue;
    lg_set_message("returned %s%s, not a number", lg_article(L, entry), luaL_typename(L, entry));
    if (!lua_isnil(L, names)) lg_set_message("%s, for component %d", lg_message(), o + 1);
    return LG_BAD_INPUT;
  }
  return LG_OK;
}

static _Thread_local const lg_plain_call *under_way;

const lg_plain_call *lg_current_plain_call(void) { return under_way; }

static lg_status call(void *context, const double *inputs, double *values) {
  const script_function *self = context;
  const int top = lua_gettop(self->main);
  if (!lua_checkstack(self->main, self->function.variables + self->function.outputs + LUA_MINSTACK))
    return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  const lg_plain_call own = {&self->function, inputs}, *outer = under_way;
  if (self->function.forgiving) under_way = &own;
  const lg_status status = call_on_stack(self, inputs, values);
  under_way = outer;
  lua_settop(self->main, top);
  return status;
}

static lg_status follow(void *context, lg_path *path, int *roots) {
  script_function *self = context;
  lua_State *L = self->main;
  const int top = lua_gettop(L);
  if (!lua_checkstack(L, LUA_MINSTACK)) return LG_NO_MEMORY;
  lua_rawgeti(L, LUA_REGISTRYINDEX, self->callable);
  lua_rawgeti(L, LUA_REGISTRYINDEX, self->names);
  lg_status status = lg_follow(L, top + 1, top + 2, &self->function, path, roots);
  lua_settop(L, top);
  for (int o = 0; status == LG_OK && self->sign < 0 && o < self->function.outputs; o++)
    roots[o] = lg_graph_unary(&path->graph, LG_NEG, roots[o]);
  return status;
}

static void copy_text(lua_State *L, const char *field, char *text, size_t size) {
  lua_getfield(L, 1, field);
  size_t length = 0;
  const char *given = luaL_optlstring(L, -1, "", &length);
  memcpy(text, given, length < size ? length : size - 1); /* into zeros */
  lua_pop(L, 1);
}

static script_function *push_blank(lua_State *L) {
  script_function *self = lg_new_object(L, sizeof *self, FUNCTION);
  *self = (script_function){.callable = LUA_NOREF, .names = LUA_NOREF, .differentiated = LUA_NOREF};
  return self;
}

/* func { call, name, names, states, second, variables, negated, plain, forgiving }: `call` takes x
 * and the variables as separate numbers. */
static int new_function(lua_State *L) {
  enum { CALLABLE = 2, NAMES, RESULT };
  lua_settop(L, 1);
  lua_getfield(L, 1, "call");
  lua_getfield(L, 1, "names");
  script_function *self = push_blank(L);
  lg_function *f = &self->function;
  copy_text(L, "name", f->name, sizeof f->name);
  copy_text(L, "second", f->second, sizeof f->second);
  f->states = (int)lg_number_field(L, 1, "states");
  f->variables = (int)lg_number_field(L, 1, "variables");
  f->outputs = lua_isnil(L, NAMES) ? 1 : (int)lua_rawlen(L, NAMES);
  luaL_argcheck(L, f->variables <= LG_MAX_VARIABLES && f->outputs <= LG_MAX_OUTPUTS, 1, "size");
  lg_raise_unless_ok(L, lg_function_init(f));
  f->forgiving = lg_flag_field(L, 1, "forgiving");
  f->planar = lg_flag_field(L, 1, "planar");
  f->call = call;
  f->follow = follow;
  f->context = self;
  self->sign = lg_flag_field(L, 1, "negated") ? -1 : 1;
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  self->main = lua_tothread(L, -1);
  lua_pushvalue(L, CALLABLE);
  self->callable = luaL_ref(L, LUA_REGISTRYINDEX);
  lua_pushvalue(L, NAMES);
  self->names = luaL_ref(L, LUA_REGISTRYINDEX);
  lua_getfield(L, 1, "differentiated");
  self->differentiated = luaL_ref(L, LUA_REGISTRYINDEX);
  lua_settop(L, RESULT);
  if (lg_flag_field(L, 1, "plain")) return 1;
  lg_raise_unless_ok(L, lg_graph_init(&f->graph));
  if (lg_trace(L, CALLABLE, NAMES, f)) {
    for (int o = 0; self->sign < 0 && o < f->outputs; o++)
      f->roots[o] = lg_graph_unary(&f->graph, LG_NEG, f->roots[o]);
    if (f->graph.status == LG_OK) lg_raise_unless_ok(L, lg_function_adopt_graph(f));
  }
  lg_raise_unless_ok(L, lg_arena_status(&f->graph.arena));
  lg_raise_unless_ok(L, lg_check_interrupt());
  lg_account(L, f->graph.arena.bytes + f->arena.bytes);
  return 1;
}

static int collect(lua_State *L) {
  script_function *self = lg_check_object(L, 1, sizeof *self, FUNCTION);
  lg_function_free(&self->function);
  luaL_unref(L, LUA_REGISTRYINDEX, self->callable);
  luaL_unref(L, LUA_REGISTRYINDEX, self->names);
  luaL_unref(L, LUA_REGISTRYINDEX, self->differentiated);
  self->callable = self->names = self->differentiated = LUA_NOREF;
  return 0;
}

static int is_traced(lua_State *L) {
  lua_pushboolean(L, lg_check_function(L, 1)->traced);
  return 1;
}

static int variables(lua_State *L) {
  lua_pushinteger(L, lg_function_arguments(lg_check_function(L, 1)));
  return 1;
}

/* f:is_rough(): whether anything but sums and products is done to its variables. */
static int is_rough(lua_State *L) {
  const lg_graph *graph = &lg_check_function(L, 1)->graph;
  bool found = false;
  for (const lg_node *node = graph->nodes; node < graph->nodes + graph->count && !found; node++) {
    const bool is_plain = node->op == LG_INPUT || (node->op >= LG_ADD && node->op <= LG_CHAIN) ||
                          node->op == LG_NEG || node->op == LG_COPY;
    found = !is_plain && (graph->nodes[node->operand[node->op == LG_DIV]].traits |
                          graph->nodes[node->operand[1]].traits) &
                             LG_USES_VARIABLES;
  }
  lua_pushboolean(L, found);
  return 1;
}

/* f:complaint(): the first error that it made since this was last asked, or nothing. */
static int complaint(lua_State *L) {
  lg_function *f = lg_check_function(L, 1);
  if (!f->has_complaint) return 0;
  lua_pushstring(L, f->complaint);
  f->has_complaint = false;
  return 1;
}

/* differentiated_at(x): if x is that of the call of an untraced function that is under way, the
 * table `differentiated` that the function was made with. */
static int differentiated_at(lua_State *L) {
  if (!under_way || under_way->function->traced || lua_tonumber(L, 1) != under_way->inputs[0])
    return 0;
  lua_rawgeti(L, LUA_REGISTRYINDEX,
              ((script_function *)under_way->function->context)->differentiated);
  return 1;
}

/* f:audit(n): from now on compare every nth point with a plain call; 0 stops that. */
static int audit(lua_State *L) {
  lg_check_function(L, 1)->audit_stride = (int)luaL_checkinteger(L, 2);
  return 0;
}

/* f:at(order, { x, variables... }): the rows, or nil and why they are not finite. */
static int at(lua_State *L) {
  lg_function *f = lg_check_function(L, 1);
  const int order = luaL_checkinteger(L, 2) > 0;
  double inputs[1 + LG_MAX_VARIABLES];
  memset(inputs, 0, (1 + f->variables) * sizeof(double));
  double *rows = lua_newuserdatauv(L, lg_function_rows(f, order) * sizeof(double), 0);
  lg_read_numbers(L, 3, inputs, 1 + LG_MAX_VARIABLES);
  const lg_status status = lg_function_point(f, order, inputs, rows);
  if (status == LG_BAD_STATE) {
    lua_pushnil(L);
    lua_pushstring(L, lg_message());
    return 2;
  }
  lg_raise_unless_ok(L, status);
  lg_push_numbers(L, rows, lg_function_rows(f, order));
  return 1;
}

/* f:denominators({ x, variables... }) */
static int denominators(lua_State *L) {
  double inputs[1 + LG_MAX_VARIABLES], values[LG_MAX_DIVISORS];
  int count = 0;
  memset(inputs, 0, (1 + lg_check_function(L, 1)->variables) * sizeof(double));
  lg_read_numbers(L, 2, inputs, 1 + LG_MAX_VARIABLES);
  lg_raise_unless_ok(L, lg_function_denominators(lg_check_function(L, 1), inputs, values, &count));
  lg_push_numbers(L, values, count);
  return 1;
}

/* f:bases({ x, variables... }) */
static int bases(lua_State *L) {
  double inputs[1 + LG_MAX_VARIABLES] = {0}, values[LG_MAX_BASES];
  int count = 0;
  lg_read_numbers(L, 2, inputs, 1 + LG_MAX_VARIABLES);
  lg_raise_unless_ok(L, lg_function_bases(lg_check_function(L, 1), inputs, values, &count));
  lg_push_numbers(L, values, count);
  return 1;
}

/* f:soften(widths) */
static int soften(lua_State *L) {
  double widths[LG_MAX_BASES] = {0};
  lg_read_numbers(L, 2, widths, LG_MAX_BASES);
  lg_raise_unless_ok(L, lg_function_soften(lg_check_function(L, 1), widths));
  return 0;
}

static int push_list(lua_State *L) {
  const lg_list *list = lua_touserdata(L, 1);
  lg_push_numbers(L, list->x, list->count);
  return 1;
}

/* The list is pushed in a protected call, so that it is freed whatever happens. */
static int return_list(lua_State *L, lg_status status, lg_list *list) {
  lua_pushcfunction(L, push_list);
  lua_pushlightuserdata(L, list);
  const int outcome = status == LG_OK ? lua_pcall(L, 1, 1, 0) : LUA_OK;
  lg_arena_free(&list->arena);
  lg_raise_unless_ok(L, status);
  return outcome == LUA_OK ? 1 : lua_error(L);
}

/* These take (a, b) and return an array, as expr/places.h describes. */
static int switches(lua_State *L) {
  lg_list list = {0};
  return return_list(L,
                     lg_function_switches(lg_check_function(L, 1), luaL_checknumber(L, 2),
                                          luaL_checknumber(L, 3), &list),
                     &list);
}

static int hidden_steps(lua_State *L) {
  lg_list list = {0};
  return return_list(L,
                     lg_function_hidden_steps(lg_check_function(L, 1), luaL_checknumber(L, 2),
                                              luaL_checknumber(L, 3), &list),
                     &list);
}

/* The variables come third. */
static int find_features(lua_State *L, bool by_sampling) {
  double variables[LG_MAX_VARIABLES];
  lg_function *f = lg_check_function(L, 1);
  const double a = luaL_checknumber(L, 2), b = luaL_checknumber(L, 3);
  lg_list list = {0};
  memset(variables, 0, f->variables * sizeof(double));
  lg_read_numbers(L, 4, variables, LG_MAX_VARIABLES);
  return return_list(L,
                     (by_sampling ? lg_function_sampled_features
                                  : lg_function_features)(f, variables, a, b, &list),
                     &list);
}

static int features(lua_State *L) { return find_features(L, false); }
static int sampled_features(lua_State *L) { return find_features(L, true); }

/* f:slice(variable, { x, variables... }): for `switches` and `features` alone. */
static int slice(lua_State *L) {
  const lg_function *f = lg_check_function(L, 1);
  const lua_Integer variable = luaL_checkinteger(L, 2);
  double point[1 + LG_MAX_VARIABLES];
  memset(point, 0, (1 + f->variables) * sizeof(double));
  lg_read_numbers(L, 3, point, 1 + LG_MAX_VARIABLES);
  lg_raise_unless_ok(L, lg_function_slice(f, (int)variable - 1, point, &push_blank(L)->function));
  return 1;
}

void lg_bind_function(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"__gc", collect},        {"traced", is_traced},
      {"variables", variables}, {"bases", bases},
      {"soften", soften},       {"is_rough", is_rough},
      {"audit", audit},         {"at", at},
      {"switches", switches},   {"hidden_steps", hidden_steps},
      {"features", features},   {"sampled_features", sampled_features},
      {"slice", slice},         {"denominators", denominators},
      {"complaint", complaint}, {NULL, NULL}};
  lg_define_class(L, FUNCTION, methods);
  lua_pushcfunction(L, new_function);
  lua_setfield(L, -2, "func");
  lua_pushcfunction(L, differentiated_at);
  lua_setfield(L, -2, "differentiated_at");
}
