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
  double at, strength[LG_MAX_COMPONENTS];
} lg_point_source;

/* A node whose position is an unknown, and the wave (counted from the slowest) that jumps there. */
typedef struct {
  int node, wave;
} lg_tracked_shock;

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
  lg_tracked_shock shocks[LG_MAX_SHOCKS]; /* in order of x */
  int shock_count;
} lg_law;

#endif
