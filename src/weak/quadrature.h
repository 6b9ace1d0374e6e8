/* The quadrature points of a mesh, in batches. A panel is a cell, or its part between breakpoints.
 */
#ifndef LUGAL_WEAK_QUADRATURE_H
#define LUGAL_WEAK_QUADRATURE_H

#include "base/numeric.h"
#include "weak/model.h"

/* In the cell's coordinate xi. value[q * modes + k] is P_k at point q, and `slope` its derivative.
 */
typedef struct {
  int points, modes;
  double *xi, *weight, *value, *slope;
  double *fraction;   /* of the cell's width, left of each point */
  double *measure;    /* `weight` times dx/dxi over half the width: for integrals over x */
  double *gradient;   /* `slope` over that factor: for derivatives by x */
  double *stiffness;  /* the sums of weight slope_i gradient_j */
  double *by_mode[2]; /* the transposes of `value` and `gradient` */
} lg_table;

enum { LG_TABLE_PADDING = 8 }; /* entries that may be read beyond each array */

/* How far a point moves when one end of its cell does. */
static inline double lg_node_share(const lg_table *table, int point, lg_side end) {
  return end == LG_RIGHT ? table->fraction[point] : 1 - table->fraction[point];
}

typedef struct {
  int cell;
  const lg_table *table;
} lg_panel;

/* Batches that hold parts of one cell follow each other. */
typedef struct {
  int first_panel, panels;
  int points;
  size_t first_point;
  const lg_table *table; /* if it is several whole cells that share one; else NULL */
} lg_batch;

typedef struct {
  lg_panel *panels;
  lg_batch *batches;
  int batch_count;
  size_t points;
} lg_quadrature;

/* The first cell that no earlier batch has begun, and the cell after the batch's last. */
static inline int lg_batch_fresh_cell(const lg_quadrature *self, const lg_batch *batch) {
  return batch->first_panel > 0 ? self->panels[batch->first_panel - 1].cell + 1 : 0;
}
static inline int lg_batch_end_cell(const lg_quadrature *self, const lg_batch *batch) {
  return self->panels[batch->first_panel + batch->panels - 1].cell + 1;
}

/* Enough for a flux that is quadratic in both u and x. */
static inline int lg_points_for(int degree) { return degree == 0 ? 2 : (3 * degree + 3) / 2; }

/* Expands call(fours, points, modes), with a constant for the vectors that hold the modes, and for
 * the low degrees all three. */
#define LG_FOR_TABLE(table, call)                                                                  \
  switch ((table)->modes <= 4 ? (table)->modes : 3 + ((table)->modes + 3) / 4) {                   \
  case 1: call(1, lg_points_for(0), 1); break;                                                     \
  case 2: call(1, lg_points_for(1), 2); break;                                                     \
  case 3: call(1, lg_points_for(2), 3); break;                                                     \
  case 4: call(1, lg_points_for(3), 4); break;                                                     \
  case 5: call(2, (table)->points, (table)->modes); break;                                         \
  case 6: call(3, (table)->points, (table)->modes); break;                                         \
  case 7: call(4, (table)->points, (table)->modes); break;                                         \
  default: call(5, (table)->points, (table)->modes);                                               \
  }

lg_status lg_quadrature_init(lg_quadrature *self, const lg_field *field, const lg_model *model,
                             lg_arena *arena);

/* Fills the input columns of a batch: x, u, then u' if asked, then `parameters` values. */
void lg_quadrature_inputs(const lg_quadrature *self, const lg_batch *batch, const lg_state *state,
                          bool with_slopes, int parameters, double *inputs);

#endif
