/* A piecewise polynomial on a line: a Legendre series in xi for each cell and component.
 *
 * In a straight cell x is linear in xi. In a bent one, dx/dxi is proportional to 1 + bend xi, so
 * that xi goes as the square root of the distance from a point: the cell's left end for bend 1, its
 * right end for -1, and a point outside for those between. */
#ifndef LUGAL_LINE_FIELD_H
#define LUGAL_LINE_FIELD_H

#include "base/arena.h"
#include "line/legendre.h"

#include <math.h>

typedef enum { LG_LEFT, LG_RIGHT } lg_side;

typedef struct {
  int cells, components;
  double *nodes;          /* cells + 1, increasing */
  unsigned char *degrees; /* cells */
  float *bends;           /* cells */
  int *first;             /* cells + 1: where each cell's coefficients begin */
  double *coefficients;   /* by cell, then component, then mode */
  lg_arena arena;
} lg_field;

/* Making a field takes two calls: fill `nodes`, `degrees` and any `bends` between them. The
 * coefficients start at zero. Free the field whether or not they succeed. */
lg_status lg_field_begin(lg_field *field, int cells, int components);
lg_status lg_field_finish(lg_field *field);
lg_status lg_field_copy(const lg_field *from, lg_field *to);
void lg_field_free(lg_field *field);

static inline int lg_field_size(const lg_field *field) { return field->first[field->cells]; }

static inline double *lg_field_series(const lg_field *field, int cell, int component) {
  return field->coefficients + field->first[cell] + component * (field->degrees[cell] + 1);
}

static inline double lg_field_width(const lg_field *field, int cell) {
  return field->nodes[cell + 1] - field->nodes[cell];
}

static inline double lg_field_length(const lg_field *field) {
  return field->nodes[field->cells] - field->nodes[0];
}

/* The fraction of a cell's width that lies left of xi. */
static inline double lg_bend_fraction(double bend, double xi) {
  return (1 + xi) / 2 * (1 - bend * (1 - xi) / 2);
}

/* The reverse, for a bend from 0 to 1. */
static inline double lg_bend_xi(double bend, double fraction) {
  if (!(fraction > 0)) return bend > 0 ? -1 : 2 * fraction - 1;
  return 4 * fraction / (1 - bend + sqrt((1 - bend) * (1 - bend) + 4 * bend * fraction)) - 1;
}

/* The bend of the part of a cell from xi = a to b. */
static inline double lg_bend_of_part(double bend, double a, double b) {
  return bend * (b - a) / (2 + bend * (a + b));
}

/* The place of x in a cell, from -1 to 1, and the reverse; both are exact at the cell's ends. */
static inline double lg_field_xi(const lg_field *field, int cell, double x) {
  const double left = x - field->nodes[cell], right = field->nodes[cell + 1] - x;
  const double width = lg_field_width(field, cell), bend = field->bends[cell];
  if (bend == 0 || left == 0 || right == 0) return (left - right) / width;
  return bend > 0 ? lg_bend_xi(bend, left / width) : -lg_bend_xi(-bend, right / width);
}
static inline double lg_field_x(const lg_field *field, int cell, double xi) {
  const double fraction = lg_bend_fraction(field->bends[cell], xi);
  return field->nodes[cell] * (1 - fraction) + field->nodes[cell + 1] * fraction;
}

/* One component's mean over x in a cell. */
static inline double lg_field_mean(const lg_field *field, int cell, int component) {
  const double *series = lg_field_series(field, cell, component);
  return series[0] +
         (field->bends[cell] != 0 && field->degrees[cell] ? field->bends[cell] * series[1] / 3 : 0);
}

/* One component's value at one end of a cell. */
static inline double lg_field_trace(const lg_field *field, int cell, int component, lg_side end) {
  const double *series = lg_field_series(field, cell, component);
  const double sign = end == LG_LEFT ? -1 : 1;
  double sum = 0;
  for (int k = field->degrees[cell]; k >= 0; k--) sum = series[k] + sign * sum;
  return sum;
}

/* The cell that holds x; on a node, the one on `side` of it. Outside, the nearest cell. */
int lg_field_locate(const lg_field *field, double x, lg_side side);

/* Every component's value, or derivative by x, at a place in a cell. */
void lg_field_values(const lg_field *field, int cell, double xi, double *values);
void lg_field_slopes(const lg_field *field, int cell, double xi, double *slopes);

/* By x, of an order up to LG_MAX_MODES. */
void lg_field_derivatives(const lg_field *field, int cell, double xi, int order, double *values);

/* Adds the L2 projection of `from`, cut off outside [a, b], to `to`. Beyond its own ends `from`
 * continues as a constant. */
void lg_field_add_projection(const lg_field *from, double a, double b, lg_field *to);

#endif
