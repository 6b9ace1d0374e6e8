#include "bind/conservation.h"

#include "base/numeric.h"
#include "conservation/dg.h"

static const char *const flux_kinds[] = {"engquist_osher", "godunov", "rusanov", "hll", "roe",
                                         "user",           NULL};

static void read_point_sources(lua_State *L, lg_law *law) {
  lua_getfield(L, LG_PROBLEM_ARGUMENT, "point_sources");
  const int list = lua_gettop(L);
  law->point_source_count = (int)luaL_len(L, list);
  lg_point_source *sources = lua_newuserdatauv(L, law->point_source_count * sizeof *sources, 0);
  for (int i = 0; i < law->point_source_count; i++) {
    lua_geti(L, list, i + 1);
    sources[i] = (lg_point_source){.at = lg_number_field(L, lua_gettop(L), "at")};
    lua_getfield(L, -1, "strength");
    lg_read_numbers(L, -1, sources[i].strength, LG_MAX_COMPONENTS);
    lua_pop(L, 2);
  }
  law->point_sources = sources;
}

static void read_shocks(lua_State *L, lg_law *law) {
  const int cells = lg_check_field(L, LG_FIELD_ARGUMENT)->cells;
  if (lua_getfield(L, LG_OPTIONS_ARGUMENT, "shocks") != LUA_TNIL)
    law->shock_count = (int)luaL_len(L, -1);
  luaL_argcheck(L, law->shock_count <= LG_MAX_SHOCKS, LG_OPTIONS_ARGUMENT, "too many shocks");
  for (int s = 0, before = 0; s < law->shock_count; before = law->shocks[s++].node) {
    lua_geti(L, -1, s + 1);
    law->shocks[s].node = (int)lg_number_field(L, lua_gettop(L), "node") - 1;
    law->shocks[s].wave = (int)lg_number_field(L, lua_gettop(L), "wave") - 1;
    luaL_argcheck(L, law->shocks[s].node > before && law->shocks[s].node < cells,
                  LG_OPTIONS_ARGUMENT, "shocks out of order");
    lua_pop(L, 1);
  }
}

void lg_read_law(lua_State *L, lg_law *law) {
  *law = (lg_law){.ends = {lg_function_field(L, LG_PROBLEM_ARGUMENT, "left"),
                           lg_function_field(L, LG_PROBLEM_ARGUMENT, "right")},
                  .primitive = lg_function_field(L, LG_PROBLEM_ARGUMENT, "primitive"),
                  .user_flux = lg_function_field(L, LG_PROBLEM_ARGUMENT, "user_flux"),
                  .flux_kind = lg_choice_field(L, LG_OPTIONS_ARGUMENT, "flux", flux_kinds),
                  .end_flux_kind = lg_choice_field(L, LG_OPTIONS_ARGUMENT, "end_flux", flux_kinds),
                  .drain = lg_flag_field(L, LG_OPTIONS_ARGUMENT, "drain")};
  lg_read_model(L, LG_PROBLEM_ARGUMENT, &law->model);
  read_point_sources(L, law);
  read_shocks(L, law);
}

static lg_status solve_in_place(const lg_law *law, const lg_newton_options *options,
                                lg_field *field, double *parameters, lg_newton_report *report) {
  lg_dg dg;
  lg_status status = lg_dg_init(&dg, law, field);
  const lg_system system = lg_dg_system(&dg);
  double *z = LG_TAKE(&dg.arena, system.size, double);
  if (status == LG_OK) status = lg_arena_status(&dg.arena);
  if (status == LG_OK) {
    lg_dg_pack(&dg, field, parameters, z);
    status = lg_newton_solve(&system, options, z, report);
    lg_dg_unpack(&dg, z, field, parameters);
  }
  lg_dg_free(&dg);
  return status;
}

/* solve_conservation(problem, field, parameters, options): the last iterate's field and parameters,
 * and a report. Its `worst` is the cell with the largest residual, or beyond the cells a border
 * row. */
static int solve(lua_State *L) {
  lg_law law;
  lg_newton_report report = {.residual = INFINITY};
  double parameters[LG_MAX_PARAMETERS] = {0};
  lg_read_law(L, &law);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_MAX_PARAMETERS);
  lg_newton_options options = lg_read_newton_options(L, LG_OPTIONS_ARGUMENT);
  lg_field *field = lg_push_field_copy(L, lg_check_field(L, LG_FIELD_ARGUMENT));
  options.first_probe = lg_field_size(field) + law.model.parameters;
  options.probes = law.shock_count;
  const lg_status status = solve_in_place(&law, &options, field, parameters, &report);
  lg_push_numbers(L, parameters, law.model.parameters);
  lg_push_report(L, status, &report);
  int worst = 0;
  while (worst < field->cells && field->first[worst + 1] <= report.worst_row) worst++;
  lg_set_integer(L, "worst", 1 + worst + lg_imax(0, report.worst_row - lg_field_size(field)));
  lg_push_numbers(L, report.response, law.shock_count);
  lua_setfield(L, -2, "shock_response");
  return 3;
}

/* Pushes nil and the message for a state where the flux is undefined; raises for other failures. */
static int push_undefined(lua_State *L, lg_status status) {
  if (status != LG_BAD_STATE) lg_raise_unless_ok(L, status);
  lua_pushnil(L);
  lua_pushstring(L, lg_message());
  return 2;
}

/* wave_speeds(flux, { x, u..., parameters... }): an increasing array, and the left and right
 * eigenvectors. */
static int wave_speeds(lua_State *L) {
  lg_function *flux = lg_check_function(L, 1);
  double point[1 + LG_MAX_VARIABLES] = {0}, rows[LG_MAX_COMPONENTS * (1 + LG_MAX_VARIABLES)];
  double jacobian[LG_MAX_COMPONENTS * LG_MAX_COMPONENTS];
  const int m = flux->outputs;
  lg_eigen waves;
  lg_read_numbers(L, 2, point, 1 + LG_MAX_VARIABLES);
  lg_status status = lg_function_point(flux, 1, point, rows);
  if (status != LG_OK) return push_undefined(L, status);
  for (int i = 0; i < m * m; i++) jacobian[i] = rows[lg_slope_row(flux, i / m, i % m)];
  status = lg_eigen_solve(m, jacobian, true, &waves);
  if (status != LG_OK) return push_undefined(L, lg_function_blame(flux, status, point));
  lg_push_numbers(L, waves.values, m);
  if (!waves.complete) return 1;
  for (int side = 0; side < 2; side++) {
    lua_createtable(L, m, 0);
    for (int k = 0; k < m; k++) {
      lg_push_numbers(L, side == LG_LEFT ? waves.left[k] : waves.right[k], m);
      lua_rawseti(L, -2, k + 1);
    }
  }
  return 3;
}

/* face_flux(flux, user flux or nil, kind, { x, ul..., ur..., parameters... }): the record. */
static int face_flux(lua_State *L) {
  lg_function *flux = lg_check_function(L, 1);
  lg_function *user_flux = lua_isnil(L, 2) ? NULL : lg_check_function(L, 2);
  const lg_flux_kind kind = luaL_checkoption(L, 3, NULL, flux_kinds);
  double point[1 + LG_MAX_VARIABLES] = {0}, record[LG_MAX_COMPONENTS * (1 + LG_MAX_VARIABLES)];
  lg_read_numbers(L, 4, point, 1 + LG_MAX_VARIABLES);
  lg_arena arena = {0};
  lg_faces faces;
  lg_status status = lg_faces_init(&faces, flux, user_flux, &arena);
  faces.with_jacobian = true;
  faces.parameter_values = point + 1 + 2 * flux->outputs;
  for (int side = 0; status == LG_OK && side < 2; side++)
    lg_faces_set(&faces, side, 0, point[0], point + 1 + side * flux->outputs);
  if (status == LG_OK) status = lg_faces_evaluate(&faces, kind, 1, record);
  lg_arena_free(&arena);
  if (status != LG_OK) return push_undefined(L, status);
  lg_push_numbers(L, record, lg_record_size(&faces));
  return 1;
}

/* sonic_points(flux, field, parameters): an array of { first, last, wave, compressive }, and the
 * fastest wave's speed. */
static int sonic_points(lua_State *L) {
  double parameters[LG_MAX_PARAMETERS] = {0};
  lg_read_numbers(L, 3, parameters, LG_MAX_PARAMETERS);
  const lg_state state = {*lg_check_field(L, 2), parameters};
  lg_wave_survey survey;
  const lg_status status = lg_survey_waves(lg_check_function(L, 1), &state, &survey);
  if (status != LG_OK) return push_undefined(L, status);
  lua_createtable(L, survey.count, 0);
  for (int i = 0; i < survey.count; i++) {
    lua_createtable(L, 0, 4);
    lg_set_integer(L, "first", survey.points[i].first + 1);
    lg_set_integer(L, "last", survey.points[i].last + 1);
    lg_set_integer(L, "wave", survey.points[i].wave + 1);
    lg_set_flag(L, "compressive", survey.points[i].compressive);
    lua_rawseti(L, -2, i + 1);
  }
  lua_pushnumber(L, survey.fastest);
  return 2;
}

void lg_bind_conservation(lua_State *L) {
  static const luaL_Reg functions[] = {{"solve_conservation", solve},
                                       {"wave_speeds", wave_speeds},
                                       {"face_flux", face_flux},
                                       {"sonic_points", sonic_points},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
