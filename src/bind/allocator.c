/* Lua's allocator. A small solve makes thousands of short-lived tables, and the collector frees
 * them in bursts too large for malloc's own cache, so freed blocks wait here by exact size. */
#include "bind/bind.h"

#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
enum { LARGEST_KEPT = 1024, BYTES_KEPT = 0 }; /* so that a use after free is seen */
#else
enum { LARGEST_KEPT = 1024, BYTES_KEPT = 8 << 20 };
#endif

typedef struct spare {
  struct spare *next;
} spare;

static spare *spares[LARGEST_KEPT + 1];
static size_t kept_bytes;

static void *take(size_t size) {
  spare *block = size <= LARGEST_KEPT ? spares[size] : NULL;
  if (!block) return malloc(size);
  spares[size] = block->next;
  for (size_t line = 0; line < size; line += 64) /* it has long left the cache */
    __builtin_prefetch((char *)block->next + line, 1);
  kept_bytes -= size;
  return block;
}

static void release(spare *block, size_t size) {
  if (size < sizeof *block || size > LARGEST_KEPT || kept_bytes + size > BYTES_KEPT) {
    free(block);
    return;
  }
  block->next = spares[size];
  spares[size] = block;
  kept_bytes += size;
}

void *lg_lua_allocate(void *unused, void *block, size_t old_size, size_t size) {
  (void)unused;
  if (block && size > LARGEST_KEPT) return realloc(block, size);
  void *made = size > 0 ? take(size) : NULL;
  if (made && block) memcpy(made, block, size < old_size ? size : old_size);
  if (block && (made || size == 0)) release(block, old_size);
  return made;
}
