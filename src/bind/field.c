/* Fields as userdata. Cells, nodes and components count from 1 in Lua. */
#include "bind/bind.h"

#include "base/numeric.h"
#include "line/estimate.h"
#include "line/measure.h"
#include "weak/positive.h"

#include <string.h>

static const char FIELD[] = "lugal.field";

static const char *const sides[] = {"left", "right", NULL};

lg_field *lg_check_field(lua_State *L, int index) {
  return lg_check_object(L, index, sizeof(lg_field), FIELD);
}

lg_field *lg_push_empty_field(lua_State *L) {
  lg_field *field = lg_new_object(L, sizeof *field, FIELD);
  *field = (lg_field){0};
  return field;
}

lg_field *lg_push_field_copy(lua_State *L, const lg_field *from) {
  lg_field *field = lg_push_empty_field(L);
  lg_raise_unless_ok(L, lg_field_copy(from, field));
  lg_account(L, field->arena.bytes);
  return field;
}

static int check_index(lua_State *L, int argument, int count) {
  const lua_Integer index = luaL_checkinteger(L, argument);
  luaL_argcheck(L, index >= 1 && index <= count, argument, "out of range");
  return (int)index - 1;
}

/* Reads the degrees at argument 2: one number, or an array by cell. */
static int finish(lua_State *L, lg_field *field) {
  const bool by_cell = lua_istable(L, 2);
  for (int cell = 0; cell < (by_cell ? field->cells : 1); cell++) {
    if (by_cell) lua_geti(L, 2, cell + 1);
    const lua_Integer degree = luaL_checkinteger(L, by_cell ? -1 : 2);
    luaL_argcheck(L, degree >= 0 && degree <= LG_MAX_DEGREE, 2, "out of range");
    memset(field->degrees + cell, (int)degree, by_cell ? 1 : field->cells);
    if (by_cell) lua_pop(L, 1);
  }
  lg_raise_unless_ok(L, lg_field_finish(field));
  lg_account(L, field->arena.bytes);
  return 1;
}

/* field(nodes, degrees, components [, cells]): zero. With `cells`, `nodes` is the two ends. */
static int new_field(lua_State *L) {
  const int components = check_index(L, 3, LG_MAX_COMPONENTS) + 1;
  const bool uniform = !lua_isnoneornil(L, 4);
  const int cells = (int)(uniform ? luaL_checkinteger(L, 4) : luaL_len(L, 1) - 1);
  lg_field *field = lg_push_empty_field(L);
  lg_raise_unless_ok(L, lg_field_begin(field, cells, components));
  lg_read_numbers(L, 1, field->nodes, cells + 1);
  const double a = field->nodes[0], b = field->nodes[1];
  for (int i = 1; uniform && i <= cells; i++)
    field->nodes[i] = i == cells ? b : a + (b - a) * i / cells;
  return finish(L, field);
}

/* field:thinned(degrees, stride): zero, on every stride-th node. */
static int thinned(lua_State *L) {
  const lg_field *from = lg_check_field(L, 1);
  const int stride = check_index(L, 3, from->cells) + 1,
            cells = (from->cells + stride / 2) / stride;
  lg_field *field = lg_push_empty_field(L);
  lg_raise_unless_ok(L, lg_field_begin(field, cells, from->components));
  for (int i = 0; i <= cells; i++)
    field->nodes[i] = from->nodes[i == cells ? from->cells : i * stride];
  return finish(L, field);
}

static int collect(lua_State *L) {
  lg_field_free(lg_check_field(L, 1));
  return 0;
}

static int copy(lua_State *L) {
  lg_push_field_copy(L, lg_check_field(L, 1));
  return 1;
}

/* field:size(): cells, coefficients, the highest degree, and components. */
static int size(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  int highest = 0;
  for (int cell = 0; cell < field->cells; cell++) highest = lg_imax(highest, field->degrees[cell]);
  lua_pushinteger(L, field->cells);
  lua_pushinteger(L, lg_field_size(field));
  lua_pushinteger(L, highest);
  lua_pushinteger(L, field->components);
  return 4;
}

static int cells(lua_State *L) {
  lua_pushinteger(L, lg_check_field(L, 1)->cells);
  return 1;
}

static int node(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  lua_pushnumber(L, field->nodes[check_index(L, 2, field->cells + 1)]);
  return 1;
}

static int nodes(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  lg_push_numbers(L, field->nodes, field->cells + 1);
  return 1;
}

static int degrees(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  lua_createtable(L, field->cells, 0);
  for (int cell = 0; cell < field->cells; cell++) {
    lua_pushinteger(L, field->degrees[cell]);
    lua_rawseti(L, -2, cell + 1);
  }
  return 1;
}

/* field:bend(cell [, replacement]) */
static int bend(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  float *own = field->bends + check_index(L, 2, field->cells);
  const double value = luaL_optnumber(L, 3, *own);
  luaL_argcheck(L, value >= -1 && value <= 1, 3, "out of range");
  lua_pushnumber(L, *own = (float)value);
  return 1;
}

/* field:split(degrees, ends): zero. Each new cell ends at that xi of an old one; 1 ends both. */
static int split(lua_State *L) {
  const lg_field *from = lg_check_field(L, 1);
  const int count = (int)luaL_len(L, 3);
  lg_field *field = lg_push_empty_field(L);
  lg_raise_unless_ok(L, lg_field_begin(field, count, from->components));
  lg_read_numbers(L, 3, field->nodes + 1, count);
  field->nodes[0] = from->nodes[0];
  double start = -1;
  for (int part = 0, cell = 0; part < count; part++) {
    const double end = field->nodes[part + 1];
    luaL_argcheck(L, cell < from->cells, 3, "too many cells");
    field->nodes[part + 1] = lg_field_x(from, cell, end);
    field->bends[part] = (float)lg_bend_of_part(from->bends[cell], start, end);
    start = end == 1 ? -1 : end;
    cell += end == 1;
  }
  return finish(L, field);
}

static int locate(lua_State *L) {
  const lg_side side = luaL_checkoption(L, 3, "right", sides);
  lua_pushinteger(L, 1 + lg_field_locate(lg_check_field(L, 1), luaL_checknumber(L, 2), side));
  return 1;
}

/* field:at(cell, x [, slopes]): an array of the cell's polynomials at x, which may lie outside. */
static int at(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const int cell = check_index(L, 2, field->cells);
  const double xi = lg_field_xi(field, cell, luaL_checknumber(L, 3));
  double values[LG_MAX_COMPONENTS];
  (lua_toboolean(L, 4) ? lg_field_slopes : lg_field_values)(field, cell, xi, values);
  lg_push_numbers(L, values, field->components);
  return 1;
}

/* field:derivative(cell, x, order) */
static int derivative(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const int cell = check_index(L, 2, field->cells), order = 1 + check_index(L, 4, LG_MAX_MODES);
  double values[LG_MAX_COMPONENTS];
  lg_field_derivatives(field, cell, lg_field_xi(field, cell, luaL_checknumber(L, 3)), order,
                       values);
  lg_push_numbers(L, values, field->components);
  return 1;
}

/* field:series(cell, component [, replacement]) */
static int series(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const int cell = check_index(L, 2, field->cells), modes = field->degrees[cell] + 1;
  double *coefficients = lg_field_series(field, cell, check_index(L, 3, field->components));
  lg_read_numbers(L, 4, coefficients, modes);
  lg_push_numbers(L, coefficients, modes);
  return 1;
}

static int range(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const lg_range found =
      lg_field_range(field, check_index(L, 2, field->cells), check_index(L, 3, field->components));
  lua_newtable(L);
  lg_set_number(L, "min", found.min);
  lg_set_number(L, "max", found.max);
  lg_set_number(L, "min_x", found.min_x);
  lg_set_number(L, "max_x", found.max_x);
  lg_set_flag(L, "monotone", found.monotone);
  return 1;
}

/* field:bounds(component): the least and greatest of the cells' traces and means. */
static int bounds(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const int c = check_index(L, 2, field->components);
  double low = INFINITY, high = -INFINITY;
  for (int cell = 0; cell < field->cells; cell++)
    for (int i = 0; i < 3; i++) {
      const double u = i < 2 ? lg_field_trace(field, cell, c, i) : lg_field_mean(field, cell, c);
      low = lg_min(low, u);
      high = lg_max(high, u);
    }
  lua_pushnumber(L, low);
  lua_pushnumber(L, high);
  return 2;
}

/* field:magnitudes(): the size of each component. */
static int magnitudes(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  double sizes[LG_MAX_COMPONENTS];
  for (int c = 0; c < field->components; c++) sizes[c] = lg_field_size_of(field, c);
  lg_push_numbers(L, sizes, field->components);
  return 1;
}

/* field:add(other [, a, b]): adds the projection of another field, cut off outside [a, b]. */
static int add(lua_State *L) {
  lg_field *field = lg_check_field(L, 1);
  const lg_field *other = lg_check_field(L, 2);
  luaL_argcheck(L, other->components == field->components, 2, "components differ");
  lg_field_add_projection(other, luaL_optnumber(L, 3, -INFINITY), luaL_optnumber(L, 4, INFINITY),
                          field);
  lua_settop(L, 1);
  return 1;
}

/* field:scale(factor), or by an array of factors for the components. */
static int scale(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  double factors[LG_MAX_COMPONENTS];
  const bool is_one = !lua_istable(L, 2);
  for (int c = 0; c < field->components; c++) factors[c] = is_one ? luaL_checknumber(L, 2) : 1;
  if (!is_one) lg_read_numbers(L, 2, factors, field->components);
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      for (int k = 0; k <= field->degrees[cell]; k++)
        lg_field_series(field, cell, c)[k] *= factors[c];
  lua_settop(L, 1);
  return 1;
}

/* field:moved(rate, speeds, step): a copy, a step along the rates of its coefficients and nodes.
 * `speeds` may be nil. */
static int moved(lua_State *L) {
  const lg_field *from = lg_check_field(L, 1), *rate = lg_check_field(L, 2);
  const double step = luaL_checknumber(L, 4);
  luaL_argcheck(L, lg_field_size(rate) == lg_field_size(from), 2, "sizes differ");
  const lg_field *field = lg_push_field_copy(L, from);
  for (int i = lg_read_numbers(L, 3, field->nodes, field->cells + 1) - 1; i >= 0; i--)
    field->nodes[i] = from->nodes[i] + step * field->nodes[i];
  for (int i = 0; i < lg_field_size(field); i++)
    field->coefficients[i] += step * rate->coefficients[i];
  return 1;
}

static lg_status curve_at(void *context, double x, double *values) {
  return lg_function_point(context, 0, &x, values);
}

static lg_curve check_curve(lua_State *L, int index, int most_outputs) {
  lg_function *f = lg_check_function(L, index);
  luaL_argcheck(L, f->variables == 0 && f->outputs <= most_outputs, index, "not a curve");
  return (lg_curve){f->outputs, curve_at, f};
}

/* field:project(f [, is_smooth]) */
static int project(lua_State *L) {
  lg_field *field = lg_check_field(L, 1);
  const lg_curve curve = check_curve(L, 2, field->components);
  lg_raise_unless_ok(L, lg_field_project(field, &curve, lua_toboolean(L, 3)));
  lua_settop(L, 1);
  return 1;
}

static lg_status integrand_at(void *context, double x, const double *u, const double *du,
                              double *value) {
  lg_function *f = context;
  double inputs[1 + LG_MAX_VARIABLES];
  inputs[0] = x;
  memcpy(inputs + 1, u, f->states * sizeof(double));
  memcpy(inputs + 1 + f->states, du, f->states * sizeof(double));
  return lg_function_point(f, 0, inputs, value);
}

/* field:integral(f, a, b), for f of x, u and u'. */
static int integral(lua_State *L) {
  const lg_integrand integrand = {integrand_at, lg_check_function(L, 2), luaL_checknumber(L, 3),
                                  luaL_checknumber(L, 4)};
  double result = 0;
  lg_raise_unless_ok(L, lg_field_integral(lg_check_field(L, 1), &integrand, &result));
  lua_pushnumber(L, result);
  return 1;
}

/* field:error(exact, norm, first component, tracked shocks) */
static int error_norm(lua_State *L) {
  static const char *const norms[] = {"L1", "L2", "max", NULL};
  const lg_field *field = lg_check_field(L, 1);
  const int first = check_index(L, 4, field->components);
  const lg_curve exact = check_curve(L, 2, field->components - first);
  const int count = (int)luaL_len(L, 5);
  double *shocks = lua_newuserdatauv(L, count * sizeof(double), 0), result = 0;
  const lg_comparison comparison = {&exact, first, shocks, lg_read_numbers(L, 5, shocks, count)};
  lg_raise_unless_ok(
      L, lg_field_error(field, &comparison, luaL_checkoption(L, 3, NULL, norms), &result));
  lua_pushnumber(L, result);
  return 1;
}

lg_gauge lg_read_gauge(lua_State *L, int index) {
  lg_gauge gauge = {0};
  double local[LG_MAX_COMPONENTS];
  for (int c = 0; c < LG_MAX_COMPONENTS; c++) gauge.sizes[c] = 1;
  if (lg_read_numbers(L, index, gauge.sizes, LG_MAX_COMPONENTS) == 0) return gauge;
  lua_getfield(L, index, "is_local");
  for (int i = lg_read_numbers(L, -1, local, LG_MAX_COMPONENTS) - 1; i >= 0; i--)
    gauge.is_local[(int)local[i] - 1] = true;
  return gauge;
}

/* field:tails([gauge]): two arrays by cell, of the tails and their decays. */
static int tails(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const lg_gauge gauge = lg_read_gauge(L, 2);
  for (int i = 0; i < 2; i++) lua_createtable(L, field->cells, 0);
  for (int cell = 0; cell < field->cells; cell++) {
    double found[2];
    lg_field_tail(field, &gauge, cell, found, found + 1);
    for (int i = 0; i < 2; i++) {
      lua_pushnumber(L, found[i]);
      lua_rawseti(L, i - 3, cell + 1);
    }
  }
  return 2;
}

/* field:halved_distances(halved [, gauge]): an array by cell. */
static int halved_distances(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1), *halved = lg_check_field(L, 2);
  luaL_argcheck(L, halved->cells == 2 * field->cells && halved->components == field->components, 2,
                "not halved");
  const lg_gauge gauge = lg_read_gauge(L, 3);
  lua_createtable(L, field->cells, 0);
  for (int cell = 0; cell < field->cells; cell++) {
    lua_pushnumber(L, lg_field_halved_distance(field, halved, &gauge, cell));
    lua_rawseti(L, -2, cell + 1);
  }
  return 1;
}

/* field:mean(cell): a state. */
static int mean(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  const int cell = check_index(L, 2, field->cells);
  double values[LG_MAX_COMPONENTS];
  for (int c = 0; c < field->components; c++) values[c] = lg_field_mean(field, cell, c);
  lg_push_numbers(L, values, field->components);
  return 1;
}

/* field:first_not_positive(f): the first cell in which f of the state is not, or nothing. */
static int first_not_positive(lua_State *L) {
  const lg_field *field = lg_check_field(L, 1);
  lg_function *f = lg_check_function(L, 2);
  luaL_argcheck(L, f->variables == field->components && f->outputs == 1, 2, "not a quantity");
  int cell = 0;
  lg_raise_unless_ok(L, lg_first_not_positive(field, f, &cell));
  lua_pushinteger(L, cell + 1);
  return cell >= 0;
}

void lg_bind_field(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", collect},
                                     {"copy", copy},
                                     {"thinned", thinned},
                                     {"size", size},
                                     {"cells", cells},
                                     {"node", node},
                                     {"nodes", nodes},
                                     {"degrees", degrees},
                                     {"bend", bend},
                                     {"split", split},
                                     {"locate", locate},
                                     {"at", at},
                                     {"series", series},
                                     {"range", range},
                                     {"bounds", bounds},
                                     {"first_not_positive", first_not_positive},
                                     {"add", add},
                                     {"scale", scale},
                                     {"moved", moved},
                                     {"project", project},
                                     {"integral", integral},
                                     {"error", error_norm},
                                     {"mean", mean},
                                     {"tails", tails},
                                     {"halved_distances", halved_distances},
                                     {"magnitudes", magnitudes},
                                     {"derivative", derivative},
                                     {NULL, NULL}};
  lg_define_class(L, FIELD, methods);
  lua_pushcfunction(L, new_field);
  lua_setfield(L, -2, "field");
}
