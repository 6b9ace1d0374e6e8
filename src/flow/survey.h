/* The survey of a steady flow in which at most one wave turns: its turns and a rough state, found
 * in linear time and from no more than a state at each end. */
#ifndef LUGAL_FLOW_SURVEY_H
#define LUGAL_FLOW_SURVEY_H

#include "flow/shot.h"

/* Fills the trail and finds the unknown parameters. Free the survey even if this fails. */
lg_status lg_survey_flow(lg_survey *survey);
void lg_survey_free(lg_survey *survey);

#endif
