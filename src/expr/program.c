/* Each instruction is one loop over the batch, so the cost of interpreting it is shared by all
 * the points. A temporary column is reused after its last reader, which keeps the work in cache. */
#include "expr/program.h"

#include "base/numeric.h"

#include <string.h>

enum { STACK_COLUMNS = 48, REGISTERS = 1024 };

typedef enum { NOWHERE, INPUTS, GIVEN, CONSTANTS, TEMPORARIES, OUTPUTS, AREA_COUNT } area;

typedef struct {
  area area;
  int column;
} place;

typedef struct {
  lg_op op;
  place result, operand[3];
  const lg_profile *profile;
  int order;
  bool confined;
} instruction;

/* For one point, all places are in one file of registers: constants, inputs, temporaries, outputs.
 */
typedef struct {
  unsigned short op, result, a, b, c;
} short_instruction;

struct lg_program {
  short_instruction *short_code; /* NULL if the registers are too few */
  double *short_constants;
  int first_register[AREA_COUNT + 1];
  instruction *code;
  int length;
  double *constants;
  double *temporaries; /* NULL if they fit on the stack */
};

typedef struct {
  const lg_graph *graph;
  place *places;
  int *last_reader; /* by node; 0 if it is not needed */
  int *spare;       /* temporary columns free for reuse */
  int spare_count, temporaries, constants, inputs;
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

static unsigned short register_of(const lg_program *program, place home) {
  return (unsigned short)(program->first_register[home.area] + home.column);
}

static lg_status shorten(const compiler *self, int outputs, lg_arena *arena, lg_program *program) {
  const int counts[AREA_COUNT] = {[INPUTS] = self->inputs,
                                  [CONSTANTS] = self->constants,
                                  [TEMPORARIES] = self->temporaries,
                                  [OUTPUTS] = outputs};
  int *first = program->first_register;
  for (int a = 0; a < AREA_COUNT; a++) first[a + 1] = first[a] + counts[a];
  if (first[AREA_COUNT] > REGISTERS) return LG_OK;
  program->short_code = LG_TAKE(arena, program->length, short_instruction);
  program->short_constants = LG_TAKE_RAW(arena, self->constants);
  LG_TRY(lg_arena_status(arena));
  for (int k = 0; k < self->constants; k++)
    program->short_constants[k] = program->constants[k * LG_BATCH];
  for (int k = 0; k < program->length; k++) {
    const instruction *step = program->code + k;
    program->short_code[k] = (short_instruction){
        step->op, register_of(program, step->result), register_of(program, step->operand[0]),
        register_of(program, step->operand[1]), register_of(program, step->operand[2])};
  }
  return LG_OK;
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
    if (node->op == LG_INPUT) self->inputs = lg_imax(self->inputs, (int)node->value + 1);
    needed++;
  }
  for (int i = 0; i < root_count; i++)
    if (self->places[roots[i]].area == NOWHERE) self->places[roots[i]] = (place){OUTPUTS, i};
  program->code = LG_TAKE(arena, needed + root_count, instruction);
  program->constants = LG_TAKE_RAW(arena, self->constants * LG_BATCH);
  LG_TRY(lg_arena_status(arena));
  for (int n = 0; n < graph->count; n++) {
    const place home = self->places[n];
    for (int i = 0; home.area == CONSTANTS && i < LG_BATCH; i++)
      program->constants[home.column * LG_BATCH + i] = graph->nodes[n].value;
    if (self->last_reader[n] && (home.area == NOWHERE || home.area == OUTPUTS))
      program->code[program->length++] = translate(self, n);
  }
  for (int i = 0; i < root_count; i++) {
    const place home = self->places[roots[i]];
    if (home.area != OUTPUTS || home.column != i)
      program->code[program->length++] =
          (instruction){.op = LG_COPY, .result = {OUTPUTS, i}, .operand = {home, home, home}};
  }
  if (self->temporaries > STACK_COLUMNS)
    program->temporaries = LG_TAKE(arena, self->temporaries * LG_BATCH, double);
  LG_TRY(lg_arena_status(arena));
  return shorten(self, root_count, arena, program);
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

LG_KERNEL void execute(const instruction *step, lg_op op, int count, double *restrict r,
                       const double *a, const double *b, const double *c) {
  switch (op) {
  case LG_PROFILE: lg_profile_batch(step->profile, step->order, step->confined, count, a, r); break;
  case LG_ADD: EACH(a[i] + b[i]);
  case LG_SUB: EACH(a[i] - b[i]);
  case LG_MUL: EACH(a[i] * b[i]);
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

/* One by one: a wide load of numbers that were just stored singly has to wait for them. */
LG_KERNEL void copy_few(const volatile double *from, int from_stride, double *to, int stride,
                        int count) {
  for (int i = 0; i < count; i++) to[i * stride] = from[i * from_stride];
}

LG_KERNEL void run_short(const lg_program *program, int stride, const double *inputs,
                         double *outputs) {
  const int *first = program->first_register;
  double file[REGISTERS];
  copy_few(inputs, stride, file + first[INPUTS], 1, first[INPUTS + 1] - first[INPUTS]);
  copy_few(program->short_constants, 1, file + first[CONSTANTS], 1,
           first[CONSTANTS + 1] - first[CONSTANTS]);
  for (int k = 0; k < program->length; k++) {
    const short_instruction *step = program->short_code + k;
    double *result = file + step->result;
    if (step->op == LG_MUL) /* the commonest, which a branch predicts better than a table does */
      *result = file[step->a] * file[step->b];
    else if (step->op == LG_ADD)
      *result = file[step->a] + file[step->b];
    else if (step->op == LG_SUB)
      *result = file[step->a] - file[step->b];
    else
      execute(program->code + k, step->op, 1, result, file + step->a, file + step->b,
              file + step->c);
  }
  copy_few(file + first[OUTPUTS], 1, outputs, stride, first[OUTPUTS + 1] - first[OUTPUTS]);
}

LG_VECTORISED void lg_program_run(const lg_program *program, int count, const double *inputs,
                                  const double *given, double *outputs) {
  if (count == 1 && !given && program->short_code)
    run_short(program, LG_BATCH, inputs, outputs);
  else
    run(program, count, LG_BATCH, inputs, given, outputs);
}

void lg_program_run_point(const lg_program *program, const double *inputs, double *outputs) {
  if (program->short_code)
    run_short(program, 1, inputs, outputs);
  else
    run(program, 1, 1, inputs, NULL, outputs);
}

bool lg_program_is_reentrant(const lg_program *program) { return !program->temporaries; }
