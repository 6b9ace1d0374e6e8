/* The survey of a steady flow in which at most one wave turns: its turns and a rough state, found
 * in linear time and from no more than a state at each end. */
#ifndef LUGAL_FLOW_SURVEY_H
#define LUGAL_FLOW_SURVEY_H

#include "flow/reduced.h"

typedef struct {
  lg_reduced law; /* set `law`, `parameters`, `pieces`, `grid`, `accuracy` and `size` */
  double start[2][LG_MAX_WAVES];
  lg_trail trail;
  /* Where the first sweep that failed came to a stop; its x is NaN if none did. */
  lg_station stopped;
  double used_up; /* where sinks first took all of a carried component; NaN if they did not */
  /* The largest relative mismatch that is left at the inlet, and in the constraints. */
  double mismatch[2];
} lg_survey;

/* Fills the trail and finds the unknown parameters. Free the survey even if this fails. */
lg_status lg_survey_flow(lg_survey *survey);
void lg_survey_free(lg_survey *survey);

#endif
