/* Where along x a function is rough: its switches, the steps in what it differentiates, and its
 * narrow features. */
#ifndef LUGAL_EXPR_PLACES_H
#define LUGAL_EXPR_PLACES_H

#include "expr/function.h"

/* A growing array. The zero value is empty, and a failure is remembered by the arena. */
typedef struct {
  double *x;
  int count, capacity;
  lg_arena arena;
} lg_list;

void lg_list_add(lg_list *list, double x);

/* The places in (a, b) where the function switches between formulas on x alone, in order. For one
 * that is not traced, those that its hints show. */
lg_status lg_function_switches(lg_function *f, double a, double b, lg_list *places);

/* For each step of something that lg.derivative was taken of: its place, and its height as a
 * fraction of that thing's range. */
lg_status lg_function_hidden_steps(lg_function *f, double a, double b, lg_list *steps);

/* For each narrow feature in [a, b], with the variables fixed: its place, and about its width.
 * For a function that is not traced, those that its hints show. */
lg_status lg_function_features(lg_function *f, const double *variables, double a, double b,
                               lg_list *features);

/* The same by sampling alone. A function that is not finite at the samples has none. */
lg_status lg_function_sampled_features(lg_function *f, const double *variables, double a, double b,
                                       lg_list *features);

/* Makes `slice`, which is zeros, a function of one variable in place of x, with the other inputs
 * fixed at a point. It serves only for the calls above. Free it even if this fails. */
lg_status lg_function_slice(const lg_function *f, int variable, const double *point,
                            lg_function *slice);

#endif
