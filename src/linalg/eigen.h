/* The eigen-system of a small real matrix whose eigenvalues should be real. */
#ifndef LUGAL_LINALG_EIGEN_H
#define LUGAL_LINALG_EIGEN_H

#include "base/limits.h"
#include "base/status.h"

#include <stdbool.h>

typedef struct {
  double values[LG_MAX_WAVES];              /* increasing */
  double right[LG_MAX_WAVES][LG_MAX_WAVES]; /* right[k] belongs to values[k] */
  double left[LG_MAX_WAVES][LG_MAX_WAVES];  /* left[j] . right[k] is 1 if j = k, else 0 */
  bool complete;                            /* false: there is no basis of eigenvectors */
} lg_eigen;

/* `a` is n by n, by rows. Complex eigenvalues are LG_BAD_STATE. */
lg_status lg_eigen_solve(int n, const double *a, bool with_vectors, lg_eigen *eigen);

#endif
