/* Gaussian elimination with partial pivoting over all rows, border included, in O(N).
 *
 * Neither the diagonal blocks nor the matrix without its border need be regular. Stage i
 * eliminates the columns of block i in a small window:
 *
 *   rows     block i | block i + 1 | border
 *   columns  block i | block i + 1 | block i + 2 | tails | border
 *
 * To the right of the window, a row is a combination of the original border rows. "Tails" holds
 * the coefficients of that combination, so a dense row can be a pivot without filling anything in.
 * The rows are packed at the end of one array. The factors, which are larger, fill it from the
 * start, and overwrite only rows that have been read. */
#include "linalg/blocks.h"

#include "base/numeric.h"
#include "base/parts.h"
#include "linalg/dense.h"
#include "linalg/one_way.h"
#include "linalg/stage.h"
#include "linalg/vector.h"

#include <stdint.h>
#include <string.h>

/* Calls `kernel`, with a constant shape where that is one of the common ones. */
#define SPECIALISE(s, call)                                                                        \
  do {                                                                                             \
    const int key = (s).here == (s).next && (s).here == (s).far && (s).border <= 1                 \
                        ? 2 * (s).here + (s).border                                                \
                        : 0;                                                                       \
    switch (key) {                                                                                 \
    case 2: call(((lg_stage){1, 1, 1, 0})); break;                                                 \
    case 3: call(((lg_stage){1, 1, 1, 1})); break;                                                 \
    case 4: call(((lg_stage){2, 2, 2, 0})); break;                                                 \
    case 5: call(((lg_stage){2, 2, 2, 1})); break;                                                 \
    case 6: call(((lg_stage){3, 3, 3, 0})); break;                                                 \
    case 7: call(((lg_stage){3, 3, 3, 1})); break;                                                 \
    default: call(s);                                                                              \
    }                                                                                              \
  } while (0)

lg_status lg_blocks_init(lg_blocks *m, int count, const int *first, int border, lg_arena *arena) {
  *m = (lg_blocks){.count = count, .border = border, .inner = first[count], .first = first};
  m->slab = LG_TAKE(arena, count + 2, size_t);
  m->stages = LG_TAKE(arena, count + 2, size_t);
  LG_TRY(lg_arena_status(arena));
  int largest = 0;
  for (int i = 0; i <= count; i++) {
    const lg_stage s = lg_stage_of(m, i - 1);
    const int row = s.next * (lg_stage_band(s) + border);
    m->slab[i + 1] = m->slab[i] + row;
    m->stages[i + 1] =
        m->stages[i] + lg_imax(row, s.here * (lg_stage_width(s) + lg_stage_rows(s) - s.here));
    largest = lg_imax(largest, s.next);
  }
  const size_t spare = m->stages[count + 1] - m->slab[count + 1];
  for (int i = 0; i < count + 2; i++) m->slab[i] += spare;
  m->entries = LG_TAKE_RAW(arena, m->slab[count + 1] + 3); /* one_way.c reads in fours */
  m->border_rows = LG_TAKE(arena, (size_t)border * (m->inner + border), double);
  for (int w = 0; w < 2; w++)
    m->window[w] = LG_TAKE_RAW(arena, (2 * largest + border) * (3 * largest + 2 * border + 6));
  m->extents = LG_TAKE(arena, 3 * largest + border, int);
  if (largest > LG_NARROW) m->reaches = lg_arena_take_raw(arena, m->inner, sizeof *m->reaches);
  m->corner = LG_TAKE(arena, border * border, double);
  m->pivots = LG_TAKE(arena, m->inner, unsigned short);
  m->couplings = LG_TAKE(arena, count, unsigned char);
  m->is_even =
      border == 0 && count > 1 && largest <= LG_LARGEST_ONE_WAY && m->inner == count * largest;
  m->corner_pivots = LG_TAKE(arena, border, int);
  return lg_arena_status(arena);
}

void lg_blocks_clear(const lg_blocks *m, int begin, int end) {
  memset(m->entries + m->slab[begin], 0, (m->slab[end] - m->slab[begin]) * sizeof(double));
}

void lg_blocks_clear_border(const lg_blocks *m) {
  memset(m->border_rows, 0, (size_t)m->border * (m->inner + m->border) * sizeof(double));
}

static void add_diagonal(void *self, double factor, const double *entries) {
  const lg_blocks *m = self;
  for (int i = 0; i < m->count; i++) {
    const lg_block_row row = lg_blocks_row(m, i);
    for (int r = 0; r < row.size; r++)
      row.diagonal[r * row.stride + r] += factor * entries[m->first[i] + r];
  }
  for (int r = 0; r < m->border; r++)
    lg_blocks_border_row(m, r)[m->inner + r] += factor * entries[m->inner + r];
}

LG_KERNEL double absolute_dot(const double *a, const double *b, int count) {
  lg_four sums = {0};
  int k = 0;
  for (; k + 4 <= count; k += 4)
    sums += (lg_four){fabs(a[k]), fabs(a[k + 1]), fabs(a[k + 2]), fabs(a[k + 3])} *
            *(const lg_four *)(b + k);
  double sum = count < 4 ? 0 : (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (; k < count; k++) sum += fabs(a[k]) * b[k];
  return sum;
}

LG_KERNEL void sum_rows(const lg_blocks *m, int i, lg_stage s, const double *scale, double *sums) {
  const double *row = m->entries + m->slab[i], *near = scale + m->first[i] - s.here;
  uint64_t lower = 0, upper = 0, bits = 0;
  for (int r = 0; r < s.next; r++, row += lg_stage_band(s) + s.border) {
    sums[m->first[i] + r] += absolute_dot(row, near, lg_stage_band(s)) +
                             absolute_dot(row + lg_stage_band(s), scale + m->inner, s.border);
    for (int k = 0; m->is_even && k < s.here; k++)
      lower |= *(uint64_t *)memcpy(&bits, row + k, sizeof bits);
    for (int k = s.here + s.next; m->is_even && k < lg_stage_band(s); k++)
      upper |= *(uint64_t *)memcpy(&bits, row + k, sizeof bits);
  }
  m->couplings[i] = lg_coupling(lower << 1U, upper << 1U);
}

LG_VECTORISED void lg_blocks_sum_rows(const lg_blocks *matrix, int begin, int end,
                                      const double *scale, double *sums) {
  const lg_blocks m = *matrix; /* which no store can change */
#define CALL(s) sum_rows(&m, i, s, scale, sums)
  for (int i = begin; i < end; i++) {
    const lg_stage s = lg_stage_of(&m, i - 1);
    SPECIALISE(s, CALL);
  }
#undef CALL
}

void lg_blocks_sum_border(const lg_blocks *m, const double *scale, double *sums) {
  for (int r = 0; r < m->border; r++)
    sums[m->inner + r] += absolute_dot(lg_blocks_border_row(m, r), scale, m->inner + m->border);
}

typedef struct {
  const lg_blocks *matrix;
  const double *scale;
  double *sums;
} row_sums;

static double sum_part(const void *context, int begin, int end) {
  const row_sums *work = context;
  lg_blocks_sum_rows(work->matrix, begin, end, work->scale, work->sums);
  return 0;
}

static void add_row_sums(const void *self, const double *scale, double *sums) {
  const lg_blocks *m = self;
  lg_largest_of_parts(m->count, sum_part, &(row_sums){m, scale, sums});
  lg_blocks_sum_border(m, scale, sums);
}

/* Which way the coupling runs, if the sums showed only one; they hold for one factoring. */
static int take_way(const lg_blocks *m) {
  unsigned char all = LG_SUMMED, any = 0;
  unsigned char *couplings = m->couplings;
  for (int i = 0, count = m->count; i < count; i++) {
    all &= couplings[i];
    any |= couplings[i];
    couplings[i] = 0;
  }
  return !m->is_even || !all ? 0 : !(any & LG_USES_UPPER) ? 1 : !(any & LG_USES_LOWER) ? -1 : 0;
}

/* Fills the window of stage i from the rows that the stage before left, laid out without block
 * i + 2, and from block row i + 1. */
LG_KERNEL void load_window(const lg_blocks *m, int i, lg_stage s, const double *restrict carried,
                           double *restrict window) {
  const int near = s.here + s.next, band = lg_stage_band(s), width = lg_stage_width(s);
  const int far_first = s.far ? m->first[i + 2] : 0;
  for (int r = 0; r < s.here + s.border; r++, carried += near + 2 * s.border) {
    double *row = window + (r < s.here ? r : r + s.next) * width;
    for (int k = 0; k < near; k++) row[k] = carried[k];
    for (int k = 0; k < s.far; k++) row[near + k] = 0;
    for (int k = 0; k < 2 * s.border; k++) row[band + k] = carried[near + k];
    for (int t = 0; t < s.border; t++)
      for (int k = 0; k < s.far; k++)
        row[near + k] += carried[near + t] * lg_blocks_border_row(m, t)[far_first + k];
  }
  const double *fresh = m->entries + m->slab[i + 1];
  for (int r = 0; r < s.next; r++, fresh += band + s.border) {
    double *row = window + (s.here + r) * width;
    const double weight = m->weights[m->first[i + 1] + r];
    for (int k = 0; k < band; k++) row[k] = weight * fresh[k];
    for (int k = 0; k < s.border; k++) row[band + k] = 0;
    for (int k = 0; k < s.border; k++) row[band + s.border + k] = weight * fresh[band + k];
  }
}

LG_KERNEL int pivot_row(const double *window, int column, int rows, int width) {
  int best = column;
  for (int r = column + 1; r < rows; r++)
    if (fabs(window[r * width + column]) > fabs(window[best * width + column])) best = r;
  return best;
}

/* For each pivot, stores its row (with the pivot inverted) and then its multipliers. Returns the
 * sign of the determinant's factor, or 0. */
LG_KERNEL int eliminate(const lg_blocks *m, int i, lg_stage s) {
  const int rows = lg_stage_rows(s), width = lg_stage_width(s);
  double *restrict window = m->window[0], *restrict carried = m->window[1];
  double *restrict factors = m->entries + m->stages[i + 1];
  int sign = 1;
  load_window(m, i, s, carried, window);
#pragma GCC unroll 3
  for (int j = 0; j < s.here; j++) {
    const int best = pivot_row(window, j, rows, width);
    const double inverse = 1 / window[best * width + j];
    if (!isfinite(inverse) || inverse == 0) return 0;
    m->pivots[m->first[i] + j] = (unsigned short)best;
    if ((best != j) != (inverse < 0)) sign = -sign;
    for (int k = j; k < width; k++) factors[k - j] = window[best * width + k];
    for (int k = j; best != j && k < width; k++) window[best * width + k] = window[j * width + k];
    factors[0] = inverse;
    for (int r = j + 1; r < rows; r++) {
      const double multiplier = window[r * width + j] * inverse;
      factors[width - j + r - j - 1] = multiplier;
      if (multiplier == 0) continue;
      for (int k = j + 1; k < width; k++) window[r * width + k] -= multiplier * factors[k - j];
    }
    factors += width + rows - 2 * j - 1;
  }
  for (int r = s.here; r < rows; r++)
    for (int k = s.here; k < width; k++) *carried++ = window[r * width + k];
  return sign;
}

/* Stage -1 has no columns to eliminate. It starts from the border rows, as tails but for block 0.
 */
static void seed_border(const lg_blocks *m) {
  const int size = lg_blocks_size(m, 0), border = m->border;
  double *row = m->window[1];
  for (int r = 0; r < border; r++, row += size + 2 * border) {
    const double weight = m->weights[m->inner + r], *original = lg_blocks_border_row(m, r);
    for (int k = 0; k < size; k++) row[k] = weight * original[k];
    for (int t = 0; t < border; t++) {
      row[size + t] = t == r ? weight : 0;
      row[size + border + t] = weight * original[m->inner + t];
    }
  }
}

LG_VECTORISED static lg_status factor(void *self, const double *weights, int *sign) {
  lg_blocks *m = self;
  m->weights = weights;
  m->way = take_way(m);
  *sign = m->way ? lg_one_way_factor(m) : 1;
  seed_border(m);
#define CALL(s) *sign *= (s).here > LG_NARROW ? lg_wide_factor(m, i) : eliminate(m, i, s)
  for (int i = -1; !m->way && i < m->count && *sign != 0; i++) {
    const lg_stage s = lg_stage_of(m, i);
    SPECIALISE(s, CALL);
  }
#undef CALL
  for (int r = 0; r < m->border; r++)
    memcpy(m->corner + r * m->border, m->window[1] + (2 * r + 1) * m->border,
           m->border * sizeof(double));
  if (*sign != 0) *sign *= lg_dense_factor(m->border, m->corner, m->corner_pivots);
  return *sign != 0 ? LG_OK : LG_FAIL(LG_SINGULAR, "the Jacobian is singular");
}

LG_KERNEL void forward(const lg_blocks *m, int i, lg_stage s, double *x) {
  const int near = s.here + s.next, rows = lg_stage_rows(s);
  const double *factors = m->entries + m->stages[i + 1];
  double *local = x + m->first[i], *border = x + m->inner - near;
  const int narrow = s.here > LG_NARROW ? 0 : s.here;
  if (!narrow) lg_wide_forward(m, i, x);
#pragma GCC unroll 3
  for (int j = 0; j < narrow; j++) {
    const int best = m->pivots[m->first[i] + j];
    double *chosen = (best < near ? local : border) + best;
    const double value = *chosen;
    *chosen = local[j];
    local[j] = value;
    factors += lg_stage_width(s) - j;
    for (int r = j + 1; r < near; r++) local[r] -= *factors++ * value;
    for (int r = near; r < rows; r++) border[r] -= *factors++ * value;
  }
}

/* tails[t] is border row t times x, over the blocks beyond the window. */
LG_KERNEL void backward(const lg_blocks *m, int i, lg_stage s, double *tails, double *x) {
  const int band = lg_stage_band(s), span = lg_stage_width(s) + lg_stage_rows(s);
  double *local = x + m->first[i];
  const int narrow = s.here > LG_NARROW ? 0 : s.here;
  if (!narrow) lg_wide_backward(m, i, tails, x);
#pragma GCC unroll 3
  for (int j = narrow - 1; j >= 0; j--) {
    const double *row = m->entries + m->stages[i + 1] + j * (span - j) - j;
    double sum = local[j];
    for (int t = 0; t < s.border; t++)
      sum -= row[band + t] * tails[t] + row[band + s.border + t] * x[m->inner + t];
    for (int k = band - 1; k >= s.here; k--) sum -= row[k] * local[k];
    for (int k = s.here - 1; k > j; k--) sum -= row[k] * local[k];
    local[j] = sum * row[j];
  }
  for (int t = 0; t < s.border; t++)
    for (int k = band - s.far; k < band; k++)
      tails[t] += lg_blocks_border_row(m, t)[m->first[i] + k] * local[k];
}

LG_VECTORISED static void solve(void *self, const double *b, double *x) {
  const lg_blocks *m = self;
  double *tails = m->window[0];
  if (m->way) {
    lg_one_way_solve(m, b, x);
    return;
  }
  lg_multiply_each(m->weights, b, x, m->inner + m->border);
#define CALL(s) forward(m, i, s, x)
  for (int i = 0; i < m->count; i++) {
    const lg_stage s = lg_stage_of(m, i);
    SPECIALISE(s, CALL);
  }
#undef CALL
  lg_dense_solve(m->border, m->corner, m->corner_pivots, x + m->inner);
  memset(tails, 0, m->border * sizeof(double));
#define CALL(s) backward(m, i, s, tails, x)
  for (int i = m->count - 1; i >= 0; i--) {
    const lg_stage s = lg_stage_of(m, i);
    SPECIALISE(s, CALL);
  }
#undef CALL
}

lg_matrix lg_blocks_matrix(lg_blocks *matrix) {
  return (lg_matrix){matrix, add_diagonal, add_row_sums, factor, solve};
}
