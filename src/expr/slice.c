#include "expr/places.h"

static int copy_node(const lg_node *node, const int *copies, int input, const double *point,
                     lg_graph *graph) {
  const int a = copies[node->operand[0]], b = copies[node->operand[1]];
  switch (node->op) {
  case LG_CONSTANT: return lg_graph_constant(graph, node->value);
  case LG_INPUT:
    return (int)node->value == input ? lg_graph_input(graph, 0)
                                     : lg_graph_constant(graph, point[(int)node->value]);
  case LG_PROFILE: return lg_graph_profile(graph, node->profile, (int)node->value, a);
  case LG_SELECT: return lg_graph_select(graph, a, b, copies[node->operand[2]]);
  case LG_COPY: return a;
  default:
    return node->op > LG_COPY ? lg_graph_unary(graph, node->op, a)
                              : lg_graph_binary(graph, node->op, a, b);
  }
}

lg_status lg_function_slice(const lg_function *f, int variable, const double *point,
                            lg_function *slice) {
  const lg_graph *graph = &f->graph;
  slice->outputs = f->outputs;
  slice->traced = f->traced;
  slice->has_hints = f->has_hints;
  LG_TRY(lg_function_init(slice));
  if (!f->traced && !f->has_hints) return LG_OK;
  LG_TRY(lg_graph_init(&slice->graph));
  slice->graph.iterates = graph->iterates;
  int *copies = LG_TAKE(&slice->arena, graph->count, int);
  bool *needed = LG_TAKE(&slice->arena, graph->count, bool);
  LG_TRY(lg_arena_status(&slice->arena));
  lg_graph_mark(graph, f->roots, f->outputs, needed);
  for (int n = 0; n < graph->count; n++)
    if (needed[n] || !f->traced)
      copies[n] = copy_node(&graph->nodes[n], copies, 1 + variable, point, &slice->graph);
  for (int o = 0; o < f->outputs; o++) slice->roots[o] = copies[f->roots[o]];
  return slice->graph.status;
}
