#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[LG_MESSAGE_SIZE];
static _Thread_local const char *deferred; /* if not NULL, the format of the message */
static _Thread_local double deferred_number;

void lg_set_message(const char *format, ...) {
  char text[LG_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  memcpy(message, text, strlen(text) + 1);
  deferred = NULL;
}

void lg_defer_message(const char *format, double number) {
  deferred = format;
  deferred_number = number;
}

const char *lg_message(void) {
  if (deferred) lg_set_message(deferred, deferred_number);
  return message;
}
