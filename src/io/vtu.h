/* VTK's unstructured grid, for ParaView. Each triangle has its own points, so jumps show. */
#ifndef LUGAL_IO_VTU_H
#define LUGAL_IO_VTU_H

#include "io/mesh_data.h"

typedef struct {
  lg_point position;
  double values[3]; /* u, and the flux */
} lg_vtu_point;

typedef struct {
  int triangles, degree; /* 1 to 3 */
  const int *regions;
  /* `place` is barycentric. */
  void (*describe)(const void *context, int triangle, const double place[3], lg_vtu_point *point);
  const void *context;
} lg_vtu_field;

lg_status lg_write_vtu(const char *path, const lg_vtu_field *field);

#endif
