/* The parts of the staggered LDG scheme. Private to this folder.
 *
 *   M q - G u = b,   G' q + C u = F,   so   (G' M^-1 G + C) u = F - G' M^-1 b.
 *
 * The penalty is C(u, v) = ∫ zeta kappa h^alpha [u].[v] over all sides but those where the flux is
 * given; h is the smaller diameter of the two triangles.
 *
 * M has one block for each dual cell: the quadrilaterals round a point. Where kappa jumps across a
 * side, so does the tangential part of q, and the dual cell is cut along that side. */
#ifndef LUGAL_PLANE_LDG_H
#define LUGAL_PLANE_LDG_H

#include "linalg/sparse.h"
#include "plane/problem.h"
#include "plane/solution.h"

enum { LG_PARALLEL_SIDES = 3000 }; /* fewer are not worth starting threads for */

typedef struct {
  const lg_poisson *problem;
  const lg_mesh *mesh;
  lg_plane_solution *solution;
  int modes, flux_modes;
  lg_rule corner_rules[3], side_rules[3], triangle_rule;

  double *resistivity; /* 1 / kappa by corner, and by point of its rule if kappa varies */
  double *side_kappa;  /* just inside the middle of each side */
  double *penalties;   /* by side, times its length */
  double **side_data;  /* by side on the boundary: its condition at the points of its rule, and then
                          the transfer there */
  /* Means along a side of the products of its triangle's basis with itself, by 0 to 2; and with
   * that of the triangle across, by its twin. */
  double own_products[3][LG_MAX_PLANE_MODES * LG_MAX_PLANE_MODES];
  double cross_products[3][3][LG_MAX_PLANE_MODES * LG_MAX_PLANE_MODES];
  int cell_count;
  int *cell_points; /* by dual cell: the point that it surrounds */
  int *first_cell;  /* by triangle: the first dual cell round any of its points */
  lg_arena arena;
} lg_ldg;

/* Evaluates the users' functions but the source, and makes the dual cells. */
lg_status lg_ldg_init(lg_ldg *ldg, const lg_poisson *problem, lg_plane_solution *solution);

static inline bool lg_ldg_has_flux(const lg_ldg *ldg, int side) {
  return ldg->mesh->twins[side] == LG_BOUNDARY && ldg->problem->conditions[side].is_flux;
}

/* On a side with a flux, q.n is side_data less this times u. */
static inline double lg_ldg_transfer(const lg_ldg *ldg, int side, int point) {
  return ldg->side_data[side][ldg->side_rules[0].count + point];
}

/* How much a side's own q counts in the flux through it. */
static inline double lg_ldg_share(const lg_ldg *ldg, int side) {
  const int twin = ldg->mesh->twins[side];
  return twin == LG_BOUNDARY
             ? 1
             : ldg->side_kappa[twin] / (ldg->side_kappa[side] + ldg->side_kappa[twin]);
}

/* A dual cell's rows of L^-1 [G | b], where M = L L'. G has a block of columns for each triangle of
 * the fan round the cell's point. */
typedef struct {
  int fan_size, columns; /* the last column is b */
  const int *fan;
  double factor[LG_MAX_FLUX_MODES][LG_MAX_FLUX_MODES];
  double rows[2 * LG_MAX_FLUX_MODES * (LG_MAX_FAN * LG_MAX_PLANE_MODES + 1)];
} lg_dual_cell;

void lg_ldg_dual_cell(const lg_ldg *ldg, int cell, lg_dual_cell *local);

/* The pattern of triangles that share a point; rows outside the range are empty. */
lg_status lg_ldg_pattern(lg_ldg *ldg, int begin, int end, lg_sparse *matrix);

/* Makes the rows of the triangles from `begin` up to `end`, without the source. Each row gets the
 * same bits however the triangles are divided into ranges. */
void lg_ldg_assemble(const lg_ldg *ldg, int begin, int end, const lg_sparse *matrix, double *rhs);

/* Sets the solution's q and outflow from its u. */
void lg_ldg_recover(const lg_ldg *ldg);

#endif
