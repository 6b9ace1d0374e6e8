#include "weak/quadrature.h"

#include "base/numeric.h"
#include "base/once.h"

/* The Gauss rule on [from, to] within [-1, 1]; NULL if out of memory. */
static const lg_table *make_table(int degree, double bend, double from, double to,
                                  lg_arena *arena) {
  const lg_gauss *rule = lg_gauss_rule(lg_points_for(degree));
  const int points = rule->points, modes = degree + 1;
  lg_table *table = LG_TAKE(arena, 1, lg_table);
  double *data =
      LG_TAKE(arena, points * (4 + 5 * modes) + modes * modes + LG_TABLE_PADDING, double);
  if (!table || !data) return NULL;
  *table = (lg_table){.points = points,
                      .modes = modes,
                      .xi = data,
                      .weight = data + points,
                      .fraction = data + 2 * points,
                      .measure = data + 3 * points,
                      .value = data + 4 * points};
  table->slope = table->value + points * modes;
  table->gradient = table->value + 4 * points * modes;
  table->stiffness = table->value + 5 * points * modes;
  for (int i = 0; i < 2; i++) table->by_mode[i] = table->value + (2 + i) * points * modes;
  for (int q = 0; q < points; q++) {
    table->xi[q] = (from + to) / 2 + rule->xi[q] * (to - from) / 2;
    table->weight[q] = rule->weight[q] * (to - from) / 2;
    table->fraction[q] = lg_bend_fraction(bend, table->xi[q]);
    table->measure[q] = table->weight[q] * (1 + bend * table->xi[q]);
    lg_legendre(degree, table->xi[q], table->value + q * modes, table->slope + q * modes);
    for (int k = 0; k < modes; k++) {
      table->by_mode[0][k * points + q] = table->value[q * modes + k];
      table->by_mode[1][k * points + q] = table->gradient[q * modes + k] =
          table->slope[q * modes + k] / (1 + bend * table->xi[q]);
    }
    for (int i = 0; i < modes; i++)
      for (int j = 0; j < modes; j++)
        table->stiffness[i * modes + j] +=
            table->weight[q] * table->slope[q * modes + i] * table->gradient[q * modes + j];
  }
  return table;
}

/* The tables for the usual whole cells are made once, and kept until the program ends. */
static const lg_table *whole_table(int degree, double bend, lg_arena *arena) {
  if (bend != (int)bend) return make_table(degree, bend, -1, 1, arena);
  static const lg_table *tables[LG_MAX_MODES][3];
  static atomic_bool are_made[LG_MAX_MODES][3];
  static lg_arena kept;
  const lg_table **table = &tables[degree][1 + (int)bend];
  atomic_bool *is_made = &are_made[degree][1 + (int)bend];
  LG_ONCE(lg_whole_tables, *is_made, (*table = make_table(degree, bend, -1, 1, &kept)) != NULL);
  if (atomic_load(is_made)) return *table;
  arena->failed = true;
  return NULL;
}

static lg_status make_panels(lg_quadrature *self, const lg_field *field, const lg_model *model,
                             lg_arena *arena, int *count) {
  self->panels = LG_TAKE(arena, field->cells + model->breakpoint_count, lg_panel);
  LG_TRY(lg_arena_status(arena));
  for (int cell = 0, next = 0; cell < field->cells; cell++) {
    const int degree = field->degrees[cell];
    const double bend = field->bends[cell];
    double from = -1;
    for (; next < model->breakpoint_count && model->breakpoints[next] < field->nodes[cell + 1];
         next++) {
      const double cut = lg_field_xi(field, cell, model->breakpoints[next]);
      if (cut - from < 1e-13 || 1 - cut < 1e-13) continue;
      self->panels[(*count)++] = (lg_panel){cell, make_table(degree, bend, from, cut, arena)};
      from = cut;
    }
    const lg_table *table =
        from == -1 ? whole_table(degree, bend, arena) : make_table(degree, bend, from, 1, arena);
    self->panels[(*count)++] = (lg_panel){cell, table};
  }
  return lg_arena_status(arena);
}

lg_status lg_quadrature_init(lg_quadrature *self, const lg_field *field, const lg_model *model,
                             lg_arena *arena) {
  int panels = 0;
  size_t total = 0;
  *self = (lg_quadrature){0};
  LG_TRY(make_panels(self, field, model, arena, &panels));
  for (int cell = 0; cell < field->cells; cell++) total += lg_points_for(field->degrees[cell]);
  total += (size_t)LG_MAX_POINTS * model->breakpoint_count;
  self->batches = LG_TAKE(arena, total / (LG_BATCH - LG_MAX_POINTS - 3) + 1, lg_batch);
  LG_TRY(lg_arena_status(arena));
  lg_batch *batch = self->batches;
  for (int p = 0; p < panels; p++) {
    const int points = lg_points_for(field->degrees[self->panels[p].cell]);
    if (batch->points + (points + 3) / 4 * 4 > LG_BATCH) /* inputs are written in whole fours */
      *++batch = (lg_batch){.first_panel = p, .first_point = self->points};
    if (batch->panels > 0) {
      const lg_table *table = self->panels[p].table;
      const bool is_like = table == self->panels[p - 1].table;
      batch->table = is_like && (batch->table || batch->panels == 1) ? table : NULL;
    }
    batch->panels++;
    batch->points += points;
    self->points += points;
  }
  self->batch_count = (int)(batch - self->batches) + 1;
  return LG_OK;
}

/* At some fours of points at once, so that their chains of sums overlap. */
LG_KERNEL void evaluate(const double *by_mode, int fours, int points, int modes,
                        const double *series, double factor, double *restrict values) {
  lg_four sums[3];
  for (int v = 0; v < fours; v++) sums[v] = (lg_four){0};
  for (int k = modes - 1; k >= 0; k--)
    for (int v = 0; v < fours; v++)
      sums[v] += series[k] * ((const lg_four *)(by_mode + k * points))[v];
  for (int v = 0; v < fours; v++) ((lg_four *)values)[v] = factor * sums[v];
}

LG_KERNEL void evaluate_all(const double *by_mode, int points, int modes, const double *series,
                            double factor, double *restrict values) {
  int q = 0;
  for (; points - q > 8; q += 12)
    evaluate(by_mode + q, 3, points, modes, series, factor, values + q);
  if (points - q > 4)
    evaluate(by_mode + q, 2, points, modes, series, factor, values + q);
  else if (points > q)
    evaluate(by_mode + q, 1, points, modes, series, factor, values + q);
}

/* For `count` like panels. The structs are copies, so that no store can change them. */
LG_KERNEL void panel_inputs(lg_field field, lg_panel panel, int count, int points, int modes,
                            bool with_slopes, double *restrict inputs) {
  const lg_table table = *panel.table;
  for (int cell = panel.cell; cell < panel.cell + count; cell++, inputs += points) {
    const double left = field.nodes[cell], width = lg_field_width(&field, cell);
    const double *series = field.coefficients + field.first[cell];
    for (int q = 0; q < points; q += 4)
      *(lg_four *)(inputs + q) = left + width * *(const lg_four *)(table.fraction + q);
    for (int c = 0; c < field.components; c++, series += modes) {
      double *column = inputs + (1 + c) * LG_BATCH;
      evaluate_all(table.by_mode[0], points, modes, series, 1, column);
      if (with_slopes)
        evaluate_all(table.by_mode[1], points, modes, series, 2 / width,
                     column + field.components * LG_BATCH);
    }
  }
}

LG_VECTORISED void lg_quadrature_inputs(const lg_quadrature *self, const lg_batch *batch,
                                        const lg_state *state, bool with_slopes, int parameters,
                                        double *inputs) {
  const lg_field *field = &state->field;
  double *column = inputs;
  for (int p = 0, count = batch->table ? batch->panels : 1; p < batch->panels; p += count) {
    const lg_panel panel = self->panels[batch->first_panel + p];
#define CALL(fours, points, modes)                                                                 \
  panel_inputs(*field, panel, count, points, modes, with_slopes, column)
    LG_FOR_TABLE(panel.table, CALL); // NOLINT(bugprone-branch-clone): it needs no `fours`
#undef CALL
    column += count * panel.table->points;
  }
  column = inputs + (1 + field->components * (1 + with_slopes)) * LG_BATCH;
  for (int j = 0; j < parameters; j++, column += LG_BATCH)
    for (int i = 0; i < batch->points; i++) column[i] = state->parameters[j];
}
