#include "bind/bind.h"

#include "base/numeric.h"
#include "ode/galerkin.h"

#include <string.h>

/* The cell of a row, from 0; beyond the cells, the conditions and constraints follow. */
static int cell_of_row(const lg_galerkin *ode, int row) {
  int cell = 0;
  while (cell < ode->state.field.cells && ode->first[cell + 1] <= row) cell++;
  return cell < ode->state.field.cells ? cell : cell + row - ode->first[cell];
}

static lg_status run(lg_galerkin *ode, const lg_newton_options *options, double *parameters,
                     lg_newton_report *report) {
  const lg_system system = lg_galerkin_system(ode);
  double *z = LG_TAKE(&ode->arena, system.size, double);
  LG_TRY(lg_arena_status(&ode->arena));
  lg_galerkin_pack(ode, parameters, z);
  lg_galerkin_view(ode, z);
  if (ode->problem->stabilise) LG_TRY(lg_galerkin_measure(ode));
  const lg_status status = lg_newton_solve(&system, options, z, report);
  lg_galerkin_view(ode, z);
  memcpy(parameters, ode->state.parameters, ode->matrix.parameters * sizeof(double));
  report->worst_row = cell_of_row(ode, report->worst_row);
  return status;
}

/* solve_ode(problem, field, parameters, options): as solve_conservation, by Newton's method. */
static int solve(lua_State *L) {
  lg_ode problem = {.conditions = lg_function_field(L, LG_PROBLEM_ARGUMENT, "conditions"),
                    .stabilise = lg_flag_field(L, LG_OPTIONS_ARGUMENT, "stabilise")};
  lg_newton_report report = {.residual = INFINITY};
  double parameters[LG_MAX_PARAMETERS] = {0};
  lg_read_model(L, LG_PROBLEM_ARGUMENT, &problem.model);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_MAX_PARAMETERS);
  const lg_newton_options options = lg_read_newton_options(L, LG_OPTIONS_ARGUMENT);
  const int rows =
      problem.model.constraint_count + (problem.conditions ? problem.conditions->outputs : 0);
  luaL_argcheck(L, rows == problem.model.components + problem.model.parameters, LG_PROBLEM_ARGUMENT,
                "count");
  luaL_argcheck(L, options.method == LG_NEWTON || options.method == LG_TRAJECTORY,
                LG_OPTIONS_ARGUMENT, "method");
  const lg_field *field = lg_push_field_copy(L, lg_check_field(L, LG_FIELD_ARGUMENT));
  lg_galerkin ode;
  lg_status status = lg_galerkin_init(&ode, &problem, field);
  if (status == LG_OK) status = run(&ode, &options, parameters, &report);
  lg_galerkin_free(&ode);
  lg_push_numbers(L, parameters, problem.model.parameters);
  lg_push_report(L, status, &report);
  lg_set_integer(L, "worst", 1 + report.worst_row);
  return 3;
}

void lg_bind_ode(lua_State *L) {
  lua_pushcfunction(L, solve);
  lua_setfield(L, -2, "solve_ode");
}
