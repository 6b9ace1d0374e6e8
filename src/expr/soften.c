#include "expr/soften.h"

#include <math.h>

/* 0 unless the node is a power of something that depends on the variables. */
static double power_of(const lg_graph *graph, int n) {
  const lg_node *node = &graph->nodes[n], *exponent = &graph->nodes[node->operand[1]];
  if (!(graph->nodes[node->operand[0]].traits & LG_USES_VARIABLES)) return 0;
  if (node->op == LG_SQRT || node->op == LG_ABS) return node->op == LG_SQRT ? 0.5 : 1;
  const bool is_fraction = exponent->op == LG_CONSTANT && exponent->value != floor(exponent->value);
  return node->op == LG_POW && is_fraction ? exponent->value : 0;
}

/* A node is used above the line, below it, or both. */
enum { ABOVE = 1, BELOW = 2 };

static unsigned flipped(unsigned uses) { return (uses & ABOVE) << 1U | (uses & BELOW) >> 1U; }

static bool keeps_side(lg_op op) {
  return op == LG_MUL || op == LG_DIV || op == LG_NEG || op == LG_COPY;
}

static void find_uses(const lg_function *f, int nodes, unsigned char *uses) {
  for (int o = 0; o < f->outputs; o++) uses[f->roots[o]] |= ABOVE;
  for (int n = nodes - 1; n > LG_ONE; n--) {
    const lg_node *node = &f->graph.nodes[n];
    const unsigned own = keeps_side(node->op) ? uses[n] : ABOVE;
    for (int i = 0; uses[n] && i < 3; i++)
      uses[node->operand[i]] |= node->op == LG_DIV && i == 1 ? flipped(own) : own;
  }
}

static bool is_softened(const lg_graph *graph, int n, const unsigned char *uses) {
  return power_of(graph, n) != 0 &&
         uses[n] & (graph->nodes[n].op == LG_ABS ? BELOW : ABOVE | BELOW);
}

lg_status lg_function_bases(lg_function *f, const double *inputs, double *values, int *count) {
  *count = 0;
  if (!f->traced) return LG_OK;
  lg_arena scratch = {0};
  unsigned char *uses = LG_TAKE(&scratch, f->graph.count, unsigned char);
  int bases[LG_MAX_BASES];
  lg_tape *tape = NULL;
  if (uses) find_uses(f, f->graph.count, uses);
  for (int n = 0; uses && n < f->graph.count && *count < LG_MAX_BASES; n++)
    if (is_softened(&f->graph, n, uses))
      bases[(*count)++] = f->graph.nodes[n].op == LG_ABS ? n : f->graph.nodes[n].operand[0];
  const lg_status status = lg_tape_compile(&f->graph, bases, *count, &scratch, &tape);
  if (status == LG_OK) lg_tape_run(tape, 1, inputs, values);
  lg_arena_free(&scratch);
  return status;
}

/* copies[2 n] is the new node above the line, and the next that below it. */
static void soften_power(lg_graph *graph, int n, double width, int *copies) {
  const double power = power_of(graph, n);
  const bool is_size = graph->nodes[n].op == LG_ABS;
  const int base = copies[2 * graph->nodes[n].operand[0]],
            size = lg_graph_unary(graph, LG_ABS, base);
  const int square = lg_graph_binary(graph, LG_MUL, base, base);
  const int wider = lg_graph_unary(
      graph, LG_SQRT,
      lg_graph_binary(graph, LG_ADD, square, lg_graph_constant(graph, width * width)));
  const int away = lg_graph_binary(graph, LG_POW, wider, lg_graph_constant(graph, power));
  const int share = lg_graph_binary(graph, LG_DIV, base, wider);
  const int through = power > 0 ? lg_graph_binary(graph, LG_MUL, share, away) : away;
  copies[2 * n] = is_size ? size : through;
  copies[2 * n + 1] = away;
}

static int copy_node(lg_graph *graph, int n, int side, const int *copies) {
  const lg_node node = graph->nodes[n];
  if (!keeps_side(node.op)) side = 0;
  const int a = copies[2 * node.operand[0] + side];
  const int b = copies[2 * node.operand[1] + (node.op == LG_DIV ? !side : side)];
  if (node.op <= LG_INPUT) return n;
  if (node.op == LG_COPY) return a;
  if (node.op == LG_PROFILE) return lg_graph_profile(graph, node.profile, (int)node.value, a);
  if (node.op == LG_SELECT) return lg_graph_select(graph, a, b, copies[2 * node.operand[2]]);
  return node.op > LG_COPY ? lg_graph_unary(graph, node.op, a)
                           : lg_graph_binary(graph, node.op, a, b);
}

lg_status lg_function_soften(lg_function *f, const double *widths) {
  if (!f->traced) return LG_OK;
  const int nodes = f->graph.count;
  unsigned char *uses = LG_TAKE(&f->arena, nodes, unsigned char);
  int *copies = LG_TAKE(&f->arena, 2 * nodes, int);
  LG_TRY(lg_arena_status(&f->arena));
  find_uses(f, nodes, uses);
  copies[2 * LG_ONE] = copies[2 * LG_ONE + 1] = LG_ONE;
  for (int n = LG_ONE + 1, count = 0; n < nodes; n++) {
    if (is_softened(&f->graph, n, uses) && count < LG_MAX_BASES)
      soften_power(&f->graph, n, widths[count++], copies);
    else
      for (int side = 0; uses[n] && side < 2; side++)
        copies[2 * n + side] = copy_node(&f->graph, n, side, copies);
  }
  for (int o = 0; o < f->outputs; o++) f->roots[o] = copies[2 * f->roots[o]];
  return f->graph.status;
}
