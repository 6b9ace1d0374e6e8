/* A conservation law in time, as a userdata. */
#include "bind/conservation.h"

#include "time/stepper.h"

#include <string.h>

#define STEPPER "lugal.stepper"

static int release(lua_State *L) {
  lg_stepper *self = luaL_checkudata(L, 1, STEPPER);
  lg_stepper_free(self);
  memset(self, 0, sizeof *self);
  return 0;
}

/* Returns nil and the message if the run cannot go on; raises for other failures. */
static int push_stop(lua_State *L, lg_status status) {
  if (status != LG_BAD_STATE && status != LG_NO_CONVERGENCE) lg_raise_unless_ok(L, status);
  lua_pushnil(L);
  lua_pushstring(L, lg_message());
  return 2;
}

/* stepper(problem, field, fine field or nil, options): those of solve_conservation, with `limited`,
 * `periodic` and `horizon`. The problem's one parameter is the time. */
static int new_stepper(lua_State *L) {
  lg_law law;
  lg_read_law(L, &law);
  luaL_argcheck(L, law.model.parameters == 1 && law.model.constraint_count == 0, 1, "parameters");
  const lg_field *fine = lua_isnil(L, 3) ? NULL : lg_check_field(L, 3);
  const int kept = lua_gettop(L); /* the law points into these */
  lg_stepper *self = memset(lua_newuserdatauv(L, sizeof *self, kept), 0, sizeof *self);
  luaL_setmetatable(L, STEPPER);
  for (int i = 1; i <= kept; i++) {
    lua_pushvalue(L, i);
    lua_setiuservalue(L, -2, i);
  }
  self->law.law = law;
  self->law.capacity = lg_function_field(L, LG_PROBLEM_ARGUMENT, "capacity");
  self->law.is_periodic = lg_flag_field(L, LG_OPTIONS_ARGUMENT, "periodic");
  self->is_limited = lg_flag_field(L, LG_OPTIONS_ARGUMENT, "limited");
  self->horizon = lg_number_field(L, LG_OPTIONS_ARGUMENT, "horizon");
  const lg_status status = lg_stepper_start(self, lg_check_field(L, LG_FIELD_ARGUMENT), fine);
  return status == LG_OK ? 1 : push_stop(L, status);
}

/* stepper:advance(time, seconds): the time reached, the steps so far, and why it stopped if it has.
 */
static int advance(lua_State *L) {
  lg_stepper *self = luaL_checkudata(L, 1, STEPPER);
  const lg_status status = lg_stepper_advance(self, luaL_checknumber(L, 2), luaL_checknumber(L, 3));
  if (status != LG_BAD_STATE && status != LG_NO_CONVERGENCE) lg_raise_unless_ok(L, status);
  lua_pushnumber(L, self->time);
  lua_pushinteger(L, self->steps);
  lua_pushstring(L, status == LG_OK ? NULL : lg_message());
  return 3;
}

/* stepper:result(): a field, and its unrest. */
static int result(lua_State *L) {
  lg_stepper *self = luaL_checkudata(L, 1, STEPPER);
  lg_field *field = lg_push_empty_field(L);
  double unrest = 0;
  lg_status status = lg_stepper_unrest(self, &unrest);
  if (status == LG_OK) status = lg_stepper_result(self, field);
  if (status != LG_OK) return push_stop(L, status);
  lg_account(L, field->arena.bytes);
  lua_pushnumber(L, unrest);
  return 2;
}

void lg_bind_evolution(lua_State *L) {
  static const luaL_Reg methods[] = {{"__close", release},
                                     {"__gc", release},
                                     {"advance", advance},
                                     {"result", result},
                                     {NULL, NULL}};
  lg_define_class(L, STEPPER, methods);
  lua_pushcfunction(L, new_stepper);
  lua_setfield(L, -2, "stepper");
}
