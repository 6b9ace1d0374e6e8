/* Stretches in which a wave stands still. */
#ifndef LUGAL_CONSERVATION_CAPACITY_H
#define LUGAL_CONSERVATION_CAPACITY_H

#include "conservation/layout.h"

/* Changes the assembled rows of a cell in which a wave stands still. */
lg_status lg_dg_hold_at_capacity(lg_dg *dg, int cell, int wave, double *residual,
                                 double *magnitude);

#endif
