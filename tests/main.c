/* Run from the repository's root, with $LUGAL naming the program. CK_RUN_SUITE=NAME picks one
 * suite, such as "dg" or "test_channel.lua"; CK_VERBOSITY=verbose lists every test. */
#include "support.h"

#include <stdlib.h>

int main(void) {
  SRunner *runner = srunner_create(NULL);
#define ADD(name) name##_tests(add_suite(runner, #name));
  SUITES(ADD)
  add_script_suites(runner);
  srunner_run_all(runner, CK_ENV);
  const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
  srunner_free(runner);
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
