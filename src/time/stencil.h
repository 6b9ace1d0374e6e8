/* The means round a cell, and how far they let the cell's polynomials stray from its own. */
#ifndef LUGAL_TIME_STENCIL_H
#define LUGAL_TIME_STENCIL_H

#include "time/unsteady.h"

typedef struct {
  const lg_unsteady *law;
  double *means; /* by cell, then component */
  bool *is_cut;  /* by node: an end or an interface, across which cells are not compared */
  double seen[2][LG_MAX_WAVES]; /* each component's least and greatest value so far */
  /* A scalar law without a source or an x makes no values beyond those that it is given. */
  bool is_bounded;
  double bounds[2];
} lg_neighbourhood;

enum { LG_STENCIL = 5 };

/* Consecutive cells round one, which is `own` among them. Beyond a cut, `ghosts` stand in. */
typedef struct {
  int count, own, ghost_count;
  int cells[LG_STENCIL];
  double places[LG_STENCIL]; /* their middles, in widths of the cell */
  const double *means[LG_STENCIL];
  double ghosts[4][LG_MAX_WAVES];
  const double *bounds; /* or NULL */
} lg_stencil;

lg_status lg_gather_stencil(const lg_neighbourhood *self, int cell, lg_stencil *s);

/* How far the quantity weights . u may be below and above its mean in the cell: as far as the
 * neighbours' means are, and more at a smooth extremum. */
void lg_stencil_leeway(const lg_stencil *s, int components, const double *weights,
                       double leeway[2]);

#endif
