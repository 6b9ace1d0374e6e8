/* The data kink or jump where a comparison, an absolute value or a floor that depends on x alone
 * changes sides, and where a profile's argument passes a knot. Interval arithmetic rules out the
 * stretches with no change and finds those where the argument is monotone, however narrow.
 * Bisection then pins each change to the last bit. */
#include "expr/places.h"

#include "base/numeric.h"
#include "expr/interval.h"

#include <stdlib.h>
#include <string.h>

/* Bounds that never close in, as on sin^2 + cos^2 - 1, get this many halvings for nothing found.
 * After that, the search is only as fine as so many samples. */
enum { PATIENCE = 20000, SAMPLES = 2048 };
/* A floor with more steps is rounding, not data. So are more changes of a test in an iteration,
 * whose argument soon is mere round-off. */
enum { MOST_STEPS = 200000, MOST_IN_ITERATION = 8 };

void lg_list_add(lg_list *list, double x) {
  if (list->count == list->capacity) {
    const int capacity = list->capacity ? 4 * list->capacity : 64;
    double *room = list->capacity < LG_MAX_CELLS ? LG_TAKE_RAW(&list->arena, capacity) : NULL;
    list->arena.failed = list->arena.failed || !room;
    if (!room) return;
    if (list->count) memcpy(room, list->x, list->count * sizeof(double));
    list->x = room;
    list->capacity = capacity;
  }
  list->x[list->count++] = x;
}

typedef struct {
  lg_enclosure argument;
  lg_node node;
  double a, b;
  long patience, most; /* `most` counts the places in `found` from before, too */
  lg_list *found;
} search;

/* Which formula holds for a value of the argument. It never falls as the value rises. */
static double side_of(const search *self, double value) {
  if (isnan(value)) return self->node.op == LG_PROFILE ? 0 : 1;
  if (self->node.op == LG_PROFILE) return lg_profile_piece(self->node.profile, value);
  if (self->node.op == LG_FLOOR || self->node.op == LG_MOD) return floor(value);
  return self->node.op == LG_AT_MOST ? value > 0 : value >= 0;
}

static double side_at(search *self, double x) {
  return side_of(self, lg_enclosed_at(&self->argument, x));
}

static bool can_halve(const search *self, double from, double to) {
  return to - from > DBL_EPSILON * lg_max(lg_max(fabs(from), fabs(to)), 1e-3 * (self->b - self->a));
}

/* Of two neighbouring numbers, the one that the user is more likely to have written. */
static double rounder(double a, double b) {
  for (int digits = 0; digits < 15; digits++) {
    const double unit = pow(10, digits), rounded = round(b * unit) / unit;
    if (fabs(rounded - b) <= 2 * fabs(b - a)) return rounded;
  }
  return b;
}

/* Adds the changes between two places, taking the side to move one way only. */
static void pin_down(search *self, double from, double to) {
  const double last = side_at(self, to), length = self->b - self->a;
  double side = side_at(self, from);
  if (!(fabs(last - side) <= (double)(self->most - self->found->count))) {
    self->most = -1;
    return;
  }
  for (long most = (long)fabs(last - side); most > 0 && side != last; most--) {
    double beyond = to;
    while (can_halve(self, from, beyond)) {
      const double middle = (from + beyond) / 2;
      *(side_at(self, middle) == side ? &from : &beyond) = middle;
    }
    const double place = rounder(from, beyond);
    if (lg_min(place - self->a, self->b - place) > 1e-12 * length) lg_list_add(self->found, place);
    self->patience += 100;
    from = beyond;
    side = side_at(self, from);
  }
}

static bool is_one_sided(const search *self, lg_interval range) {
  return isnan(range.low) || side_of(self, range.low) == side_of(self, range.high);
}

/* The bounds are rounded differently from the values, so the ends have the last word. */
// NOLINTNEXTLINE(misc-no-recursion): no deeper than x has bits
static void isolate(search *self, double from, double to) {
  if (self->most < 0) return;
  const bool is_coarse = to - from > (self->b - self->a) / SAMPLES;
  if (can_halve(self, from, to) && (self->patience-- > 0 || is_coarse)) {
    const lg_interval range = lg_enclosed_range(&self->argument, from, to);
    const lg_interval slope =
        is_one_sided(self, range) ? (lg_interval){0, 0} : lg_enclosed_slope(&self->argument);
    if (slope.low < 0 && slope.high > 0 &&
        !is_one_sided(self, lg_enclosed_by_slope(&self->argument, from, to, range, slope))) {
      isolate(self, from, (from + to) / 2);
      isolate(self, (from + to) / 2, to);
      return;
    }
  }
  pin_down(self, from, to);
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
  return node->op != LG_FLOOR && node->op != LG_MOD && is_x(graph, node->operand[own]) &&
         other->op == LG_CONSTANT;
}

static lg_status add_switches(lg_graph *graph, int n, double a, double b, lg_list *places) {
  const double *written = NULL;
  const int count = written_places(graph, &graph->nodes[n], &written);
  for (int i = 0; i < count; i++)
    if (written[i] > a && written[i] < b) lg_list_add(places, written[i]);
  if (count) return LG_OK;
  search self = {.node = graph->nodes[n], .a = a, .b = b, .patience = PATIENCE, .found = places};
  const int argument = lg_graph_binary(graph, self.node.op == LG_MOD ? LG_DIV : LG_SUB,
                                       self.node.operand[0], self.node.operand[1]);
  const int before = places->count;
  const bool is_test = self.node.op != LG_FLOOR && self.node.op != LG_MOD;
  const bool is_doubtful = is_test && graph->iterates && !self.node.profile;
  self.most =
      self.node.profile ? LG_MAX_CELLS : before + (is_doubtful ? MOST_IN_ITERATION : MOST_STEPS);
  if (is_doubtful) self.patience = SAMPLES;
  const lg_status status = lg_enclosure_init(&self.argument, graph, argument, NULL);
  if (status == LG_OK) isolate(&self, a, b);
  if (self.most < 0) places->count = before;
  lg_enclosure_free(&self.argument);
  return status;
}

static bool is_switch(const lg_node *node) {
  return (node->traits & ~LG_COSTLY) == LG_USES_X &&
         (node->op == LG_LESS || node->op == LG_AT_MOST || node->op == LG_ABS ||
          node->op == LG_FLOOR || node->op == LG_MOD || node->op == LG_PROFILE);
}

static int by_value(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void sort_distinct(lg_list *list) {
  if (list->count < 2) return;
  qsort(list->x, list->count, sizeof(double), by_value);
  int kept = 1;
  for (int i = 1; i < list->count; i++)
    if (list->x[i] > list->x[kept - 1]) list->x[kept++] = list->x[i];
  list->count = kept;
}

/* With no roots, every node counts. A graph that outgrows its limit keeps what was found. */
static lg_status find_switches(lg_graph *graph, const int *roots, int count, double a, double b,
                               lg_list *places) {
  lg_arena scratch = {0};
  const int nodes = graph->count;
  bool *needed = LG_TAKE(&scratch, nodes, bool);
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) lg_graph_mark(graph, roots, count, needed);
  for (int n = 0; status == LG_OK && n < nodes; n++)
    if ((needed[n] || !roots) && is_switch(&graph->nodes[n]) && !lg_is_deep_in_iteration(graph, n))
      status = add_switches(graph, n, a, b, places);
  lg_arena_free(&scratch);
  sort_distinct(places);
  return status == LG_OK || status == LG_BAD_INPUT ? lg_arena_status(&places->arena) : status;
}

lg_status lg_function_switches(lg_function *f, double a, double b, lg_list *places) {
  if (f->traced) return find_switches(&f->graph, f->roots, f->outputs, a, b, places);
  return f->has_hints ? find_switches(&f->graph, NULL, 0, a, b, places) : LG_OK;
}

/* A step keeps its height as the interval round it shrinks. */
static void add_steps(lg_enclosure *value, const lg_list *switches, double a, double b,
                      lg_list *steps) {
  enum { PROBES = 32 };
  double low = INFINITY, high = -INFINITY;
  for (int i = 0; i <= PROBES; i++) {
    const double sample = lg_enclosed_at(value, a + (b - a) * i / PROBES);
    low = fmin(low, sample);
    high = fmax(high, sample);
  }
  for (int i = 0; i < switches->count; i++) {
    const double x = switches->x[i], near = 1e-14 * lg_max(fabs(x), b - a), far = 1e3 * near;
    const double left = lg_enclosed_at(value, x - near);
    const double height = fabs(lg_enclosed_at(value, x + near) - left);
    if (!(height > 1e-12 * fabs(left)) ||
        height <= 0.9 * fabs(lg_enclosed_at(value, x + far) - lg_enclosed_at(value, x - far)))
      continue;
    lg_list_add(steps, x);
    lg_list_add(steps, height / fmax(high - low, height));
  }
}

lg_status lg_function_hidden_steps(lg_function *f, double a, double b, lg_list *steps) {
  lg_status status = LG_OK;
  for (int i = 0; status == LG_OK && i < f->differentiated_count; i++) {
    lg_list switches = {0};
    lg_enclosure value = {0};
    status = find_switches(&f->graph, f->differentiated + i, 1, a, b, &switches);
    if (status == LG_OK && switches.count)
      status = lg_enclosure_init(&value, &f->graph, f->differentiated[i], NULL);
    if (status == LG_OK && switches.count) add_steps(&value, &switches, a, b, steps);
    lg_enclosure_free(&value);
    lg_arena_free(&switches.arena);
  }
  return status == LG_OK || status == LG_BAD_INPUT ? lg_arena_status(&steps->arena) : status;
}
