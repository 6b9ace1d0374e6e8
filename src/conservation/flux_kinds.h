/* The numerical fluxes. */
#ifndef LUGAL_CONSERVATION_FLUX_KINDS_H
#define LUGAL_CONSERVATION_FLUX_KINDS_H

#include "conservation/faces.h"

/* A jump in the flux that a face supplies, and the derivatives of the flux on its left by it. */
typedef struct {
  double strength[LG_MAX_WAVES];
  double effect[LG_MAX_WAVES][LG_MAX_WAVES];
} lg_face_source;

/* Sets the records of sampled faces. */
lg_status lg_scalar_fluxes(const lg_faces *faces, lg_flux_kind kind, int count, double *records);

/* Each fills the zeroed record of one sampled face. With a source, which may be NULL, Roe's record
 * is the flux on the left, and it adds to the source's `effect`. */
lg_status lg_two_speed_flux(const lg_faces *faces, lg_flux_kind kind, int face, double *record);
lg_status lg_roe_flux(const lg_faces *faces, int face, lg_face_source *source, double *record);

/* In time, bounds on the speeds inside a large scalar jump across which F is not convex; else
 * zeros. The speeds on its two sides would let such a jump stand where it should fan out. */
lg_status lg_inner_speeds(const lg_faces *faces, int face, double speeds[2]);

/* What the cells on each side of a tracked shock see, and the shock's speed as a one-row record. */
lg_status lg_shock_fluxes(const lg_faces *faces, int wave, double *const records[2], double *speed,
                          double *speed_magnitude);

#endif
