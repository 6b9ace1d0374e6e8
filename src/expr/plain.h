/* The record of a user's function, the layout of its rows, and its evaluation by plain calls. */
#ifndef LUGAL_EXPR_PLAIN_H
#define LUGAL_EXPR_PLAIN_H

#include "base/limits.h"
#include "expr/path.h"
#include "expr/program.h"
#include "expr/tape.h"

/* `inputs` is x and then the variables. On failure, the message says what the function did. */
typedef lg_status lg_callback(void *context, const double *inputs, double *values);

/* Records the function along a path, and sets the nodes of its outputs. LG_BAD_INPUT means that
 * no run of it can be recorded. */
typedef lg_status lg_follower(void *context, lg_path *path, int *roots);

/* An interval, and the increasing places inside it where a function may jump. */
typedef struct {
  double from, to;
  const double *breaks;
  int count;
} lg_pieces;

enum { LG_MAX_DIFFERENTIATED = 64 };

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): few exist; the fields go by subject
typedef struct {
  char name[160]; /* for messages */
  char second[8]; /* what messages call a second group of `states` variables; "" if none */
  int states;     /* the variables are u, perhaps a second group, then unknown parameters */
  int variables, outputs;
  lg_callback *call;
  lg_follower *follow; /* may be NULL */
  lg_path path;
  void *context;
  double *typical; /* each variable's size, for difference steps; 0 if unknown */

  /* If set, x counts as one more variable, the last, which has no input of its own. */
  bool by_x;
  lg_pieces pieces;

  /* A forgiving function's errors are LG_BAD_STATE, since a trial state may lie beyond what its
   * author provided for. The first is kept. */
  bool forgiving;
  bool has_complaint;
  char *complaint;

  /* If set, stands in for the compiled graph: hand-written C, for comparing speeds. */
  void (*kernel)(int order, int count, int stride, const double *inputs, double *rows);
  bool planar; /* the variables are y and perhaps u */
  bool traced;
  lg_graph graph;
  int *roots;
  bool has_hints; /* though it is not traced, the graph's switches are its own */
  /* The nodes of what lg.derivative was taken of; NaN where that is not used. */
  int differentiated[LG_MAX_DIFFERENTIATED], differentiated_count;

  /* If positive, every nth point is compared with a plain call; a mismatch clears `traced`. */
  int audit_stride;
  long audit_clock;

  /* Costly parts that depend on x alone, which a caller may keep for a mesh. */
  int held_count, *held;
  lg_program *hold, *programs[3][3]; /* by order; then plain, with the held parts given, or by x */
  lg_tape *tapes[3][2], *divisors;   /* by order; then plain or by x */
  int *row_nodes[3][2];              /* likewise */
  int divisor_count;
  lg_arena arena;
} lg_function;

/* The number of inputs after x. */
static inline int lg_function_arguments(const lg_function *f) { return f->variables - f->by_x; }

static inline int lg_function_input(const lg_function *f, int variable) {
  return variable < lg_function_arguments(f) ? 1 + variable : 0;
}

static inline int lg_slope_row(const lg_function *f, int output, int variable) {
  return f->outputs + output * f->variables + variable;
}

static inline int lg_curvature_row(const lg_function *f, int output, int state, int variable) {
  return f->outputs * (1 + f->variables) + (output * f->states + state) * f->variables + variable;
}

/* The number of rows with derivatives up to `order`, which is 0, 1 or 2. */
static inline int lg_function_rows(const lg_function *f, int order) {
  return f->outputs * (1 + (order > 0) * f->variables * (1 + (order > 1) * f->states));
}

/* By plain calls alone; rows are `stride` apart. */
lg_status lg_function_plain(lg_function *f, int order, const double *inputs, double *rows,
                            int stride);

/* Prefixes the current message with the function's name, and appends the point. */
lg_status lg_function_blame(const lg_function *f, lg_status status, const double *inputs);

#endif
