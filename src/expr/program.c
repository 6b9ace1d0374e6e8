/* Each instruction is one loop over the batch, so the cost of interpreting it is shared by all
 * the points. A temporary column is reused after its last reader, which keeps the work in cache. */
#include "expr/program.h"

#include "base/numeric.h"

#include <string.h>

enum { STACK_COLUMNS = 48 };

/* glibc has vector forms of these, good to four units in the last place. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((simd("notinbranch"), const)) double exp(double), log(double), sin(double),
    cos(double), pow(double, double);
#endif

typedef enum { NOWHERE, INPUTS, GIVEN, CONSTANTS, TEMPORARIES, OUTPUTS, AREA_COUNT } area;

typedef struct {
  area area;
  int column;
} place;

typedef struct lg_step_on_columns {
  lg_op op;
  place result, operand[3];
  const lg_profile *profile;
  int order;
  bool confined;
} instruction;

typedef struct {
  const lg_graph *graph;
  place *places;
  int *last_reader; /* by node; 0 if it is not needed */
  int *spare;       /* temporary columns free for reuse */
  int spare_count, temporaries, constants;
} compiler;

static void find_readers(compiler *self, const int *roots, int root_count) {
  const lg_graph *graph = self->graph;
  self->last_reader[LG_ZERO] = graph->count;
  for (int i = 0; i < root_count; i++) self->last_reader[roots[i]] = graph->count;
  for (int n = graph->count - 1; n > 0; n--) {
    if (!self->last_reader[n] || self->places[n].area == GIVEN) continue;
    for (int i = 0; i < 3; i++) {
      int *reader = &self->last_reader[graph->nodes[n].operand[i]];
      *reader = lg_imax(*reader, n);
    }
  }
}

static instruction translate(compiler *self, int n) {
  const lg_node *node = &self->graph->nodes[n];
  if (self->places[n].area == NOWHERE) {
    int column = self->spare_count ? self->spare[--self->spare_count] : self->temporaries++;
    self->places[n] = (place){TEMPORARIES, column};
  }
  instruction step = {.op = node->op, .result = self->places[n]};
  if (node->op == LG_PROFILE) {
    step.profile = node->profile;
    step.order = (int)node->value;
    step.confined = !(node->traits & LG_USES_VARIABLES);
  }
  for (int i = 0; i < 3; i++) {
    const int operand = node->operand[i];
    step.operand[i] = self->places[operand];
    if (self->last_reader[operand] == n && step.operand[i].area == TEMPORARIES) {
      self->spare[self->spare_count++] = step.operand[i].column;
      self->last_reader[operand] = -1;
    }
  }
  return step;
}

static lg_status emit(compiler *self, const int *roots, int root_count, lg_arena *arena,
                      lg_program *program) {
  const lg_graph *graph = self->graph;
  int needed = 0;
  for (int n = 0; n < graph->count; n++) {
    const lg_node *node = &graph->nodes[n];
    if (!self->last_reader[n]) continue;
    if (node->op == LG_CONSTANT) self->places[n] = (place){CONSTANTS, self->constants++};
    if (node->op == LG_INPUT) self->places[n] = (place){INPUTS, (int)node->value};
    needed++;
  }
  for (int i = 0; i < root_count; i++)
    if (self->places[roots[i]].area == NOWHERE) self->places[roots[i]] = (place){OUTPUTS, i};
  program->code = LG_TAKE(arena, needed + root_count, instruction);
  program->is_finite = LG_TAKE(arena, root_count, bool);
  program->constants = LG_TAKE_RAW(arena, self->constants * LG_BATCH);
  LG_TRY(lg_arena_status(arena));
  for (int n = 0; n < graph->count; n++) {
    const place home = self->places[n];
    const double value = graph->nodes[n].value;
    if (home.area == CONSTANTS)
      for (int i = 0; i < LG_BATCH; i++) program->constants[home.column * LG_BATCH + i] = value;
    if (self->last_reader[n] && (home.area == NOWHERE || home.area == OUTPUTS))
      program->code[program->length++] = translate(self, n);
  }
  for (int i = 0; i < root_count; i++) {
    const place home = self->places[roots[i]];
    program->is_finite[i] = home.area == CONSTANTS && isfinite(graph->nodes[roots[i]].value);
    if (home.area != OUTPUTS || home.column != i)
      program->code[program->length++] =
          (instruction){.op = LG_COPY, .result = {OUTPUTS, i}, .operand = {home, home, home}};
  }
  if (self->temporaries > STACK_COLUMNS)
    program->temporaries = LG_TAKE(arena, self->temporaries * LG_BATCH, double);
  return lg_arena_status(arena);
}

lg_status lg_program_compile(const lg_graph *graph, const int *roots, int root_count,
                             const int *given, int given_count, lg_arena *arena,
                             lg_program **program) {
  lg_program *made = LG_TAKE(arena, 1, lg_program);
  LG_TRY(lg_arena_status(arena));
  lg_arena scratch = {0};
  compiler self = {.graph = graph,
                   .places = LG_TAKE(&scratch, graph->count, place),
                   .last_reader = LG_TAKE(&scratch, graph->count, int),
                   .spare = LG_TAKE(&scratch, graph->count, int)};
  lg_status status = lg_arena_status(&scratch);
  if (status == LG_OK) {
    for (int i = 0; i < given_count; i++) self.places[given[i]] = (place){GIVEN, i};
    find_readers(&self, roots, root_count);
    status = emit(&self, roots, root_count, arena, made);
  }
  lg_arena_free(&scratch);
  if (status == LG_OK) *program = made;
  return status;
}

#define EACH(value)                                                                                \
  for (int i = 0; i < count; i++) r[i] = (value);                                                  \
  break

/* The same for arithmetic, sixteen points at a time while there are so many. */
#define QUICKLY(sign)                                                                              \
  for (; count >= 16; count -= 16, r += 16, a += 16, b += 16)                                      \
    for (int k = 0; k < 4; k++)                                                                    \
      ((lg_four *)r)[k] = ((const lg_four *)a)[k] sign((const lg_four *)b)[k];                     \
  EACH(a[i] sign b[i])

LG_KERNEL void execute(const instruction *step, lg_op op, int count, double *restrict r,
                       const double *a, const double *b, const double *c) {
  switch (op) {
  case LG_PROFILE: lg_profile_batch(step->profile, step->order, step->confined, count, a, r); break;
  case LG_ADD: QUICKLY(+);
  case LG_SUB: QUICKLY(-);
  case LG_MUL: QUICKLY(*);
  case LG_CHAIN: EACH(b[i] == 0 ? 0 : a[i] * b[i]);
  case LG_DIV: EACH(a[i] / b[i]);
  case LG_MOD: EACH(lg_op_apply(LG_MOD, a[i], b[i], 0));
  case LG_EQUAL: EACH(a[i] == b[i] ? 1.0 : 0.0);
  case LG_LESS: EACH(a[i] < b[i] ? 1.0 : 0.0);
  case LG_AT_MOST: EACH(a[i] <= b[i] ? 1.0 : 0.0);
  case LG_SELECT: EACH(a[i] != 0 ? b[i] : c[i]);
  case LG_COPY: EACH(a[i]);
  case LG_NEG: EACH(-a[i]);
  case LG_ABS: EACH(fabs(a[i]));
  case LG_SQRT: EACH(sqrt(a[i]));
  case LG_EXP: EACH(exp(a[i]));
  case LG_LOG: EACH(log(a[i]));
  case LG_SIN: EACH(sin(a[i]));
  case LG_COS: EACH(cos(a[i]));
  case LG_POW: EACH(pow(a[i], b[i]));
  case LG_ATAN2: EACH(atan2(a[i], b[i]));
  default: EACH(lg_elementaries[op].apply(a[i]));
  }
}

LG_KERNEL void run(const lg_program *program, int count, int stride, const double *inputs,
                   const double *given, double *outputs) {
  _Alignas(64) double room[STACK_COLUMNS * LG_BATCH];
  double *temporaries = program->temporaries ? program->temporaries : room;
  const double *const bases[AREA_COUNT] = {NULL,        inputs, given, program->constants,
                                           temporaries, outputs};
  const int strides[AREA_COUNT] = {0, stride, count, LG_BATCH, stride, stride};
  for (const instruction *step = program->code; step < program->code + program->length; step++) {
    const double *operand[3];
    for (int i = 0; i < 3; i++) {
      const place from = step->operand[i];
      operand[i] = bases[from.area] + from.column * strides[from.area];
    }
    double *result = step->result.area == OUTPUTS ? outputs : temporaries;
    execute(step, step->op, count, result + step->result.column * stride, operand[0], operand[1],
            operand[2]);
  }
}

LG_VECTORISED void lg_program_run(const lg_program *program, int count, const double *inputs,
                                  const double *given, double *outputs) {
  run(program, count, LG_BATCH, inputs, given, outputs);
}

void lg_program_run_point(const lg_program *program, const double *inputs, double *outputs) {
  run(program, 1, 1, inputs, NULL, outputs);
}
