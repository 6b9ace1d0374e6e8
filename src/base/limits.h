/* The sizes that bound stack arrays and index types. docs/reference.md states them for users. */
#ifndef LUGAL_BASE_LIMITS_H
#define LUGAL_BASE_LIMITS_H

enum {
  LG_MAX_DEGREE = 16,
  LG_MAX_MODES = LG_MAX_DEGREE + 1,
  LG_MAX_COMPONENTS = 16,
  LG_MAX_PARAMETERS = 16,                                           /* unknown ones */
  LG_MAX_VARIABLES = 2 * LG_MAX_COMPONENTS + LG_MAX_PARAMETERS + 1, /* the last may be x */
  LG_MAX_GROUPS = LG_MAX_COMPONENTS + LG_MAX_PARAMETERS, /* of unknowns that share a unit */
  LG_MAX_CELLS = 20000000,
  LG_MAX_UNKNOWNS = 100000000,
};

#endif
