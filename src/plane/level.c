/* A triangle's first basis function is 1. */
#include "plane/level.h"

#include "base/numeric.h"

#define UNBALANCED 1e-3 /* of all that flows: more than a usable mesh's quadrature explains */

static int root_of(int *parents, int item) {
  while (parents[item] != item) item = parents[item] = parents[parents[item]];
  return item;
}

static bool holds_level(const lg_ldg *ldg, int side) {
  for (int q = 0; lg_ldg_has_flux(ldg, side) && q < ldg->side_rules[0].count; q++)
    if (lg_ldg_transfer(ldg, side, q) > 0) return true;
  return !lg_ldg_has_flux(ldg, side);
}

/* The extra item stands for whatever fixes the level. */
lg_status lg_check_level(lg_ldg *ldg) {
  const lg_mesh *mesh = ldg->mesh;
  int *parents = LG_TAKE(&ldg->arena, mesh->count + 1, int);
  LG_TRY(lg_arena_status(&ldg->arena));
  for (int t = 0; t <= mesh->count; t++) parents[t] = t;
  if (ldg->problem->has_mean) parents[0] = mesh->count;
  for (int side = 0; side < 3 * mesh->count; side++) {
    const int twin = mesh->twins[side],
              other = root_of(parents, twin == LG_BOUNDARY ? mesh->count : twin / 3);
    if (!holds_level(ldg, side)) continue;
    if (twin == LG_BOUNDARY && ldg->problem->has_mean)
      return LG_FAIL(LG_BAD_INPUT, "'mean' is for a problem with fluxes on every boundary, but a "
                                   "value or a transfer already fixes u");
    parents[root_of(parents, side / 3)] = other;
  }
  for (int t = 0; t < mesh->count; t++) {
    const lg_point p = mesh->points[mesh->corners[t][0]];
    if (root_of(parents, t) != root_of(parents, mesh->count))
      return LG_FAIL(LG_BAD_INPUT,
                     "fluxes are given on every boundary of the part of the mesh at (%g, %g), so u "
                     "has no unique value there; give a value on one boundary, or if the mesh is "
                     "in one piece, 'mean'",
                     p.x, p.y);
  }
  return LG_OK;
}

static double area_of(const lg_mesh *mesh) {
  double area = 0;
  for (int t = 0; t < mesh->count; t++) area += lg_mesh_area(mesh, t);
  return area;
}

lg_status lg_balance_and_tie(const lg_ldg *ldg, const lg_sparse *matrix, double *rhs, double *tie) {
  double *supply = ldg->solution->supply, source = 0, inflow = 0, size = 0;
  for (int t = 0; t < ldg->mesh->count; t++) {
    source += supply[t];
    inflow += rhs[t * ldg->modes] - supply[t];
    size += fabs(supply[t]) + fabs(rhs[t * ldg->modes] - supply[t]);
  }
  if (fabs(source + inflow) > UNBALANCED * size)
    return LG_FAIL(
        LG_BAD_INPUT,
        "there is no steady state: the fluxes bring in %.6g and the source %.6g, so they "
        "are out of balance by %.6g",
        inflow, source, source + inflow);
  const double excess = (source + inflow) / area_of(ldg->mesh);
  ldg->solution->spread = source + inflow;
  ldg->solution->turnover = size;
  for (int t = 0; t < ldg->mesh->count; t++) {
    supply[t] -= excess * lg_mesh_area(ldg->mesh, t);
    rhs[t * ldg->modes] -= excess * lg_mesh_area(ldg->mesh, t);
  }
  *tie = lg_sparse_diagonal(matrix, 0)[0] + ldg->side_kappa[0];
  lg_sparse_diagonal(matrix, 0)[0] += *tie;
  return LG_OK;
}

void lg_shift_to_balance(const lg_ldg *ldg) {
  double *u = ldg->solution->u, net = 0, conductance = 0;
  for (int side = 0; side < 3 * ldg->mesh->count; side++) {
    if (side % 3 == 0) net += ldg->solution->supply[side / 3];
    if (ldg->mesh->twins[side] != LG_BOUNDARY) continue;
    if (!lg_ldg_has_flux(ldg, side)) return;
    const lg_rule *rule = &ldg->side_rules[side % 3];
    const lg_point normal = lg_side_normal(ldg->mesh, side);
    for (int q = 0; q < rule->count; q++) {
      const double weight = rule->weights[q] * hypot(normal.x, normal.y),
                   h = lg_ldg_transfer(ldg, side, q);
      net += weight * (ldg->side_data[side][q] -
                       h * lg_dot(u + side / 3 * ldg->modes, rule->values[q], ldg->modes));
      conductance += weight * h;
    }
  }
  for (int t = 0; conductance > 0 && t < ldg->mesh->count; t++)
    u[t * ldg->modes] += net / conductance;
}

void lg_shift_to_mean(const lg_ldg *ldg) {
  double *u = ldg->solution->u, integral = 0;
  for (int t = 0; t < ldg->mesh->count; t++)
    integral += lg_mesh_area(ldg->mesh, t) * u[t * ldg->modes];
  const double shift = ldg->problem->mean - integral / area_of(ldg->mesh);
  for (int t = 0; t < ldg->mesh->count; t++) u[t * ldg->modes] += shift;
}
