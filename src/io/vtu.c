/* The arrays are inline binary: base64 of a 64-bit byte count followed by the data. */
#include "io/vtu.h"

#include "io/file.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { POSITIONS, U, FLUX, CONNECTIVITY, OFFSETS, TYPES, REGIONS, ARRAYS, MARKUP_SIZE = 2048 };

/* VTK's order: the corners, the points along each side, and the middle. */
static void place_of(int degree, int point, double place[3]) {
  const int side = point < 3 ? point : (point - 3) / (degree - 1);
  const double along = point < 3 ? 0 : (1.0 + (point - 3) % (degree - 1)) / degree;
  place[0] = place[1] = place[2] = side < 3 ? 0 : 1.0 / 3;
  if (side == 3) return;
  place[side] = 1 - along;
  place[(side + 1) % 3] = along;
}

static char *encode(char *out, const unsigned char *bytes, size_t size) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
  for (size_t i = 0; i < size; i += 3) {
    uint32_t bits = 0;
    for (size_t k = 0; k < 3; k++) bits = bits << 8 | (i + k < size ? bytes[i + k] : 0);
    for (size_t k = 0; k < 4; k++) *out++ = digits[i + k <= size ? bits >> (18 - 6 * k) & 63 : 64];
  }
  return out;
}

/* Each array's data follow its byte count. */
static void fill(const lg_vtu_field *field, int per_cell, uint64_t *const arrays[ARRAYS]) {
  static const uint8_t cell_types[] = {0, 5, 22, 69};
  for (int t = 0, index = 0; t < field->triangles; t++) {
    for (int i = 0; i < per_cell; i++, index++) {
      double place[3];
      lg_vtu_point point;
      place_of(field->degree, i, place);
      field->describe(field->context, t, place, &point);
      memcpy(arrays[POSITIONS] + 1 + 3 * (size_t)index, &point.position, sizeof point.position);
      memcpy(arrays[U] + 1 + index, point.values, sizeof(double));
      memcpy(arrays[FLUX] + 1 + 3 * (size_t)index, point.values + 1, 2 * sizeof(double));
      arrays[CONNECTIVITY][1 + index] = index;
    }
    arrays[OFFSETS][1 + t] = index;
    ((uint8_t *)(arrays[TYPES] + 1))[t] = cell_types[field->degree];
    arrays[REGIONS][1 + t] = field->regions[t];
  }
}

static lg_status write_grid(const char *path, const lg_vtu_field *field, lg_arena *arena) {
  static const char *const before[ARRAYS] = {
      "<Points>\n",
      "</Points>\n<PointData Scalars=\"u\" Vectors=\"flux\">\n",
      "",
      "</PointData>\n<Cells>\n",
      "",
      "",
      "</Cells>\n<CellData>\n"};
  static const char *const names[ARRAYS] = {"points",  "u",     "flux",  "connectivity",
                                            "offsets", "types", "region"};
  const int per_cell = (field->degree + 1) * (field->degree + 2) / 2;
  const size_t cells = field->triangles, points = cells * per_cell;
  const size_t sizes[ARRAYS] = {24 * points, 8 * points, 24 * points, 8 * points,
                                8 * cells,   cells,      8 * cells};
  uint64_t *arrays[ARRAYS];
  size_t total = MARKUP_SIZE;
  for (int a = 0; a < ARRAYS; a++) {
    arrays[a] = LG_TAKE(arena, sizes[a] / 8 + 2, uint64_t);
    total += sizes[a] / 3 * 4 + 16;
  }
  char *text = LG_TAKE(arena, total, char), *out = text;
  LG_TRY(lg_arena_status(arena));
  fill(field, per_cell, arrays);
  out += sprintf(out,
                 "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                 "byte_order=\"%sEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n<Piece "
                 "NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
                 __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little", points, cells);
  for (int a = 0; a < ARRAYS; a++) {
    const char *whole = a == TYPES ? "UInt8" : "Int64";
    out += sprintf(out, "%s<DataArray Name=\"%s\" type=\"%s\"%s format=\"binary\">", before[a],
                   names[a], a <= FLUX ? "Float64" : whole,
                   a == POSITIONS || a == FLUX ? " NumberOfComponents=\"3\"" : "");
    arrays[a][0] = sizes[a];
    out = encode(out, (const unsigned char *)arrays[a], 8 + sizes[a]);
    out += sprintf(out, "</DataArray>\n");
  }
  out += sprintf(out, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  return lg_write_file(path, text, out - text);
}

lg_status lg_write_vtu(const char *path, const lg_vtu_field *field) {
  lg_arena arena = {0};
  const lg_status status = write_grid(path, field, &arena);
  lg_arena_free(&arena);
  return status;
}
