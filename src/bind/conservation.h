/* A conservation law as the Lua layer describes it. */
#ifndef LUGAL_BIND_CONSERVATION_H
#define LUGAL_BIND_CONSERVATION_H

#include "bind/bind.h"
#include "conservation/law.h"

/* By lg_role, and then NULL. */
extern const char *const lg_role_names[];

/* Reads the problem and the options of a solver's call. Leaves values on the stack that the law
 * points into. */
void lg_read_law(lua_State *L, lg_law *law);

#endif
