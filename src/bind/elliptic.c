#include "bind/bind.h"

#include "base/numeric.h"
#include "elliptic/cg.h"
#include "elliptic/kinks.h"
#include "elliptic/nodal.h"

#include <string.h>

static void read_problem(lua_State *L, lg_second_order *problem) {
  static const char *const ends[] = {"left", "right"}, *const fixed[] = {"left_fixed",
                                                                         "right_fixed"};
  *problem = (lg_second_order){.stabilise = lg_flag_field(L, LG_OPTIONS_ARGUMENT, "stabilise")};
  lg_read_model(L, LG_PROBLEM_ARGUMENT, &problem->model);
  for (int end = 0; end < 2; end++) {
    double flags[LG_MAX_COMPONENTS];
    problem->ends[end] = lg_function_field(L, LG_PROBLEM_ARGUMENT, ends[end]);
    lua_getfield(L, LG_PROBLEM_ARGUMENT, fixed[end]);
    for (int c = lg_read_numbers(L, -1, flags, LG_MAX_COMPONENTS) - 1; c >= 0; c--)
      problem->fixed[end][c] = flags[c] != 0;
  }
}

/* The cell of a row, from 0; beyond the cells, the constraints follow. */
static int cell_of_row(const lg_cg *cg, int row) {
  const int cells = cg->state.field.cells;
  if (row >= cg->matrix.inner) return cells + row - cg->matrix.inner;
  int cell = 0;
  while (cell + 1 < cells && cg->first[LG_FIRST_CELL_BLOCK + cell + 1] <= row) cell++;
  return cell;
}

static lg_status run(lg_cg *cg, const lg_newton_options *options, double *parameters,
                     lg_newton_report *report) {
  const lg_system system = lg_cg_system(cg);
  double *z = LG_TAKE(&cg->arena, system.size, double);
  LG_TRY(lg_arena_status(&cg->arena));
  lg_cg_pack(cg, parameters, z);
  lg_cg_view(cg, z);
  if (cg->problem->stabilise || options->method != LG_NEWTON) LG_TRY(lg_cg_measure(cg));
  const lg_status status = lg_newton_solve(&system, options, z, report);
  lg_cg_view(cg, z);
  memcpy(parameters, cg->state.parameters, system.controls * sizeof(double));
  report->worst_row = cell_of_row(cg, report->worst_row);
  return status;
}

/* solve_second_order(problem, field, parameters, options): as solve_conservation. */
static int solve(lua_State *L) {
  lg_second_order problem;
  lg_newton_report report = {.residual = INFINITY};
  double parameters[LG_MAX_PARAMETERS] = {0};
  read_problem(L, &problem);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_MAX_PARAMETERS);
  const lg_newton_options options = lg_read_newton_options(L, LG_OPTIONS_ARGUMENT);
  const lg_field *field = lg_push_field_copy(L, lg_check_field(L, LG_FIELD_ARGUMENT));
  lg_cg cg;
  lg_status status = lg_cg_init(&cg, &problem, field);
  if (status == LG_OK) status = run(&cg, &options, parameters, &report);
  lg_cg_free(&cg);
  lg_push_numbers(L, parameters, problem.model.parameters);
  lg_push_report(L, status, &report);
  lg_set_integer(L, "worst", 1 + report.worst_row);
  return 3;
}

/* kink_errors(problem, field, parameters, gauge): two numbers for each cell. */
static int kink_errors(lua_State *L) {
  lg_second_order problem;
  double parameters[LG_MAX_PARAMETERS] = {0};
  read_problem(L, &problem);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_MAX_PARAMETERS);
  const lg_state state = {.field = *lg_check_field(L, LG_FIELD_ARGUMENT), .parameters = parameters};
  const lg_gauge gauge = lg_read_gauge(L, LG_OPTIONS_ARGUMENT);
  double *errors = lua_newuserdatauv(L, sizeof(double) * 2 * state.field.cells, 0);
  lg_raise_unless_ok(L, lg_kink_errors(&problem, &state, &gauge, errors));
  lg_push_numbers(L, errors, 2 * state.field.cells);
  return 1;
}

/* local_problems({ p, q, f, breakpoints, nodes }, field): fills the field, and returns for each
 * coarse cell { link, shunts, loads, least p and q, greatest p and q } as nine numbers. */
static int local_problems(lua_State *L) {
  lg_field *field = lg_check_field(L, 2);
  lg_nodal_problem problem = {.p = lg_function_field(L, 1, "p"),
                              .q = lg_function_field(L, 1, "q"),
                              .f = lg_function_field(L, 1, "f")};
  luaL_argcheck(L, field->components == LG_LOCAL_PROBLEMS, 2, "wrong components");
  problem.breakpoints = lg_numbers_field(L, 1, "breakpoints", &problem.breakpoint_count);
  problem.nodes = lg_numbers_field(L, 1, "nodes", &problem.cells);
  problem.cells--;
  lg_stretch *stretches = lua_newuserdatauv(L, problem.cells * sizeof *stretches, 0);
  lg_raise_unless_ok(L, lg_solve_local_problems(&problem, field, stretches));
  lua_createtable(L, problem.cells, 0);
  for (int cell = 0; cell < problem.cells; cell++) {
    double numbers[sizeof *stretches / sizeof(double)];
    memcpy(numbers, &stretches[cell], sizeof numbers);
    lg_push_numbers(L, numbers, sizeof numbers / sizeof *numbers);
    lua_rawseti(L, -2, cell + 1);
  }
  return 1;
}

void lg_bind_elliptic(lua_State *L) {
  static const luaL_Reg functions[] = {{"solve_second_order", solve},
                                       {"kink_errors", kink_errors},
                                       {"local_problems", local_problems},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
