/* With C the block beside the diagonal, x_i = D^-1 b_i - (D^-1 C) x_upstream. The columns of those
 * two matrices are packed over the start of each part's rows, since solves wait on memory. */
#include "linalg/one_way.h"

#include "linalg/dense.h"

enum { N = LG_LARGEST_ONE_WAY, PARTS = 16, PARALLEL_BLOCKS = 10000 };

static int part_begin(const lg_blocks *m, int part) { return (int)((long)m->count * part / PARTS); }

LG_KERNEL int invert_with_pivots(int n, double a[N * N], double inverse[N * N]) {
  int pivots[N];
  const int sign = lg_factor_inline(n, a, pivots);
  for (int j = 0; sign != 0 && j < n; j++) {
    for (int i = 0; i < n; i++) inverse[j * n + i] = i == j;
    lg_solve_inline(n, a, pivots, inverse + j * n);
  }
  return sign;
}

/* Returns the sign of the block's determinant, or 0. */
LG_KERNEL int factor_block(const lg_blocks *m, int n, int i, double *packed) {
  const int has_lower = i > 0, has_upper = i + 1 < m->count,
            stride = n * (1 + has_lower + has_upper);
  const double *diagonal = m->entries + m->slab[i] + has_lower * n, *weights = m->weights + i * n;
  const bool has_upstream = m->way > 0 ? has_lower : has_upper;
  double a[N * N], inverse[N * N], beside[N * N];
  for (int k = 0; k < n * n; k++) {
    a[k] = weights[k / n] * diagonal[k / n * stride + k % n];
    beside[k] = has_upstream ? diagonal[k / n * stride + k % n - m->way * n] : 0;
  }
  const int sign = invert_with_pivots(n, a, inverse);
  for (int k = 0; sign != 0 && k < n * n; k++) packed[k] = inverse[k] *= weights[k / n];
  for (int k = 0; sign != 0 && k < n * n; k++) {
    double sum = 0;
    for (int r = 0; r < n; r++) sum += inverse[r * n + k % n] * beside[r * n + k / n];
    packed[n * n + k] = sum;
  }
  return sign;
}

/* The same for four inner blocks of three at once, by cofactors. Those lose digits as the square
 * of the condition, so unless that is small this does nothing, and returns 0. */
LG_KERNEL int factor_four(const lg_blocks *m, int i, double *packed) {
  const double *rows = m->entries + m->slab[i] + 3, *upstream = rows - 3 * m->way;
  const size_t apart = m->slab[i + 1] - m->slab[i];
  lg_four a[9] = {{0}}, inverse[9], beside[9] = {{0}}, size = {0};
#define ACROSS(from, k)                                                                            \
  (lg_four) { (from)[k], (from)[apart + (k)], (from)[2 * apart + (k)], (from)[3 * apart + (k)] }
#pragma GCC unroll 9
  for (int k = 0; k < 9; k++) {
    a[k] = ACROSS(rows, k / 3 * 9 + k % 3);
    beside[k] = ACROSS(upstream, k / 3 * 9 + k % 3);
    size += a[k] * a[k];
  }
#undef ACROSS
#pragma GCC unroll 9
  for (int k = 0; k < 9; k++) {
    const int r = (k / 3 + 1) % 3 * 3, rr = (k / 3 + 2) % 3 * 3, c = (k + 1) % 3, cc = (k + 2) % 3;
    inverse[k] = a[r + c] * a[rr + cc] - a[r + cc] * a[rr + c];
  }
  const lg_four determinant = a[0] * inverse[0] + a[1] * inverse[1] + a[2] * inverse[2];
  const lg_four square = determinant * determinant, unit = 1 / determinant;
  const __auto_type fits =
      (square > 1e-6 * size * size * size) & (square > 1e-200) & (square < 1e200);
  if (!(fits[0] & fits[1] & fits[2] & fits[3])) return 0;
#pragma GCC unroll 9
  for (int k = 0; k < 9; k++) inverse[k] *= unit;
#pragma GCC unroll 9
  for (int k = 0; k < 9; k++) {
    const lg_four product = inverse[k % 3] * beside[k / 3] +
                            inverse[3 + k % 3] * beside[3 + k / 3] +
                            inverse[6 + k % 3] * beside[6 + k / 3];
#pragma GCC unroll 4
    for (int lane = 0; lane < 4; lane++) {
      packed[18 * lane + k] = inverse[k][lane];
      packed[18 * lane + 9 + k] = product[lane];
    }
  }
  const __auto_type negative = determinant < 0;
  return negative[0] ^ negative[1] ^ negative[2] ^ negative[3] ? -1 : 1;
}

LG_KERNEL int factor_part(const lg_blocks *m, int n, int part) {
  const int begin = part_begin(m, part), end = part_begin(m, part + 1);
  int sign = 1;
  for (int i = begin, count = 1; i < end; i += count) {
    double *packed = m->entries + m->slab[begin] + (size_t)(i - begin) * 2 * n * n;
    const bool has_four = n == 3 && i > 1 && i + 4 <= end && i + 5 < m->count;
    for (int k = 0; has_four && k < 4 * 4 * n * n; k += 8)
      __builtin_prefetch(m->entries + m->slab[i] + 64 * n * n + k);
    const int found = has_four ? factor_four(m, i, packed) : 0;
    count = found ? 4 : 1;
    sign *= found ? found : factor_block(m, n, i, packed);
  }
  return sign;
}

#define FOR_SIZE(m, call)                                                                          \
  switch ((m)->first[1]) {                                                                         \
  case 1: call(1); break;                                                                          \
  case 2: call(2); break;                                                                          \
  case 3: call(3); break;                                                                          \
  default: call(4);                                                                                \
  }

LG_VECTORISED static int factor_any_part(const lg_blocks *m, int part) {
#define CALL(n) return factor_part(m, n, part)
  FOR_SIZE(m, CALL)
#undef CALL
}

int lg_one_way_factor(const lg_blocks *m) {
  int sign = 1;
#pragma omp parallel for schedule(dynamic) reduction(* : sign) if (m->count > PARALLEL_BLOCKS)
  for (int part = 0; part < PARTS; part++) sign *= factor_any_part(m, part);
  return sign;
}

LG_KERNEL void solve(const lg_blocks *m, int n, const double *b, double *x) {
  const int way = m->way;
  lg_four upstream = {0};
  for (int part = way > 0 ? 0 : PARTS - 1; part >= 0 && part < PARTS; part += way) {
    const int begin = part_begin(m, part), count = part_begin(m, part + 1) - begin;
    const double *first = m->entries + m->slab[begin];
    for (int k = way > 0 ? 0 : count - 1; k >= 0 && k < count; k += way) {
      const double *packed = first + (size_t)k * 2 * n * n, *given = b + (begin + k) * n;
      for (int line = 0; line < 2 * n * n; line += 8)
        __builtin_prefetch(packed + way * 48 * n * n + line);
      lg_four own = {0}; /* lanes beyond n read the next column, and are dropped */
      for (int j = 0; j < n; j++) own += *(const lg_four *)(packed + j * n) * given[j];
      for (int j = 0; j < n; j++) own -= *(const lg_four *)(packed + (n + j) * n) * upstream[j];
      for (int i = 0; i < n; i++) x[(begin + k) * n + i] = own[i];
      upstream = own;
    }
  }
}

LG_VECTORISED void lg_one_way_solve(const lg_blocks *m, const double *b, double *x) {
#define CALL(n) solve(m, n, b, x)
  FOR_SIZE(m, CALL)
#undef CALL
}
