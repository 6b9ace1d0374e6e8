/* The data kink or jump where a comparison or an absolute value that depends on x alone changes
 * sides, and where a profile's argument passes a knot. Sampling finds each change, and bisection
 * pins it to the last bit. The places found so far are samples too: a band such as |x - c| < w may
 * be narrower than the spacing, but it holds a switch that was found before it. */
#include "expr/function.h"

#include "base/numeric.h"

#include <string.h>

enum { GAPS = 16 * (LG_BATCH - 1) };

/* Numbers in order, without repeats. The zero value is empty. */
typedef struct {
  double *x;
  int count, capacity;
  lg_arena arena;
} list;

/* Ignores a number that is not beyond the last. A failure is remembered by the arena. */
static void append(list *self, double x) {
  if (self->count && x <= self->x[self->count - 1]) return;
  if (self->count == self->capacity) {
    const int capacity = self->capacity ? 4 * self->capacity : 4096;
    double *room = self->capacity < LG_MAX_CELLS ? LG_TAKE_RAW(&self->arena, capacity) : NULL;
    self->arena.failed = self->arena.failed || !room;
    if (!room) return;
    if (self->count) memcpy(room, self->x, self->count * sizeof(double));
    self->x = room;
    self->capacity = capacity;
  }
  self->x[self->count++] = x;
}

static lg_status absorb(list *self, const list *other) {
  LG_TRY(lg_arena_status(&other->arena));
  if (other->count == 0) return LG_OK;
  list both = {0};
  for (int i = 0, j = 0; i < self->count || j < other->count;) {
    const bool own = j == other->count || (i < self->count && self->x[i] <= other->x[j]);
    append(&both, own ? self->x[i++] : other->x[j++]);
  }
  lg_arena_free(&self->arena);
  *self = both;
  return lg_arena_status(&self->arena);
}

/* Which formula holds at x: the outcome of a comparison, or the piece of a profile. */
typedef struct {
  lg_program *program;
  const lg_profile *profile;
  double a, b; /* the interval */
} test;

static int side_of(const test *self, double value) {
  return self->profile ? lg_profile_piece(self->profile, value) : value != 0;
}

static int side_at(const test *self, double x) {
  double value = 0;
  lg_program_run_point(self->program, &x, &value);
  return side_of(self, value);
}

/* Of two neighbouring numbers, the one that the user is more likely to have written. */
static double rounder(double a, double b) {
  for (int digits = 0; digits < 15; digits++) {
    const double unit = pow(10, digits), rounded = round(b * unit) / unit;
    if (fabs(rounded - b) <= 2 * fabs(b - a)) return rounded;
  }
  return b;
}

/* Appends the changes between two samples, taking the side to move one way only. */
static void pin_down(const test *self, double from, int side, double to, int last, list *found) {
  const double length = self->b - self->a;
  for (int most = side < last ? last - side : side - last; most > 0 && side != last; most--) {
    double beyond = to;
    while (beyond - from > DBL_EPSILON * lg_max(lg_max(fabs(from), fabs(beyond)), 1e-3 * length)) {
      const double middle = (from + beyond) / 2;
      *(side_at(self, middle) == side ? &from : &beyond) = middle;
    }
    const double place = rounder(from, beyond);
    if (lg_min(place - self->a, self->b - place) > 1e-12 * length) append(found, place);
    from = beyond;
    side = side_at(self, from);
  }
}

static lg_status scan(lg_graph *graph, int root, const lg_profile *profile, const list *samples,
                      list *found) {
  LG_TRY(graph->status);
  lg_arena code = {0};
  test self = {NULL, profile, samples->x[0], samples->x[samples->count - 1]};
  const lg_status status = lg_program_compile(graph, &root, 1, NULL, 0, &code, &self.program);
  for (int first = 0; status == LG_OK && first < samples->count - 1; first += LG_BATCH - 1) {
    const int count = lg_imin(LG_BATCH, samples->count - first);
    const double *x = samples->x + first;
    double values[LG_BATCH];
    lg_program_run(self.program, count, x, NULL, values);
    for (int i = 1; i < count; i++)
      if (values[i] != values[i - 1])
        pin_down(&self, x[i - 1], side_of(&self, values[i - 1]), x[i], side_of(&self, values[i]),
                 found);
  }
  lg_arena_free(&code);
  return status;
}

/* With its turning points among the samples, the argument is monotone from each to the next. */
static lg_status scan_knots(lg_graph *graph, lg_node node, list *samples, list *found) {
  int slope = LG_ZERO;
  list turns = {0};
  LG_TRY(lg_graph_derive(graph, node.operand, 1, lg_graph_input(graph, 0), &slope, 1));
  lg_status status =
      scan(graph, lg_graph_binary(graph, LG_LESS, slope, LG_ZERO), NULL, samples, &turns);
  if (status == LG_OK) status = absorb(samples, &turns);
  lg_arena_free(&turns.arena);
  return status == LG_OK ? scan(graph, node.operand[0], node.profile, samples, found) : status;
}

static bool is_x(const lg_graph *graph, int n) {
  while (graph->nodes[n].op == LG_COPY) n = graph->nodes[n].operand[0];
  return graph->nodes[n].op == LG_INPUT;
}

/* The places that need no search: the knots of a profile of x, or the number that x is compared
 * with. Returns how many there are, or 0 for any other node. */
static int written_places(const lg_graph *graph, const lg_node *node, const double **places) {
  if (node->op == LG_PROFILE) {
    *places = node->profile->knots;
    return is_x(graph, node->operand[0]) ? node->profile->count : 0;
  }
  const int own = is_x(graph, node->operand[0]) ? 0 : 1;
  const lg_node *other = &graph->nodes[node->operand[1 - own]];
  *places = &other->value;
  return is_x(graph, node->operand[own]) && other->op == LG_CONSTANT;
}

/* Adds one node's switches to `places`. `samples` may lack those that needed no search. */
static lg_status add_switches(lg_graph *graph, int n, list *samples, list *places) {
  const double a = samples->x[0], b = samples->x[samples->count - 1], *written = NULL;
  if (graph->nodes[n].op == LG_ABS)
    n = lg_graph_binary(graph, LG_LESS, graph->nodes[n].operand[0], LG_ZERO);
  LG_TRY(graph->status);
  const lg_node node = graph->nodes[n];
  const int count = written_places(graph, &node, &written);
  list found = {0};
  for (int i = 0; i < count; i++)
    if (written[i] > a && written[i] < b) append(&found, written[i]);
  lg_status status = count ? LG_OK : absorb(samples, places);
  if (status == LG_OK && count == 0)
    status = node.op == LG_PROFILE ? scan_knots(graph, node, samples, &found)
                                   : scan(graph, n, NULL, samples, &found);
  if (status == LG_OK) status = absorb(places, &found);
  lg_arena_free(&found.arena);
  return status;
}

static bool is_switch(const lg_node *node) {
  return (node->traits & ~LG_COSTLY) == LG_USES_X &&
         (node->op == LG_LESS || node->op == LG_AT_MOST || node->op == LG_ABS ||
          node->op == LG_PROFILE);
}

lg_status lg_function_switches(lg_function *f, double a, double b, const double **places,
                               int *count) {
  *count = 0;
  if (!f->traced) return LG_OK;
  lg_graph *graph = &f->graph;
  lg_arena scratch = {0};
  list samples = {0}, all = {0};
  const int nodes = graph->count;
  bool *needed = LG_TAKE(&scratch, nodes, bool);
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) lg_graph_mark(graph, f->roots, f->outputs, needed);
  for (int n = 0; status == LG_OK && n < nodes; n++) {
    if (!needed[n] || !is_switch(&graph->nodes[n])) continue;
    for (int i = samples.count ? GAPS + 1 : 0; i <= GAPS; i++)
      append(&samples, i < GAPS ? a + (b - a) / GAPS * i : b);
    status = lg_arena_status(&samples.arena);
    if (status == LG_OK) status = add_switches(graph, n, &samples, &all);
  }
  if (status == LG_OK && all.count) {
    double *kept = LG_TAKE_RAW(&f->arena, all.count);
    status = lg_arena_status(&f->arena);
    if (status == LG_OK) *places = memcpy(kept, all.x, all.count * sizeof(double));
    if (status == LG_OK) *count = all.count;
  }
  lg_arena_free(&all.arena);
  lg_arena_free(&samples.arena);
  lg_arena_free(&scratch);
  return status;
}
