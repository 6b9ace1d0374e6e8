/* Each allocation of a solve fails in turn. The sanitizers see what that leaks. */
#include "../laws.h"

static const char *const channel =
    "local lg = require 'lugal'\n"
    "local channel = lg.conservation_law {\n"
    "  domain = { 0, 1 }, orientation = -1, left = lg.outflow, right = lg.unknown(-0.5),\n"
    "  flux = function(x, u) return (0.5 + 2 * (x - 0.5)^2) * (1 - u^2) / 2 end,\n"
    "  constraints = { { integral = function(x, u) return u end, equals = -0.25 } } }\n"
    "local s = channel:solve { cells = 8, degree = 1, shocks = ... }\n"
    "return s:integral(function(x, u) return u end)\n";

static const char *const shocks[] = {"capture", "track"};

/* Whether the failure that was asked for is still to come. Cancels it. */
static bool failure_is_pending(long nth) {
  lg_arena arena = {0};
  for (long i = 0; i < nth && !arena.failed; i++) LG_TAKE(&arena, 0, char);
  const bool pending = arena.failed;
  lg_arena_free(&arena);
  return pending;
}

START_TEST(a_failed_allocation_is_a_clean_error) {
  lua_State *L = open_lua();
  ck_assert_int_eq(luaL_loadstring(L, channel), LUA_OK);
  for (long nth = 1;; nth++) {
    lua_settop(L, 1);
    lua_pushvalue(L, 1);
    lua_pushstring(L, shocks[_i]);
    lg_arena_fail_at(nth);
    const int outcome = lua_pcall(L, 1, 1, 0);
    const bool pending = failure_is_pending(nth);
    const char *result = luaL_tolstring(L, 2, NULL);
    if (pending) {
      ck_assert_msg(outcome == LUA_OK && nth > 1, "with no failure: %s", result);
      break;
    }
    ck_assert_msg(outcome != LUA_OK && strstr(result, "not enough memory"),
                  "the failure of allocation %ld gave: %s", nth, result);
  }
  ASSERT_NEAR(lua_tonumber(L, 2), -0.25, 1e-12);
  lua_close(L);
}
END_TEST

void memory_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_failed_allocation_is_a_clean_error, 0, COUNT(shocks));
}
