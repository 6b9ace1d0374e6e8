#include "conservation/sonic.h"

#include "base/numeric.h"
#include "base/root.h"

#include <string.h>

/* As fractions of the size of u: the half width of a turn, and how far off one is looked for. */
#define TURN_WIDTH 1e-6
#define FURTHEST 1e6

lg_status lg_rows_waves(const lg_function *flux, const double *point, const double *rows,
                        bool with_vectors, lg_eigen *waves) {
  const int m = flux->outputs;
  double jacobian[LG_MAX_WAVES * LG_MAX_WAVES];
  for (int c = 0; c < m; c++)
    for (int d = 0; d < m; d++) jacobian[c * m + d] = rows[lg_slope_row(flux, c, d)];
  const lg_status status = lg_eigen_solve(m, jacobian, with_vectors, waves);
  return status == LG_OK ? LG_OK : lg_function_blame(flux, status, point);
}

static lg_status whole_waves(lg_function *flux, int order, const double *point, double *rows,
                             lg_eigen *waves) {
  LG_TRY(lg_function_point(flux, order, point, rows));
  LG_TRY(lg_rows_waves(flux, point, rows, true, waves));
  if (waves->complete) return LG_OK;
  return lg_function_blame(flux, LG_FAIL(LG_BAD_STATE, "has too few waves"), point);
}

lg_status lg_point_waves(lg_function *flux, const double *point, double *rows, lg_eigen *waves) {
  return whole_waves(flux, 1, point, rows, waves);
}

static lg_status system_gap(lg_function *flux, const double *point, int wave, lg_gap *gap) {
  const int m = flux->outputs;
  double rows[LG_LAW_ROWS * (1 + LG_MAX_WAVES)];
  lg_eigen waves;
  LG_TRY(whole_waves(flux, 2, point, rows, &waves));
  gap->value = waves.values[wave];
  for (int v = 0; v < flux->variables; v++) {
    gap->slopes[v] = 0;
    for (int i = 0; i < m * m; i++)
      gap->slopes[v] += waves.left[wave][i / m] * rows[lg_curvature_row(flux, i / m, i % m, v)] *
                        waves.right[wave][i % m];
  }
  gap->gain = lg_dot(gap->slopes, waves.right[wave], m);
  return LG_OK;
}

typedef struct {
  lg_function *flux;
  double point[1 + LG_LAW_VARIABLES], rows[1 + LG_LAW_VARIABLES];
} scalar_probe;

static lg_status speed_at(void *context, double u, double *speed) {
  scalar_probe *self = context;
  self->point[1] = u;
  LG_TRY(lg_function_point(self->flux, 1, self->point, self->rows));
  *speed = self->rows[1];
  return LG_OK;
}

/* A step that just passes the turn, if the speed is nearly a line that far on both sides of u. */
static double first_step(scalar_probe *self, double u, double speed, double least) {
  double probed = 0;
  if (speed_at(self, u + least, &probed) != LG_OK) return least;
  const double slope = (probed - speed) / least, step = 1.125 * fabs(speed / slope);
  if (!(step > least && step < 4 * least / TURN_WIDTH)) return least;
  for (int side = -1; side <= 1; side += 2)
    if (speed_at(self, u + side * step, &probed) != LG_OK ||
        fabs(probed - speed - side * step * slope) > fabs(speed) / 16)
      return least;
  return step;
}

/* Looks both ways in steps that grow, quickly while they are small beside u. */
static lg_status nearest_turn(scalar_probe *self, double u, double size, double *turn) {
  double reached[2] = {u, u}, speeds[2] = {0}, step = TURN_WIDTH * size;
  bool is_open[2] = {true, true};
  LG_TRY(speed_at(self, u, speeds));
  speeds[1] = speeds[0];
  *turn = u;
  if (speeds[0] == 0) return LG_OK;
  for (int side = -1; side <= 1; side += 2) { /* most often u is the turn, to its last bits */
    double speed = 0;
    const lg_status status =
        speed_at(self, u + side * 4 * DBL_EPSILON * lg_max(fabs(u), step), &speed);
    if (status == LG_OK ? (speed < 0) != (speeds[0] < 0) : status != LG_BAD_STATE) return status;
  }
  step = first_step(self, u, speeds[0], step);
  while (step < FURTHEST * size && (is_open[0] || is_open[1])) {
    for (int side = 0; side < 2; side++) {
      const double next = u + (2 * side - 1) * step;
      double speed = 0;
      const lg_status status = is_open[side] ? speed_at(self, next, &speed) : LG_BAD_STATE;
      is_open[side] = status == LG_OK;
      if (status == LG_BAD_STATE) continue;
      LG_TRY(status);
      if (speed * speeds[side] <= 0)
        return lg_find_root(speed_at, self, reached[side], speeds[side], next, speed, turn);
      reached[side] = next;
      speeds[side] = speed;
    }
    step *= step < size / 100 ? 8 : 1.5;
  }
  return LG_FAIL(LG_BAD_STATE, "the flux has no sonic state near u = %.6g at x = %.10g", u,
                 self->point[0]);
}

/* The turn moves so that the flux's branches on its two sides keep meeting there. */
static lg_status scalar_gap(lg_function *flux, const double *point, lg_gap *gap) {
  const double own = lg_max(fabs(point[1]), flux->typical[0]), size = own > 0 ? own : 1;
  scalar_probe below, above;
  below.flux = above.flux = flux;
  double turn = 0, speeds[2] = {0};
  memcpy(below.point, point, (1 + lg_function_arguments(flux)) * sizeof(double));
  LG_TRY(nearest_turn(&below, point[1], size, &turn));
  memcpy(above.point, point, (1 + lg_function_arguments(flux)) * sizeof(double));
  LG_TRY(speed_at(&below, turn - TURN_WIDTH * size, speeds));
  LG_TRY(speed_at(&above, turn + TURN_WIDTH * size, speeds + 1));
  if (speeds[0] * speeds[1] > 0 || speeds[0] == speeds[1])
    return LG_FAIL(LG_BAD_STATE, "the flux does not turn at u = %.6g, x = %.10g", turn, point[0]);
  gap->value = point[1] - turn;
  gap->gain = (speeds[1] - speeds[0]) / (2 * TURN_WIDTH * size);
  for (int v = 0; v < flux->variables; v++)
    gap->slopes[v] = (above.rows[1 + v] - below.rows[1 + v]) / (speeds[1] - speeds[0]);
  return LG_OK;
}

lg_status lg_sonic_gap(lg_function *flux, const double *point, int wave, lg_gap *gap) {
  return flux->outputs == 1 ? scalar_gap(flux, point, gap) : system_gap(flux, point, wave, gap);
}
