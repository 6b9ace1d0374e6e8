/* The private module `lugal.core`, on which lua/lugal builds the public interface.
 *
 * The Lua layer has checked all that users wrote before it gets here. A Lua error is a longjmp, so
 * a binding reads its arguments first, frees what C owns, and only then raises. */
#ifndef LUGAL_BIND_BIND_H
#define LUGAL_BIND_BIND_H

#include "line/estimate.h"
#include "newton/newton.h"
#include "weak/model.h"

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

/* Makes Lugal's modules available to `require`. Lua's own libraries must be open. */
void lg_offer_modules(lua_State *L);

/* A lua_Alloc for one state, which can take over the blocks of the standard one. */
void *lg_lua_allocate(void *unused, void *block, size_t old_size, size_t size);

/* The compiled files of lua/, ending with a NULL name. The build generates this. */
typedef struct {
  const char *name;
  const unsigned char *code;
  size_t size;
} lg_module;
extern const lg_module lg_modules[];

/* Each adds its functions to the module table on top of the stack. */
void lg_bind_trace(lua_State *L);
void lg_bind_function(lua_State *L);
void lg_bind_profile(lua_State *L);
void lg_bind_field(lua_State *L);
void lg_bind_conservation(lua_State *L);
void lg_bind_survey(lua_State *L);
void lg_bind_evolution(lua_State *L);
void lg_bind_elliptic(lua_State *L);
void lg_bind_ode(lua_State *L);
void lg_bind_json(lua_State *L);
void lg_bind_ranks(lua_State *L);

/* Pushes "file:line: " for the innermost caller that is not part of Lugal. */
void lg_push_script_place(lua_State *L);

/* Raises the current message, at the script's place, unless the status is LG_OK. */
void lg_raise_unless_ok(lua_State *L, lg_status status);

/* Tells the collector of memory that a new userdata holds outside Lua. */
void lg_account(lua_State *L, size_t bytes);

/* The first leaves the metatable on the stack. */
void lg_new_class(lua_State *L, const char *name);
void lg_define_class(lua_State *L, const char *name, const luaL_Reg *methods);

/* Userdata for the classes that are used most. Each ends with the address of its class's name,
 * which is quicker to check than a metatable. `size` is a multiple of a pointer's. */
void *lg_new_object(lua_State *L, size_t size, const char *name);
void *lg_check_object(lua_State *L, int index, size_t size, const char *name);

static inline void *lg_to_object(lua_State *L, int index, size_t size, const char *name) {
  char *object = lua_touserdata(L, index);
  const bool fits = object && lua_rawlen(L, index) == size + sizeof name;
  return fits && *(const char **)(object + size) == name ? object : NULL;
}

/* Fields of the table at an absolute index; a missing one is 0, false or NULL. */
double lg_number_field(lua_State *L, int table, const char *name);
bool lg_flag_field(lua_State *L, int table, const char *name);
int lg_choice_field(lua_State *L, int table, const char *name, const char *const choices[]);
lg_function *lg_function_field(lua_State *L, int table, const char *name);
void lg_set_number(lua_State *L, const char *name, double value);
void lg_set_integer(lua_State *L, const char *name, lua_Integer value);
void lg_set_flag(lua_State *L, const char *name, bool value);

/* An array of any length, copied to a userdata that is left on the stack. */
const double *lg_numbers_field(lua_State *L, int table, const char *name, int *count);

/* Reads an array of at most `capacity` numbers, or nil. Returns its length. */
int lg_read_numbers(lua_State *L, int index, double *values, int capacity);
void lg_push_numbers(lua_State *L, const double *values, int count);

lg_function *lg_check_function(lua_State *L, int index);
lg_field *lg_check_field(lua_State *L, int index);

/* { sizes..., is_local = { component numbers } }; with none, errors are absolute. */
lg_gauge lg_read_gauge(lua_State *L, int index);

lg_field *lg_push_empty_field(lua_State *L);
lg_field *lg_push_field_copy(lua_State *L, const lg_field *from);

/* Tracing: calls the Lua function at `callable` with symbols, once for each way through its
 * branches. `names` is the index of the components' names, or of nil for a scalar. Returns whether
 * f->graph and f->roots now describe it. */
bool lg_trace(lua_State *L, int callable, int names, lg_function *f);

/* One run at the path's inputs, as an lg_follower. */
lg_status lg_follow(lua_State *L, int callable, int names, lg_function *f, lg_path *path,
                    int *roots);

/* What goes before the name of a value's type in a message: "a ", or "" for nil. */
const char *lg_article(lua_State *L, int index);

/* If the first argument is a symbol, pushes the one for a profile's derivative there. */
bool lg_trace_profile(lua_State *L, lg_profile *profile, int order);

/* The innermost plain call of a forgiving function that is under way, or NULL. */
typedef struct {
  const lg_function *function;
  const double *inputs;
} lg_plain_call;
const lg_plain_call *lg_current_plain_call(void);

/* Replaces a function's result, on top of the stack, by its `outputs` entries. Allocates nothing.
 */
lg_status lg_spread_result(lua_State *L, int names, int outputs);

/* What the solvers on a line share. They are called as (problem, field, parameters, options). */
enum { LG_PROBLEM_ARGUMENT = 1, LG_FIELD_ARGUMENT, LG_PARAMETERS_ARGUMENT, LG_OPTIONS_ARGUMENT };

/* Leaves values on the stack that the model points into. */
void lg_read_model(lua_State *L, int table, lg_model *model);
lg_newton_options lg_read_newton_options(lua_State *L, int table);

/* Raises for bad input, or pushes a table that says how the solve went. */
void lg_push_report(lua_State *L, lg_status status, const lg_newton_report *report);

#endif
