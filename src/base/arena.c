#define _DEFAULT_SOURCE // NOLINT: for madvise
#include "base/arena.h"

#include "base/parts.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

struct lg_arena_block {
  struct lg_arena_block *previous;
  max_align_t data[];
};

/* Small arrays share blocks, the first of which fits malloc's own cache. */
enum { ALIGNMENT = _Alignof(max_align_t), FIRST_SHARED = 1008, LATER_SHARED = 8192 };
#ifdef __SANITIZE_ADDRESS__
enum { LARGEST_SHARED = 1 }; /* so that an overrun is seen */
#else
enum { LARGEST_SHARED = 2048 };
#endif

static _Thread_local long calls_until_failure;

void lg_arena_fail_at(long nth) { calls_until_failure = nth; }

/* Faulting in small pages costs more than a Newton step, so a large block asks for huge ones. */
static void *allocate(size_t bytes) {
  const size_t huge_page = (size_t)2 << 20;
  void *block = NULL;
  if (bytes < huge_page) return malloc(bytes);
  if (posix_memalign(&block, huge_page, bytes) != 0) return NULL;
  madvise(block, bytes, MADV_HUGEPAGE);
  return block;
}

void *lg_arena_take(lg_arena *arena, size_t count, size_t size) {
  void *data = lg_arena_take_raw(arena, count, size);
  return data ? lg_set_bytes(data, NULL, count * size) : NULL;
}

static void *add_block(lg_arena *arena, size_t bytes) {
  struct lg_arena_block *block = allocate(sizeof *block + bytes);
  if (!block) return NULL;
  block->previous = arena->last;
  arena->last = block;
  return block->data;
}

static void *take_shared(lg_arena *arena, size_t bytes) {
  bytes = (bytes / ALIGNMENT + 1) * ALIGNMENT;
  if (bytes > arena->spare_bytes) {
    const size_t room = arena->bytes + bytes < FIRST_SHARED ? FIRST_SHARED : LATER_SHARED;
    char *fresh = add_block(arena, room);
    if (!fresh) return NULL;
    arena->spare = fresh;
    arena->spare_bytes = room;
  }
  arena->spare_bytes -= bytes;
  return (arena->spare += bytes) - bytes;
}

void *lg_arena_take_raw(lg_arena *arena, size_t count, size_t size) {
  size_t bytes = 0;
  void *data = NULL;
  const bool refused = calls_until_failure > 0 && --calls_until_failure == 0;
  if (!refused && !__builtin_mul_overflow(count, size, &bytes) && bytes <= SIZE_MAX / 2)
    data = bytes + 1 < LARGEST_SHARED ? take_shared(arena, bytes) : add_block(arena, bytes);
  arena->failed |= !data;
  arena->bytes += data ? bytes : 0;
  return data;
}

lg_status lg_arena_status(const lg_arena *arena) {
  return arena->failed ? LG_FAIL(LG_NO_MEMORY, "not enough memory") : LG_OK;
}

void lg_arena_free(lg_arena *arena) {
  struct lg_arena_block *block = arena->last;
  *arena = (lg_arena){0};
  while (block) {
    struct lg_arena_block *previous = block->previous;
    free(block);
    block = previous;
  }
}
