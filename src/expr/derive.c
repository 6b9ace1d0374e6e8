/* Symbolic differentiation: one forward sweep applies the chain rule to every node in use. */
#include "expr/graph.h"

#include "base/numeric.h"

static int add(lg_graph *g, int a, int b) { return lg_graph_binary(g, LG_ADD, a, b); }
static int sub(lg_graph *g, int a, int b) { return lg_graph_binary(g, LG_SUB, a, b); }
static int mul(lg_graph *g, int a, int b) { return lg_graph_binary(g, LG_MUL, a, b); }
static int chain(lg_graph *g, int a, int b) { return lg_graph_binary(g, LG_CHAIN, a, b); }
static int inverse(lg_graph *g, int a) { return lg_graph_binary(g, LG_DIV, LG_ONE, a); }
static int neg(lg_graph *g, int a) { return lg_graph_unary(g, LG_NEG, a); }

/* f'(a), where `self` is the node f(a). */
static int elementary_slope(lg_graph *g, lg_op op, int a, int self) {
  switch (op) {
  case LG_ABS:
    return lg_graph_select(g, lg_graph_binary(g, LG_LESS, a, LG_ZERO), neg(g, LG_ONE), LG_ONE);
  case LG_SQRT: return lg_graph_binary(g, LG_DIV, lg_graph_constant(g, 0.5), self);
  case LG_EXP: return self;
  case LG_EXPM1: return lg_graph_unary(g, LG_EXP, a);
  case LG_LOG: return inverse(g, a);
  case LG_LOG1P: return inverse(g, add(g, LG_ONE, a));
  case LG_SIN: return lg_graph_unary(g, LG_COS, a);
  case LG_COS: return neg(g, lg_graph_unary(g, LG_SIN, a));
  case LG_TAN: return add(g, LG_ONE, mul(g, self, self));
  case LG_ATAN: return inverse(g, add(g, LG_ONE, mul(g, a, a)));
  case LG_SINH: return lg_graph_unary(g, LG_COSH, a);
  case LG_COSH: return lg_graph_unary(g, LG_SINH, a);
  case LG_TANH: return sub(g, LG_ONE, mul(g, self, self));
  case LG_ASIN:
  case LG_ACOS: {
    int slope = inverse(g, lg_graph_unary(g, LG_SQRT, sub(g, LG_ONE, mul(g, a, a))));
    return op == LG_ASIN ? slope : neg(g, slope);
  }
  default: {
    int bell = lg_graph_unary(g, LG_EXP, neg(g, mul(g, a, a)));
    return mul(g, lg_graph_constant(g, (op == LG_ERF ? 2 : -2) / sqrt(LG_PI)), bell);
  }
  }
}

static int power_slope(lg_graph *g, int self, int a, int b, int da, int db) {
  int by_base = mul(g, b, lg_graph_binary(g, LG_POW, a, sub(g, b, LG_ONE)));
  int by_exponent = db == LG_ZERO ? LG_ZERO : chain(g, lg_graph_unary(g, LG_LOG, a), self);
  return add(g, chain(g, by_base, da), chain(g, by_exponent, db));
}

static int node_slope(lg_graph *g, int self, const int *slopes) {
  const lg_node node = g->nodes[self];
  const int a = node.operand[0], b = node.operand[1];
  const int da = slopes[a], db = slopes[b], dc = slopes[node.operand[2]];
  if (da == LG_ZERO && db == LG_ZERO && dc == LG_ZERO) return LG_ZERO;
  switch (node.op) {
  case LG_PROFILE: return chain(g, lg_graph_profile(g, node.profile, (int)node.value + 1, a), da);
  case LG_ADD: return add(g, da, db);
  case LG_SUB: return sub(g, da, db);
  case LG_MUL: return add(g, mul(g, da, b), mul(g, a, db));
  case LG_CHAIN: return add(g, chain(g, da, b), chain(g, a, db));
  case LG_DIV: return mul(g, sub(g, da, mul(g, self, db)), inverse(g, b));
  case LG_POW: return power_slope(g, self, a, b, da, db);
  case LG_ATAN2:
    return mul(g, sub(g, mul(g, b, da), mul(g, a, db)),
               inverse(g, add(g, mul(g, a, a), mul(g, b, b))));
  case LG_MOD: return sub(g, da, mul(g, db, lg_graph_binary(g, LG_DIV, sub(g, a, self), b)));
  case LG_FLOOR:
  case LG_EQUAL:
  case LG_LESS:
  case LG_AT_MOST: return LG_ZERO;
  case LG_SELECT: return lg_graph_select(g, a, db, dc);
  case LG_COPY: return da;
  case LG_NEG: return neg(g, da);
  default: return chain(g, elementary_slope(g, node.op, a, self), da);
  }
}

lg_status lg_graph_derive(lg_graph *graph, const int *roots, int count, int by, int *slopes,
                          int stride) {
  lg_arena scratch = {0};
  const int nodes = graph->count;
  bool *needed = LG_TAKE(&scratch, nodes, bool);
  int *all = LG_TAKE(&scratch, nodes, int);
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) {
    lg_graph_mark(graph, roots, count, needed);
    all[by] = LG_ONE;
    for (int n = by + 1; n < nodes; n++)
      if (needed[n]) all[n] = node_slope(graph, n, all);
    for (int i = 0; i < count; i++) slopes[i * stride] = all[roots[i]];
    status = graph->status;
  }
  lg_arena_free(&scratch);
  return status;
}
