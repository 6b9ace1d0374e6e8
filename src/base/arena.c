#define _DEFAULT_SOURCE // NOLINT: for madvise
#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct lg_arena_block {
  struct lg_arena_block *previous;
  max_align_t data[];
};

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
  return data ? memset(data, 0, count * size) : NULL;
}

void *lg_arena_take_raw(lg_arena *arena, size_t count, size_t size) {
  bool refused = calls_until_failure > 0 && --calls_until_failure == 0;
  struct lg_arena_block *block = NULL;
  if (!refused && count <= SIZE_MAX / 2 / size) block = allocate(sizeof *block + count * size);
  if (!block) {
    arena->failed = true;
    return NULL;
  }
  block->previous = arena->last;
  arena->last = block;
  arena->bytes += count * size;
  return block->data;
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
