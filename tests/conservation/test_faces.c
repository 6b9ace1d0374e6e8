#include "../laws.h"

#include "conservation/fluxes.h"

static void numerical_flux(const sample_law *sample, double x, const double *ul, const double *ur,
                           double *values) {
  lg_arena arena = {0};
  lg_faces faces;
  ASSERT_OK(lg_faces_init(&faces, sample->law.model.flux, sample->law.user_flux, &arena));
  faces.parameter_values = sample->parameters;
  lg_faces_set(&faces, LG_LEFT, 0, x, ul);
  lg_faces_set(&faces, LG_RIGHT, 0, x, ur);
  ASSERT_OK(lg_faces_evaluate(&faces, sample->law.flux_kind, 1, faces.records));
  for (int c = 0; c < faces.components; c++) values[c] = faces.records[c * faces.width];
  lg_arena_free(&arena);
}

/* F*(u, u) = F(u), and F* stays near that when the two states part a little. */
START_TEST(numerical_fluxes_are_consistent) {
  sample_law sample;
  open_law(&sample, _i, 2, 0);
  for (int trial = 0; trial < 100; trial++) {
    const double x = random_real(0, 1), gap = trial % 2 ? 1e-9 : 0;
    double ul[3] = {0}, ur[3] = {0}, exact[3] = {0}, found[3] = {0};
    random_state(&sample, ul);
    for (int c = 0; c < sample.field->components; c++) ur[c] = ul[c] + random_real(-gap, gap);
    call_plainly(&sample, sample.law.model.flux, x, ul, exact);
    numerical_flux(&sample, x, ul, ur, found);
    for (int c = 0; c < sample.field->components; c++)
      ASSERT_NEAR_MSG(found[c], exact[c], 1e-13 + 100 * gap, "%s", sample.label);
  }
  close_law(&sample);
}
END_TEST

/* Godunov's flux is the extreme of F between the states, and Engquist and Osher's is F(ul) plus
 * the integral of min(F', 0). Sampling misses a turn by at most F'' h^2 / 8, here 5e-6. */
START_TEST(scalar_fluxes_match_their_definitions) {
  enum { SAMPLES = 2000 };
  sample_law sample;
  open_law(&sample, _i, 2, 0);
  for (int trial = 0; trial < 30; trial++) {
    const double x = random_real(0, 1);
    double ul = 0, ur = 0, before = 0, found = 0;
    random_state(&sample, &ul);
    random_state(&sample, &ur);
    call_plainly(&sample, sample.law.model.flux, x, &ul, &before);
    double (*const pick)(double, double) = ul < ur ? fmin : fmax;
    double extreme = before, sum = before;
    for (int i = 1; i <= SAMPLES; i++) {
      double u = ul + (ur - ul) * i / SAMPLES, value = 0;
      call_plainly(&sample, sample.law.model.flux, x, &u, &value);
      extreme = pick(extreme, value);
      sum += pick(value - before, 0);
      before = value;
    }
    numerical_flux(&sample, x, &ul, &ur, &found);
    ASSERT_NEAR_MSG(found, sample.law.flux_kind == LG_GODUNOV ? extreme : sum, 2e-5, "%s",
                    sample.label);
  }
  close_law(&sample);
}
END_TEST

/* With g = 1 and q^2 = 3, the depths 1 and 2 have the same flux. Only a jump that deepens along
 * the flow may stand. */
START_TEST(roe_holds_a_standing_shock_but_not_its_reverse) {
  const double shallow[LG_MAX_COMPONENTS] = {1, sqrt(3)}, deep[LG_MAX_COMPONENTS] = {2, sqrt(3)};
  double found[2] = {0};
  sample_law sample;
  open_law(&sample, pairing(SHALLOW_WATER, LG_ROE), 2, 0);
  numerical_flux(&sample, 0.5, shallow, deep, found);
  ASSERT_NEAR(found[0], sqrt(3), 1e-14);
  ASSERT_NEAR(found[1], 3.5, 1e-14);
  numerical_flux(&sample, 0.5, deep, shallow, found);
  ck_assert_double_gt(found[0], sqrt(3) + 0.05);
  close_law(&sample);
}
END_TEST

void faces_tests(TCase *tests) {
  add_for_every_flux(tests, numerical_fluxes_are_consistent);
  for (law_name name = 0; name < SCALAR_LAWS; name++)
    tcase_add_loop_test(tests, scalar_fluxes_match_their_definitions,
                        pairing(name, LG_ENGQUIST_OSHER), pairing(name, LG_GODUNOV) + 1);
  tcase_add_test(tests, roe_holds_a_standing_shock_but_not_its_reverse);
}
