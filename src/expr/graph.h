/* Expression graphs. Equal expressions share one node, and a node's operands come before it. */
#ifndef LUGAL_EXPR_GRAPH_H
#define LUGAL_EXPR_GRAPH_H

#include "expr/profile.h"

enum { LG_MAX_NODES = 200000 };

typedef enum {
  LG_CONSTANT,
  LG_INPUT,   /* input 0 is x; the others are the variables */
  LG_PROFILE, /* of a; NaN beyond its table, unless a depends on the variables */
  LG_ADD,
  LG_SUB,
  LG_MUL,
  LG_CHAIN, /* a * b, but 0 where b is 0: a slope that is not used must not spread its NaN */
  LG_DIV,
  LG_POW,
  LG_ATAN2,
  LG_MOD, /* as in Lua: it has the sign of b */
  LG_LESS,
  LG_AT_MOST,
  LG_EQUAL,
  LG_SELECT, /* a ? b : c */
  LG_COPY,   /* a; each is a new node, by which one can differentiate */
  LG_NEG,
  LG_ABS,
  LG_FLOOR,
  LG_SQRT,
  LG_EXP,
  LG_EXPM1,
  LG_LOG,
  LG_LOG1P,
  LG_SIN,
  LG_COS,
  LG_TAN,
  LG_ASIN,
  LG_ACOS,
  LG_ATAN,
  LG_SINH,
  LG_COSH,
  LG_TANH,
  LG_ERF,
  LG_ERFC,
  LG_OP_COUNT
} lg_op;

/* The operations from LG_ABS on, by their names in C and Lua. */
typedef struct {
  const char *name;
  double (*apply)(double);
} lg_elementary;
extern const lg_elementary lg_elementaries[LG_OP_COUNT];

enum { LG_USES_X = 1, LG_USES_VARIABLES = 2, LG_COSTLY = 4 };

typedef struct {
  lg_op op;
  int operand[3]; /* node 0 where unused */
  double value;   /* a constant, an input's number, a copy's serial number, or a profile's order */
  unsigned traits;
  int height;          /* the longest way down to an input or a constant */
  int branch;          /* for a tracer: 1 + where on its run it last met this condition */
  lg_profile *profile; /* the graph is one of its users */
} lg_node;

/* Every graph begins with the constants 0 and 1. */
enum { LG_ZERO, LG_ONE };

/* Once out of memory or beyond LG_MAX_NODES, `status` says so and each new node is LG_ZERO. */
typedef struct {
  lg_node *nodes;
  int *table;
  int count, capacity;
  bool iterates; /* some of its tests seem to be those that end an iteration */
  lg_status status;
  lg_arena arena;
} lg_graph;

lg_status lg_graph_init(lg_graph *graph);
void lg_graph_free(lg_graph *graph);

/* Drops all nodes but the first two, and keeps the memory. */
void lg_graph_clear(lg_graph *graph);

/* Each returns a node, simplified where that is possible. */
int lg_graph_constant(lg_graph *graph, double value);
int lg_graph_input(lg_graph *graph, int input);
int lg_graph_unary(lg_graph *graph, lg_op op, int a);
int lg_graph_binary(lg_graph *graph, lg_op op, int a, int b);
int lg_graph_select(lg_graph *graph, int condition, int when_true, int when_false);
int lg_graph_profile(lg_graph *graph, lg_profile *profile, int order, int a);

/* Deep in an iteration a node's roughness is round-off, and costly to look for. */
static inline bool lg_is_deep_in_iteration(const lg_graph *graph, int node) {
  return graph->iterates && graph->nodes[node].height > 32;
}

/* For the operations from LG_ADD on. */
double lg_op_apply(lg_op op, double a, double b, double c);

/* Sets needed[n] for the roots and all that they depend on. `needed` has graph->count zeros. */
void lg_graph_mark(const lg_graph *graph, const int *roots, int count, bool *needed);

/* slopes[i * stride] = the derivative of roots[i] by the node `by`, an input or a copy. */
lg_status lg_graph_derive(lg_graph *graph, const int *roots, int count, int by, int *slopes,
                          int stride);

#endif
