/* Libraries that are loaded at their first use, since loading one takes longer than most solves. */
#ifndef LUGAL_BASE_LIBRARY_H
#define LUGAL_BASE_LIBRARY_H

#include "base/status.h"

/* `routine` is the address of a function pointer. The library stays loaded. */
lg_status lg_load_routine(const char *library, const char *name, void *routine);

#endif
