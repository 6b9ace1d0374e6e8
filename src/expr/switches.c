/* Where a comparison or an absolute value that depends on x alone changes sides, the data kink or
 * jump. Sampling finds each change, and bisection pins it to the last bit. */
#include "expr/function.h"

#include "base/numeric.h"

enum { SAMPLE_BATCHES = 16 };

/* Of two neighbouring numbers, the one that the user is more likely to have written. */
static double rounder(double a, double b) {
  for (int digits = 0; digits < 15; digits++) {
    double unit = pow(10, digits), rounded = round(b * unit) / unit;
    if (fabs(rounded - b) <= 2 * fabs(b - a)) return rounded;
  }
  return b;
}

static double pin_down(const lg_program *test, double a, double side_a, double b, double length) {
  while (b - a > DBL_EPSILON * lg_max(lg_max(fabs(a), fabs(b)), 1e-3 * length)) {
    double middle = (a + b) / 2, side = 0;
    lg_program_run_point(test, &middle, &side);
    *(side == side_a ? &a : &b) = middle;
  }
  return rounder(a, b);
}

static void scan(const lg_program *test, double a, double b, double *places, int capacity,
                 int *count) {
  const double spacing = (b - a) / (SAMPLE_BATCHES * (LG_BATCH - 1));
  for (int batch = 0; batch < SAMPLE_BATCHES; batch++) {
    double x[LG_BATCH], sides[LG_BATCH];
    for (int i = 0; i < LG_BATCH; i++) x[i] = a + spacing * (batch * (LG_BATCH - 1) + i);
    lg_program_run(test, LG_BATCH, x, NULL, sides);
    for (int i = 1; i < LG_BATCH && *count < capacity; i++) {
      if (sides[i] == sides[i - 1]) continue;
      double place = pin_down(test, x[i - 1], sides[i - 1], x[i], b - a);
      if (place - a > 1e-12 * (b - a) && b - place > 1e-12 * (b - a)) places[(*count)++] = place;
    }
  }
}

/* A band such as |x - c| < w may be narrower than the samples' spacing, but it holds a switch that
 * was found before it. */
static void scan_bands(const lg_program *test, double a, double b, int earlier, double *places,
                       int capacity, int *count) {
  const double spacing = (b - a) / (SAMPLE_BATCHES * (LG_BATCH - 1));
  for (int i = 0; i < earlier; i++) {
    const double x[LG_BATCH] = {lg_max(a, places[i] - spacing), places[i],
                                lg_min(b, places[i] + spacing)};
    double sides[LG_BATCH];
    lg_program_run(test, 3, x, NULL, sides);
    for (int k = 0; sides[0] == sides[2] && sides[0] != sides[1] && k < 2 && *count < capacity; k++)
      places[(*count)++] = pin_down(test, x[k], sides[k], x[k + 1], b - a);
  }
}

lg_status lg_function_switches(lg_function *f, double a, double b, double *places, int capacity,
                               int *count) {
  if (!f->traced) return LG_OK;
  lg_graph *graph = &f->graph;
  lg_arena scratch = {0};
  const int nodes = graph->count;
  bool *needed = LG_TAKE(&scratch, nodes, bool);
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) lg_graph_mark(graph, f->roots, f->outputs, needed);
  for (int n = 0; status == LG_OK && n < nodes; n++) {
    const lg_node node = graph->nodes[n];
    if (!needed[n] || (node.traits & ~LG_COSTLY) != LG_USES_X) continue;
    if (node.op != LG_LESS && node.op != LG_AT_MOST && node.op != LG_ABS) continue;
    int root = node.op == LG_ABS ? lg_graph_binary(graph, LG_LESS, node.operand[0], LG_ZERO) : n;
    lg_arena code = {0};
    lg_program *test = NULL;
    status = lg_program_compile(graph, &root, 1, NULL, 0, &code, &test);
    if (status == LG_OK) scan_bands(test, a, b, *count, places, capacity, count);
    if (status == LG_OK) scan(test, a, b, places, capacity, count);
    lg_arena_free(&code);
  }
  lg_arena_free(&scratch);
  return status;
}
