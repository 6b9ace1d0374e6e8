/* Cheap signs of a field's error, cell by cell. */
#ifndef LUGAL_LINE_ESTIMATE_H
#define LUGAL_LINE_ESTIMATE_H

#include "line/field.h"

/* What each component's error is divided by. A local one's is its size in the cell instead. */
typedef struct {
  double sizes[LG_MAX_COMPONENTS];
  bool is_local[LG_MAX_COMPONENTS];
} lg_gauge;

/* The first term that a cell's series leave out, and the factor by which one more degree should
 * shrink it, for the worst component. At degree 0 it is half the jump to the neighbours. */
void lg_field_tail(const lg_field *field, const lg_gauge *gauge, int cell, double *tail,
                   double *decay);

/* The largest sampled difference in `cell` from a field made by halving every cell in xi. Nodes may
 * have moved a little: the two are compared at equal places in the cell, and the shift counts by
 * the cell's slope. */
double lg_field_halved_distance(const lg_field *field, const lg_field *halved,
                                const lg_gauge *gauge, int cell);

/* What a component's errors are measured against in a cell. */
double lg_gauge_size(const lg_field *field, const lg_gauge *gauge, int cell, int c);

/* The likely size of the term after the last of a series, and the factor by which they fall. */
double lg_series_tail(const double *series, int last, double *decay);

/* A component's largest magnitude, or a little less. */
double lg_field_size_of(const lg_field *field, int component);

#endif
