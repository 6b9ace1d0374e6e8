#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

struct lg_arena_block {
  struct lg_arena_block *previous;
  max_align_t data[];
};

static _Thread_local long calls_until_failure;

void lg_arena_fail_at(long nth) { calls_until_failure = nth; }

void *lg_arena_take(lg_arena *arena, size_t count, size_t size) {
  bool refused = calls_until_failure > 0 && --calls_until_failure == 0;
  struct lg_arena_block *block = NULL;
  if (!refused && count <= SIZE_MAX / 2 / size) block = calloc(1, sizeof *block + count * size);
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
