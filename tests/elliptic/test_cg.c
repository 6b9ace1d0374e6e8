#include "../laws.h"

#include "elliptic/cg.h"

/* The first seeds give uniform degrees; the rest mix them. The last has several batches. */
enum { CELLS = 5, SEEDS = 8, MANY_CELLS = LG_BATCH + 10, DIRECTIONS = 4 };

/* The fields of each lg.second_order. Convection is strong enough in each to be stabilised. */
static const char *const problems[] = {
    "source = function(x, u, du) return 900 * du + math.exp(u) end, left = 1, right = 0",

    "flux = function(x, u, du) return (1 + u^2) * du + du^3 / 900 - 900 * math.sin(x + u) end,"
    "left = { derivative = 2 }, right = { zero = function(x, u, du) return u * du + u^4 - x end }",

    "flux = function(x, u, du, p) return (x < 0.5 and p.a or 2) * du end,"
    "source = function(x, u, du, p) return 900 * p.b * du + u^2 * math.abs(x - 0.3) end,"
    "breakpoints = { 0.3, 0.5 }, parameters = { a = lg.unknown(0.8), b = lg.unknown(1.1) },"
    "left = { zero = function(x, u, du, p) return p.a * du - p.b * u end },"
    "right = lg.unknown(0.5), constraints = {"
    "  { integral = function(x, u, du, p) return p.a * u^2 + du^2 / 90 end, equals = 1 },"
    "  { at = 0.41, value = function(x, u, du, p) return u * du * p.b end, equals = 1 },"
    "  { at = 0, value = function(x, u, du) return du end, equals = 1 } }",

    "components = { 'v', 'w' }, parameters = { k = lg.unknown(0.7) },"
    "flux = function(x, u, du, p) return { du.v + u.v * du.w / 9, p.k * du.w - u.v * u.w } end,"
    "source = function(x, u, du, p) return { 900 * du.v + u.w^2, p.k * du.v * u.w } end,"
    "left = { 1, { derivative = 0 } },"
    "right = { { zero = function(x, u, du, p) return du.v * u.w - p.k end }, 2 },"
    "constraints = { { integral = function(x, u, du) return u.v * du.w end, equals = 1 } }",

    "components = { 'a', 'b', 'c' }, left = { derivative = { 1, 2, 3 } },"
    "source = function(x, u, du) return { u.b * u.c, -900 * du.b + du.c, du.a * u.a } end,"
    "right = { zero = function(x, u, du) return { u.a * u.b, du.a - u.c, du.b * du.c } end }",
};

/* Returns the arguments of the core's solver. */
static const char *const prepare =
    "local fields, cells, seed = ...\n"
    "local lg = require 'lugal'\n"
    "local given = load('local lg = ...; return { domain = { 0, 1 }, ' .. fields .. '}')(lg)\n"
    "local read = require('lugal.solve.problem').definition_of(lg.second_order(given))\n"
    "local job = require('lugal.solve.job').new(read, {})\n"
    "local degrees = {}\n"
    "math.randomseed(seed)\n"
    "for i = 1, cells do degrees[i] = seed < 4 and seed or math.random(seed == 4 and 16 or 5) end\n"
    "local nodes = lg.mesh.mapped(0, 1, cells, function(t) return t * (2 + t) / 3 end)\n"
    "return job.native, require('lugal.core').field(nodes, degrees, read.size),\n"
    "  job:guessed_parameters(), {}\n";

static lua_State *open_problem(int which, int seed) {
  lua_State *L = open_lua();
  ck_assert_msg(luaL_loadstring(L, prepare) == LUA_OK, "%s", lua_tostring(L, -1));
  lua_pushstring(L, problems[which]);
  lua_pushinteger(L, seed == SEEDS ? MANY_CELLS : CELLS);
  lua_pushinteger(L, seed);
  ck_assert_msg(lua_pcall(L, 3, LG_OPTIONS_ARGUMENT, 0) == LUA_OK, "%s", lua_tostring(L, -1));
  return L;
}

static void read_ends(lua_State *L, lg_second_order *problem) {
  for (int end = 0; end < 2; end++) {
    double flags[LG_MAX_COMPONENTS] = {0};
    problem->ends[end] = lg_function_field(L, LG_PROBLEM_ARGUMENT, end ? "right" : "left");
    lua_getfield(L, LG_PROBLEM_ARGUMENT, end ? "right_fixed" : "left_fixed");
    lg_read_numbers(L, -1, flags, LG_MAX_COMPONENTS);
    for (int c = 0; c < LG_MAX_COMPONENTS; c++) problem->fixed[end][c] = flags[c] != 0;
  }
}

/* J v against the difference along a random v, which also moves what lies outside the pattern. */
static void compare_along_a_direction(lg_cg *cg, const double *z, int seed) {
  const double step = 1e-6;
  const lg_system system = lg_cg_system(cg);
  const int n = system.size;
  double *v = LG_TAKE(&cg->arena, 4 * n, double);
  ck_assert_ptr_nonnull(v);
  double *moved = v + n, *rows[2] = {moved + n, moved + n + n};
  for (int j = 0; j < n; j++) v[j] = random_real(-1, 1);
  for (int side = 0; side < 2; side++) {
    for (int j = 0; j < n; j++) moved[j] = z[j] + (side ? step : -step) * v[j];
    ASSERT_OK(system.residual(cg, moved, rows[side]));
  }
  for (int i = 0; i < n; i++) {
    double product = 0, size = 1;
    for (int j = 0; j < n; j++) {
      const double *entry = blocks_entry(&cg->matrix, i, j);
      product += entry ? *entry * v[j] : 0;
      size += entry ? fabs(*entry) : 0;
    }
    ASSERT_NEAR_MSG(product, (rows[1][i] - rows[0][i]) / (2 * step), 1e-8 * size,
                    "seed %d, row %d of %d", seed, i, n);
  }
}

static void check_jacobian(lg_cg *cg, const double *parameters, int seed) {
  const lg_system system = lg_cg_system(cg);
  const int n = system.size;
  double *z = LG_TAKE(&cg->arena, 4 * n, double);
  ck_assert_ptr_nonnull(z);
  double *linearised = z + n, *plain = linearised + n, *spare = plain + n;
  lg_cg_pack(cg, parameters, z);
  for (int j = 0; j < cg->matrix.inner; j++) z[j] = random_real(-0.1, 0.1);
  system.scales(cg, z, spare);
  ASSERT_OK(lg_cg_measure(cg));
  if (cg->damping && seed < 4) {
    double total = 0;
    for (int i = 0; i < CELLS * cg->state.field.components; i++) total += fabs(cg->damping[i]);
    ck_assert_double_gt(total, 0);
  }
  ASSERT_OK(system.linearise(cg, z, linearised, spare));
  ASSERT_OK(system.residual(cg, z, plain));
  for (int i = 0; i < n; i++)
    ASSERT_NEAR_MSG(plain[i], linearised[i], 1e-12 * (1 + spare[i]), "seed %d, row %d", seed, i);
  for (int i = 0; i < DIRECTIONS; i++) compare_along_a_direction(cg, z, seed);
}

START_TEST(the_continuous_jacobian_matches_differences) {
  for (int seed = 1; seed <= SEEDS; seed++) {
    lua_State *L = open_problem(_i / 2, seed);
    lg_second_order problem = {.stabilise = _i % 2};
    double parameters[LG_MAX_PARAMETERS] = {0};
    lg_cg cg;
    lg_read_model(L, LG_PROBLEM_ARGUMENT, &problem.model);
    read_ends(L, &problem);
    lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, parameters, LG_MAX_PARAMETERS);
    ASSERT_OK(lg_cg_init(&cg, &problem, lg_check_field(L, LG_FIELD_ARGUMENT)));
    check_jacobian(&cg, parameters, seed);
    lg_cg_free(&cg);
    lua_close(L);
  }
}
END_TEST

void cg_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_continuous_jacobian_matches_differences, 0, 2 * COUNT(problems));
}
