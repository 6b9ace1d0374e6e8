/* The state that the methods share, and one step of it by KINSOL. Private to this folder. */
#ifndef LUGAL_NEWTON_ITERATION_H
#define LUGAL_NEWTON_ITERATION_H

#include "base/arena.h"
#include "base/limits.h"
#include "newton/newton.h"

/* A relative residual or step that round-off alone can explain. */
#define LG_ROUND_OFF 1e-13
/* Steps below this are taken whole: the line search would be comparing noise. */
#define LG_SMALL_STEP 1e-6
/* After a longer step the factors and scales are too old to vouch for the new state. */
#define LG_LONG_STEP 1e-4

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
  bool has_guessed;   /* the sizes of groups that are zero */
  bool is_ahead;      /* z's Jacobian has replaced the factors, and its rows' sizes are in `work` */
  double stretch;     /* if above 1, multiplies the scales once */
  struct lg_kinsol *kinsol;
  lg_arena arena;
} lg_iteration;

/* The step solves (J + shift M) step = -R. */
typedef struct {
  double shift;
  bool line_search;
  bool keep_factors;  /* of the step before, in place of lg_linearise */
  bool pin_controls;  /* the controls stay, and their constraints are ignored */
  double longest;     /* if positive, a longer step is cut to this, */
  int orientation;    /* and reversed if the determinant's sign is the opposite of this */
  double ahead_below; /* a long whole step that is shorter than this also assembles at its end */
} lg_step;

/* The scales, the residual and the Jacobian. */
lg_status lg_assemble_at(lg_iteration *it, const double *z, double *row_sizes);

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

/* The largest entry of `work` in each group: absolute, or relative to the scales. */
void lg_group_sizes(const lg_iteration *it, bool relative, double *sizes);

/* How far round-off in the residual could move the solution, relative to its size. It needs the
 * latest factors, and leaves the move in `work`. */
double lg_noise_level(lg_iteration *it);

/* Follows lg_noise_level, which gave `bound`. */
void lg_report_noise(lg_iteration *it, double bound);

/* Each of these tries another way to measure z, and keeps it if z is then determined. */
bool lg_raise_floors(lg_iteration *it);
bool lg_weigh_locally(lg_iteration *it);

/* Whether a group is beneath the round-off of a number of ordinary size. */
bool lg_has_speck(const lg_iteration *it);

lg_status lg_run_newton(lg_iteration *it);
lg_status lg_run_pseudo_time(lg_iteration *it);
lg_status lg_run_trajectory(lg_iteration *it);
lg_status lg_run_regularised(lg_iteration *it);

#endif
