/* A checked triangle mesh. Triangles are counter-clockwise and follow a space-filling curve, so a
 * range of them is a compact patch. Side 3 t + e of triangle t runs from its corner e to the next.
 */
#ifndef LUGAL_PLANE_MESH_H
#define LUGAL_PLANE_MESH_H

#include "io/mesh_data.h"

enum { LG_BOUNDARY = -1, LG_MAX_FAN = 64 /* triangles round a point */ };
enum { LG_LEAF_TRIANGLES = 8 }; /* in each leaf of the tree of boxes */

/* A triangle, or a side, belongs to a group. Of two twins, one has the label. */
typedef struct {
  int item, group;
} lg_label;

typedef struct {
  lg_point low, high;
} lg_box;

typedef struct {
  int point_count, count;
  lg_point *points;
  int (*corners)[3];
  int *twins;                  /* by side: the neighbour's side along it, or LG_BOUNDARY */
  int *fan_first, *fans;       /* by point: its corners, as 3 t + e, in order of t */
  lg_label *regions, *borders; /* of triangles, and of sides */
  int region_count, border_count;
  lg_box *boxes; /* a binary tree over runs of triangles; node i has the children 2i and 2i + 1 */
  int leaves;
  bool has_slit; /* two sides lie on each other without being joined, */
  lg_point slit; /* here */
  lg_arena arena;
} lg_mesh;

static inline int lg_next_side(int side) { return side % 3 == 2 ? side - 2 : side + 1; }
static inline int lg_previous_side(int side) { return side % 3 == 0 ? side + 2 : side - 1; }
static inline int lg_side_start(const lg_mesh *mesh, int side) {
  return mesh->corners[side / 3][side % 3];
}

/* The outward normal, as long as the side. */
static inline lg_point lg_side_normal(const lg_mesh *mesh, int side) {
  const lg_point a = mesh->points[lg_side_start(mesh, side)];
  const lg_point b = mesh->points[lg_side_start(mesh, lg_next_side(side))];
  return (lg_point){b.y - a.y, a.x - b.x};
}

/* The square of the side's length. */
static inline double lg_side_square(const lg_mesh *mesh, int side) {
  const lg_point normal = lg_side_normal(mesh, side);
  return normal.x * normal.x + normal.y * normal.y;
}

/* Twice the signed area. */
static inline double lg_cross(lg_point a, lg_point b, lg_point c) {
  return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static inline double lg_mesh_area(const lg_mesh *mesh, int t) {
  const int *p = mesh->corners[t];
  return lg_cross(mesh->points[p[0]], mesh->points[p[1]], mesh->points[p[2]]) / 2;
}

/* The width and the height of the box round the mesh. */
static inline lg_point lg_mesh_extent(const lg_mesh *mesh) {
  const lg_box box = mesh->boxes[1];
  return (lg_point){box.high.x - box.low.x, box.high.y - box.low.y};
}

/* The point of a triangle with these barycentric coordinates. */
static inline lg_point lg_mesh_point(const lg_mesh *mesh, int t, const double weights[3]) {
  const lg_point a = mesh->points[mesh->corners[t][0]], b = mesh->points[mesh->corners[t][1]],
                 c = mesh->points[mesh->corners[t][2]];
  return (lg_point){a.x + weights[1] * (b.x - a.x) + weights[2] * (c.x - a.x),
                    a.y + weights[1] * (b.y - a.y) + weights[2] * (c.y - a.y)};
}

/* Squares cut from lower left to upper right. The groups 1 to 4 are left, right, bottom and top. */
lg_status lg_rectangle_data(lg_box box, int nx, int ny, lg_mesh_data *data);

/* Each triangle cut into four. */
lg_status lg_refined_data(const lg_mesh *mesh, lg_mesh_data *data);

/* The triangle that holds a point, with its barycentric coordinates there; or -1. */
int lg_mesh_locate(const lg_mesh *mesh, lg_point point, double weights[3]);

#endif
