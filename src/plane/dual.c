/* On one dual cell, for w in its basis:
 *
 *   M(q, w) = ∫ q.w / kappa,   G(u, w) = ∫ grad u . w - ∫_sides share [u].w,   b(w) = ∫ g w.n,
 *
 * the last over sides where u = g is given. */
#include "plane/ldg.h"

#include "base/numeric.h"

#include <string.h>

enum { FLUX_MODES = LG_MAX_FLUX_MODES, MODES = LG_MAX_PLANE_MODES };

/* The degrees of u and of q, which the compiler may know. */
typedef struct {
  int degree, flux_degree;
} degrees;

// NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult): lg_frame_basis fills all of w
/* rows[(direction, w)][column + i] += w vector[direction][i] */
LG_KERNEL void add_outer(degrees k, lg_dual_cell *local, const double *w, int column,
                         double vector[2][MODES]) {
  const int modes = lg_plane_modes(k.degree), flux_modes = lg_plane_modes(k.flux_degree);
  for (int d = 0; d < 2; d++)
    for (int j = 0; j < flux_modes; j++) {
      double *restrict row = local->rows + (d * flux_modes + j) * local->columns + column;
      for (int i = 0; i < modes; i++) row[i] += w[j] * vector[d][i];
    }
}

LG_KERNEL void add_quadrilateral(const lg_ldg *ldg, degrees k, const lg_frame *frame, int slot,
                                 lg_dual_cell *local) {
  const int modes = lg_plane_modes(k.degree), flux_modes = lg_plane_modes(k.flux_degree);
  const int corner = local->fan[slot], t = corner / 3, varies = ldg->problem->kappa_varies;
  const lg_rule *rule = &ldg->corner_rules[corner % 3];
  /* Area times the gradient of a barycentric coordinate is minus half the opposite normal. */
  const lg_point n1 = lg_side_normal(ldg->mesh, 3 * t + 2), n2 = lg_side_normal(ldg->mesh, 3 * t);
  const double area = lg_mesh_area(ldg->mesh, t);
  for (int q = 0; q < rule->count; q++) {
    double w[FLUX_MODES], gradient[2][MODES];
    const double half = -rule->weights[q] / 2;
    const double mass =
        rule->weights[q] * area *
        ldg->resistivity[varies ? (size_t)corner * rule->count + q : (size_t)corner];
    lg_frame_basis(frame, k.flux_degree, lg_mesh_point(ldg->mesh, t, rule->places[q]), w);
    for (int i = 0; i < flux_modes; i++)
      for (int j = 0; j < flux_modes; j++) local->factor[i][j] += mass * w[i] * w[j];
    for (int i = 0; i < modes; i++) {
      gradient[0][i] = half * (rule->slopes[q][0][i] * n1.x + rule->slopes[q][1][i] * n2.x);
      gradient[1][i] = half * (rule->slopes[q][0][i] * n1.y + rule->slopes[q][1][i] * n2.y);
    }
    add_outer(k, local, w, slot * modes, gradient);
  }
}

LG_KERNEL void add_trace(degrees k, lg_dual_cell *local, const double *w, int slot,
                         const double *values, double weight, lg_point normal) {
  double vector[2][MODES];
  for (int i = 0; i < lg_plane_modes(k.degree); i++) {
    vector[0][i] = weight * normal.x * values[i];
    vector[1][i] = weight * normal.y * values[i];
  }
  add_outer(k, local, w, slot * lg_plane_modes(k.degree), vector);
}

static int slot_of(const lg_dual_cell *local, int triangle) {
  int slot = 0;
  while (local->fan[slot] / 3 != triangle) slot++;
  return slot;
}

/* Inside the cell each triangle adds its own trace in full, which sums to the jump. */
LG_KERNEL void add_half_side(const lg_ldg *ldg, degrees k, int cell, int slot, bool second_half,
                             lg_dual_cell *local) {
  const int side = second_half ? lg_previous_side(local->fan[slot]) : local->fan[slot];
  const int twin = ldg->mesh->twins[side], flux_modes = lg_plane_modes(k.flux_degree);
  const bool is_cut = twin != LG_BOUNDARY &&
                      ldg->solution->cell_of[second_half ? twin : lg_next_side(twin)] != cell;
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const lg_point normal = lg_side_normal(ldg->mesh, side);
  if (lg_ldg_has_flux(ldg, side)) return;
  for (int q = second_half * rule->count / 2; q < (1 + second_half) * rule->count / 2; q++) {
    const double weight = rule->weights[q] * (is_cut ? lg_ldg_share(ldg, side) : 1);
    double w[FLUX_MODES];
    lg_frame_basis(&ldg->solution->frames[cell], k.flux_degree,
                   lg_mesh_point(ldg->mesh, side / 3, rule->places[q]), w);
    add_trace(k, local, w, slot, rule->values[q], -weight, normal);
    if (is_cut)
      add_trace(k, local, w, slot_of(local, twin / 3),
                ldg->side_rules[twin % 3].values[rule->count - 1 - q], weight, normal);
    for (int j = 0; twin == LG_BOUNDARY && j < 2 * flux_modes; j++)
      local->rows[(j + 1) * local->columns - 1] += weight * ldg->side_data[side][q] *
                                                   w[j % flux_modes] *
                                                   (j < flux_modes ? normal.x : normal.y);
  }
}
// NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult)

/* Turns M into L, and the rows into L^-1 times them. */
LG_KERNEL void whiten(int size, lg_dual_cell *local) {
  for (int i = 0; i < size; i++) {
    double *row = local->factor[i];
    for (int j = 0; j <= i; j++) {
      for (int k = 0; k < j; k++) row[j] -= row[k] * local->factor[j][k];
      row[j] = j < i ? row[j] / local->factor[j][j] : sqrt(row[j]);
    }
    for (int d = 0; d < 2; d++) {
      double *first = local->rows + d * size * local->columns, *own = first + i * local->columns;
      for (int j = 0; j < i; j++)
        for (int c = 0; c < local->columns; c++) own[c] -= row[j] * first[j * local->columns + c];
      for (int c = 0; c < local->columns; c++) own[c] *= 1 / row[i];
    }
  }
}

LG_KERNEL void build(const lg_ldg *ldg, degrees k, int cell, lg_dual_cell *local) {
  for (int slot = 0; slot < local->fan_size; slot++) {
    if (ldg->solution->cell_of[local->fan[slot]] != cell) continue;
    add_quadrilateral(ldg, k, &ldg->solution->frames[cell], slot, local);
    for (int half = 0; half < 2; half++) add_half_side(ldg, k, cell, slot, half, local);
  }
  whiten(lg_plane_modes(k.flux_degree), local);
}

LG_VECTORISED void lg_ldg_dual_cell(const lg_ldg *ldg, int cell, lg_dual_cell *local) {
  const int *first = ldg->mesh->fan_first + ldg->cell_points[cell];
  const degrees k = {ldg->problem->degree, ldg->problem->flux_degree};
  local->fan = ldg->mesh->fans + first[0];
  local->fan_size = first[1] - first[0];
  local->columns = local->fan_size * ldg->modes + 1;
  memset(local->factor, 0, sizeof local->factor);
  memset(local->rows, 0, sizeof(double) * 2 * ldg->flux_modes * local->columns);
  if (k.degree == 2 && k.flux_degree == 2)
    build(ldg, (degrees){2, 2}, cell, local);
  else
    build(ldg, k, cell, local);
}
