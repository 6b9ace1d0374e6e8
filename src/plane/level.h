/* What fixes the level of u in a linear problem: a value, a transfer to the air, or its mean. */
#ifndef LUGAL_PLANE_LEVEL_H
#define LUGAL_PLANE_LEVEL_H

#include "plane/ldg.h"

/* Each connected part of the mesh needs exactly one of them. */
lg_status lg_check_level(lg_ldg *ldg);

/* With fluxes alone, they and the source must balance. What the quadrature leaves is spread over
 * the mesh, and then tying one unknown to zero makes the matrix regular and changes no flux.
 * *tie is what that adds to the first entry. */
lg_status lg_balance_and_tie(const lg_ldg *ldg, const lg_sparse *matrix, double *rhs, double *tie);

/* With no value given, a weak transfer leaves the level to round-off. This sets it from the balance
 * of all that flows, which holds no large terms. */
void lg_shift_to_balance(const lg_ldg *ldg);

void lg_shift_to_mean(const lg_ldg *ldg);

#endif
