#include "linalg/vector.h"

#include "base/numeric.h"
#include "base/parts.h"

typedef struct {
  struct _generic_N_Vector handle;
  double *data, *own;
  int size;
  bool is_blind; /* or it was made from one that is */
  lg_arena *arena;
} vector;

static const vector *of(N_Vector handle) { return handle->content; }
double *lg_vector_data(N_Vector handle) { return of(handle)->data; }

double *lg_vector_borrow(N_Vector handle, double *data) {
  vector *self = handle->content;
  return self->data = data ? data : self->own;
}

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

typedef enum {
  SUM,
  FILL,
  PRODUCT,
  QUOTIENT,
  SCALE,
  ABSOLUTE,
  INVERSE,
  SHIFT,
  DOT,
  SQUARES,
  LARGEST
} kind;

typedef struct {
  kind kind;
  const double *x, *y;
  double *out, a, b;
} operation;

#define SET_EACH(value)                                                                            \
  _Pragma("omp simd") for (int i = begin; i < end; i++) out[i] = (value);                          \
  return 0

LG_VECTORISED static double operate(const void *context, int begin, int end) {
  const operation *op = context;
  const double *x = op->x, *y = op->y, a = op->a, b = op->b;
  double *out = op->out, sum = 0;
  // NOLINTBEGIN(bugprone-branch-clone): it does not look inside OpenMP loops
  switch (op->kind) {
  case SUM: SET_EACH(a * x[i] + b * y[i]);
  case FILL: SET_EACH(a);
  case PRODUCT: SET_EACH(x[i] * y[i]);
  case QUOTIENT: SET_EACH(x[i] / y[i]);
  case SCALE: SET_EACH(a * x[i]);
  case ABSOLUTE: SET_EACH(fabs(x[i]));
  case INVERSE: SET_EACH(1 / x[i]);
  case SHIFT: SET_EACH(x[i] + a);
  case DOT: return lg_dot(x + begin, y + begin, end - begin);
  case LARGEST:
    return y ? largest_entry(x + begin, y + begin, end - begin)
             : largest_entry(x + begin, NULL, end - begin);
  case SQUARES: break;
  }
  // NOLINTEND(bugprone-branch-clone)
#pragma omp simd reduction(+ : sum)
  for (int i = begin; i < end; i++) sum += (x[i] * y[i]) * (x[i] * y[i]);
  return sum;
}

static double total(int size, operation op) { return lg_sum_of_parts(size, operate, &op); }

double lg_weighted_max(const double *values, const double *weights, int size) {
  return lg_largest_of_parts(size, operate,
                             &(operation){.kind = LARGEST, .x = values, .y = weights});
}

double lg_weighted_norm(const double *values, const double *weights, int size) {
  return sqrt(total(size, (operation){.kind = SQUARES, .x = values, .y = weights}));
}

double lg_inner_product(const double *x, const double *y, int size) {
  return total(size, (operation){.kind = DOT, .x = x, .y = y});
}

void lg_combine(double a, const double *x, double b, const double *y, double *out, int size) {
  total(size, (operation){.kind = SUM, .x = x, .y = y, .out = out, .a = a, .b = b});
}

void lg_fill(double value, double *out, int size) {
  total(size, (operation){.kind = FILL, .out = out, .a = value});
}

void lg_copy(const double *from, double *to, int size) {
  total(size, (operation){.kind = SCALE, .x = from, .out = to, .a = 1});
}

void lg_multiply_each(const double *x, const double *y, double *out, int size) {
  total(size, (operation){.kind = PRODUCT, .x = x, .y = y, .out = out});
}

/* SUNDIALS 6 crashes on a NULL clone, so a failure returns the model: the arena remembers it. */
static N_Vector clone(N_Vector model) {
  double *data = LG_TAKE_RAW(of(model)->arena, of(model)->size);
  N_Vector made = lg_vector_wrap(data, of(model)->size, model->sunctx, of(model)->arena);
  return data && made ? made : model;
}

static void destroy(N_Vector handle) { (void)handle; }
static sunindextype length(N_Vector handle) { return of(handle)->size; }

static void set(kind how, double a, N_Vector x, double b, N_Vector y, N_Vector result) {
  vector *out = result->content;
  out->is_blind = how != FILL && (of(x)->is_blind || of(y)->is_blind);
  if (!out->is_blind)
    total(of(result)->size, (operation){how, of(x)->data, of(y)->data, of(result)->data, a, b});
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  set(SUM, a, x, b, y, z);
}
static void fill(double value, N_Vector z) { set(FILL, value, z, 0, z, z); }
static void product(N_Vector x, N_Vector y, N_Vector z) { set(PRODUCT, 0, x, 0, y, z); }
static void quotient(N_Vector x, N_Vector y, N_Vector z) { set(QUOTIENT, 0, x, 0, y, z); }
static void scale(double factor, N_Vector x, N_Vector z) { set(SCALE, factor, x, 0, x, z); }
static void absolute(N_Vector x, N_Vector z) { set(ABSOLUTE, 0, x, 0, x, z); }
static void invert(N_Vector x, N_Vector z) { set(INVERSE, 0, x, 0, x, z); }

static void shift(N_Vector x, double value, N_Vector z) { set(SHIFT, value, x, 0, x, z); }

static double dot(N_Vector x, N_Vector y) {
  return lg_inner_product(of(x)->data, of(y)->data, of(x)->size);
}

static double weighted_norm(N_Vector x, N_Vector weights) {
  if (of(weights)->is_blind) return 1;
  return lg_weighted_norm(lg_vector_data(x), lg_vector_data(weights), of(x)->size);
}

static double weighted_mean(N_Vector x, N_Vector weights) {
  return weighted_norm(x, weights) / sqrt(of(x)->size);
}

static double max_norm(N_Vector x) {
  return of(x)->is_blind ? 1 : lg_weighted_max(lg_vector_data(x), NULL, of(x)->size);
}

LG_VECTORISED static double minus_least(const void *context, int begin, int end) {
  const double *x = context;
  double least = INFINITY;
#pragma omp simd reduction(min : least)
  for (int i = begin; i < end; i++) least = x[i] < least ? x[i] : least;
  return -least;
}

static double minimum(N_Vector x) {
  return of(x)->is_blind ? 1 : -lg_largest_of_parts(of(x)->size, minus_least, lg_vector_data(x));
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
    .nvwrmsnorm = weighted_mean,
    .nvaddconst = shift,
    .nvmaxnorm = max_norm,
    .nvmin = minimum,
};

N_Vector lg_vector_wrap(double *data, int size, SUNContext context, lg_arena *arena) {
  vector *made = LG_TAKE(arena, 1, vector);
  if (!made) return NULL;
  made->handle = (struct _generic_N_Vector){.content = made, .ops = &operations, .sunctx = context};
  made->data = made->own = data;
  made->size = size;
  made->is_blind = !data;
  made->arena = arena;
  return &made->handle;
}
