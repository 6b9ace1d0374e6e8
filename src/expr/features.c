/* Narrow features of a traced function, which a coarse mesh could miss altogether.
 *
 * Sums and products make none. One arises where the argument z of an exponential, a quotient or
 * the like sweeps through that operation's own scale in a short stretch: round an extremum of z,
 * a zero of it, or an end. Halving, with interval arithmetic, closes in on those places until the
 * operation is tame, and the stretch that is left is the feature's width. At a pole or a root it
 * never is; those have no width, and are left to adaptation. */
#include "expr/places.h"

#include "base/numeric.h"
#include "expr/interval.h"

#include <string.h>

#define WIDEST 0.02 /* of the domain: any first mesh has points on a wider feature */
enum { PATIENCE = 20000, ORDER = 8 };

typedef enum {
  GROWING,    /* as exp z */
  SATURATING, /* as tanh z */
  LEVELLING,  /* as atan z */
  ALGEBRAIC,  /* as 1 / z or sqrt z */
  HARMLESS,
} manner;

static manner manner_of_power(lg_graph *graph, lg_node node, int *argument) {
  const lg_node exponent = graph->nodes[node.operand[1]];
  if (exponent.op == LG_CONSTANT && fabs(exponent.value) <= 8) return ALGEBRAIC;
  const int logarithm = lg_graph_unary(graph, LG_LOG, lg_graph_unary(graph, LG_ABS, *argument));
  *argument = lg_graph_binary(graph, LG_MUL, node.operand[1], logarithm);
  return GROWING;
}

static manner manner_of(lg_graph *graph, int n, int *argument) {
  const lg_node node = graph->nodes[n];
  *argument = node.operand[node.op == LG_DIV];
  switch (node.op) {
  case LG_EXP:
  case LG_EXPM1:
  case LG_SINH:
  case LG_COSH: return GROWING;
  case LG_TANH:
  case LG_ERF:
  case LG_ERFC: return SATURATING;
  case LG_ATAN2:
    *argument = lg_graph_binary(graph, LG_DIV, node.operand[0], node.operand[1]);
    return LEVELLING;
  case LG_ATAN: return LEVELLING;
  case LG_POW: return manner_of_power(graph, node, argument);
  case LG_LOG1P: *argument = lg_graph_binary(graph, LG_ADD, LG_ONE, *argument); return ALGEBRAIC;
  case LG_DIV:
  case LG_SQRT:
  case LG_LOG: return ALGEBRAIC;
  default: return HARMLESS;
  }
}

/* Whether the operation is constant to the last bit, or undefined. */
static bool is_flat(manner kind, lg_interval z) {
  const double limit = kind == GROWING ? 745 : kind == SATURATING ? 27 : INFINITY;
  return !(z.low < z.high) || z.low > limit || z.high < -limit;
}

static bool is_tame(manner kind, lg_interval z) {
  const double least = lg_max(0, lg_max(z.low, -z.high));
  return z.high - z.low <= (kind == ALGEBRAIC ? least : kind == LEVELLING ? 1 + least : 2);
}

typedef struct {
  lg_enclosure argument;
  manner kind;
  double widest, finest;
  int patience;
  lg_list *found;
} search;

/* `ends` has bit 0 or 1 set if the stretch begins or ends a piece. */
// NOLINTNEXTLINE(misc-no-recursion): no deeper than x has bits
static void close_in(search *self, double from, double to, unsigned ends) {
  const double middle = (from + to) / 2, width = to - from;
  lg_interval z = lg_enclosed_range(&self->argument, from, to);
  if (is_flat(self->kind, z) || (width > self->widest && is_tame(self->kind, z))) return;
  const lg_interval slope = lg_enclosed_slope(&self->argument);
  z = lg_enclosed_by_slope(&self->argument, from, to, z, slope);
  const bool has_zero = z.low <= 0 && z.high >= 0, may_turn = slope.low <= 0 && slope.high >= 0;
  if (is_flat(self->kind, z) || !(ends || has_zero || may_turn)) return;
  if (is_tame(self->kind, z)) {
    if (width > self->widest || ends == 3) return;
    lg_list_add(self->found, ends == 1 ? from : ends == 2 ? to : middle);
    lg_list_add(self->found, width);
    self->patience += self->found->count < LG_MAX_CELLS / 100 ? 100 : 0;
  } else if (width > self->finest + 256 * lg_nudge(middle, 0) && self->patience-- > 0) {
    close_in(self, from, middle, ends & 1U);
    close_in(self, middle, to, ends & 2U);
  }
}

static lg_status search_node(lg_graph *graph, int n, const double *variables,
                             const lg_pieces *pieces, lg_list *found) {
  const double length = pieces->to - pieces->from;
  search self = {.widest = WIDEST * length, .patience = PATIENCE, .found = found};
  int argument = 0;
  self.kind = manner_of(graph, n, &argument);
  if (self.kind == HARMLESS || !(graph->nodes[argument].traits & LG_USES_X)) return LG_OK;
  const lg_status status = lg_enclosure_init(&self.argument, graph, argument, variables);
  const bool is_wild =
      status == LG_OK &&
      !is_tame(self.kind, lg_enclosed_range(&self.argument, pieces->from, pieces->to));
  for (int i = 0; is_wild && i <= pieces->count; i++) {
    const double from = i > 0 ? pieces->breaks[i - 1] : pieces->from;
    const double to = i < pieces->count ? pieces->breaks[i] : pieces->to;
    self.finest = from == 0 && i == 0 ? 1e-30 * length : 64 * lg_nudge(0, length);
    self.patience = lg_imax(self.patience, 200);
    close_in(&self, from + (i > 0) * lg_nudge(from, length),
             to - (i < pieces->count) * lg_nudge(to, length), 3);
  }
  lg_enclosure_free(&self.argument);
  return status;
}

/* What a feature must show in: the outputs, and their largest parts that depend on x alone. */
typedef struct {
  lg_tape *tape;
  int *roots, count;
  double inputs[1 + LG_MAX_VARIABLES], *values, *sizes, *differences;
  lg_arena arena;
} witnesses;

static void sample(witnesses *self, double x) {
  self->inputs[0] = x;
  lg_tape_run(self->tape, 1, self->inputs, self->values);
}

static lg_status call_witnesses(witnesses *self, const lg_function *f, const bool *needed,
                                int nodes, const lg_pieces *pieces) {
  enum { PROBES = 16 };
  const lg_node *all = f->graph.nodes;
  self->roots = LG_TAKE(&self->arena, f->outputs + 3 * nodes, int);
  LG_TRY(lg_arena_status(&self->arena));
  for (int o = 0; o < f->outputs; o++) self->roots[self->count++] = f->roots[o];
  for (int n = 0; n < nodes; n++)
    for (int i = 0; needed[n] && (all[n].traits & LG_USES_VARIABLES) && i < 3; i++)
      if (all[all[n].operand[i]].traits == (LG_USES_X | LG_COSTLY))
        self->roots[self->count++] = all[n].operand[i];
  self->values = LG_TAKE(&self->arena, 3 * self->count, double);
  LG_TRY(lg_arena_status(&self->arena));
  LG_TRY(lg_tape_compile(&f->graph, self->roots, self->count, &self->arena, &self->tape));
  self->sizes = self->values + self->count;
  self->differences = self->sizes + self->count;
  for (int k = 0; k < PROBES; k++) {
    sample(self, pieces->from + (pieces->to - pieces->from) * (k + 0.5) / PROBES);
    for (int i = 0; i < self->count; i++)
      if (isfinite(self->values[i])) self->sizes[i] = lg_max(self->sizes[i], fabs(self->values[i]));
  }
  return LG_OK;
}

/* A feature shows if a difference of high order across it, within its piece, is no round-off. */
static bool shows(witnesses *self, const lg_pieces *pieces, double x, double width) {
  const int piece = lg_count_below(pieces->breaks, pieces->count, x);
  const double from = piece > 0 ? pieces->breaks[piece - 1] : pieces->from;
  const double to = piece < pieces->count ? pieces->breaks[piece] : pieces->to;
  const double step = lg_min(width, (to - from) / (ORDER + 1));
  const double first =
      lg_max(from + step / 2, lg_min(x - ORDER * step / 2, to - (ORDER + 0.5) * step));
  double weight = 1;
  memset(self->differences, 0, self->count * sizeof(double));
  for (int k = 0; k <= ORDER; k++) {
    sample(self, first + k * step);
    for (int i = 0; i < self->count; i++) self->differences[i] += weight * self->values[i];
    weight *= -(double)(ORDER - k) / (k + 1);
  }
  for (int i = 0; i < self->count; i++)
    if (fabs(self->differences[i]) > 1e-11 * lg_max(self->sizes[i], fabs(self->values[i])))
      return true;
  return false;
}

static lg_status find_features(lg_function *f, const double *variables, const lg_pieces *pieces,
                               witnesses *judges, lg_list *features) {
  const int nodes = f->graph.count;
  bool *needed = LG_TAKE(&judges->arena, nodes, bool);
  LG_TRY(lg_arena_status(&judges->arena));
  lg_graph_mark(&f->graph, f->roots, f->outputs, needed);
  for (int n = 0; n < nodes; n++)
    if ((needed[n] || !f->traced) && !lg_is_deep_in_iteration(&f->graph, n))
      LG_TRY(search_node(&f->graph, n, variables, pieces, features));
  LG_TRY(lg_arena_status(&features->arena));
  if (features->count == 0 || !f->traced) return LG_OK;
  memcpy(judges->inputs + 1, variables, f->variables * sizeof(double));
  LG_TRY(call_witnesses(judges, f, needed, nodes, pieces));
  int kept = 0;
  for (int i = 0; i < features->count; i += 2) {
    if (!shows(judges, pieces, features->x[i], features->x[i + 1])) continue;
    features->x[kept++] = features->x[i];
    features->x[kept++] = features->x[i + 1];
  }
  features->count = kept;
  return LG_OK;
}

lg_status lg_function_features(lg_function *f, const double *variables, double a, double b,
                               lg_list *features) {
  if (!f->traced && !f->has_hints) return LG_OK;
  lg_list switches = {0};
  witnesses judges = {0};
  lg_status status = lg_function_switches(f, a, b, &switches);
  if (status == LG_OK)
    status = find_features(f, variables, &(lg_pieces){a, b, switches.x, switches.count}, &judges,
                           features);
  lg_arena_free(&judges.arena);
  lg_arena_free(&switches.arena);
  if (status != LG_BAD_INPUT) return status;
  features->count = 0; /* the graph has outgrown its limit */
  return f->traced && f->call ? lg_function_sampled_features(f, variables, a, b, features) : LG_OK;
}
