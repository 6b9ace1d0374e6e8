#include "conservation/dg.h"

#include "base/numeric.h"
#include "conservation/loads.h"

#include <string.h>

/* Describes the node in *junction. *wanted says whether it is a junction at all. */
static lg_status describe_node(const lg_law *law, const lg_field *field, int node, int *breakpoint,
                               int *shock, lg_junction *junction, bool *wanted) {
  const lg_model *model = &law->model;
  bool on_breakpoint = false;
  for (; *breakpoint < model->breakpoint_count; ++*breakpoint) {
    const double x = model->breakpoints[*breakpoint];
    if (lg_is_on_node(field, node, x))
      on_breakpoint = true;
    else if (x > field->nodes[node])
      break;
  }
  junction->node = node;
  junction->shock = *shock < law->shock_count && law->shocks[*shock].node == node ? (*shock)++ : -1;
  *wanted = on_breakpoint || junction->shock >= 0 || node == 0 || node == field->cells;
  if (!law->primitive && law->point_source_count == 0) return LG_OK;
  LG_TRY(lg_node_load(law, field, node, junction->source));
  for (int c = 0; c < field->components; c++) *wanted = *wanted || junction->source[c] != 0;
  return LG_OK;
}

/* Counts the junctions; once there is room for them, fills them in. */
static lg_status list_junctions(lg_dg *dg, const lg_field *field) {
  lg_junction junction = {0};
  dg->junction_count = 0;
  for (int node = 0, breakpoint = 0, shock = 0; node <= field->cells; node++) {
    bool wanted = false;
    LG_TRY(describe_node(dg->law, field, node, &breakpoint, &shock, &junction, &wanted));
    if (!wanted) continue;
    for (int side = 0; dg->junctions && side < 2; side++)
      junction.records[side] = LG_TAKE(&dg->arena, lg_record_size(&dg->faces), double);
    if (dg->junctions) dg->junctions[dg->junction_count] = junction;
    dg->junction_count++;
  }
  return lg_arena_status(&dg->arena);
}

lg_status lg_dg_init(lg_dg *dg, const lg_law *law, const lg_field *field) {
  *dg = (lg_dg){
      .law = law, .state.field = *field, .inner = lg_field_size(field), .rest_nodes = field->nodes};
  lg_arena *arena = &dg->arena;
  const int border = law->model.parameters + law->shock_count;
  LG_TRY(lg_volume_init(&dg->volume, &law->model, field, false, law->shock_count > 0, arena));
  LG_TRY(lg_faces_init(&dg->faces, law->model.flux, law->user_flux, arena));
  LG_TRY(lg_blocks_init(&dg->matrix, field->cells, field->first, border, arena));
  for (int j = 0; j < law->model.parameters; j++)
    dg->volume.gradients[j] = lg_blocks_border_row(&dg->matrix, j);
  LG_TRY(list_junctions(dg, field));
  dg->junctions = LG_TAKE(arena, dg->junction_count, lg_junction);
  LG_TRY(list_junctions(dg, field));
  if (law->shock_count > 0) {
    dg->state.field.nodes = LG_TAKE(arena, field->cells + 1, double);
    for (int side = 0; side < 2; side++)
      dg->shifted[side] = LG_TAKE(arena, dg->inner + border, double);
    LG_TRY(lg_arena_status(arena));
    memcpy(dg->state.field.nodes, field->nodes, (field->cells + 1) * sizeof(double));
  }
  if (!law->primitive && law->point_source_count == 0) return LG_OK;
  dg->loads = LG_TAKE(arena, dg->inner, double);
  LG_TRY(lg_arena_status(arena));
  return lg_cell_loads(law, field, dg->loads);
}

void lg_dg_free(lg_dg *dg) { lg_arena_free(&dg->arena); }

/* Points the state at z, which is only read. Returns the shocks' positions. */
static const double *view(lg_dg *dg, const double *z) {
  dg->state.field.coefficients = (double *)z;
  dg->state.parameters = z + dg->inner;
  return dg->state.parameters + dg->faces.parameters;
}

void lg_dg_pack(const lg_dg *dg, const lg_field *field, const double *parameters, double *z) {
  memcpy(z, field->coefficients, dg->inner * sizeof(double));
  z += dg->inner;
  for (int j = 0; j < dg->faces.parameters; j++) *z++ = parameters[j];
  for (int s = 0; s < dg->law->shock_count; s++) *z++ = field->nodes[dg->law->shocks[s].node];
}

void lg_dg_unpack(lg_dg *dg, const double *z, lg_field *field, double *parameters) {
  memcpy(field->coefficients, z, dg->inner * sizeof(double));
  memcpy(parameters, z + dg->inner, dg->faces.parameters * sizeof(double));
  if (dg->law->shock_count > 0 && lg_dg_place_shocks(dg, view(dg, z)) == LG_OK)
    memcpy(field->nodes, dg->state.field.nodes, (field->cells + 1) * sizeof(double));
}

static lg_status residual(void *self, const double *z, double *rows) {
  LG_TRY(lg_dg_place_shocks(self, view(self, z)));
  return lg_dg_assemble(self, rows, NULL);
}

static lg_status linearise(void *self, const double *z, double *rows, double *magnitude) {
  lg_dg *dg = self;
  const double *positions = view(dg, z);
  LG_TRY(lg_dg_place_shocks(dg, positions));
  LG_TRY(lg_dg_assemble(dg, rows, magnitude));
  dg->residual_speed = 0;
  for (int cell = 0; cell < dg->matrix.count; cell++)
    dg->residual_speed = lg_max(dg->residual_speed, fabs(rows[dg->matrix.first[cell]]));
  dg->residual_speed /= dg->scales.component[0];
  return lg_dg_shock_columns(dg, positions);
}

static void scales(void *self, const double *z, double *scale) {
  lg_dg *dg = self;
  const lg_law *law = dg->law;
  const lg_field *field = &dg->state.field;
  view(dg, z);
  lg_scales_update(&dg->scales, &law->model, &dg->state);
  lg_scales_share(&dg->scales, &law->model, law->user_flux);
  for (int end = 0; end < 2; end++) lg_scales_share(&dg->scales, &law->model, law->ends[end]);
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      for (int k = 0; k <= field->degrees[cell]; k++) *scale++ = dg->scales.component[c];
  for (int j = 0; j < dg->faces.parameters; j++) *scale++ = dg->scales.parameter[j];
  for (int s = 0; s < law->shock_count; s++) *scale++ = dg->scales.length;
}

/* Each cell has its own unit of time: that in which the fastest wave crosses it. */
static lg_status mass(void *self, const double *z, double *entries) {
  lg_dg *dg = self;
  const lg_field *field = &dg->state.field;
  lg_wave_survey survey;
  view(dg, z);
  LG_TRY(lg_survey_waves(dg->faces.flux, &dg->state, &survey));
  double speed = survey.fastest;
  if (field->components == 1 || speed == 0) speed = lg_max(speed, dg->residual_speed);
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      for (int k = 0; k <= field->degrees[cell]; k++) *entries++ = speed / (2 * k + 1);
  for (int j = 0; j < dg->faces.parameters; j++) *entries++ = 0;
  for (int s = 0; s < dg->law->shock_count; s++) {
    const int node = dg->law->shocks[s].node;
    *entries++ = 2 * speed / (field->nodes[node + 1] - field->nodes[node - 1]);
  }
  return LG_OK;
}

lg_system lg_dg_system(lg_dg *dg) {
  return (lg_system){.size = dg->inner + dg->matrix.border,
                     .first_control = dg->inner,
                     .controls = dg->faces.parameters,
                     .self = dg,
                     .residual = residual,
                     .linearise = linearise,
                     .scales = scales,
                     .mass = mass,
                     .jacobian = lg_blocks_matrix(&dg->matrix)};
}
