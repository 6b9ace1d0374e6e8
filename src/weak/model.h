/* What every problem on a line has: F' = S with unknown parameters and their constraints. */
#ifndef LUGAL_WEAK_MODEL_H
#define LUGAL_WEAK_MODEL_H

#include "expr/function.h"
#include "line/field.h"

typedef enum {
  LG_INTEGRAL_CONSTRAINT, /* ∫ function(x, u) = equals */
  LG_POINT_CONSTRAINT,    /* function(at, u(at)) = equals */
  LG_LINEAR_CONSTRAINT,   /* ∫ direction . u + weights . parameters = equals */
} lg_constraint_kind;

typedef struct {
  lg_constraint_kind kind;
  lg_function *function;
  double at, equals;
  const lg_field *direction;
  double
      weights[LG_MAX_PARAMETERS + LG_MAX_SHOCKS]; /* tracked shocks' places count as parameters */
} lg_constraint;

/* The variables of each function are u, then u' if it has a second group, then the parameters. */
typedef struct {
  int components, parameters;
  lg_function *flux, *source; /* either may be NULL */
  lg_constraint constraints[LG_MAX_PARAMETERS];
  const double *breakpoints; /* increasing */
  int breakpoint_count;
} lg_model;

/* An iterate: a field and the values of the unknown parameters. */
typedef struct {
  lg_field field;
  const double *parameters;
} lg_state;

#endif
