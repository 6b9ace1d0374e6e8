/* The data go to a temporary file beside the target, which is renamed once they are on disk. A
 * target that is no regular file, such as a pipe, is written directly. */
#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Closes the descriptor. Returns 0 or an error number. */
static int write_and_close(int descriptor, const char *data, size_t size, bool sync) {
  int error = 0;
  while (size > 0 && error == 0) {
    const ssize_t written = write(descriptor, data, size);
    if (written < 0 && errno != EINTR) error = errno;
    if (written <= 0) continue;
    data += written;
    size -= written;
  }
  if (error == 0 && sync && fsync(descriptor) != 0) error = errno;
  if (close(descriptor) != 0 && error == 0) error = errno;
  return error;
}

static int replace(const char *path, mode_t mode, const char *data, size_t size) {
  char temporary[PATH_MAX + 16];
  const char *slash = strrchr(path, '/');
  const int folder_length = slash ? (int)(slash - path) + 1 : 0;
  if (folder_length >= PATH_MAX) return ENAMETOOLONG;
  snprintf(temporary, sizeof temporary, "%.*s.lugal-XXXXXX", folder_length, path);
  const int descriptor = mkstemp(temporary);
  if (descriptor < 0) return errno;
  fchmod(descriptor, mode);
  int error = write_and_close(descriptor, data, size, true);
  if (error == 0 && rename(temporary, path) != 0) error = errno;
  if (error != 0) unlink(temporary);
  return error;
}

/* A link may lead to a file that does not exist yet, where realpath fails. */
static int follow_links(const char *path, char *target) {
  enum { MOST_LINKS = 40 };
  if (snprintf(target, PATH_MAX, "%s", path) >= PATH_MAX) return ENAMETOOLONG;
  for (int i = 0; i < MOST_LINKS; i++) {
    char link[PATH_MAX];
    const ssize_t length = readlink(target, link, sizeof link - 1);
    if (length < 0) return 0;
    link[length] = 0;
    const char *slash = strrchr(target, '/');
    const int kept = link[0] != '/' && slash ? (int)(slash - target) + 1 : 0;
    if (kept + length >= PATH_MAX) return ENAMETOOLONG;
    memcpy(target + kept, link, length + 1);
  }
  return ELOOP;
}

static int write_anywhere(const char *path, const char *data, size_t size) {
  struct stat old;
  char resolved[PATH_MAX];
  if (stat(path, &old) != 0) {
    const mode_t mask = umask(0);
    umask(mask);
    const int error = follow_links(path, resolved);
    return error ? error : replace(resolved, 0666 & ~mask, data, size);
  }
  if (!S_ISREG(old.st_mode)) {
    const int descriptor = open(path, O_WRONLY);
    return descriptor < 0 ? errno : write_and_close(descriptor, data, size, false);
  }
  if (access(path, W_OK) != 0 || !realpath(path, resolved)) return errno;
  return replace(resolved, old.st_mode & 0777, data, size);
}

lg_status lg_write_file(const char *path, const char *data, size_t size) {
  const int error = write_anywhere(path, data, size);
  return error == 0 ? LG_OK : LG_FAIL(LG_BAD_INPUT, "cannot write %s: %s", path, strerror(error));
}
