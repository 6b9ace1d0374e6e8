#include "linalg/dense.h"

#include <math.h>

int lg_dense_factor(int n, double *a, int *pivots) {
  int sign = 1;
  for (int j = 0; j < n; j++) {
    int best = j;
    for (int i = j + 1; i < n; i++)
      if (fabs(a[i * n + j]) > fabs(a[best * n + j])) best = i;
    const double pivot = a[best * n + j];
    if (!isfinite(pivot) || !isfinite(1 / pivot)) return 0;
    pivots[j] = best;
    if ((best != j) != (pivot < 0)) sign = -sign;
    for (int k = j; k < n; k++) {
      double moved = a[best * n + k];
      a[best * n + k] = a[j * n + k];
      a[j * n + k] = moved;
    }
    for (int i = j + 1; i < n; i++) {
      a[i * n + j] /= pivot;
      for (int k = j + 1; k < n; k++) a[i * n + k] -= a[i * n + j] * a[j * n + k];
    }
  }
  return sign;
}

void lg_dense_solve(int n, const double *lu, const int *pivots, double *x) {
  for (int j = 0; j < n; j++) {
    double moved = x[pivots[j]];
    x[pivots[j]] = x[j];
    x[j] = moved;
    for (int i = j + 1; i < n; i++) x[i] -= lu[i * n + j] * moved;
  }
  for (int i = n - 1; i >= 0; i--) {
    for (int k = i + 1; k < n; k++) x[i] -= lu[i * n + k] * x[k];
    x[i] /= lu[i * n + i];
  }
}
