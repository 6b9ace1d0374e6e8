/* The shape of one stage of the elimination in blocks.c. Private to this folder. */
#ifndef LUGAL_LINALG_STAGE_H
#define LUGAL_LINALG_STAGE_H

#include "linalg/block_layout.h"

/* The sizes of blocks i, i + 1 and i + 2, and of the border. */
typedef struct {
  int here, next, far, border;
} lg_stage;

static inline lg_stage lg_stage_of(const lg_blocks *m, int i) {
  return (lg_stage){lg_blocks_size(m, i), lg_blocks_size(m, i + 1), lg_blocks_size(m, i + 2),
                    m->border};
}
static inline int lg_stage_rows(lg_stage s) { return s.here + s.next + s.border; }
static inline int lg_stage_band(lg_stage s) { return s.here + s.next + s.far; }
static inline int lg_stage_width(lg_stage s) { return lg_stage_band(s) + 2 * s.border; }

/* Stages with more columns than this keep track of their zeros. */
enum { LG_NARROW = 3 };

/* Factors a wide stage. Returns the sign of the determinant's factor, or 0. */
int lg_wide_factor(const lg_blocks *m, int i);

/* Its part of a solve. tails[t] is border row t times x, over the blocks beyond the window. */
void lg_wide_forward(const lg_blocks *m, int i, double *x);
void lg_wide_backward(const lg_blocks *m, int i, const double *tails, double *x);

#endif
