/* Large blocks are mostly coupled through a few unknowns at their edges. So each pivot keeps how
 * far down its column reaches and how far right its row, and only that much is worked on.
 *
 * The window's rows are padded, and worked on in aligned fours: a load that straddles two recent
 * stores has to wait for them. */
#include "linalg/stage.h"

#include "base/numeric.h"

#include <string.h>

typedef struct {
  lg_stage s;
  double *rows;
  int stride, side; /* between rows; and where the tails and the border begin in each */
  int *ends;        /* by row: its entries in the band are zero from here on */
  int *depths;      /* by column: of the rows that are not the border's, likewise */
} window;

static inline int whole_fours(int count) { return (count + 3) & ~3; }

LG_KERNEL void copy_scaled(double factor, const double *from, int count, double *restrict to) {
  int k = 0;
  for (; k + 4 <= count; k += 4) *(lg_four *)(to + k) = factor * *(const lg_four *)(from + k);
  for (; k < count; k++) to[k] = factor * from[k];
}

LG_KERNEL bool are_zero(const double *values) {
  typedef long four_words __attribute__((vector_size(32), aligned(8), may_alias));
  const four_words bits = *(const four_words *)values;
  return ((unsigned long)(bits[0] | bits[1] | bits[2] | bits[3]) << 1U) == 0;
}

LG_KERNEL int end_of(const double *row, int count) {
  while (count >= 4 && are_zero(row + count - 4)) count -= 4;
  while (count > 0 && row[count - 1] == 0) count--;
  return count;
}

LG_KERNEL int start_of(const double *row, int count) {
  int k = 0;
  while (k + 4 <= count && are_zero(row + k)) k += 4;
  while (k < count && row[k] == 0) k++;
  return k;
}

LG_KERNEL void load(const lg_blocks *m, int i, window w) {
  const lg_stage s = w.s;
  const int near = s.here + s.next, band = lg_stage_band(s);
  const double *carried = m->window[1], *fresh = m->entries + m->slab[i + 1];
  memset(w.rows, 0, sizeof(double) * lg_stage_rows(s) * w.stride);
  for (int r = 0; r < s.here + s.border; r++, carried += near + 2 * s.border) {
    const int own = r < s.here ? r : r + s.next;
    double *row = w.rows + own * w.stride;
    copy_scaled(1, carried, w.ends[own] = end_of(carried, near), row);
    for (int k = 0; k < 2 * s.border; k++) row[w.side + k] = carried[near + k];
    for (int t = 0; t < s.border && s.far; t++) {
      if (carried[near + t] == 0) continue;
      const double *tail = lg_blocks_border_row(m, t) + m->first[i + 2];
      for (int k = 0; k < s.far; k++) row[near + k] += carried[near + t] * tail[k];
      w.ends[own] = band;
    }
  }
  for (int j = 0; j < s.here; j++) w.depths[j] = s.here;
  for (int r = s.here; r < near; r++, fresh += band + s.border) {
    const double weight = m->weights[m->first[i] + r];
    const int end = w.ends[r] = end_of(fresh, band), start = start_of(fresh, lg_imin(end, s.here));
    double *row = w.rows + r * w.stride;
    copy_scaled(weight, fresh + start, end - start, row + start);
    for (int k = 0; k < s.border; k++) row[w.side + s.border + k] = weight * fresh[band + k];
    if (start < s.here) w.depths[start] = r + 1;
  }
  for (int j = 1; j < s.here; j++) w.depths[j] = lg_imax(w.depths[j], w.depths[j - 1]);
}

LG_KERNEL int find_pivot(window w, int j) {
  const double *column = w.rows + j;
  double largest = fabs(column[j * w.stride]);
  int best = j;
  for (int part = 0; part < 2; part++)
    for (int r = part ? w.s.here + w.s.next : j + 1, end = part ? lg_stage_rows(w.s) : w.depths[j];
         r < end; r++) {
      const double size = fabs(column[r * w.stride]);
      best = size > largest ? r : best;
      largest = lg_max(size, largest);
    }
  return best;
}

LG_KERNEL void swap_rows(window w, int j, int best) {
  double *a = w.rows + j * w.stride, *b = w.rows + best * w.stride;
  const int end = w.ends[best];
  for (int k = j & ~3, last = w.s.border ? w.stride : lg_imax(end, w.ends[j]); k < last; k += 4) {
    const lg_four kept = *(lg_four *)(a + k);
    *(lg_four *)(a + k) = *(lg_four *)(b + k);
    *(lg_four *)(b + k) = kept;
  }
  w.ends[best] = w.ends[j];
  w.ends[j] = end;
}

/* Takes multiples of some fours of row j, from column k on, from the rows from `first` up to
 * `last`. */
LG_KERNEL void subtract(window w, int fours, int j, int k, int first, int last,
                        const double *multipliers) {
  lg_four kept[4];
  for (int v = 0; v < fours; v++) kept[v] = ((const lg_four *)(w.rows + j * w.stride + k))[v];
  double *row = w.rows + first * w.stride + k;
  for (int r = first; r < last; r++, row += w.stride)
    for (int v = 0; v < fours; v++) ((lg_four *)row)[v] -= multipliers[r] * kept[v];
}

/* The columns up to j, in the first four, are spoilt; but they are done with. */
LG_KERNEL void reduce(window w, int j, int first, int last, double inverse, double *multipliers) {
  const int end = w.ends[j];
  for (int r = first; r < last; r++) {
    multipliers[r] = w.rows[r * w.stride + j] * inverse;
    w.ends[r] = lg_imax(w.ends[r], end);
  }
  for (int k = (j + 1) & ~3; k < end; k += 16) switch ((end - k + 3) / 4) {
    case 1: subtract(w, 1, j, k, first, last, multipliers); break;
    case 2: subtract(w, 2, j, k, first, last, multipliers); break;
    case 3: subtract(w, 3, j, k, first, last, multipliers); break;
    default: subtract(w, 4, j, k, first, last, multipliers);
    }
  for (int k = w.side; k < w.stride; k += 4) subtract(w, 1, j, k, first, last, multipliers);
}

/* A pivot's row and its multipliers, each indexed as in the window. */
static inline double *row_of(const lg_blocks *m, int i, lg_stage s, int j) {
  return m->entries + m->stages[i + 1] + j * (lg_stage_width(s) + lg_stage_rows(s) - j) - j;
}
static inline double *multipliers_of(const lg_blocks *m, int i, lg_stage s, int j) {
  return row_of(m, i, s, j) + lg_stage_width(s) - j - 1;
}

LG_VECTORISED int lg_wide_factor(const lg_blocks *m, int i) {
  const lg_stage s = lg_stage_of(m, i);
  const int near = s.here + s.next, band = lg_stage_band(s), rows = lg_stage_rows(s);
  const int side = whole_fours(band);
  const window w = {s,    m->window[0], side + whole_fours(2 * s.border),
                    side, m->extents,   m->extents + rows};
  int sign = 1;
  load(m, i, w);
  for (int j = 0; j < s.here; j++) {
    const int best = find_pivot(w, j), at = m->first[i] + j;
    const double inverse = 1 / w.rows[best * w.stride + j], *pivot = w.rows + j * w.stride;
    if (!isfinite(inverse) || inverse == 0) return 0;
    if ((best != j) != (inverse < 0)) sign = -sign;
    if (best != j) swap_rows(w, j, best);
    m->pivots[at] = (unsigned short)best;
    m->reaches[at][0] = (unsigned short)w.depths[j];
    m->reaches[at][1] = (unsigned short)w.ends[j];
    double *row = row_of(m, i, s, j);
    row[j] = inverse;
    copy_scaled(1, pivot + j + 1, w.ends[j] - j - 1, row + j + 1);
    for (int k = 0; k < 2 * s.border; k++) row[band + k] = pivot[side + k];
    reduce(w, j, j + 1, w.depths[j], inverse, multipliers_of(m, i, s, j));
    if (s.border) reduce(w, j, near, rows, inverse, multipliers_of(m, i, s, j));
  }
  double *carried = m->window[1];
  for (int r = s.here; r < rows; r++) {
    copy_scaled(1, w.rows + r * w.stride + s.here, band - s.here, carried);
    carried += band - s.here;
    for (int k = 0; k < 2 * s.border; k++) *carried++ = w.rows[r * w.stride + side + k];
  }
  return sign;
}

LG_VECTORISED void lg_wide_forward(const lg_blocks *m, int i, double *x) {
  const lg_stage s = lg_stage_of(m, i);
  const int near = s.here + s.next;
  double *local = x + m->first[i], *border = x + m->inner - near;
  for (int j = 0; j < s.here; j++) {
    const int best = m->pivots[m->first[i] + j], depth = m->reaches[m->first[i] + j][0];
    const double *multipliers = multipliers_of(m, i, s, j);
    double *chosen = (best < near ? local : border) + best;
    const double value = *chosen;
    *chosen = local[j];
    local[j] = value;
    int r = j + 1;
    for (; r < depth && r % 4; r++) local[r] -= multipliers[r] * value;
    for (; r + 4 <= depth; r += 4)
      *(lg_four *)(local + r) -= *(const lg_four *)(multipliers + r) * value;
    for (; r < depth; r++) local[r] -= multipliers[r] * value;
    for (r = near; r < near + s.border; r++) border[r] -= multipliers[r] * value;
  }
}

LG_VECTORISED void lg_wide_backward(const lg_blocks *m, int i, const double *tails, double *x) {
  enum { RECENT = 3 }; /* entries that were only just stored */
  const lg_stage s = lg_stage_of(m, i);
  const int band = lg_stage_band(s);
  double *local = x + m->first[i];
  for (int j = s.here - 1; j >= 0; j--) {
    const double *row = row_of(m, i, s, j);
    const int end = m->reaches[m->first[i] + j][1];
    double sum = local[j];
    for (int t = 0; t < s.border; t++)
      sum -= row[band + t] * tails[t] + row[band + s.border + t] * x[m->inner + t];
    int k = end;
    if (k - 4 > j + RECENT) {
      lg_four sums = {0};
      for (; k - 4 > j + RECENT; k -= 4)
        sums += *(const lg_four *)(row + k - 4) * *(const lg_four *)(local + k - 4);
      sum -= (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }
    while (--k > j) sum -= row[k] * local[k];
    local[j] = sum * row[j];
  }
}
