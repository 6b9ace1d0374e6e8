/* The other processes of a run under mpirun. In an ordinary run only `rank` and `ranks` exist. */
#include "bind/bind.h"

#include "linalg/ranks.h"

#include <fcntl.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* broadcast(root, text): the root's text, on every rank. */
static int broadcast(lua_State *L) {
  const lg_ranks *ranks = lg_ranks_get();
  const int root = (int)luaL_checkinteger(L, 1);
  size_t size = 0;
  const char *text = luaL_optlstring(L, 2, "", &size);
  ranks->broadcast(root, &size, sizeof size);
  luaL_Buffer buffer;
  char *bytes = luaL_buffinitsize(L, &buffer, size);
  if (ranks->rank == root) memcpy(bytes, text, size);
  ranks->broadcast(root, bytes, size);
  luaL_pushresultsize(&buffer, size);
  return 1;
}

static int wait_for_ranks(lua_State *L) {
  (void)L;
  lg_ranks_get()->all_equal(0);
  return 0;
}

/* leave_failed(): whether this rank is to report its error. */
static int leave_failed(lua_State *L) {
  lua_pushboolean(L, lg_ranks_get()->leave(true));
  return 1;
}

/* reset_tickets(count) */
static int reset_tickets(lua_State *L) {
  lg_ranks_get()->reset_tickets(luaL_checkinteger(L, 1));
  return 0;
}

static int take_ticket(lua_State *L) {
  lua_pushinteger(L, lg_ranks_get()->take_ticket());
  return 1;
}

/* set_alone(flag). In step with the others, only rank 0 is heard on standard output and error. */
static int set_alone(lua_State *L) {
  static int heard[3], unheard = -1;
  lg_ranks *ranks = lg_ranks_get();
  ranks->is_alone = lua_toboolean(L, 1);
  const bool is_first_call = unheard < 0;
  if (is_first_call) unheard = open("/dev/null", O_WRONLY | O_CLOEXEC);
  fflush(stdout);
  for (int stream = STDOUT_FILENO; ranks->rank > 0 && stream <= STDERR_FILENO; stream++) {
    if (is_first_call) heard[stream] = fcntl(stream, F_DUPFD_CLOEXEC, 0);
    dup2(ranks->is_alone ? heard[stream] : unheard, stream);
  }
  return 0;
}

void lg_bind_ranks(lua_State *L) {
  static const luaL_Reg functions[] = {{"broadcast", broadcast},
                                       {"wait_for_ranks", wait_for_ranks},
                                       {"leave_failed", leave_failed},
                                       {"reset_tickets", reset_tickets},
                                       {"take_ticket", take_ticket},
                                       {"set_alone", set_alone},
                                       {NULL, NULL}};
  const lg_ranks *ranks = lg_ranks_get();
  lg_set_integer(L, "rank", ranks ? ranks->rank : 0);
  lg_set_integer(L, "ranks", ranks ? ranks->count : 1);
  if (!ranks) return;
  luaL_setfuncs(L, functions, 0);
  if (!getenv("OMP_NUM_THREADS")) omp_set_num_threads(1); /* the ranks have the cores already */
}
