/* Sums over a panel's points against rows of its table, with the modes side by side in vectors. A
 * row is read into the next, or into the table's padding; those lanes are dropped. */
#ifndef LUGAL_WEAK_PRODUCTS_H
#define LUGAL_WEAK_PRODUCTS_H

#include "base/numeric.h"
#include "line/legendre.h"

enum { LG_MAX_FOURS = (LG_MAX_MODES + 3) / 4 };

/* Numbers by point, against a table whose rows are `modes` apart. */
typedef struct {
  const double *factors, *table;
} lg_weighted;

LG_KERNEL void lg_add_fours(int fours, const lg_four *sums, int modes, double *restrict out,
                            int stride) {
#pragma GCC unroll 5
  for (int v = 0; v < fours; v++)
    if (stride == 1 && (v + 1 < fours || modes == 4 * fours))
      *(lg_four *)(out + 4 * v) += sums[v];
    else
#pragma GCC unroll 4
      for (int i = 0; i < 4; i++)
        if (v + 1 < fours || 4 * v + i < modes) out[(4 * v + i) * stride] += sums[v][i];
}

/* out[i stride] += Σ_terms Σ_q factors_q table_qi */
LG_KERNEL void lg_add_sums(int fours, int points, int modes, const lg_weighted *terms, int count,
                           double *restrict out, int stride) {
  lg_four sums[LG_MAX_FOURS];
#pragma GCC unroll 5
  for (int v = 0; v < fours; v++) sums[v] = (lg_four){0};
  for (int t = 0; t < count; t++)
    for (int q = 0; q < points; q++)
#pragma GCC unroll 5
      for (int v = 0; v < fours; v++)
        sums[v] += terms[t].factors[q] * ((const lg_four *)(terms[t].table + q * modes))[v];
  lg_add_fours(fours, sums, modes, out, stride);
}

/* block[i][j] += Σ_q (Σ_terms factors_q table_qi) trial_qj, for up to two terms. */
LG_KERNEL void lg_add_products(int fours, int points, int modes, const lg_weighted *terms,
                               int count, const double *trial, double *restrict block, int stride) {
  enum { MOST_ROWS = 4 };
  const int rows = fours <= 2 ? MOST_ROWS : 2; /* at once: as many as the registers hold */
  lg_four tests[LG_MAX_POINTS][LG_MAX_FOURS];
  if (count == 0) return;
  for (int q = 0; q < points; q++)
#pragma GCC unroll 5
    for (int v = 0; v < fours; v++) {
      tests[q][v] = terms[0].factors[q] * ((const lg_four *)(terms[0].table + q * modes))[v];
      if (count > 1)
        tests[q][v] += terms[1].factors[q] * ((const lg_four *)(terms[1].table + q * modes))[v];
    }
  for (int first = 0; first < modes; first += rows) {
    lg_four sums[MOST_ROWS][LG_MAX_FOURS];
#pragma GCC unroll 12
    for (int k = 0; k < rows * fours; k++) sums[k / fours][k % fours] = (lg_four){0};
    for (int q = 0; q < points; q++) {
#pragma GCC unroll 12
      for (int k = 0; k < rows * fours; k++)
        sums[k / fours][k % fours] += ((const double *)tests[q])[first + k / fours] *
                                      ((const lg_four *)(trial + q * modes))[k % fours];
    }
#pragma GCC unroll 4
    for (int i = 0; i < rows; i++)
      if (first + i < modes) lg_add_fours(fours, sums[i], modes, block + (first + i) * stride, 1);
  }
}

#endif
