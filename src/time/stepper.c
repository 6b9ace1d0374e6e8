/* The method is Ketcheson's of ten stages and order 4. Each stage is an average of Euler steps a
 * sixth as long as the whole, so a step keeps whatever bounds those do. Its length is stable, and
 * keeps the error in time below that in x, so any degree K has the order K + 1. */
#include "time/stepper.h"

#include "base/numeric.h"
#include "base/process.h"
#include "time/balance.h"

#include <arkode/arkode_erkstep.h>
#include <string.h>

/* The error that a step may have: a share of the jumps at the nodes, and a least one. That is for a
 * stable step; a shorter one may have more, to pass a sudden change. */
#define ERROR_SHARE 0.03
#define LEAST_ERROR 1e-14
#define COLLAPSED 1e-11 /* of the time so far: steps as short as this lead nowhere */
/* Blown up: rougher than ROUGH / sqrt(cells), and RUNAWAY times what can be accounted for. */
#define ROUGH 0.1
#define RUNAWAY 1e4
/* Of a stable step: a long row of shorter ones goes to and fro across a jump in the data. */
#define CHATTER 1e-4
enum { MAX_SHORT_STEPS = 5000 };

/* The data are looked at so often in a run, and more often if no wave moves. */
enum { FEWEST_STEPS = 20, STEPS_AT_REST = 1000, STAGES = 10, EULER_STEPS = 6, MAX_RETRIES = 12 };

static int stop(lg_stepper *self, lg_status status) {
  self->failure = status;
  return status == LG_OK ? 0 : -1;
}

static lg_status limit(lg_stepper *self, double time, double *coefficients) {
  lg_unsteady_view(&self->law, time, coefficients);
  return self->is_limited ? lg_limit(&self->limiter) : LG_OK;
}

/* ARKODE builds each stage from the rates alone. So that it builds on what the limiter left, the
 * rates include the limiter's change, spread over one Euler step. */
static int rates_callback(double time, N_Vector y, N_Vector out, void *data) {
  lg_stepper *self = data;
  const double *given = lg_vector_data(y);
  double *rates = lg_vector_data(out), step = 0;
  lg_copy(given, self->stage, self->law.dg.inner);
  lg_status status = limit(self, time, self->stage);
  if (status == LG_OK) status = lg_unsteady_rates(&self->law, rates);
  LG_ERK(GetCurrentStep)(self->memory, &step);
  if (self->is_limited && step > 0 && time > self->time && !self->is_between_steps)
    for (int i = 0; i < self->law.dg.inner; i++)
      rates[i] += EULER_STEPS / step * (self->stage[i] - given[i]);
  return stop(self, status);
}

static int step_callback(double time, N_Vector y, void *data) {
  ((lg_stepper *)data)->is_between_steps = true;
  return stop(data, limit(data, time, lg_vector_data(y)));
}

static bool is_smooth(const lg_stepper *self) {
  return self->time > self->limiter.latest_change + 2 * self->latest_step;
}

/* While the limiter is at work only the means count, since it changes the rest at any stage. */
static int weights_callback(N_Vector y, N_Vector weights, void *data) {
  (void)y;
  const lg_stepper *self = data;
  double *weight = lg_vector_data(weights);
  for (int cell = 0; cell < self->field.cells; cell++)
    for (int c = 0; c < self->field.components; c++) {
      const double own = 1 / (self->tolerance * self->law.dg.scales.component[c]);
      for (int k = 0; k <= self->field.degrees[cell]; k++)
        *weight++ = k == 0 || is_smooth(self) ? own : 0;
    }
  return 0;
}

#define SET(call)                                                                                  \
  do {                                                                                             \
    if ((call) != 0)                                                                               \
      return LG_FAIL(LG_BAD_INPUT, "ARKODE " SUNDIALS_VERSION " refused %s", #call);               \
  } while (0)

/* With the embedded method of order 3 by Fekete, Conde and Shadid. */
static lg_status set_method(void *memory) {
  double a[STAGES * STAGES] = {0}, b[STAGES], c[STAGES] = {0};
  double embedded[STAGES] = {0.2, 0, 0, 0.3, 0, 0, 0.2, 0, 0.3, 0};
  for (int i = 0; i < STAGES; i++) {
    b[i] = 0.1;
    for (int j = 0; j < i; j++) c[i] += a[i * STAGES + j] = i >= 5 && j < 5 ? 1.0 / 15 : 1.0 / 6;
  }
  ARKodeButcherTable table = ARKodeButcherTable_Create(STAGES, 4, 3, c, a, b, embedded);
  if (!table) return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  const int flag = ERKStepSetTable(memory, table);
  ARKodeButcherTable_Free(table);
  SET(flag);
  return LG_OK;
}

static lg_status open_arkode(lg_stepper *self) {
  lg_arena *arena = &self->law.dg.arena;
  if (SUNContext_Create(LG_NO_COMMUNICATOR, &self->context) != 0)
    return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  self->vector = lg_vector_wrap(self->trial, self->law.dg.inner, self->context, arena);
  LG_TRY(lg_arena_status(arena));
  lg_copy(self->field.coefficients, self->trial, self->law.dg.inner);
  void *memory = self->memory = ERKStepCreate(rates_callback, 0, self->vector, self->context);
  LG_TRY(lg_arena_status(arena));
  if (!memory) return LG_FAIL(LG_NO_MEMORY, "not enough memory");
  SET(LG_SILENCE_ARKODE(self->context, memory));
  SET(LG_ERK(SetUserData)(memory, self));
  SET(LG_ERK(WFtolerances)(memory, weights_callback));
  SET(LG_ERK(SetPostprocessStepFn)(memory, step_callback));
  SET(LG_ERK(SetInterpolantDegree)(memory, 1));
  SET(LG_ERK(SetMaxErrTestFails)(memory, 40));
  return set_method(memory);
}

/* Measures the state at `time`, and tells the law's functions its sizes. */
static lg_status measure(lg_stepper *self) {
  lg_unsteady *law = &self->law;
  lg_scales *scales = &law->dg.scales;
  lg_unsteady_view(law, self->time, self->field.coefficients);
  LG_TRY(lg_measure_pace(law, &self->pace));
  double largest = 0;
  for (int c = 0; c < self->field.components; c++) {
    scales->component[c] = lg_max(self->pace.scales[c], self->latest_step * self->pace.sources[c]);
    largest = lg_max(largest, scales->component[c]);
  }
  for (int c = 0; c < self->field.components; c++)
    scales->component[c] = largest > 1e-200 ? lg_max(scales->component[c], 1e-14 * largest) : 1;
  scales->parameter[0] = self->horizon;
  lg_function *const functions[] = {law->law.model.flux, law->law.model.source, law->law.user_flux,
                                    law->law.ends[0], law->law.ends[1]};
  for (int i = 0; i < 5; i++) lg_scales_share(scales, &law->law.model, functions[i]);
  return LG_OK;
}

lg_status lg_stepper_start(lg_stepper *self, const lg_field *first, const lg_field *fine) {
  LG_TRY(lg_field_copy(first, &self->field));
  LG_TRY(lg_unsteady_init(&self->law, &self->field));
  lg_arena *arena = &self->law.dg.arena;
  self->trial = LG_TAKE_RAW(arena, self->law.dg.inner);
  self->stage = LG_TAKE_RAW(arena, self->law.dg.inner);
  LG_TRY(lg_limiter_init(&self->limiter, &self->law, arena));
  lg_scales_update(&self->law.dg.scales, &self->law.law.model, &self->law.dg.state);
  const lg_status status = lg_unsteady_rates(&self->law, self->stage);
  if (status != LG_BAD_STATE) LG_TRY(status);
  lg_limiter_find_cuts(&self->limiter);
  self->limiter.is_wary = true;
  LG_TRY(limit(self, 0, self->field.coefficients));
  self->limiter.is_wary = false;
  lg_limiter_find_bounds(&self->limiter);
  LG_TRY(measure(self));
  if (fine) LG_TRY(lg_balance(&self->law, fine, self->law.dg.scales.component, self->pace.speed));
  return open_arkode(self);
}

void lg_stepper_free(lg_stepper *self) {
  if (self->memory) LG_ERK(Free)(&self->memory);
  if (self->context) SUNContext_Free(&self->context);
  lg_unsteady_free(&self->law);
  lg_field_free(&self->field);
}

static double stable_step(const lg_stepper *self) {
  const int steps = self->pace.speed > 0 ? FEWEST_STEPS : STEPS_AT_REST;
  return 1 / lg_max(self->pace.rate, steps / self->horizon);
}

static lg_status blown_up(const lg_stepper *self, const char *sign) {
  const lg_field *field = &self->field;
  int largest = 0;
  for (int i = 0; i < lg_field_size(field); i++)
    if (fabs(field->coefficients[i]) > fabs(field->coefficients[largest])) largest = i;
  int cell = 0;
  while (field->first[cell + 1] <= largest) cell++;
  const bool has_grown = self->pace.inside > RUNAWAY * self->calm_size || self->pace.rate == 0;
  return LG_FAIL(LG_NO_CONVERGENCE, "the solution blows up near x = %.6g: %s",
                 lg_field_x(field, has_grown ? cell : self->pace.cell, 0), sign);
}

/* One try at a step from `time`, of at most a length. */
static lg_status try_step(lg_stepper *self, double target, double longest, bool is_fresh) {
  void *memory = self->memory;
  double reached = self->time;
  if (is_fresh) {
    lg_copy(self->field.coefficients, self->trial, self->law.dg.inner);
    SET(LG_ERK(Reset)(memory, self->time, self->vector));
    SET(LG_ERK(SetInitStep)(memory, longest));
  }
  SET(LG_ERK(SetMaxStep)(memory, longest));
  SET(LG_ERK(SetStopTime)(memory, target));
  self->failure = LG_OK;
  self->is_between_steps = false;
  const int flag = LG_ERK(Evolve)(memory, target, self->vector, &reached, ARK_ONE_STEP);
  LG_TRY(lg_arena_status(&self->law.dg.arena));
  LG_TRY(self->failure);
  if (flag < 0 || !lg_all_finite(self->trial, self->law.dg.inner))
    return blown_up(self, "no step is short enough");
  lg_copy(self->trial, self->field.coefficients, self->law.dg.inner);
  self->latest_step = reached - self->time;
  self->time = reached;
  self->steps++;
  return LG_OK;
}

/* A step that meets an undefined state is tried again, shorter and with more care. */
static lg_status step(lg_stepper *self, double target, double roughness) {
  double longest = lg_min(stable_step(self), target - self->time);
  const double haste = self->latest_step > 0 ? lg_max(1, longest / self->latest_step) : 1;
  self->tolerance = ERROR_SHARE * roughness + LEAST_ERROR * haste;
  for (int retry = 0;; retry++) {
    const lg_status status =
        try_step(self, target, longest, retry > 0 || self->steps == 0 || self->has_stopped);
    self->has_stopped = self->time == target;
    if (status != LG_BAD_STATE || retry == MAX_RETRIES) return status;
    if (self->limiter.is_wary || !self->is_limited) longest /= 3;
    self->limiter.is_wary = true;
  }
}

/* Gives the roughness too. */
static lg_status check_health(lg_stepper *self, double *roughness) {
  const lg_pace *pace = &self->pace;
  *roughness = lg_roughness(&self->field, self->law.dg.scales.component);
  if (self->steps <= 1) self->calm_size = lg_max(self->calm_size, pace->inside);
  double gain = 0;
  for (int c = 0; c < self->field.components; c++)
    gain = lg_max(gain, self->latest_step * pace->sources[c]);
  self->calm_size = lg_max(self->calm_size + gain, pace->outside);
  if (*roughness > ROUGH / sqrt(self->field.cells) && pace->inside > RUNAWAY * self->calm_size &&
      self->calm_size > 0)
    return blown_up(self, "it swings from cell to cell, and grows");
  self->short_steps = self->latest_step < CHATTER * stable_step(self) ? self->short_steps + 1 : 0;
  if (self->short_steps > MAX_SHORT_STEPS)
    return LG_FAIL(LG_NO_CONVERGENCE,
                   "the steps have become too short to go on. If a function jumps with the state "
                   "near x = %.6g, as dry friction does, round the jump",
                   lg_field_x(&self->field, self->pace.cell, 0));
  if (stable_step(self) < COLLAPSED * self->time || pace->inside > 1e150)
    return blown_up(self, "it changes ever faster");
  return LG_OK;
}

lg_status lg_stepper_advance(lg_stepper *self, double time, double seconds) {
  const double deadline = lg_seconds() + seconds;
  while (time - self->time > 1e-13 * time) {
    double roughness = 0;
    LG_TRY(lg_check_interrupt());
    if (lg_seconds() > deadline) return LG_OK;
    LG_TRY(check_health(self, &roughness));
    LG_TRY(step(self, time, roughness));
    LG_TRY(measure(self));
  }
  self->time = time;
  return LG_OK;
}

lg_status lg_stepper_unrest(lg_stepper *self, double *unrest) {
  const lg_field *field = &self->field;
  lg_unsteady_view(&self->law, self->time, field->coefficients);
  LG_TRY(lg_unsteady_rates(&self->law, self->stage));
  *unrest = 0;
  for (int cell = 0; cell < field->cells; cell++)
    for (int c = 0; c < field->components; c++)
      *unrest =
          lg_max(*unrest, fabs(self->stage[field->first[cell] + c * (field->degrees[cell] + 1)]) *
                              stable_step(self) / self->law.dg.scales.component[c]);
  return LG_OK;
}

lg_status lg_stepper_result(lg_stepper *self, lg_field *result) {
  const bool was_wary = self->limiter.is_wary;
  LG_TRY(lg_field_copy(&self->field, result));
  self->limiter.is_wary = true;
  const lg_status status = limit(self, self->time, result->coefficients);
  self->limiter.is_wary = was_wary;
  return status;
}
