#include "bind/plane.h"

#include "base/numeric.h"
#include "plane/poisson.h"

#include <string.h>

#define SOLUTION "lugal.plane"

enum { PROBLEM = 1, MESH, OPTIONS };

lg_plane_solution *lg_check_plane_solution(lua_State *L, int index) {
  return luaL_checkudata(L, index, SOLUTION);
}

lg_plane_solution *lg_push_plane_solution(lua_State *L, int mesh) {
  lg_plane_solution *s = lua_newuserdatauv(L, sizeof *s, 1);
  *s = (lg_plane_solution){0};
  luaL_setmetatable(L, SOLUTION);
  lua_pushvalue(L, mesh);
  lua_setiuservalue(L, -2, 1);
  return s;
}

static void *push_zeros(lua_State *L, size_t bytes) {
  return memset(lua_newuserdatauv(L, bytes, 0), 0, bytes);
}

/* Reads the entry for a group, { func, is_flux, transfer }, from the table on top of the stack. */
static lg_condition read_entry(lua_State *L, int group) {
  lg_condition entry = {0};
  if (lua_geti(L, -1, group) == LUA_TTABLE)
    entry = (lg_condition){lg_flag_field(L, lua_gettop(L), "is_flux"),
                           lg_function_field(L, lua_gettop(L), "func"),
                           lg_function_field(L, lua_gettop(L), "transfer")};
  lua_pop(L, 1);
  return entry;
}

static void complain(lua_State *L, const char *field, const char *fault, const lg_mesh *mesh,
                     int side) {
  const lg_point p = mesh->points[lg_side_start(mesh, side)],
                 q = mesh->points[lg_side_start(mesh, lg_next_side(side))];
  lg_raise_unless_ok(L, LG_FAIL(LG_BAD_INPUT, "'%s' has %s the mesh near (%g, %g)", field, fault,
                                (p.x + q.x) / 2, (p.y + q.y) / 2));
}

/* Gives each triangle (stride 3) or side on the boundary (stride 1) the entry of its group, or else
 * that of group 0. The result is a userdata on the stack. */
static lg_condition *spread(lua_State *L, const char *field, const lg_mesh *mesh, int stride,
                            const lg_label *labels, int label_count) {
  const int count = 3 * mesh->count / stride;
  lg_condition *entries = push_zeros(L, count * sizeof *entries);
  lua_getfield(L, PROBLEM, field);
  for (const lg_label *label = labels; label < labels + label_count; label++) {
    const lg_condition entry = read_entry(L, label->group), *earlier = &entries[label->item];
    if (entry.data && earlier->data &&
        (entry.data != earlier->data || entry.is_flux != earlier->is_flux ||
         entry.transfer != earlier->transfer))
      complain(L, field, "different entries for two groups that overlap in", mesh,
               stride * label->item);
    if (entry.data) entries[label->item] = entry;
  }
  const lg_condition otherwise = read_entry(L, LG_NO_GROUP);
  for (int i = 0; i < count; i++) {
    if (entries[i].data || (stride == 1 && mesh->twins[i] != LG_BOUNDARY)) continue;
    if (!otherwise.data)
      complain(L, field, "no entry, and no 'default', for a part of", mesh, stride * i);
    entries[i] = otherwise;
  }
  lua_pop(L, 1);
  return entries;
}

/* The mesh, cut open along each inner side that has a condition; both faces then have it. The
 * result is a userdata on the stack. */
static const lg_mesh *cut_open(lua_State *L, const lg_mesh *mesh, lg_condition *conditions) {
  lg_mesh *cut = NULL;
  for (int side = 0; side < 3 * mesh->count; side++) {
    const int twin = mesh->twins[side];
    if (twin == LG_BOUNDARY || !conditions[side].data) continue;
    if (!cut) {
      const size_t bytes = 3 * sizeof(int) * mesh->count;
      cut = memcpy(lua_newuserdatauv(L, sizeof *cut + bytes, 0), mesh, sizeof *cut);
      cut->twins = memcpy(cut + 1, mesh->twins, bytes);
    }
    cut->twins[side] = cut->twins[twin] = LG_BOUNDARY;
    conditions[twin] = conditions[side];
  }
  return cut ? cut : mesh;
}

static lg_poisson read_problem(lua_State *L) {
  const lg_mesh *mesh = lg_check_mesh(L, MESH);
  const lg_condition *materials = spread(L, "kappa", mesh, 3, mesh->regions, mesh->region_count);
  lg_function **kappas = push_zeros(L, mesh->count * sizeof(lg_function *));
  for (int t = 0; t < mesh->count; t++) kappas[t] = materials[t].data;
  lg_condition *conditions = spread(L, "boundary", mesh, 1, mesh->borders, mesh->border_count);
  return (lg_poisson){.mesh = cut_open(L, mesh, conditions),
                      .has_mean = lg_flag_field(L, PROBLEM, "mean"),
                      .mean = lg_number_field(L, PROBLEM, "mean"),
                      .degree = (int)lg_number_field(L, PROBLEM, "degree"),
                      .flux_degree = (int)lg_number_field(L, PROBLEM, "flux_degree"),
                      .zeta = lg_number_field(L, PROBLEM, "zeta"),
                      .alpha = lg_number_field(L, PROBLEM, "alpha"),
                      .source = lg_function_field(L, PROBLEM, "source"),
                      .nonlinear = lg_flag_field(L, PROBLEM, "nonlinear"),
                      .kappas = kappas,
                      .kappa_varies = lg_flag_field(L, PROBLEM, "kappa_varies"),
                      .conditions = conditions,
                      .guess = lg_function_field(L, PROBLEM, "guess")};
}

/* solve_poisson(problem, mesh, options): the last iterate, and a report. */
static int solve(lua_State *L) {
  const lg_poisson problem = read_problem(L);
  const lg_newton_options options = lg_read_newton_options(L, OPTIONS);
  lg_newton_report report;
  int iterations = 0;
  lg_plane_solution *s = lg_push_plane_solution(L, MESH);
  lg_push_report(L, lg_poisson_solve(&problem, &options, s, &report, &iterations), &report);
  s->mesh = lg_check_mesh(L, MESH);
  lg_set_number(L, "spread", s->spread);
  lg_set_number(L, "turnover", s->turnover);
  lg_set_integer(L, "iterations", iterations);
  lg_set_integer(L, "worst", 1 + report.worst_row / lg_plane_modes(problem.degree));
  lg_account(L, s->arena.bytes);
  return 2;
}

static int collect(lua_State *L) {
  lg_arena_free(&lg_check_plane_solution(L, 1)->arena);
  return 0;
}

/* s:at(x, y): u and q, or nothing outside the mesh. */
static int at(lua_State *L) {
  const lg_plane_solution *s = lg_check_plane_solution(L, 1);
  const lg_point point = {luaL_checknumber(L, 2), luaL_checknumber(L, 3)};
  double place[3], values[3];
  const int triangle = lg_mesh_locate(s->mesh, point, place);
  if (triangle < 0) return 0;
  lg_plane_values(s, triangle, place, values);
  for (int i = 0; i < 3; i++) lua_pushnumber(L, values[i]);
  return 3;
}

typedef struct {
  lg_function *f;
  int power; /* of the difference from f; 0 integrates f(x, y, u) itself */
} measure;

static lg_status measure_at(void *context, lg_point point, const double values[3], double *result) {
  const measure *self = context;
  double given[2] = {0};
  LG_TRY(lg_function_point(self->f, 0, (double[]){point.x, point.y, values[0]}, given));
  const double gap = self->f->outputs == 1 ? fabs(values[0] - given[0])
                                           : hypot(values[1] - given[0], values[2] - given[1]);
  *result = self->power == 0 ? given[0] : gap * (self->power == 2 ? gap : 1);
  return LG_OK;
}

/* s:measure(f, "integral" or a norm). An f with two outputs is compared with q. */
static int measure_of(lua_State *L) {
  static const char *const kinds[] = {"integral", "L1", "L2", "max", NULL};
  const int kind = luaL_checkoption(L, 3, NULL, kinds);
  measure context = {lg_check_function(L, 2), kind};
  double result = 0;
  luaL_argcheck(L, context.f->outputs <= 2 && context.f->variables <= 2, 2, "wrong shape");
  lg_raise_unless_ok(
      L, lg_plane_reduce(lg_check_plane_solution(L, 1), measure_at, &context, kind == 3, &result));
  lua_pushnumber(L, kind == 2 ? sqrt(result) : result);
  return 1;
}

/* s:outflow([group]): through one border, or through the whole boundary. */
static int outflow(lua_State *L) {
  const lg_plane_solution *s = lg_check_plane_solution(L, 1);
  const lua_Integer group = luaL_optinteger(L, 2, LG_NO_GROUP);
  char *counted = push_zeros(L, 3 * (size_t)s->mesh->count);
  double sum = 0;
  for (int i = 0; i < s->mesh->border_count; i++)
    if (s->mesh->borders[i].group == group) counted[s->mesh->borders[i].item] = true;
  for (int side = 0; side < 3 * s->mesh->count; side++) { /* twins cancel, unless they were cut */
    const int twin = s->mesh->twins[side];
    if (group == LG_NO_GROUP ? twin < side : counted[side])
      sum += s->outflow[side] + (twin == LG_BOUNDARY ? 0 : s->outflow[twin]);
  }
  lua_pushnumber(L, sum);
  return 1;
}

static int imbalance(lua_State *L) {
  lua_pushnumber(L, lg_plane_imbalance(lg_check_plane_solution(L, 1)));
  return 1;
}

static int save_vtu(lua_State *L) {
  lg_raise_unless_ok(L, lg_plane_save_vtu(lg_check_plane_solution(L, 1), luaL_checkstring(L, 2)));
  return 0;
}

void lg_bind_plane(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", collect},
                                     {"at", at},
                                     {"measure", measure_of},
                                     {"outflow", outflow},
                                     {"imbalance", imbalance},
                                     {"save_vtu", save_vtu},
                                     {NULL, NULL}};
  lg_define_class(L, SOLUTION, methods);
  lua_pushcfunction(L, solve);
  lua_setfield(L, -2, "solve_poisson");
}
