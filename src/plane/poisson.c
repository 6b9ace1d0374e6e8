/* R(u) = A u - rhs - ∫ f(x, y, u) v. A source without u needs one linear solve; any other goes to
 * the Newton driver, whose Jacobian differs from A only in the diagonal blocks. */
#include "plane/poisson.h"

#include "base/numeric.h"
#include "base/process.h"
#include "linalg/ranks.h"
#include "linalg/vector.h"
#include "plane/level.h"
#include "plane/strips.h"

#include <string.h>

enum { RANGES = 16, SHARED_UNKNOWNS = 10000 /* fewer are solved by every rank for itself */ };

#define RESIDUAL_LIMIT 1e-10 /* of a linear solve, relative to the terms of each row */

typedef struct {
  lg_ldg ldg;
  lg_sparse matrix;
  lg_two_level solver;
  int size;
  double *rhs;
  double *diagonal;   /* A's own diagonal blocks */
  double least_scale; /* so that a solution of zero can be reached */
} equations;

/* moments[i] += factor ∫ values v_i, for one triangle. */
static void add_moments(const lg_rule *rule, int n, const double *values, double factor,
                        double *moments) {
  for (int q = 0; q < rule->count; q++)
    for (int i = 0; i < n; i++)
      moments[i] += factor * rule->weights[q] * values[q] * rule->values[q][i];
}

/* Evaluates f on as many triangles from `first` as fill a batch. */
static lg_status sample(const lg_ldg *ldg, lg_function *f, int order, const double *u, int first,
                        int *count, double *rows) {
  const lg_rule *rule = &ldg->triangle_rule;
  double inputs[3 * LG_BATCH];
  *count = lg_imin(LG_BATCH / rule->count, ldg->mesh->count - first);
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

static void subtract_reaction(equations *self, int t, const double *slopes) {
  const lg_rule *rule = &self->ldg.triangle_rule;
  for (int i = 0; i < self->ldg.modes; i++) {
    double weighted[LG_MAX_RULE_POINTS];
    for (int q = 0; q < rule->count; q++) weighted[q] = slopes[q] * rule->values[q][i];
    add_moments(rule, self->ldg.modes, weighted, -lg_mesh_area(self->ldg.mesh, t),
                lg_sparse_diagonal(&self->matrix, t) + i * self->ldg.modes);
  }
}

/* rows += sign ∫ f v; with `magnitude`, the Jacobian gains the source's derivative too. */
static lg_status add_source(equations *self, const double *u, double sign, double *rows,
                            double *magnitude) {
  const lg_ldg *ldg = &self->ldg;
  const int n = ldg->modes, points = ldg->triangle_rule.count;
  for (int first = 0, count = 0; first < ldg->mesh->count; first += count) {
    double values[3 * LG_BATCH];
    LG_TRY(sample(ldg, ldg->problem->source, magnitude != NULL, u, first, &count, values));
    for (int t = first; t < first + count; t++) {
      const double *own = values + (t - first) * points, area = lg_mesh_area(ldg->mesh, t);
      add_moments(&ldg->triangle_rule, n, own, sign * area, rows + t * n);
      ldg->solution->supply[t] = area * lg_dot(own, ldg->triangle_rule.weights, points);
      for (int i = t * n; magnitude && i < (t + 1) * n; i++)
        magnitude[i] = fabs(self->rhs[i]) + area * lg_weighted_max(own, NULL, points);
      if (magnitude) subtract_reaction(self, t, own + 2 * LG_BATCH);
    }
  }
  return LG_OK;
}

static lg_status project_guess(const lg_ldg *ldg) {
  for (int first = 0, count = 0; first < ldg->mesh->count; first += count) {
    double values[LG_BATCH];
    LG_TRY(sample(ldg, ldg->problem->guess, 0, ldg->solution->u, first, &count, values));
    for (int t = first; t < first + count; t++)
      add_moments(&ldg->triangle_rule, ldg->modes, values + (t - first) * ldg->triangle_rule.count,
                  1, ldg->solution->u + t * ldg->modes);
  }
  return LG_OK;
}

/* Copies the diagonal blocks out of the matrix, or back in. */
static void copy_diagonal(const equations *self, bool restore) {
  const size_t entries = (size_t)self->ldg.modes * self->ldg.modes;
  for (int t = 0; t < self->matrix.rows; t++) {
    double *live = lg_sparse_diagonal(&self->matrix, t), *kept = self->diagonal + t * entries;
    memcpy(restore ? live : kept, restore ? kept : live, entries * sizeof(double));
  }
}

static lg_status linearise(void *context, const double *u, double *rows, double *magnitude) {
  equations *self = context;
  lg_sparse_multiply(&self->matrix, u, rows);
  /* The matrix holds the latest Jacobian, whose diagonal blocks are not A's. */
  const int n = self->ldg.modes;
  for (int i = 0; i < self->size; i++) {
    const double *live = lg_sparse_diagonal(&self->matrix, i / n) + i % n * n,
                 *kept = self->diagonal + (size_t)i * n;
    for (int j = 0; j < n; j++) rows[i] += (kept[j] - live[j]) * u[i / n * n + j];
    rows[i] -= self->rhs[i];
  }
  if (magnitude) copy_diagonal(self, true);
  return add_source(self, u, -1, rows, magnitude);
}

static lg_status residual(void *self, const double *u, double *rows) {
  return linearise(self, u, rows, NULL);
}

static void scales(void *context, const double *u, double *scale) {
  equations *self = context;
  double size = lg_max(lg_weighted_max(u, NULL, self->size), self->least_scale);
  if (self->least_scale == 0) self->least_scale = 1e-8 * size;
  if (size < 1e-200) size = 1;
  for (int i = 0; i < self->size; i++) scale[i] = size;
  self->ldg.problem->source->typical[1] = size;
}

/* The unit of time is a tenth of that of diffusion across the mesh. */
static lg_status mass(void *context, const double *u, double *entries) {
  (void)u;
  const equations *self = context;
  const lg_mesh *mesh = self->ldg.mesh;
  const lg_point extent = lg_mesh_extent(mesh);
  const double rate = 10 / (extent.x * extent.y);
  for (int i = 0; i < self->size; i++) {
    const int t = i / self->ldg.modes;
    entries[i] = rate * self->ldg.side_kappa[3 * t] * lg_mesh_area(mesh, t);
  }
  return LG_OK;
}

static lg_status solve_nonlinear(equations *self, const lg_newton_options *options,
                                 lg_newton_report *report) {
  const lg_system system = {.size = self->size,
                            .self = self,
                            .residual = residual,
                            .linearise = linearise,
                            .scales = scales,
                            .mass = mass,
                            .jacobian = lg_two_level_matrix(&self->solver)};
  self->diagonal = LG_TAKE(&self->ldg.arena, (size_t)self->size * self->ldg.modes, double);
  LG_TRY(lg_arena_status(&self->ldg.arena));
  copy_diagonal(self, false);
  if (self->ldg.problem->guess) LG_TRY(project_guess(&self->ldg));
  return lg_newton_solve(&system, options, self->ldg.solution->u, report);
}

/* The residual is checked afresh, whatever the solver believes. */
static lg_status solve_linear(equations *self, lg_newton_report *report) {
  double *u = self->ldg.solution->u, *rows = LG_TAKE(&self->ldg.arena, 2 * self->size, double);
  int sign = 0;
  LG_TRY(lg_arena_status(&self->ldg.arena));
  LG_TRY(lg_two_level_factor(&self->solver, &sign));
  LG_TRY(lg_two_level_solve(&self->solver, self->rhs, u));
  double *sizes = rows + self->size;
  scales(self, u, rows);
  lg_sparse_add_absolute(&self->matrix, rows, sizes);
  lg_sparse_multiply(&self->matrix, u, rows);
  for (int i = 0; i < self->size; i++) rows[i] = (rows[i] - self->rhs[i]) / sizes[i];
  report->residual = lg_weighted_max(rows, NULL, self->size);
  report->steps = 1;
  if (report->residual <= RESIDUAL_LIMIT && sign > 0) return LG_OK;
  return LG_FAIL(LG_SINGULAR, "the matrix is singular to working precision");
}

/* The continuous piecewise linear functions. */
static lg_coarse_space coarse_space(const lg_ldg *ldg) {
  const lg_rule *rule = &ldg->triangle_rule;
  lg_coarse_space coarse = {.size = ldg->mesh->point_count,
                            .parents = (const int(*)[3])ldg->mesh->corners};
  for (int q = 0; q < rule->count; q++)
    for (int k = 0; k < 9; k++)
      coarse.weights[k / 3][k % 3] +=
          rule->weights[q] * rule->places[q][k / 3] * rule->values[q][k % 3];
  return coarse;
}

/* Through a typical triangle of the poorest conductor, if u fell to zero along the mesh. */
static double least_flow(const equations *self) {
  const lg_ldg *ldg = &self->ldg;
  const lg_point extent = lg_mesh_extent(ldg->mesh);
  double kappa = INFINITY;
  for (int side = 0; side < 3 * ldg->mesh->count; side++)
    kappa = lg_min(kappa, ldg->side_kappa[side]);
  return kappa * lg_max(lg_weighted_max(ldg->solution->u, NULL, self->size), self->least_scale) *
         lg_min(extent.x / extent.y, extent.y / extent.x) / sqrt(ldg->mesh->count);
}

/* The ranks that share this solve, or NULL. A script can pose different problems on different
 * ranks, by reading the clock for one, so they first compare sums over all their data. */
static const lg_ranks *sharing_ranks(const equations *self) {
  const lg_ranks *ranks = lg_ranks_get();
  const lg_ldg *ldg = &self->ldg;
  if (!ranks || ranks->is_alone) return NULL;
  const bool is_worthwhile = !ldg->problem->nonlinear && !ldg->problem->has_mean &&
                             self->size > SHARED_UNKNOWNS && ldg->mesh->count >= 100 * ranks->count;
  double sums[4] = {is_worthwhile * (self->size + 0.125 * ldg->flux_modes),
                    ldg->problem->zeta + LG_PI * ldg->problem->alpha};
  for (int side = 0; side < 3 * ldg->mesh->count; side++) {
    const double weight = 1 + side % 97, *data = ldg->side_data[side];
    sums[1] += weight * (log(ldg->side_kappa[side] * lg_mesh_area(ldg->mesh, side / 3)) +
                         lg_ldg_has_flux(ldg, side));
    sums[2] += weight * (data ? data[0] + LG_PI * lg_ldg_transfer(ldg, side, 0) : 0);
    sums[3] += weight * ldg->solution->supply[side / 3];
  }
  bool agree = is_worthwhile;
  for (int i = 0; i < 4; i++) agree &= ranks->all_equal(sums[i]);
  return agree ? ranks : NULL;
}

/* Makes the rows of the triangles from `begin` up to `end`. */
static lg_status assemble(equations *self, int begin, int end) {
  const lg_ldg *ldg = &self->ldg;
  LG_TRY(lg_ldg_pattern(&self->ldg, begin, end, &self->matrix));
#pragma omp parallel for schedule(dynamic) if (3 * ldg->mesh->count > LG_PARALLEL_SIDES)
  for (int range = 0; range < RANGES; range++)
    lg_ldg_assemble(ldg, begin + (end - begin) * range / RANGES,
                    begin + (end - begin) * (range + 1) / RANGES, &self->matrix, self->rhs);
  return LG_OK;
}

static lg_status solve_alone(equations *self, const lg_newton_options *options,
                             lg_newton_report *report) {
  LG_TRY(assemble(self, 0, self->ldg.mesh->count));
  if (self->ldg.problem->has_mean) LG_TRY(lg_balance_and_tie(&self->ldg, &self->matrix, self->rhs));
  LG_TRY(lg_mesh_strips(self->ldg.mesh, &self->ldg.arena, &self->solver.patches));
  return self->ldg.problem->nonlinear ? solve_nonlinear(self, options, report)
                                      : solve_linear(self, report);
}

/* What defeats the iteration is left to every rank alone, which can factorise it. */
static lg_status solve_shared(equations *self, const lg_ranks *ranks, lg_newton_report *report) {
  const long count = self->ldg.mesh->count;
  const int begin = (int)(count * ranks->rank / ranks->count);
  const int end = (int)(count * (ranks->rank + 1) / ranks->count);
  double *u = self->ldg.solution->u;
  const lg_status status = assemble(self, begin, end);
  if (!ranks->all_equal(status) || status != LG_OK)
    return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  const lg_shared_system system = {&self->matrix, begin, end, self->solver.coarse, self->rhs};
  ranks->solve(&system, u, &self->solver.iterations, &report->residual);
  report->steps = 1;
  if (report->residual <= RESIDUAL_LIMIT) return LG_OK;
  memset(self->rhs, 0, self->size * sizeof(double));
  LG_TRY(add_source(self, u, 1, self->rhs, NULL));
  return solve_alone(self, NULL, report);
}

static lg_status run(equations *self, const lg_newton_options *options, lg_newton_report *report) {
  const lg_ldg *ldg = &self->ldg;
  const long count = ldg->mesh->count;
  const bool is_linear = !ldg->problem->nonlinear;
  self->size = (int)count * ldg->modes;
  self->rhs = LG_TAKE(&self->ldg.arena, self->size, double);
  LG_TRY(lg_arena_status(&ldg->arena));
  if (is_linear) LG_TRY(lg_check_level(&self->ldg));
  if (is_linear) LG_TRY(add_source(self, ldg->solution->u, 1, self->rhs, NULL));
  report->defined = is_linear;
  const lg_ranks *ranks = sharing_ranks(self);
  self->solver = (lg_two_level){.matrix = &self->matrix, .coarse = coarse_space(ldg)};
  const lg_status status =
      ranks ? solve_shared(self, ranks, report) : solve_alone(self, options, report);
  if (is_linear) lg_shift_to_balance(ldg);
  lg_ldg_recover(ldg);
  ldg->solution->least_flow = least_flow(self);
  if (ldg->problem->has_mean) lg_shift_to_mean(ldg);
  return status;
}

lg_status lg_poisson_solve(const lg_poisson *problem, const lg_newton_options *options,
                           lg_plane_solution *solution, lg_newton_report *report, int *iterations) {
  equations self = {0};
  *report = (lg_newton_report){.residual = INFINITY};
  lg_status status = lg_ldg_init(&self.ldg, problem, solution);
  if (status == LG_OK) status = run(&self, options, report);
  *iterations = self.solver.iterations;
  lg_two_level_free(&self.solver);
  lg_arena_free(&self.ldg.arena);
  return status;
}
