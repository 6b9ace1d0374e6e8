/* One Newton step, with or without line search, for each call of KINSol.
 *
 * Returning after every step keeps the Jacobian and the scales fresh and leaves the verdict to the
 * caller: KINSOL's own tests are absolute, and accept states that are not solutions. */
#include "newton/iteration.h"

#include "base/numeric.h"
#include "linalg/vector.h"

#include <string.h>

/* The line search at least halves the step each time, so this many trials reach 1e-4 of it. */
enum { MAX_TRIALS = 14 };

struct lg_kinsol {
  SUNContext context;
  void *memory;
  N_Vector z, unit, weight, blind;
  struct _generic_SUNMatrix matrix;
  struct _generic_SUNLinearSolver solver;
  lg_status failure; /* why a callback stopped KINSOL */
  bool defined;      /* R was finite at the latest trial */
  bool factored;
  bool searches; /* this call of KINSOL has the line search */
  bool is_wary;  /* a whole step has failed, so each later one is searched from the start */
  bool natural;  /* KINSOL is given J^-1 R, whose Jacobian is the identity */
  lg_step step;
  int trials;
  double first_norm, least_norm; /* of the residual; the best trial is kept in `work` */
};

static int stop(struct lg_kinsol *self, lg_status status) {
  self->failure = status;
  return -1;
}

static lg_status evaluate_trial(lg_iteration *it, const double *z) {
  const struct lg_kinsol *self = it->kinsol;
  it->is_ahead = !self->searches && it->step_size < self->step.ahead_below &&
                 it->step_size > lg_max(LG_LONG_STEP, it->options->tolerance);
  return it->is_ahead ? lg_assemble_at(it, z, it->work)
                      : it->system->residual(it->system->self, z, it->residual);
}

static int residual_callback(N_Vector z, N_Vector out, void *data) {
  lg_iteration *it = data;
  struct lg_kinsol *self = it->kinsol;
  const int size = it->system->size, trial = self->trials++;
  double *residual = lg_vector_borrow(out, self->natural ? NULL : it->residual);
  if (trial > MAX_TRIALS)
    return stop(self, LG_FAIL(LG_NO_CONVERGENCE, "the line search found no smaller residual"));
  lg_status status = LG_OK; /* trial 0 is the start, whose residual is known */
  if (trial > 0) status = evaluate_trial(it, lg_vector_data(z));
  const double *weight = self->natural ? it->unit : it->weight;
  if (status == LG_OK && self->natural)
    it->system->jacobian.solve(it->system->jacobian.self, it->residual, residual);
  const double norm = status == LG_OK ? lg_weighted_norm(residual, weight, size) : INFINITY;
  if (trial == 0 && self->natural && !(norm < 1e50))
    return stop(self, LG_FAIL(LG_SINGULAR, "the Jacobian is singular"));
  if (status == LG_OK && !(norm < 1e50)) status = LG_FAIL(LG_BAD_STATE, "the residual overflows");
  if (status != LG_OK && status != LG_BAD_STATE) return stop(self, status);
  self->defined = status == LG_OK;
  if (trial == 0) self->first_norm = self->least_norm = norm;
  if (self->defined && norm < self->least_norm) {
    self->least_norm = norm;
    if (self->searches) lg_copy(lg_vector_data(z), it->work, size);
  }
  /* KINSOL cannot recover from an error here, but it backs away from a huge residual. */
  for (int i = 0; !self->defined && i < size; i++) residual[i] = 1e50 / weight[i];
  return 0;
}

/* The Jacobian is already assembled, because the row weights come from it. */
static int jacobian_callback(N_Vector z, N_Vector f, SUNMatrix matrix, void *data, N_Vector spare,
                             N_Vector other) {
  (void)z, (void)f, (void)matrix, (void)data, (void)spare, (void)other;
  return 0;
}

static int keep_matrix(SUNMatrix matrix) {
  (void)matrix;
  return 0;
}

static SUNLinearSolver_Type solver_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_DIRECT;
}

static int factor_callback(SUNLinearSolver solver, SUNMatrix matrix) {
  (void)matrix;
  lg_iteration *it = solver->content;
  const lg_matrix *jacobian = &it->system->jacobian;
  if (it->kinsol->factored) return 0;
  it->kinsol->factored = true;
  lg_status status = jacobian->factor(jacobian->self, it->weight, &it->determinant_sign);
  return status == LG_OK ? 0 : stop(it->kinsol, status);
}

static int solve_callback(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                          double tolerance) {
  (void)matrix, (void)tolerance;
  lg_iteration *it = solver->content;
  const lg_matrix *jacobian = &it->system->jacobian;
  if (it->kinsol->natural)
    lg_copy(lg_vector_data(b), lg_vector_data(x), it->system->size);
  else
    jacobian->solve(jacobian->self, lg_vector_data(b), lg_vector_data(x));
  it->step_size = lg_weighted_max(lg_vector_data(x), it->unit, it->system->size);
  memcpy(it->control_step, lg_vector_data(x) + it->system->first_control,
         it->system->controls * sizeof(double));
  const lg_step *step = &it->kinsol->step;
  const double way = step->orientation == -it->determinant_sign ? -1 : 1;
  for (int i = 0; step->longest > 0 && it->step_size > step->longest && i < it->system->size; i++)
    lg_vector_data(x)[i] *= way * step->longest / it->step_size;
  if (it->step_size < 1e100) return 0;
  return stop(it->kinsol, LG_FAIL(LG_SINGULAR, "the Jacobian is singular"));
}

static struct _generic_SUNMatrix_Ops matrix_operations = {.zero = keep_matrix};
static struct _generic_SUNLinearSolver_Ops solver_operations = {
    .gettype = solver_type, .setup = factor_callback, .solve = solve_callback};

#define SET(call)                                                                                  \
  do {                                                                                             \
    if ((call) != 0)                                                                               \
      return LG_FAIL(LG_BAD_INPUT, "KINSOL " SUNDIALS_VERSION " refused %s", #call);               \
  } while (0)

static lg_status configure(lg_iteration *it) {
  struct lg_kinsol *self = it->kinsol;
  void *memory = self->memory;
  self->matrix = (struct _generic_SUNMatrix){
      .content = it, .ops = &matrix_operations, .sunctx = self->context};
  self->solver = (struct _generic_SUNLinearSolver){
      .content = it, .ops = &solver_operations, .sunctx = self->context};
  SET(LG_SILENCE_KINSOL(self->context, memory));
  SET(KINInit(memory, residual_callback, self->z));
  SET(KINSetUserData(memory, it));
  SET(KINSetLinearSolver(memory, &self->solver, &self->matrix));
  SET(KINSetJacFn(memory, jacobian_callback));
  SET(KINSetNumMaxIters(memory, 1));
  SET(KINSetMaxSetupCalls(memory, 1));
  SET(KINSetMaxNewtonStep(memory, 1e150));
  SET(KINSetScaledStepTol(memory, 1e-100));
  return LG_OK;
}

lg_status lg_kinsol_open(lg_iteration *it) {
  struct lg_kinsol *self = it->kinsol = LG_TAKE(&it->arena, 1, struct lg_kinsol);
  LG_TRY(lg_arena_status(&it->arena));
  if (SUNContext_Create(LG_NO_COMMUNICATOR, &self->context) == 0)
    self->memory = KINCreate(self->context);
  self->z = lg_vector_wrap(it->z, it->system->size, self->context, &it->arena);
  self->unit = lg_vector_wrap(it->unit, it->system->size, self->context, &it->arena);
  self->weight = lg_vector_wrap(it->weight, it->system->size, self->context, &it->arena);
  self->blind = lg_vector_wrap(NULL, it->system->size, self->context, &it->arena);
  LG_TRY(lg_arena_status(&it->arena));
  if (!self->memory) return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  const lg_status status = configure(it);
  LG_TRY(lg_arena_status(&it->arena));
  return status;
}

void lg_kinsol_close(lg_iteration *it) {
  if (!it->kinsol) return;
  if (it->kinsol->memory) KINFree(&it->kinsol->memory);
  if (it->kinsol->context) SUNContext_Free(&it->kinsol->context);
}

/* Without a search KINSOL's norms decide nothing, so blind weights spare it those passes. With a
 * tolerance above their 1, it also skips a costly test of the step's length. */
static lg_status run(lg_iteration *it, bool searches) {
  struct lg_kinsol *self = it->kinsol;
  self->failure = LG_OK;
  self->trials = 0;
  self->searches = searches;
  KINSetFuncNormTol(self->memory, searches ? 1e-100 : 2);
  const int flag = searches ? KINSol(self->memory, self->z, KIN_LINESEARCH, self->unit,
                                     self->natural ? self->unit : self->weight)
                            : KINSol(self->memory, self->z, KIN_NONE, self->blind, self->blind);
  if (flag == KIN_INITIAL_GUESS_OK) factor_callback(&self->solver, NULL);
  LG_TRY(self->failure);
  if (!self->defined) return LG_BAD_STATE;
  if (flag >= 0 || flag == KIN_MAXITER_REACHED) return LG_OK;
  return LG_FAIL(LG_NO_CONVERGENCE, "the line search found no smaller residual");
}

/* The line search would accept a whole step that gains this much, after many passes over memory. */
static lg_status try_whole_step(lg_iteration *it) {
  struct lg_kinsol *self = it->kinsol;
  const lg_status status = run(it, false);
  if (status == LG_OK ? self->least_norm <= 0.999 * self->first_norm || self->trials < 2
                      : status != LG_BAD_STATE || self->trials < 2)
    return status;
  self->is_wary = true;
  self->factored = !it->is_ahead;
  lg_undo_step(it);
  LG_TRY(self->factored ? it->system->residual(it->system->self, it->z, it->residual)
                        : lg_linearise(it, self->step));
  return run(it, true);
}

lg_status lg_kinsol_step(lg_iteration *it, lg_step step) {
  struct lg_kinsol *self = it->kinsol;
  self->factored = step.keep_factors;
  self->step = step;
  it->step_size = 0;
  memset(it->control_step, 0, it->system->controls * sizeof(double));
  lg_copy(it->z, it->start, it->system->size);
  self->natural = step.line_search && it->options->natural;
  if (self->natural && factor_callback(&self->solver, NULL) != 0) return self->failure;
  lg_status status = !step.line_search                ? run(it, false)
                     : self->natural || self->is_wary ? run(it, true)
                                                      : try_whole_step(it);
  /* The search may use up its trials on lengthening a step that is already good. */
  if (status == LG_NO_CONVERGENCE && self->searches && self->least_norm < self->first_norm / 2) {
    lg_copy(it->work, it->z, it->system->size);
    status = it->system->residual(it->system->self, it->z, it->residual);
  }
  if (status != LG_OK) lg_undo_step(it);
  return status;
}
