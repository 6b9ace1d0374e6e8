/* How fast a state can change, which limits a step, and the sizes that it is measured against. */
#ifndef LUGAL_TIME_PACE_H
#define LUGAL_TIME_PACE_H

#include "time/unsteady.h"

typedef struct {
  double rate;  /* the inverse of the longest stable step */
  int cell;     /* the one that sets it */
  double speed; /* of the fastest wave */
  /* By component: its size, or that of its flux over `speed` if that is more; and the largest
   * source. */
  double scales[LG_MAX_WAVES], sources[LG_MAX_WAVES];
  double inside, outside; /* the largest entries of the states in the cells, and beyond the ends */
} lg_pace;

/* Of the current state. */
lg_status lg_measure_pace(const lg_unsteady *law, lg_pace *pace);

/* The root mean square of the jumps at the nodes, for the scales: a measure of the error in x. */
double lg_roughness(const lg_field *field, const double *scales);

#endif
