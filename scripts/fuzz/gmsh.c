/* A libFuzzer target: any bytes give a checked mesh or an error. See run.sh. */
#include "io/gmsh.h"
#include "plane/build.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  lg_mesh_data data = {0};
  lg_mesh mesh = {0};
  if (lg_read_gmsh((const char *)bytes, size, &data) == LG_OK) (void)lg_mesh_build(&data, &mesh);
  lg_arena_free(&mesh.arena);
  lg_arena_free(&data.arena);
  return 0;
}
