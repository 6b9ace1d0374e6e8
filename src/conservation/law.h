/* A conservation law F(x, u)' = S(x, u), the steady state of u_t + F' = S. */
#ifndef LUGAL_CONSERVATION_LAW_H
#define LUGAL_CONSERVATION_LAW_H

#include "weak/model.h"

typedef enum {
  LG_ENGQUIST_OSHER, /* scalar only */
  LG_GODUNOV,        /* scalar only */
  LG_RUSANOV,
  LG_HLL,
  LG_ROE,
  LG_USER_FLUX,
} lg_flux_kind;

typedef struct {
  double at, strength[LG_MAX_WAVES];
  lg_function *function; /* of the states on its two sides; adds to `strength`. May be NULL. */
} lg_point_source;

/* What a wave does on one side of a node. */
typedef enum { LG_ARRIVES, LG_SONIC, LG_LEAVES } lg_role;

/* A node at which one wave, counted from the slowest, changes its heading. It arrives from both
 * sides at a shock, from neither at a control, and from one at a shock that is sonic on the other.
 */
typedef struct {
  int node, wave;
  lg_role roles[2]; /* by lg_side */
  bool moves;       /* its place is an unknown */
  bool at_capacity; /* the wave stands still from here to the next turn */
} lg_turn;

static inline bool lg_is_shock(const lg_turn *turn) {
  return turn->roles[LG_LEFT] == LG_ARRIVES || turn->roles[LG_RIGHT] == LG_ARRIVES;
}

typedef struct {
  lg_model model;
  lg_function *ends[2];   /* the state outside, by lg_side; NULL for outflow */
  lg_function *primitive; /* of x alone: its weak derivative is part of S. May be NULL. */
  const lg_point_source *point_sources; /* in order of x */
  int point_source_count;

  lg_flux_kind flux_kind, end_flux_kind;
  lg_function *user_flux;
  /* An outflow end where a wave comes in acts as a free overfall, until the wave turns round. */
  bool drain;
  /* In time there is no Jacobian, and an end without a function may have a state beyond it. */
  bool is_unsteady;
  const double *beyond[2];
  lg_flux_kind beyond_flux_kind;
  const lg_turn *turns; /* in order of x */
  int turn_count;
} lg_law;

static inline lg_side lg_other_side(lg_side side) { return side == LG_LEFT ? LG_RIGHT : LG_LEFT; }

#endif
