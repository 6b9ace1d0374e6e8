/* Whether a quantity such as a depth or a pressure is positive all along a field. */
#ifndef LUGAL_WEAK_POSITIVE_H
#define LUGAL_WEAK_POSITIVE_H

#include "expr/function.h"
#include "line/field.h"

/* The first cell in which a function of the state alone is not positive or not finite, or -1. */
lg_status lg_first_not_positive(const lg_field *field, lg_function *quantity, int *cell);

#endif
