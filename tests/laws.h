/* Conservation laws for the property tests, each on a random mesh with a random state. */
#ifndef LUGAL_TESTS_LAWS_H
#define LUGAL_TESTS_LAWS_H

#include "bind/conservation.h"
#include "support.h"

typedef enum {
  CHANNEL,
  NON_CONVEX,
  UNTRACED,
  JUMPING,
  SHALLOW_WATER,
  JUMPING_WATER,
  EULER,
  LAW_COUNT,
  SCALAR_LAWS = SHALLOW_WATER,
} law_name;

enum { FLUX_COUNT = LG_USER_FLUX + 1 };

/* All have the domain [0, 1], with a node at 1/2 that is number cells / 2. */
typedef struct {
  lua_State *L;
  lg_law law;
  lg_field *field;
  double parameters[LG_MAX_PARAMETERS];
  law_name name;
  char label[64]; /* for messages */
} sample_law;

/* Adds a test for each law and each numerical flux that suits it; `_i` is then a `pairing`. */
void add_for_every_flux(TCase *tests, const TTest *test);
static inline int pairing(law_name name, lg_flux_kind kind) { return name * FLUX_COUNT + kind; }

void open_law(sample_law *sample, int pair, int cells, int seed);
void close_law(sample_law *sample);

/* A state of the law, whose waves may go either way. */
void random_state(const sample_law *sample, double *u);

/* One of the law's functions, called as plain Lua. `u` is NULL for a function of x alone. */
void call_plainly(const sample_law *sample, const lg_function *f, double x, const double *u,
                  double *values);

/* A Lua state with Lugal's modules. */
lua_State *open_lua(void);

#endif
