#include "../laws.h"

#include "conservation/dg.h"

/* The first seeds give the uniform degrees that have kernels of their own; the rest mix them. */
enum { CELLS = 6, SEEDS = 10, MANY_CELLS = 2 * LG_BATCH + 10 };

typedef struct {
  lg_dg dg;
  lg_system system;
  double *z, *residual;
} assembly;

static double *new_vector(assembly *a) {
  double *vector = LG_TAKE(&a->dg.arena, a->system.size, double);
  ck_assert_ptr_nonnull(vector);
  return vector;
}

static void assemble(assembly *a, const sample_law *sample) {
  ASSERT_OK(lg_dg_init(&a->dg, &sample->law, sample->field));
  a->system = lg_dg_system(&a->dg);
  a->z = new_vector(a);
  a->residual = new_vector(a);
  lg_dg_pack(&a->dg, sample->field, sample->parameters, a->z);
  a->system.scales(&a->dg, a->z, new_vector(a));
  ASSERT_OK(a->system.linearise(&a->dg, a->z, a->residual, new_vector(a)));
}

/* Every `stride`th column from the last, with the entries outside the pattern. */
static void compare_with_differences(const sample_law *sample, int stride) {
  const double step = 1e-6;
  assembly a;
  assemble(&a, sample);
  double *below = new_vector(&a), *above = new_vector(&a);
  ASSERT_OK(a.system.residual(&a.dg, a.z, above));
  for (int i = 0; i < a.system.size; i++)
    ASSERT_NEAR_MSG(above[i], a.residual[i], 1e-12, "%s, residual %d", sample->label, i);
  for (int j = a.system.size - 1; j >= 0; j -= j >= a.dg.inner ? 1 : stride) {
    const double kept = a.z[j];
    for (int side = -1; side <= 1; side += 2) {
      a.z[j] = kept + side * step;
      ASSERT_OK(a.system.residual(&a.dg, a.z, side < 0 ? below : above));
    }
    a.z[j] = kept;
    for (int i = 0; i < a.system.size; i++) {
      const double *entry = blocks_entry(&a.dg.matrix, i, j);
      const double expected = (above[i] - below[i]) / (2 * step);
      ASSERT_NEAR_MSG(entry ? *entry : 0, expected, 1e-7 * (1 + fabs(expected)),
                      "%s, entry (%d, %d) of %d", sample->label, i, j, a.system.size);
    }
  }
  lg_dg_free(&a.dg);
}

START_TEST(the_jacobian_matches_differences) {
  for (int seed = 0; seed < SEEDS; seed++) {
    sample_law sample;
    open_law(&sample, _i, CELLS, seed);
    compare_with_differences(&sample, 1);
    close_law(&sample);
  }
}
END_TEST

START_TEST(the_jacobian_matches_differences_across_batches) {
  for (int seed = 0; seed < 5; seed++) {
    sample_law sample;
    open_law(&sample, pairing(_i, LG_ROE), MANY_CELLS, seed < 4 ? seed : SEEDS);
    compare_with_differences(&sample, 41);
    close_law(&sample);
  }
}
END_TEST

/* Against the entries as they were assembled. Degrees of 3 and more are solved in another basis. */
START_TEST(the_solve_and_the_row_sums_match_the_entries) {
  for (int seed = 0; seed < SEEDS; seed++) {
    sample_law sample;
    assembly a;
    open_law(&sample, pairing(_i, LG_ROE), seed < 4 ? LG_BATCH : CELLS, seed);
    assemble(&a, &sample);
    const lg_matrix jacobian = a.system.jacobian;
    double *x = new_vector(&a), *scale = new_vector(&a), *weights = new_vector(&a);
    double *b = new_vector(&a), *sums = new_vector(&a), *fused = new_vector(&a);
    for (int i = 0; i < a.system.size; i++) x[i] = random_real(-1, 1);
    for (int i = 0; i < a.system.size; i++) scale[i] = random_real(1, 2);
    ASSERT_OK(a.system.linearise(&a.dg, a.z, a.residual, sums));
    ASSERT_OK(a.system.linearise_and_sum(&a.dg, a.z, scale, a.residual, fused));
    for (int i = 0; i < a.system.size; i++) {
      for (int j = 0; j < a.system.size; j++) {
        const double *entry = blocks_entry(&a.dg.matrix, i, j);
        b[i] += entry ? *entry * x[j] : 0;
        sums[i] += entry ? fabs(*entry) * scale[j] : 0;
      }
      ASSERT_NEAR_MSG(fused[i], sums[i], 1e-12 * sums[i], "%s, row %d", sample.label, i);
      b[i] += 3 * sums[i] * x[i];
      weights[i] = 1 / sums[i];
    }
    int sign = 0;
    jacobian.add_diagonal(jacobian.self, 3, sums);
    ASSERT_OK(jacobian.factor(jacobian.self, weights, &sign));
    jacobian.solve(jacobian.self, b, b);
    ck_assert_int_eq(sign, 1); /* the positive diagonal dominates */
    for (int i = 0; i < a.system.size; i++)
      ASSERT_NEAR_MSG(b[i], x[i], 1e-10, "%s, unknown %d", sample.label, i);
    lg_dg_free(&a.dg);
    close_law(&sample);
  }
}
END_TEST

START_TEST(tracked_scalar_shocks_match_differences) {
  for (int seed = 0; seed < SEEDS; seed++) {
    sample_law sample;
    open_law(&sample, pairing(_i, LG_GODUNOV), CELLS, seed);
    const lg_turn turns[] = {{.node = 1, .moves = true}, {.node = CELLS - 1, .moves = true}};
    sample.law.point_source_count = sample.law.point_source_count > 0; /* the one on a node */
    sample.law.turn_count = 2;
    sample.law.turns = turns;
    compare_with_differences(&sample, 1);
    close_law(&sample);
  }
}
END_TEST

/* For a system the Jacobian is exact only where [F] = 0. The jumps are a hydraulic one with g = 1,
 * and a normal shock at Mach 2. */
START_TEST(a_standing_shock_of_a_system_matches_differences) {
  const double m = 2 * sqrt(1.4);
  const double states[2][2][3] = {{{1, sqrt(3)}, {2, sqrt(3)}}, {{1, m, 5.3}, {8.0 / 3, m, 12.3}}};
  for (int seed = 0; seed < SEEDS; seed++) {
    sample_law sample;
    open_law(&sample, pairing(_i ? EULER : SHALLOW_WATER, LG_ROE), CELLS, seed);
    const lg_turn shock = {.node = CELLS / 2, .moves = true};
    sample.law.turn_count = 1;
    sample.law.turns = &shock;
    for (int side = 0, cell = CELLS / 2 - 1; side < 2; side++, cell++)
      for (int c = 0; c < sample.field->components; c++)
        lg_field_series(sample.field, cell, c)[0] +=
            states[_i][side][c] - lg_field_trace(sample.field, cell, c, 1 - side);
    compare_with_differences(&sample, 1);
    close_law(&sample);
  }
}
END_TEST

/* A control's Jacobian is exact where the traces are sonic: here with g = 1, and with gamma = 1.4.
 * The cells beside it bend, and its place is fixed or free. */
START_TEST(a_control_matches_differences) {
  const law_name names[] = {CHANNEL, SHALLOW_WATER, EULER};
  const double sonic[3][3] = {{0}, {1, 1}, {1.4, 1.4, 3.2}};
  for (int seed = 1; seed < 4; seed++) {
    sample_law sample;
    open_law(&sample, pairing(names[_i], LG_ROE), CELLS, seed);
    const lg_turn control = {.node = 2, .roles = {LG_SONIC, LG_SONIC}, .moves = seed % 2};
    sample.law.turn_count = 1;
    sample.law.turns = &control;
    for (int side = 0, cell = 1; side < 2; side++, cell++) {
      sample.field->bends[cell] = side == LG_LEFT ? -1 : 0.5F;
      for (int c = 0; c < sample.field->components; c++)
        lg_field_series(sample.field, cell, c)[0] +=
            sonic[_i][c] - lg_field_trace(sample.field, cell, c, 1 - side);
    }
    compare_with_differences(&sample, 1);
    close_law(&sample);
  }
}
END_TEST

/* F - G at an end of the domain, where G is the source's primitive. */
static double net_flux(const sample_law *sample, lg_side end, int component) {
  const lg_field *field = sample->field;
  double u[3], flux[3], primitive[3] = {0};
  for (int c = 0; c < field->components; c++)
    u[c] = lg_field_trace(field, end == LG_LEFT ? 0 : field->cells - 1, c, end);
  call_plainly(sample, sample->law.model.flux, end, u, flux);
  if (sample->law.primitive) call_plainly(sample, sample->law.primitive, end, NULL, primitive);
  return flux[component] - primitive[component];
}

/* With open ends and no distributed source, the rows of mode 0 add up to what leaves the domain,
 * less what the point sources inside it supply. */
START_TEST(cells_conserve) {
  for (int seed = 0; seed < 6; seed++) {
    sample_law sample;
    assembly a;
    open_law(&sample, _i, seed % 2 ? MANY_CELLS : CELLS, seed);
    lg_law *law = &sample.law;
    const lg_field *field = sample.field;
    law->ends[LG_LEFT] = law->ends[LG_RIGHT] = law->model.source = NULL;
    assemble(&a, &sample);
    for (int c = 0; c < field->components; c++) {
      double sum = 0, expected = net_flux(&sample, LG_RIGHT, c) - net_flux(&sample, LG_LEFT, c);
      for (int cell = 0; cell < field->cells; cell++)
        sum += a.residual[lg_field_series(field, cell, c) - field->coefficients];
      for (int i = 0; i < law->point_source_count; i++)
        if (law->point_sources[i].at > 0) expected -= law->point_sources[i].strength[c];
      ASSERT_NEAR_MSG(sum, expected, 1e-12, "%s, component %d", sample.label, c);
    }
    lg_dg_free(&a.dg);
    close_law(&sample);
  }
}
END_TEST

void dg_tests(TCase *tests) {
  add_for_every_flux(tests, the_jacobian_matches_differences);
  tcase_add_loop_test(tests, the_jacobian_matches_differences_across_batches, 0, LAW_COUNT);
  tcase_add_loop_test(tests, the_solve_and_the_row_sums_match_the_entries, 0, LAW_COUNT);
  tcase_add_loop_test(tests, tracked_scalar_shocks_match_differences, 0, SCALAR_LAWS);
  tcase_add_loop_test(tests, a_standing_shock_of_a_system_matches_differences, 0, 2);
  tcase_add_loop_test(tests, a_control_matches_differences, 0, 3);
  add_for_every_flux(tests, cells_conserve);
}
