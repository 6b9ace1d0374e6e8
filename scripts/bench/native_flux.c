/* Times a Newton step, or a run, with the traced Lua functions, and with the same ones written in
 * C.
 *
 * Usage: native-flux native_flux.lua channel|nozzle CELLS
 *        native-flux native_run.lua dam CELLS */
#include "base/numeric.h"
#include "base/process.h"
#include "bind/conservation.h"
#include "conservation/dg.h"

#include <stdio.h>

enum { REPEATS = 200, TRACED = 0, NATIVE = 1 };

#define GAMMA 1.4

static const lg_function *traced_flux;

/* Second derivatives, which only the control at the throat needs, are left to the traced flux. */
static void flux_with_curvatures(int count, int stride, const double *inputs, double *rows) {
  lg_program *program = traced_flux->programs[2][2];
  if (stride == 1)
    lg_program_run_point(program, inputs, rows);
  else
    lg_program_run(program, count, inputs, NULL, rows);
}

/* The channel's flux, negated for its orientation. The variables are u, the unknown end and x. */
LG_VECTORISED static void channel_flux(int order, int count, int stride, const double *inputs,
                                       double *rows) {
  if (order == 2) {
    flux_with_curvatures(count, stride, inputs, rows);
    return;
  }
#pragma omp simd
  for (int i = 0; i < count; i++) {
    const double x = inputs[i] - 0.5, u = inputs[stride + i], area = 0.5 + 2 * x * x;
    rows[i] = area * (u * u - 1) / 2;
    if (order == 0) continue;
    rows[stride + i] = area * u;
    rows[2 * stride + i] = 0;
    rows[3 * stride + i] = 2 * x * (u * u - 1);
  }
}

typedef struct {
  double area, slope, m, v, p, enthalpy;
} gas;

LG_KERNEL gas gas_at(const double *inputs, int stride) {
  const double x = inputs[0] - 1.5, volume = 1 / inputs[stride];
  const double m = inputs[2 * stride], energy = inputs[3 * stride], v = m * volume;
  const double p = (GAMMA - 1) * (energy - m * v / 2);
  return (gas){1 + 2.2 * x * x, 4.4 * x, m, v, p, (energy + p) * volume};
}

LG_KERNEL void put_three(double *rows, int stride, double factor, double a, double b, double c) {
  rows[0] = factor * a;
  rows[stride] = factor * b;
  rows[2 * stride] = factor * c;
}

/* One output's slopes by the three components, and by x, which the moving nodes need. */
LG_KERNEL void put_slopes(double *rows, int stride, double factor, double a, double b, double c,
                          double by_x) {
  put_three(rows, stride, factor, a, b, c);
  rows[3 * stride] = by_x;
}

LG_VECTORISED static void nozzle_flux(int order, int count, int stride, const double *inputs,
                                      double *rows) {
  if (order == 2) {
    flux_with_curvatures(count, stride, inputs, rows);
    return;
  }
#pragma omp simd
  for (int i = 0; i < count; i++) {
    const gas g = gas_at(inputs + i, stride);
    const double v2 = g.v * g.v, h = g.enthalpy;
    put_three(rows + i, stride, g.area, g.m, g.m * g.v + g.p, g.m * h);
    if (order == 0) continue;
    put_slopes(rows + 3 * stride + i, stride, g.area, 0, 1, 0, g.slope * g.m);
    put_slopes(rows + 7 * stride + i, stride, g.area, (GAMMA - 3) / 2 * v2, (3 - GAMMA) * g.v,
               GAMMA - 1, g.slope * (g.m * g.v + g.p));
    put_slopes(rows + 11 * stride + i, stride, g.area, g.v * ((GAMMA - 1) / 2 * v2 - h),
               h - (GAMMA - 1) * v2, GAMMA * g.v, g.slope * g.m * h);
  }
}

LG_VECTORISED static void nozzle_source(int order, int count, int stride, const double *inputs,
                                        double *rows) {
#pragma omp simd
  for (int i = 0; i < count; i++) {
    const gas g = gas_at(inputs + i, stride);
    put_three(rows + i, stride, 1, 0, g.slope * g.p, 0);
    if (order == 0) continue;
    put_slopes(rows + 3 * stride + i, stride, 1, 0, 0, 0, 0);
    put_slopes(rows + 7 * stride + i, stride, (GAMMA - 1) * g.slope, g.v * g.v / 2, -g.v, 1,
               4.4 * g.p);
    put_slopes(rows + 11 * stride + i, stride, 1, 0, 0, 0, 0);
  }
}

/* Shallow water in time. The variables are h, q and the time. */
LG_VECTORISED static void water_flux(int order, int count, int stride, const double *inputs,
                                     double *rows) {
#pragma omp simd
  for (int i = 0; i < count; i++) {
    const double h = inputs[stride + i], q = inputs[2 * stride + i], v = q / h;
    rows[i] = q;
    rows[stride + i] = q * v + 9.81 * h * h / 2;
    if (order == 0) continue;
    put_three(rows + 2 * stride + i, stride, 1, 0, 1, 0);
    put_three(rows + 5 * stride + i, stride, 1, 9.81 * h - v * v, 2 * v, 0);
  }
}

static int use_water_kernel(lua_State *L) {
  lg_check_function(L, 1)->kernel = water_flux;
  return 0;
}

static void choose(const lg_model *model, int version) {
  const bool nozzle = model->components == 3;
  traced_flux = model->flux;
  model->flux->kernel = version == TRACED ? NULL : nozzle ? nozzle_flux : channel_flux;
  if (nozzle) model->source->kernel = version == TRACED ? NULL : nozzle_source;
}

typedef struct {
  double *z, *scale, *weight, *residual, *next;
} vectors;

/* Linearises at z, factors, solves, and evaluates the residual at the next iterate. */
static lg_status step(const lg_system *system, const vectors *v) {
  const lg_matrix *jacobian = &system->jacobian;
  int sign = 0;
  LG_TRY(system->linearise(system->self, v->z, v->residual, v->weight));
  jacobian->add_row_sums(jacobian->self, v->scale, v->weight);
  for (int i = 0; i < system->size; i++) v->weight[i] = 1 / lg_max(v->weight[i], DBL_MIN);
  LG_TRY(jacobian->factor(jacobian->self, v->weight, &sign));
  jacobian->solve(jacobian->self, v->residual, v->next);
  for (int i = 0; i < system->size; i++) v->next[i] = v->z[i] - v->next[i];
  return system->residual(system->self, v->next, v->residual);
}

/* Raises *difference to the largest between the two versions' values and slopes at one point. */
static lg_status compare_rows(const lg_model *model, lg_function *f, double *difference) {
  static const double point[] = {0.3, 1.1, 0.4, 2.7};
  double rows[2][LG_MAX_WAVES * (1 + LG_LAW_VARIABLES)];
  if (!f) return LG_OK;
  if (!f->traced) return LG_FAIL(LG_BAD_INPUT, "%s was not traced", f->name);
  for (int version = TRACED; version <= NATIVE; version++) {
    choose(model, version);
    LG_TRY(lg_function_point(f, 1, point, rows[version]));
  }
  for (int i = 0; i < lg_function_rows(f, 1); i++)
    *difference = lg_max(*difference, fabs(rows[TRACED][i] - rows[NATIVE][i]));
  return LG_OK;
}

/* The versions take turns, from a state near the solution. */
static lg_status time_steps(lg_dg *dg, const lg_field *field, const double *parameters,
                            double seconds[3]) {
  const lg_system system = lg_dg_system(dg);
  vectors v = {0};
  double **all[] = {&v.z, &v.scale, &v.weight, &v.residual, &v.next};
  for (size_t i = 0; i < sizeof all / sizeof *all; i++)
    *all[i] = LG_TAKE(&dg->arena, system.size, double);
  LG_TRY(lg_arena_status(&dg->arena));
  lg_dg_pack(dg, field, parameters, v.z);
  for (int i = 0; i < dg->inner; i++) v.z[i] *= 1 + 1e-4 * sin(1e-3 * i);
  system.scales(system.self, v.z, v.scale);
  for (int turn = 0; turn < 2 * REPEATS; turn++) {
    const int version = turn % 2;
    choose(&dg->law->model, version);
    const double started = lg_seconds();
    LG_TRY(step(&system, &v));
    const double stepped = lg_seconds();
    seconds[version] = lg_min(seconds[version], stepped - started);
    if (version == NATIVE) continue;
    LG_TRY(system.linearise(system.self, v.z, v.residual, v.weight));
    seconds[2] = lg_min(seconds[2], lg_seconds() - stepped);
  }
  return LG_OK;
}

/* compare_steps(problem, field, parameters, options): the two times, the difference, and the time
 * of assembly alone. */
static int compare_steps(lua_State *L) {
  lg_law law;
  lg_dg dg;
  double parameters[LG_LAW_PARAMETERS] = {0}, seconds[3] = {INFINITY, INFINITY, INFINITY},
         difference = 0;
  lg_read_law(L, &law);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_LAW_PARAMETERS);
  const lg_field *field = lg_check_field(L, LG_FIELD_ARGUMENT);
  lg_status status = lg_dg_init(&dg, &law, field);
  if (status == LG_OK) status = compare_rows(&law.model, law.model.flux, &difference);
  if (status == LG_OK) status = compare_rows(&law.model, law.model.source, &difference);
  if (status == LG_OK) status = time_steps(&dg, field, parameters, seconds);
  lg_dg_free(&dg);
  lg_raise_unless_ok(L, status);
  lua_pushnumber(L, seconds[TRACED]);
  lua_pushnumber(L, seconds[NATIVE]);
  lua_pushnumber(L, difference);
  lua_pushnumber(L, seconds[2]);
  return 4;
}

int main(int count, char **arguments) {
  if (count != 4) {
    fputs("usage: native-flux native_flux.lua channel|nozzle CELLS\n", stderr);
    return 2;
  }
  lua_State *L = luaL_newstate();
  if (!L) return 1;
  luaL_openlibs(L);
  lg_offer_modules(L);
  int outcome = luaL_loadfile(L, arguments[1]);
  if (outcome == LUA_OK) {
    lua_pushcfunction(L, compare_steps);
    lua_pushstring(L, arguments[2]);
    lua_pushstring(L, arguments[3]);
    lua_pushcfunction(L, use_water_kernel);
    outcome = lua_pcall(L, 4, 0, 0);
  }
  if (outcome != LUA_OK) fprintf(stderr, "native-flux: %s\n", luaL_tolstring(L, -1, NULL));
  lua_close(L);
  return outcome != LUA_OK;
}
