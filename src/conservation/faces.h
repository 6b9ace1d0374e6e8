/* Batches of faces, at which numerical fluxes F*(x, ul, ur) and their derivatives are wanted.
 *
 * The result for a face is a record with one row for each component:
 *
 *   value | by ul (components) | by ur (components) | by the unknown parameters | by x
 *
 * The last column is there if the flux varies x, and then counts among the parameters. */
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
  bool with_jacobian, is_unsteady;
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

/* The user's numerical flux at the faces that have been set. */
lg_status lg_user_fluxes(const lg_faces *faces, int count, double *records);

/* record += factor * (the flux on one side, with its derivatives) */
void lg_record_add_flux(const lg_faces *faces, lg_side side, int face, double factor,
                        double *record);

#endif
