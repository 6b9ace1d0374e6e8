/* Solves R(z) = 0 for any discretisation that offers a residual, a Jacobian and a mass term. */
#ifndef LUGAL_NEWTON_NEWTON_H
#define LUGAL_NEWTON_NEWTON_H

#include "base/limits.h"
#include "linalg/matrix.h"

#include <stdbool.h>

/* Unknowns that share a unit form a group: a component, or a parameter. Each group is measured
 * against its own size, and where that will not do the driver finds another. */
typedef struct {
  int count;
  double size[LG_MAX_GROUPS];  /* the system sets this with the scales; it may be 0 */
  double guess[LG_MAX_GROUPS]; /* for one of size 0: that of its first Newton step, if any */
  double floor[LG_MAX_GROUPS]; /* for one that round-off swamps: a size above that */
} lg_groups;

/* The callbacks return LG_BAD_STATE where the equations are undefined. Arrays have `size` entries.
 */
typedef struct {
  int size;
  /* Controls are unknown parameters. The rows with the same indices are their constraints. */
  int first_control, controls;
  lg_groups *groups;     /* may be NULL */
  const short *group_of; /* by unknown; -1 for none */
  bool is_one_group;     /* all of them are in the first */
  void *self;
  lg_status (*residual)(void *self, const double *z, double *residual);
  /* Also fills `jacobian`, and gives the size of the terms that were summed in each row. */
  lg_status (*linearise)(void *self, const double *z, double *residual, double *magnitude);
  /* If not NULL, the same and then the Jacobian's add_row_sums, in one pass over the matrix. */
  lg_status (*linearise_and_sum)(void *self, const double *z, const double *scale, double *residual,
                                 double *magnitude);
  /* The positive size against which a change in each unknown is measured. */
  void (*scales)(void *self, const double *z, double *scale);
  /* The diagonal M of M z_t + R(z) = 0, sized so that one unit of time is a cautious step. */
  lg_status (*mass)(void *self, const double *z, double *mass);
  lg_matrix jacobian;
} lg_system;

typedef enum { LG_NEWTON, LG_PSEUDO_TIME, LG_REGULARISED, LG_TRAJECTORY } lg_method;

typedef struct {
  lg_method method;
  int max_steps;      /* 0 only evaluates the residual, and then LG_OK says no more than that */
  double tolerance;   /* stop at a relative step of this size; 0 goes on to round-off */
  double first_step;  /* of pseudo-time; 0 means 1 */
  bool stable_only;   /* pseudo-time refuses steps so long that they would reverse a growing mode */
  bool only_residual; /* evaluate it once, for its side effects, and report nothing */
  bool tangent;       /* z is a solution, and becomes its derivative by the last row's right side */
  bool impatient;     /* Newton gives up as soon as it makes little headway */
  bool natural;       /* the line search lessens the next correction, and not the residual */
  bool reversed;      /* the trajectory is followed the way in which the residual first grows */
} lg_newton_options;

enum { LG_MAX_HISTORY = 64 };

typedef struct {
  int steps;
  double residual;   /* the largest row, relative to the size of its terms */
  int worst_row;     /* where that is */
  double correction; /* with `tangent`: the relative size of the Newton step from z */
  double noise;      /* how far round-off could move the solution, relative; 0 if singular */
  int groups;        /* 0 unless it has converged */
  double group_noise[LG_MAX_GROUPS], relative_noise[LG_MAX_GROUPS]; /* the same for each */
  int determinant_sign; /* of the Jacobian, at a solution */
  bool singular;        /* z solves the equations to round-off, but they do not determine it */
  bool defined;         /* the equations were defined at the start */
  int history_count;    /* residuals before and after each step; the earliest are dropped */
  double history[LG_MAX_HISTORY];
} lg_newton_report;

/* z is the guess, and then the last iterate. LG_OK means that it has converged. */
lg_status lg_newton_solve(const lg_system *system, const lg_newton_options *options, double *z,
                          lg_newton_report *report);

#endif
