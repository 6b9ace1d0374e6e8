/* Reads numbers from a buffer, as text or as binary. After the first failure every read gives 0,
 * so a caller need check `status` only before it trusts what it has read. */
#ifndef LUGAL_IO_SCANNER_H
#define LUGAL_IO_SCANNER_H

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const char *begin, *at, *end;
  char section[32]; /* for messages */
  bool binary, swapped;
  lg_status status;
} lg_scanner;

/* Records a failure with the section and the line, unless there is one already. */
void lg_scan_fail(lg_scanner *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The next word, cut to fit; empty at the end of the buffer. */
void lg_scan_word(lg_scanner *self, char *word, size_t size);

/* Moves past the end of this line, and gives what was left of it. */
const char *lg_scan_line(lg_scanner *self, size_t *length);

/* `bytes` is the size in a binary file: 4 or 8. */
long lg_scan_integer(lg_scanner *self, int bytes);
double lg_scan_real(lg_scanner *self);

/* A count of items that each take at least `item_bytes` of the rest of the file. */
int lg_scan_count(lg_scanner *self, int bytes, int item_bytes);

#endif
