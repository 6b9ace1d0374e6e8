/* u on triangles, and q = kappa grad u on dual cells. */
#ifndef LUGAL_PLANE_SOLUTION_H
#define LUGAL_PLANE_SOLUTION_H

#include "plane/basis.h"
#include "plane/mesh.h"

/* A dual cell's coordinates: centred, and sheared so that the cell is about a unit disc. */
typedef struct {
  lg_point centre;
  double xx, yx, yy;
} lg_frame;

static inline void lg_frame_basis(const lg_frame *frame, int degree, lg_point p, double *values) {
  const double x = p.x - frame->centre.x, y = p.y - frame->centre.y;
  lg_monomials(degree, frame->xx * x, frame->yx * x + frame->yy * y, values);
}

typedef struct {
  const lg_mesh *mesh;
  int degree, flux_degree;
  double *u;    /* by triangle, then mode */
  int *cell_of; /* by corner: its dual cell */
  lg_frame *frames;
  double *q;               /* by dual cell, then direction, then mode */
  double *outflow;         /* by side: the integral of the scheme's q.n */
  double *supply;          /* by triangle: the integral of the source */
  double least_flow;       /* what an imbalance is measured against when next to nothing flows */
  double spread, turnover; /* the net supply that was taken away to balance, and all that flows */
  lg_arena arena;
} lg_plane_solution;

/* u, then the two components of q, at a place in a triangle. */
void lg_plane_values(const lg_plane_solution *s, int triangle, const double place[3],
                     double values[3]);

/* The same at a point by a corner, where the triangle's basis is already known. */
void lg_plane_combine(const lg_plane_solution *s, int corner, lg_point point, const double *basis,
                      double values[3]);

/* A number made from a point and the three values there. */
typedef lg_status lg_plane_integrand(void *context, lg_point point, const double values[3],
                                     double *result);

/* The integral of the integrand; or with `peak`, its largest sampled value. */
lg_status lg_plane_reduce(const lg_plane_solution *s, lg_plane_integrand *integrand, void *context,
                          bool peak, double *result);

/* The largest |outflow + supply| of a triangle, over the largest sum of their sizes. */
double lg_plane_imbalance(const lg_plane_solution *s);

lg_status lg_plane_save_vtu(const lg_plane_solution *s, const char *path);

#endif
