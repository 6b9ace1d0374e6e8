/* The fluxes of a solved u: q on the dual cells, and what flows through each side. */
#include "plane/ldg.h"

#include "base/numeric.h"

/* q = L'^-1 (rows [u; 1]) */
LG_VECTORISED static void recover_cell(const lg_ldg *ldg, int cell) {
  lg_dual_cell local;
  double u[LG_MAX_FAN * LG_MAX_PLANE_MODES + 1];
  const int n = ldg->modes, size = ldg->flux_modes;
  lg_ldg_dual_cell(ldg, cell, &local);
  for (int slot = 0; slot < local.fan_size; slot++)
    for (int i = 0; i < n; i++) u[slot * n + i] = ldg->solution->u[local.fan[slot] / 3 * n + i];
  u[local.fan_size * n] = 1;
  for (int d = 0; d < 2; d++) {
    double *q = ldg->solution->q + (size_t)(2 * cell + d) * size;
    for (int i = size - 1; i >= 0; i--) {
      double sum = lg_dot(local.rows + (d * size + i) * local.columns, u, local.fan_size * n + 1);
      for (int j = i + 1; j < size; j++) sum -= local.factor[j][i] * q[j];
      q[i] = sum / local.factor[i][i];
    }
  }
}

/* The mean of q.normal along a side, each half of which lies in one dual cell. */
LG_KERNEL double mean_flux(const lg_ldg *ldg, int flux_degree, int side, lg_point normal) {
  const lg_plane_solution *s = ldg->solution;
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const int size = lg_plane_modes(flux_degree), half = rule->count / 2;
  double sum = 0;
  for (int first = 0; first < rule->count; first += half) {
    const int cell = s->cell_of[first == 0 ? side : lg_next_side(side)];
    const double *q = s->q + (size_t)2 * cell * size;
    double means[LG_MAX_FLUX_MODES] = {0}, w[LG_MAX_FLUX_MODES] = {0};
    for (int point = first; point < first + half; point++) {
      lg_frame_basis(&s->frames[cell], flux_degree,
                     lg_mesh_point(ldg->mesh, side / 3, rule->places[point]), w);
      for (int j = 0; j < size; j++) means[j] += rule->weights[point] * w[j];
    }
    for (int j = 0; j < size; j++) sum += means[j] * (q[j] * normal.x + q[size + j] * normal.y);
  }
  return sum;
}

/* A side's own part of the flux out through it: ∫ share q.n - penalty u, and what the data add. The
 * first basis function is 1, so the first row of the products holds the means of the others. */
LG_VECTORISED static double own_outflow(const lg_ldg *ldg, int side) {
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const lg_point normal = lg_side_normal(ldg->mesh, side);
  const int n = ldg->modes, flux_degree = ldg->problem->flux_degree;
  const double *u = ldg->solution->u + side / 3 * n, *data = ldg->side_data[side];
  double sum = 0;
  if (lg_ldg_has_flux(ldg, side)) {
    for (int q = 0; q < rule->count; q++)
      sum += rule->weights[q] *
             (data[q] - lg_ldg_transfer(ldg, side, q) * lg_dot(u, rule->values[q], n));
    return sum * hypot(normal.x, normal.y);
  }
  for (int i = 0; i < n; i++) sum += u[i] * ldg->own_products[side % 3][i];
  if (data) sum -= lg_dot(data, rule->weights, rule->count);
  const double flux = flux_degree == 2 ? mean_flux(ldg, 2, side, normal)
                                       : mean_flux(ldg, flux_degree, side, normal);
  return lg_ldg_share(ldg, side) * flux - ldg->penalties[side] * sum;
}

void lg_ldg_recover(const lg_ldg *ldg) {
  const int sides = 3 * ldg->mesh->count;
  double *outflow = ldg->solution->outflow;
#pragma omp parallel if (sides > LG_PARALLEL_SIDES)
  {
#pragma omp for
    for (int cell = 0; cell < ldg->cell_count; cell++) recover_cell(ldg, cell);
#pragma omp for
    for (int side = 0; side < sides; side++) outflow[side] = own_outflow(ldg, side);
  }
  for (int side = 0; side < sides; side++) {
    const int twin = ldg->mesh->twins[side];
    if (twin < side) continue;
    outflow[side] -= outflow[twin];
    outflow[twin] = -outflow[side];
  }
}
