#include "linalg/vector.h"

#include "base/numeric.h"

typedef struct {
  struct _generic_N_Vector handle;
  double *data;
  int size;
  lg_arena *arena;
} vector;

static const vector *of(N_Vector handle) { return handle->content; }
double *lg_vector_data(N_Vector handle) { return of(handle)->data; }

LG_KERNEL double largest_entry(const double *values, const double *weights, int size) {
  double largest = 0, poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (int i = 0; i < size; i++) {
    double entry = fabs(weights ? values[i] * weights[i] : values[i]);
    largest = entry > largest ? entry : largest;
    poison += entry * 0;
  }
  return poison == 0 ? largest : INFINITY;
}

LG_VECTORISED double lg_weighted_max(const double *values, const double *weights, int size) {
  return weights ? largest_entry(values, weights, size) : largest_entry(values, NULL, size);
}

LG_VECTORISED double lg_weighted_norm(const double *values, const double *weights, int size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < size; i++) sum += (values[i] * weights[i]) * (values[i] * weights[i]);
  return sqrt(sum);
}

/* SUNDIALS 6 crashes on a NULL clone, so a failure returns the model: the arena remembers it. */
static N_Vector clone(N_Vector model) {
  double *data = LG_TAKE_RAW(of(model)->arena, of(model)->size);
  N_Vector made = lg_vector_wrap(data, of(model)->size, model->sunctx, of(model)->arena);
  return data && made ? made : model;
}

static void destroy(N_Vector handle) { (void)handle; }
static sunindextype length(N_Vector handle) { return of(handle)->size; }

#define SET_EACH(result, value)                                                                    \
  double *out = lg_vector_data(result);                                                            \
  const int size = of(result)->size;                                                               \
  _Pragma("omp simd") for (int i = 0; i < size; i++) out[i] = (value)

LG_VECTORISED static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector result) {
  const double *xs = lg_vector_data(x), *ys = lg_vector_data(y);
  SET_EACH(result, a * xs[i] + b * ys[i]);
}

LG_VECTORISED static void fill(double value, N_Vector result) { SET_EACH(result, value); }

LG_VECTORISED static void product(N_Vector x, N_Vector y, N_Vector result) {
  const double *xs = lg_vector_data(x), *ys = lg_vector_data(y);
  SET_EACH(result, xs[i] * ys[i]);
}

LG_VECTORISED static void quotient(N_Vector x, N_Vector y, N_Vector result) {
  const double *xs = lg_vector_data(x), *ys = lg_vector_data(y);
  SET_EACH(result, xs[i] / ys[i]);
}

LG_VECTORISED static void scale(double factor, N_Vector x, N_Vector result) {
  const double *xs = lg_vector_data(x);
  SET_EACH(result, factor * xs[i]);
}

LG_VECTORISED static void absolute(N_Vector x, N_Vector result) {
  const double *xs = lg_vector_data(x);
  SET_EACH(result, fabs(xs[i]));
}

LG_VECTORISED static void invert(N_Vector x, N_Vector result) {
  const double *xs = lg_vector_data(x);
  SET_EACH(result, 1 / xs[i]);
}

LG_VECTORISED static double dot(N_Vector x, N_Vector y) {
  return lg_dot(of(x)->data, of(y)->data, of(x)->size);
}

static double weighted_norm(N_Vector x, N_Vector weights) {
  return lg_weighted_norm(lg_vector_data(x), lg_vector_data(weights), of(x)->size);
}

static double max_norm(N_Vector x) { return lg_weighted_max(lg_vector_data(x), NULL, of(x)->size); }

LG_VECTORISED static double minimum(N_Vector x) {
  const double *xs = lg_vector_data(x);
  const int size = of(x)->size;
  double least = INFINITY;
#pragma omp simd reduction(min : least)
  for (int i = 0; i < size; i++) least = xs[i] < least ? xs[i] : least;
  return least;
}

static struct _generic_N_Vector_Ops operations = {
    .nvclone = clone,
    .nvdestroy = destroy,
    .nvgetlength = length,
    .nvlinearsum = linear_sum,
    .nvconst = fill,
    .nvprod = product,
    .nvdiv = quotient,
    .nvscale = scale,
    .nvabs = absolute,
    .nvinv = invert,
    .nvdotprod = dot,
    .nvwl2norm = weighted_norm,
    .nvmaxnorm = max_norm,
    .nvmin = minimum,
};

N_Vector lg_vector_wrap(double *data, int size, SUNContext context, lg_arena *arena) {
  vector *made = LG_TAKE(arena, 1, vector);
  if (!made) return NULL;
  made->handle = (struct _generic_N_Vector){made, &operations, context};
  made->data = data;
  made->size = size;
  made->arena = arena;
  return &made->handle;
}
