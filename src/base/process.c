#include "base/process.h"

#include <signal.h>
#include <time.h>

static volatile sig_atomic_t stop_requested;

double lg_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void lg_set_interrupted(bool interrupted) { stop_requested = interrupted; }

bool lg_is_interrupted(void) { return stop_requested; }

lg_status lg_check_interrupt(void) {
  return stop_requested ? LG_FAIL(LG_INTERRUPTED, "interrupted") : LG_OK;
}
