#include "plane/strips.h"

#include "base/numeric.h"

#include <string.h>

enum { THIN = 3 };         /* long sides over the short one; below this, single blocks cost less */
enum { FEW_TIES = 50 };    /* so few modes only add as many iterations */
enum { WIDEST_BAND = 64 }; /* triangles: a line that winds back on itself is cut there */
enum { LONG_LINE = 16 };   /* points: shorter lines gain nothing from flanks */
enum { MOST_FLANKS = 2 };  /* a line has two sides */

/* The patches that have a point beside their line. They are numbered from 1. */
typedef struct {
  int count, latest;
} flank;

typedef struct {
  const lg_mesh *mesh;
  int (*ties)[2]; /* by point: its neighbours on a line, or -1 */
  int *member;    /* by triangle: its latest place in a patch, or -1 */
  bool *is_passed;
  flank *flanks; /* by point */
  int *line;     /* the points of the current one */
  lg_patches *patches;
} walker;

/* Flat triangles, which are thin but have no short side, break the lines. Where they outweigh the
 * others, by the squares of their aspect ratios, strips cost more and save no iterations. */
static bool is_mostly_flat(const lg_mesh *mesh) {
  double excess = 0;
  for (int t = 0; t < mesh->count; t++) {
    double shortest = INFINITY, longest = 0; /* squared */
    for (int side = 3 * t; side < 3 * t + 3; side++) {
      const double square = lg_side_square(mesh, side);
      shortest = lg_min(shortest, square);
      longest = lg_max(longest, square);
    }
    const double aspect = longest / (2 * lg_mesh_area(mesh, t));
    if (aspect >= THIN) excess += (THIN * THIN * shortest > longest ? 1 : -1) * aspect * aspect;
  }
  return excess > 0;
}

static int tie_short_sides(const walker *self) {
  const lg_mesh *mesh = self->mesh;
  int count = 0;
  for (int side = 0; side < 3 * mesh->count; side++) {
    const double own = lg_side_square(mesh, side), next = lg_side_square(mesh, lg_next_side(side));
    if (THIN * THIN * own > next) continue;
    const int a = mesh->corners[side / 3][side % 3], b = mesh->corners[side / 3][(side + 1) % 3];
    if (self->ties[a][1] >= 0 || self->ties[b][1] >= 0 || self->ties[a][0] == b) continue;
    self->ties[a][self->ties[a][0] >= 0] = b;
    self->ties[b][self->ties[b][0] >= 0] = a;
    count++;
  }
  return count;
}

static void begin_patch(lg_patches *patches) {
  patches->count++;
  patches->first[patches->count] = patches->first[patches->count - 1];
}

static void add_triangle(const walker *self, int t) {
  int *patch = self->patches->first + self->patches->count - 1;
  if (self->member[t] < patch[0]) self->patches->members[self->member[t] = patch[1]++] = t;
}

static void add_fan(const walker *self, int point) {
  const lg_mesh *mesh = self->mesh;
  const int *patch = self->patches->first + self->patches->count - 1;
  for (int i = mesh->fan_first[point]; i < mesh->fan_first[point + 1]; i++) {
    const int place = self->member[mesh->fans[i] / 3];
    if (place < patch[0] || place >= patch[1] - WIDEST_BAND) continue;
    begin_patch(self->patches);
    break;
  }
  for (int i = mesh->fan_first[point]; i < mesh->fan_first[point + 1]; i++)
    add_triangle(self, mesh->fans[i] / 3);
}

static void add_flanks(const walker *self, int point) {
  const lg_mesh *mesh = self->mesh;
  const int *ties = self->ties[point];
  for (int i = mesh->fan_first[point]; i < mesh->fan_first[point + 1]; i++)
    for (int turn = 1; turn <= 2; turn++) {
      const int other = mesh->corners[mesh->fans[i] / 3][(mesh->fans[i] + turn) % 3];
      flank *beside = &self->flanks[other];
      if (self->ties[other][0] < 0 || other == ties[0] || other == ties[1]) continue;
      if (beside->count == MOST_FLANKS || beside->latest == self->patches->count) continue;
      add_fan(self, other);
      *beside = (flank){beside->count + 1, self->patches->count};
    }
}

/* A line that lies all along the flanks of others needs no patch of its own. */
static void walk(const walker *self, int point) {
  int count = 0;
  bool is_covered = true;
  while (point >= 0 && !self->is_passed[point]) {
    const int *ties = self->ties[point];
    is_covered &= self->flanks[point].count > 0;
    self->is_passed[self->line[count++] = point] = true;
    point = ties[self->is_passed[ties[0]]];
  }
  if (is_covered) return;
  begin_patch(self->patches);
  for (int i = 0; i < count; i++) {
    add_fan(self, self->line[i]);
    if (count >= LONG_LINE) add_flanks(self, self->line[i]);
  }
}

lg_status lg_mesh_strips(const lg_mesh *mesh, lg_arena *arena, lg_patches *patches) {
  walker self = {.mesh = mesh, .patches = patches};
  self.ties = lg_arena_take_raw(arena, mesh->point_count, sizeof *self.ties);
  LG_TRY(lg_arena_status(arena));
  memset(self.ties, -1, mesh->point_count * sizeof *self.ties);
  *patches = (lg_patches){0};
  if (tie_short_sides(&self) <= FEW_TIES || is_mostly_flat(mesh)) return LG_OK;
  self.member = LG_TAKE(arena, mesh->count, int);
  self.is_passed = LG_TAKE(arena, mesh->point_count, bool);
  patches->first = LG_TAKE(arena, mesh->count + (2 + MOST_FLANKS) * mesh->point_count + 1, int);
  patches->members =
      lg_arena_take_raw(arena, (size_t)3 * (1 + MOST_FLANKS) * mesh->count, sizeof(int));
  self.flanks = LG_TAKE(arena, mesh->point_count, flank);
  self.line = LG_TAKE(arena, mesh->point_count, int);
  LG_TRY(lg_arena_status(arena));
  memset(self.member, -1, mesh->count * sizeof(int));
  for (int closed = 0; closed < 2; closed++) /* open lines are walked from an end */
    for (int point = 0; point < mesh->point_count; point++)
      if (!self.is_passed[point] && self.ties[point][0] >= 0 && (closed || self.ties[point][1] < 0))
        walk(&self, point);
  for (int t = 0; t < mesh->count; t++) {
    if (self.member[t] >= 0) continue;
    begin_patch(patches);
    add_triangle(&self, t);
  }
  return LG_OK;
}
