/* Steps a conservation law through time, by ARKODE. */
#ifndef LUGAL_TIME_STEPPER_H
#define LUGAL_TIME_STEPPER_H

#include "linalg/vector.h"
#include "time/limiter.h"
#include "time/pace.h"

/* Starts as zeros but for the first three fields, and must stay where it is. */
typedef struct {
  lg_unsteady law;
  bool is_limited;
  double horizon; /* the last time that will be asked for */

  lg_field field; /* the state at `time` */
  double time;
  long steps, short_steps;

  lg_limiter limiter;
  lg_pace pace;
  double tolerance, latest_step;
  double calm_size; /* what the first state, the ends and the source account for */
  double *trial, *stage;
  bool has_stopped; /* the latest step was cut short, to end on a time that was asked for */
  bool is_between_steps;
  lg_status failure; /* why a callback stopped ARKODE */
  SUNContext context;
  void *memory;
  N_Vector vector;
} lg_stepper;

/* `fine` is for lg_balance, or NULL. Free the stepper even if this fails. */
lg_status lg_stepper_start(lg_stepper *self, const lg_field *first, const lg_field *fine);
void lg_stepper_free(lg_stepper *self);

/* Goes on to a time, or for so many seconds of the clock. LG_BAD_STATE and LG_NO_CONVERGENCE mean
 * that the run cannot go on; the message then says where. */
lg_status lg_stepper_advance(lg_stepper *self, double time, double seconds);

/* Takes the rates at `time` once, and gives the largest, over a stable step and for the scales. */
lg_status lg_stepper_unrest(lg_stepper *self, double *unrest);

/* A copy of the state at `time`; with the limiter, one that is defined everywhere. */
lg_status lg_stepper_result(lg_stepper *self, lg_field *result);

#endif
