/* In linear time, by three steps:
 *
 * 1. Each cell's inner unknowns are eliminated, with pivots from its own rows. That leaves a link
 *    between its two nodes.
 * 2. The links are joined from the left, each time eliminating the node between them. This is done
 *    by rotations: with Gaussian elimination, growing and decaying modes can make the first node's
 *    columns grow exponentially (Wright, 1993).
 * 3. What is left ties the two ends and the parameters, and is solved with the closing rows. */
#include "linalg/chain.h"

#include "base/numeric.h"
#include "linalg/dense.h"

#include <string.h>

/* A joined link's rows are laid out as: the node between | right | first node | parameters. */
static int link_width(const lg_chain *m) { return 3 * m->node + m->parameters; }

static double *link_of(const lg_chain *m, int cell) {
  return m->links + (size_t)cell * m->node * link_width(m);
}

static size_t rotations_each(const lg_chain *m) { return (size_t)m->node * (3 * m->node - 1); }

static int inner_size(const lg_chain *m, int cell) {
  return m->first[cell + 1] - m->first[cell] - m->node;
}

lg_status lg_chain_init(lg_chain *m, int cells, const int *first, int node, int parameters,
                        int dense, lg_arena *arena) {
  *m = (lg_chain){cells, node, parameters, dense, first, .slab = LG_TAKE(arena, cells + 1, size_t)};
  LG_TRY(lg_arena_status(arena));
  for (int i = 0; i < cells; i++)
    m->slab[i + 1] = m->slab[i] + (size_t)(first[i + 1] - first[i]) * lg_chain_stride(m, i);
  const size_t corner = lg_chain_corner_size(m);
  m->entries = LG_TAKE_RAW(arena, m->slab[cells]);
  m->corner = LG_TAKE_RAW(arena, corner * corner);
  m->dense_rows = LG_TAKE_RAW(arena, (size_t)dense * lg_chain_size(m));
  m->links = LG_TAKE_RAW(arena, (size_t)(cells + 1) * node * link_width(m));
  m->rotations = LG_TAKE_RAW(arena, cells * rotations_each(m));
  m->pivots = LG_TAKE(arena, lg_chain_size(m), int);
  return lg_arena_status(arena);
}

void lg_chain_clear(const lg_chain *m) {
  const size_t corner = lg_chain_corner_size(m);
  memset(m->entries, 0, m->slab[m->cells] * sizeof(double));
  memset(m->corner, 0, corner * corner * sizeof(double));
  memset(m->dense_rows, 0, (size_t)m->dense * lg_chain_size(m) * sizeof(double));
}

static inline double absolute_dot(const double *a, const double *b, int count) {
  double sum = 0;
  for (int k = 0; k < count; k++) sum += fabs(a[k]) * b[k];
  return sum;
}

static inline void subtract(double *restrict row, double factor, const double *other, int count) {
  for (int k = 0; k < count; k++) row[k] -= factor * other[k];
}

LG_VECTORISED static void add_row_sums(const void *self, const double *scale, double *sums) {
  const lg_chain *m = self;
  const int size = lg_chain_size(m), closing = m->node + m->parameters;
  const int corner = lg_chain_corner_size(m);
  for (int cell = 0; cell < m->cells; cell++) {
    const int own = m->first[cell + 1] - m->first[cell];
    const double *row = lg_chain_cell(m, cell);
    for (int r = 0; r < own; r++, row += lg_chain_stride(m, cell))
      sums[m->first[cell] + r] +=
          absolute_dot(row, scale + m->first[cell], own) +
          absolute_dot(row + own, scale + lg_chain_node(m, cell), m->node) +
          absolute_dot(row + own + m->node, scale + size - m->parameters, m->parameters);
  }
  for (int r = 0; r < closing; r++)
    sums[size - closing + r] +=
        absolute_dot(lg_chain_closing_row(m, r), scale + size - corner, corner);
  for (int r = 0; r < m->dense; r++)
    sums[size - m->dense + r] += absolute_dot(lg_chain_dense_row(m, r), scale, size);
}

/* Takes a pivot's row out of the dense rows, which keep the multipliers. The row has `own` entries
 * from the unknown `at` on, then those of up to two nodes, then those of the parameters. */
static void reduce_dense_rows(const lg_chain *m, const double *row, int at, int own,
                              const int *nodes, int node_count) {
  for (int r = 0; r < m->dense; r++) {
    double *dense = lg_chain_dense_row(m, r);
    const double multiplier = dense[at] /= row[0];
    if (multiplier == 0) continue;
    subtract(dense + at + 1, multiplier, row + 1, own - 1);
    for (int n = 0; n < node_count; n++)
      subtract(dense + nodes[n], multiplier, row + own + n * m->node, m->node);
    subtract(dense + lg_chain_size(m) - m->parameters, multiplier, row + own + node_count * m->node,
             m->parameters);
  }
}

/* Returns the sign of the determinant's factor, or 0. */
LG_VECTORISED static int condense(const lg_chain *m, int cell) {
  const int rows = m->first[cell + 1] - m->first[cell], stride = lg_chain_stride(m, cell);
  const int left = lg_chain_node(m, cell);
  double *a = lg_chain_cell(m, cell);
  int sign = 1;
  for (int r = 0; r < rows; r++)
    for (int k = 0; k < stride; k++) a[r * stride + k] *= m->weights[m->first[cell] + r];
  for (int j = 0; j < rows - m->node; j++) {
    int best = j;
    for (int r = j + 1; r < rows; r++)
      if (fabs(a[r * stride + j]) > fabs(a[best * stride + j])) best = r;
    double *row = a + j * stride;
    const double inverse = 1 / a[best * stride + j];
    if (!isfinite(inverse) || inverse == 0) return 0;
    if ((best != j) != (inverse < 0)) sign = -sign;
    m->pivots[m->first[cell] + j] = best;
    for (int k = j; best != j && k < stride; k++) {
      const double moved = a[best * stride + k];
      a[best * stride + k] = row[k];
      row[k] = moved;
    }
    for (double *other = row + stride; other < a + rows * stride; other += stride)
      if (other[j] != 0) subtract(other + j + 1, other[j] *= inverse, row + j + 1, stride - j - 1);
    reduce_dense_rows(m, row + j, m->first[cell] + j, rows - j, &left, 1);
  }
  return sign;
}

/* Copies a cell's link to rows laid out as left | right | first node | parameters. */
static void load_link(const lg_chain *m, int cell, double *rows) {
  const int n = m->node, stride = lg_chain_stride(m, cell), inner = inner_size(m, cell);
  const double *from = lg_chain_cell(m, cell) + inner * stride + inner;
  memset(rows, 0, sizeof(double) * n * link_width(m));
  for (int r = 0; r < n; r++, from += stride, rows += link_width(m)) {
    memcpy(rows + n, from, n * sizeof(double));
    memcpy(rows + (cell == 0 ? 2 * n : 0), from + n, n * sizeof(double));
    memcpy(rows + 3 * n, from + 2 * n, m->parameters * sizeof(double));
  }
}

static inline void rotate(double *restrict a, double *restrict b, const double *by, int count) {
  for (int k = 0; k < count; k++) {
    const double turned = by[0] * a[k] + by[1] * b[k];
    b[k] = by[0] * b[k] - by[1] * a[k];
    a[k] = turned;
  }
}

/* Joins the link that ends at this cell's right node to the next cell's, which lies after it. */
LG_VECTORISED static int join(const lg_chain *m, int cell) {
  const int n = m->node, width = link_width(m);
  const int nodes[2] = {lg_chain_node(m, cell + 2), lg_chain_node(m, 0)};
  double *a = link_of(m, cell), *by = m->rotations + cell * rotations_each(m);
  int sign = 1;
  for (int r = 0; r < n; r++) {
    memcpy(a + r * width, a + r * width + n, n * sizeof(double));
    memset(a + r * width + n, 0, n * sizeof(double));
  }
  load_link(m, cell + 1, a + n * width);
  for (int j = 0; j < n; j++) {
    double *row = a + j * width + j;
    for (int r = j + 1; r < 2 * n; r++, by += 2) {
      double *other = a + r * width + j;
      const double size = fabs(*row) + fabs(*other), x = *row / size, y = *other / size;
      by[0] = *other == 0 ? 1 : x / sqrt(x * x + y * y);
      by[1] = *other == 0 ? 0 : y / sqrt(x * x + y * y);
      if (*other != 0) rotate(row, other, by, width - j);
    }
    if (!isfinite(*row) || !isfinite(1 / *row)) return 0;
    if (*row < 0) sign = -sign;
    reduce_dense_rows(m, row, lg_chain_node(m, cell + 1) + j, n - j, nodes, 2);
  }
  return sign;
}

static int factor_corner(const lg_chain *m) {
  const int corner = lg_chain_corner_size(m), start = lg_chain_size(m) - corner;
  for (int r = 0; r < corner; r++) {
    double *row = m->corner + (size_t)r * corner;
    const int dense = r - corner + m->dense;
    if (r < m->node)
      memcpy(row, link_of(m, m->cells - 1) + r * link_width(m) + m->node, corner * sizeof(double));
    if (dense >= 0) subtract(row, -1, lg_chain_dense_row(m, dense) + start, corner);
    for (int k = 0; r >= m->node && k < corner; k++) row[k] *= m->weights[start + r];
  }
  return lg_dense_factor(corner, m->corner, m->pivots + start);
}

static lg_status factor(void *self, const double *weights, int *sign) {
  lg_chain *m = self;
  m->weights = weights;
  *sign = 1;
  for (int cell = 0; cell < m->cells && *sign != 0; cell++) *sign *= condense(m, cell);
  load_link(m, 0, m->links);
  for (int cell = 0; cell + 1 < m->cells && *sign != 0; cell++) *sign *= join(m, cell);
  if (*sign != 0) *sign *= factor_corner(m);
  return *sign != 0 ? LG_OK : LG_FAIL(LG_SINGULAR, "the Jacobian is singular");
}

LG_KERNEL void forward(const lg_chain *m, int cell, double *x) {
  const int n = m->node, inner = inner_size(m, cell), stride = lg_chain_stride(m, cell);
  const double *a = lg_chain_cell(m, cell);
  double *own = x + m->first[cell];
  for (int j = 0; j < inner; j++) {
    const double value = own[m->pivots[m->first[cell] + j]];
    own[m->pivots[m->first[cell] + j]] = own[j];
    own[j] = value;
    for (int r = j + 1; value != 0 && r < inner + n; r++) own[r] -= a[r * stride + j] * value;
  }
  if (cell == 0) return;
  const double *by = m->rotations + (cell - 1) * rotations_each(m);
  for (int j = 0; j < n; j++)
    for (int r = j + 1; r < 2 * n; r++, by += 2)
      rotate(own - n + j, r < n ? own - n + r : own + inner + r - n, by, 1);
}

/* The cell's right node is known. Finds its left one, and then its inner unknowns. */
LG_KERNEL void backward(const lg_chain *m, int cell, double *x) {
  const int n = m->node, inner = inner_size(m, cell), stride = lg_chain_stride(m, cell);
  const double *tail = x + lg_chain_node(m, 0);
  double *own = x + m->first[cell], *left = x + lg_chain_node(m, cell);
  for (int j = n - 1; cell > 0 && j >= 0; j--) {
    const double *row = link_of(m, cell - 1) + j * link_width(m);
    left[j] = (left[j] - lg_dot(row + j + 1, left + j + 1, n - j - 1) -
               lg_dot(row + n, own + inner, n) - lg_dot(row + 2 * n, tail, n + m->parameters)) /
              row[j];
  }
  for (int j = inner - 1; j >= 0; j--) {
    const double *row = lg_chain_cell(m, cell) + j * stride;
    own[j] =
        (own[j] - lg_dot(row + j + 1, own + j + 1, inner + n - j - 1) -
         lg_dot(row + inner + n, left, n) - lg_dot(row + inner + 2 * n, tail + n, m->parameters)) /
        row[j];
  }
}

LG_VECTORISED static void solve(void *self, const double *b, double *x) {
  const lg_chain *m = self;
  const int size = lg_chain_size(m), start = size - lg_chain_corner_size(m);
  for (int i = 0; i < size; i++) x[i] = m->weights[i] * b[i];
  for (int cell = 0; cell < m->cells; cell++) forward(m, cell, x);
  for (int r = 0, i = size - m->dense; r < m->dense; r++, i++)
    x[i] -= m->weights[i] * lg_dot(lg_chain_dense_row(m, r), x, start);
  lg_dense_solve(size - start, m->corner, m->pivots + start, x + start);
  for (int cell = m->cells - 1; cell >= 0; cell--) backward(m, cell, x);
}

/* The rows are not those of the unknowns, so there is no diagonal to add to. */
lg_matrix lg_chain_matrix(lg_chain *chain) {
  return (lg_matrix){chain, NULL, add_row_sums, factor, solve};
}
