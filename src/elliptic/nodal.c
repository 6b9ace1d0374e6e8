/* The users' functions are sampled first, on one thread, since they may call Lua. Each coarse cell
 * then eliminates its pieces' bubbles, joins the pieces from left to right, and substitutes back.
 */
#include "elliptic/nodal.h"

#include "base/numeric.h"
#include "linalg/dense.h"
#include "weak/hats.h"
#include "weak/quadrature.h"

#include <string.h>

enum { P, Q, F, COEFFICIENTS };

typedef struct {
  lg_stretch own, so_far; /* the piece, and the pieces of its coarse cell up to it */
  const lg_panel *panels;
  int panel_count;
  size_t first_point;
} piece;

typedef struct {
  const lg_field *field;
  lg_quadrature quadrature;
  double *samples[COEFFICIENTS];
  piece *pieces;
} workspace;

static lg_status note_range(lg_stretch *stretch, int which, double x, double value) {
  if (which == P ? value <= 0 : value < 0)
    return LG_FAIL(LG_BAD_INPUT, "%s, but it is %.6g at x = %.10g",
                   which == P ? "p must be positive" : "q must not be negative", value, x);
  stretch->least[which] = lg_min(stretch->least[which], value);
  stretch->greatest[which] = lg_max(stretch->greatest[which], value);
  return LG_OK;
}

static lg_status sample_batch(workspace *w, lg_function *const functions[], const lg_batch *batch) {
  double x[LG_BATCH];
  lg_state places = {.field = *w->field};
  places.field.components = 0;
  lg_quadrature_inputs(&w->quadrature, batch, &places, false, 0, x);
  for (int which = 0; which < COEFFICIENTS; which++)
    LG_TRY(lg_function_batch(functions[which], 0, batch->points, x, NULL,
                             w->samples[which] + batch->first_point));
  const lg_panel *panel = w->quadrature.panels + batch->first_panel;
  for (int i = 0; i < batch->points; panel++) {
    piece *owner = &w->pieces[panel->cell];
    if (owner->panel_count++ == 0) {
      owner->panels = panel;
      owner->first_point = batch->first_point + i;
    }
    for (int q = 0; q < panel->table->points; q++, i++)
      for (int which = P; which <= Q; which++)
        LG_TRY(note_range(&owner->own, which, x[i], w->samples[which][batch->first_point + i]));
  }
  return LG_OK;
}

/* The ranges of p and q begin with their values at the piece's ends, from inside but at the
 * domain's own ends. */
static lg_status sample_ends(workspace *w, lg_function *const functions[], int cell) {
  lg_stretch *stretch = &w->pieces[cell].own;
  *stretch = (lg_stretch){.least = {INFINITY, INFINITY}};
  for (int side = 0; side < 2; side++) {
    double x = w->field->nodes[cell + side], value = 0;
    if (cell + side > 0 && cell + side < w->field->cells)
      x += (1 - 2 * side) * lg_nudge(x, lg_field_length(w->field));
    for (int which = P; which <= Q; which++) {
      const lg_status status = lg_function_point(functions[which], 0, &x, &value);
      if (status == LG_BAD_STATE) continue; /* singular on a node, where it is not needed */
      LG_TRY(status);
      LG_TRY(note_range(stretch, which, x, value));
    }
  }
  return LG_OK;
}

/* In the basis of hats and bubbles: the matrix, ∫ q v, and ∫ f v. */
static void integrate(const workspace *w, int cell, double matrix[][LG_MAX_MODES], double *sink,
                      double *load) {
  const piece *self = &w->pieces[cell];
  const int degree = w->field->degrees[cell], modes = degree + 1;
  const double half = lg_field_width(w->field, cell) / 2;
  size_t point = self->first_point;
  for (const lg_panel *panel = self->panels; panel < self->panels + self->panel_count; panel++)
    for (int q = 0; q < panel->table->points; q++, point++) {
      double value[LG_MAX_MODES], slope[LG_MAX_MODES];
      memcpy(value, panel->table->value + q * modes, modes * sizeof(double));
      memcpy(slope, panel->table->slope + q * modes, modes * sizeof(double));
      lg_form_on_hats(value, degree, 1);
      lg_form_on_hats(slope, degree, 1);
      const double weight = panel->table->weight[q];
      const double stiffness = weight * w->samples[P][point] / half;
      const double reaction = weight * w->samples[Q][point] * half;
      for (int i = 0; i < modes; i++) {
        sink[i] += reaction * value[i];
        load[i] += weight * w->samples[F][point] * half * value[i];
        for (int j = 0; j < modes; j++)
          matrix[i][j] += stiffness * slope[i] * slope[j] + reaction * value[i] * value[j];
      }
    }
}

/* Sets the piece's stretch, and leaves the bubbles' response to each local problem in the field. */
static void condense(const workspace *w, int cell) {
  const int degree = w->field->degrees[cell], bubbles = degree - 1;
  double matrix[LG_MAX_MODES][LG_MAX_MODES] = {{0}}, sink[LG_MAX_MODES] = {0},
         load[LG_MAX_MODES] = {0};
  double lu[LG_MAX_MODES * LG_MAX_MODES];
  int pivots[LG_MAX_MODES] = {0};
  integrate(w, cell, matrix, sink, load);
  for (int i = 0; i < bubbles; i++)
    memcpy(lu + i * bubbles, &matrix[1 + i][1], bubbles * sizeof(double));
  lg_dense_factor(bubbles, lu, pivots); /* positive definite, since p > 0 and q >= 0 */
  lg_stretch *stretch = &w->pieces[cell].own;
  for (int problem = 0; problem < LG_LOCAL_PROBLEMS; problem++) {
    double *hats = lg_field_series(w->field, cell, problem);
    for (int i = 1; i < degree; i++)
      hats[i] = problem == LG_FROM_SOURCE ? load[i] : -matrix[i][problem * degree];
    lg_dense_solve(bubbles, lu, pivots, hats + 1);
    hats[0] = problem == LG_FROM_LEFT;
    hats[degree] = problem == LG_FROM_RIGHT;
    for (int i = 0; problem != LG_FROM_SOURCE && i <= degree; i++) {
      stretch->shunt[problem] += sink[i] * hats[i];
      stretch->load[problem] += load[i] * hats[i];
      if (problem == LG_FROM_LEFT) stretch->link -= matrix[degree][i] * hats[i];
    }
  }
}

static double pivot_between(const lg_stretch *a, const lg_stretch *b) {
  return a->link + b->link + a->shunt[1] + b->shunt[0];
}

/* Eliminates the node between two stretches. */
static lg_stretch join(const lg_stretch *a, const lg_stretch *b) {
  const double pivot = pivot_between(a, b), shunt = a->shunt[1] + b->shunt[0];
  const double load = a->load[1] + b->load[0], to_left = a->link / pivot,
               to_right = b->link / pivot;
  lg_stretch joined = {.link = to_left * b->link,
                       .shunt = {a->shunt[0] + to_left * shunt, b->shunt[1] + to_right * shunt},
                       .load = {a->load[0] + to_left * load, b->load[1] + to_right * load}};
  for (int which = P; which <= Q; which++) {
    joined.least[which] = lg_min(a->least[which], b->least[which]);
    joined.greatest[which] = lg_max(a->greatest[which], b->greatest[which]);
  }
  return joined;
}

/* `right` is each local solution at the piece's right node, and then at its left one. */
static void substitute(const workspace *w, int cell, bool is_first, double *right) {
  const int degree = w->field->degrees[cell];
  double hats[LG_LOCAL_PROBLEMS][LG_MAX_MODES] = {{0}};
  for (int problem = 0; problem < LG_LOCAL_PROBLEMS; problem++) {
    const double from_left = problem == LG_FROM_LEFT, from_source = problem == LG_FROM_SOURCE;
    double left = from_left;
    if (!is_first) {
      const lg_stretch *a = &w->pieces[cell - 1].so_far, *b = &w->pieces[cell].own;
      left = (from_left * a->link + b->link * right[problem] +
              from_source * (a->load[1] + b->load[0])) /
             pivot_between(a, b);
    }
    for (int i = 0; i <= degree; i++)
      hats[problem][i] = left * lg_field_series(w->field, cell, LG_FROM_LEFT)[i] +
                         right[problem] * lg_field_series(w->field, cell, LG_FROM_RIGHT)[i] +
                         from_source * lg_field_series(w->field, cell, LG_FROM_SOURCE)[i];
    right[problem] = left;
  }
  for (int problem = 0; problem < LG_LOCAL_PROBLEMS; problem++)
    lg_series_from_hats(hats[problem], degree, lg_field_series(w->field, cell, problem));
}

static lg_stretch solve_cell(const workspace *w, const double *ends) {
  const int first = lg_field_locate(w->field, ends[0], LG_RIGHT);
  const int last = lg_field_locate(w->field, ends[1], LG_LEFT);
  double right[LG_LOCAL_PROBLEMS] = {[LG_FROM_RIGHT] = 1};
  for (int cell = first; cell <= last; cell++) {
    piece *self = &w->pieces[cell];
    condense(w, cell);
    self->so_far = cell == first ? self->own : join(&self[-1].so_far, &self->own);
  }
  for (int cell = last; cell >= first; cell--) substitute(w, cell, cell == first, right);
  return w->pieces[last].so_far;
}

static lg_status prepare(workspace *w, const lg_nodal_problem *problem, lg_arena *arena) {
  lg_function *const functions[COEFFICIENTS] = {problem->p, problem->q, problem->f};
  const lg_model model = {.breakpoints = problem->breakpoints,
                          .breakpoint_count = problem->breakpoint_count};
  LG_TRY(lg_quadrature_init(&w->quadrature, w->field, &model, arena));
  for (int which = 0; which < COEFFICIENTS; which++)
    w->samples[which] = LG_TAKE(arena, w->quadrature.points, double);
  w->pieces = LG_TAKE(arena, w->field->cells, piece);
  LG_TRY(lg_arena_status(arena));
  for (int cell = 0; cell < w->field->cells; cell++) LG_TRY(sample_ends(w, functions, cell));
  for (int b = 0; b < w->quadrature.batch_count; b++)
    LG_TRY(sample_batch(w, functions, &w->quadrature.batches[b]));
  return LG_OK;
}

lg_status lg_solve_local_problems(const lg_nodal_problem *problem, lg_field *field,
                                  lg_stretch *stretches) {
  lg_arena arena = {0};
  workspace w = {.field = field};
  lg_status status = prepare(&w, problem, &arena);
  if (status == LG_OK) {
#pragma omp parallel for schedule(dynamic, 4) if (w.quadrature.points > 2000)
    for (int cell = 0; cell < problem->cells; cell++)
      stretches[cell] = solve_cell(&w, problem->nodes + cell);
    if (!lg_all_finite(field->coefficients, lg_field_size(field)))
      status = LG_FAIL(LG_BAD_INPUT, "p, q or f is so large or small that the equations overflow");
  }
  lg_arena_free(&arena);
  return status;
}
