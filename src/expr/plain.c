/* A function called point by point, with the slopes of the path that each call takes. Central
 * differences stand in where that cannot be recorded, or says nothing of the neighbourhood. */
#include "expr/plain.h"

#include "base/numeric.h"

#include <stdio.h>
#include <string.h>

enum { TEXT_SIZE = 400 };

/* Of a variable's size. These balance truncation and round-off, in a slope and in its slope. */
#define SLOPE_STEP 6e-6
#define CURVATURE_STEP 1e-4

static void append_group(char *text, const char *name, const double *values, int count) {
  for (int i = 0; i < count; i++) {
    size_t used = strlen(text);
    if (i == 0) snprintf(text + used, TEXT_SIZE - used, ", %s = %s", name, count > 1 ? "(" : "");
    used = strlen(text);
    const char *after = i + 1 < count ? ", " : count > 1 ? ")" : "";
    snprintf(text + used, TEXT_SIZE - used, "%.10g%s", values[i], after);
  }
}

lg_status lg_function_blame(const lg_function *f, lg_status status, const double *inputs) {
  char point[TEXT_SIZE] = "";
  if (f->planar) {
    append_group(point, "u", inputs + 2, f->variables - 1);
    return LG_FAIL(status, "%s at x = %.10g, y = %.10g%s %s", f->name, inputs[0], inputs[1], point,
                   lg_message());
  }
  const int second = f->second[0] ? f->states : 0;
  append_group(point,
               strcmp(f->second, "ur") == 0  ? "ul"
               : strcmp(f->second, "b") == 0 ? "a"
                                             : "u",
               inputs + 1, f->states);
  append_group(point, f->second, inputs + 1 + f->states, second);
  append_group(point, "unknown parameters", inputs + 1 + f->states + second,
               lg_function_arguments(f) - f->states - second);
  return LG_FAIL(status, "%s at x = %.10g%s %s", f->name, inputs[0], point, lg_message());
}

static lg_status values_at(lg_function *f, const double *inputs, double *values) {
  lg_status status = f->call(f->context, inputs, values);
  for (int o = 0; status == LG_OK && o < f->outputs; o++)
    if (!isfinite(values[o]))
      status = LG_FAIL(LG_BAD_STATE, "returned %s", isnan(values[o]) ? "NaN" : "an infinity");
  return status;
}

typedef lg_status evaluator(lg_function *f, const double *inputs, double *rows);

/* The two values of x for a difference, which lie in the same piece as x. */
static void places_beside(const lg_pieces *pieces, double x, double relative_step, double at[2]) {
  const int next = lg_count_below(pieces->breaks, pieces->count, x);
  const double from = next > 0 ? pieces->breaks[next - 1] : pieces->from;
  const double to = next < pieces->count ? pieces->breaks[next] : pieces->to;
  const double step = lg_max(0.01 * relative_step * (to - from), 1e3 * lg_nudge(x, 0));
  at[0] = x - step > from ? x - step : x;
  at[1] = x + step < to ? x + step : x;
}

static double size_of(const lg_function *f, const double *inputs, int variable) {
  const double size =
      lg_max(fabs(inputs[lg_function_input(f, variable)]), 0.01 * f->typical[variable]);
  return size > 0 ? size : 1;
}

/* The derivative of `count` rows by one variable; one-sided at the edge of the function's domain.
 * `spare` is room for as many. */
static lg_status difference(lg_function *f, evaluator *evaluate, const double *inputs, int variable,
                            double relative_step, const double *centre, int count, double *slopes,
                            double *spare) {
  const int input = lg_function_input(f, variable);
  const double here = inputs[input], step = relative_step * size_of(f, inputs, variable);
  double moved[1 + LG_MAX_VARIABLES], *const sides[2] = {slopes, spare},
                                             at[2] = {here - step, here + step};
  if (input == 0) places_beside(&f->pieces, here, relative_step, at);
  memcpy(moved, inputs, (1 + lg_function_arguments(f)) * sizeof(double));
  for (int side = 0; side < 2; side++) {
    moved[input] = at[side];
    lg_status status = evaluate(f, moved, sides[side]);
    if (status == LG_NO_MEMORY || status == LG_INTERRUPTED) return status;
    if (status == LG_OK) continue;
    at[side] = here;
    memcpy(sides[side], centre, count * sizeof(double));
  }
  for (int row = 0; row < count; row++)
    slopes[row] = (sides[1][row] - sides[0][row]) / (at[1] - at[0]);
  return lg_all_finite(slopes, count) ? LG_OK : LG_FAIL(LG_BAD_STATE, "has no finite derivative");
}

/* A path that holds over less than a difference's step may be a short piece of a table. Or it may
 * be how an iteration happened to end, or a special case such as u == 0. Only in the first case do
 * the values just beyond it lie on its tangent. */
static bool slopes_hold(lg_function *f, const double *inputs, int variable, const double *values,
                        const double *slopes, const double reach[2]) {
  const int input = lg_function_input(f, variable);
  const double width = reach[0] + reach[1];
  if (!lg_all_finite(slopes, f->outputs)) return false;
  if (width >= SLOPE_STEP * size_of(f, inputs, variable)) return true;
  if (!(width > 1e4 * DBL_EPSILON * fabs(inputs[input]))) return false;
  double moved[1 + LG_MAX_VARIABLES], beyond[LG_MAX_OUTPUTS];
  const int side = reach[1] >= reach[0];
  const double step = (2 * side - 1) * 1.001 * reach[side];
  memcpy(moved, inputs, (1 + lg_function_arguments(f)) * sizeof(double));
  moved[input] += step;
  if (values_at(f, moved, beyond) != LG_OK) return false;
  for (int o = 0; o < f->outputs; o++)
    if (!(fabs(beyond[o] - values[o] - slopes[o] * step) <= 0.1 * fabs(slopes[o] * step)))
      return false;
  return true;
}

typedef struct {
  double *slopes; /* by variable, then output */
  double reach[LG_MAX_VARIABLES][2];
} tangent;

static lg_status follow_path(lg_function *f, lg_follower *follow, const double *inputs,
                             tangent *found) {
  int roots[LG_MAX_OUTPUTS];
  memset(roots, 0, f->outputs * sizeof(int));
  LG_TRY(lg_path_begin(&f->path, inputs));
  LG_TRY(follow(f->context, &f->path, roots));
  const int nodes = f->path.graph.count;
  for (int v = 0; v < f->variables; v++)
    LG_TRY(lg_path_slopes(&f->path, nodes, roots, f->outputs, lg_function_input(f, v),
                          found->slopes + v * f->outputs, found->reach[v]));
  return LG_OK;
}

/* A traced function comes here only where its graph, and so its path, has no finite slope. */
static bool find_tangent(lg_function *f, const double *inputs, tangent *found) {
  lg_follower *follow = f->follow;
  if (!follow || f->traced) return false;
  f->follow = NULL; /* the function may call its own derivative */
  const lg_status status = follow_path(f, follow, inputs, found);
  if (status != LG_BAD_INPUT) f->follow = follow;
  return status == LG_OK;
}

static lg_status find_slopes(lg_function *f, const double *inputs, tangent *path, double *rows) {
  const bool is_followed = find_tangent(f, inputs, path);
  LG_TRY(values_at(f, inputs, rows));
  for (int v = 0; v < f->variables; v++) {
    double *slopes = path->slopes + v * f->outputs, spare[LG_MAX_OUTPUTS];
    if (!is_followed || !slopes_hold(f, inputs, v, rows, slopes, path->reach[v]))
      LG_TRY(difference(f, values_at, inputs, v, SLOPE_STEP, rows, f->outputs, slopes, spare));
    for (int o = 0; o < f->outputs; o++) rows[lg_slope_row(f, o, v)] = slopes[o];
  }
  return LG_OK;
}

static lg_status slopes_at(lg_function *f, const double *inputs, double *rows) {
  lg_arena scratch = {0};
  tangent path;
  path.slopes = LG_TAKE(&scratch, f->variables * f->outputs, double);
  const lg_status status =
      path.slopes ? find_slopes(f, inputs, &path, rows) : lg_arena_status(&scratch);
  lg_arena_free(&scratch);
  return status;
}

/* `first` has room for three times the rows up to the first derivatives. */
static lg_status derivatives(lg_function *f, int order, const double *inputs, double *first,
                             double *rows, int stride) {
  const int count = lg_function_rows(f, 1);
  double *second = first + count;
  LG_TRY(slopes_at(f, inputs, first));
  for (int row = 0; row < count; row++) rows[row * stride] = first[row];
  for (int s = 0; order > 1 && s < f->states; s++) {
    LG_TRY(
        difference(f, slopes_at, inputs, s, CURVATURE_STEP, first, count, second, second + count));
    for (int o = 0; o < f->outputs; o++)
      for (int v = 0; v < f->variables; v++)
        rows[lg_curvature_row(f, o, s, v) * stride] = second[lg_slope_row(f, o, v)];
  }
  return LG_OK;
}

static lg_status fill_rows(lg_function *f, int order, const double *inputs, double *rows,
                           int stride) {
  if (order == 0) {
    double values[LG_MAX_OUTPUTS];
    LG_TRY(values_at(f, inputs, values));
    for (int o = 0; o < f->outputs; o++) rows[o * stride] = values[o];
    return LG_OK;
  }
  lg_arena scratch = {0};
  double *room = LG_TAKE(&scratch, 3 * lg_function_rows(f, 1), double);
  const lg_status status =
      room ? derivatives(f, order, inputs, room, rows, stride) : lg_arena_status(&scratch);
  lg_arena_free(&scratch);
  return status;
}

lg_status lg_function_plain(lg_function *f, int order, const double *inputs, double *rows,
                            int stride) {
  if (!lg_all_finite(inputs, 1 + lg_function_arguments(f)))
    return LG_FAIL(LG_BAD_STATE, "the iterate is not finite");
  lg_status status = fill_rows(f, order, inputs, rows, stride);
  if (status != LG_BAD_INPUT && status != LG_BAD_STATE) return status;
  lg_function_blame(f, status, inputs);
  if (status == LG_BAD_INPUT && !f->has_complaint) {
    if (!f->complaint) f->complaint = LG_TAKE(&f->arena, LG_MESSAGE_SIZE, char);
    if (!f->complaint) return lg_arena_status(&f->arena);
    snprintf(f->complaint, LG_MESSAGE_SIZE, "%s", lg_message());
    f->has_complaint = true;
  }
  return f->forgiving ? LG_BAD_STATE : status;
}
