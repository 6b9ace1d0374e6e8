/* The integrals over cells that both discretisations on a line need, in the Legendre basis:
 *
 *   terms_i = -∫ F P_i' dx - ∫ S P_i dx,   and the constraints' integrals. */
#ifndef LUGAL_WEAK_VOLUME_H
#define LUGAL_WEAK_VOLUME_H

#include "weak/quadrature.h"

/* A function with its rows for the current batch. */
typedef struct {
  lg_function *function;
  double *rows;
  double *held; /* its parts that depend on x alone, for all points; or NULL */
} lg_sampled;

typedef struct {
  const lg_model *model;
  lg_quadrature quadrature;
  bool with_slopes; /* the functions take u' too */
  double *inputs;
  lg_sampled flux, source, *constraints;
  lg_field *directions; /* of linear constraints, on this mesh */
  double *shares;       /* of the constraints' integrals, by batch */
  /* If nodes move: each constraint's derivatives by the left and right node of each cell. */
  double **by_nodes;
  /* Room, which the owner provides, for each constraint's derivatives by the coefficients. */
  double **gradients;
} lg_volume;

/* Where one cell's terms are added. Rows and columns go by component, then mode. */
typedef struct {
  double *residual;
  /* The rest may be NULL together. */
  double *magnitude;     /* by row: the size of what was summed */
  double *block;         /* derivatives by the cell's coefficients */
  double *by_parameters; /* and by the unknown parameters */
  int stride;            /* between rows, in both */
} lg_cell_terms;

/* Zeroed terms for `size` coefficients, in room for size (2 + size + parameters) numbers. */
lg_cell_terms lg_blank_terms(double *room, int size, int parameters, bool with_jacobian);

/* `nodes_move` says that the functions vary x, and nothing may be kept for a point. */
lg_status lg_volume_init(lg_volume *self, const lg_model *model, const lg_field *field,
                         bool with_slopes, bool nodes_move, lg_arena *arena);

/* A copy with its own room for batches, for another thread. */
lg_status lg_volume_clone(const lg_volume *self, lg_volume *clone, lg_arena *arena);

/* Evaluates flux and source on a batch, ready for lg_volume_add, and its share of the constraints.
 * Batches that hold parts of one cell must come in order. */
lg_status lg_volume_sample(lg_volume *self, const lg_batch *batch, const lg_state *state,
                           bool with_jacobian);

/* Adds the terms of a panel whose points start at `offset` in the sampled batch. */
void lg_volume_add(const lg_volume *self, lg_panel panel, int offset, double width,
                   const lg_cell_terms *terms);

/* Adds a sampled panel's derivatives by the place of one end of its cell to a column whose rows
 * are `stride` apart. */
void lg_volume_add_node_slopes(const lg_volume *self, lg_panel panel, int offset, double width,
                               lg_side end, double *column, int stride);

/* One constraint's residual, once every batch is sampled. Unless `magnitude` is NULL, it is set,
 * the gradient is completed, and `by_parameters` gains the derivatives by the parameters. */
lg_status lg_volume_constraint(lg_volume *self, int index, const lg_state *state, double *residual,
                               double *by_parameters, double *magnitude);

/* For volume.c and constraints.c. */
lg_status lg_sampled_evaluate(const lg_sampled *sampled, const lg_batch *batch, int order,
                              const double *inputs);
lg_status lg_sample_constraints(const lg_volume *self, const lg_batch *batch, const lg_field *field,
                                bool with_jacobian);

#endif
