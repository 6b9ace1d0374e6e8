/* The flux through a node where F jumps in x, or where a point source s sits.
 *
 * For a scalar law there is a state v on the node that balances the two sides' Godunov fluxes,
 *
 *   G_left(ul, v) + s = G_right(v, ur),
 *
 * which is the limit of vanishing viscosity. The left side falls with v and the right side rises.
 * A system splits [F] - s among its waves, as Roe's flux does. */
#include "conservation/interface.h"

#include "base/numeric.h"
#include "base/root.h"
#include "conservation/fluxes.h"

#include <string.h>

typedef struct {
  const lg_faces *faces;
  const double *x;
  double u[2], source;
  double records[2][4 + LG_LAW_PARAMETERS];
} balance;

static lg_status imbalance(void *context, double v, double *value) {
  balance *self = context;
  for (int side = 0; side < 2; side++) {
    lg_faces_set(self->faces, LG_LEFT, side, self->x[side], side == LG_LEFT ? &self->u[0] : &v);
    lg_faces_set(self->faces, LG_RIGHT, side, self->x[side], side == LG_LEFT ? &v : &self->u[1]);
  }
  LG_TRY(lg_faces_evaluate(self->faces, LG_GODUNOV, 2, self->faces->records));
  for (int side = 0; side < 2; side++)
    memcpy(self->records[side], self->faces->records + side * self->faces->width,
           self->faces->width * sizeof(double));
  *value = self->records[LG_RIGHT][0] - self->source - self->records[LG_LEFT][0];
  return LG_OK;
}

/* LG_BAD_STATE if no state balances the sides. */
static lg_status find_balance(balance *self) {
  double a = (self->u[0] + self->u[1]) / 2, fa = 0, fb = 0;
  double step = lg_max(fabs(self->u[1] - self->u[0]), self->faces->flux->typical[0] / 16) / 2;
  LG_TRY(imbalance(self, a, &fa));
  for (int tries = 0; tries < 40 && fa != 0; tries++) {
    const double b = fa > 0 ? a - step : a + step;
    const lg_status status = imbalance(self, b, &fb);
    step *= status == LG_OK ? 2 : 0.25;
    if (status == LG_BAD_STATE) continue;
    LG_TRY(status);
    if ((fa > 0) != (fb > 0)) return lg_find_root(imbalance, self, a, fa, b, fb, &a);
    a = b;
    fa = fb;
  }
  return fa == 0 ? LG_OK : LG_BAD_STATE;
}

/* Weighting each side by the other's slope in v cancels v from the value and the derivatives. */
static lg_status scalar_interface(const lg_faces *faces, const double x[2], double ul, double ur,
                                  lg_face_source *source, double *record) {
  lg_faces with_slopes = *faces;
  with_slopes.with_jacobian = true;
  balance self = {&with_slopes, x, {ul, ur}, source->strength[0], {{0}}};
  LG_TRY(find_balance(&self));
  double *left = self.records[LG_LEFT], *right = self.records[LG_RIGHT];
  const double share = right[1] > left[2] ? right[1] / (right[1] - left[2]) : 0.5;
  right[0] -= self.source;
  source->effect[0][0] -= 1 - share;
  left[2] = right[1] = 0;
  for (int i = 0; i < faces->width; i++) record[i] = share * left[i] + (1 - share) * right[i];
  return LG_OK;
}

lg_status lg_interface_flux(const lg_faces *faces, const double x[2], double u[2][LG_MAX_WAVES],
                            lg_face_source *source, double *record) {
  if (faces->components == 1) {
    const lg_status status = scalar_interface(faces, x, u[0][0], u[1][0], source, record);
    if (status != LG_BAD_STATE) return status;
  }
  for (int side = 0; side < 2; side++) lg_faces_set(faces, side, 0, x[side], u[side]);
  for (int side = 0; side <= LG_MEAN; side++)
    LG_TRY(lg_faces_sample(faces, side, 1 + faces->with_jacobian, 1));
  return lg_roe_flux(faces, 0, source, record);
}
