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

#endif
