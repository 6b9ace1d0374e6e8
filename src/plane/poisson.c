/* R(u) = A u - rhs - ∫ f(x, y, u) v. A source without u needs one linear solve; any other goes to
 * the Newton driver, whose Jacobian differs from A only in the diagonal blocks. */
#include "plane/poisson.h"

#include "base/numeric.h"
#include "linalg/multiply.h"
#include "linalg/two_level.h"
#include "linalg/vector.h"
#include "plane/hats.h"
#include "plane/level.h"
#include "plane/source.h"
#include "plane/strips.h"

#include <string.h>

enum { RANGES = 16, SHARED_UNKNOWNS = 10000 /* fewer are solved by every rank for itself */ };

#define RESIDUAL_LIMIT 1e-10 /* of a linear solve, relative to the terms of each row */

typedef struct {
  lg_ldg ldg;
  lg_sparse matrix;
  lg_hats hats;
  lg_two_level solver;
  int size;
  double *rhs;
  double *diagonal;   /* A's own diagonal blocks */
  double least_scale; /* so that a solution of zero can be reached */
} equations;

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
  for (int i = 0; magnitude && i < self->size; i++) magnitude[i] = fabs(self->rhs[i]);
  return lg_subtract_source(&self->ldg, u, rows, magnitude, &self->matrix);
}

static lg_status residual(void *self, const double *u, double *rows) {
  return linearise(self, u, rows, NULL);
}

static double scale_of(equations *self, const double *u) {
  const double size = lg_max(lg_weighted_max(u, NULL, self->size), self->least_scale);
  if (self->least_scale == 0) self->least_scale = 1e-8 * size;
  return size < 1e-200 ? 1 : size;
}

static void scales(void *context, const double *u, double *scale) {
  equations *self = context;
  const double size = scale_of(self, u);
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
  self->hats.diffusion = self->diagonal;
  if (self->ldg.problem->guess) LG_TRY(lg_project_guess(&self->ldg));
  return lg_newton_solve(&system, options, self->ldg.solution->u, report);
}

/* The residual is checked afresh, whatever the solver believes. */
static lg_status solve_linear(equations *self, lg_newton_report *report) {
  double *u = self->ldg.solution->u, *room = LG_TAKE_RAW(&self->ldg.arena, 2 * self->size);
  int sign = 0;
  LG_TRY(lg_halo_agree(&self->solver.halo, lg_arena_status(&self->ldg.arena)));
  LG_TRY(lg_two_level_factor(&self->solver, &sign));
  LG_TRY(lg_two_level_solve(&self->solver, self->rhs, u));
  report->residual = lg_two_level_residual(&self->solver, self->rhs, u, scale_of(self, u), room);
  report->steps = 1;
  if (report->residual <= RESIDUAL_LIMIT && sign > 0) return LG_OK;
  return LG_FAIL(LG_SINGULAR, "the matrix is singular to working precision");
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
#pragma omp parallel if (3 * ldg->mesh->count > LG_PARALLEL_SIDES)
  {
#pragma omp master
    if (!ldg->problem->nonlinear && !ldg->problem->has_mean)
      lg_two_level_factor_ahead(&self->solver);
#pragma omp for schedule(dynamic)
    for (int range = 0; range < RANGES; range++)
      lg_ldg_assemble(ldg, begin + (end - begin) * range / RANGES,
                      begin + (end - begin) * (range + 1) / RANGES, &self->matrix, self->rhs);
  }
  return LG_OK;
}

static lg_status solve_alone(equations *self, const lg_newton_options *options,
                             lg_newton_report *report) {
  LG_TRY(assemble(self, 0, self->ldg.mesh->count));
  if (self->ldg.problem->has_mean)
    LG_TRY(lg_balance_and_tie(&self->ldg, &self->matrix, self->rhs, &self->hats.tie));
  LG_TRY(lg_mesh_strips(self->ldg.mesh, &self->ldg.arena, &self->solver.patches));
  return self->ldg.problem->nonlinear ? solve_nonlinear(self, options, report)
                                      : solve_linear(self, report);
}

/* What defeats the iteration is left to every rank alone, which can factorise it. */
static lg_status solve_shared(equations *self, const lg_ranks *ranks, lg_newton_report *report) {
  const long count = self->ldg.mesh->count;
  const int begin = (int)(count * ranks->rank / ranks->count);
  const int end = (int)(count * (ranks->rank + 1) / ranks->count);
  self->solver.halo.ranks = ranks;
  LG_TRY(lg_halo_agree(&self->solver.halo, assemble(self, begin, end)));
  const lg_status status = solve_linear(self, report);
  if (status != LG_NO_CONVERGENCE && status != LG_SINGULAR) return status;
  lg_two_level_free(&self->solver);
  self->solver = (lg_two_level){.halo.matrix = &self->matrix,
                                .coarse = self->solver.coarse,
                                .iterations = self->solver.iterations};
  LG_TRY(lg_source_load(&self->ldg, self->rhs));
  return solve_alone(self, NULL, report);
}

static lg_status run(equations *self, const lg_newton_options *options, lg_newton_report *report) {
  const lg_ldg *ldg = &self->ldg;
  const long count = ldg->mesh->count;
  const bool is_linear = !ldg->problem->nonlinear;
  self->size = (int)count * ldg->modes;
  self->rhs = LG_TAKE(&self->ldg.arena, self->size, double);
  LG_TRY(lg_arena_status(&ldg->arena));
  self->hats = (lg_hats){.ldg = ldg, .matrix = &self->matrix};
  self->solver.halo.matrix = &self->matrix;
  LG_TRY(lg_hats_space(&self->hats, &self->ldg.arena, &self->solver.coarse.space));
  if (is_linear) LG_TRY(lg_check_level(&self->ldg));
  if (is_linear) LG_TRY(lg_source_load(&self->ldg, self->rhs));
  report->defined = is_linear;
  const lg_ranks *ranks = sharing_ranks(self);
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
