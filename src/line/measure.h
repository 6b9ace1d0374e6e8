/* Fields against functions of x, and against each other: projections, integrals and errors. */
#ifndef LUGAL_LINE_MEASURE_H
#define LUGAL_LINE_MEASURE_H

#include "line/field.h"
#include "line/moments.h"

/* Sets the field to the L2 projection of a curve with one output for each component. If it is
 * known to be smooth in each cell, one Gauss rule will do. */
lg_status lg_field_project(lg_field *field, const lg_curve *curve, bool is_smooth);

/* A scalar function of x and the field's state there. */
typedef struct {
  lg_status (*at)(void *context, double x, const double *u, const double *du, double *value);
  void *context;
  double from, to; /* it is zero outside */
} lg_integrand;

lg_status lg_field_integral(const lg_field *field, const lg_integrand *integrand, double *result);

typedef enum { LG_NORM_L1, LG_NORM_L2, LG_NORM_MAX } lg_norm;

typedef struct {
  const lg_curve *exact;
  int first_component; /* the curve's outputs stand for the components from this one on */
  /* Nodes that carry a tracked shock, in order. In the max norm, the sliver between such a node and
   * the exact jump counts by its width as a fraction of the domain, not by the height of the jump.
   */
  const double *shocks;
  int shock_count;
} lg_comparison;

/* The norm over x of the largest difference among the components. */
lg_status lg_field_error(const lg_field *field, const lg_comparison *comparison, lg_norm norm,
                         double *error);

/* Of one component in one cell. */
typedef struct {
  double min, max, min_x, max_x;
  bool monotone;
} lg_range;
lg_range lg_field_range(const lg_field *field, int cell, int component);

#endif
