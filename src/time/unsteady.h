/* A conservation law in time, capacity u_t + F' = S, discretised in x: a rate of change for each
 * coefficient. The law's one parameter is the time. */
#ifndef LUGAL_TIME_UNSTEADY_H
#define LUGAL_TIME_UNSTEADY_H

#include "conservation/layout.h"
#include "time/mass.h"

/* It points into itself, so it must stay where it is. */
typedef struct {
  lg_law law;
  lg_function *capacity; /* or NULL */
  /* If not, an end without a function has the state beyond it that it began with. */
  bool is_periodic;

  lg_dg dg;
  lg_mass mass;
  double time;
  double beyond[2][LG_MAX_WAVES];
  double *bias;          /* is taken off the residual; or NULL */
  double *inputs, *rows; /* room for a batch of the flux or the source */
} lg_unsteady;

/* Set the first three fields before. `field` is the first state, and must outlive it. Free it even
 * if this fails. */
lg_status lg_unsteady_init(lg_unsteady *self, const lg_field *field);
void lg_unsteady_free(lg_unsteady *self);

/* Makes these the current time and coefficients, which dg.state then shows. */
void lg_unsteady_view(lg_unsteady *self, double time, double *coefficients);

lg_status lg_unsteady_rates(lg_unsteady *self, double *rates);

/* The state outside an end. */
lg_status lg_unsteady_outside(const lg_unsteady *self, lg_side end, double *state);

/* Sets one point of the batch. */
static inline void lg_unsteady_set(const lg_unsteady *self, int point, double x, const double *u) {
  const int m = self->law.model.components;
  self->inputs[point] = x;
  for (int c = 0; c < m; c++) self->inputs[(1 + c) * LG_BATCH + point] = u[c];
  self->inputs[(1 + m) * LG_BATCH + point] = self->time;
}

static inline lg_jet lg_unsteady_jet(const lg_unsteady *self, int point) {
  return (lg_jet){self->law.model.flux, self->inputs + point, self->rows + point};
}

#endif
