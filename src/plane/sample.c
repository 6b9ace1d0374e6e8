/* Everything that may call Lua happens here, on one thread. */
#include "plane/ldg.h"

#include "base/numeric.h"
#include "base/process.h"

#include <string.h>

static lg_status kappa_at(const lg_ldg *ldg, int t, const double place[3], double *kappa) {
  const lg_point p = lg_mesh_point(ldg->mesh, t, place);
  LG_TRY(lg_function_point(ldg->problem->kappas[t], 0, (double[]){p.x, p.y}, kappa));
  if (*kappa > 0 && isfinite(1 / *kappa)) return LG_OK;
  return LG_FAIL(LG_BAD_INPUT, "kappa must be positive, but it is %g at (%.6g, %.6g)", *kappa, p.x,
                 p.y);
}

static lg_status sample_kappa(lg_ldg *ldg) {
  const int sides = 3 * ldg->mesh->count;
  const int per_corner = ldg->problem->kappa_varies ? ldg->corner_rules[0].count : 1;
  double *next = ldg->resistivity = LG_TAKE(&ldg->arena, (size_t)sides * per_corner, double);
  ldg->side_kappa = LG_TAKE(&ldg->arena, sides, double);
  LG_TRY(lg_arena_status(&ldg->arena));
  for (int side = 0; side < sides; side++) {
    double inside[3] = {0.5 - 1e-9, 0.5 - 1e-9, 0.5 - 1e-9};
    inside[(side + 2) % 3] = 2e-9;
    LG_TRY(lg_check_interrupt());
    if (ldg->problem->kappa_varies || side % 3 == 0)
      LG_TRY(kappa_at(ldg, side / 3, inside, &ldg->side_kappa[side]));
    else
      ldg->side_kappa[side] = ldg->side_kappa[side - 1];
    for (int q = 0; q < per_corner; q++) {
      double kappa = ldg->side_kappa[side];
      if (per_corner > 1)
        LG_TRY(kappa_at(ldg, side / 3, ldg->corner_rules[side % 3].places[q], &kappa));
      *next++ = 1 / kappa;
    }
  }
  return LG_OK;
}

static lg_status sample_boundary(lg_ldg *ldg) {
  ldg->side_data = LG_TAKE(&ldg->arena, 3 * ldg->mesh->count, double *);
  LG_TRY(lg_arena_status(&ldg->arena));
  for (int side = 0; side < 3 * ldg->mesh->count; side++) {
    if (ldg->mesh->twins[side] != LG_BOUNDARY) continue;
    const lg_rule *rule = &ldg->side_rules[side % 3];
    ldg->side_data[side] = LG_TAKE(&ldg->arena, 2 * rule->count, double);
    LG_TRY(lg_arena_status(&ldg->arena));
    for (int q = 0; q < rule->count; q++) {
      const lg_point p = lg_mesh_point(ldg->mesh, side / 3, rule->places[q]);
      LG_TRY(lg_function_point(ldg->problem->conditions[side].data, 0, (double[]){p.x, p.y},
                               &ldg->side_data[side][q]));
      lg_function *function = ldg->problem->conditions[side].transfer;
      double *transfer = ldg->side_data[side] + rule->count + q;
      if (!function) continue;
      LG_TRY(lg_function_point(function, 0, (double[]){p.x, p.y}, transfer));
      if (*transfer < 0)
        return LG_FAIL(LG_BAD_INPUT,
                       "'transfer' must not be negative, but it is %g at (%.6g, %.6g)", *transfer,
                       p.x, p.y);
      ldg->side_data[side][q] *= *transfer;
    }
  }
  return LG_OK;
}

/* The next corner round the same point in one direction, or -1 at the boundary or a jump. */
static int joined_corner(const lg_ldg *ldg, int corner, bool forwards) {
  const int side = forwards ? lg_previous_side(corner) : corner, twin = ldg->mesh->twins[side];
  if (twin == LG_BOUNDARY || fabs(lg_ldg_share(ldg, side) - 0.5) > 1e-6) return -1;
  return forwards ? twin : lg_next_side(twin);
}

/* From the second moments of the quadrilaterals' corners, by Cholesky's factor. */
static lg_frame frame_of(const lg_ldg *ldg, const int *corners, int count) {
  const lg_point origin = ldg->mesh->points[lg_side_start(ldg->mesh, corners[0])];
  double total = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
  for (int i = 0; i < 4 * count; i++) {
    static const double places[4][2] = {{0, 0}, {0.5, 0}, {0, 0.5}, {1.0 / 3, 1.0 / 3}};
    const int corner = corners[i / 4];
    double place[3] = {0};
    place[(corner + 1) % 3] = places[i % 4][0];
    place[(corner + 2) % 3] = places[i % 4][1];
    place[corner % 3] = 1 - places[i % 4][0] - places[i % 4][1];
    const lg_point p = lg_mesh_point(ldg->mesh, corner / 3, place);
    const double dx = p.x - origin.x, dy = p.y - origin.y,
                 weight = lg_mesh_area(ldg->mesh, corner / 3);
    total += weight;
    x += weight * dx;
    y += weight * dy;
    xx += weight * dx * dx;
    xy += weight * dx * dy;
    yy += weight * dy * dy;
  }
  x /= total;
  y /= total;
  const double a = sqrt(xx / total - x * x), b = (xy / total - x * y) / a;
  const double c = sqrt(yy / total - y * y - b * b);
  return (lg_frame){{origin.x + x, origin.y + y}, 0.5 / a, -0.5 * b / (a * c), 0.5 / c};
}

/* The corner, and all that are joined to it. Returns how many. */
static int corners_with(const lg_ldg *ldg, int corner, int *corners) {
  int count = 1, next = joined_corner(ldg, corners[0] = corner, false);
  for (; next >= 0 && next != corner; next = joined_corner(ldg, next, false))
    corners[count++] = next;
  if (next == corner) return count;
  for (next = joined_corner(ldg, corner, true); next >= 0; next = joined_corner(ldg, next, true))
    corners[count++] = next;
  return count;
}

static lg_status make_cells(lg_ldg *ldg) {
  const lg_mesh *mesh = ldg->mesh;
  lg_plane_solution *s = ldg->solution;
  int *seeds = ldg->cell_points = lg_arena_take_raw(&ldg->arena, 3 * mesh->count, sizeof(int));
  ldg->first_cell = lg_arena_take_raw(&ldg->arena, mesh->count, sizeof(int));
  LG_TRY(lg_arena_status(&ldg->arena));
  memset(s->cell_of, -1, 3 * sizeof(int) * mesh->count);
  memset(ldg->first_cell, -1, sizeof(int) * mesh->count);
  for (int corner = 0; corner < 3 * mesh->count; corner++) {
    if (s->cell_of[corner] >= 0) continue;
    int corners[LG_MAX_FAN];
    for (int i = corners_with(ldg, corner, corners) - 1; i >= 0; i--)
      s->cell_of[corners[i]] = ldg->cell_count;
    const int *first = mesh->fan_first + lg_side_start(mesh, corner);
    for (const int *c = mesh->fans + first[0]; c < mesh->fans + first[1]; c++)
      if (ldg->first_cell[*c / 3] < 0) ldg->first_cell[*c / 3] = ldg->cell_count;
    seeds[ldg->cell_count++] = corner;
  }
  s->frames = LG_TAKE(&s->arena, ldg->cell_count, lg_frame);
  s->q = LG_TAKE(&s->arena, (size_t)ldg->cell_count * 2 * ldg->flux_modes, double);
  LG_TRY(lg_arena_status(&s->arena));
#pragma omp parallel for if (3 * mesh->count > LG_PARALLEL_SIDES)
  for (int cell = 0; cell < ldg->cell_count; cell++) {
    int corners[LG_MAX_FAN];
    s->frames[cell] = frame_of(ldg, corners, corners_with(ldg, seeds[cell], corners));
    ldg->cell_points[cell] = lg_side_start(mesh, corners[0]);
  }
  return LG_OK;
}

/* The penalty times the side's length. Between materials, kappa is their harmonic mean. */
static double penalty_of(const lg_ldg *ldg, double zeta, int side) {
  const int twin = ldg->mesh->twins[side];
  const double own = lg_side_square(ldg->mesh, side);
  double square = INFINITY;
  for (int i = 0; i < (twin == LG_BOUNDARY ? 1 : 2); i++) {
    const int first = (i == 0 ? side : twin) / 3 * 3;
    double longest = 0;
    for (int e = first; e < first + 3; e++) longest = lg_max(longest, lg_side_square(ldg->mesh, e));
    square = lg_min(square, longest);
  }
  const double kappa =
      ldg->side_kappa[side] * (twin == LG_BOUNDARY ? 1 : 2 * lg_ldg_share(ldg, side));
  const double alpha = ldg->problem->alpha;
  return zeta * kappa * (alpha == -1 ? sqrt(own / square) : pow(square, alpha / 2) * sqrt(own));
}

/* By default, lengths in the penalty are relative to the mesh, so that units do not matter. */
static void set_penalties(const lg_ldg *ldg) {
  const lg_poisson *problem = ldg->problem;
  const lg_point extent = lg_mesh_extent(ldg->mesh);
  const double zeta =
      problem->zeta > 0 ? problem->zeta : pow(extent.x * extent.y, -(1 + problem->alpha) / 2);
  const int sides = 3 * ldg->mesh->count;
#pragma omp parallel for if (sides > LG_PARALLEL_SIDES)
  for (int side = 0; side < sides; side++) ldg->penalties[side] = penalty_of(ldg, zeta, side);
}

static void tabulate_products(lg_ldg *ldg, int side) {
  const lg_rule *rule = &ldg->side_rules[side];
  for (int q = 0, n = ldg->modes; q < rule->count; q++)
    for (int k = 0; k < n * n; k++) {
      const double test = rule->weights[q] * rule->values[q][k / n];
      ldg->own_products[side][k] += test * rule->values[q][k % n];
      for (int twin = 0; twin < 3; twin++)
        ldg->cross_products[side][twin][k] +=
            test * ldg->side_rules[twin].values[rule->count - 1 - q][k % n];
    }
}

lg_status lg_ldg_init(lg_ldg *ldg, const lg_poisson *problem, lg_plane_solution *s) {
  const int count = problem->mesh->count;
  *ldg = (lg_ldg){.problem = problem,
                  .mesh = problem->mesh,
                  .solution = s,
                  .modes = lg_plane_modes(problem->degree),
                  .flux_modes = lg_plane_modes(problem->flux_degree)};
  for (int i = 0; i < 3; i++) {
    lg_corner_rule(problem->flux_degree + 1 + problem->kappa_varies, i, &ldg->corner_rules[i]);
    lg_side_rule(problem->degree + 2, i, &ldg->side_rules[i]);
  }
  for (int side = 0; side < 3; side++) tabulate_products(ldg, side);
  lg_triangle_rule(problem->degree + 2 + problem->nonlinear, &ldg->triangle_rule);
  *s = (lg_plane_solution){
      .mesh = problem->mesh, .degree = problem->degree, .flux_degree = problem->flux_degree};
  s->u = LG_TAKE(&s->arena, count * ldg->modes, double);
  s->cell_of = LG_TAKE(&s->arena, 3 * count, int);
  s->outflow = LG_TAKE(&s->arena, 3 * count, double);
  s->supply = LG_TAKE(&s->arena, count, double);
  LG_TRY(lg_arena_status(&s->arena));
  LG_TRY(sample_kappa(ldg));
  LG_TRY(sample_boundary(ldg));
  ldg->penalties = LG_TAKE_RAW(&ldg->arena, 3 * count);
  LG_TRY(make_cells(ldg));
  set_penalties(ldg);
  return LG_OK;
}
