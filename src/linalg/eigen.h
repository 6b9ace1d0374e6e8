/* The eigen-system of a small real matrix whose eigenvalues should be real. */
#ifndef LUGAL_LINALG_EIGEN_H
#define LUGAL_LINALG_EIGEN_H

#include "base/limits.h"
#include "base/status.h"

#include <math.h>
#include <stdbool.h>

typedef struct {
  double values[LG_MAX_WAVES];              /* increasing */
  double right[LG_MAX_WAVES][LG_MAX_WAVES]; /* right[k] belongs to values[k] */
  double left[LG_MAX_WAVES][LG_MAX_WAVES];  /* left[j] . right[k] is 1 if j = k, else 0 */
  bool complete;                            /* false: there is no basis of eigenvectors */
} lg_eigen;

/* The values of [a b; c d], if they are well apart. Inline, since each face of water needs them. */
static inline bool lg_two_eigenvalues(double a, double b, double c, double d, lg_eigen *eigen) {
  const double mean = (a + d) / 2, half = (a - d) / 2, square = half * half + b * c;
  if (!(square > 1e-8 * (mean * mean + half * half))) return false;
  eigen->values[0] = mean - sqrt(square);
  eigen->values[1] = mean + sqrt(square);
  eigen->complete = false;
  return true;
}

/* `a` is n by n, by rows. Complex eigenvalues are LG_BAD_STATE. */
lg_status lg_eigen_solve(int n, const double *a, bool with_vectors, lg_eigen *eigen);

/* Those of a 3 by 3 matrix in closed form, if they are plainly real and distinct. */
typedef enum { LG_DISTINCT, LG_COMPLEX, LG_UNCLEAR } lg_spectrum;
lg_spectrum lg_three_eigenvalues(const double *a, double *values);

#endif
