#include "line/field.h"

#include "base/numeric.h"
#include "base/parts.h"

#include <string.h>

lg_status lg_field_begin(lg_field *field, int cells, int components) {
  *field = (lg_field){.cells = cells, .components = components};
  if (cells < 1 || cells > LG_MAX_CELLS)
    return LG_FAIL(LG_BAD_INPUT, "a mesh has 1 to %d cells, not %d", LG_MAX_CELLS, cells);
  field->nodes = LG_TAKE(&field->arena, cells + 1, double);
  field->degrees = LG_TAKE(&field->arena, cells, unsigned char);
  field->bends = LG_TAKE(&field->arena, cells, float);
  field->first = LG_TAKE(&field->arena, cells + 1, int);
  return lg_arena_status(&field->arena);
}

lg_status lg_field_finish(lg_field *field) {
  for (int cell = 0; cell < field->cells; cell++) {
    if (!(lg_field_width(field, cell) > 0))
      return LG_FAIL(LG_BAD_INPUT, "the mesh's nodes must increase, but %.17g follows %.17g",
                     field->nodes[cell + 1], field->nodes[cell]);
    field->first[cell + 1] = field->first[cell] + field->components * (field->degrees[cell] + 1);
    if (field->first[cell + 1] > LG_MAX_UNKNOWNS)
      return LG_FAIL(LG_BAD_INPUT, "the mesh and degrees make more than %d unknowns, the limit",
                     LG_MAX_UNKNOWNS);
  }
  field->coefficients = LG_TAKE(&field->arena, lg_field_size(field), double);
  return lg_arena_status(&field->arena);
}

static void *take_copy(lg_arena *arena, const void *from, int count, size_t size) {
  void *to = lg_arena_take_raw(arena, count, size);
  return to ? lg_set_bytes(to, from, count * size) : NULL;
}

lg_status lg_field_copy(const lg_field *from, lg_field *to) {
  *to = (lg_field){.cells = from->cells, .components = from->components};
#define COPY(name, count) to->name = take_copy(&to->arena, from->name, count, sizeof *to->name)
  COPY(nodes, from->cells + 1);
  COPY(degrees, from->cells);
  COPY(bends, from->cells);
  COPY(first, from->cells + 1);
  COPY(coefficients, lg_field_size(from));
#undef COPY
  return lg_arena_status(&to->arena);
}

void lg_field_free(lg_field *field) {
  lg_arena_free(&field->arena);
  *field = (lg_field){0};
}

int lg_field_locate(const lg_field *field, double x, lg_side side) {
  int low = 0, high = field->cells - 1;
  while (low < high) {
    int middle = (low + high + 1) / 2;
    if (field->nodes[middle] < x || (field->nodes[middle] == x && side == LG_RIGHT))
      low = middle;
    else
      high = middle - 1;
  }
  return low;
}

static void combine(const lg_field *field, int cell, const double *basis, double factor,
                    double *result) {
  for (int c = 0; c < field->components; c++) {
    const double *series = lg_field_series(field, cell, c);
    double sum = 0;
    for (int k = field->degrees[cell]; k >= 0; k--) sum += series[k] * basis[k];
    result[c] = factor * sum;
  }
}

void lg_field_values(const lg_field *field, int cell, double xi, double *values) {
  double basis[LG_MAX_MODES];
  lg_legendre(field->degrees[cell], xi, basis, NULL);
  combine(field, cell, basis, 1, values);
}

void lg_field_slopes(const lg_field *field, int cell, double xi, double *slopes) {
  double basis[LG_MAX_MODES], basis_slopes[LG_MAX_MODES];
  lg_legendre(field->degrees[cell], xi, basis, basis_slopes);
  const double stretch = lg_max(1 + field->bends[cell] * xi, DBL_EPSILON);
  combine(field, cell, basis_slopes, 2 / (stretch * lg_field_width(field, cell)), slopes);
}

/* On the Taylor series in xi, each d/dx is d/dxi and then a division by dx/dxi, which is a line. */
void lg_field_derivatives(const lg_field *field, int cell, double xi, int order, double *values) {
  const double half = lg_field_width(field, cell) / 2, bend = field->bends[cell];
  const double stretch = lg_max(1 + bend * xi, DBL_EPSILON);
  for (int c = 0; c < field->components; c++) {
    double series[2][LG_MAX_MODES] = {0}, taylor[LG_MAX_MODES + 1] = {0}, factorial = 1;
    memcpy(series[0], lg_field_series(field, cell, c), (field->degrees[cell] + 1) * sizeof(double));
    for (int k = 0, degree = field->degrees[cell]; k <= order && degree >= 0; degree--) {
      taylor[k] = lg_series_value(series[k % 2], degree, xi) / factorial;
      if (degree > 0) lg_series_derivative(series[k % 2], degree, series[1 - k % 2]);
      factorial *= ++k;
    }
    for (int left = order; left > 0; left--)
      for (int k = 0; k < left; k++)
        taylor[k] = ((k + 1) * taylor[k + 1] / half - (k ? bend * taylor[k - 1] : 0)) / stretch;
    values[c] = taylor[0];
  }
}

/* A whole cell, which covers xi from a to b of a cell of degree 0 or 1, adds by its first terms. */
LG_KERNEL void add_to_line(const lg_field *from, int source, double a, double b, lg_field *to,
                           int cell) {
  const double half = (b - a) / 2, middle = (a + b) / 2;
  for (int c = 0; c < to->components; c++) {
    const double *fine = lg_field_series(from, source, c);
    const double slope = from->degrees[source] > 0 ? fine[1] : 0;
    double *line = lg_field_series(to, cell, c);
    line[0] += half * fine[0];
    if (to->degrees[cell] == 1) line[1] += half * (3 * middle * fine[0] + half * slope);
  }
}

/* The projection on a whole cell of a line that covers it. */
LG_KERNEL void add_part_of_line(const lg_field *from, int source, double from_a, double from_b,
                                lg_field *to, int cell) {
  for (int c = 0; c < to->components; c++) {
    const double *line = lg_field_series(from, source, c);
    double *series = lg_field_series(to, cell, c);
    series[0] += line[0] + line[1] * (from_a + from_b) / 2;
    if (to->degrees[cell] > 0) series[1] += line[1] * (from_b - from_a) / 2;
  }
}

/* By quadrature, between these values of xi in each cell. Unless `is_curved`, the one is linear in
 * the other. */
LG_VECTORISED static void integrate_piece(const lg_field *from, int source, const double from_xi[2],
                                          lg_field *to, int cell, const double to_xi[2],
                                          bool is_curved) {
  enum { FOURS = (LG_MAX_POINTS + 3) / 4 };
  const int degree = to->degrees[cell], given = from->degrees[source];
  const lg_gauss *rule = lg_gauss_rule((degree + given) / 2 + 1 + 4 * is_curved);
  const int fours = (rule->points + 3) / 4;
  lg_four weights[FOURS], basis[FOURS][LG_MAX_MODES], given_basis[FOURS][LG_MAX_MODES];
  for (int v = 0; v < fours; v++) {
    double own[4], other[4], weight[4];
    for (int i = 0; i < 4; i++) {
      const int q = lg_imin(4 * v + i, rule->points - 1);
      const double t = (1 + rule->xi[q]) / 2;
      own[i] = to_xi[0] + t * (to_xi[1] - to_xi[0]);
      other[i] = is_curved ? lg_field_xi(from, source, lg_field_x(to, cell, own[i]))
                           : from_xi[0] + t * (from_xi[1] - from_xi[0]);
      other[i] = lg_max(-1, lg_min(1, other[i]));
      weight[i] = q == 4 * v + i ? rule->weight[q] * (to_xi[1] - to_xi[0]) / 2 : 0;
    }
    weights[v] = (lg_four){weight[0], weight[1], weight[2], weight[3]};
    lg_legendre_fours(degree, &(lg_four){own[0], own[1], own[2], own[3]}, basis[v]);
    lg_legendre_fours(given, &(lg_four){other[0], other[1], other[2], other[3]}, given_basis[v]);
  }
  for (int c = 0; c < to->components; c++) {
    double *series = lg_field_series(to, cell, c);
    lg_four shares[FOURS];
    for (int v = 0; v < fours; v++) {
      lg_series_fours(lg_field_series(from, source, c), given, given_basis[v], shares + v);
      shares[v] *= weights[v];
    }
    for (int k = 0; k <= degree; k++) {
      lg_four sum = {0};
      for (int v = 0; v < fours; v++) sum += shares[v] * basis[v][k];
      series[k] += (k + 0.5) * ((sum[0] + sum[2]) + (sum[1] + sum[3]));
    }
  }
}

/* The part of the projection that comes from [a, b], which lies in one cell of each field. */
static void project_piece(const lg_field *from, int source, double a, double b, lg_field *to,
                          int cell) {
  const int degree = to->degrees[cell], common = lg_imin(degree, from->degrees[source]);
  const double to_a = a == to->nodes[cell] ? -1 : lg_field_xi(to, cell, a);
  const double to_b = b == to->nodes[cell + 1] ? 1 : lg_field_xi(to, cell, b);
  const double from_a = lg_field_xi(from, source, a), from_b = lg_field_xi(from, source, b);
  const bool is_same = from_a == -1 && from_b == 1 && from->bends[source] == to->bends[cell];
  const bool is_bent = from->bends[source] != 0 || to->bends[cell] != 0;
  if (to_a == -1 && to_b == 1 && (from->degrees[source] == 0 || is_same)) {
    for (int c = 0; c < to->components; c++)
      for (int k = 0; k <= common; k++)
        lg_field_series(to, cell, c)[k] += lg_field_series(from, source, c)[k];
    return;
  }
  if (!is_bent && to_a == -1 && to_b == 1 && from->degrees[source] == 1 && from_a >= -1 &&
      from_b <= 1) {
    add_part_of_line(from, source, from_a, from_b, to, cell);
    return;
  }
  if (!is_bent && from_a == -1 && from_b == 1 && degree <= 1) {
    add_to_line(from, source, to_a, to_b, to, cell);
    return;
  }
  const bool is_part = !is_bent || fabs(lg_bend_of_part(from->bends[source], from_a, from_b) -
                                        lg_bend_of_part(to->bends[cell], to_a, to_b)) < 1e-7;
  integrate_piece(from, source, (double[]){from_a, from_b}, to, cell, (double[]){to_a, to_b},
                  !is_part);
}

typedef struct {
  const lg_field *line;
  lg_field *to;
  int first;
} spread;

static double spread_line(const void *context, int begin, int end) {
  const spread *work = context;
  const double left = work->line->nodes[0], right = work->line->nodes[1], unit = 1 / (right - left);
  const double *x = work->to->nodes + work->first + begin;
  for (int cell = work->first + begin; cell < work->first + end; cell++, x++)
    add_part_of_line(work->line, 0, ((x[0] - left) - (right - x[0])) * unit,
                     ((x[1] - left) - (right - x[1])) * unit, work->to, cell);
  return 0;
}

/* A first guess is a single line, and may go onto a huge mesh. Returns the next cell. */
static int add_line(const lg_field *from, double b, lg_field *to, int cell) {
  int end = cell;
  b = lg_min(b, from->nodes[1]);
  while (end < to->cells && to->nodes[end + 1] <= b && to->bends[end] == 0) end++;
  lg_sum_of_parts(end - cell, spread_line, &(spread){from, to, cell});
  return end;
}

/* The reverse: all the straight cells that lie within one line. Returns the next of them. */
static int add_cells(const lg_field *from, int source, double b, lg_field *to, int cell) {
  const double left = to->nodes[cell], right = to->nodes[cell + 1], unit = 1 / (right - left);
  for (const double *x = from->nodes + source;
       source + 1 < from->cells && x[1] < lg_min(b, right) && from->bends[source] == 0;
       source++, x++)
    add_to_line(from, source, ((x[0] - left) - (right - x[0])) * unit,
                ((x[1] - left) - (right - x[1])) * unit, to, cell);
  return source;
}

void lg_field_add_projection(const lg_field *from, double a, double b, lg_field *to) {
  double x = lg_max(a, to->nodes[0]);
  b = lg_min(b, to->nodes[to->cells]);
  int cell = lg_field_locate(to, x, LG_RIGHT), source = lg_field_locate(from, x, LG_RIGHT);
  if (from->cells == 1 && from->degrees[0] == 1 && from->bends[0] == 0 && x == to->nodes[cell] &&
      x >= from->nodes[0])
    x = to->nodes[cell = add_line(from, b, to, cell)];
  while (x < b) {
    if (to->degrees[cell] <= 1 && to->bends[cell] == 0 && x == from->nodes[source])
      x = from->nodes[source = add_cells(from, source, b, to, cell)];
    double source_end = source + 1 < from->cells ? from->nodes[source + 1] : INFINITY;
    double end = lg_min(b, lg_min(source_end, to->nodes[cell + 1]));
    project_piece(from, source, x, end, to, cell);
    x = end;
    if (x == source_end) source++;
    if (x == to->nodes[cell + 1]) cell++;
  }
}
