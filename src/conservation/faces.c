#include "conservation/faces.h"

#include <string.h>

lg_status lg_faces_init(lg_faces *faces, lg_function *flux, lg_function *user_flux,
                        lg_arena *arena) {
  const int m = flux->outputs;
  *faces = (lg_faces){.flux = flux,
                      .user_flux = user_flux,
                      .components = m,
                      .parameters = flux->variables - m,
                      .width = 1 + m + flux->variables};
  for (int side = 0; side <= LG_MEAN; side++) {
    faces->inputs[side] = LG_TAKE(arena, (1 + flux->variables) * LG_BATCH, double);
    faces->rows[side] = LG_TAKE_RAW(arena, lg_function_rows(flux, 2) * LG_BATCH);
  }
  if (user_flux) {
    faces->user_inputs = LG_TAKE(arena, faces->width * LG_BATCH, double);
    faces->user_rows = LG_TAKE(arena, lg_function_rows(user_flux, 1) * LG_BATCH, double);
  }
  faces->records = LG_TAKE(arena, lg_record_size(faces) * LG_BATCH, double);
  return lg_arena_status(arena);
}

static void fill_parameters(const lg_faces *faces, int count, double *columns) {
  for (int j = 0; j < faces->parameters - faces->flux->by_x; j++)
    for (int i = 0; i < count; i++) columns[j * LG_BATCH + i] = faces->parameter_values[j];
}

lg_status lg_faces_sample(const lg_faces *faces, int side, int order, int count) {
  double *inputs = faces->inputs[side];
  for (int v = 0; side == LG_MEAN && v <= faces->components; v++)
    for (int i = v * LG_BATCH; i < v * LG_BATCH + count; i++)
      inputs[i] = v == 0 ? faces->inputs[LG_LEFT][i]
                         : (faces->inputs[LG_LEFT][i] + faces->inputs[LG_RIGHT][i]) / 2;
  fill_parameters(faces, count, inputs + (1 + faces->components) * LG_BATCH);
  return lg_function_batch(faces->flux, order, count, inputs, NULL, faces->rows[side]);
}

void lg_record_add_flux(const lg_faces *faces, lg_side side, int face, double factor,
                        double *record) {
  const lg_jet jet = lg_faces_jet(faces, side, face);
  for (int c = 0; c < faces->components; c++, record += faces->width) {
    record[0] += factor * lg_jet_flux(jet, c);
    for (int v = 0; faces->with_jacobian && v < faces->flux->variables; v++)
      record[lg_record_column(faces, side, v)] += factor * lg_jet_slope(jet, c, v);
  }
}

lg_status lg_user_fluxes(const lg_faces *faces, int count, double *records) {
  const int m = faces->components;
  const lg_function *f = faces->user_flux;
  for (int v = 0; v <= 2 * m; v++) {
    const double *from = v <= m ? faces->inputs[LG_LEFT] + v * LG_BATCH
                                : faces->inputs[LG_RIGHT] + (v - m) * LG_BATCH;
    memcpy(faces->user_inputs + v * LG_BATCH, from, count * sizeof(double));
  }
  fill_parameters(faces, count, faces->user_inputs + (1 + 2 * m) * LG_BATCH);
  LG_TRY(lg_function_batch(faces->user_flux, faces->with_jacobian, count, faces->user_inputs, NULL,
                           faces->user_rows));
  for (int i = 0; i < count; i++)
    for (int c = 0; c < m; c++, records += faces->width) {
      records[0] = faces->user_rows[c * LG_BATCH + i];
      for (int v = 0; faces->with_jacobian && v < f->variables; v++)
        records[1 + v] = faces->user_rows[lg_slope_row(f, c, v) * LG_BATCH + i];
    }
  return LG_OK;
}
