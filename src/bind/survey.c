/* The survey of a flow by sweeps. */
#include "bind/conservation.h"

#include "flow/structure.h"
#include "flow/survey.h"

#include <math.h>
#include <string.h>

#define HOLDER "lugal.survey"

/* In a userdata, so that an error while the results are pushed frees it. */
typedef struct {
  lg_survey survey;
  lg_rows turns;
} holder;

static int release(lua_State *L) {
  holder *self = luaL_checkudata(L, 1, HOLDER);
  lg_survey_free(&self->survey);
  lg_arena_free(&self->turns.arena);
  return 0;
}

static void push_turn(lua_State *L, const lg_found_turn *found) {
  lua_createtable(L, 0, 8);
  lg_set_integer(L, "node", 1 + found->turn.node);
  lg_set_integer(L, "wave", 1 + found->turn.wave);
  for (int side = 0; side < 2; side++) {
    lua_pushstring(L, lg_role_names[found->turn.roles[side]]);
    lua_setfield(L, -2, side == LG_LEFT ? "left" : "right");
  }
  lg_set_flag(L, "moves", found->turn.moves);
  lg_set_flag(L, "at_capacity", found->turn.at_capacity);
  lg_set_flag(L, "is_control", found->is_control);
}

static void read_survey(lua_State *L, const lg_law *law, lg_survey *survey) {
  const lg_field *like = lg_check_field(L, LG_FIELD_ARGUMENT);
  lg_reduced *reduced = &survey->law;
  reduced->law = law;
  reduced->pieces = (lg_pieces){like->nodes[0], like->nodes[like->cells], law->model.breakpoints,
                                law->model.breakpoint_count};
  reduced->accuracy = lg_number_field(L, LG_OPTIONS_ARGUMENT, "accuracy");
  reduced->size = lg_number_field(L, LG_OPTIONS_ARGUMENT, "size");
  reduced->grid = lg_numbers_field(L, LG_OPTIONS_ARGUMENT, "grid", &reduced->grid_count);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, reduced->parameters, LG_LAW_PARAMETERS);
  for (int end = 0; end < 2; end++) {
    lua_getfield(L, LG_OPTIONS_ARGUMENT, end == LG_LEFT ? "left" : "right");
    lg_read_numbers(L, -1, survey->start[end], LG_MAX_WAVES);
  }
}

/* survey_flow(problem, like, parameters, { accuracy, size, grid, left, right }): a table with
 * `field`, `parameters`, `turns` and `mismatch`; or with `reason`. Either may have `used_up`, and
 * the `x` and `state` at which a sweep stopped. */
static int survey_flow(lua_State *L) {
  lg_law law;
  lg_read_law(L, &law);
  holder *self = memset(lua_newuserdatauv(L, sizeof *self, 0), 0, sizeof *self);
  luaL_setmetatable(L, HOLDER);
  lua_toclose(L, -1);
  lg_survey *survey = &self->survey;
  self->turns = lg_no_turns();
  read_survey(L, &law, survey);
  lua_newtable(L);
  lg_field *field = lg_push_empty_field(L);
  lg_status status = lg_survey_flow(survey);
  if (status == LG_OK) status = lg_find_turns(&survey->law, &survey->trail, &self->turns);
  if (status == LG_OK)
    status = lg_fit_trail(&survey->law, &survey->trail, &self->turns,
                          lg_check_field(L, LG_FIELD_ARGUMENT), field);
  if (!lg_is_setback(status)) lg_raise_unless_ok(L, status);
  if (status != LG_OK) {
    lua_pop(L, 1);
    lua_pushstring(L, lg_message());
  }
  lua_setfield(L, -2, status == LG_OK ? "field" : "reason");
  if (!isnan(survey->stopped.x)) {
    lg_set_number(L, "x", survey->stopped.x);
    lg_push_numbers(L, survey->stopped.u, law.model.components);
    lua_setfield(L, -2, "state");
  }
  if (!isnan(survey->used_up)) lg_set_number(L, "used_up", survey->used_up);
  if (status != LG_OK) return 1;
  lg_account(L, field->arena.bytes);
  lg_push_numbers(L, survey->law.parameters, law.model.parameters);
  lua_setfield(L, -2, "parameters");
  lg_push_numbers(L, survey->mismatch, 2);
  lua_setfield(L, -2, "mismatch");
  lua_createtable(L, self->turns.count, 0);
  for (int t = 0; t < self->turns.count; t++) {
    push_turn(L, lg_found(&self->turns, t));
    lua_rawseti(L, -2, t + 1);
  }
  lua_setfield(L, -2, "turns");
  return 1;
}

void lg_bind_survey(lua_State *L) {
  lg_define_class(L, HOLDER,
                  (const luaL_Reg[]){{"__close", release}, {"__gc", release}, {NULL, NULL}});
  lua_pushcfunction(L, survey_flow);
  lua_setfield(L, -2, "survey_flow");
}
