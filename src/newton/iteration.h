/* The state that the methods share, and one step of it by KINSOL. Private to this folder. */
#ifndef LUGAL_NEWTON_ITERATION_H
#define LUGAL_NEWTON_ITERATION_H

#include "base/arena.h"
#include "base/limits.h"
#include "newton/newton.h"

/* A relative residual or step that round-off alone can explain. */
#define LG_ROUND_OFF 1e-13

typedef struct {
  const lg_system *system;
  const lg_newton_options *options;
  lg_newton_report *report;
  double *z, *start;    /* the iterate, and where the latest step began */
  double *residual;     /* R(z) */
  double *scale, *unit; /* of the unknowns, and its inverse */
  double *weight;       /* the inverse size of each row's terms */
  double *mass, *work;
  double step_size;                       /* of the latest undamped step, relative */
  double control_step[LG_MAX_PARAMETERS]; /* its entries for the controls */
  int determinant_sign;
  bool local_weights; /* rows are weighed by the unknowns that they hold, not by the scales */
  double stretch;     /* if above 1, multiplies the scales once */
  struct lg_kinsol *kinsol;
  lg_arena arena;
} lg_iteration;

/* The step solves (J + shift M) step = -R. */
typedef struct {
  double shift;
  bool line_search;
  bool pin_controls; /* the controls stay, and their constraints are ignored */
} lg_step;

/* Assembles at z and refreshes the scales. Sets the report's residual. */
lg_status lg_linearise(lg_iteration *it, lg_step step);

/* Follows lg_linearise. Moves z and `residual`; on failure z is back at `start`. */
lg_status lg_kinsol_step(lg_iteration *it, lg_step step);
lg_status lg_kinsol_open(lg_iteration *it);
void lg_kinsol_close(lg_iteration *it);

void lg_undo_step(lg_iteration *it);
void lg_record_step(lg_iteration *it);

/* The relative size of the correction that the latest factors give for the right-hand side in
 * `work`. */
double lg_correction_size(lg_iteration *it);

lg_status lg_run_newton(lg_iteration *it);
lg_status lg_run_pseudo_time(lg_iteration *it);
lg_status lg_run_regularised(lg_iteration *it);

#endif
