#include "conservation/fluxes.h"

#include <string.h>

lg_status lg_faces_evaluate(const lg_faces *faces, lg_flux_kind kind, int count, double *records) {
  if (kind == LG_USER_FLUX) return lg_user_fluxes(faces, count, records);
  const bool scalar = kind == LG_ENGQUIST_OSHER || kind == LG_GODUNOV;
  const int order = faces->with_jacobian && !scalar ? 2 : 1, size = lg_record_size(faces);
  LG_TRY(lg_faces_sample(faces, LG_LEFT, order, count));
  LG_TRY(lg_faces_sample(faces, LG_RIGHT, order, count));
  if (scalar) return lg_scalar_fluxes(faces, kind, count, records);
  if (kind == LG_ROE) LG_TRY(lg_faces_sample(faces, LG_MEAN, order, count));
  memset(records, 0, sizeof(double) * count * size);
  for (int face = 0; face < count; face++, records += size) {
    if (kind == LG_ROE)
      LG_TRY(lg_roe_flux(faces, face, NULL, records));
    else
      LG_TRY(lg_two_speed_flux(faces, kind, face, records));
  }
  return LG_OK;
}
