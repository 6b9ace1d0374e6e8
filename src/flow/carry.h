/* The components of F that the other waves carry with the flow. */
#ifndef LUGAL_FLOW_CARRY_H
#define LUGAL_FLOW_CARRY_H

#include "flow/reduced.h"

/* Corrects law->gained by `share` of what the sources along a trail call for. *change is the whole
 * correction, relative to the components' sizes. */
lg_status lg_carry(lg_reduced *law, const lg_trail *trail, double share, double *change);

#endif
