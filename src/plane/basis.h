/* Polynomials and quadrature on a triangle, in barycentric coordinates. */
#ifndef LUGAL_PLANE_BASIS_H
#define LUGAL_PLANE_BASIS_H

enum {
  LG_MAX_PLANE_DEGREE = 3,
  LG_MAX_PLANE_MODES = 10,
  LG_MAX_FLUX_MODES = 15, /* degree 4 */
  LG_MAX_RULE_POINTS = 49,
};

static inline int lg_plane_modes(int degree) { return (degree + 1) * (degree + 2) / 2; }

/* x^i y^j in order of degree. */
static inline void lg_monomials(int degree, double x, double y, double *values) {
  values[0] = 1;
  for (int d = 1, below = 0, at = 1; d <= degree; below += d++) {
    for (int j = 0; j < d; j++) values[at++] = x * values[below + j];
    values[at++] = y * values[below + d - 1];
  }
}

/* The basis for u: orthonormal in the mean over a triangle, and in order of degree. Unless NULL,
 * slopes[d] gets the derivatives by coordinate d + 1. The first call must not race with another. */
void lg_triangle_basis(const double place[3], double *values, double slopes[][LG_MAX_PLANE_MODES]);

/* The weights are fractions of the triangle's area, or of the side's length. */
typedef struct {
  int count;
  double places[LG_MAX_RULE_POINTS][3], weights[LG_MAX_RULE_POINTS];
  double values[LG_MAX_RULE_POINTS][LG_MAX_PLANE_MODES];
  double slopes[LG_MAX_RULE_POINTS][2][LG_MAX_PLANE_MODES];
} lg_rule;

/* `order` is the number of Gauss points in each direction, up to 7. */
void lg_triangle_rule(int order, lg_rule *rule);

/* On the quadrilateral of a corner, the middles of its two sides, and the centroid. */
void lg_corner_rule(int order, int corner, lg_rule *rule);

/* `order` points on each half of a side, in order along it, so a twin has them in reverse. */
void lg_side_rule(int order, int side, lg_rule *rule);

#endif
