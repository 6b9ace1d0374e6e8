/* The program: one protected call of lua/lugal/command/cli.lua, which returns the exit status. */
#include "base/process.h"
#include "bind/bind.h"
#include "linalg/ranks.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static lua_State *volatile running; /* the main thread, or a coroutine */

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

/* Each coroutine has a hook of its own, so the handler must know which one runs. This calls its
 * first upvalue, which resumes the second, or else the first argument. */
static int resume(lua_State *L) {
  lua_State *wrapped = lua_tothread(L, lua_upvalueindex(2));
  if (!wrapped) luaL_checktype(L, 1, LUA_TTHREAD);
  running = wrapped ? wrapped : lua_tothread(L, 1);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_insert(L, 1);
  const bool ran = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0) == LUA_OK;
  running = L;
  lg_raise_unless_ok(L, lg_check_interrupt());
  if (ran) return lua_gettop(L);
  if (lua_type(L, -1) == LUA_TSTRING) { /* the caller's place, which Lua's own wrap adds */
    luaL_where(L, 1);
    lua_insert(L, -2);
    lua_concat(L, 2);
  }
  return lua_error(L);
}

static int wrap(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_pushvalue(L, 1);
  lua_call(L, 1, 1);
  lua_getupvalue(L, -1, 1);
  lua_pushcclosure(L, resume, 2);
  return 1;
}

static void follow_coroutines(lua_State *L) {
  static const luaL_Reg wrappers[] = {{"resume", resume}, {"wrap", wrap}};
  lua_getglobal(L, "coroutine");
  for (int i = 0; i < 2; i++) {
    lua_getfield(L, -1, wrappers[i].name);
    lua_pushcclosure(L, wrappers[i].func, 1);
    lua_setfield(L, -2, wrappers[i].name);
  }
  lua_pop(L, 1);
}

static int run(lua_State *L) {
  char **arguments = lua_touserdata(L, 1);
  lua_gc(L, LUA_GCGEN, 50, 0); /* solves make much garbage, which then stays in the cache */
  lg_raise_unless_ok(L, lg_ranks_start());
  luaL_openlibs(L);
  follow_coroutines(L);
  lg_offer_modules(L);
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
