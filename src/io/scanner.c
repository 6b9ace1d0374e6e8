#include "io/scanner.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORD_SIZE = 80, MAX_COUNT = 200000000 };

void lg_scan_fail(lg_scanner *self, const char *format, ...) {
  if (self->status != LG_OK) return;
  char text[LG_MESSAGE_SIZE / 2];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  long place = 1;
  for (const char *c = self->begin; c < self->at; c++) place += self->binary || *c == '\n';
  self->status = LG_FAIL(LG_BAD_INPUT, "%s (in $%s, at %s %ld)", text, self->section,
                         self->binary ? "byte" : "line", place);
  self->at = self->end;
}

static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

void lg_scan_word(lg_scanner *self, char *word, size_t size) {
  size_t length = 0;
  while (self->at < self->end && is_space(*self->at)) self->at++;
  for (; self->at < self->end && !is_space(*self->at); self->at++)
    if (length + 1 < size)
      word[length++] = (char)(*self->at > ' ' && *self->at < 127 ? *self->at : '?');
  word[length] = 0;
}

const char *lg_scan_line(lg_scanner *self, size_t *length) {
  const char *line = self->at;
  while (self->at < self->end && *self->at != '\n' && *self->at != '\r') self->at++;
  *length = self->at - line;
  if (self->at < self->end && *self->at == '\r') self->at++;
  if (self->at < self->end && *self->at == '\n') self->at++;
  return line;
}

static uint64_t scan_bytes(lg_scanner *self, int count) {
  if (self->end - self->at < count) lg_scan_fail(self, "the file is truncated");
  if (self->status != LG_OK) return 0;
  uint64_t bits = 0;
  for (int i = 0; i < count; i++)
    bits |= (uint64_t)(unsigned char)*self->at++ << 8 * (self->swapped ? count - 1 - i : i);
  return bits;
}

/* A number that ends the file may have lost digits; a whole file ends with a section's end. */
static bool scan_number_word(lg_scanner *self, char *word) {
  lg_scan_word(self, word, WORD_SIZE);
  if (self->at == self->end) lg_scan_fail(self, "the file is truncated");
  return self->status == LG_OK;
}

long lg_scan_integer(lg_scanner *self, int bytes) {
  if (self->binary) return bytes == 4 ? (int32_t)scan_bytes(self, 4) : (long)scan_bytes(self, 8);
  char word[WORD_SIZE], *end = NULL;
  if (!scan_number_word(self, word)) return 0;
  errno = 0;
  const long value = strtol(word, &end, 10);
  if (*end || errno || (bytes == 4 && (value > INT32_MAX || value < -INT32_MAX)))
    lg_scan_fail(self, "expected a whole number, found '%s'", word);
  return self->status == LG_OK ? value : 0;
}

double lg_scan_real(lg_scanner *self) {
  char word[WORD_SIZE] = "a value that is not finite", *end = NULL;
  double value = 0;
  if (self->binary) {
    const uint64_t bits = scan_bytes(self, 8);
    memcpy(&value, &bits, sizeof value);
  } else if (scan_number_word(self, word)) {
    value = strtod(word, &end);
  }
  if ((end && *end) || !isfinite(value)) lg_scan_fail(self, "expected a number, found '%s'", word);
  return self->status == LG_OK ? value : 0;
}

int lg_scan_count(lg_scanner *self, int bytes, int item_bytes) {
  const long count = lg_scan_integer(self, self->binary ? bytes : 8);
  if (count < 0 || count > MAX_COUNT || count > (self->end - self->at) / item_bytes)
    lg_scan_fail(self,
                 "the count %ld is more than the rest of the file could hold; is it truncated?",
                 count);
  return self->status == LG_OK ? (int)count : 0;
}
