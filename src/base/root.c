/* False position with the Illinois rule; every fourth step bisects, which bounds the work. */
#include "base/root.h"

#include "base/numeric.h"

lg_status lg_find_root(lg_root_function *function, void *context, double a, double fa, double b,
                       double fb, double *root) {
  const double resolution = 2 * DBL_EPSILON * lg_max(fabs(a), fabs(b));
  const double negligible = 4 * DBL_EPSILON * lg_min(fabs(fa), fabs(fb));
  for (int step = 1;; step++) {
    double x = (a * fb - b * fa) / (fb - fa), fx = 0;
    if (step % 4 == 0 || !((x - a) * (x - b) <= 0)) x = (a + b) / 2;
    LG_TRY(function(context, x, &fx));
    *root = x;
    if (fabs(fx) <= negligible || fabs(b - a) <= resolution || step == 240) return LG_OK;
    if ((fx < 0) == (fb < 0)) {
      fa /= 2;
    } else {
      a = b;
      fa = fb;
    }
    b = x;
    fb = fx;
  }
}
