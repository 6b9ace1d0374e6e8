/* Format 2.2 gives each element its physical tag. Format 4.1 lists nodes and elements in blocks by
 * entity, and $Entities gives each entity its physical tags. */
#include "io/gmsh.h"

#include "base/numeric.h"
#include "io/scanner.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { SEGMENT = 1, TRIANGLE = 2, QUADRILATERAL = 3, POINT = 15 };

typedef struct {
  long tag;
  int index;
} node_tag;

typedef struct {
  int dimension, tag, group_count, *groups;
} entity;

typedef struct {
  lg_scanner scan;
  lg_mesh_data *data;
  bool version_4, binary, parametric;
  int size_bytes; /* of a count or a tag */
  node_tag *tags;
  double *heights; /* z of each point */
  entity *entities;
  int entity_count, capacity[2]; /* of segments and triangles */
} reader;

static bool is_fine(reader *self) {
  if (self->scan.status == LG_OK) self->scan.status = lg_arena_status(&self->data->arena);
  return self->scan.status == LG_OK;
}

static int integer(reader *self) { return (int)lg_scan_integer(&self->scan, 4); }
static long tag(reader *self) {
  return lg_scan_integer(&self->scan, self->binary ? self->size_bytes : 8);
}
static int count(reader *self, int bytes) {
  return lg_scan_count(&self->scan, self->size_bytes, bytes);
}
static int group_of(int physical) { return physical < -INT_MAX ? INT_MAX : abs(physical); }

/* What follows the rest of this line is binary, if the file is. */
static void begin_data(reader *self) {
  size_t unused = 0;
  if (self->binary) lg_scan_line(&self->scan, &unused);
  self->scan.binary = self->binary;
}

static void read_format(reader *self) {
  char version[16];
  lg_scan_word(&self->scan, version, sizeof version);
  self->version_4 = strcmp(version, "4.1") == 0;
  if (!self->version_4 && strcmp(version, "2.2") != 0)
    lg_scan_fail(&self->scan, "the format is '%s'; save the mesh as 2.2 or 4.1", version);
  self->binary = integer(self) != 0;
  const int size = integer(self);
  self->size_bytes = self->version_4 && size != 4 ? 8 : 4;
  begin_data(self);
  const int one = self->binary ? integer(self) : 1;
  self->scan.swapped = one == 1 << 24;
  if (one != 1 && !self->scan.swapped) lg_scan_fail(&self->scan, "the binary header is damaged");
}

static void read_names(reader *self) {
  lg_mesh_data *data = self->data;
  data->name_count = count(self, 6);
  data->names = LG_TAKE(&data->arena, data->name_count, lg_group_name);
  for (int i = 0; is_fine(self) && i < data->name_count; i++) {
    lg_group_name *name = &data->names[i];
    size_t length = 0;
    name->dimension = integer(self);
    name->group = group_of(integer(self));
    const char *line = lg_scan_line(&self->scan, &length), *open = memchr(line, '"', length);
    const char *close = line + length;
    while (close > line && *--close != '"') continue;
    if (self->scan.at == self->scan.end) lg_scan_fail(&self->scan, "the file is truncated");
    if (!open || close == open || close - open > (long)sizeof name->text)
      lg_scan_fail(&self->scan, "expected a name of up to 255 bytes in quotes");
    else
      memcpy(name->text, open + 1, close - open - 1);
  }
}

static int compare_entities(const void *a, const void *b) {
  const entity *p = a, *q = b;
  return p->dimension != q->dimension ? (p->dimension > q->dimension ? 1 : -1)
                                      : (p->tag > q->tag) - (p->tag < q->tag);
}

static void read_entities(reader *self) {
  int counts[4], total = 0;
  begin_data(self);
  for (int d = 0; d < 4; d++) total += counts[d] = count(self, 10);
  self->entities = LG_TAKE(&self->data->arena, total, entity);
  self->entity_count = 0;
  for (int d = 0; d < 4; d++)
    for (int i = 0; i < counts[d] && is_fine(self); i++) {
      entity *e = &self->entities[self->entity_count++];
      *e = (entity){.dimension = d, .tag = integer(self)};
      for (int k = 0; k < (d == 0 ? 3 : 6); k++) lg_scan_real(&self->scan);
      e->group_count = count(self, 2);
      e->groups = LG_TAKE(&self->data->arena, e->group_count, int);
      for (int k = 0; k < e->group_count && is_fine(self); k++)
        e->groups[k] = group_of(integer(self));
      for (int bounding = d > 0 ? count(self, 2) : 0; bounding > 0; bounding--) integer(self);
    }
  if (is_fine(self)) qsort(self->entities, total, sizeof(entity), compare_entities);
}

static void read_point(reader *self, int index, int extra_numbers) {
  lg_point *point = &self->data->points[index];
  point->x = lg_scan_real(&self->scan);
  point->y = lg_scan_real(&self->scan);
  self->heights[index] = lg_scan_real(&self->scan);
  self->tags[index].index = index;
  for (int i = 0; i < extra_numbers; i++) lg_scan_real(&self->scan);
}

/* Format 2.2 gives a node's entity, and its place on a curve or a surface. */
static void skip_parameters(reader *self) {
  const int dimension = integer(self);
  integer(self);
  for (int i = 0; dimension <= 2 && i < dimension; i++) lg_scan_real(&self->scan);
}

static int compare_tags(const void *a, const void *b) {
  const node_tag *p = a, *q = b;
  return (p->tag > q->tag) - (p->tag < q->tag);
}

/* Reads the head of $Nodes or $Elements. Returns the number of items. */
static int read_totals(reader *self, int *blocks) {
  if (self->version_4) begin_data(self);
  *blocks = self->version_4 ? count(self, 8) : 0;
  const int total = count(self, 4);
  for (int i = 0; self->version_4 && i < 2; i++) tag(self);
  if (!self->version_4) begin_data(self);
  return total;
}

static int read_node_block(reader *self, int first) {
  const int dimension = integer(self);
  integer(self);
  const int parametric = integer(self), size = count(self, 8);
  if (size > self->data->point_count - first || dimension < 0 || dimension > 3)
    lg_scan_fail(&self->scan, "a block has more nodes than the section, or no valid dimension");
  for (int i = 0; i < size && is_fine(self); i++) self->tags[first + i].tag = tag(self);
  for (int i = 0; i < size && is_fine(self); i++)
    read_point(self, first + i, parametric ? dimension : 0);
  return is_fine(self) ? size : 0;
}

static void read_nodes(reader *self) {
  lg_mesh_data *data = self->data;
  int blocks = 0, done = 0;
  if (data->points) lg_scan_fail(&self->scan, "the file has two sections of nodes");
  data->point_count = read_totals(self, &blocks);
  data->points = LG_TAKE(&data->arena, data->point_count, lg_point);
  self->tags = LG_TAKE(&data->arena, data->point_count, node_tag);
  self->heights = LG_TAKE(&data->arena, data->point_count, double);
  for (; !self->version_4 && done < data->point_count && is_fine(self); done++) {
    self->tags[done].tag = tag(self);
    read_point(self, done, 0);
    if (self->parametric) skip_parameters(self);
  }
  for (; blocks > 0 && is_fine(self); blocks--) done += read_node_block(self, done);
  if (done != data->point_count)
    lg_scan_fail(&self->scan, "there are %d nodes, not %d", done, data->point_count);
  if (is_fine(self)) qsort(self->tags, done, sizeof(node_tag), compare_tags);
  for (int i = 1; i < done && is_fine(self); i++)
    if (self->tags[i].tag == self->tags[i - 1].tag)
      lg_scan_fail(&self->scan, "two nodes have the tag %ld", self->tags[i].tag);
}

static void append(reader *self, bool is_triangle, lg_element element) {
  lg_mesh_data *data = self->data;
  lg_element **list = is_triangle ? &data->triangles : &data->segments;
  int *used = is_triangle ? &data->triangle_count : &data->segment_count;
  if (*used == LG_MAX_TRIANGLES)
    lg_scan_fail(&self->scan, "there are more than %d elements, the limit", LG_MAX_TRIANGLES);
  if (*used == self->capacity[is_triangle]) {
    self->capacity[is_triangle] = 2 * *used + 256;
    lg_element *grown = LG_TAKE(&data->arena, self->capacity[is_triangle], lg_element);
    if (grown && *used) memcpy(grown, *list, *used * sizeof element);
    *list = grown;
  }
  if (is_fine(self) && *list) (*list)[(*used)++] = element;
}

static void read_element(reader *self, int type, const int *groups, int group_count) {
  if (type != SEGMENT && type != TRIANGLE && type != POINT)
    lg_scan_fail(
        &self->scan, "the mesh has %s (element type %d); only first-order triangles can be used",
        type == QUADRILATERAL ? "quadrilaterals" : "curved, solid or unknown elements", type);
  lg_element element = {0};
  for (int i = 0; i < (type == POINT ? 1 : type + 1) && is_fine(self); i++) {
    const node_tag key = {.tag = tag(self)};
    const node_tag *found =
        self->tags ? bsearch(&key, self->tags, self->data->point_count, sizeof key, compare_tags)
                   : NULL;
    if (!found)
      lg_scan_fail(&self->scan, "an element has the node %ld, which is not defined", key.tag);
    element.points[i] = found ? found->index : 0;
  }
  for (int k = 0; type != POINT && k < lg_imax(1, group_count) && is_fine(self); k++) {
    element.group = group_count ? groups[k] : LG_NO_GROUP;
    append(self, type == TRIANGLE, element);
  }
}

/* One element of a text file, or one run of a binary one. Returns how many. */
static int read_elements_2(reader *self) {
  if (!self->binary) tag(self);
  const int type = integer(self), size = self->binary ? count(self, 8) : 1, labels = count(self, 2);
  if (size == 0) lg_scan_fail(&self->scan, "a run has no elements");
  for (int i = 0; i < size && is_fine(self); i++) {
    if (self->binary) tag(self);
    const int group = labels > 0 ? group_of(integer(self)) : LG_NO_GROUP;
    for (int k = 1; k < labels; k++) integer(self);
    read_element(self, type, &group, 1);
  }
  return size;
}

static int read_elements_4(reader *self) {
  entity key = {.dimension = integer(self)};
  key.tag = integer(self);
  const int type = integer(self), size = count(self, 4);
  const entity *owner = self->entities ? bsearch(&key, self->entities, self->entity_count,
                                                 sizeof key, compare_entities)
                                       : NULL;
  if (!owner) owner = &key;
  for (int i = 0; i < size && is_fine(self); i++) {
    tag(self);
    read_element(self, type, owner->groups, owner->group_count);
  }
  return size;
}

static void read_elements(reader *self) {
  int blocks = 0;
  long done = 0;
  const int total = read_totals(self, &blocks);
  while ((self->version_4 ? blocks-- > 0 : done < total) && is_fine(self))
    done += self->version_4 ? read_elements_4(self) : read_elements_2(self);
  if (done != total) lg_scan_fail(&self->scan, "there are %ld elements, not %d", done, total);
}

/* Returns false for a section that means nothing here. */
static bool read_section(reader *self, const char *name) {
  static const struct {
    const char *name;
    void (*read)(reader *);
  } sections[] = {{"MeshFormat", read_format},     {"PhysicalNames", read_names},
                  {"Entities", read_entities},     {"Nodes", read_nodes},
                  {"ParametricNodes", read_nodes}, {"Elements", read_elements}};
  self->parametric = strcmp(name, "ParametricNodes") == 0;
  if (strcmp(name, "Entities") == 0 && self->size_bytes > 0 && !self->version_4) return false;
  if (strcmp(name, "NOD") == 0 && self->size_bytes == 0)
    lg_scan_fail(&self->scan, "the format is 1; save the mesh as 2.2 or 4.1");
  if (strcmp(name, "PartitionedEntities") == 0)
    lg_scan_fail(&self->scan, "the mesh is partitioned; save it whole");
  for (size_t i = 0; i < sizeof sections / sizeof *sections; i++)
    if (strcmp(name, sections[i].name) == 0) {
      if (i > 0 && self->size_bytes == 0) lg_scan_fail(&self->scan, "$MeshFormat must come first");
      if (is_fine(self)) sections[i].read(self);
      return true;
    }
  return false;
}

static void find_section_end(reader *self, bool is_next) {
  char word[64];
  lg_scanner *scan = &self->scan;
  do {
    lg_scan_word(scan, word, sizeof word);
    if (strncmp(word, "$End", 4) == 0 && strcmp(word + 4, scan->section) == 0) return;
  } while (!is_next && word[0]);
  if (scan->at == scan->end) lg_scan_fail(scan, "the file is truncated");
  lg_scan_fail(scan, "expected $End%s, found '%s'", scan->section, word);
}

static lg_status check_flat(const reader *self) {
  const lg_mesh_data *data = self->data;
  for (int t = 0; t < data->triangle_count; t++) {
    const int *p = data->triangles[t].points;
    const lg_point a = data->points[p[0]], b = data->points[p[1]];
    const double rise = fabs(self->heights[p[1]] - self->heights[p[0]]) +
                        fabs(self->heights[p[2]] - self->heights[p[0]]);
    if (rise > 1e-8 * hypot(b.x - a.x, b.y - a.y))
      return LG_FAIL(LG_BAD_INPUT, "the mesh is not flat: z varies near (%g, %g)", a.x, a.y);
  }
  return LG_OK;
}

lg_status lg_read_gmsh(const char *bytes, size_t size, lg_mesh_data *data) {
  reader self = {.scan = {.begin = bytes, .at = bytes, .end = bytes + size}, .data = data};
  if (size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0) self.scan.at += 3;
  if (size >= 4 && memchr(bytes, 0, 4) && memchr(bytes, '$', 4))
    return LG_FAIL(LG_BAD_INPUT, "it is in UTF-16; save it as UTF-8");
  while (is_fine(&self)) {
    char word[sizeof self.scan.section];
    self.scan.binary = false;
    lg_scan_word(&self.scan, word, sizeof word);
    if (word[0] != '$' && self.size_bytes == 0)
      return LG_FAIL(LG_BAD_INPUT, "it is not a Gmsh mesh: it does not begin with $MeshFormat");
    if (!word[0]) break;
    if (word[0] != '$') continue; /* Gmsh ignores text between sections */
    memcpy(self.scan.section, word + 1, sizeof word - 1);
    find_section_end(&self, read_section(&self, self.scan.section));
  }
  LG_TRY(self.scan.status);
  if (data->triangle_count == 0)
    return LG_FAIL(
        LG_BAD_INPUT,
        "it has no triangles. Is it truncated, or not meshed in 2D? If there are physical "
        "groups, Gmsh saves the triangles only of surfaces that are in one");
  return check_flat(&self);
}
