#include "plane/source.h"

#include "base/process.h"
#include "linalg/block_products.h"
#include "linalg/vector.h"

#include <omp.h>
#include <string.h>

/* moments[i] += factor ∫ values v_i, for one triangle. */
LG_VECTORISED static void add_moments(const lg_rule *rule, int n, const double *values,
                                      double factor, double *moments) {
  lg_strip sum;
  lg_strips_clear(&sum, 1);
  double all[LG_MAX_PLANE_MODES] = {0};
  for (int q = 0; q < rule->count; q++) {
    const lg_strip basis = lg_strip_read(LG_MAX_PLANE_MODES, LG_DOUBLES, rule->values[q], 0);
    lg_strip_add_multiple(LG_MAX_PLANE_MODES, rule->weights[q] * values[q], &basis, &sum);
  }
  lg_strip_add_to(LG_MAX_PLANE_MODES, &sum, all);
  for (int i = 0; i < n; i++) moments[i] += factor * all[i];
}

/* Evaluates f on `most` triangles from `first`, or as many as there are or as fill a batch. */
static lg_status sample(const lg_ldg *ldg, lg_function *f, int order, const double *u, int first,
                        int most, int *count, double *rows) {
  const lg_rule *rule = &ldg->triangle_rule;
  double inputs[3 * LG_BATCH];
  *count = lg_imin(lg_imin(most, LG_BATCH / rule->count), ldg->mesh->count - first);
  for (int t = first, i = 0; t < first + *count; t++)
    for (int q = 0; q < rule->count; q++, i++) {
      const lg_point p = lg_mesh_point(ldg->mesh, t, rule->places[q]);
      inputs[i] = p.x;
      inputs[LG_BATCH + i] = p.y;
      if (f->variables > 1)
        inputs[2 * LG_BATCH + i] = lg_dot(u + t * ldg->modes, rule->values[q], ldg->modes);
    }
  LG_TRY(lg_check_interrupt());
  return lg_function_batch(f, order, *count * rule->count, inputs, NULL, rows);
}

static void subtract_reaction(const lg_ldg *ldg, int t, const double *slopes,
                              const lg_sparse *jacobian) {
  const lg_rule *rule = &ldg->triangle_rule;
  for (int i = 0; i < ldg->modes; i++) {
    double weighted[LG_MAX_RULE_POINTS];
    for (int q = 0; q < rule->count; q++) weighted[q] = slopes[q] * rule->values[q][i];
    add_moments(rule, ldg->modes, weighted, -lg_mesh_area(ldg->mesh, t),
                lg_sparse_diagonal(jacobian, t) + i * ldg->modes);
  }
}

/* rows += sign ∫ f v on one batch; with `magnitude`, the Jacobian gains the derivative too. */
static lg_status add_batch(const lg_ldg *ldg, int first, const double *u, double sign, double *rows,
                           double *magnitude, const lg_sparse *jacobian) {
  const int n = ldg->modes, points = ldg->triangle_rule.count;
  double values[3 * LG_BATCH];
  int count = 0;
  LG_TRY(sample(ldg, ldg->problem->source, magnitude != NULL, u, first, LG_BATCH, &count, values));
  for (int t = first; t < first + count; t++) {
    const double *own = values + (t - first) * points, area = lg_mesh_area(ldg->mesh, t);
    add_moments(&ldg->triangle_rule, n, own, sign * area, rows + t * n);
    ldg->solution->supply[t] = area * lg_dot(own, ldg->triangle_rule.weights, points);
    for (int i = t * n; magnitude && i < (t + 1) * n; i++)
      magnitude[i] += area * lg_weighted_max(own, NULL, points);
    if (magnitude) subtract_reaction(ldg, t, own + 2 * LG_BATCH, jacobian);
  }
  return LG_OK;
}

/* Threads cannot call Lua, so they leave the audit until afterwards, and give up where a plain
 * call is needed. Returns whether the rows are done. */
static bool add_source_in_parallel(const lg_ldg *ldg, double *rows) {
  lg_function *f = ldg->problem->source;
  const int count = ldg->mesh->count, points = ldg->triangle_rule.count, stride = f->audit_stride;
  const int step = LG_BATCH / points;
  const double *u = ldg->solution->u;
  if (omp_get_max_threads() == 1 || 3 * count <= LG_PARALLEL_SIDES || !f->traced) return false;
  bool done = add_batch(ldg, 0, u, 1, rows, NULL, NULL) == LG_OK; /* which also compiles it */
  f->audit_stride = 0;
#pragma omp parallel for reduction(&& : done)
  for (int first = step; first < count; first += step)
    done = done && add_batch(ldg, first, u, 1, rows, NULL, NULL) == LG_OK;
  f->audit_stride = stride;
  for (long point = 0; done && stride > 0 && point < (long)count * points; point += stride) {
    double values[LG_BATCH];
    int sampled = 0;
    f->audit_clock = stride - point % points % stride;
    done = sample(ldg, f, 0, u, (int)(point / points), 1, &sampled, values) == LG_OK && f->traced;
  }
  return done;
}

lg_status lg_source_load(const lg_ldg *ldg, double *rhs) {
  const size_t bytes = sizeof(double) * ldg->mesh->count * ldg->modes;
  if (add_source_in_parallel(ldg, memset(rhs, 0, bytes))) return LG_OK;
  memset(rhs, 0, bytes);
  for (int first = 0; first < ldg->mesh->count; first += LG_BATCH / ldg->triangle_rule.count)
    LG_TRY(add_batch(ldg, first, ldg->solution->u, 1, rhs, NULL, NULL));
  return LG_OK;
}

lg_status lg_subtract_source(const lg_ldg *ldg, const double *u, double *rows, double *magnitude,
                             const lg_sparse *jacobian) {
  for (int first = 0; first < ldg->mesh->count; first += LG_BATCH / ldg->triangle_rule.count)
    LG_TRY(add_batch(ldg, first, u, -1, rows, magnitude, jacobian));
  return LG_OK;
}

lg_status lg_project_guess(const lg_ldg *ldg) {
  for (int first = 0, count = 0; first < ldg->mesh->count; first += count) {
    double values[LG_BATCH];
    LG_TRY(sample(ldg, ldg->problem->guess, 0, ldg->solution->u, first, LG_BATCH, &count, values));
    for (int t = first; t < first + count; t++)
      add_moments(&ldg->triangle_rule, ldg->modes, values + (t - first) * ldg->triangle_rule.count,
                  1, ldg->solution->u + t * ldg->modes);
  }
  return LG_OK;
}
