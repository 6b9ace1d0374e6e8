#include "line/measure.h"

#include "base/numeric.h"
#include "base/process.h"

/* A curve in one cell, as a function of xi. */
typedef struct {
  const lg_field *field;
  const lg_curve *curve;
  int cell;
} cell_curve;

static lg_status curve_in_cell(void *context, double xi, double *values) {
  const cell_curve *self = context;
  return self->curve->at(self->curve->context, lg_field_x(self->field, self->cell, xi), values);
}

lg_status lg_field_project(lg_field *field, const lg_curve *curve, bool is_smooth) {
  for (int cell = 0; cell < field->cells; cell++) {
    const int degree = field->degrees[cell];
    const lg_accuracy accuracy = {
        .points = degree + 6, .absolute = is_smooth ? INFINITY : 0, .relative = 1e-9};
    const lg_curve bent = {curve->outputs, curve_in_cell, &(cell_curve){field, curve, cell}};
    const double *x = field->nodes + cell;
    double *series = lg_field_series(field, cell, 0);
    LG_TRY(field->bends[cell] == 0 ? lg_moments(curve, x[0], x[1], degree, accuracy, series)
                                   : lg_moments(&bent, -1, 1, degree, accuracy, series));
    for (int c = 0; c < field->components; c++)
      for (int k = 1; k <= degree; k++) lg_field_series(field, cell, c)[k] *= 2 * k + 1;
  }
  return LG_OK;
}

typedef struct {
  const lg_field *field;
  const lg_integrand *integrand;
  int cell;
} cell_integrand;

static lg_status integrand_at(void *context, double x, double *value) {
  const cell_integrand *self = context;
  double u[LG_MAX_COMPONENTS], du[LG_MAX_COMPONENTS], xi = lg_field_xi(self->field, self->cell, x);
  lg_field_values(self->field, self->cell, xi, u);
  lg_field_slopes(self->field, self->cell, xi, du);
  return self->integrand->at(self->integrand->context, x, u, du, value);
}

/* Each cell's integral may be off by `allowance`, and its mean by `noise`. *magnitude is the sum
 * of the cells' absolute values. */
static lg_status sum_cells(const lg_field *field, const lg_integrand *integrand, double allowance,
                           double noise, double *sum, double *magnitude) {
  cell_integrand context = {field, integrand, lg_field_locate(field, integrand->from, LG_RIGHT)};
  const lg_curve curve = {1, integrand_at, &context};
  *sum = *magnitude = 0;
  for (; context.cell < field->cells; context.cell++) {
    const double ends[2] = {lg_max(integrand->from, field->nodes[context.cell]),
                            lg_min(integrand->to, field->nodes[context.cell + 1])};
    const double width = ends[1] - ends[0];
    if (width <= 0) break;
    const lg_accuracy accuracy = {field->degrees[context.cell] + 8, noise + allowance / width,
                                  1e-14, true};
    double mean = 0;
    LG_TRY(lg_check_interrupt());
    LG_TRY(lg_moments(&curve, ends[0], ends[1], 0, accuracy, &mean));
    *sum += width * mean;
    *magnitude += width * fabs(mean);
  }
  return LG_OK;
}

/* A first pass without refinement finds the size that `relative` refers to. */
static lg_status integrate(const lg_field *field, const lg_integrand *integrand, double relative,
                           double noise, double *result) {
  double magnitude = 0;
  LG_TRY(sum_cells(field, integrand, INFINITY, 0, result, &magnitude));
  return sum_cells(field, integrand, relative * magnitude, noise, result, &magnitude);
}

lg_status lg_field_integral(const lg_field *field, const lg_integrand *integrand, double *result) {
  return integrate(field, integrand, 1e-15, 0, result);
}

/* Nearer than this fraction of a bent cell to its root, the rounding of x alone moves u by 1e-13.
 */
#define BESIDE_A_ROOT 1e-6

typedef struct {
  const lg_comparison *comparison;
  bool squared;
} difference;

static lg_status difference_at(void *context, double x, const double *u, const double *du,
                               double *value) {
  (void)du;
  const difference *self = context;
  const lg_curve *exact = self->comparison->exact;
  double expected[LG_MAX_COMPONENTS], largest = 0;
  LG_TRY(exact->at(exact->context, x, expected));
  for (int o = 0; o < exact->outputs; o++)
    largest = lg_max(largest, fabs(u[self->comparison->first_component + o] - expected[o]));
  *value = self->squared ? largest * largest : largest;
  return LG_OK;
}

/* Moves *x, an end of the cell, inwards past the exact jump if that lies within `reach`. */
static lg_status skip_sliver(cell_integrand *gap, double *x, double reach, double jump) {
  double outer = *x, inner = *x + reach, at_end = 0, inside = 0;
  LG_TRY(integrand_at(gap, outer, &at_end));
  LG_TRY(integrand_at(gap, inner, &inside));
  if (inside > at_end / 4 || at_end < jump / 4) return LG_OK;
  for (int step = 0; step < 60; step++) {
    double middle = (outer + inner) / 2;
    LG_TRY(integrand_at(gap, middle, &inside));
    *(inside > at_end / 2 ? &outer : &inner) = middle;
  }
  LG_TRY(integrand_at(gap, outer, &at_end));
  LG_TRY(integrand_at(gap, inner, &inside));
  if (inside < at_end / 2) *x = inner;
  return LG_OK;
}

/* Samples at Chebyshev points, then closes in on the best by ternary search. */
static lg_status raise_to_peak(cell_integrand *gap, double a, double b, double *peak) {
  const int gaps = 4 * gap->field->degrees[gap->cell] + 12;
  double best = -1, value = 0, other = 0, low = 0, high = 0;
  for (int i = 0; i <= gaps; i++) {
    double x = i == gaps ? b : a + (b - a) * (1 - cos(LG_PI * i / gaps)) / 2;
    LG_TRY(integrand_at(gap, x, &value));
    if (value <= best) continue;
    best = value;
    low = lg_max(a, x - 2 * (b - a) / gaps);
    high = lg_min(b, x + 2 * (b - a) / gaps);
  }
  for (int step = 0; best > *peak / 2 && step < 40; step++) {
    double third = (high - low) / 3;
    LG_TRY(integrand_at(gap, low + third, &value));
    LG_TRY(integrand_at(gap, high - third, &other));
    if (value < other)
      low += third;
    else
      high -= third;
    best = lg_max(best, lg_max(value, other));
  }
  *peak = lg_max(*peak, best);
  return LG_OK;
}

static double jump_at(const lg_field *field, const lg_comparison *comparison, int node) {
  double jump = 0;
  for (int o = 0, c = comparison->first_component; o < comparison->exact->outputs; o++, c++)
    jump = lg_max(jump, fabs(lg_field_trace(field, node, c, LG_LEFT) -
                             lg_field_trace(field, node - 1, c, LG_RIGHT)));
  return jump;
}

static lg_status max_error(const lg_field *field, const lg_comparison *comparison,
                           const lg_integrand *integrand, double *error) {
  cell_integrand gap = {field, integrand, 0};
  *error = 0;
  for (int shock = 0; gap.cell < field->cells; gap.cell++) {
    const double width = lg_field_width(field, gap.cell);
    double ends[2];
    LG_TRY(lg_check_interrupt());
    for (int side = 0; side < 2; side++) {
      const double node = field->nodes[gap.cell + side], inwards = side == LG_LEFT ? 1 : -1;
      ends[side] = node + inwards * lg_min(lg_nudge(node, width), width / 4);
      if (field->bends[gap.cell] == inwards) ends[side] += inwards * BESIDE_A_ROOT * width;
      while (shock < comparison->shock_count && comparison->shocks[shock] < node) shock++;
      if (shock < comparison->shock_count && comparison->shocks[shock] == node) {
        LG_TRY(skip_sliver(&gap, &ends[side], inwards * width / 4,
                           jump_at(field, comparison, gap.cell + side)));
        *error = lg_max(*error, fabs(ends[side] - node) / lg_field_length(field));
      }
    }
    LG_TRY(raise_to_peak(&gap, ends[0], ends[1], error));
  }
  return LG_OK;
}

lg_status lg_field_error(const lg_field *field, const lg_comparison *comparison, lg_norm norm,
                         double *error) {
  difference context = {comparison, norm == LG_NORM_L2};
  const lg_integrand integrand = {difference_at, &context, -INFINITY, INFINITY};
  if (norm == LG_NORM_MAX) return max_error(field, comparison, &integrand, error);
  double noise = 0;
  for (int i = 0; i < lg_field_size(field); i++)
    noise = lg_max(noise, 4 * DBL_EPSILON * fabs(field->coefficients[i]));
  if (norm == LG_NORM_L1) return integrate(field, &integrand, 1e-8, noise, error);
  double rough = 0, unused = 0; /* round-off in a square is twice the value times its own */
  LG_TRY(sum_cells(field, &integrand, INFINITY, 0, &rough, &unused));
  noise *= noise + 2 * sqrt(rough / lg_field_length(field));
  LG_TRY(sum_cells(field, &integrand, 1e-9 * rough, noise, error, &unused));
  *error = sqrt(*error);
  return LG_OK;
}

lg_range lg_field_range(const lg_field *field, int cell, int component) {
  const double *series = lg_field_series(field, cell, component);
  const int degree = field->degrees[cell];
  double xi[LG_MAX_MODES + 2] = {-1}, rise = 0, fall = 0, before = 0;
  const int count = lg_series_turns(series, degree, xi + 1) + 2;
  xi[count - 1] = 1;
  lg_range range = {.min = INFINITY, .max = -INFINITY};
  for (int i = 0; i < count; i++) {
    double value = lg_series_value(series, degree, xi[i]);
    double x = lg_field_x(field, cell, xi[i]);
    if (value < range.min) range.min_x = x;
    if (value > range.max) range.max_x = x;
    range.min = lg_min(range.min, value);
    range.max = lg_max(range.max, value);
    if (i > 0) *(value > before ? &rise : &fall) += fabs(value - before);
    before = value;
  }
  range.monotone = lg_min(rise, fall) <= 1e-13 * lg_max(fabs(range.min), fabs(range.max));
  return range;
}
