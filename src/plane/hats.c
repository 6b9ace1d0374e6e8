/* The hats have no jumps, so the scheme's energy for them is that of the projected gradient. K has
 * the whole gradient instead: that errs on the safe side, and has a third of the entries. */
#include "plane/hats.h"

#include "base/numeric.h"

static double mean_kappa(const lg_ldg *ldg, int t) {
  const lg_rule *rule = &ldg->corner_rules[0];
  if (!ldg->problem->kappa_varies) return ldg->side_kappa[3 * t];
  double sum = 0;
  for (int i = 0; i < 3 * rule->count; i++)
    sum += rule->weights[i % rule->count] / ldg->resistivity[(size_t)3 * t * rule->count + i];
  return sum;
}

static void add_transfer(const lg_ldg *ldg, int side, double k[3][3]) {
  const lg_rule *rule = &ldg->side_rules[side % 3];
  const lg_point normal = lg_side_normal(ldg->mesh, side);
  for (int q = 0; q < rule->count; q++)
    for (int i = 0; i < 9; i++)
      k[i / 3][i % 3] += hypot(normal.x, normal.y) * rule->weights[q] *
                         lg_ldg_transfer(ldg, side, q) * rule->places[q][i / 3] *
                         rule->places[q][i % 3];
}

/* For one entry of a triangle's diagonal block. */
static void add_gain(const lg_hats *self, int i, int j, double gain, double k[3][3]) {
  for (int p = 0; p < 3; p++)
    for (int q = 0; q < 3; q++) k[p][q] += self->weights[p][i] * gain * self->weights[q][j];
}

static void element(const void *context, int t, double k[3][3]) {
  const lg_hats *self = context;
  const lg_ldg *ldg = self->ldg;
  const double factor = mean_kappa(ldg, t) / (4 * lg_mesh_area(ldg->mesh, t));
  lg_point opposite[3];
  for (int p = 0; p < 3; p++) opposite[p] = lg_side_normal(ldg->mesh, 3 * t + (p + 1) % 3);
  for (int p = 0; p < 3; p++)
    for (int q = 0; q < 3; q++)
      k[p][q] = factor * (opposite[p].x * opposite[q].x + opposite[p].y * opposite[q].y);
  for (int side = 3 * t; side < 3 * t + 3; side++)
    if (lg_ldg_has_flux(ldg, side)) add_transfer(ldg, side, k);
  if (t == 0) add_gain(self, 0, 0, self->tie, k);
  for (int i = 0, n = ldg->modes; self->diffusion && i < 9; i++) {
    const int at = i / 3 * n + i % 3;
    add_gain(self, i / 3, i % 3,
             lg_sparse_diagonal(self->matrix, t)[at] - self->diffusion[(size_t)t * n * n + at], k);
  }
}

lg_status lg_hats_space(lg_hats *self, lg_arena *arena, lg_coarse_space *space) {
  const lg_mesh *mesh = self->ldg->mesh;
  const lg_rule *rule = &self->ldg->triangle_rule;
  bool *is_fixed = LG_TAKE(arena, mesh->point_count, bool);
  LG_TRY(lg_arena_status(arena));
  for (int side = 0; side < 3 * mesh->count; side++)
    if (mesh->twins[side] == LG_BOUNDARY && !lg_ldg_has_flux(self->ldg, side))
      is_fixed[lg_side_start(mesh, side)] = is_fixed[lg_side_start(mesh, lg_next_side(side))] =
          true;
  *space = (lg_coarse_space){.size = mesh->point_count,
                             .parents = (const int(*)[3])mesh->corners,
                             .is_fixed = is_fixed,
                             .context = self,
                             .element = element};
  for (int k = 0; k < 9; k++) {
    for (int q = 0; q < rule->count; q++)
      space->weights[k / 3][k % 3] +=
          rule->weights[q] * rule->places[q][k / 3] * rule->values[q][k % 3];
    self->weights[k / 3][k % 3] = space->weights[k / 3][k % 3];
  }
  return LG_OK;
}
