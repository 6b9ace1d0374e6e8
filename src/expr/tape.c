/* Each node has a register of its own: the inputs, then the constants, then one for each step. */
#include "expr/tape.h"

#include "base/numeric.h"

typedef struct {
  lg_op op;
  int order; /* of a profile */
  const double *a, *b, *c;
  const lg_profile *profile;
} step;

struct lg_tape {
  int inputs, outputs;
  int steps_on_x, step_count; /* those that need no variable come first */
  step *steps;
  double *registers, *results;
  const double **roots;
};

enum { INPUT, CONSTANT, ON_X, ON_VARIABLES, STAGES };

static int stage_of(const lg_node *node) {
  if (node->op <= LG_INPUT) return node->op == LG_INPUT ? INPUT : CONSTANT;
  return node->traits & LG_USES_VARIABLES ? ON_VARIABLES : ON_X;
}

static lg_status emit(const lg_graph *graph, const int *roots, const bool *needed, double **homes,
                      lg_arena *arena, lg_tape *self) {
  int counts[STAGES] = {1};
  for (int n = 0; n < graph->count; n++) {
    const lg_node *node = graph->nodes + n;
    if (needed[n] && node->op == LG_INPUT)
      counts[INPUT] = lg_imax(counts[INPUT], 1 + (int)node->value);
    if (needed[n] && node->op != LG_INPUT) counts[stage_of(node)]++;
  }
  self->inputs = counts[INPUT];
  self->steps_on_x = counts[ON_X];
  self->step_count = counts[ON_X] + counts[ON_VARIABLES];
  self->steps = lg_arena_take_raw(arena, self->step_count, sizeof(step));
  self->roots = lg_arena_take_raw(arena, self->outputs, sizeof(double *));
  self->registers = LG_TAKE_RAW(arena, counts[INPUT] + counts[CONSTANT] + self->step_count);
  LG_TRY(lg_arena_status(arena));
  self->results = self->registers + counts[INPUT] + counts[CONSTANT];
  self->registers[0] = NAN; /* which no x equals */
  double *next[STAGES] = {NULL, self->registers + counts[INPUT], self->results,
                          self->results + counts[ON_X]};
  for (int n = 0; n < graph->count; n++) {
    const lg_node *node = graph->nodes + n;
    if (!needed[n]) continue;
    homes[n] = node->op == LG_INPUT ? self->registers + (int)node->value : next[stage_of(node)]++;
    if (node->op == LG_CONSTANT) *homes[n] = node->value;
    if (node->op > LG_INPUT)
      self->steps[homes[n] - self->results] = (step){node->op,
                                                     node->profile ? (int)node->value : 0,
                                                     homes[node->operand[0]],
                                                     homes[node->operand[1]],
                                                     homes[node->operand[2]],
                                                     node->profile};
  }
  for (int i = 0; i < self->outputs; i++) self->roots[i] = homes[roots[i]];
  return LG_OK;
}

lg_status lg_tape_compile(const lg_graph *graph, const int *roots, int root_count, lg_arena *arena,
                          lg_tape **tape) {
  lg_arena scratch = {0};
  lg_tape *made = LG_TAKE(arena, 1, lg_tape);
  bool *needed = LG_TAKE(&scratch, graph->count, bool);
  double **homes = LG_TAKE(&scratch, graph->count, double *);
  lg_status status = made ? lg_arena_status(&scratch) : lg_arena_status(arena);
  if (made && status == LG_OK) {
    made->outputs = root_count;
    lg_graph_mark(graph, roots, root_count, needed);
    status = emit(graph, roots, needed, homes, arena, made);
  }
  lg_arena_free(&scratch);
  if (status == LG_OK) *tape = made;
  return status;
}

static double seldom(const step *s, bool is_on_x) {
  if (s->op != LG_PROFILE) return lg_op_apply(s->op, *s->a, *s->b, *s->c);
  return is_on_x && !lg_profile_covers(s->profile, *s->a)
             ? NAN
             : lg_profile_at(s->profile, s->order, *s->a);
}

bool lg_tape_run(lg_tape *self, int stride, const double *inputs, double *outputs) {
  const bool is_known = inputs[0] == self->registers[0] && inputs[0] != 0; /* 0 has two signs */
  const step *const middle = self->steps + self->steps_on_x, *const end =
                                                                 self->steps + self->step_count;
  double *result = self->results + (is_known ? self->steps_on_x : 0), poison = 0;
  /* One by one: a wide load of numbers that were just stored singly has to wait for them. */
  for (int i = 0; i < self->inputs; i++)
    self->registers[i] = ((const volatile double *)inputs)[i * stride];
  for (const step *s = is_known ? middle : self->steps; s < end; s++, result++) {
    if (s->op == LG_MUL) /* the commonest, which a branch predicts better than a table does */
      *result = *s->a * *s->b;
    else if (s->op == LG_ADD)
      *result = *s->a + *s->b;
    else if (s->op == LG_SUB)
      *result = *s->a - *s->b;
    else if (s->op == LG_NEG)
      *result = -*s->a;
    else if (s->op == LG_DIV)
      *result = *s->a / *s->b;
    else
      *result = seldom(s, s < middle);
  }
  for (int i = 0; i < self->outputs; i++) poison += 0 * (outputs[i * stride] = *self->roots[i]);
  return poison == 0;
}
