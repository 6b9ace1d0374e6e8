/* Cells meet only in their traces, and bubbles have none. So with T the change from hats and
 * bubbles to Legendre series, T' J T has exact zeros in most of the blocks beside the diagonal, and
 * the elimination skips them. A block's new order is: left hats, bubbles, right hats, any node. */
#include "conservation/edges.h"

#include "base/numeric.h"

#include <string.h>

enum { LEAST_BLOCK = 8 }; /* smaller ones gain less than the change costs */

lg_status lg_edges_init(lg_edges *self, lg_arena *arena) {
  const lg_blocks *blocks = self->blocks;
  int largest = 0;
  for (int i = 0; i < blocks->count; i++) largest = lg_imax(largest, lg_blocks_size(blocks, i));
  if (largest < LEAST_BLOCK) return LG_OK;
  self->weights = LG_TAKE_RAW(arena, blocks->inner + blocks->border);
  self->room = LG_TAKE_RAW(arena, largest * (3 * largest + blocks->border));
  return lg_arena_status(arena);
}

/* to = T' from, for the entries of one block. */
LG_KERNEL void transform(const lg_edges *self, int cell, const double *from, double *restrict to) {
  const int m = self->field->components, degree = self->field->degrees[cell];
  const int size = lg_blocks_size(self->blocks, cell);
  for (int k = degree == 0 ? 0 : m * (degree + 1); k < size; k++) to[k] = from[k];
  for (int c = 0; degree > 0 && c < m; c++, from += degree + 1) {
    double *bubbles = to + m + c * (degree - 1);
    int k = 0;
    to[c] = (from[0] - from[1]) / 2;
    to[m * degree + c] = (from[0] + from[1]) / 2;
    for (; k + 4 < degree; k += 4)
      *(lg_four *)(bubbles + k) = *(const lg_four *)(from + k + 2) - *(const lg_four *)(from + k);
    for (; k < degree - 1; k++) bubbles[k] = from[k + 2] - from[k];
  }
}

/* to = T from */
static void transform_back(const lg_edges *self, int cell, const double *from, double *to) {
  const int m = self->field->components, degree = self->field->degrees[cell];
  const int size = lg_blocks_size(self->blocks, cell);
  for (int k = degree == 0 ? 0 : m * (degree + 1); k < size; k++) to[k] = from[k];
  for (int c = 0; degree > 0 && c < m; c++, to += degree + 1) {
    const double *bubbles = from + m + c * (degree - 1);
    to[0] = (from[m * degree + c] + from[c]) / 2;
    to[1] = (from[m * degree + c] - from[c]) / 2;
    for (int k = 2; k <= degree; k++) to[k - 2] -= to[k] = bubbles[k - 2];
  }
}

/* Row `to` of a block becomes a times old row i, plus b times old row j. */
typedef struct {
  int to, i, j;
  double a, b;
} mixture;

LG_KERNEL void mix(const lg_edges *self, int cell, lg_block_row row, mixture x,
                   const double *weights) {
  const double *first = self->room + x.i * row.stride, *second = self->room + x.j * row.stride;
  double *restrict to = row.lower + x.to * row.stride;
  const int at = self->blocks->first[cell];
  for (int k = 0; k < row.stride; k++) to[k] = x.a * first[k] + x.b * second[k];
  self->weights[at + x.to] = lg_min(weights[at + x.i], weights[at + x.j]);
}

LG_VECTORISED static void transform_rows(const lg_edges *self, int cell, const double *weights) {
  const lg_block_row row = lg_blocks_row(self->blocks, cell);
  const int m = self->field->components, degree = self->field->degrees[cell];
  const int diagonal = (int)(row.diagonal - row.lower), upper = (int)(row.upper - row.lower);
  for (int r = 0; r < row.size; r++) {
    const double *from = row.lower + r * row.stride;
    double *to = self->room + r * row.stride;
    if (cell > 0) transform(self, cell - 1, from, to);
    transform(self, cell, from + diagonal, to + diagonal);
    if (cell + 1 < self->blocks->count) transform(self, cell + 1, from + upper, to + upper);
    for (int k = row.stride - self->blocks->border; k < row.stride; k++) to[k] = from[k];
  }
  for (int r = degree == 0 ? 0 : m * (degree + 1); r < row.size; r++)
    mix(self, cell, row, (mixture){r, r, r, 1, 0}, weights);
  for (int c = 0, i = 0; degree > 0 && c < m; c++, i += degree + 1) {
    mix(self, cell, row, (mixture){c, i, i + 1, 0.5, -0.5}, weights);
    mix(self, cell, row, (mixture){m * degree + c, i, i + 1, 0.5, 0.5}, weights);
    for (int k = 0; k < degree - 1; k++)
      mix(self, cell, row, (mixture){m + c * (degree - 1) + k, i + k + 2, i + k, 1, -1}, weights);
  }
}

static void transform_all(const lg_edges *self, const double *from, double *to) {
  const lg_blocks *blocks = self->blocks;
  for (int cell = 0; cell < blocks->count; cell++) {
    memcpy(self->room, from + blocks->first[cell], lg_blocks_size(blocks, cell) * sizeof(double));
    transform(self, cell, self->room, to + blocks->first[cell]);
  }
  memmove(to + blocks->inner, from + blocks->inner, blocks->border * sizeof(double));
}

static lg_status factor(void *context, const double *weights, int *sign) {
  const lg_edges *self = context;
  lg_blocks *blocks = self->blocks;
  for (int cell = 0; cell < blocks->count; cell++) transform_rows(self, cell, weights);
  for (int j = 0; j < blocks->border; j++) {
    transform_all(self, lg_blocks_border_row(blocks, j), lg_blocks_border_row(blocks, j));
    self->weights[blocks->inner + j] = weights[blocks->inner + j];
  }
  return lg_blocks_matrix(blocks).factor(blocks, self->weights, sign);
}

static void solve(void *context, const double *b, double *x) {
  const lg_edges *self = context;
  lg_blocks *blocks = self->blocks;
  transform_all(self, b, x);
  lg_blocks_matrix(blocks).solve(blocks, x, x);
  for (int cell = 0; cell < blocks->count; cell++) {
    memcpy(self->room, x + blocks->first[cell], lg_blocks_size(blocks, cell) * sizeof(double));
    transform_back(self, cell, self->room, x + blocks->first[cell]);
  }
}

static void add_diagonal(void *context, double factor, const double *entries) {
  lg_blocks *blocks = ((lg_edges *)context)->blocks;
  lg_blocks_matrix(blocks).add_diagonal(blocks, factor, entries);
}

static void add_row_sums(const void *context, const double *scale, double *sums) {
  lg_blocks *blocks = ((const lg_edges *)context)->blocks;
  lg_blocks_matrix(blocks).add_row_sums(blocks, scale, sums);
}

lg_matrix lg_edges_matrix(lg_edges *self) {
  if (!self->weights) return lg_blocks_matrix(self->blocks);
  return (lg_matrix){self, add_diagonal, add_row_sums, factor, solve};
}
