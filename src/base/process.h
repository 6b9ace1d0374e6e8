/* The clock, and the flag by which Ctrl-C stops long work. */
#ifndef LUGAL_BASE_PROCESS_H
#define LUGAL_BASE_PROCESS_H

#include "base/status.h"

#include <stdbool.h>

/* Wall-clock seconds from an arbitrary start. */
double lg_seconds(void);

/* Safe in a signal handler. */
void lg_set_interrupted(bool interrupted);
bool lg_is_interrupted(void);

lg_status lg_check_interrupt(void);

#endif
