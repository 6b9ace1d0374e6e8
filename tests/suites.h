/* The suites. A file defines NAME_tests, which adds its tests to the case that it is given. */
#ifndef LUGAL_TESTS_SUITES_H
#define LUGAL_TESTS_SUITES_H

#include <check.h>

#define SUITES(X)                                                                                  \
  X(arena)                                                                                         \
  X(parts)                                                                                         \
  X(root)                                                                                          \
  X(legendre)                                                                                      \
  X(field)                                                                                         \
  X(moments)                                                                                       \
  X(graph)                                                                                         \
  X(program)                                                                                       \
  X(profile)                                                                                       \
  X(blocks)                                                                                        \
  X(chain)                                                                                         \
  X(eigen)                                                                                         \
  X(file)                                                                                          \
  X(newton)                                                                                        \
  X(faces)                                                                                         \
  X(dg)                                                                                            \
  X(cg)                                                                                            \
  X(memory)

#define DECLARE(name) void name##_tests(TCase *tests);
SUITES(DECLARE)
#undef DECLARE

/* Adds a suite for each tests/scripts/test_*.lua, with a test for each of its cases. */
void add_script_suites(SRunner *runner);

#endif
