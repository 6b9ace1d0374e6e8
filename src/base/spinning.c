/* By default an idle OpenMP thread spins for milliseconds, which makes a solve several times slower
 * if other programs want the cores. libgomp reads its settings before main, so the program supplies
 * a default by standing in for getenv. The shared library does not export this. */
#define _GNU_SOURCE // NOLINT: for secure_getenv
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#ifdef __GLIBC__
char *getenv(const char *name) {
  static char spins[] = "1000";
  char *value = secure_getenv(name);
  const bool is_ours = !value && strcmp(name, "GOMP_SPINCOUNT") == 0;
  return is_ours && !secure_getenv("OMP_WAIT_POLICY") ? spins : value;
}
#endif
