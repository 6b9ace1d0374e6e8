/* The sizes against which changes in the components and the unknown parameters are measured. */
#ifndef LUGAL_WEAK_SCALES_H
#define LUGAL_WEAK_SCALES_H

#include "newton/newton.h"
#include "weak/model.h"

/* Starts as zeros; remembers the first state, so that a solution of zero can be reached. */
typedef struct {
  double component[LG_MAX_COMPONENTS], parameter[LG_MAX_PARAMETERS];
  double component_floor[LG_MAX_COMPONENTS], parameter_floor[LG_MAX_PARAMETERS];
  lg_groups groups; /* the components, and then the parameters */
  double length;
  bool is_local[LG_MAX_COMPONENTS]; /* it is measured against its size in each cell */
} lg_scales;

/* Also tells the model's functions. */
void lg_scales_update(lg_scales *scales, const lg_model *model, const lg_state *state);

/* The size of a component in one cell. */
double lg_scales_local(const lg_scales *scales, const lg_field *field, int cell, int component);

/* Tells a function, which may be NULL, the sizes of its variables. */
void lg_scales_share(const lg_scales *scales, const lg_model *model, lg_function *function);

#endif
