/* The cells beside a smooth control. */
#ifndef LUGAL_CONSERVATION_SADDLE_H
#define LUGAL_CONSERVATION_SADDLE_H

#include "conservation/layout.h"

/* Takes the round-off out of the assembled rows beside a control that moves. */
lg_status lg_dg_steady_saddle(lg_dg *dg, const lg_junction *control, double *residual);

#endif
