#include "plane/build.h"

#include "base/numeric.h"
#include "plane/seams.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static lg_box box_with(lg_box box, lg_point p) {
  return (lg_box){{lg_min(box.low.x, p.x), lg_min(box.low.y, p.y)},
                  {lg_max(box.high.x, p.x), lg_max(box.high.y, p.y)}};
}

typedef struct {
  uint64_t key;
  lg_element element; /* counter-clockwise, from its lowest-numbered point */
} ranked;

static int compare_ranked(const void *a, const void *b) {
  const ranked *p = a, *q = b;
  if (p->key != q->key) return p->key > q->key ? 1 : -1;
  return memcmp(&p->element, &q->element, sizeof p->element);
}

/* Morton's curve: the bits of the two fractions, interleaved. */
static uint64_t curve_key(double x, double y) {
  const uint32_t i = (uint32_t)(x * 0x1p30), j = (uint32_t)(y * 0x1p30);
  uint64_t key = 0;
  for (int bit = 30; bit >= 0; bit--) key = key << 2 | (j >> bit & 1) << 1 | (i >> bit & 1);
  return key;
}

static lg_status orient(const lg_mesh_data *data, lg_element *element) {
  int *p = element->points, lowest = 0;
  const lg_point a = data->points[p[0]], b = data->points[p[1]], c = data->points[p[2]];
  const double area = lg_cross(a, b, c);
  const double size = fabs(b.x - a.x) + fabs(b.y - a.y) + fabs(c.x - a.x) + fabs(c.y - a.y);
  if (!(fabs(area) > 1e-12 * size * size) || size > 1e60 || size < 1e-60)
    return LG_FAIL(LG_BAD_INPUT, "the triangle (%g, %g), (%g, %g), (%g, %g) is degenerate", a.x,
                   a.y, b.x, b.y, c.x, c.y);
  const int turned[3] = {p[0], p[area > 0 ? 1 : 2], p[area > 0 ? 2 : 1]};
  for (int i = 1; i < 3 && !data->is_ordered; i++)
    if (turned[i] < turned[lowest]) lowest = i;
  for (int i = 0; i < 3; i++) p[i] = turned[(lowest + i) % 3];
  return LG_OK;
}

static lg_status rank_triangles(const lg_mesh_data *data, ranked *order) {
  lg_box box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  for (int t = 0; t < data->triangle_count; t++) {
    order[t].element = data->triangles[t];
    LG_TRY(orient(data, &order[t].element));
    for (int i = 0; i < 3; i++) box = box_with(box, data->points[data->triangles[t].points[i]]);
  }
  const double extent = lg_max(box.high.x - box.low.x, box.high.y - box.low.y);
  for (int t = 0; t < data->triangle_count; t++) {
    lg_point centre = {0, 0};
    for (int i = 0; i < 3; i++) {
      centre.x += (data->points[order[t].element.points[i]].x - box.low.x) / extent / 3;
      centre.y += (data->points[order[t].element.points[i]].y - box.low.y) / extent / 3;
    }
    order[t].key = curve_key(centre.x, centre.y);
  }
  if (!data->is_ordered) qsort(order, data->triangle_count, sizeof *order, compare_ranked);
  return LG_OK;
}

/* `numbers` gets 1 + the new number of each point that is used. */
static void take_triangles(const lg_mesh_data *data, const ranked *order, int *numbers,
                           lg_mesh *mesh) {
  for (int t = 0; t < data->triangle_count; t++) {
    const lg_element *element = &order[t].element;
    if (t == 0 ||
        memcmp(element->points, order[t - 1].element.points, sizeof element->points) != 0) {
      for (int i = 0; i < 3; i++) {
        int *number = &numbers[element->points[i]];
        if (*number == 0)
          mesh->points[(*number = ++mesh->point_count) - 1] = data->points[element->points[i]];
        mesh->corners[mesh->count][i] = *number - 1;
      }
      mesh->count++;
    }
    if (element->group != LG_NO_GROUP)
      mesh->regions[mesh->region_count++] = (lg_label){mesh->count - 1, element->group};
  }
}

static lg_status list_fans(lg_mesh *mesh) {
  mesh->fan_first = LG_TAKE(&mesh->arena, mesh->point_count + 2, int);
  mesh->fans = LG_TAKE(&mesh->arena, 3 * mesh->count, int);
  LG_TRY(lg_arena_status(&mesh->arena));
  for (int side = 0; side < 3 * mesh->count; side++)
    mesh->fan_first[lg_side_start(mesh, side) + 2]++;
  for (int p = 0; p < mesh->point_count; p++) {
    if (mesh->fan_first[p + 2] > LG_MAX_FAN)
      return LG_FAIL(LG_BAD_INPUT, "more than %d triangles meet at (%g, %g)", LG_MAX_FAN,
                     mesh->points[p].x, mesh->points[p].y);
    mesh->fan_first[p + 2] += mesh->fan_first[p + 1];
  }
  for (int side = 0; side < 3 * mesh->count; side++)
    mesh->fans[mesh->fan_first[lg_side_start(mesh, side) + 1]++] = side;
  return LG_OK;
}

/* The first side from one point to another, or LG_BOUNDARY. */
static int side_between(const lg_mesh *mesh, int from, int to) {
  for (int i = mesh->fan_first[from]; i < mesh->fan_first[from + 1]; i++)
    if (lg_side_start(mesh, lg_next_side(mesh->fans[i])) == to) return mesh->fans[i];
  return LG_BOUNDARY;
}

static lg_status pair_sides(lg_mesh *mesh) {
  for (int side = 0; side < 3 * mesh->count; side++) {
    const int from = lg_side_start(mesh, side), to = lg_side_start(mesh, lg_next_side(side));
    const lg_point a = mesh->points[from], b = mesh->points[to];
    if (side_between(mesh, from, to) != side)
      return LG_FAIL(LG_BAD_INPUT,
                     "the mesh is non-manifold: triangles overlap, or more than two meet, along "
                     "the edge from (%g, %g) to (%g, %g)",
                     a.x, a.y, b.x, b.y);
    mesh->twins[side] = side_between(mesh, to, from);
  }
  return LG_OK;
}

static lg_status check_points(const lg_mesh *mesh) {
  for (int p = 0; p < mesh->point_count; p++) {
    int open = 0;
    for (int i = mesh->fan_first[p]; i < mesh->fan_first[p + 1]; i++)
      open += mesh->twins[mesh->fans[i]] == LG_BOUNDARY;
    if (open > 1)
      return LG_FAIL(LG_BAD_INPUT,
                     "the mesh is non-manifold: parts of it touch at the point (%g, %g) only",
                     mesh->points[p].x, mesh->points[p].y);
  }
  return LG_OK;
}

static void label_borders(const lg_mesh_data *data, const int *numbers, lg_mesh *mesh) {
  for (int i = 0; i < data->segment_count; i++) {
    const lg_element *segment = &data->segments[i];
    const int a = numbers[segment->points[0]] - 1, b = numbers[segment->points[1]] - 1;
    if (a < 0 || b < 0 || segment->group == LG_NO_GROUP) continue;
    const int side = lg_imax(side_between(mesh, a, b), side_between(mesh, b, a));
    if (side != LG_BOUNDARY) mesh->borders[mesh->border_count++] = (lg_label){side, segment->group};
  }
}

static lg_status build_boxes(lg_mesh *mesh) {
  for (mesh->leaves = 1; mesh->leaves * LG_LEAF_TRIANGLES < mesh->count;) mesh->leaves *= 2;
  mesh->boxes = LG_TAKE(&mesh->arena, 2 * mesh->leaves, lg_box);
  LG_TRY(lg_arena_status(&mesh->arena));
  for (int i = 0; i < 2 * mesh->leaves; i++)
    mesh->boxes[i] = (lg_box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  for (int side = 0; side < 3 * mesh->count; side++) {
    lg_box *leaf = &mesh->boxes[mesh->leaves + side / 3 / LG_LEAF_TRIANGLES];
    *leaf = box_with(*leaf, mesh->points[lg_side_start(mesh, side)]);
  }
  for (int i = 2 * mesh->leaves - 1; i > 1; i--) {
    const lg_box box = mesh->boxes[i];
    if (box.low.x <= box.high.x)
      mesh->boxes[i / 2] = box_with(box_with(mesh->boxes[i / 2], box.low), box.high);
  }
  return LG_OK;
}

static lg_status build(const lg_mesh_data *data, lg_mesh *mesh, lg_arena *scratch) {
  const int count = data->triangle_count;
  ranked *order = LG_TAKE(scratch, count, ranked);
  int *numbers = LG_TAKE(scratch, data->point_count, int);
  mesh->points = LG_TAKE(&mesh->arena, data->point_count, lg_point);
  mesh->corners = lg_arena_take(&mesh->arena, count, sizeof *mesh->corners);
  mesh->twins = LG_TAKE(&mesh->arena, 3 * count, int);
  mesh->regions = LG_TAKE(&mesh->arena, count, lg_label);
  mesh->borders = LG_TAKE(&mesh->arena, data->segment_count, lg_label);
  LG_TRY(lg_arena_status(scratch));
  LG_TRY(lg_arena_status(&mesh->arena));
  LG_TRY(rank_triangles(data, order));
  take_triangles(data, order, numbers, mesh);
  LG_TRY(list_fans(mesh));
  LG_TRY(pair_sides(mesh));
  label_borders(data, numbers, mesh);
  LG_TRY(build_boxes(mesh));
  if (!data->is_ordered && !data->is_generated) LG_TRY(lg_check_seams(mesh));
  return check_points(mesh);
}

lg_status lg_mesh_build(const lg_mesh_data *data, lg_mesh *mesh) {
  lg_arena scratch = {0};
  const lg_status status = build(data, mesh, &scratch);
  lg_arena_free(&scratch);
  return status;
}
