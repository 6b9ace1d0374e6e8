#include "expr/function.h"

#include "base/numeric.h"

#include <omp.h>
#include <string.h>

enum { MAX_HELD = 8 };

static void consider_holding(lg_function *f, int node) {
  if (f->graph.nodes[node].traits != (LG_USES_X | LG_COSTLY) || f->held_count == MAX_HELD) return;
  for (int i = 0; i < f->held_count; i++)
    if (f->held[i] == node) return;
  f->held[f->held_count++] = node;
}

lg_status lg_function_init(lg_function *f) {
  f->typical = LG_TAKE(&f->arena, f->variables + 2, double);
  f->roots = LG_TAKE(&f->arena, f->outputs, int);
  return lg_arena_status(&f->arena);
}

lg_status lg_function_adopt_graph(lg_function *f) {
  bool *needed = LG_TAKE(&f->arena, f->graph.count, bool);
  f->held = LG_TAKE(&f->arena, MAX_HELD, int);
  LG_TRY(lg_arena_status(&f->arena));
  lg_graph_mark(&f->graph, f->roots, f->outputs, needed);
  for (int o = 0; o < f->outputs; o++) consider_holding(f, f->roots[o]);
  for (int n = 0; n < f->graph.count; n++)
    for (int i = 0; needed[n] && (f->graph.nodes[n].traits & LG_USES_VARIABLES) && i < 3; i++)
      consider_holding(f, f->graph.nodes[n].operand[i]);
  if (f->held_count)
    LG_TRY(lg_program_compile(&f->graph, f->held, f->held_count, NULL, 0, &f->arena, &f->hold));
  f->traced = true;
  return LG_OK;
}

void lg_function_free(lg_function *f) {
  lg_graph_free(&f->graph);
  lg_path_free(&f->path);
  lg_arena_free(&f->arena);
  f->traced = false;
}

void lg_function_hold(const lg_function *f, int count, const double *x, double *held) {
  double columns[MAX_HELD * LG_BATCH];
  lg_program_run(f->hold, count, x, NULL, columns);
  for (int i = 0; i < f->held_count; i++)
    memcpy(held + i * count, columns + i * LG_BATCH, count * sizeof(double));
}

void lg_function_vary_x(lg_function *f, const lg_pieces *pieces) {
  if (!f) return;
  f->variables = lg_function_arguments(f) + (pieces != NULL);
  f->by_x = pieces != NULL;
  if (pieces) f->pieces = *pieces;
}

static int input_of(lg_function *f, int variable) {
  return lg_graph_input(&f->graph, lg_function_input(f, variable));
}

static lg_program **program_of(lg_function *f, int order, bool given) {
  return &f->programs[order][f->by_x && order > 0 ? 2 : given];
}

/* The nodes of the rows up to an order. */
static lg_status derive(lg_function *f, int order, const int **nodes) {
  int **kept = &f->row_nodes[order][f->by_x && order > 0];
  if ((*nodes = *kept)) return LG_OK;
  const int count = lg_function_rows(f, order);
  int *roots = LG_TAKE(&f->arena, count + f->outputs * f->states, int);
  LG_TRY(lg_arena_status(&f->arena));
  int *by_states = roots + count;
  memcpy(roots, f->roots, f->outputs * sizeof(int));
  for (int v = 0; order > 0 && v < f->variables; v++)
    LG_TRY(lg_graph_derive(&f->graph, roots, f->outputs, input_of(f, v),
                           roots + lg_slope_row(f, 0, v), f->variables));
  for (int i = 0; order > 1 && i < f->outputs * f->states; i++)
    by_states[i] = roots[lg_slope_row(f, i / f->states, i % f->states)];
  for (int v = 0; order > 1 && v < f->variables; v++)
    LG_TRY(lg_graph_derive(&f->graph, by_states, f->outputs * f->states, input_of(f, v),
                           roots + lg_curvature_row(f, 0, 0, v), f->variables));
  *nodes = *kept = roots;
  return LG_OK;
}

/* A graph whose derivatives outgrow the limit is given up for plain calls. */
static lg_status note_compiling(lg_function *f, lg_status status) {
  if (status != LG_OK) f->traced = false;
  return status == LG_BAD_INPUT ? LG_OK : status;
}

static lg_status prepare_program(lg_function *f, int order, bool given) {
  lg_program **program = program_of(f, order, given);
  const int *nodes = NULL;
  if (f->traced && *program && lg_program_is_reentrant(*program)) return LG_OK;
  if (omp_in_parallel()) return LG_BAD_STATE;
  if (!f->traced || *program) return LG_OK;
  lg_status status = derive(f, order, &nodes);
  if (status == LG_OK)
    status = lg_program_compile(&f->graph, nodes, lg_function_rows(f, order), f->held,
                                given ? f->held_count : 0, &f->arena, program);
  return note_compiling(f, status);
}

static lg_status prepare_tape(lg_function *f, int order, lg_tape **tape) {
  const int *nodes = NULL;
  lg_status status = derive(f, order, &nodes);
  if (status == LG_OK)
    status = lg_tape_compile(&f->graph, nodes, lg_function_rows(f, order), &f->arena, tape);
  return note_compiling(f, status);
}

/* The graph rounds a little differently, so it is allowed 1e-12 of the batch's largest value; or,
 * where terms cancel, as in a source at rest, their own last bits. */
static bool agrees_with_plain_call(lg_function *f, const double *point, const double *rows,
                                   int stride, const double *largest) {
  double values[LG_MAX_OUTPUTS];
  if (lg_function_plain(f, 0, point, values, 1) != LG_OK) return false;
  for (int o = 0; o < f->outputs; o++) {
    const double difference = fabs(values[o] - rows[o * stride]);
    if (difference > 1e-12 * largest[o] &&
        difference > 8 * DBL_EPSILON * lg_size_of_terms(&f->graph, f->roots[o], point))
      return false;
  }
  return true;
}

/* Plain calls have the last word: where the graph is not finite, where an audit finds it wrong,
 * and everywhere if there is no graph. */
static lg_status settle(lg_function *f, int order, int count, int stride, const double *inputs,
                        double *rows) {
  double largest[LG_MAX_OUTPUTS];
  if (omp_in_parallel()) return LG_BAD_STATE;
  memset(largest, 0, f->outputs * sizeof(double));
  for (int o = 0; f->traced && f->audit_stride && o < f->outputs; o++)
    for (int i = 0; i < count; i++)
      if (isfinite(rows[o * stride + i]))
        largest[o] = lg_max(largest[o], fabs(rows[o * stride + i]));
  for (int i = 0; i < count; i++) {
    double point[1 + LG_MAX_VARIABLES];
    for (int v = 0; v <= lg_function_arguments(f); v++) point[v] = inputs[v * stride + i];
    bool sound = f->traced;
    for (int row = 0; sound && row < lg_function_rows(f, order); row++)
      sound = isfinite(rows[row * stride + i]);
    if (sound && f->audit_stride && f->audit_clock++ % f->audit_stride == 0)
      sound = f->traced = agrees_with_plain_call(f, point, rows + i, stride, largest);
    if (!sound) LG_TRY(lg_function_plain(f, order, point, rows + i, stride));
  }
  return LG_OK;
}

/* For one point, outside any parallel region. */
LG_KERNEL lg_status run_tape(lg_function *f, int order, int stride, const double *inputs,
                             double *rows) {
  lg_tape **tape = &f->tapes[order][f->by_x && order > 0];
  if (f->traced && !*tape) LG_TRY(prepare_tape(f, order, tape));
  if (f->traced && lg_tape_run(*tape, stride, inputs, rows) && !f->audit_stride) return LG_OK;
  return settle(f, order, 1, stride, inputs, rows);
}

LG_VECTORISED lg_status lg_function_batch(lg_function *f, int order, int count,
                                          const double *inputs, const double *held, double *rows) {
  if (count == 1 && !f->kernel && !omp_in_parallel())
    return run_tape(f, order, LG_BATCH, inputs, rows);
  LG_TRY(prepare_program(f, order, held != NULL));
  const lg_program *program = *program_of(f, order, held != NULL);
  if (f->kernel)
    f->kernel(order, count, LG_BATCH, inputs, rows);
  else if (f->traced)
    lg_program_run(program, count, inputs, held, rows);
  bool sound = f->traced && !f->audit_stride;
  for (int row = lg_function_rows(f, order) - 1; sound && row >= 0; row--)
    sound = (!f->kernel && program->is_finite[row]) || lg_all_finite(rows + row * LG_BATCH, count);
  return sound ? LG_OK : settle(f, order, count, LG_BATCH, inputs, rows);
}

lg_status lg_function_point(lg_function *f, int order, const double *inputs, double *rows) {
  if (!f->kernel && !omp_in_parallel()) return run_tape(f, order, 1, inputs, rows);
  LG_TRY(prepare_program(f, order, false));
  if (f->kernel)
    f->kernel(order, 1, 1, inputs, rows);
  else
    lg_program_run_point(*program_of(f, order, false), inputs, rows);
  if (f->traced && !f->audit_stride && lg_all_finite(rows, lg_function_rows(f, order)))
    return LG_OK;
  return settle(f, order, 1, 1, inputs, rows);
}

static lg_status compile_divisors(lg_function *f) {
  int roots[LG_MAX_DIVISORS];
  bool *needed = LG_TAKE(&f->arena, f->graph.count, bool);
  LG_TRY(lg_arena_status(&f->arena));
  lg_graph_mark(&f->graph, f->roots, f->outputs, needed);
  f->divisor_count = 0;
  for (int n = 0; n < f->graph.count && f->divisor_count < LG_MAX_DIVISORS; n++) {
    const int divisor = f->graph.nodes[n].operand[1];
    if (needed[n] && f->graph.nodes[n].op == LG_DIV &&
        (f->graph.nodes[divisor].traits & LG_USES_VARIABLES))
      roots[f->divisor_count++] = divisor;
  }
  return lg_tape_compile(&f->graph, roots, f->divisor_count, &f->arena, &f->divisors);
}

lg_status lg_function_denominators(lg_function *f, const double *inputs, double *values,
                                   int *count) {
  *count = 0;
  if (!f->traced) return LG_OK;
  if (!f->divisors) LG_TRY(compile_divisors(f));
  lg_tape_run(f->divisors, 1, inputs, values);
  *count = f->divisor_count;
  return LG_OK;
}
