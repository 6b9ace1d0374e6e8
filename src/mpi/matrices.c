/* hypre wants whole rows, and a rank has only the blocks below the diagonal. Their mirror images
 * complete its own rows, or are sent to the earlier ranks whose rows they belong to. */
#include "mpi/matrices.h"

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { BLOCK = LG_MAX_SPARSE_BLOCK };

static void *zeros(size_t count, size_t size) {
  void *data = calloc(count + 1, size);
  if (data) return data;
  fputs("lugal: not enough memory\n", stderr);
  exit(1);
}

static lg_shared_matrix create(lg_span rows, lg_span columns) {
  lg_shared_matrix made = {0};
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows.low, rows.high, columns.low, columns.high,
                       &made.builder);
  HYPRE_IJMatrixSetObjectType(made.builder, HYPRE_PARCSR);
  return made;
}

static lg_shared_matrix finish(lg_shared_matrix self) {
  HYPRE_IJMatrixAssemble(self.builder);
  HYPRE_IJMatrixGetObject(self.builder, (void **)&self.rows);
  return self;
}

/* Adds an n by n block, or its transpose. */
static void add_block(lg_shared_matrix self, int n, const int *rows, const int *columns,
                      const double *block, bool transposed) {
  int counts[BLOCK], indices[BLOCK * BLOCK];
  double values[BLOCK * BLOCK];
  for (int k = 0; k < n * n; k++) {
    counts[k / n] = n;
    indices[k] = columns[k % n];
    values[k] = block[transposed ? k % n * n + k / n : k];
  }
  HYPRE_IJMatrixAddToValues(self.builder, n, counts, rows, indices, values);
}

/* With the exact number of entries within and beyond this rank's columns, hypre needs no second
 * copy of the matrix. Returns the most that a row has. */
static int reserve(const lg_shared_system *system, lg_span own, lg_shared_matrix self) {
  const lg_sparse *a = system->matrix;
  const int size = own.high - own.low + 1;
  int *blocks = zeros(2 * ((size_t)a->rows + size), sizeof(int)), *sizes = blocks + 2 * a->rows,
      most = 0;
  for (int row = system->begin; row < system->end; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++) {
      const int column = a->columns[entry], is_beyond = column < system->begin;
      blocks[2 * row + is_beyond]++;
      blocks[2 * column + is_beyond] += column != row;
    }
  MPI_Allreduce(MPI_IN_PLACE, blocks, 2 * a->rows, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  for (int i = 0; i < 2 * size; i++) {
    sizes[i] = a->block * blocks[2 * (system->begin + i % size / a->block) + i / size];
    if (i >= size && sizes[i - size] + sizes[i] > most) most = sizes[i - size] + sizes[i];
  }
  HYPRE_IJMatrixSetDiagOffdSizes(self.builder, sizes, sizes + size);
  HYPRE_IJMatrixInitialize(self.builder);
  free(blocks);
  return most;
}

/* The blocks of one column, as a list: 1 + the first entry by column, and 1 + the next by entry. */
typedef struct {
  int *head, *next, *row_of;
  int *indices; /* room for one row */
  double *values;
} mirror;

static void add_whole_rows(const lg_sparse *a, int row, const mirror *above,
                           lg_shared_matrix self) {
  const int n = a->block;
  for (int i = 0; i < n; i++) {
    int count = 0, index = row * n + i;
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++)
      for (int j = 0; j < n; j++, count++) {
        above->indices[count] = a->columns[entry] * n + j;
        above->values[count] = lg_sparse_entry(a, entry)[i * n + j];
      }
    for (int entry = above->head[row] - 1; entry >= 0; entry = above->next[entry] - 1)
      for (int j = 0; j < n; j++, count++) {
        above->indices[count] = above->row_of[entry] * n + j;
        above->values[count] = lg_sparse_entry(a, entry)[j * n + i];
      }
    HYPRE_IJMatrixAddToValues(self.builder, 1, &count, &index, above->indices, above->values);
  }
}

static void send_mirror(const lg_sparse *a, int row, int entry, lg_shared_matrix self) {
  int rows[BLOCK], columns[BLOCK];
  for (int i = 0; i < a->block; i++) {
    rows[i] = a->columns[entry] * a->block + i;
    columns[i] = row * a->block + i;
  }
  add_block(self, a->block, rows, columns, lg_sparse_entry(a, entry), true);
}

lg_shared_matrix lg_fine_matrix(const lg_shared_system *system, lg_span own) {
  const lg_sparse *a = system->matrix;
  const lg_shared_matrix self = create(own, own);
  const int longest = reserve(system, own, self), entries = a->first[a->rows];
  int *integers = zeros(a->rows + 2 * (size_t)entries + longest, sizeof(int));
  const mirror above = {integers, integers + a->rows, integers + a->rows + entries,
                        integers + a->rows + 2 * (size_t)entries, zeros(longest, sizeof(double))};
  for (int row = system->end - 1; row >= system->begin; row--) {
    add_whole_rows(a, row, &above, self);
    for (int entry = a->first[row]; entry < a->first[row + 1] - 1; entry++) {
      if (a->columns[entry] < system->begin) send_mirror(a, row, entry, self);
      above.row_of[entry] = row;
      above.next[entry] = above.head[a->columns[entry]];
      above.head[a->columns[entry]] = 1 + entry;
    }
  }
  free(above.values);
  free(integers);
  return finish(self);
}

lg_shared_matrix lg_coarse_matrix(const lg_shared_system *system, lg_span coarse) {
  const lg_sparse *a = system->matrix;
  const int(*parents)[3] = system->coarse.parents;
  const lg_shared_matrix self = create(coarse, coarse);
  HYPRE_IJMatrixInitialize(self.builder);
  for (int row = system->begin; row < system->end; row++)
    for (int entry = a->first[row]; entry < a->first[row + 1]; entry++) {
      const int column = a->columns[entry];
      double small[3][3];
      lg_coarse_block(&system->coarse, lg_sparse_entry(a, entry), a->block, small);
      add_block(self, 3, parents[row], parents[column], (const double *)small, false);
      if (column != row)
        add_block(self, 3, parents[column], parents[row], (const double *)small, true);
    }
  return finish(self);
}

lg_shared_matrix lg_prolongation(const lg_shared_system *system, lg_span own, lg_span coarse) {
  const lg_shared_matrix self = create(own, coarse);
  const int n = system->matrix->block, size = own.high - own.low + 1;
  int *sizes = zeros(size, sizeof(int));
  for (int i = 0; i < size; i++) sizes[i] = 3;
  HYPRE_IJMatrixSetRowSizes(self.builder, sizes);
  HYPRE_IJMatrixInitialize(self.builder);
  free(sizes);
  for (int row = system->begin; row < system->end; row++)
    add_block(self, 3, (int[]){row * n, row * n + 1, row * n + 2}, system->coarse.parents[row],
              (const double *)system->coarse.weights, true);
  return finish(self);
}
