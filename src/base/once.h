/* Tables that are made at their first use, by whichever thread comes first. */
#ifndef LUGAL_BASE_ONCE_H
#define LUGAL_BASE_ONCE_H

#include <stdatomic.h>
#include <stdbool.h>

#define LG_PRAGMA(text) _Pragma(#text)

/* Evaluates `make` unless the atomic_bool `is_made` is set, and sets that to its value. Each use
 * names a lock of its own, since one table may need another. */
#define LG_ONCE(lock, is_made, make)                                                               \
  do {                                                                                             \
    if (atomic_load(&(is_made))) break;                                                            \
    LG_PRAGMA(omp critical(lock))                                                                  \
    if (!atomic_load(&(is_made))) atomic_store(&(is_made), (make));                                \
  } while (0)

#endif
