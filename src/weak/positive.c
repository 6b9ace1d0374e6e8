/* Each cell is sampled at Chebyshev points, twice as many as it has modes. A polynomial of its
 * degree strays beyond the samples by less than a quarter of their range, so only a cell that comes
 * nearer to zero than that range is sampled again, finely. */
#include "weak/positive.h"

#include "base/numeric.h"

typedef struct {
  const lg_field *field;
  lg_function *quantity;
  double *inputs;
  double coarse[LG_MAX_MODES][2 * LG_MAX_MODES], fine[LG_BATCH]; /* the points, by degree */
} sampler;

static void chebyshev_points(int count, double *xi) {
  for (int i = 0; i < count; i++) xi[i] = -cos(LG_PI * i / (count - 1));
}

/* The least and greatest sample; both are 0 if one is not finite. */
static lg_status sample(const sampler *self, int cell, const double *xi, int count,
                        double range[2]) {
  double values[LG_BATCH];
  for (int i = 0; i < count; i++) {
    double u[LG_MAX_COMPONENTS];
    lg_field_values(self->field, cell, xi[i], u);
    self->inputs[i] = self->field->nodes[cell];
    for (int c = 0; c < self->field->components; c++) self->inputs[(1 + c) * LG_BATCH + i] = u[c];
  }
  const lg_status status = lg_function_batch(self->quantity, 0, count, self->inputs, NULL, values);
  range[0] = range[1] = status == LG_OK ? values[0] : 0;
  for (int i = 1; status == LG_OK && i < count; i++) {
    range[0] = lg_min(range[0], values[i]);
    range[1] = lg_max(range[1], values[i]);
  }
  return status == LG_BAD_STATE ? LG_OK : status;
}

lg_status lg_first_not_positive(const lg_field *field, lg_function *quantity, int *cell) {
  double inputs[(1 + LG_MAX_COMPONENTS) * LG_BATCH];
  sampler self = {.field = field, .quantity = quantity, .inputs = inputs};
  for (*cell = 0; *cell < field->cells; ++*cell) {
    const int count = 2 * (field->degrees[*cell] + 1);
    double *xi = self.coarse[field->degrees[*cell]], range[2];
    if (xi[0] == 0) chebyshev_points(count, xi);
    LG_TRY(sample(&self, *cell, xi, count, range));
    if (range[0] > 0 && range[0] < range[1] - range[0]) {
      if (self.fine[0] == 0) chebyshev_points(LG_BATCH, self.fine);
      LG_TRY(sample(&self, *cell, self.fine, LG_BATCH, range));
    }
    if (range[0] <= 0) return LG_OK;
  }
  *cell = -1;
  return LG_OK;
}
