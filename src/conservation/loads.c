/* ∫ G' P_i = [G P_i] - ∫ G P_i', with G taken from inside the cell at its ends. */
#include "conservation/loads.h"

#include "base/numeric.h"
#include "line/moments.h"

#include <string.h>

bool lg_is_on_node(const lg_field *field, int node, double x) {
  return fabs(x - field->nodes[node]) <= lg_nudge(x, lg_field_length(field)) / 2;
}

static lg_status primitive_at(void *context, double x, double *values) {
  return lg_function_point(context, 0, &x, values);
}

/* The limit of G at a node from one side. A jump keeps its size as the distance grows; an infinite
 * slope does not, and then the value on the node is the better one. */
static lg_status one_sided(const lg_law *law, const lg_field *field, int node, lg_side side,
                           double *limit) {
  const double x = field->nodes[node],
               step = (2.0 * side - 1) * lg_nudge(x, lg_field_length(field));
  double near[LG_MAX_WAVES], far[LG_MAX_WAVES];
  LG_TRY(primitive_at(law->primitive, x, limit));
  if (node == (side == LG_LEFT ? 0 : field->cells)) return LG_OK;
  LG_TRY(primitive_at(law->primitive, x + step, near));
  LG_TRY(primitive_at(law->primitive, x + 1024 * step, far));
  for (int c = 0; c < field->components; c++)
    if (fabs(near[c] - limit[c]) > fabs(far[c] - near[c]) + 1e-13 * fabs(limit[c]))
      limit[c] = near[c];
  return LG_OK;
}

/* G in one cell as a function of xi; or, for an end, how G changes as that end moves. */
typedef struct {
  const lg_law *law;
  const lg_field *field;
  int cell;
  lg_side end;
} cell_primitive;

static lg_status primitive_in_cell(void *context, double xi, double *values) {
  const cell_primitive *self = context;
  return primitive_at(self->law->primitive, lg_field_x(self->field, self->cell, xi), values);
}

static lg_status motion_in_cell(void *context, double xi, double *values) {
  const cell_primitive *self = context;
  const int m = self->field->components;
  const double x = lg_field_x(self->field, self->cell, xi);
  const double fraction = lg_bend_fraction(self->field->bends[self->cell], xi);
  const double share = self->end == LG_RIGHT ? fraction : 1 - fraction;
  double rows[2 * LG_MAX_WAVES] = {0};
  if (share > 0) LG_TRY(lg_function_point(self->law->primitive, 1, &x, rows));
  for (int c = 0; c < m; c++) values[c] = share * rows[m + c];
  return LG_OK;
}

/* For a curve G on [a, b], which stands for the cell, with the given values at its ends. */
static lg_status by_parts(const lg_curve *curve, double a, double b, int degree, double accuracy,
                          double ends[2][LG_MAX_WAVES], double *load) {
  double means[LG_MAX_WAVES * LG_MAX_MODES];
  if (degree > 0)
    LG_TRY(lg_moments(curve, a, b, degree,
                      (lg_accuracy){.points = degree / 2 + 12, .relative = accuracy}, means));
  for (int c = 0; c < curve->outputs; c++)
    for (int i = 0; i <= degree; i++, load++) {
      *load = ends[LG_RIGHT][c] - (i % 2 ? -1 : 1) * ends[LG_LEFT][c];
      for (int k = i - 1; k >= 0; k -= 2) *load -= 2 * (2 * k + 1) * means[c * (degree + 1) + k];
    }
  return LG_OK;
}

static lg_status primitive_load(const lg_law *law, const lg_field *field, int cell, double *load) {
  const int degree = field->degrees[cell], m = field->components;
  cell_primitive context = {.law = law, .field = field, .cell = cell};
  double ends[2][LG_MAX_WAVES];
  LG_TRY(one_sided(law, field, cell, LG_RIGHT, ends[LG_LEFT]));
  LG_TRY(one_sided(law, field, cell + 1, LG_LEFT, ends[LG_RIGHT]));
  if (field->bends[cell] != 0)
    return by_parts(&(lg_curve){m, primitive_in_cell, &context}, -1, 1, degree, 2e-15, ends, load);
  return by_parts(&(lg_curve){m, primitive_at, law->primitive}, field->nodes[cell],
                  field->nodes[cell + 1], degree, 2e-15, ends, load);
}

lg_status lg_load_slopes(const lg_law *law, const lg_field *field, int cell, lg_side end,
                         double *slopes) {
  cell_primitive context = {law, field, cell, end};
  double ends[2][LG_MAX_WAVES] = {{0}};
  LG_TRY(motion_in_cell(&context, 2.0 * end - 1, ends[end]));
  return by_parts(&(lg_curve){field->components, motion_in_cell, &context}, -1, 1,
                  field->degrees[cell], 1e-10, ends, slopes);
}

lg_status lg_cell_loads(const lg_law *law, const lg_field *field, double *loads) {
  memset(loads, 0, lg_field_size(field) * sizeof(double));
  for (int cell = 0; law->primitive && cell < field->cells; cell++)
    LG_TRY(primitive_load(law, field, cell, loads + field->first[cell]));
  for (int i = 0; i < law->point_source_count; i++) {
    const lg_point_source *source = &law->point_sources[i];
    const int cell = lg_field_locate(field, source->at, LG_RIGHT), modes = field->degrees[cell] + 1;
    if (lg_is_on_node(field, cell, source->at) || lg_is_on_node(field, cell + 1, source->at))
      continue;
    double basis[LG_MAX_MODES];
    lg_legendre(modes - 1, lg_field_xi(field, cell, source->at), basis, NULL);
    for (int j = 0; j < modes * field->components; j++)
      loads[field->first[cell] + j] += source->strength[j / modes] * basis[j % modes];
  }
  return LG_OK;
}

const lg_point_source *lg_point_source_from(const lg_law *law, double x) {
  const lg_point_source *first = law->point_sources;
  for (int count = law->point_source_count; count > 0;) {
    const int half = count / 2;
    const bool is_before = first[half].at < x;
    first += is_before ? half + 1 : 0;
    count = is_before ? count - half - 1 : half;
  }
  return first;
}

lg_status lg_node_load(const lg_law *law, const lg_field *field, int node, double *load,
                       lg_function **strength) {
  const double x = field->nodes[node], nudge = lg_nudge(x, lg_field_length(field));
  const lg_point_source *end = lg_point_source_from(law, x + nudge);
  double limits[2][LG_MAX_WAVES] = {{0}};
  for (int side = 0; law->primitive && side < 2; side++)
    LG_TRY(one_sided(law, field, node, side, limits[side]));
  for (int c = 0; c < field->components; c++) load[c] = limits[LG_RIGHT][c] - limits[LG_LEFT][c];
  *strength = NULL;
  for (const lg_point_source *s = lg_point_source_from(law, x - nudge); s < end; s++) {
    if (!lg_is_on_node(field, node, s->at)) continue;
    for (int c = 0; c < field->components; c++) load[c] += s->strength[c];
    if (s->function) *strength = s->function;
  }
  return LG_OK;
}

lg_status lg_strength_at(const lg_law *law, lg_function *strength, double x, const double *left,
                         const double *right, const double *parameters, double *rows) {
  const int m = law->model.components;
  double point[1 + LG_LAW_VARIABLES];
  lg_fill_point(&law->model, x, right, parameters, point + m);
  point[0] = x;
  memcpy(point + 1, left, m * sizeof(double));
  return lg_function_point(strength, 1, point, rows);
}

/* A jump keeps its size as the distance grows, where a slope would not. */
lg_status lg_jumps_at(lg_function *f, const double *point, double nudge, bool *jumps) {
  static const double offsets[] = {-1, 1, -64, 64};
  double moved[1 + LG_LAW_VARIABLES], values[4][LG_MAX_WAVES];
  memcpy(moved, point, (1 + lg_function_arguments(f)) * sizeof(double));
  for (int i = 0; i < 4; i++) {
    moved[0] = point[0] + offsets[i] * nudge;
    const lg_status status = lg_function_point(f, 0, moved, values[i]);
    *jumps = status == LG_BAD_STATE;
    if (status != LG_OK) return *jumps ? LG_OK : status;
  }
  for (int c = 0; c < f->outputs; c++)
    *jumps = *jumps || fabs(values[1][c] - values[0][c]) >
                           1e-13 * fabs(values[0][c]) + fabs(values[3][c] - values[2][c]) / 4;
  return LG_OK;
}
