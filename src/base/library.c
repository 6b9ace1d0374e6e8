#include "base/library.h"

#include <dlfcn.h>
#include <string.h>

lg_status lg_load_routine(const char *library, const char *name, void *routine) {
  void *handle = dlopen(library, RTLD_LAZY | RTLD_GLOBAL),
       *symbol = handle ? dlsym(handle, name) : NULL;
  if (!symbol) return LG_FAIL(LG_BAD_INPUT, "cannot load %s (%s)", library, dlerror());
  memcpy(routine, (void *)&symbol, sizeof symbol);
  return LG_OK;
}
