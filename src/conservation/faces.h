/* Numerical fluxes F*(x, ul, ur) and their derivatives, for batches of faces.
 *
 * The result for a face is a record with one row for each component:
 *
 *   value | by ul (components) | by ur (components) | by the unknown parameters */
#ifndef LUGAL_CONSERVATION_FACES_H
#define LUGAL_CONSERVATION_FACES_H

#include "conservation/law.h"
#include "conservation/waves.h"

enum { LG_MEAN = 2 }; /* beside LG_LEFT and LG_RIGHT: the state half way between */

typedef struct {
  lg_function *flux, *user_flux;
  int components, parameters;
  int width;                   /* of a record's row */
  double *inputs[3], *rows[3]; /* batches of the flux, by side */
  double *user_inputs, *user_rows;
  double *records; /* of a batch */
  const double *parameter_values;
  double range; /* of a scalar u over the domain: what a large jump is */
  bool with_jacobian;
} lg_faces;

lg_status lg_faces_init(lg_faces *faces, lg_function *flux, lg_function *user_flux,
                        lg_arena *arena);

static inline int lg_record_size(const lg_faces *faces) { return faces->components * faces->width; }

/* The column of a record that holds the derivative by a variable of the flux on one side. */
static inline int lg_record_column(const lg_faces *faces, lg_side side, int variable) {
  return 1 + variable + (side == LG_RIGHT || variable >= faces->components) * faces->components;
}

static inline lg_jet lg_faces_jet(const lg_faces *faces, int side, int face) {
  return (lg_jet){faces->flux, faces->inputs[side] + face, faces->rows[side] + face};
}

/* Sets x and u on one side of a face of the batch. */
static inline void lg_faces_set(const lg_faces *faces, lg_side side, int face, double x,
                                const double *u) {
  faces->inputs[side][face] = x;
  for (int c = 0; c < faces->components; c++) faces->inputs[side][(1 + c) * LG_BATCH + face] = u[c];
}

/* Evaluates the flux on one side, or at the mean, of the faces that have been set. */
lg_status lg_faces_sample(const lg_faces *faces, int side, int order, int count);

/* Fills `count` records for the faces that have been set. */
lg_status lg_faces_evaluate(const lg_faces *faces, lg_flux_kind kind, int count, double *records);

/* record += factor * (the flux on one side, with its derivatives) */
void lg_record_add_flux(const lg_faces *faces, lg_side side, int face, double factor,
                        double *record);

/* Each fills the zeroed record of one sampled face. `source`, or NULL, is a jump in the flux that
 * the face supplies; Roe's record is then the flux on its left. */
lg_status lg_scalar_flux(const lg_faces *faces, lg_flux_kind kind, int face, double *record);
lg_status lg_two_speed_flux(const lg_faces *faces, lg_flux_kind kind, int face, double *record);
lg_status lg_roe_flux(const lg_faces *faces, int face, const double *source, double *record);

/* What the cells on each side of a tracked shock see, and the shock's speed as a one-row record. */
lg_status lg_shock_fluxes(const lg_faces *faces, int wave, double *const records[2], double *speed,
                          double *speed_magnitude);

#endif
