/* Lua's memory. A small solve makes thousands of short-lived tables, and the collector frees them
 * in bursts too large for malloc's own cache, so freed blocks wait here by exact size. */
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

/* A generational collector looks at old objects only once Lua's own heap has doubled, whatever they
 * hold outside it. So all is collected whenever that much more is held as pays for the work. */
void lg_account(lua_State *L, size_t bytes) {
  enum { HEAPS_BETWEEN_COLLECTIONS = 16 };
  static const char ledger = 0; /* the registry's key for the kilobytes since the last */
  const int kilobytes = (int)(bytes / 1024);
  if (kilobytes == 0 || lua_gc(L, LUA_GCISRUNNING) != 1) return;
  lua_rawgetp(L, LUA_REGISTRYINDEX, &ledger);
  const lua_Integer held = lua_tointeger(L, -1) + kilobytes;
  const bool is_due = held / HEAPS_BETWEEN_COLLECTIONS > lua_gc(L, LUA_GCCOUNT);
  lua_pop(L, 1);
  lua_pushinteger(L, is_due ? 0 : held);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &ledger);
  lua_gc(L, is_due ? LUA_GCCOLLECT : LUA_GCSTEP, kilobytes);
}
