/* The fluxes at a control, a sonic shock, or a shock that a point source holds.
 *
 * Two ghost states v stand beside the node, and each cell sees the flux of its own. They solve
 *
 *   F(v_right) - F(v_left) = s(v_left, v_right) + mu e,
 *   l_j . (F(v) - F(trace)) = 0    for each wave j that arrives on a side,
 *   the wave's speed at v = 0      on a side that is sonic.
 *
 * So no state is recovered from a flux at its extremum, which would cost half the digits. If both
 * sides are sonic, the ghosts are equal instead. Beyond an end, the state outside is the trace.
 * A shock has one equation too many. That fixes its place or, if it is held, the share mu of the
 * source that acts. The eigenvectors count as fixed in the derivatives, which is exact where the
 * traces meet their ghosts. */
#include "conservation/ghosts.h"

#include "base/numeric.h"
#include "conservation/loads.h"
#include "conservation/sonic.h"
#include "linalg/dense.h"

#include <string.h>

enum { M = LG_MAX_WAVES, MAX_UNKNOWNS = 2 * M + 1, MAX_ITERATIONS = 30 };

/* A residual in the layout of a record's row, and its derivatives by the ghosts and mu. */
typedef struct {
  double row[1 + LG_LAW_VARIABLES], by_unknowns[MAX_UNKNOWNS], magnitude;
} equation;

typedef struct {
  const lg_law *law;
  const lg_faces *faces;
  const lg_traces *traces;
  lg_junction *junction;
  int m, count; /* of components, and of unknowns */
  double x[2];
  double unknowns[MAX_UNKNOWNS], excess[M]; /* v_left, v_right, mu; and e */
  double fluxes[2][LG_LAW_ROWS];            /* at the ghosts */
  double traced[2][LG_LAW_ROWS];            /* at the traces */
  double outside[LG_LAW_ROWS];              /* the end's function */
  lg_eigen waves[2];                    /* at the traces; beyond an end, half way to the ghost */
  equation equations[MAX_UNKNOWNS + 1]; /* one more is for the place */
} ghosts;

static bool are_equal(const lg_turn *turn) {
  return turn->roles[LG_LEFT] == LG_SONIC && turn->roles[LG_RIGHT] == LG_SONIC;
}

static void fill_point(const ghosts *g, lg_side side, const double *u, double *point) {
  lg_fill_point(&g->law->model, g->x[side], u, g->faces->parameter_values, point);
}

/* Adds `slope` as the derivative by a variable of a function of one side's ghost. */
static void add_slope(const ghosts *g, lg_side side, int variable, double slope, equation *e) {
  if (variable < g->m)
    e->by_unknowns[side * g->m + variable] += slope;
  else
    e->row[lg_record_column(g->faces, side, variable)] += slope;
}

static void add_ghost_flux(const ghosts *g, lg_side side, int c, double factor, equation *e) {
  const lg_function *flux = g->faces->flux;
  e->row[0] += factor * g->fluxes[side][c];
  e->magnitude += fabs(factor * g->fluxes[side][c]);
  for (int v = 0; v < flux->variables; v++)
    add_slope(g, side, v, factor * g->fluxes[side][lg_slope_row(flux, c, v)], e);
}

static void add_trace_flux(const ghosts *g, lg_side side, int c, double factor, equation *e) {
  const lg_function *flux = g->faces->flux, *end = g->law->ends[side];
  const bool is_outside = g->traces->is_outside[side];
  e->row[0] += factor * g->traced[side][c];
  for (int v = 0; v < flux->variables; v++) {
    const double slope = factor * g->traced[side][lg_slope_row(flux, c, v)];
    if (!is_outside || v >= g->m)
      e->row[lg_record_column(g->faces, side, v)] += slope;
    else if (!end)
      e->row[lg_record_column(g->faces, lg_other_side(side), v)] += slope;
    for (int w = 0; is_outside && end && v < g->m && w < end->variables; w++)
      add_slope(g, side, w, slope * g->outside[lg_slope_row(end, v, w)], e);
  }
}

static void arrival(const ghosts *g, lg_side side, int wave, equation *e) {
  for (int c = 0; c < g->m; c++) {
    add_ghost_flux(g, side, c, g->waves[side].left[wave][c], e);
    add_trace_flux(g, side, c, -g->waves[side].left[wave][c], e);
  }
}

static lg_status standstill(const ghosts *g, lg_side side, equation *e) {
  double point[1 + LG_LAW_VARIABLES];
  lg_gap gap;
  fill_point(g, side, g->unknowns + side * g->m, point);
  LG_TRY(lg_sonic_gap(g->faces->flux, point, g->junction->turn->wave, &gap));
  e->row[0] = gap.value;
  for (int v = 0; v < g->faces->flux->variables; v++) add_slope(g, side, v, gap.slopes[v], e);
  return LG_OK;
}

/* The first m equations. */
static lg_status balance(const ghosts *g, equation *e) {
  const int m = g->m;
  lg_function *f = g->junction->strength;
  double rows[LG_LAW_ROWS];
  if (f)
    LG_TRY(lg_strength_at(g->law, f, g->traces->x, g->unknowns, g->unknowns + m,
                          g->faces->parameter_values, rows));
  for (int c = 0; c < m; c++, e++) {
    add_ghost_flux(g, LG_RIGHT, c, 1, e);
    add_ghost_flux(g, LG_LEFT, c, -1, e);
    e->row[0] -= g->junction->source[c] + (f ? rows[c] : 0) + g->unknowns[2 * m] * g->excess[c];
    e->by_unknowns[2 * m] = -g->excess[c];
    for (int v = 0; f && v < f->variables; v++)
      *(v < 2 * m ? e->by_unknowns + v : e->row + 1 + v) -= rows[lg_slope_row(f, c, v)];
  }
  return LG_OK;
}

static lg_status sample_outside(ghosts *g, lg_side end) {
  const double *ghost = g->unknowns + end * g->m;
  double point[1 + LG_LAW_VARIABLES], rows[LG_LAW_ROWS];
  fill_point(g, end, ghost, point);
  LG_TRY(lg_function_point(g->law->ends[end], 1, point, g->outside));
  fill_point(g, end, g->outside, point);
  LG_TRY(lg_function_point(g->faces->flux, 1, point, g->traced[end]));
  for (int c = 0; c < g->m; c++) point[1 + c] = (point[1 + c] + ghost[c]) / 2;
  return lg_point_waves(g->faces->flux, point, rows, &g->waves[end]);
}

/* A state outside matters only if one of the other waves comes in. */
static bool needs_outside(const ghosts *g, lg_side side) {
  const int wave = g->junction->turn->wave;
  const bool comes_in = side == LG_LEFT ? wave < g->m - 1 : wave > 0;
  return g->traces->is_outside[side] && g->law->ends[side] &&
         (comes_in || g->junction->turn->roles[side] == LG_ARRIVES);
}

/* An arriving wave's equation comes last, so that it is the one left over for the place. */
static lg_status form_equations(ghosts *g) {
  const lg_turn *turn = g->junction->turn;
  const int m = g->m;
  memset(g->equations, 0, (2 * m + 1) * sizeof(equation));
  for (int side = 0; side < 2; side++) {
    double point[1 + LG_LAW_VARIABLES];
    fill_point(g, side, g->unknowns + side * m, point);
    LG_TRY(lg_function_point(g->faces->flux, 1, point, g->fluxes[side]));
    if (needs_outside(g, side)) LG_TRY(sample_outside(g, side));
  }
  equation *e = g->equations;
  if (!are_equal(turn)) LG_TRY(balance(g, e));
  for (int c = 0; are_equal(turn) && c < m; c++) {
    e[c].row[0] = g->unknowns[m + c] - g->unknowns[c];
    e[c].by_unknowns[m + c] = 1;
    e[c].by_unknowns[c] = -1;
  }
  e += m;
  for (int j = 0; j < m; j++)
    if (j != turn->wave) arrival(g, j > turn->wave ? LG_LEFT : LG_RIGHT, j, e++);
  if (turn->roles[LG_LEFT] == LG_SONIC || turn->roles[LG_RIGHT] == LG_SONIC)
    LG_TRY(standstill(g, turn->roles[LG_LEFT] == LG_SONIC ? LG_LEFT : LG_RIGHT, e++));
  for (int side = 0; side < 2; side++)
    if (turn->roles[side] == LG_ARRIVES) arrival(g, side, turn->wave, e++);
  return LG_OK;
}

/* The rows are scaled to like sizes, for pivoting. */
static lg_status factor(ghosts *g, double *matrix, int *pivots) {
  for (int i = 0; i < g->count; i++) {
    equation *e = &g->equations[i];
    double size = DBL_MIN;
    for (int j = 0; j < 2 * g->m; j++)
      size += fabs(e->by_unknowns[j]) * g->faces->flux->typical[j % g->m];
    for (int j = 0; j < g->faces->width; j++) e->row[j] /= size;
    for (int j = 0; j < g->count; j++) matrix[i * g->count + j] = e->by_unknowns[j] / size;
  }
  if (lg_dense_factor(g->count, matrix, pivots) != 0) return LG_OK;
  return LG_FAIL(LG_BAD_STATE, "no state passes the control at x = %.10g", g->traces->x);
}

/* Newton's method, until a step that follows one near round-off. */
static lg_status converge(ghosts *g, double *matrix, int *pivots) {
  double latest = INFINITY;
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    double step[MAX_UNKNOWNS] = {0};
    LG_TRY(form_equations(g));
    LG_TRY(factor(g, matrix, pivots));
    if (latest <= 1e-9) return LG_OK;
    for (int i = 0; i < g->count; i++) step[i] = g->equations[i].row[0];
    lg_dense_solve(g->count, matrix, pivots, step);
    latest = 0;
    for (int i = 0; i < g->count; i++) g->unknowns[i] -= step[i];
    for (int i = 0; i < 2 * g->m; i++) {
      const double own = fabs(g->unknowns[i]);
      const double size = g->m > 1 && own > 0 ? own : g->faces->flux->typical[i % g->m];
      latest = lg_max(fabs(step[i]) / (size + 1e-6 * g->faces->flux->typical[i % g->m]), latest);
    }
  }
  return LG_FAIL(LG_BAD_STATE, "no state passes the control at x = %.10g", g->traces->x);
}

/* Turns an expression in the ghosts into a row of a record. The factors are those of the equations,
 * which tell how the ghosts follow each column; column 0 is the last Newton step. */
static void eliminate(const ghosts *g, int width, double follow[][MAX_UNKNOWNS], const equation *e,
                      double *row) {
  for (int j = 0; j < width; j++) row[j] = e->row[j] - lg_dot(e->by_unknowns, follow[j], g->count);
}

/* A control moves until the mean of the traces is sonic. */
static lg_status control_place(const ghosts *g) {
  double point[1 + LG_LAW_VARIABLES], *row = g->junction->place;
  lg_gap gap;
  fill_point(g, LG_LEFT, g->traces->u[LG_LEFT], point);
  for (int c = 0; c < g->m; c++) point[1 + c] = (point[1 + c] + g->traces->u[LG_RIGHT][c]) / 2;
  LG_TRY(lg_sonic_gap(g->faces->flux, point, g->junction->turn->wave, &gap));
  memset(row, 0, g->faces->width * sizeof(double));
  row[0] = gap.value;
  for (int side = 0; side < 2; side++)
    for (int v = 0; v < g->faces->flux->variables; v++)
      row[lg_record_column(g->faces, side, v)] += gap.slopes[v] / 2;
  g->junction->place_magnitude = 0;
  return LG_OK;
}

/* What the balance lacks without mu. Only a source that depends on the states may supply that. */
static lg_status measure_imbalance(ghosts *g) {
  const lg_junction *junction = g->junction;
  g->junction->imbalance = 0;
  if (g->count > 2 * g->m && junction->strength) return LG_OK;
  for (int side = 0; side < 2; side++)
    if (g->traces->is_outside[side] && !needs_outside(g, side)) return LG_OK;
  bool is_plain = g->count == 2 * g->m && g->x[0] == g->x[1] && !junction->strength;
  for (int c = 0; c < g->m; c++) is_plain = is_plain && junction->source[c] == 0;
  if (is_plain) return LG_OK;
  g->unknowns[2 * g->m] = 0;
  memset(g->equations, 0, g->m * sizeof(equation));
  LG_TRY(balance(g, g->equations));
  for (const equation *e = g->equations; e < g->equations + g->m; e++)
    if (e->row[0] != 0)
      g->junction->imbalance =
          lg_max(junction->imbalance, fabs(e->row[0]) / (e->magnitude + fabs(e->row[0])));
  return LG_OK;
}

/* The ghosts start at the traces. Mu acts along the source, or with none along the wave. */
static lg_status begin(ghosts *g) {
  const lg_traces *at = g->traces;
  const lg_turn *turn = g->junction->turn;
  const int m = g->m;
  bool jumps = false;
  double point[1 + LG_LAW_VARIABLES];
  lg_fill_point(&g->law->model, at->x, at->u[LG_LEFT], g->faces->parameter_values, point);
  if (!turn->moves && !at->is_outside[0] && !at->is_outside[1])
    LG_TRY(lg_jumps_at(g->faces->flux, point, at->nudge, &jumps));
  for (int side = 0; side < 2; side++) {
    g->x[side] = at->x + (2 * side - 1) * jumps * at->nudge;
    fill_point(g, side, at->u[side], point);
    LG_TRY(lg_point_waves(g->faces->flux, point, g->traced[side], &g->waves[side]));
    memcpy(g->unknowns + side * m, at->u[side], m * sizeof(double));
  }
  g->unknowns[2 * m] = 0;
  memset(g->excess, 0, sizeof g->excess);
  if (turn->moves || are_equal(turn) || turn->roles[0] == LG_LEAVES || turn->roles[1] == LG_LEAVES)
    return LG_OK;
  g->count++;
  const lg_side sonic = turn->roles[LG_LEFT] == LG_SONIC ? LG_LEFT : LG_RIGHT;
  double rows[LG_LAW_ROWS];
  memcpy(rows, g->waves[sonic].right[turn->wave], m * sizeof(double));
  if (g->junction->strength)
    LG_TRY(lg_strength_at(g->law, g->junction->strength, at->x, at->u[0], at->u[1],
                          g->faces->parameter_values, rows));
  memcpy(g->excess, rows, m * sizeof(double));
  return LG_OK;
}

lg_status lg_ghost_fluxes(const lg_law *law, const lg_faces *faces, const lg_traces *traces,
                          lg_junction *junction) {
  const int width = faces->width;
  double matrix[MAX_UNKNOWNS * MAX_UNKNOWNS], follow[1 + LG_LAW_VARIABLES][MAX_UNKNOWNS];
  int pivots[MAX_UNKNOWNS];
  ghosts g; /* too large to clear */
  g.law = law;
  g.faces = faces;
  g.traces = traces;
  g.junction = junction;
  g.m = faces->components;
  g.count = 2 * g.m;
  LG_TRY(begin(&g));
  LG_TRY(converge(&g, matrix, pivots));
  for (int j = 0; j < width; j++) {
    memset(follow[j], 0, sizeof follow[j]);
    for (int i = 0; i < g.count; i++) follow[j][i] = g.equations[i].row[j];
    lg_dense_solve(g.count, matrix, pivots, follow[j]);
  }
  for (int i = 0; i < 2 * g.m; i++) {
    equation flux = {0};
    add_ghost_flux(&g, i / g.m, i % g.m, 1, &flux);
    eliminate(&g, width, follow, &flux, junction->records[i / g.m] + i % g.m * faces->width);
  }
  if (junction->turn->moves && are_equal(junction->turn)) LG_TRY(control_place(&g));
  if (junction->turn->moves && !are_equal(junction->turn)) {
    eliminate(&g, width, follow, &g.equations[g.count], junction->place);
    junction->place_magnitude = g.equations[g.count].magnitude;
  }
  return measure_imbalance(&g);
}
