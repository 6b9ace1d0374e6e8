/* A piecewise polynomial on a line: a Legendre series for each cell and component. */
#ifndef LUGAL_LINE_FIELD_H
#define LUGAL_LINE_FIELD_H

#include "base/arena.h"
#include "line/legendre.h"

typedef enum { LG_LEFT, LG_RIGHT } lg_side;

typedef struct {
  int cells, components;
  double *nodes;          /* cells + 1, increasing */
  unsigned char *degrees; /* cells */
  int *first;             /* cells + 1: where each cell's coefficients begin */
  double *coefficients;   /* by cell, then component, then mode */
  lg_arena arena;
} lg_field;

/* Making a field takes two calls: fill `nodes` and `degrees` between them. The coefficients start
 * at zero. Free the field whether or not they succeed. */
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

/* The place of x in a cell, from -1 to 1; exact at the cell's ends. */
static inline double lg_field_xi(const lg_field *field, int cell, double x) {
  return ((x - field->nodes[cell]) - (field->nodes[cell + 1] - x)) / lg_field_width(field, cell);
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

/* Adds the L2 projection of `from`, cut off outside [a, b], to `to`. Beyond its own ends `from`
 * continues as a constant. */
void lg_field_add_projection(const lg_field *from, double a, double b, lg_field *to);

#endif
