/* Checked allocation. An object takes all its arrays from one arena and frees them together. */
#ifndef LUGAL_BASE_ARENA_H
#define LUGAL_BASE_ARENA_H

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

/* The zero value is an empty arena. */
typedef struct {
  struct lg_arena_block *last;
  char *spare; /* what is left of the block that small arrays share */
  size_t spare_bytes, bytes;
  bool failed;
} lg_arena;

/* Zeroed memory, or NULL. A failure is remembered, so one lg_arena_status checks many calls. */
void *lg_arena_take(lg_arena *arena, size_t count, size_t size);
#define LG_TAKE(arena, count, type) ((type *)lg_arena_take(arena, (size_t)(count), sizeof(type)))

/* The same without zeroing, for large arrays that are written before they are read. */
void *lg_arena_take_raw(lg_arena *arena, size_t count, size_t size);
#define LG_TAKE_RAW(arena, count)                                                                  \
  ((double *)lg_arena_take_raw(arena, (size_t)(count), sizeof(double)))

lg_status lg_arena_status(const lg_arena *arena);
void lg_arena_free(lg_arena *arena);

/* For tests: the nth allocation from now fails. Zero turns that off. */
void lg_arena_fail_at(long nth);

#endif
