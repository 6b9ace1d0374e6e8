#include "linalg/ranks.h"

#include "base/library.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WORLD_SIZE "OMPI_COMM_WORLD_SIZE"

static lg_ranks ranks;

lg_ranks *lg_ranks_get(void) { return ranks.count > 1 ? &ranks : NULL; }

/* The module is beside the program in a build, and under lib/ once installed. */
static bool find_module(char *path, size_t size) {
  static const char *const places[] = {"", "../lib/lugal/"};
  char program[PATH_MAX] = "";
  char *slash =
      readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? strrchr(program, '/') : NULL;
  for (int i = 0; slash && i < 2; i++) {
    snprintf(path, size, "%.*s/%slugal-mpi.so", (int)(slash - program), program, places[i]);
    if (access(path, R_OK) == 0) return true;
  }
  return false;
}

lg_status lg_ranks_start(void) {
  const char *size = getenv(WORLD_SIZE);
  char path[PATH_MAX + 32];
  void (*open_ranks)(lg_ranks *) = NULL;
  if (!size || strtol(size, NULL, 10) < 2) return LG_OK;
  if (!find_module(path, sizeof path))
    return LG_FAIL(LG_BAD_INPUT, "this Lugal was built without MPI; install libopenmpi-dev and "
                                 "libhypre-dev, and build it again");
  LG_TRY(lg_load_routine(path, "lg_open_ranks", (void *)&open_ranks));
  open_ranks(&ranks);
  unsetenv(WORLD_SIZE); /* a Lugal that the script starts is no rank */
  return LG_OK;
}
