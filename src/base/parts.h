/* Work on a range, shared among threads if it is long. The parts do not depend on the number of
 * threads, so neither do the results. */
#ifndef LUGAL_BASE_PARTS_H
#define LUGAL_BASE_PARTS_H

#include <stddef.h>

/* These do the work from 0 to `size`, and give the largest or the sum of its results. */
typedef double (*lg_part_work)(const void *context, int begin, int end);
double lg_largest_of_parts(int size, lg_part_work work, const void *context);
double lg_sum_of_parts(int size, lg_part_work work, const void *context);

/* memcpy, or with no `from` memset to 0. Most of the time goes on touching new pages. */
void *lg_set_bytes(void *to, const void *from, size_t bytes);

#endif
