/* Point location by a tree of bounding boxes over runs of consecutive triangles. */
#include "plane/mesh.h"

#include "base/numeric.h"

/* How far outside a triangle, in barycentric terms, a point may lie by round-off. */
#define SLACK 1e-9

static bool may_hold(lg_box box, lg_point p) {
  const double margin = SLACK * (box.high.x - box.low.x + box.high.y - box.low.y);
  return p.x >= box.low.x - margin && p.x <= box.high.x + margin && p.y >= box.low.y - margin &&
         p.y <= box.high.y + margin;
}

/* Returns the least of the coordinates. */
static double barycentric(const lg_mesh *mesh, int t, lg_point point, double weights[3]) {
  const int *p = mesh->corners[t];
  for (int i = 0; i < 3; i++)
    weights[i] = lg_cross(point, mesh->points[p[(i + 1) % 3]], mesh->points[p[(i + 2) % 3]]) /
                 (2 * lg_mesh_area(mesh, t));
  return lg_min(weights[0], lg_min(weights[1], weights[2]));
}

int lg_mesh_locate(const lg_mesh *mesh, lg_point point, double weights[3]) {
  int pending[64] = {1}, count = 1, best = -1;
  double deepest = -SLACK;
  while (count > 0 && deepest < 0) {
    const int node = pending[--count], first = (node - mesh->leaves) * LG_LEAF_TRIANGLES;
    if (!may_hold(mesh->boxes[node], point)) continue;
    if (first < 0) {
      pending[count++] = 2 * node + 1;
      pending[count++] = 2 * node;
    }
    for (int t = first; first >= 0 && t < lg_imin(first + LG_LEAF_TRIANGLES, mesh->count); t++) {
      const double depth = barycentric(mesh, t, point, weights);
      if (depth > deepest) best = t;
      deepest = lg_max(deepest, depth);
    }
  }
  if (best >= 0) barycentric(mesh, best, point, weights);
  return best;
}
