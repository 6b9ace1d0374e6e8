#include "../laws.h"

#include <stdio.h>

/* The fields of each lg.conservation_law, and the ranges of its random states. */
static const struct {
  const char *name, *fields;
  double ranges[3][2];
} laws[LAW_COUNT] = {
    [CHANNEL] = {"channel",
                 "flux = function(x, u) return (0.5 + 2 * (x - 0.5)^2) * (1 - u^2) / 2 end,"
                 "orientation = -1, left = lg.outflow, right = lg.unknown(-0.5),"
                 "constraints = { { integral = function(x, u) return u end, equals = 0 } }",
                 {{-1, 1}}},
    [NON_CONVEX] = {"non-convex",
                    "flux = function(x, u, p) return math.sin(3 * u + p.a) + p.b * x * u end,"
                    "source = function(x, u, p) return p.b * math.exp(u * x) end,"
                    "left = function(x, u, p) return p.a - u^2 end, right = 0.7,"
                    "parameters = { a = lg.unknown(0.3), b = lg.unknown(0.4) }, constraints = {"
                    "  { integral = function(x, u, p) return p.a * u^2 + x end, equals = 1 },"
                    "  { at = 0.3, value = function(x, u, p) return u^3 * p.b end, equals = 1 } }",
                    {{-2, 2}}},
    [UNTRACED] = {"untraced",
                  "flux = function(x, u) return u^2 / 2 + x * u end,"
                  "source = function(x, u) return string.unpack('d', string.pack('d', u))^3 end,"
                  "left = 1, right = function(x, u) return -u / 2 end",
                  {{-2, 1}}},
    [JUMPING] = {"jumping",
                 "flux = function(x, u, p) return (x < 0.5 and p.k or 2) * u^2 + math.abs(x - 0.3)"
                 "  end, breakpoints = { 0.3, 0.5 }, left = 0.5, right = -0.5,"
                 "source_primitive = function(x) return math.sqrt(x) end,"
                 "point_sources = { { at = 0.5, strength = 0.2 }, { at = 0.77, strength = -1 } },"
                 "parameters = { k = lg.unknown(0.8) },"
                 "constraints = { { at = 0.5, value = function(x, u) return u end, equals = 0 } }",
                 {{-1, 1}}},
    [SHALLOW_WATER] =
        {"shallow water",
         "components = { 'h', 'q' }, parameters = { g = lg.unknown(1) },"
         "flux = function(x, u, p) return { u.q, u.q^2 / u.h + p.g * u.h^2 / 2 } end,"
         "source = function(x, u, p) return { 0, -p.g * u.h * math.cos(x) - u.q^2 } end,"
         "left = function(x, u, p) return { u.h, p.g / 2 } end, right = { lg.unknown(1.2), 0.3 },"
         "constraints = { { integral = function(x, u) return u.h * u.q end, equals = 1 },"
         "  { at = 1, value = function(x, u) return u.q / u.h end, equals = 1 } }",
         {{1, 2}, {-3, 3}}},
    [JUMPING_WATER] =
        {"jumping water",
         "components = { 'h', 'q' }, left = { 1, 0.5 }, right = lg.outflow,"
         "flux = function(x, u)"
         "  return { u.q, u.q^2 / u.h + (x < 0.5 and 1 or 1.5) * u.h^2 } end,"
         "point_sources = { { at = 0, strength = { 0.1, 0 } },"
         "  { at = 0.5, strength = { 0.2, -0.1 } }, { at = 0.6, strength = { 1, 2 } } }",
         {{1, 2}, {-3, 3}}},
    [EULER] = {"Euler",
               "components = { 'rho', 'm', 'E' }, flux = function(x, u)"
               "  local v = u.m / u.rho; local p = 0.4 * (u.E - u.m * v / 2)"
               "  return { (1 + x) * u.m, (1 + x) * (u.m * v + p), (1 + x) * v * (u.E + p) } end,"
               "source = function(x, u) return { 0, 0.4 * (u.E - u.m^2 / u.rho / 2), 0 } end,"
               "left = { 1, 0.5, 3 }, right = function(x, u) return { u.rho, u.m, 4 } end",
               {{1, 1.5}, {-2, 2}, {3.5, 4.5}}},
};

static const char *const flux_names[FLUX_COUNT] = {
    "engquist_osher", "godunov", "rusanov", "hll", "roe", "user"};

/* Returns the arguments of the core's solver. The user's flux is central, with a viscosity. */
static const char *const prepare =
    "local fields, flux, cells, seed = ...\n"
    "local lg = require 'lugal'\n"
    "local given = assert(load('local lg = ...; return { domain = { 0, 1 }, ' .. fields .. "
    "'}'))(lg)\n"
    "local function blend(a, b, l, r) return (a + b) / 2 - (1 + l^2) * (r - l) end\n"
    "local function user(x, ul, ur, p)\n"
    "  local a, b = given.flux(x, ul, p), given.flux(x, ur, p)\n"
    "  if not given.components then return blend(a, b, ul, ur) end\n"
    "  for c = 1, #a do a[c] = blend(a[c], b[c], ul[c], ur[c]) end\n"
    "  return a\n"
    "end\n"
    "local read = require('lugal.solve.problem').definition_of(lg.conservation_law(given))\n"
    "local options = { numerical_flux = flux == 'user' and user or flux }\n"
    "local job = require('lugal.solve.job').new(read, options)\n"
    "local nodes, degrees, parameters = { 0 }, {}, {}\n"
    "math.randomseed(seed)\n"
    "for i = 1, cells do\n"
    "  nodes[i + 1] = (i + (2 * i % cells == 0 and 0 or 0.6 * math.random() - 0.3)) / cells\n"
    "  degrees[i] = seed < 4 and seed or math.random(0, seed == 4 and 16 or 4)\n"
    "end\n"
    "for i, name in ipairs(job.unknowns) do parameters[i] = job.values[name] end\n"
    "return job.native, require('lugal.core').field(nodes, degrees, read.size), parameters,\n"
    "  { flux = flux, end_flux = flux }\n";

void add_for_every_flux(TCase *tests, const TTest *test) {
  for (law_name name = 0; name < LAW_COUNT; name++) {
    const lg_flux_kind first = name < SCALAR_LAWS ? LG_ENGQUIST_OSHER : LG_RUSANOV;
    tcase_add_loop_test(tests, test, pairing(name, first), pairing(name, LG_USER_FLUX) + 1);
  }
}

lua_State *open_lua(void) {
  lua_State *L = luaL_newstate();
  ck_assert_ptr_nonnull(L);
  luaL_openlibs(L);
  lg_offer_modules(L);
  return L;
}

void random_state(const sample_law *sample, double *u) {
  const double(*ranges)[2] = laws[sample->name].ranges;
  for (int c = 0; c < sample->field->components; c++)
    u[c] = random_real(ranges[c][0], ranges[c][1]);
}

/* The higher modes are small enough to keep depths and pressures positive. */
static void fill_field(const sample_law *sample) {
  const lg_field *field = sample->field;
  for (int cell = 0; cell < field->cells; cell++) {
    double u[LG_MAX_COMPONENTS];
    random_state(sample, u);
    for (int c = 0; c < field->components; c++)
      for (int k = 0; k <= field->degrees[cell]; k++)
        lg_field_series(field, cell, c)[k] = k == 0 ? u[c] : random_real(-0.1, 0.1) / (k * k);
  }
}

void open_law(sample_law *sample, int pair, int cells, int seed) {
  lua_State *L = open_lua();
  const char *flux = flux_names[pair % FLUX_COUNT];
  *sample = (sample_law){.L = L, .name = pair / FLUX_COUNT};
  snprintf(sample->label, sizeof sample->label, "%s, %s, seed %d", laws[sample->name].name, flux,
           seed);
  ck_assert_msg(luaL_loadstring(L, prepare) == LUA_OK, "%s", lua_tostring(L, -1));
  lua_pushstring(L, laws[sample->name].fields);
  lua_pushstring(L, flux);
  lua_pushinteger(L, cells);
  lua_pushinteger(L, seed);
  ck_assert_msg(lua_pcall(L, 4, LG_OPTIONS_ARGUMENT, 0) == LUA_OK, "%s", lua_tostring(L, -1));
  lg_read_law(L, &sample->law);
  lg_read_numbers(L, LG_PARAMETERS_ARGUMENT, sample->parameters, LG_MAX_PARAMETERS);
  sample->field = lg_check_field(L, LG_FIELD_ARGUMENT);
  ck_assert(sample->law.model.flux->traced);
  ck_assert(sample->name != UNTRACED || !sample->law.model.source->traced);
  seed_random(seed * LAW_COUNT * FLUX_COUNT + pair);
  fill_field(sample);
}

void close_law(sample_law *sample) { lua_close(sample->L); }

void call_plainly(const sample_law *sample, const lg_function *f, double x, const double *u,
                  double *values) {
  double inputs[1 + LG_MAX_VARIABLES] = {x};
  const int states = u ? f->states : 0;
  for (int v = 0; v < f->variables; v++)
    inputs[1 + v] = v < states ? u[v] : sample->parameters[v - states];
  ASSERT_OK(f->call(f->context, inputs, values));
}
