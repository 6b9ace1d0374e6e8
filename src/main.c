/* The program: one protected call of lua/lugal/command/cli.lua, which returns the exit status. */
#include "base/process.h"
#include "bind/bind.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static lua_State *running;

static void stop_script(lua_State *L, lua_Debug *frame) {
  (void)frame;
  lua_sethook(L, NULL, 0, 0);
  lg_raise_unless_ok(L, lg_check_interrupt());
}

/* Stops C by a flag and Lua by a hook, which Lua allows here. A second Ctrl-C kills at once. */
static void on_interrupt(int number) {
  // NOLINTBEGIN(bugprone-signal-handler, cert-sig30-c): each only stores a few words
  if (lg_is_interrupted()) _Exit(128 + number);
  signal(number, on_interrupt);
  lg_set_interrupted(true);
  lua_sethook(running, stop_script, LUA_MASKCOUNT, 1);
  // NOLINTEND(bugprone-signal-handler, cert-sig30-c)
}

static int run(lua_State *L) {
  char **arguments = lua_touserdata(L, 1);
  lua_gc(L, LUA_GCINC, 400, 0, 0); /* the heap is small, and solves make much garbage */
  lg_open_libraries(L);
  lua_getglobal(L, "require");
  lua_pushliteral(L, "lugal.command.cli");
  lua_call(L, 1, 1);
  lua_newtable(L);
  for (int i = 0; arguments[i]; i++) {
    lua_pushstring(L, arguments[i]);
    lua_rawseti(L, -2, i);
  }
  lua_call(L, 1, 1);
  return 1;
}

int main(int count, char **arguments) {
  (void)count;
  lua_State *L = running = luaL_newstate();
  if (!L) {
    fputs("lugal: not enough memory\n", stderr);
    return 1;
  }
  lua_setallocf(L, lg_lua_allocate, NULL);
#ifdef __GLIBC__
  /* Each solve frees what the next will need; giving it back to the system in between is slow. */
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
  signal(SIGINT, on_interrupt);
  signal(SIGXFSZ, SIG_IGN); /* a file that grows too large is then an ordinary error */
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, arguments);
  const bool ran = lua_pcall(L, 1, 1, 0) == LUA_OK;
  int status = ran ? (int)lua_tointeger(L, -1) : 1;
  if (!ran) fprintf(stderr, "lugal: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "failed");
  signal(SIGINT, SIG_DFL);
  lua_close(L);
  if (fflush(stdout) != 0 || ferror(stdout)) {
    fputs("lugal: cannot write to standard output\n", stderr);
    status = 1;
  }
  return lg_is_interrupted() ? 128 + SIGINT : status;
}
