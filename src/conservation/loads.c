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
  double near[LG_MAX_COMPONENTS], far[LG_MAX_COMPONENTS];
  LG_TRY(primitive_at(law->primitive, x, limit));
  if (node == (side == LG_LEFT ? 0 : field->cells)) return LG_OK;
  LG_TRY(primitive_at(law->primitive, x + step, near));
  LG_TRY(primitive_at(law->primitive, x + 1024 * step, far));
  for (int c = 0; c < field->components; c++)
    if (fabs(near[c] - limit[c]) > fabs(far[c] - near[c]) + 1e-13 * fabs(limit[c]))
      limit[c] = near[c];
  return LG_OK;
}

static lg_status primitive_load(const lg_law *law, const lg_field *field, int cell, double *load) {
  const int degree = field->degrees[cell], m = field->components;
  const lg_curve curve = {m, primitive_at, law->primitive};
  const lg_accuracy accuracy = {.points = degree / 2 + 12, .relative = 2e-15};
  double left[LG_MAX_COMPONENTS], right[LG_MAX_COMPONENTS], means[LG_MAX_COMPONENTS * LG_MAX_MODES];
  LG_TRY(one_sided(law, field, cell, LG_RIGHT, left));
  LG_TRY(one_sided(law, field, cell + 1, LG_LEFT, right));
  if (degree > 0)
    LG_TRY(lg_moments(&curve, field->nodes[cell], field->nodes[cell + 1], degree, accuracy, means));
  for (int c = 0; c < m; c++)
    for (int i = 0; i <= degree; i++, load++) {
      *load = right[c] - (i % 2 ? -left[c] : left[c]);
      for (int k = i - 1; k >= 0; k -= 2) *load -= 2 * (2 * k + 1) * means[c * (degree + 1) + k];
    }
  return LG_OK;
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

lg_status lg_node_load(const lg_law *law, const lg_field *field, int node, double *load) {
  double limits[2][LG_MAX_COMPONENTS] = {{0}};
  for (int side = 0; law->primitive && side < 2; side++)
    LG_TRY(one_sided(law, field, node, side, limits[side]));
  for (int c = 0; c < field->components; c++) load[c] = limits[LG_RIGHT][c] - limits[LG_LEFT][c];
  for (int i = 0; i < law->point_source_count; i++)
    for (int c = 0; lg_is_on_node(field, node, law->point_sources[i].at) && c < field->components;
         c++)
      load[c] += law->point_sources[i].strength[c];
  return LG_OK;
}
