#include "expr/path.h"

#include "base/numeric.h"

#include <string.h>

lg_status lg_path_begin(lg_path *path, const double *inputs) {
  path->inputs = inputs;
  path->known = 0;
  if (path->graph.count == 0) return lg_graph_init(&path->graph);
  lg_graph_clear(&path->graph);
  return path->graph.status;
}

void lg_path_free(lg_path *path) {
  lg_graph_free(&path->graph);
  lg_arena_free(&path->arena);
  *path = (lg_path){0};
}

static double node_value(const lg_node *node, const double *inputs, const double *values) {
  if (node->op == LG_CONSTANT) return node->value;
  if (node->op == LG_INPUT) return inputs[(int)node->value];
  const double a = values[node->operand[0]];
  if (node->op == LG_PROFILE) return lg_profile_at(node->profile, (int)node->value, a);
  return lg_op_apply(node->op, a, values[node->operand[1]], values[node->operand[2]]);
}

double lg_size_of_terms(const lg_graph *graph, int root, const double *inputs) {
  lg_arena scratch = {0};
  double *values = LG_TAKE(&scratch, root + 1, double),
         *sizes = LG_TAKE(&scratch, root + 1, double);
  for (int n = 0; values && sizes && n <= root; n++) {
    const lg_node *node = graph->nodes + n;
    const int a = node->operand[0], b = node->operand[1], c = node->operand[2];
    values[n] = node_value(node, inputs, values);
    switch (node->op) {
    case LG_ADD:
    case LG_SUB: sizes[n] = sizes[a] + sizes[b]; break;
    case LG_MUL: sizes[n] = lg_max(sizes[a] * fabs(values[b]), fabs(values[a]) * sizes[b]); break;
    case LG_DIV: sizes[n] = sizes[a] / fabs(values[b]); break;
    case LG_NEG: sizes[n] = sizes[a]; break;
    case LG_SELECT: sizes[n] = sizes[values[a] != 0 ? b : c]; break;
    default: sizes[n] = fabs(values[n]);
    }
  }
  const double size = values && sizes && isfinite(sizes[root]) ? sizes[root] : 0;
  lg_arena_free(&scratch);
  return size;
}

double lg_path_value(lg_path *path, int node) {
  if (node >= path->room) {
    double *values = LG_TAKE(&path->arena, path->graph.capacity, double);
    if (!values) return NAN;
    path->values = values;
    path->room = path->graph.capacity;
    path->known = 0;
  }
  for (; path->known <= node; path->known++)
    path->values[path->known] =
        node_value(&path->graph.nodes[path->known], path->inputs, path->values);
  return path->values[node];
}

/* A node keeps its formula while the node `gap` stays from `low` to `high`. */
typedef struct {
  int gap;
  double low, high;
} guard;

static bool find_guard(lg_path *path, int n, guard *found) {
  const lg_node node = path->graph.nodes[n];
  const int a = node.operand[0], b = node.operand[1];
  if (node.op == LG_FLOOR || node.op == LG_MOD) {
    found->gap = node.op == LG_MOD ? lg_graph_binary(&path->graph, LG_DIV, a, b) : a;
    found->low = floor(lg_path_value(path, found->gap));
    found->high = found->low + 1;
    return true;
  }
  const bool is_tie = node.op == LG_EQUAL && lg_path_value(path, n) != 0;
  if (!is_tie && node.op != LG_LESS && node.op != LG_AT_MOST && node.op != LG_ABS) return false;
  const bool is_below =
      node.op == LG_ABS ? lg_path_value(path, a) < 0 : lg_path_value(path, n) != 0;
  found->gap = lg_graph_binary(&path->graph, LG_SUB, a, b);
  found->low = is_below && !is_tie ? -INFINITY : 0;
  found->high = is_below ? 0 : INFINITY;
  return true;
}

static void narrow_reach(lg_path *path, guard bounds, int slope_node, double reach[2]) {
  const double value = lg_path_value(path, bounds.gap), slope = lg_path_value(path, slope_node);
  if (!(fabs(slope) > 0)) return;
  reach[slope < 0] = lg_min((value - bounds.low) / fabs(slope), reach[slope < 0]);
  reach[slope > 0] = lg_min((bounds.high - value) / fabs(slope), reach[slope > 0]);
}

lg_status lg_path_slopes(lg_path *path, int nodes, const int *roots, int count, int input,
                         double *slopes, double reach[2]) {
  lg_arena scratch = {0};
  guard *guards = lg_arena_take_raw(&scratch, nodes, sizeof(guard));
  int *wanted = LG_TAKE(&scratch, 2 * (count + nodes), int), total = count;
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) {
    memcpy(wanted, roots, count * sizeof(int));
    for (int n = 0; n < nodes; n++)
      if (find_guard(path, n, &guards[total - count])) {
        wanted[total] = guards[total - count].gap;
        total++;
      }
    const int by = lg_graph_input(&path->graph, input);
    status = lg_graph_derive(&path->graph, wanted, total, by, wanted + total, 1);
  }
  reach[0] = reach[1] = INFINITY;
  for (int i = 0; status == LG_OK && i < total; i++)
    if (i < count)
      slopes[i] = lg_path_value(path, wanted[total + i]);
    else
      narrow_reach(path, guards[i - count], wanted[total + i], reach);
  lg_arena_free(&scratch);
  return status;
}
