/* The matrix G' M^-1 G + C, by dual cells and sides. */
#include "plane/ldg.h"

#include "linalg/block_products.h"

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
  *matrix = (lg_sparse){.rows = rows,
                        .block = ldg->modes,
                        .begin = begin,
                        .end = end,
                        .first = LG_TAKE(&ldg->arena, rows + 1, int)};
  LG_TRY(lg_arena_status(&ldg->arena));
#pragma omp parallel for if (3 * rows > LG_PARALLEL_SIDES)
  for (int t = begin; t < end; t++) {
    int found[3 * LG_MAX_FAN];
    matrix->first[t + 1] = earlier_neighbours(ldg->mesh, t, found);
  }
  for (int t = 0; t < rows; t++) matrix->first[t + 1] += matrix->first[t];
  matrix->columns = LG_TAKE(&ldg->arena, matrix->first[rows], int);
  matrix->values = LG_TAKE_RAW(&ldg->arena, (size_t)matrix->first[rows] * ldg->modes * ldg->modes);
  LG_TRY(lg_arena_status(&ldg->arena));
#pragma omp parallel for if (3 * rows > LG_PARALLEL_SIDES)
  for (int t = begin; t < end; t++)
    earlier_neighbours(ldg->mesh, t, matrix->columns + matrix->first[t]);
  return LG_OK;
}

static void add_boundary_data(const lg_ldg *ldg, int side, double *block, double *rhs) {
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const lg_point normal = lg_side_normal(ldg->mesh, side);
  const bool has_flux = lg_ldg_has_flux(ldg, side);
  const double factor = has_flux ? hypot(normal.x, normal.y) : ldg->penalties[side];
  for (int q = 0, n = ldg->modes; q < rule->count; q++)
    for (int i = 0; i < n; i++) {
      const double test = factor * rule->weights[q] * rule->values[q][i];
      rhs[i] += test * ldg->side_data[side][q];
      for (int j = 0; has_flux && j < n; j++)
        block[i * n + j] += test * lg_ldg_transfer(ldg, side, q) * rule->values[q][j];
    }
}

LG_KERNEL void add_side(const lg_ldg *ldg, int n, int side, const lg_sparse *matrix, double *rhs) {
  const int t = side / 3, twin = ldg->mesh->twins[side];
  const double penalty = ldg->penalties[side];
  double *restrict own = lg_sparse_diagonal(matrix, t);
  if (twin == LG_BOUNDARY) add_boundary_data(ldg, side, own, rhs + t * n);
  if (lg_ldg_has_flux(ldg, side)) return;
  for (int k = 0; k < n * n; k++) own[k] += penalty * ldg->own_products[side % 3][k];
  if (twin == LG_BOUNDARY || twin > side) return;
  double *restrict across = lg_sparse_block(matrix, t, twin / 3);
  for (int k = 0; k < n * n; k++) across[k] -= penalty * ldg->cross_products[side % 3][twin % 3][k];
}

LG_KERNEL void add_row(const lg_ldg *ldg, int n, const lg_dual_cell *local, int slot,
                       const lg_sparse *matrix, double *rhs) {
  const int t = local->fan[slot] / 3, columns = local->columns;
  const double *end = local->rows + 2 * ldg->flux_modes * columns;
  for (int other = 0; other <= slot; other++) {
    lg_strip sums[LG_MAX_PLANE_MODES];
    lg_strips_clear(sums, n);
    double *block = lg_sparse_block(matrix, t, local->fan[other] / 3);
    for (const double *row = local->rows; row < end; row += columns) {
      const lg_strip strip = lg_strip_read(n, LG_DOUBLES, row, other * n);
#pragma GCC unroll 10
      for (int i = 0; i < n; i++) lg_strip_add_multiple(n, row[slot * n + i], &strip, &sums[i]);
    }
#pragma GCC unroll 10
    for (int i = 0; i < n; i++) lg_strip_add_to(n, &sums[i], block + i * n);
  }
  lg_strip sum;
  lg_strips_clear(&sum, 1);
  for (const double *row = local->rows; row < end; row += columns) {
    const lg_strip strip = lg_strip_read(n, LG_DOUBLES, row, slot * n);
    lg_strip_add_multiple(n, -row[columns - 1], &strip, &sum);
  }
  lg_strip_add_to(n, &sum, rhs + t * n);
}

LG_KERNEL void begin_row(const lg_ldg *ldg, int n, int t, const lg_sparse *matrix, double *rhs) {
  memset(lg_sparse_entry(matrix, matrix->first[t]), 0,
         sizeof(double) * n * n * (matrix->first[t + 1] - matrix->first[t]));
  for (int side = 3 * t; side < 3 * t + 3; side++) add_side(ldg, n, side, matrix, rhs);
}

/* A row is begun when it is first needed, so that it is finished while it is in the cache. */
LG_KERNEL void assemble(const lg_ldg *ldg, int n, int begin, int end, const lg_sparse *matrix,
                        double *rhs) {
  const lg_mesh *mesh = ldg->mesh;
  lg_dual_cell local;
  for (int cell = 0; cell < ldg->cell_count; cell++) {
    const int *first = mesh->fan_first + ldg->cell_points[cell];
    if (mesh->fans[first[0]] >= 3 * end || mesh->fans[first[1] - 1] < 3 * begin) continue;
    bool is_built = false;
    for (int slot = 0; slot < first[1] - first[0]; slot++) {
      const int t = mesh->fans[first[0] + slot] / 3;
      if (t < begin || t >= end) continue;
      if (!is_built) lg_ldg_dual_cell(ldg, cell, &local);
      is_built = true;
      if (ldg->first_cell[t] == cell) begin_row(ldg, n, t, matrix, rhs);
      add_row(ldg, n, &local, slot, matrix, rhs);
    }
  }
}

LG_VECTORISED void lg_ldg_assemble(const lg_ldg *ldg, int begin, int end, const lg_sparse *matrix,
                                   double *rhs) {
#define CALL(n) assemble(ldg, n, begin, end, matrix, rhs)
  LG_FOR_BLOCK_SIZE(matrix, CALL);
#undef CALL
}
