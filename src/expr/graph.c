#include "expr/graph.h"

#include "base/numeric.h"

#include <stdint.h>
#include <string.h>

const lg_elementary lg_elementaries[LG_OP_COUNT] = {
    [LG_ABS] = {"abs", fabs},      [LG_SQRT] = {"sqrt", sqrt}, [LG_EXP] = {"exp", exp},
    [LG_EXPM1] = {"expm1", expm1}, [LG_LOG] = {"log", log},    [LG_LOG1P] = {"log1p", log1p},
    [LG_SIN] = {"sin", sin},       [LG_COS] = {"cos", cos},    [LG_TAN] = {"tan", tan},
    [LG_ASIN] = {"asin", asin},    [LG_ACOS] = {"acos", acos}, [LG_ATAN] = {"atan", atan},
    [LG_SINH] = {"sinh", sinh},    [LG_COSH] = {"cosh", cosh}, [LG_TANH] = {"tanh", tanh},
    [LG_ERF] = {"erf", erf},       [LG_ERFC] = {"erfc", erfc}, [LG_FLOOR] = {"floor", floor},
};

static double modulo(double a, double b) {
  const double rest = fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double lg_op_apply(lg_op op, double a, double b, double c) {
  switch (op) {
  case LG_ADD: return a + b;
  case LG_SUB: return a - b;
  case LG_MUL: return a * b;
  case LG_CHAIN: return b == 0 ? 0 : a * b;
  case LG_DIV: return a / b;
  case LG_POW: return pow(a, b);
  case LG_ATAN2: return atan2(a, b);
  case LG_MOD: return modulo(a, b);
  case LG_EQUAL: return a == b;
  case LG_LESS: return a < b;
  case LG_AT_MOST: return a <= b;
  case LG_SELECT: return a != 0 ? b : c;
  case LG_COPY: return a;
  case LG_NEG: return -a;
  default: return lg_elementaries[op].apply(a);
  }
}

static uint64_t bits(double value) {
  uint64_t result;
  memcpy(&result, &value, sizeof result);
  return result;
}

/* The table entry that holds this node, or the empty one where it belongs. Entries are 1 + node. */
static int *find_entry(const lg_graph *graph, const lg_node *node) {
  const uint64_t golden = 0x9E3779B97F4A7C15U, mask = 2 * (uint64_t)graph->capacity - 1;
  uint64_t hash = (bits(node->value) ^ (bits(node->value) >> 32)) + node->op;
  for (int i = 0; i < 3; i++) hash = hash * golden + (uint64_t)node->operand[i];
  for (uint64_t slot = (hash * golden) >> 40;; slot++) {
    int *entry = &graph->table[slot & mask];
    if (*entry == 0) return entry;
    const lg_node *held = &graph->nodes[*entry - 1];
    if (held->op == node->op && bits(held->value) == bits(node->value) &&
        held->profile == node->profile &&
        memcmp(held->operand, node->operand, sizeof node->operand) == 0)
      return entry;
  }
}

static lg_status grow(lg_graph *graph) {
  const int capacity = graph->capacity ? 4 * graph->capacity : 32;
  lg_node *nodes = lg_arena_take_raw(&graph->arena, capacity, sizeof(lg_node));
  int *table = LG_TAKE(&graph->arena, 2 * capacity, int);
  LG_TRY(lg_arena_status(&graph->arena));
  if (graph->count) memcpy(nodes, graph->nodes, graph->count * sizeof(lg_node));
  graph->nodes = nodes;
  graph->table = table;
  graph->capacity = capacity;
  for (int n = 0; n < graph->count; n++) *find_entry(graph, &nodes[n]) = n + 1;
  return LG_OK;
}

static int intern(lg_graph *graph, lg_node node) {
  if (graph->status == LG_OK && graph->count == LG_MAX_NODES)
    graph->status = LG_FAIL(LG_BAD_INPUT, "an expression has more than %d nodes", LG_MAX_NODES);
  if (graph->status == LG_OK && graph->count == graph->capacity) graph->status = grow(graph);
  if (graph->status != LG_OK) return LG_ZERO;
  int *entry = find_entry(graph, &node);
  if (*entry == 0) {
    for (int i = 0; i < 3 && node.op > LG_INPUT; i++) {
      node.traits |= graph->nodes[node.operand[i]].traits;
      node.height = lg_imax(node.height, 1 + graph->nodes[node.operand[i]].height);
    }
    if (node.op >= LG_SQRT || node.op == LG_POW || node.op == LG_ATAN2) node.traits |= LG_COSTLY;
    if (node.profile) lg_profile_retain(node.profile);
    graph->nodes[graph->count++] = node;
    *entry = graph->count;
  }
  return *entry - 1;
}

lg_status lg_graph_init(lg_graph *graph) {
  *graph = (lg_graph){0};
  lg_graph_constant(graph, 0);
  lg_graph_constant(graph, 1);
  return graph->status;
}

void lg_graph_free(lg_graph *graph) {
  for (int n = 0; n < graph->count; n++) lg_profile_release(graph->nodes[n].profile);
  lg_arena_free(&graph->arena);
  *graph = (lg_graph){0};
}

void lg_graph_clear(lg_graph *graph) {
  for (int n = graph->count - 1; n > LG_ONE; n--) { /* backwards, so that no probe is cut short */
    *find_entry(graph, &graph->nodes[n]) = 0;
    lg_profile_release(graph->nodes[n].profile);
  }
  graph->count = LG_ONE + 1;
}

int lg_graph_constant(lg_graph *graph, double value) {
  return intern(graph, (lg_node){.op = LG_CONSTANT, .value = value == 0 ? 0 : value});
}

int lg_graph_input(lg_graph *graph, int input) {
  const unsigned traits = input == 0 ? LG_USES_X : LG_USES_VARIABLES;
  return intern(graph, (lg_node){.op = LG_INPUT, .value = input, .traits = traits});
}

int lg_graph_unary(lg_graph *graph, lg_op op, int a) {
  const lg_node operand = graph->nodes[a];
  if (op == LG_COPY)
    return intern(graph, (lg_node){.op = op, .operand = {a}, .value = graph->count});
  if (operand.op == LG_CONSTANT)
    return lg_graph_constant(graph, lg_op_apply(op, operand.value, 0, 0));
  if (op == LG_NEG && operand.op == LG_NEG) return operand.operand[0];
  return intern(graph, (lg_node){.op = op, .operand = {a}});
}

static int product(lg_graph *graph, int a, int b) {
  if (a == LG_ZERO || b == LG_ZERO) return LG_ZERO;
  if (a == LG_ONE || b == LG_ONE) return a == LG_ONE ? b : a;
  return intern(graph, (lg_node){.op = LG_MUL, .operand = {lg_imin(a, b), lg_imax(a, b)}});
}

/* Small whole and half powers become products and square roots. */
static int constant_power(lg_graph *graph, int base, int exponent) {
  const double power = graph->nodes[exponent].value, size = fabs(power);
  if (!(size <= 8) || 2 * size != floor(2 * size))
    return intern(graph, (lg_node){.op = LG_POW, .operand = {base, exponent}});
  int result = size == floor(size) ? LG_ONE : lg_graph_unary(graph, LG_SQRT, base);
  for (int remaining = (int)size; remaining > 0; remaining /= 2) {
    if (remaining % 2) result = product(graph, result, base);
    if (remaining > 1) base = product(graph, base, base);
  }
  return power < 0 ? intern(graph, (lg_node){.op = LG_DIV, .operand = {LG_ONE, result}}) : result;
}

int lg_graph_binary(lg_graph *graph, lg_op op, int a, int b) {
  const lg_node left = graph->nodes[a], right = graph->nodes[b];
  const bool by_constant = right.op == LG_CONSTANT;
  int unused = 0;
  if (left.op == LG_CONSTANT && by_constant)
    return lg_graph_constant(graph, lg_op_apply(op, left.value, right.value, 0));
  if (op == LG_MUL || (op == LG_CHAIN && (by_constant || left.op == LG_CONSTANT)))
    return product(graph, a, b);
  if (op == LG_POW && by_constant) return constant_power(graph, a, b);
  if (op == LG_DIV && a == LG_ZERO) return LG_ZERO;
  if (op == LG_DIV && by_constant && fabs(frexp(right.value, &unused)) == 0.5)
    return product(graph, a, lg_graph_constant(graph, 1 / right.value)); /* exact */
  if ((op == LG_ADD || op == LG_SUB) && b == LG_ZERO) return a;
  if (op == LG_ADD && a == LG_ZERO) return b;
  if (op == LG_SUB && a == LG_ZERO) return lg_graph_unary(graph, LG_NEG, b);
  if (op == LG_ADD && a > b) return intern(graph, (lg_node){.op = op, .operand = {b, a}});
  return intern(graph, (lg_node){.op = op, .operand = {a, b}});
}

int lg_graph_select(lg_graph *graph, int condition, int when_true, int when_false) {
  if (when_true == when_false || condition == LG_ONE) return when_true;
  if (condition == LG_ZERO) return when_false;
  return intern(graph, (lg_node){.op = LG_SELECT, .operand = {condition, when_true, when_false}});
}

int lg_graph_profile(lg_graph *graph, lg_profile *profile, int order, int a) {
  if (order > profile->degree) return LG_ZERO;
  return intern(graph, (lg_node){LG_PROFILE, {a}, order, LG_COSTLY, .profile = profile});
}

void lg_graph_mark(const lg_graph *graph, const int *roots, int count, bool *needed) {
  for (int i = 0; i < count; i++) needed[roots[i]] = true;
  for (int n = graph->count - 1; n > 0; n--)
    for (int i = 0; needed[n] && i < 3; i++) needed[graph->nodes[n].operand[i]] = true;
}
