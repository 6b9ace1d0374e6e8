/* Writing a file so that it is either whole or not touched. */
#ifndef LUGAL_IO_FILE_H
#define LUGAL_IO_FILE_H

#include "base/status.h"

#include <stddef.h>

lg_status lg_write_file(const char *path, const char *data, size_t size);

#endif
