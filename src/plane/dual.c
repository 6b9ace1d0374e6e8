/* On one dual cell, for w in its basis:
 *
 *   M(q, w) = ∫ q.w / kappa,   G(u, w) = ∫ grad u . w - ∫_sides share [u].w,   b(w) = ∫ g w.n,
 *
 * the last over sides where u = g is given. */
#include "plane/ldg.h"

#include "linalg/block_products.h"

#include <string.h>

enum { FLUX_MODES = LG_MAX_FLUX_MODES, MODES = LG_MAX_PLANE_MODES };

/* The degrees of u and of q, which the compiler may know. */
typedef struct {
  int degree, flux_degree;
  int together; /* modes of q that are summed at once: a divisor that fits the registers */
} degrees;

/* The cell's basis at some points of a rule in a triangle, each times the point's weight. */
typedef struct {
  int first, count;
  double plain[LG_MAX_RULE_POINTS][FLUX_MODES], weighted[LG_MAX_RULE_POINTS][FLUX_MODES];
} samples;

// NOLINTBEGIN(clang-analyzer-core.*): lg_monomials fills all of a point's values
LG_KERNEL void take_samples(const lg_ldg *ldg, degrees k, int cell, int t, const lg_rule *rule,
                            int first, int count, samples *w) {
  const lg_frame frame = ldg->solution->frames[cell];
  lg_point corners[3];
  for (int e = 0; e < 3; e++) {
    const lg_point p = ldg->mesh->points[ldg->mesh->corners[t][e]];
    const double x = p.x - frame.centre.x, y = p.y - frame.centre.y;
    corners[e] = (lg_point){frame.xx * x, frame.yx * x + frame.yy * y};
  }
  w->first = first;
  w->count = count;
  for (int q = 0; q < count; q++) {
    const double *place = rule->places[first + q];
    lg_monomials(
        k.flux_degree, place[0] * corners[0].x + place[1] * corners[1].x + place[2] * corners[2].x,
        place[0] * corners[0].y + place[1] * corners[1].y + place[2] * corners[2].y, w->plain[q]);
    for (int j = 0; j < lg_plane_modes(k.flux_degree); j++)
      w->weighted[q][j] = rule->weights[first + q] * w->plain[q][j];
  }
}

/* rows[(direction, j)][slot][i] += vector[direction] Σ_q weighted_qj values[q stride + i] */
LG_KERNEL void add_moments(degrees k, const samples *w, const double *values, int stride,
                           lg_point vector, int slot, lg_dual_cell *local) {
  const int n = lg_plane_modes(k.degree), flux_modes = lg_plane_modes(k.flux_degree);
  const int columns = local->columns;
  const int count = k.together;
  for (int first = 0; first < flux_modes; first += count) {
    lg_strip sums[6];
    lg_strips_clear(sums, count);
    for (int q = 0; q < w->count; q++) {
      const lg_strip strip = lg_strip_read(n, LG_DOUBLES, values + q * stride, 0);
#pragma GCC unroll 6
      for (int j = 0; j < count; j++)
        lg_strip_add_multiple(n, w->weighted[q][first + j], &strip, &sums[j]);
    }
#pragma GCC unroll 12
    for (int i = 0; i < 2 * count; i++) {
      double *row = local->rows + (i % 2 * flux_modes + first + i / 2) * columns + slot * n;
      lg_strip sum = lg_strip_read(n, LG_DOUBLES, row, 0);
      lg_strip_add_multiple(n, i % 2 ? vector.y : vector.x, &sums[i / 2], &sum);
      lg_strip_write(n, &sum, row);
    }
  }
}

LG_KERNEL void add_quadrilateral(const lg_ldg *ldg, degrees k, int cell, int slot,
                                 lg_dual_cell *local) {
  const int flux_modes = lg_plane_modes(k.flux_degree), corner = local->fan[slot], t = corner / 3;
  const lg_rule *rule = &ldg->corner_rules[corner % 3];
  const bool varies = ldg->problem->kappa_varies;
  const double area = lg_mesh_area(ldg->mesh, t),
               *resistivity = ldg->resistivity + (size_t)corner * (varies ? rule->count : 1);
  samples w;
  take_samples(ldg, k, cell, t, rule, 0, rule->count, &w);
  for (int e = 0; e < 2; e++) {
    /* Area times the gradient of a barycentric coordinate is minus half the opposite normal. */
    const lg_point normal = lg_side_normal(ldg->mesh, 3 * t + (e + 2) % 3);
    add_moments(k, &w, (const double *)rule->slopes + e * MODES, 2 * MODES,
                (lg_point){-normal.x / 2, -normal.y / 2}, slot, local);
  }
  for (int q = 0; q < rule->count; q++) {
    const double factor = area * resistivity[varies ? q : 0];
#pragma GCC unroll 6
    for (int i = 0; i < flux_modes; i++)
      for (int j = 0; j < (i < 4 ? lg_imin(4, flux_modes) : flux_modes);
           j++) /* only the lower triangle is read */
        local->factor[i][j] += factor * w.weighted[q][i] * w.plain[q][j];
  }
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
  const double share = is_cut ? lg_ldg_share(ldg, side) : 1;
  if (lg_ldg_has_flux(ldg, side)) return;
  samples w;
  take_samples(ldg, k, cell, side / 3, rule, second_half * rule->count / 2, rule->count / 2, &w);
  add_moments(k, &w, (const double *)rule->values + w.first * MODES, MODES,
              (lg_point){-share * normal.x, -share * normal.y}, slot, local);
  if (is_cut)
    add_moments(
        k, &w,
        (const double *)ldg->side_rules[twin % 3].values + (rule->count - 1 - w.first) * MODES,
        -MODES, (lg_point){share * normal.x, share * normal.y}, slot_of(local, twin / 3), local);
  for (int q = 0; twin == LG_BOUNDARY && q < w.count; q++)
    for (int j = 0; j < 2 * flux_modes; j++)
      local->rows[(j + 1) * local->columns - 1] += ldg->side_data[side][w.first + q] *
                                                   w.weighted[q][j % flux_modes] *
                                                   (j < flux_modes ? normal.x : normal.y);
}
// NOLINTEND(clang-analyzer-core.*)

/* Turns M into L, and the rows into L^-1 times them. */
LG_KERNEL void whiten(int size, lg_dual_cell *local) {
  const int columns = local->columns;
  double inverses[FLUX_MODES];
#pragma GCC unroll 6
  for (int i = 0; i < size; i++) {
    double *row = local->factor[i];
    for (int j = 0; j <= i; j++) {
      for (int k = 0; k < j; k++) row[j] -= row[k] * local->factor[j][k];
      row[j] = j < i ? row[j] * inverses[j] : sqrt(row[j]);
    }
    inverses[i] = 1 / row[i];
  }
  for (double *first = local->rows; first < local->rows + 2 * size * columns;
       first += size * columns)
#pragma omp simd
    for (int c = 0; c < columns; c++)
#pragma GCC unroll 6
      for (int i = 0; i < size; i++) {
        double rest = first[i * columns + c];
#pragma GCC unroll 6
        for (int j = 0; j < i; j++) rest -= local->factor[i][j] * first[j * columns + c];
        first[i * columns + c] = rest * inverses[i];
      }
}

LG_KERNEL void build(const lg_ldg *ldg, degrees k, int cell, lg_dual_cell *local) {
  for (int i = 0; i < lg_plane_modes(k.flux_degree); i++)
    for (int j = 0; j < lg_plane_modes(k.flux_degree); j++) local->factor[i][j] = 0;
  for (int slot = 0; slot < local->fan_size; slot++) {
    if (ldg->solution->cell_of[local->fan[slot]] != cell) continue;
    add_quadrilateral(ldg, k, cell, slot, local);
    for (int half = 0; half < 2; half++) add_half_side(ldg, k, cell, slot, half, local);
  }
  whiten(lg_plane_modes(k.flux_degree), local);
}

LG_VECTORISED void lg_ldg_dual_cell(const lg_ldg *ldg, int cell, lg_dual_cell *local) {
  const int *first = ldg->mesh->fan_first + ldg->cell_points[cell];
  const degrees k = {ldg->problem->degree, ldg->problem->flux_degree, 1};
  local->fan = ldg->mesh->fans + first[0];
  local->fan_size = first[1] - first[0];
  local->columns = local->fan_size * ldg->modes + 1;
  memset(local->rows, 0, sizeof(double) * 2 * ldg->flux_modes * local->columns);
  if (k.degree == 2 && k.flux_degree == 2)
    build(ldg, (degrees){2, 2, 6}, cell, local);
  else if (k.degree == 1 && k.flux_degree == 1)
    build(ldg, (degrees){1, 1, 3}, cell, local);
  else if (k.degree == 3 && k.flux_degree == 4)
    build(ldg, (degrees){3, 4, 3}, cell, local);
  else
    build(ldg, k, cell, local);
}
