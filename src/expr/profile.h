/* A piecewise cubic through a table of points, continued beyond them along its end tangents.
 * Once made it does not change, so any thread may evaluate it. */
#ifndef LUGAL_EXPR_PROFILE_H
#define LUGAL_EXPR_PROFILE_H

#include "base/arena.h"

typedef struct {
  int count;           /* of knots */
  int degree;          /* 1 or 3 */
  double *knots;       /* in order; one that repeats is a step */
  double (*pieces)[4]; /* [i]: by powers of the distance from knot i - 1; [0]: from the first */
  int *before;         /* [b]: the number of knots before the bth of `count` equal buckets */
  double buckets_per_unit;
  int users;
  lg_arena arena;
} lg_profile;

/* From at least two finite points with x in order. An inner x may come twice. The cubic is
 * monotone between the points (Fritsch and Butland). The caller is the first user. */
lg_status lg_profile_new(const double *x, const double *y, int count, bool linear,
                         lg_profile **profile);

/* The last user to leave frees it. Not for parallel regions. */
void lg_profile_retain(lg_profile *profile);
void lg_profile_release(lg_profile *profile);

/* The number of knots at or below x. */
int lg_profile_piece(const lg_profile *profile, double x);

/* Whether x is within the table, but for round-off. */
bool lg_profile_covers(const lg_profile *profile, double x);

/* The derivative of this order; on an inner knot, from the right. */
double lg_profile_at(const lg_profile *profile, int order, double x);

/* The same for many points. If `confined`, those that the table does not cover give NaN. */
void lg_profile_batch(const lg_profile *profile, int order, bool confined, int count,
                      const double *x, double *values);

#endif
