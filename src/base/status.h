/* How C code reports failure: a status is returned, and its message is kept for the thread. */
#ifndef LUGAL_BASE_STATUS_H
#define LUGAL_BASE_STATUS_H

typedef enum {
  LG_OK = 0,
  LG_BAD_INPUT,      /* the script or its data is wrong */
  LG_BAD_STATE,      /* the equations are undefined at this iterate; a shorter step may do */
  LG_SINGULAR,       /* a matrix has no inverse */
  LG_NO_CONVERGENCE, /* an iteration gave up */
  LG_NO_MEMORY,
  LG_INTERRUPTED,
} lg_status;

enum { LG_MESSAGE_SIZE = 1024 };

/* The arguments may include lg_message() itself. */
void lg_set_message(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* For failures that are common and seldom read: a constant format with one %g is kept as it is. */
void lg_defer_message(const char *format, double number);

/* The message of this thread's latest failure. */
const char *lg_message(void);

#define LG_FAIL(status, ...) (lg_set_message(__VA_ARGS__), (status))

#define LG_FAIL_AT(status, format, x) (lg_defer_message(format, x), (status))

#define LG_TRY(call)                                                                               \
  do {                                                                                             \
    lg_status tried_ = (call);                                                                     \
    if (tried_ != LG_OK) return tried_;                                                            \
  } while (0)

#endif
