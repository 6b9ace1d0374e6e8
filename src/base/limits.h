/* The sizes that bound stack arrays and index types. docs/reference.md states them for users. */
#ifndef LUGAL_BASE_LIMITS_H
#define LUGAL_BASE_LIMITS_H

enum {
  LG_MAX_DEGREE = 16,
  LG_MAX_MODES = LG_MAX_DEGREE + 1,
  LG_MAX_COMPONENTS = 256,
  LG_MAX_PARAMETERS = 256,                                          /* unknown ones */
  LG_MAX_VARIABLES = 2 * LG_MAX_COMPONENTS + LG_MAX_PARAMETERS + 1, /* the last may be x */
  LG_MAX_GROUPS = LG_MAX_COMPONENTS + LG_MAX_PARAMETERS, /* of unknowns that share a unit */
  LG_MAX_OUTPUTS = LG_MAX_GROUPS,                        /* of a function */
  /* A conservation law has an eigenproblem at each node, which is kept on the stack. */
  LG_MAX_WAVES = 16,
  LG_LAW_PARAMETERS = 32,
  LG_LAW_VARIABLES = 2 * LG_MAX_WAVES + LG_LAW_PARAMETERS + 1,
  LG_LAW_ROWS = LG_MAX_WAVES * (1 + LG_LAW_VARIABLES),
  LG_MAX_CELLS = 20000000,
  LG_MAX_UNKNOWNS = 100000000,
};

#endif
