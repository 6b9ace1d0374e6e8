/* A triangle mesh as files and scripts give it: unchecked, and in any order. */
#ifndef LUGAL_IO_MESH_DATA_H
#define LUGAL_IO_MESH_DATA_H

#include "base/arena.h"

enum { LG_MAX_TRIANGLES = 20000000, LG_NO_GROUP = 0 };

typedef struct {
  double x, y;
} lg_point;

/* A triangle, or a segment (whose third point is unused), in one group. An element in several
 * groups is listed once for each. */
typedef struct {
  int points[3], group;
} lg_element;

typedef struct {
  int dimension, group;
  char text[256];
} lg_group_name;

typedef struct {
  lg_point *points;
  lg_element *triangles, *segments;
  lg_group_name *names;
  int point_count, triangle_count, segment_count, name_count;
  bool is_ordered;   /* the triangles come from a checked mesh, and keep their order and corners */
  bool is_generated; /* by the program, so that they fit together */
  lg_arena arena;
} lg_mesh_data;

#endif
