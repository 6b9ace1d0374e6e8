/* Takes new extrema and undefined states out of the cells of a flow in time. What each cell holds
 * stays the same. */
#ifndef LUGAL_TIME_LIMITER_H
#define LUGAL_TIME_LIMITER_H

#include "time/stencil.h"

typedef struct {
  lg_neighbourhood around;
  double *roughness;           /* by node: the largest jump, for its component's range */
  double ranges[LG_MAX_WAVES]; /* the span of each component's means */
  double signs[LG_MAX_WAVES];  /* as lg_find_signs gives them */
  double latest_change;        /* the time at which it last confined a wave */
  bool is_wary;                /* smooth cells too are searched for undefined states */
} lg_limiter;

/* The law must show its first state. */
lg_status lg_limiter_init(lg_limiter *limiter, const lg_unsteady *law, lg_arena *arena);

/* Notes the interfaces that the law met when it last gave rates. */
void lg_limiter_find_cuts(const lg_limiter *limiter);

/* Notes the range of the first state, once that is limited. */
void lg_limiter_find_bounds(lg_limiter *limiter);

/* Changes the law's current coefficients. LG_BAD_STATE if a cell's mean is undefined. */
lg_status lg_limit(lg_limiter *limiter);

#endif
