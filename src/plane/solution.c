#include "plane/solution.h"

#include "base/numeric.h"
#include "base/process.h"
#include "io/vtu.h"

void lg_plane_combine(const lg_plane_solution *s, int corner, lg_point point, const double *basis,
                      double values[3]) {
  const int modes = lg_plane_modes(s->degree), flux_modes = lg_plane_modes(s->flux_degree);
  const int cell = s->cell_of[corner];
  double powers[LG_MAX_FLUX_MODES] = {0};
  lg_frame_basis(&s->frames[cell], s->flux_degree, point, powers);
  values[0] = lg_dot(s->u + corner / 3 * modes, basis, modes);
  for (int d = 0; d < 2; d++)
    values[1 + d] = lg_dot(s->q + (size_t)(2 * cell + d) * flux_modes, powers, flux_modes);
}

void lg_plane_values(const lg_plane_solution *s, int triangle, const double place[3],
                     double values[3]) {
  double basis[LG_MAX_PLANE_MODES];
  int nearest = place[1] > place[0];
  if (place[2] > place[nearest]) nearest = 2;
  lg_triangle_basis(place, basis, NULL);
  lg_plane_combine(s, 3 * triangle + nearest, lg_mesh_point(s->mesh, triangle, place), basis,
                   values);
}

/* Peaks lie on the edges, which Gauss points miss: adds a point just inside the corner, and one
 * just inside the middle of a side. */
static void add_edge_points(int corner, lg_rule *rule) {
  for (int i = 0; i < 2; i++, rule->count++) {
    double *place = rule->places[rule->count];
    place[(corner + 1) % 3] = i == 0 ? 1e-12 : 0.5 - 2e-12;
    place[(corner + 2) % 3] = 1e-12;
    place[corner] = 1 - place[(corner + 1) % 3] - place[(corner + 2) % 3];
    lg_triangle_basis(place, rule->values[rule->count], NULL);
  }
}

lg_status lg_plane_reduce(const lg_plane_solution *s, lg_plane_integrand *integrand, void *context,
                          bool peak, double *result) {
  lg_rule rules[3];
  for (int corner = 0; corner < 3; corner++) {
    lg_corner_rule(s->degree + 3, corner, &rules[corner]);
    if (peak) add_edge_points(corner, &rules[corner]);
  }
  *result = 0;
  for (int corner = 0; corner < 3 * s->mesh->count; corner++) {
    const lg_rule *rule = &rules[corner % 3];
    double sum = 0;
    LG_TRY(lg_check_interrupt());
    for (int q = 0; q < rule->count; q++) {
      const lg_point point = lg_mesh_point(s->mesh, corner / 3, rule->places[q]);
      double values[3], value = 0;
      lg_plane_combine(s, corner, point, rule->values[q], values);
      LG_TRY(integrand(context, point, values, &value));
      sum = peak ? lg_max(sum, value) : sum + rule->weights[q] * value;
    }
    *result = peak ? lg_max(*result, sum) : *result + sum * lg_mesh_area(s->mesh, corner / 3);
  }
  return LG_OK;
}

double lg_plane_imbalance(const lg_plane_solution *s) {
  double worst = 0, size = lg_max(DBL_MIN, s->least_flow);
  for (int t = 0; t < s->mesh->count; t++) {
    const double *out = s->outflow + 3 * t;
    worst = lg_max(worst, fabs(out[0] + out[1] + out[2] + s->supply[t]));
    size = lg_max(size, fabs(out[0]) + fabs(out[1]) + fabs(out[2]) + fabs(s->supply[t]));
  }
  return worst / size;
}

static void describe_point(const void *context, int triangle, const double place[3],
                           lg_vtu_point *point) {
  const lg_plane_solution *s = context;
  point->position = lg_mesh_point(s->mesh, triangle, place);
  lg_plane_values(s, triangle, place, point->values);
}

lg_status lg_plane_save_vtu(const lg_plane_solution *s, const char *path) {
  lg_arena scratch = {0};
  int *regions = LG_TAKE(&scratch, s->mesh->count, int);
  lg_status status = lg_arena_status(&scratch);
  for (int i = s->mesh->region_count - 1; regions && i >= 0; i--)
    regions[s->mesh->regions[i].item] = s->mesh->regions[i].group;
  const lg_vtu_field field = {s->mesh->count, lg_imax(1, s->degree), regions, describe_point, s};
  if (status == LG_OK) status = lg_write_vtu(path, &field);
  lg_arena_free(&scratch);
  return status;
}
