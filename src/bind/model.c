/* What goes into every solve on a line, and the report that comes out. */
#include "bind/bind.h"

#include <string.h>

static void read_constraint(lua_State *L, int table, lg_constraint *constraint) {
  static const char *const kinds[] = {"integral", "point", "linear", "shock", NULL};
  constraint->kind = lg_choice_field(L, table, "kind", kinds);
  constraint->function = lg_function_field(L, table, "func");
  constraint->at = lg_number_field(L, table, "at");
  constraint->equals = lg_number_field(L, table, "equals");
  constraint->shock = (int)lg_number_field(L, table, "shock") - 1;
  if (constraint->kind != LG_LINEAR_CONSTRAINT) return;
  lua_getfield(L, table, "direction");
  constraint->direction = lg_check_field(L, -1);
  constraint->weights = lg_numbers_field(L, table, "weights", &constraint->weight_count);
}

void lg_read_model(lua_State *L, int table, lg_model *model) {
  *model = (lg_model){.components = (int)lg_number_field(L, table, "components"),
                      .parameters = (int)lg_number_field(L, table, "parameter_count"),
                      .flux = lg_function_field(L, table, "flux"),
                      .source = lg_function_field(L, table, "source"),
                      .relative = lg_flag_field(L, table, "relative")};
  lua_getfield(L, table, "constraints");
  const int list = lua_gettop(L);
  model->constraint_count = (int)luaL_len(L, list);
  luaL_argcheck(L, model->parameters <= LG_MAX_PARAMETERS, table, "too many parameters");
  const size_t bytes = model->constraint_count * sizeof(lg_constraint);
  lg_constraint *constraints = memset(lua_newuserdatauv(L, bytes, 0), 0, bytes);
  model->constraints = constraints;
  for (int i = 0; i < model->constraint_count; i++) {
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    lua_geti(L, list, i + 1);
    read_constraint(L, lua_gettop(L), &constraints[i]);
  }
  model->breakpoints = lg_numbers_field(L, table, "breakpoints", &model->breakpoint_count);
}

lg_newton_options lg_read_newton_options(lua_State *L, int table) {
  static const char *const methods[] = {"newton", "pseudo_time", "regularised", "trajectory", NULL};
  return (lg_newton_options){.method = lg_choice_field(L, table, "method", methods),
                             .max_steps = (int)lg_number_field(L, table, "max_steps"),
                             .tolerance = lg_number_field(L, table, "tolerance"),
                             .first_step = lg_number_field(L, table, "first_step"),
                             .stable_only = lg_flag_field(L, table, "stable_only"),
                             .only_residual = lg_flag_field(L, table, "only_residual"),
                             .tangent = lg_flag_field(L, table, "tangent"),
                             .reversed = lg_flag_field(L, table, "reversed"),
                             .natural = lg_flag_field(L, table, "natural"),
                             .impatient = lg_flag_field(L, table, "impatient")};
}

void lg_push_report(lua_State *L, lg_status status, const lg_newton_report *report) {
  if (status != LG_BAD_STATE && status != LG_SINGULAR && status != LG_NO_CONVERGENCE)
    lg_raise_unless_ok(L, status);
  lua_createtable(L, 0, 12);
  if (status != LG_OK) {
    lua_pushstring(L, lg_message());
    lua_setfield(L, -2, "reason");
  }
  lg_set_flag(L, "converged", status == LG_OK);
  lg_set_flag(L, "singular", report->singular || status == LG_SINGULAR);
  lg_set_flag(L, "defined", report->defined);
  lg_set_integer(L, "steps", report->steps);
  lg_set_integer(L, "determinant_sign", report->determinant_sign);
  lg_set_number(L, "correction", report->correction);
  lg_set_number(L, "noise", report->noise);
  lg_push_numbers(L, report->group_noise, report->groups);
  lua_setfield(L, -2, "group_noise");
  lg_push_numbers(L, report->relative_noise, report->groups);
  lua_setfield(L, -2, "relative_noise");
  lg_set_number(L, "residual", report->residual);
  lg_push_numbers(L, report->history, report->history_count);
  lua_setfield(L, -2, "history");
}
