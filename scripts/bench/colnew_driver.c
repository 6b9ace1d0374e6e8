/* Calls Scilab's copy of COLNEW, by U. Ascher and G. Bader, for peer_colnew.py, which compiles
 * the equations. COLNEW passes no context to its callbacks, so the problem at hand is global. */
#include <time.h>

enum { MOST = 6, SUCCESS = 1, SILENT = 1 };
enum { FROM_ZERO, FROM_LINE, FROM_LAST, FROM_HALF_OF_LAST }; /* COLNEW's own numbers */

typedef void callback(const double *x, const double *z, double *result);
typedef void end_callback(const int *index, const double *z, double *result);
typedef void guess_callback(const double *x, double *z, double *highest);

/* peer_colnew.py has the same layout. */
typedef struct {
  callback *derivatives, *jacobian;
  int equations, size, is_nonlinear, orders[MOST], components[MOST];
  double domain[2], line[2], places[MOST], values[MOST];
  int points, controlled, start, real_count, integer_count;
  double tolerance, *reals;
  int *integers;
} job;

void colnew_(int *equations, int *orders, double *left, double *right, double *places, int *options,
             int *controlled, double *tolerances, double *fixed, int *integers, double *reals,
             int *status, callback *derivatives, callback *jacobian, end_callback *residual,
             end_callback *gradient, guess_callback *guess);
void appsln_(const double *x, double *z, double *reals, int *integers);

static const job *current;

static void end_residual(const int *index, const double *z, double *result) {
  *result = z[current->components[*index - 1]] - current->values[*index - 1];
}

static void end_gradient(const int *index, const double *z, double *result) {
  (void)z;
  for (int i = 0; i < current->size; i++) result[i] = i == current->components[*index - 1];
}

static void straight_line(const double *x, double *z, double *highest) {
  const double *line = current->line, *domain = current->domain;
  double slope = (line[1] - line[0]) / (domain[1] - domain[0]);
  for (int i = 0; i < current->size; i++) z[i] = 0;
  for (int i = 0; i < current->equations; i++) highest[i] = 0;
  z[0] = line[0] + slope * (*x - domain[0]);
  *(current->orders[0] > 1 ? &z[1] : &highest[0]) = slope;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

/* The seconds that the solve took, or -1 if it failed. */
double solve(job *work) {
  int is_continued = work->start >= FROM_LAST, controlled[MOST], status = 0;
  int options[] = {work->is_nonlinear,
                   work->points,
                   is_continued ? work->integers[0] : 0,
                   work->controlled,
                   work->real_count,
                   work->integer_count,
                   SILENT,
                   0,
                   work->start,
                   0,
                   0};
  double tolerances[MOST], no_fixed_points = 0;
  for (int i = 0; i < MOST; i++) {
    controlled[i] = i + 1;
    tolerances[i] = work->tolerance;
  }
  current = work;
  double started = now();
  colnew_(&work->equations, work->orders, &work->domain[0], &work->domain[1], work->places, options,
          controlled, tolerances, &no_fixed_points, work->integers, work->reals, &status,
          work->derivatives, work->jacobian, end_residual, end_gradient, straight_line);
  return status == SUCCESS ? now() - started : -1;
}

/* The first component of the last solution. */
void evaluate(const job *work, int count, const double *x, double *u) {
  for (int i = 0; i < count; i++) {
    double z[MOST];
    appsln_(&x[i], z, work->reals, work->integers);
    u[i] = z[0];
  }
}
