/* What every problem on a line has: F' = S with unknown parameters and their constraints. */
#ifndef LUGAL_WEAK_MODEL_H
#define LUGAL_WEAK_MODEL_H

#include "expr/function.h"
#include "line/field.h"

typedef enum {
  LG_INTEGRAL_CONSTRAINT, /* ∫ function(x, u) = equals */
  LG_POINT_CONSTRAINT,    /* function(at, u(at)) = equals */
  LG_LINEAR_CONSTRAINT,   /* ∫ direction . u + weights . parameters = equals */
  LG_SHOCK_CONSTRAINT,    /* the place of a tracked shock = equals */
} lg_constraint_kind;

typedef struct {
  lg_constraint_kind kind;
  lg_function *function;
  double at, equals;
  const lg_field *direction;
  const double *weights; /* of the parameters, and then of the places of any tracked turns */
  int weight_count;
  int shock; /* counted from the left */
} lg_constraint;

/* The variables of each function are u, then u' if it has a second group, then the parameters. */
typedef struct {
  int components, parameters;
  int constraint_count; /* as many as the parameters, unless conditions at the ends stand in */
  lg_function *flux, *source; /* either may be NULL */
  const lg_constraint *constraints;
  const double *breakpoints; /* increasing */
  int breakpoint_count;
  bool relative; /* u is measured against its size in each cell */
} lg_model;

/* The inputs of a function of x, u and the parameters. */
static inline void lg_fill_point(const lg_model *model, double x, const double *u,
                                 const double *parameters, double *point) {
  *point++ = x;
  for (int c = 0; c < model->components; c++) *point++ = u[c];
  for (int j = 0; j < model->parameters; j++) *point++ = parameters[j];
}

/* An iterate: a field and the values of the unknown parameters. */
typedef struct {
  lg_field field;
  const double *parameters;
  bool has_places; /* of moving nodes, among the coefficients */
} lg_state;

#endif
