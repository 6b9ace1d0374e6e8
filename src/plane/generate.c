/* Meshes that are made rather than read. */
#include "plane/mesh.h"

static lg_status make_room(lg_mesh_data *data, double points, double triangles, double segments) {
  if (triangles > LG_MAX_TRIANGLES)
    return LG_FAIL(LG_BAD_INPUT, "the mesh would have %.0f triangles; the limit is %d", triangles,
                   LG_MAX_TRIANGLES);
  data->points = LG_TAKE(&data->arena, points, lg_point);
  data->triangles = LG_TAKE(&data->arena, triangles, lg_element);
  data->segments = LG_TAKE(&data->arena, segments, lg_element);
  return lg_arena_status(&data->arena);
}

static double between(double a, double b, int i, int n) { return i == n ? b : a + (b - a) * i / n; }

lg_status lg_rectangle_data(lg_box box, int nx, int ny, lg_mesh_data *data) {
  LG_TRY(make_room(data, (nx + 1.0) * (ny + 1), 2.0 * nx * ny, 2.0 * (nx + ny)));
  for (int j = 0; j <= ny; j++)
    for (int i = 0; i <= nx; i++) {
      const int p = data->point_count++, above = p + nx + 1;
      data->points[p] =
          (lg_point){between(box.low.x, box.high.x, i, nx), between(box.low.y, box.high.y, j, ny)};
      if (j < ny && (i == 0 || i == nx))
        data->segments[data->segment_count++] = (lg_element){{p, above}, i == 0 ? 1 : 2};
      if (i < nx && (j == 0 || j == ny))
        data->segments[data->segment_count++] = (lg_element){{p, p + 1}, j == 0 ? 3 : 4};
      if (i == nx || j == ny) continue;
      data->triangles[data->triangle_count++] = (lg_element){{p, p + 1, above + 1}, LG_NO_GROUP};
      data->triangles[data->triangle_count++] = (lg_element){{p, above + 1, above}, LG_NO_GROUP};
    }
  return LG_OK;
}

/* A side and its twin share the middle point of the later one; the other's is left unused. */
static int middle_of(const lg_mesh *mesh, int side) {
  return mesh->point_count + (side > mesh->twins[side] ? side : mesh->twins[side]);
}

static void quarter(const lg_mesh *mesh, int t, int group, lg_mesh_data *data) {
  lg_element inner = {.group = group};
  for (int side = 3 * t; side < 3 * t + 3; side++) {
    inner.points[side % 3] = middle_of(mesh, side);
    data->triangles[data->triangle_count++] = (lg_element){
        {lg_side_start(mesh, side), middle_of(mesh, side), middle_of(mesh, lg_previous_side(side))},
        group};
  }
  data->triangles[data->triangle_count++] = inner;
}

lg_status lg_refined_data(const lg_mesh *mesh, lg_mesh_data *data) {
  int listed = mesh->count; /* a triangle is listed for each of its regions, or once */
  for (int i = 1; i < mesh->region_count; i++)
    listed += mesh->regions[i].item == mesh->regions[i - 1].item;
  data->point_count = mesh->point_count + 3 * mesh->count;
  LG_TRY(make_room(data, data->point_count, 4.0 * listed, 2.0 * mesh->border_count));
  for (int p = 0; p < mesh->point_count; p++) data->points[p] = mesh->points[p];
  for (int side = 0; side < 3 * mesh->count; side++) {
    const lg_point a = mesh->points[lg_side_start(mesh, side)],
                   b = mesh->points[lg_side_start(mesh, lg_next_side(side))];
    data->points[mesh->point_count + side] = (lg_point){(a.x + b.x) / 2, (a.y + b.y) / 2};
  }
  for (int t = 0, label = 0; t < mesh->count; t++) {
    if (label == mesh->region_count || mesh->regions[label].item != t)
      quarter(mesh, t, LG_NO_GROUP, data);
    for (; label < mesh->region_count && mesh->regions[label].item == t; label++)
      quarter(mesh, t, mesh->regions[label].group, data);
  }
  for (int i = 0; i < 2 * mesh->border_count; i++) {
    const lg_label border = mesh->borders[i / 2];
    const int end = lg_side_start(mesh, i % 2 ? lg_next_side(border.item) : border.item);
    data->segments[data->segment_count++] =
        (lg_element){{end, middle_of(mesh, border.item)}, border.group};
  }
  return LG_OK;
}
