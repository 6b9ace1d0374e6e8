/* The matrix G' M^-1 G + C by dual cells and sides, and the fluxes of a solved u. The penalty is
 *
 *   C(u, v) = ∫ zeta kappa h^alpha [u].[v]
 *
 * over all sides but those where the flux is given; h is the smaller diameter of the two triangles.
 */
#include "plane/ldg.h"

#include "base/numeric.h"

#include <string.h>

/* Writes the triangles up to t that share a point with it, in order. Returns how many. */
static int earlier_neighbours(const lg_mesh *mesh, int t, int *found) {
  int count = 0;
  for (int e = 0; e < 3; e++)
    for (int i = mesh->fan_first[mesh->corners[t][e]]; i < mesh->fan_first[mesh->corners[t][e] + 1];
         i++) {
      const int other = mesh->fans[i] / 3;
      int at = count;
      while (at > 0 && found[at - 1] > other) at--;
      if (other > t || (at > 0 && found[at - 1] == other)) continue;
      for (int k = count++; k > at; k--) found[k] = found[k - 1];
      found[at] = other;
    }
  return count;
}

lg_status lg_ldg_pattern(lg_ldg *ldg, int begin, int end, lg_sparse *matrix) {
  const int rows = ldg->mesh->count;
  int found[3 * LG_MAX_FAN];
  *matrix =
      (lg_sparse){.rows = rows, .block = ldg->modes, .first = LG_TAKE(&ldg->arena, rows + 1, int)};
  LG_TRY(lg_arena_status(&ldg->arena));
  for (int t = 0; t < rows; t++)
    matrix->first[t + 1] =
        matrix->first[t] + (t >= begin && t < end ? earlier_neighbours(ldg->mesh, t, found) : 0);
  matrix->columns = LG_TAKE(&ldg->arena, matrix->first[rows], int);
  matrix->values = LG_TAKE_RAW(&ldg->arena, (size_t)matrix->first[rows] * ldg->modes * ldg->modes);
  LG_TRY(lg_arena_status(&ldg->arena));
  for (int t = begin; t < end; t++)
    earlier_neighbours(ldg->mesh, t, matrix->columns + matrix->first[t]);
  return LG_OK;
}

/* The penalty times the side's length. Between materials, kappa is their harmonic mean. */
static double penalty_of(const lg_ldg *ldg, int side) {
  const int twin = ldg->mesh->twins[side];
  double square = INFINITY, own = 0;
  for (int i = 0; i < (twin == LG_BOUNDARY ? 1 : 2); i++) {
    const int first = (i == 0 ? side : twin) / 3 * 3;
    double longest = 0;
    for (int e = first; e < first + 3; e++) {
      const lg_point n = lg_side_normal(ldg->mesh, e);
      longest = lg_max(longest, n.x * n.x + n.y * n.y);
      if (e == side) own = n.x * n.x + n.y * n.y;
    }
    square = lg_min(square, longest);
  }
  const double kappa =
      ldg->side_kappa[side] * (twin == LG_BOUNDARY ? 1 : 2 * lg_ldg_share(ldg, side));
  return ldg->zeta * kappa * pow(square, ldg->problem->alpha / 2) * sqrt(own);
}

LG_KERNEL void add_side(const lg_ldg *ldg, int n, int side, const lg_sparse *matrix, double *rhs) {
  const int t = side / 3, twin = ldg->mesh->twins[side];
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const lg_point normal = lg_side_normal(ldg->mesh, side);
  const bool has_flux = lg_ldg_has_flux(ldg, side);
  const double penalty = has_flux ? hypot(normal.x, normal.y) : penalty_of(ldg, side);
  double *own = lg_sparse_diagonal(matrix, t);
  double *across = twin != LG_BOUNDARY && twin < side ? lg_sparse_block(matrix, t, twin / 3) : NULL;
  for (int q = 0; q < rule->count; q++)
    for (int i = 0; i < n; i++) {
      const double test = penalty * rule->weights[q] * rule->values[q][i];
      if (twin == LG_BOUNDARY) rhs[t * n + i] += test * ldg->side_data[side][q];
      const double pull = has_flux ? test * lg_ldg_transfer(ldg, side, q) : test;
      for (int j = 0; j < n; j++) own[i * n + j] += pull * rule->values[q][j];
      for (int j = 0; across && j < n; j++)
        across[i * n + j] -= test * ldg->side_rules[twin % 3].values[rule->count - 1 - q][j];
    }
}

LG_KERNEL void add_row(const lg_ldg *ldg, int n, const lg_dual_cell *local, int slot,
                       const lg_sparse *matrix, double *rhs) {
  const int t = local->fan[slot] / 3;
  for (int other = 0; other <= slot; other++) {
    double sums[LG_MAX_PLANE_MODES * LG_MAX_PLANE_MODES],
        *block = lg_sparse_block(matrix, t, local->fan[other] / 3);
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) sums[i * n + j] = 0;
    for (int r = 0; r < 2 * ldg->flux_modes; r++) {
      const double *row = local->rows + r * local->columns;
      for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) sums[i * n + j] += row[slot * n + i] * row[other * n + j];
    }
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) block[i * n + j] += sums[i * n + j];
  }
  for (int r = 1; r <= 2 * ldg->flux_modes; r++)
    for (int i = 0; i < n; i++)
      rhs[t * n + i] -= local->rows[(r - 1) * local->columns + slot * n + i] *
                        local->rows[r * local->columns - 1];
}

LG_KERNEL void assemble(const lg_ldg *ldg, int n, int begin, int end, const lg_sparse *matrix,
                        double *rhs) {
  const lg_mesh *mesh = ldg->mesh;
  lg_dual_cell local;
  memset(lg_sparse_entry(matrix, matrix->first[begin]), 0,
         sizeof(double) * n * n * (matrix->first[end] - matrix->first[begin]));
  for (int side = 3 * begin; side < 3 * end; side++) add_side(ldg, n, side, matrix, rhs);
  for (int cell = 0; cell < ldg->cell_count; cell++) {
    const int *first = mesh->fan_first + ldg->cell_points[cell];
    bool is_built = false;
    for (int slot = 0; slot < first[1] - first[0]; slot++) {
      const int t = mesh->fans[first[0] + slot] / 3;
      if (t < begin || t >= end) continue;
      if (!is_built) lg_ldg_dual_cell(ldg, cell, &local);
      is_built = true;
      add_row(ldg, n, &local, slot, matrix, rhs);
    }
  }
}

LG_VECTORISED void lg_ldg_assemble(const lg_ldg *ldg, int begin, int end, const lg_sparse *matrix,
                                   double *rhs) {
  if (ldg->modes == lg_plane_modes(2))
    assemble(ldg, lg_plane_modes(2), begin, end, matrix, rhs);
  else
    assemble(ldg, ldg->modes, begin, end, matrix, rhs);
}

/* q = L'^-1 (rows [u; 1]) */
static void recover_cell(const lg_ldg *ldg, int cell) {
  lg_dual_cell local;
  const int n = ldg->modes, size = ldg->flux_modes;
  lg_ldg_dual_cell(ldg, cell, &local);
  for (int d = 0; d < 2; d++) {
    double *q = ldg->solution->q + (size_t)(2 * cell + d) * size;
    for (int i = size - 1; i >= 0; i--) {
      const double *row = local.rows + (d * size + i) * local.columns;
      double sum = row[local.columns - 1];
      for (int slot = 0; slot < local.fan_size; slot++)
        sum += lg_dot(row + slot * n, ldg->solution->u + local.fan[slot] / 3 * n, n);
      for (int j = i + 1; j < size; j++) sum -= local.factor[j][i] * q[j];
      q[i] = sum / local.factor[i][i];
    }
  }
}

/* A side's own part of the flux out through it: ∫ share q.n - penalty u, and what the data add. */
static double own_outflow(const lg_ldg *ldg, int side) {
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const lg_point n = lg_side_normal(ldg->mesh, side);
  const double penalty = penalty_of(ldg, side), share = lg_ldg_share(ldg, side);
  double sum = 0;
  for (int q = 0; q < rule->count; q++) {
    const double data = ldg->side_data[side] ? ldg->side_data[side][q] : 0;
    double values[3];
    lg_plane_combine(ldg->solution, 2 * q < rule->count ? side : lg_next_side(side),
                     lg_mesh_point(ldg->mesh, side / 3, rule->places[q]), rule->values[q], values);
    sum += rule->weights[q] *
           (lg_ldg_has_flux(ldg, side)
                ? (data - lg_ldg_transfer(ldg, side, q) * values[0]) * hypot(n.x, n.y)
                : share * (values[1] * n.x + values[2] * n.y) - penalty * (values[0] - data));
  }
  return sum;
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
