/* The matrices ∫ capacity P_i P_j of the cells, which turn a residual into a rate of change. */
#ifndef LUGAL_TIME_MASS_H
#define LUGAL_TIME_MASS_H

#include "weak/model.h"

typedef struct {
  const lg_field *field;
  int modes;        /* the most of any cell */
  double *inverses; /* modes by modes for each cell; NULL if the capacity is 1 */
  double *shares;   /* modes for each cell: their weighted means; NULL likewise */
  double *least;    /* by cell: the width times the least capacity */
} lg_mass;

/* `capacity` is a function of x, or NULL for 1. It may jump at the model's breakpoints. */
lg_status lg_mass_init(lg_mass *mass, const lg_field *field, const lg_model *model,
                       lg_function *capacity, lg_arena *arena);

/* rows <- -M^-1 rows */
void lg_mass_to_rates(const lg_mass *mass, double *rows);

/* What the modes above the first add to the weighted mean of a series, which is what is conserved.
 */
static inline double lg_mass_offset(const lg_mass *mass, int cell, const double *series) {
  double sum = 0;
  for (int k = 1; mass->shares && k <= mass->field->degrees[cell]; k++)
    sum += mass->shares[(size_t)cell * mass->modes + k] * series[k];
  return sum;
}

#endif
