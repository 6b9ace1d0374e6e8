#include "bind/conservation.h"

#include "base/numeric.h"
#include "conservation/dg.h"
#include "conservation/fluxes.h"
#include "conservation/sonic.h"

#include <string.h>

static const char *const flux_kinds[] = {"engquist_osher", "godunov", "rusanov", "hll", "roe",
                                         "user",           NULL};

static void read_point_sources(lua_State *L, lg_law *law) {
  lua_getfield(L, LG_PROBLEM_ARGUMENT, "point_sources");
  const int list = lua_gettop(L);
  law->point_source_count = (int)luaL_len(L, list);
  lg_point_source *sources = lua_newuserdatauv(L, law->point_source_count * sizeof *sources, 0);
  for (int i = 0; i < law->point_source_count; i++) {
    lua_geti(L, list, i + 1);
    sources[i] = (lg_point_source){.at = lg_number_field(L, lua_gettop(L), "at"),
                                   .function = lg_function_field(L, lua_gettop(L), "func")};
    lua_getfield(L, -1, "strength");
    lg_read_numbers(L, -1, sources[i].strength, LG_MAX_WAVES);
    lua_pop(L, 2);
  }
  law->point_sources = sources;
}

const char *const lg_role_names[] = {"arrives", "sonic", "leaves", NULL};

static void read_turns(lua_State *L, lg_law *law) {
  if (lua_getfield(L, LG_OPTIONS_ARGUMENT, "turns") == LUA_TNIL) return;
  const int list = lua_gettop(L), cells = lg_check_field(L, LG_FIELD_ARGUMENT)->cells;
  law->turn_count = (int)luaL_len(L, list);
  lg_turn *turns = lua_newuserdatauv(L, law->turn_count * sizeof *turns, 0);
  for (int t = 0, before = -1; t < law->turn_count; before = turns[t++].node) {
    lua_geti(L, list, t + 1);
    const int entry = lua_gettop(L);
    turns[t] = (lg_turn){.node = (int)lg_number_field(L, entry, "node") - 1,
                         .wave = (int)lg_number_field(L, entry, "wave") - 1,
                         .roles = {lg_choice_field(L, entry, "left", lg_role_names),
                                   lg_choice_field(L, entry, "right", lg_role_names)},
                         .moves = lg_flag_field(L, entry, "moves"),
                         .at_capacity = lg_flag_field(L, entry, "at_capacity")};
    luaL_argcheck(L,
                  turns[t].node > lg_imax(before, turns[t].moves - 1) &&
                      turns[t].node <= cells - turns[t].moves,
                  LG_OPTIONS_ARGUMENT, "turns out of order");
    lua_pop(L, 1);
  }
  law->turns = turns;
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
  luaL_argcheck(L,
                law->model.components <= LG_MAX_WAVES && law->model.parameters <= LG_LAW_PARAMETERS,
                LG_PROBLEM_ARGUMENT, "too large");
  read_point_sources(L, law);
  read_turns(L, law);
}

/* Also turns the report's worst row into a cell, or beyond the cells a constraint. `speeds` is for
 * the nodes' part of a tangent, and else NULL. */
static lg_status solve_in_place(lg_dg *dg, const lg_newton_options *options, lg_field *field,
                                double *speeds, double *parameters, lg_newton_report *report) {
  const lg_system system = lg_dg_system(dg);
  double *z = LG_TAKE_RAW(&dg->arena, system.size);
  LG_TRY(lg_arena_status(&dg->arena));
  lg_dg_pack(dg, field, parameters, z);
  const lg_status status = lg_newton_solve(&system, options, z, report);
  double *nodes = speeds ? speeds : lg_dg_has_mesh(dg, z) ? field->nodes : NULL;
  lg_dg_unpack(dg, z, field, nodes, parameters);
  int cell = 0;
  while (cell < field->cells && dg->matrix.first[cell + 1] <= report->worst_row) cell++;
  report->worst_row = cell + lg_imax(0, report->worst_row - dg->inner);
  return status;
}

/* solve_conservation(problem, field, parameters, options): the last iterate's field and parameters,
 * and a report. Its `worst` is the cell with the largest residual, or beyond the cells a border
 * row. For a tangent, its `speeds` are those of the nodes. */
static int solve(lua_State *L) {
  lg_law law;
  lg_dg dg;
  lg_newton_report report = {.residual = INFINITY};
  double parameters[LG_LAW_PARAMETERS] = {0};
  lg_read_law(L, &law);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_LAW_PARAMETERS);
  const lg_newton_options options = lg_read_newton_options(L, LG_OPTIONS_ARGUMENT);
  const size_t bytes = (lg_check_field(L, LG_FIELD_ARGUMENT)->cells + 1) * sizeof(double);
  double *speeds = options.tangent ? memset(lua_newuserdatauv(L, bytes, 0), 0, bytes) : NULL;
  lg_field *field = lg_push_field_copy(L, lg_check_field(L, LG_FIELD_ARGUMENT));
  lg_status status = lg_dg_init(&dg, &law, field);
  if (status == LG_OK) status = solve_in_place(&dg, &options, field, speeds, parameters, &report);
  lg_dg_free(&dg);
  lg_push_numbers(L, parameters, law.model.parameters);
  lg_push_report(L, status, &report);
  lg_set_integer(L, "worst", 1 + report.worst_row);
  lg_set_number(L, "imbalance", dg.imbalance);
  lg_set_integer(L, "imbalanced_node", 1 + dg.imbalanced_node);
  if (!speeds) return 3;
  lg_push_numbers(L, speeds, field->cells + 1);
  lua_setfield(L, -2, "speeds");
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
  double point[1 + LG_LAW_VARIABLES] = {0}, rows[LG_MAX_WAVES * (1 + LG_LAW_VARIABLES)];
  const int m = flux->outputs;
  lg_eigen waves;
  lg_read_numbers(L, 2, point, 1 + LG_LAW_VARIABLES);
  lg_status status = lg_function_point(flux, 1, point, rows);
  if (status == LG_OK) status = lg_rows_waves(flux, point, rows, true, &waves);
  if (status != LG_OK) return push_undefined(L, status);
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
  double point[1 + LG_LAW_VARIABLES] = {0}, record[LG_MAX_WAVES * (1 + LG_LAW_VARIABLES)];
  lg_read_numbers(L, 4, point, 1 + LG_LAW_VARIABLES);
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
  double parameters[LG_LAW_PARAMETERS] = {0};
  lg_read_numbers(L, 3, parameters, LG_LAW_PARAMETERS);
  const lg_state state = {.field = *lg_check_field(L, 2), .parameters = parameters};
  lg_sonic_point *points = NULL;
  double fastest = 0;
  int count = 16;
  for (int room = 0; count > room;) {
    points = lua_newuserdatauv(L, (room = count) * sizeof *points, 0);
    const lg_status status =
        lg_survey_waves(lg_check_function(L, 1), &state, points, &count, &fastest);
    if (status != LG_OK) return push_undefined(L, status);
  }
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_createtable(L, 0, 4);
    lg_set_integer(L, "first", points[i].first + 1);
    lg_set_integer(L, "last", points[i].last + 1);
    lg_set_integer(L, "wave", points[i].wave + 1);
    lg_set_flag(L, "compressive", points[i].compressive);
    lua_rawseti(L, -2, i + 1);
  }
  lua_pushnumber(L, fastest);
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
