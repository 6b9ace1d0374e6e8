/* Second-order finite volumes for the shallow water flows of in_time.lua, with the HLL flux.
 *
 * Usage: finite-volumes plain|tuned wave|dam CELLS
 * Prints the median seconds of a run, and then the cells' mean depths.
 *
 * plain: MUSCL with the MC limiter, and Heun's two stages at the Courant number 1/2 that it needs.
 * tuned: MUSCL-Hancock in one stage at 0.9, and with no limiter on the wave. */
#include "base/numeric.h"
#include "base/process.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define GRAVITY 9.81

enum { GHOSTS = 2, REPEATS = 9 };
enum { H, Q, H_LEFT, H_RIGHT, Q_LEFT, Q_RIGHT, H_FLUX, Q_FLUX, H_OLD, Q_OLD, ARRAYS };

typedef struct {
  int cells;
  bool is_tuned, is_wave;
  double *arrays[ARRAYS];
} scheme;

LG_KERNEL double half_slope(const double *u, bool is_limited) {
  const double a = u[0] - u[-1], b = u[1] - u[0];
  if (!is_limited) return (a + b) / 4;
  return a * b > 0 ? copysign(lg_min(lg_min(fabs(a), fabs(b)), fabs(a + b) / 4), a) : 0;
}

LG_KERNEL double momentum(double h, double q) { return q * q / h + GRAVITY * h * h / 2; }

/* The states at the faces; with `predicts`, half a step on. */
LG_KERNEL void reconstruct(const scheme *s, bool is_limited, bool predicts, double ratio) {
  double *const *a = s->arrays;
  const double *h = a[H], *q = a[Q];
  double *hl = a[H_LEFT], *hr = a[H_RIGHT], *ql = a[Q_LEFT], *qr = a[Q_RIGHT];
  const int n = s->cells;
#pragma omp simd
  for (int i = -1; i <= n; i++) {
    const double dh = half_slope(h + i, is_limited), dq = half_slope(q + i, is_limited);
    const double push = momentum(h[i] + dh, q[i] + dq) - momentum(h[i] - dh, q[i] - dq);
    const double depth = predicts ? h[i] - ratio * dq : h[i],
                 flow = predicts ? q[i] - ratio / 2 * push : q[i];
    hl[i] = depth - dh, hr[i] = depth + dh, ql[i] = flow - dq, qr[i] = flow + dq;
  }
}

/* `ratio` is the step over the cells' width. Returns the fastest wave's speed. */
LG_VECTORISED static double stage(const scheme *s, double ratio) {
  double *const *a = s->arrays, fastest = 0;
  double *h = a[H], *q = a[Q], *h_flux = a[H_FLUX], *q_flux = a[Q_FLUX];
  const double *hl = a[H_LEFT], *hr = a[H_RIGHT], *ql = a[Q_LEFT], *qr = a[Q_RIGHT];
  const int n = s->cells;
  for (int k = 0; s->is_wave && k < 2 * GHOSTS; k++)
    a[k % 2][-1 - k / 2] = a[k % 2][n - 1 - k / 2], a[k % 2][n + k / 2] = a[k % 2][k / 2];
  if (!s->is_tuned) reconstruct(s, true, false, ratio);
  if (s->is_tuned && s->is_wave) reconstruct(s, false, true, ratio);
  if (s->is_tuned && !s->is_wave) reconstruct(s, true, true, ratio);
#pragma omp simd reduction(max : fastest)
  for (int i = -1; i < n; i++) {
    const double vl = qr[i] / hr[i], vr = ql[i + 1] / hl[i + 1];
    const double cl = sqrt(GRAVITY * hr[i]), cr = sqrt(GRAVITY * hl[i + 1]);
    const double low = lg_min(0, lg_min(vl - cl, vr - cr)),
                 high = lg_max(0, lg_max(vl + cl, vr + cr));
    const double share = 1 / (high - low), diffusion = low * high;
    h_flux[i] = share * (high * qr[i] - low * ql[i + 1] + diffusion * (hl[i + 1] - hr[i]));
    q_flux[i] = share * (high * momentum(hr[i], qr[i]) - low * momentum(hl[i + 1], ql[i + 1]) +
                         diffusion * (ql[i + 1] - qr[i]));
    fastest = lg_max(fastest, lg_max(high, -low));
  }
#pragma omp simd
  for (int i = 0; i < n; i++) {
    h[i] -= ratio * (h_flux[i] - h_flux[i - 1]);
    q[i] -= ratio * (q_flux[i] - q_flux[i - 1]);
  }
  return fastest;
}

static double heun_step(const scheme *s, double ratio) {
  double *const *a = s->arrays;
  for (int c = H; c <= Q; c++) memcpy(a[H_OLD + c], a[c], s->cells * sizeof(double));
  stage(s, ratio);
  const double fastest = stage(s, ratio);
  for (int c = H; c <= Q; c++)
    for (int i = 0; i < s->cells; i++) a[c][i] = (a[c][i] + a[H_OLD + c][i]) / 2;
  return fastest;
}

static void run(const scheme *s) {
  const int n = s->cells;
  const double rest = sqrt(GRAVITY);
  double *h = s->arrays[H], *q = s->arrays[Q];
  for (int i = -GHOSTS; i < n + GHOSTS; i++) {
    h[i] = s->is_wave ? 0 : 2 * i < n ? 3 : 0.2;
    q[i] = 0;
    for (int point = -1; s->is_wave && point <= 1; point += 2) { /* Gauss's two */
      const double c = rest * (1 + 0.02 * sin(2 * LG_PI * (i + 0.5 + point / sqrt(12)) / n));
      h[i] += c * c / GRAVITY / 2;
      q[i] += c * c / GRAVITY * (c - rest);
    }
  }
  double left = s->is_wave ? 0.4 * n : 0.12 * n / 2, fastest = 2 * sqrt(3 * GRAVITY);
  while (left > 0) {
    const double ratio = lg_min(left, (s->is_tuned ? 0.9 : 0.5) / fastest);
    fastest = s->is_tuned ? stage(s, ratio) : heun_step(s, ratio);
    left -= ratio;
  }
}

static int by_value(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int count, char **arguments) {
  const int n = count == 4 ? (int)strtol(arguments[3], NULL, 10) : 0;
  double *room = n >= 2 ? calloc((size_t)ARRAYS * (n + 2 * GHOSTS), sizeof(double)) : NULL;
  if (!room) {
    fputs("usage: finite-volumes plain|tuned wave|dam CELLS\n", stderr);
    return 2;
  }
  scheme s = {n, strcmp(arguments[1], "tuned") == 0, strcmp(arguments[2], "wave") == 0, {0}};
  double seconds[REPEATS];
  for (int k = 0; k < ARRAYS; k++) s.arrays[k] = room + k * (n + 2 * GHOSTS) + GHOSTS;
  for (int i = 0; i < REPEATS; i++) {
    const double started = lg_seconds();
    run(&s);
    seconds[i] = lg_seconds() - started;
  }
  qsort(seconds, REPEATS, sizeof *seconds, by_value);
  printf("%.17g\n", seconds[REPEATS / 2]);
  for (int i = 0; i < n; i++) printf("%.17g\n", s.arrays[H][i]);
  free(room);
  return 0;
}
