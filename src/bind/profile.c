/* Profiles as Lua functions, of plain numbers and of symbols.
 *
 * Beyond its table a profile is an error, except for a state: Newton's trial states, and the
 * overshoot at a captured shock, may stray there. */
#include "bind/tracer.h"

#include "base/numeric.h"

#define PROFILE "lugal.profile"

enum { TABLE = 1, ORDER, REPORT }; /* the upvalues of a profile's function */

/* Whether the solver's call that is under way may have made this argument from its variables. */
static bool may_be_state(const lg_plain_call *call, const lg_profile *profile, double argument) {
  if (!call || call->function->variables == 0) return false;
  const lg_function *f = call->function;
  if (!f->traced) return argument != call->inputs[0] && !(f->planar && f->variables == 1);
  for (int n = 0; n < f->graph.count; n++)
    if (f->graph.nodes[n].profile == profile && (f->graph.nodes[n].traits & LG_USES_VARIABLES))
      return true;
  return false;
}

/* Calls report(argument, is_state), unless the argument is a mere trial state. */
static void report_stray(lua_State *L, const lg_profile *profile, double argument) {
  const lg_plain_call *call = lg_current_plain_call();
  const bool is_state = may_be_state(call, profile, argument);
  if (is_state && !call->function->audit_stride) return;
  lua_pushvalue(L, lua_upvalueindex(REPORT));
  lua_pushvalue(L, 1);
  lua_pushboolean(L, is_state);
  lua_call(L, 2, 0);
}

static int evaluate(lua_State *L) {
  lg_profile *profile = *(lg_profile **)lua_touserdata(L, lua_upvalueindex(TABLE));
  const int order = (int)lua_tointeger(L, lua_upvalueindex(ORDER));
  if (!profile) return luaL_error(L, "a profile was used after it was collected");
  lua_settop(L, 1);
  if (lua_type(L, 1) != LUA_TNUMBER) {
    if (lg_trace_profile(L, profile, order)) return 1;
    lua_pushvalue(L, lua_upvalueindex(REPORT));
    lua_pushvalue(L, 1);
    lua_call(L, 1, 0);
  }
  const double x = lua_tonumber(L, 1);
  if (!lg_profile_covers(profile, x) && !isnan(x)) report_stray(L, profile, x);
  lua_pushnumber(L, lg_profile_at(profile, order, x));
  return 1;
}

/* table:derivative(order, report): a function of one number. `report` raises for an argument that
 * is no number, or is beyond the table and no state. */
static int derivative(lua_State *L) {
  luaL_checkudata(L, TABLE, PROFILE);
  luaL_checkinteger(L, ORDER);
  luaL_checktype(L, REPORT, LUA_TFUNCTION);
  lua_settop(L, REPORT);
  lua_pushcclosure(L, evaluate, REPORT);
  return 1;
}

/* profile { x, y, linear }, from checked points. */
static int new_profile(lua_State *L) {
  int count = 0, values = 0;
  const double *x = lg_numbers_field(L, 1, "x", &count), *y = lg_numbers_field(L, 1, "y", &values);
  luaL_argcheck(L, count >= 2 && count == values, 1, "size");
  const bool linear = lg_flag_field(L, 1, "linear");
  lg_profile **self = (lg_profile **)lua_newuserdatauv(L, sizeof(lg_profile *), 0);
  *self = NULL;
  luaL_setmetatable(L, PROFILE);
  lg_raise_unless_ok(L, lg_profile_new(x, y, count, linear, self));
  if (*self) lg_account(L, (*self)->arena.bytes);
  return 1;
}

static int collect(lua_State *L) {
  lg_profile **self = (lg_profile **)luaL_checkudata(L, 1, PROFILE);
  lg_profile_release(*self);
  *self = NULL;
  return 0;
}

void lg_bind_profile(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", collect}, {"derivative", derivative}, {NULL, NULL}};
  lg_define_class(L, PROFILE, methods);
  lg_declare_call(L, evaluate, LG_TAKES_SYMBOLS);
  lua_pushcfunction(L, new_profile);
  lua_setfield(L, -2, "profile");
}
