// Runs one script in many Lua states, on several threads at once and one after another on each.
#include <csignal>
#include <cstdio>
#include <lua.hpp>
#include <lugal.h>
#include <thread>

static void run_states(const char *script) {
  for (int round = 0; round < 2; round++) {
    lua_State *L = luaL_newstate();
    luaL_openlibs(L);
    luaL_requiref(L, "lugal", luaopen_lugal, 0);
    (void)luaL_dostring(L, script);
    std::printf("%s\n", luaL_tolstring(L, -1, nullptr));
    lua_close(L);
  }
}

int main(int, char **words) {
  std::signal(SIGINT, SIG_IGN);
  std::thread threads[4];
  for (auto &thread : threads) thread = std::thread(run_states, words[1]);
  for (auto &thread : threads) thread.join();
  return std::signal(SIGINT, SIG_IGN) != SIG_IGN;
}
