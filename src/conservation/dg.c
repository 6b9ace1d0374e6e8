#include "conservation/dg.h"

#include "base/numeric.h"
#include "base/parts.h"
#include "conservation/assemble.h"
#include "conservation/loads.h"
#include "conservation/tracking.h"
#include "linalg/vector.h"

#include <string.h>

/* How far a walk along the nodes has come in the law's lists. */
typedef struct {
  int breakpoint, turn;
} cursor;

/* Inside a stretch at capacity every node is a control. */
static const lg_turn *turn_at(lg_dg *dg, int node, cursor *next) {
  const lg_law *law = dg->law;
  if (next->turn < law->turn_count && law->turns[next->turn].node == node)
    return &law->turns[next->turn++];
  if (next->turn == 0 || !law->turns[next->turn - 1].at_capacity) return NULL;
  lg_turn *control = LG_TAKE(&dg->arena, 1, lg_turn);
  if (control)
    *control = (lg_turn){
        .node = node, .wave = law->turns[next->turn - 1].wave, .roles = {LG_SONIC, LG_SONIC}};
  return control;
}

/* Describes the node in *junction. *wanted says whether it is a junction at all. */
static lg_status describe_node(lg_dg *dg, int node, cursor *next, lg_junction *junction,
                               bool *wanted) {
  const lg_law *law = dg->law;
  const lg_field *field = &dg->state.field;
  *wanted = node == 0 || node == field->cells;
  for (; next->breakpoint < law->model.breakpoint_count; next->breakpoint++) {
    const double x = law->model.breakpoints[next->breakpoint];
    if (lg_is_on_node(field, node, x))
      *wanted = true;
    else if (x > field->nodes[node])
      break;
  }
  junction->node = node;
  junction->turn = turn_at(dg, node, next);
  if (law->primitive || law->point_source_count > 0)
    LG_TRY(lg_node_load(law, field, node, junction->source, &junction->strength));
  *wanted = *wanted || junction->turn || junction->strength;
  for (int c = 0; c < field->components; c++) *wanted = *wanted || junction->source[c] != 0;
  return LG_OK;
}

/* Counts the junctions; once there is `room` for their numbers, fills them in. */
static lg_status list_junctions(lg_dg *dg, double *room) {
  const int m = dg->faces.components, record = lg_record_size(&dg->faces);
  double source[LG_MAX_WAVES] = {0};
  cursor next = {0};
  dg->junction_count = 0;
  const lg_law *law = dg->law;
  const int cells = dg->state.field.cells;
  const bool has_only_ends = !law->primitive && law->point_source_count == 0 &&
                             law->turn_count == 0 && law->model.breakpoint_count == 0;
  for (int node = 0; node <= cells; node += has_only_ends ? cells : 1) {
    lg_junction junction = {.source = source};
    bool wanted = false;
    LG_TRY(describe_node(dg, node, &next, &junction, &wanted));
    dg->junction_count += wanted;
    if (!wanted || !room) continue;
    junction.source = memcpy(room, source, m * sizeof(double));
    for (int side = 0; side < 2; side++) junction.records[side] = room + m + side * record;
    junction.place = room + m + 2 * record;
    room = junction.place + dg->faces.width;
    dg->junctions[dg->junction_count - 1] = junction;
  }
  return lg_arena_status(&dg->arena);
}

static lg_status make_junctions(lg_dg *dg) {
  const size_t each = dg->faces.components + 2 * lg_record_size(&dg->faces) + dg->faces.width;
  LG_TRY(list_junctions(dg, NULL));
  dg->junctions = LG_TAKE(&dg->arena, dg->junction_count, lg_junction);
  double *room = LG_TAKE(&dg->arena, each * dg->junction_count, double);
  LG_TRY(lg_arena_status(&dg->arena));
  return list_junctions(dg, room);
}

static void vary_x(const lg_law *law, const lg_pieces *pieces) {
  lg_function *const functions[] = {law->model.flux, law->model.source, law->user_flux,
                                    law->primitive};
  for (int i = 0; i < 4; i++) lg_function_vary_x(functions[i], pieces);
  for (int j = 0; j < law->model.parameters; j++)
    lg_function_vary_x(law->model.constraints[j].function, pieces);
}

static lg_status label_unknowns(lg_dg *dg) {
  const lg_field *field = &dg->state.field;
  dg->group_of = lg_arena_take_raw(&dg->arena, dg->inner + dg->matrix.border, sizeof(short));
  LG_TRY(lg_arena_status(&dg->arena));
  memset(dg->group_of, -1, (dg->inner + dg->matrix.border) * sizeof(short));
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0, i = field->first[cell]; c < field->components; c++)
      for (int k = 0; k <= field->degrees[cell]; k++) dg->group_of[i++] = (short)c;
  for (int j = 0; j < dg->matrix.border; j++)
    dg->group_of[dg->inner + j] = (short)(field->components + j);
  return LG_OK;
}

static lg_status make_jacobian(lg_dg *dg) {
  const lg_field *field = &dg->state.field;
  const int border = dg->law->model.parameters;
  LG_TRY(lg_blocks_init(&dg->matrix, field->cells, field->first, border, &dg->arena));
  for (int j = 0; j < border; j++) dg->volume.gradients[j] = lg_blocks_border_row(&dg->matrix, j);
  dg->edges = (lg_edges){.blocks = &dg->matrix, .field = field};
  LG_TRY(lg_edges_init(&dg->edges, &dg->arena));
  return label_unknowns(dg);
}

lg_status lg_dg_init(lg_dg *dg, const lg_law *law, const lg_field *field) {
  const lg_model *model = &law->model;
  *dg = (lg_dg){.law = law, .state.field = *field, .rest_nodes = field->nodes};
  lg_arena *arena = &dg->arena;
  for (int t = 0; t < law->turn_count; t++) dg->nodes_move = dg->nodes_move || law->turns[t].moves;
  dg->state.has_places = dg->nodes_move;
  if (dg->nodes_move)
    vary_x(law, &(lg_pieces){field->nodes[0], field->nodes[field->cells], model->breakpoints,
                             model->breakpoint_count});
  LG_TRY(lg_volume_init(&dg->volume, model, field, false, dg->nodes_move, arena));
  LG_TRY(lg_faces_init(&dg->faces, model->flux, law->user_flux, arena));
  LG_TRY(make_junctions(dg));
  if (dg->nodes_move) LG_TRY(lg_dg_lay_out_blocks(dg));
  dg->inner = lg_field_size(&dg->state.field);
  dg->faces.is_unsteady = law->is_unsteady;
  if (!law->is_unsteady) LG_TRY(make_jacobian(dg));
  if (!law->primitive && law->point_source_count == 0) return LG_OK;
  dg->loads = LG_TAKE(arena, dg->inner, double);
  LG_TRY(lg_arena_status(arena));
  return lg_cell_loads(law, &dg->state.field, dg->loads);
}

void lg_dg_free(lg_dg *dg) {
  vary_x(dg->law, NULL);
  lg_arena_free(&dg->arena);
}

/* Points the state at z, which is only read. */
static void view(lg_dg *dg, const double *z) {
  dg->state.field.coefficients = (double *)z;
  dg->state.parameters = z + dg->inner;
}

void lg_dg_pack(const lg_dg *dg, const lg_field *field, const double *parameters, double *z) {
  if (!dg->nodes_move) lg_copy(field->coefficients, z, dg->inner);
  for (int cell = 0, at = 0; dg->nodes_move && cell < field->cells; cell++) {
    for (int i = field->first[cell]; i < field->first[cell + 1]; i++)
      z[at++] = field->coefficients[i];
    if (lg_dg_node_index(dg, cell + 1) >= 0) z[at++] = field->nodes[cell + 1];
  }
  for (int j = 0; j < dg->matrix.border; j++) z[dg->inner + j] = parameters[j];
}

void lg_dg_unpack(const lg_dg *dg, const double *z, lg_field *field, double *nodes,
                  double *parameters) {
  if (!dg->nodes_move) lg_copy(z, field->coefficients, dg->inner);
  for (int cell = 0, at = 0; dg->nodes_move && cell < field->cells; cell++) {
    for (int i = field->first[cell]; i < field->first[cell + 1]; i++)
      field->coefficients[i] = z[at++];
    if (lg_dg_node_index(dg, cell + 1) < 0) continue;
    if (nodes) nodes[cell + 1] = z[at];
    at++;
  }
  for (int j = 0; j < dg->matrix.border; j++) parameters[j] = z[dg->inner + j];
}

bool lg_dg_has_mesh(lg_dg *dg, const double *z) {
  view(dg, z);
  return lg_dg_place_nodes(dg) == LG_OK;
}

static lg_status residual(void *self, const double *z, double *rows) {
  view(self, z);
  LG_TRY(lg_dg_place_nodes(self));
  return lg_dg_assemble(self, rows, NULL);
}

typedef struct {
  const int *first;
  const double *rows;
} cell_rows;

static double largest_first_row(const void *context, int begin, int end) {
  const cell_rows *of = context;
  double largest = 0;
  for (int cell = begin; cell < end; cell++)
    largest = lg_max(largest, fabs(of->rows[of->first[cell]]));
  return largest;
}

static lg_status linearise(void *self, const double *z, double *rows, double *magnitude) {
  lg_dg *dg = self;
  view(dg, z);
  LG_TRY(lg_dg_place_nodes(dg));
  LG_TRY(lg_dg_assemble(dg, rows, magnitude));
  const double largest = lg_largest_of_parts(dg->matrix.count, largest_first_row,
                                             &(cell_rows){dg->matrix.first, rows});
  dg->residual_speed = largest / dg->scales.component[0];
  return LG_OK;
}

static lg_status linearise_and_sum(void *self, const double *z, const double *scale, double *rows,
                                   double *magnitude) {
  lg_dg *dg = self;
  dg->row_scale = scale;
  const lg_status status = linearise(dg, z, rows, magnitude);
  dg->row_scale = NULL;
  if (status == LG_OK) lg_blocks_sum_border(&dg->matrix, scale, magnitude);
  return status;
}

/* A node's place is measured against the stretch that it moves with, and its own rounding. */
static void scales(void *self, const double *z, double *scale) {
  lg_dg *dg = self;
  const lg_law *law = dg->law;
  const lg_field *field = &dg->state.field;
  const double *x = dg->rest_nodes;
  view(dg, z);
  lg_scales_update(&dg->scales, &law->model, &dg->state);
  lg_scales_share(&dg->scales, &law->model, law->user_flux);
  for (int end = 0; end < 2; end++) lg_scales_share(&dg->scales, &law->model, law->ends[end]);
  for (const lg_junction *j = dg->junctions; j + 1 < dg->junctions + dg->junction_count; j++) {
    lg_scales_share(&dg->scales, &law->model, j[1].strength);
    if (field->components == 1 && !law->model.relative && !dg->nodes_move) {
      const int count = field->first[j[1].node] - field->first[j[0].node];
      lg_fill(dg->scales.component[0], scale, count);
      scale += count;
      continue;
    }
    for (int cell = j[0].node; cell < j[1].node; cell++) {
      for (int c = 0; c < field->components; c++) {
        const double size = law->model.relative ? lg_scales_local(&dg->scales, field, cell, c)
                                                : dg->scales.component[c];
        for (int k = 0; k <= field->degrees[cell]; k++) *scale++ = size;
      }
      if (lg_dg_node_index(dg, cell + 1) >= 0)
        *scale++ = lg_max(x[j[1].node] - x[j[0].node], fabs(x[cell + 1]));
    }
  }
  for (int j = 0; j < dg->matrix.border; j++) *scale++ = dg->scales.parameter[j];
}

/* Each cell has its own unit of time: that in which the fastest wave crosses it. Of the nodes,
 * only shocks have inertia. */
static lg_status mass(void *self, const double *z, double *entries) {
  lg_dg *dg = self;
  const lg_field *field = &dg->state.field;
  double speed = 0;
  view(dg, z);
  LG_TRY(lg_survey_waves(dg->faces.flux, &dg->state, NULL, NULL, &speed));
  if (field->components == 1 || speed == 0) speed = lg_max(speed, dg->residual_speed);
  memset(entries, 0, (dg->inner + dg->matrix.border) * sizeof(double));
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0, i = field->first[cell]; c < field->components; c++)
      for (int k = 0; k <= field->degrees[cell]; k++) entries[i++] = speed / (2 * k + 1);
  for (int t = 0; t < dg->law->turn_count; t++) {
    const lg_turn *turn = &dg->law->turns[t];
    const double *x = field->nodes + turn->node;
    if (turn->moves && turn->roles[LG_LEFT] == LG_ARRIVES && turn->roles[LG_RIGHT] == LG_ARRIVES)
      entries[lg_dg_node_index(dg, turn->node)] = 2 * speed / (x[1] - x[-1]);
  }
  return LG_OK;
}

lg_system lg_dg_system(lg_dg *dg) {
  return (lg_system){.size = dg->inner + dg->matrix.border,
                     .first_control = dg->inner,
                     .controls = dg->matrix.border,
                     .groups = &dg->scales.groups,
                     .group_of = dg->group_of,
                     .is_one_group = dg->state.field.components == 1 && dg->matrix.border == 0 &&
                                     !dg->nodes_move,
                     .self = dg,
                     .residual = residual,
                     .linearise = linearise,
                     /* Turns change rows after their cells are done. */
                     .linearise_and_sum = dg->law->turn_count == 0 ? linearise_and_sum : NULL,
                     .scales = scales,
                     .mass = mass,
                     .jacobian = lg_edges_matrix(&dg->edges)};
}
