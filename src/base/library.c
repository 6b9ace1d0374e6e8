#include "base/library.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define BLAS_THREADS "OPENBLAS_NUM_THREADS"

/* OpenBLAS rounds differently on each number of threads, which it reads once, as it loads. */
static void *open_with_serial_blas(const char *library) {
  void *handle = dlopen(library, RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
  if (handle) return handle;
#pragma omp critical(environment)
  {
    const bool chosen = getenv(BLAS_THREADS) != NULL;
    if (!chosen) setenv(BLAS_THREADS, "1", 1);
    handle = dlopen(library, RTLD_LAZY | RTLD_GLOBAL);
    if (!chosen) unsetenv(BLAS_THREADS);
  }
  return handle;
}

lg_status lg_load_routine(const char *library, const char *name, void *routine) {
  void *handle = open_with_serial_blas(library), *symbol = handle ? dlsym(handle, name) : NULL;
  if (!symbol) return LG_FAIL(LG_BAD_INPUT, "cannot load %s (%s)", library, dlerror());
  memcpy(routine, (void *)&symbol, sizeof symbol);
  return LG_OK;
}
