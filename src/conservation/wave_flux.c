/* Fluxes that split the jumps among the waves r_k, l_k of F_u at the mean state:
 *
 *   F* = F(ul) + Σ_k r_k (share_k l_k.[F] + diffusion_k l_k.[u]).
 *
 * Roe's flux gives a wave that moves left the share 1, and one that moves right the share 0. Where
 * the speeds converge, the jump's own speed l.[F] / l.[u] decides, so a standing shock is held
 * exactly. Where they fan out through zero, the wave gets HLL's weights: the entropy fix. */
#include "conservation/flux_kinds.h"

#include "base/numeric.h"

typedef struct {
  lg_eigen waves;
  double of_flux[LG_MAX_WAVES], of_state[LG_MAX_WAVES]; /* l_k.[F] and l_k.[u] */
  double share[LG_MAX_WAVES], diffusion[LG_MAX_WAVES];
} splitting;

static lg_status split(const lg_faces *faces, int face, const double *source, splitting *s) {
  const lg_jet left = lg_faces_jet(faces, LG_LEFT, face),
               right = lg_faces_jet(faces, LG_RIGHT, face);
  LG_TRY(lg_jet_waves(lg_faces_jet(faces, LG_MEAN, face), true, &s->waves));
  for (int k = 0; k < faces->components; k++) {
    s->of_flux[k] = s->of_state[k] = s->share[k] = s->diffusion[k] = 0;
    for (int c = 0; s->waves.complete && c < faces->components; c++) {
      const double change = lg_jet_flux(right, c) - lg_jet_flux(left, c) - (source ? source[c] : 0);
      s->of_flux[k] += s->waves.left[k][c] * change;
      s->of_state[k] += s->waves.left[k][c] * (lg_jet_state(right, c) - lg_jet_state(left, c));
    }
  }
  return LG_OK;
}

/* The one-row record of share l_k.[F] + diffusion l_k.[u], with l_k held fixed. */
static void wave_strength(const lg_faces *faces, int face, const splitting *s, int k, double share,
                          double diffusion, double *row) {
  const int m = faces->components;
  const double *left = s->waves.left[k];
  row[0] = share * s->of_flux[k] + diffusion * s->of_state[k];
  for (int i = 1; i < faces->width; i++) row[i] = 0;
  for (int side = 0; faces->with_jacobian && side < 2; side++) {
    const lg_jet jet = lg_faces_jet(faces, side, face);
    for (int v = 0; v < faces->flux->variables; v++) {
      double slope = v < m ? diffusion * left[v] : 0;
      for (int c = 0; c < m; c++) slope += share * left[c] * lg_jet_slope(jet, c, v);
      row[lg_record_column(faces, side, v)] += (2 * side - 1) * slope;
    }
  }
}

static void add_wave(const lg_faces *faces, const double *vector, const double *row,
                     double *record) {
  const int used = faces->with_jacobian ? faces->width : 1;
  for (int c = 0; c < faces->components; c++)
    for (int i = 0; i < used; i++) record[c * faces->width + i] += vector[c] * row[i];
}

/* What wave k gains as the eigenvectors turn with the mean state. */
static void add_turning(const lg_faces *faces, int face, const splitting *s, int k, double *row) {
  const int m = faces->components;
  double pull[LG_MAX_WAVES] = {0};
  for (int j = 0; j < m; j++) {
    const double gap = s->waves.values[k] - s->waves.values[j];
    const double difference = (s->share[k] - s->share[j]) * s->of_flux[j] +
                              (s->diffusion[k] - s->diffusion[j]) * s->of_state[j];
    for (int c = 0; gap != 0 && c < m; c++) pull[c] += difference / gap * s->waves.right[j][c];
  }
  for (int v = 0; v < faces->flux->variables; v++) {
    const double slope =
        lg_jet_curvature(lg_faces_jet(faces, LG_MEAN, face), s->waves.left[k], pull, v);
    for (int side = 0; side < 2; side++) row[lg_record_column(faces, side, v)] += slope / 2;
  }
}

/* What a fan gains as its two speeds a < 0 < b change. */
static lg_status add_fan_slopes(const lg_faces *faces, int face, const splitting *s, int k,
                                const double speeds[2], double *row) {
  const double span = speeds[1] - speeds[0];
  for (int side = 0; side < 2; side++) {
    const lg_jet jet = lg_faces_jet(faces, side, face);
    const double other = speeds[1 - side];
    const double effect =
        (2 * side - 1) * other * (s->of_flux[k] - other * s->of_state[k]) / (span * span);
    lg_eigen waves;
    LG_TRY(lg_jet_waves(jet, true, &waves));
    for (int v = 0; waves.complete && v < faces->flux->variables; v++)
      row[lg_record_column(faces, side, v)] +=
          effect * lg_jet_curvature(jet, waves.left[k], waves.right[k], v);
  }
  return LG_OK;
}

static void choose_weights(const lg_faces *faces, const lg_eigen sides[2], splitting *s) {
  const int m = faces->components;
  const double still = 1e-9 * lg_max(fabs(s->waves.values[0]), fabs(s->waves.values[m - 1]));
  for (int k = 0; k < m; k++) {
    const double a = sides[LG_LEFT].values[k], b = sides[LG_RIGHT].values[k];
    const bool large_scalar_jump = m == 1 && fabs(s->of_state[k]) > 1e-4 * faces->range &&
                                   fabs(s->of_state[k]) > 1e-6 * faces->flux->typical[0];
    if (a < 0 && b > 0 && b - a > still) {
      s->share[k] = -a / (b - a);
      s->diffusion[k] = a * b / (b - a);
    } else if ((a > 0 && b < 0 && a - b > still) || large_scalar_jump) {
      s->share[k] = (s->of_flux[k] < 0) != (s->of_state[k] < 0);
    } else {
      s->share[k] = a + b < 0;
    }
  }
}

/* In time, the waves at the mean state fail twice. Where the speeds differ much, the states between
 * the waves may be undefined. And at a wall, whose speeds are mirrored, they let some flow through.
 */
static bool needs_hll(int m, const lg_eigen sides[2]) {
  const double *a = sides[LG_LEFT].values, *b = sides[LG_RIGHT].values;
  const double spread = lg_min(a[m - 1] - a[0], b[m - 1] - b[0]);
  bool is_wall = true, is_strong = false;
  for (int k = 0; k < m; k++) {
    is_wall = is_wall && fabs(a[k] + b[m - 1 - k]) <= 1e-12 * spread;
    is_strong = is_strong || b[k] - a[k] > spread / 4;
  }
  return m > 1 && (is_wall || is_strong);
}

lg_status lg_roe_flux(const lg_faces *faces, int face, lg_face_source *source, double *record) {
  const int m = faces->components;
  lg_eigen sides[2];
  splitting s;
  for (int side = 0; side < 2; side++)
    LG_TRY(lg_jet_waves(lg_faces_jet(faces, side, face), false, &sides[side]));
  double inner[2] = {0, 0};
  if (m == 1) LG_TRY(lg_inner_speeds(faces, face, inner));
  if (faces->is_unsteady && !source && (needs_hll(m, sides) || inner[0] < inner[1]))
    return lg_two_speed_flux(faces, LG_HLL, face, record);
  LG_TRY(split(faces, face, source ? source->strength : NULL, &s));
  choose_weights(faces, sides, &s);
  bool one_way = true;
  for (int k = 0; k < m; k++) one_way = one_way && s.share[k] == s.share[0] && s.diffusion[k] == 0;
  if (one_way) {
    lg_record_add_flux(faces, s.share[0] == 0 ? LG_LEFT : LG_RIGHT, face, 1, record);
    for (int c = 0; source && c < m; c++) {
      record[c * faces->width] -= s.share[0] * source->strength[c];
      source->effect[c][c] -= s.share[0];
    }
    return LG_OK;
  }
  if (!s.waves.complete) return lg_two_speed_flux(faces, LG_HLL, face, record);
  lg_record_add_flux(faces, LG_LEFT, face, 1, record);
  for (int k = 0; k < m; k++) {
    double row[1 + LG_LAW_VARIABLES];
    const double speeds[2] = {sides[LG_LEFT].values[k], sides[LG_RIGHT].values[k]};
    wave_strength(faces, face, &s, k, s.share[k], s.diffusion[k], row);
    if (faces->with_jacobian) add_turning(faces, face, &s, k, row);
    if (faces->with_jacobian && s.diffusion[k] != 0)
      LG_TRY(add_fan_slopes(faces, face, &s, k, speeds, row));
    add_wave(faces, s.waves.right[k], row, record);
    for (int i = 0; source && i < m * m; i++)
      source->effect[i / m][i % m] -= s.share[k] * s.waves.right[k][i / m] * s.waves.left[k][i % m];
  }
  return LG_OK;
}

/* Slower waves go left and faster ones right. The shock's own wave runs into it from both sides, so
 * neither cell feels it; its strength l.[F] is zero when the shock stands still. The eigenvectors
 * count as fixed in the derivatives, which is exact where [F] = 0. */
lg_status lg_shock_fluxes(const lg_faces *faces, int wave, double *const records[2], double *speed,
                          double *speed_magnitude) {
  splitting s;
  LG_TRY(split(faces, 0, NULL, &s));
  const double jump = s.of_state[wave];
  if (jump == 0)
    return LG_FAIL(LG_BAD_STATE, "the shock at x = %.10g has vanished", faces->inputs[0][0]);
  for (int side = 0; side < 2; side++) lg_record_add_flux(faces, side, 0, 1, records[side]);
  for (int k = 0; k < faces->components; k++) {
    double row[1 + LG_LAW_VARIABLES];
    if (k == wave) continue;
    wave_strength(faces, 0, &s, k, k < wave ? 1 : -1, 0, row);
    add_wave(faces, s.waves.right[k], row, records[k < wave ? LG_LEFT : LG_RIGHT]);
  }
  wave_strength(faces, 0, &s, wave, 1 / jump, -s.of_flux[wave] / jump / jump, speed);
  speed[0] = s.of_flux[wave] / jump;
  *speed_magnitude = 0;
  for (int c = 0; c < faces->components; c++)
    *speed_magnitude +=
        fabs(s.waves.left[wave][c] * lg_jet_flux(lg_faces_jet(faces, LG_LEFT, 0), c) / jump);
  return LG_OK;
}
