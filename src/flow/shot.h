/* One shot: the flow for given carried components at the inlet and given parameters, and how far it
 * misses the inlet's condition and the constraints. */
#ifndef LUGAL_FLOW_SHOT_H
#define LUGAL_FLOW_SHOT_H

#include "flow/reduced.h"

/* What the shots of one survey share, and leave behind. */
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

enum { LG_SHOT_UNKNOWNS = LG_MAX_WAVES + LG_LAW_PARAMETERS };

/* The unknowns and their equations go by component, then by parameter; the active one is idle. */
typedef struct {
  double unknowns[LG_SHOT_UNKNOWNS], mismatch[LG_SHOT_UNKNOWNS], size[LG_SHOT_UNKNOWNS];
} lg_shot;

/* From the shot's unknowns, fills the rest of it and the survey's trail. */
lg_status lg_shoot(lg_survey *survey, lg_shot *shot);

#endif
