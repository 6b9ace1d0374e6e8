/* Wherever triangles overlap, some side of the boundary passes through a triangle, or lies along a
 * side of one that runs the same way. Two that run opposite ways are the faces of a slit. */
#include "plane/seams.h"

#include "base/numeric.h"

#define NEAR 1e-6 /* of a side's length or a triangle's height, whichever is less */

static lg_point along(lg_point a, lg_point b, double share) {
  return (lg_point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

static lg_status overlap(lg_point p) {
  return LG_FAIL(LG_BAD_INPUT,
                 "triangles overlap near (%.9g, %.9g). If one surface lies on another, cut a hole "
                 "for it, or in Gmsh use BooleanFragments",
                 p.x, p.y);
}

/* The side from a to b lies on the line of another. */
static lg_status compare_sides(lg_mesh *mesh, lg_point a, lg_point b, int other, double slack) {
  const lg_point c = mesh->points[lg_side_start(mesh, other)], n = lg_side_normal(mesh, other);
  const double length = hypot(n.x, n.y);
  const double from = ((a.y - c.y) * n.x - (a.x - c.x) * n.y) / length;
  const double to = ((b.y - c.y) * n.x - (b.x - c.x) * n.y) / length;
  const double low = lg_max(0, lg_min(from, to)), high = lg_min(length, lg_max(from, to));
  if (high - low <= 4 * slack) return LG_OK;
  const lg_point middle = along(a, b, ((low + high) / 2 - from) / (to - from));
  if (to > from) return overlap(middle);
  const bool a_hangs = from < length - 4 * slack;
  if (a_hangs || to > 4 * slack)
    return LG_FAIL(
        LG_BAD_INPUT,
        "there is a hanging node at (%.9g, %.9g): it lies on a side of a triangle, but is "
        "not its corner. Join the surfaces; in Gmsh, by Coherence or BooleanFragments",
        a_hangs ? a.x : b.x, a_hangs ? a.y : b.y);
  mesh->has_slit = true;
  mesh->slit = middle;
  return LG_OK;
}

static lg_status compare(lg_mesh *mesh, lg_point a, lg_point b, int t) {
  const double rounding = 16 * DBL_EPSILON * (fabs(a.x) + fabs(a.y) + fabs(b.x) + fabs(b.y));
  double from = 0, to = 1; /* the part of the side that is inside */
  for (int side = 3 * t; side < 3 * t + 3; side++) {
    const lg_point c = mesh->points[lg_side_start(mesh, side)], n = lg_side_normal(mesh, side);
    const double length = hypot(n.x, n.y), height = 2 * lg_mesh_area(mesh, t) / length;
    const double slack = NEAR * lg_min(hypot(b.x - a.x, b.y - a.y), height) + rounding;
    const double first = ((c.x - a.x) * n.x + (c.y - a.y) * n.y) / length - slack;
    const double last = ((c.x - b.x) * n.x + (c.y - b.y) * n.y) / length - slack;
    if (lg_max(first, last) <= 0 && lg_min(first, last) >= -2 * slack)
      return compare_sides(mesh, a, b, side, slack);
    if (first <= 0) from = last <= 0 ? 1 : lg_max(from, first / (first - last));
    if (first > 0 && last <= 0) to = lg_min(to, first / (first - last));
  }
  return from < to ? overlap(along(a, b, (from + to) / 2)) : LG_OK;
}

static lg_status check_side(lg_mesh *mesh, int side) {
  const lg_point a = mesh->points[lg_side_start(mesh, side)];
  const lg_point b = mesh->points[lg_side_start(mesh, lg_next_side(side))];
  const double margin = NEAR * hypot(b.x - a.x, b.y - a.y);
  int pending[64] = {1};
  for (int count = 1; count > 0;) {
    const int node = pending[--count], first = (node - mesh->leaves) * LG_LEAF_TRIANGLES;
    const lg_box box = mesh->boxes[node];
    if (lg_max(a.x, b.x) + margin < box.low.x || lg_min(a.x, b.x) - margin > box.high.x ||
        lg_max(a.y, b.y) + margin < box.low.y || lg_min(a.y, b.y) - margin > box.high.y)
      continue;
    for (int child = 0; first < 0 && child < 2; child++) pending[count++] = 2 * node + child;
    for (int t = first; first >= 0 && t < lg_imin(first + LG_LEAF_TRIANGLES, mesh->count); t++)
      if (t != side / 3) LG_TRY(compare(mesh, a, b, t));
  }
  return LG_OK;
}

lg_status lg_check_seams(lg_mesh *mesh) {
  for (int side = 0; side < 3 * mesh->count; side++)
    if (mesh->twins[side] == LG_BOUNDARY) LG_TRY(check_side(mesh, side));
  return LG_OK;
}
