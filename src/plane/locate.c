/* Point location by a tree of bounding boxes over runs of consecutive triangles. */
#include "plane/mesh.h"

#include "base/numeric.h"

enum { RUN = 8 };

/* How far outside a triangle, in barycentric terms, a point may lie by round-off. */
#define SLACK 1e-9

lg_box lg_box_with(lg_box box, lg_point p) {
  return (lg_box){{lg_min(box.low.x, p.x), lg_min(box.low.y, p.y)},
                  {lg_max(box.high.x, p.x), lg_max(box.high.y, p.y)}};
}

lg_status lg_mesh_index(lg_mesh *mesh) {
  for (mesh->leaves = 1; mesh->leaves * RUN < mesh->count;) mesh->leaves *= 2;
  mesh->boxes = LG_TAKE(&mesh->arena, 2 * mesh->leaves, lg_box);
  LG_TRY(lg_arena_status(&mesh->arena));
  for (int i = 0; i < 2 * mesh->leaves; i++)
    mesh->boxes[i] = (lg_box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  for (int side = 0; side < 3 * mesh->count; side++) {
    lg_box *leaf = &mesh->boxes[mesh->leaves + side / 3 / RUN];
    *leaf = lg_box_with(*leaf, mesh->points[lg_side_start(mesh, side)]);
  }
  for (int i = 2 * mesh->leaves - 1; i > 1; i--) {
    const lg_box box = mesh->boxes[i];
    if (box.low.x <= box.high.x)
      mesh->boxes[i / 2] = lg_box_with(lg_box_with(mesh->boxes[i / 2], box.low), box.high);
  }
  return LG_OK;
}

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
    const int node = pending[--count], first = (node - mesh->leaves) * RUN;
    if (!may_hold(mesh->boxes[node], point)) continue;
    if (first < 0) {
      pending[count++] = 2 * node + 1;
      pending[count++] = 2 * node;
    }
    for (int t = first; first >= 0 && t < lg_imin(first + RUN, mesh->count); t++) {
      const double depth = barycentric(mesh, t, point, weights);
      if (depth > deepest) best = t;
      deepest = lg_max(deepest, depth);
    }
  }
  if (best >= 0) barycentric(mesh, best, point, weights);
  return best;
}
