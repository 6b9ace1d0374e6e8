/* The states that a sweep leaves behind it, in order of x. Two at one x are a jump. */
#ifndef LUGAL_FLOW_TRAIL_H
#define LUGAL_FLOW_TRAIL_H

#include "base/arena.h"
#include "base/limits.h"

/* A state on the way. `heading` is that of the turning wave: 1, -1, or 0 if it is sonic. */
typedef struct {
  double x;
  int heading;
  double u[LG_MAX_WAVES], flux[LG_MAX_WAVES], slope[LG_MAX_WAVES];
  double level; /* where it lies along the wave, near 1 in size; a trail does not keep it */
} lg_station;

/* Rows of numbers that grow at the end. Set `width`, and leave the rest zero. */
typedef struct {
  int width, count, capacity;
  double *rows;
  lg_arena arena;
} lg_rows;

/* Room for one more row. Rows may move. */
lg_status lg_rows_add(lg_rows *rows, double **row);

static inline double *lg_row(const lg_rows *rows, int i) {
  return rows->rows + (size_t)i * rows->width;
}

/* A trail's rows are x, the heading, and then u, the flux and its slope. */
typedef lg_rows lg_trail;

static inline lg_trail lg_trail_of(int components) {
  return (lg_trail){.width = 2 + 3 * components};
}
static inline double lg_trail_x(const lg_trail *trail, int i) { return lg_row(trail, i)[0]; }
static inline int lg_trail_heading(const lg_trail *trail, int i) {
  return (int)lg_row(trail, i)[1];
}

lg_status lg_trail_add(lg_trail *trail, const lg_station *station);
void lg_trail_get(const lg_trail *trail, int i, lg_station *station);
void lg_trail_set(const lg_trail *trail, int i, const lg_station *station);
void lg_trail_reverse(const lg_trail *trail);

/* The first station beyond x in a direction, 1 or -1; if there is none, the last. */
int lg_trail_next(const lg_trail *trail, double x, int direction);

/* Between two stations of one heading: the flux by its Hermite cubic, and u by a line. */
void lg_station_between(const lg_station *a, const lg_station *b, int components, double x,
                        lg_station *station);

/* The same in a trail, for the stretch that begins at x in a direction. */
void lg_trail_at(const lg_trail *trail, double x, int direction, lg_station *station);

#endif
