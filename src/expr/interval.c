#include "expr/interval.h"

#include "base/numeric.h"

static const lg_interval whole = {-INFINITY, INFINITY}, undefined = {NAN, NAN};

static lg_interval between(double a, double b) { return (lg_interval){fmin(a, b), fmax(a, b)}; }

static lg_interval hull(lg_interval a, lg_interval b) {
  return (lg_interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static lg_interval negated(lg_interval a) { return (lg_interval){-a.high, -a.low}; }

static lg_interval sum(lg_interval a, lg_interval b) {
  const lg_interval result = {a.low + b.low, a.high + b.high};
  return isnan(result.low) || isnan(result.high) ? whole : result;
}

static double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

static lg_interval product(lg_interval a, lg_interval b) {
  return hull(between(times(a.low, b.low), times(a.low, b.high)),
              between(times(a.high, b.low), times(a.high, b.high)));
}

static lg_interval size_of(lg_interval a) {
  return (lg_interval){lg_max(0, lg_max(a.low, -a.high)), lg_max(-a.low, a.high)};
}

static lg_interval inverse(lg_interval a) {
  if (a.low < 0 && a.high > 0) return whole;
  return (lg_interval){a.high == 0 ? -INFINITY : 1 / a.high, a.low == 0 ? INFINITY : 1 / a.low};
}

/* For a function that is monotone where it is defined, from `least` to `most`. */
static lg_interval monotone(lg_op op, lg_interval a, double least, double most) {
  if (a.high < least || a.low > most) return undefined;
  return between(lg_op_apply(op, lg_max(a.low, least), 0, 0),
                 lg_op_apply(op, lg_min(a.high, most), 0, 0));
}

/* Whether the interval holds a place + k period. */
static bool meets(lg_interval a, double place, double period) {
  return !(ceil((a.low - place) / period) > floor((a.high - place) / period));
}

static lg_interval wave(lg_op op, lg_interval a) {
  const double crest = op == LG_SIN ? LG_PI / 2 : 0;
  const lg_interval ends = monotone(op, a, -INFINITY, INFINITY);
  return (lg_interval){meets(a, crest + LG_PI, 2 * LG_PI) ? -1 : ends.low,
                       meets(a, crest, 2 * LG_PI) ? 1 : ends.high};
}

static lg_interval power(lg_interval a, lg_interval b) {
  const bool is_whole = b.low == b.high && b.low == floor(b.low);
  if (is_whole && fmod(b.low, 2) == 0) a = size_of(a);
  if (is_whole && b.low < 0 && a.low <= 0 && a.high >= 0) return whole;
  if (!is_whole && a.high < 0) return undefined;
  if (!is_whole) a.low = lg_max(a.low, 0);
  return hull(between(pow(a.low, b.low), pow(a.low, b.high)),
              between(pow(a.high, b.low), pow(a.high, b.high)));
}

static lg_interval angle(lg_interval y, lg_interval x, bool *is_smooth) {
  if (x.low <= 0 && y.low <= 0 && y.high >= 0) {
    *is_smooth = false;
    return (lg_interval){-LG_PI, LG_PI};
  }
  return hull(between(atan2(y.low, x.low), atan2(y.low, x.high)),
              between(atan2(y.high, x.low), atan2(y.high, x.high)));
}

static lg_interval modulo(lg_interval a, lg_interval b, bool *is_smooth) {
  const lg_interval ratio = product(a, inverse(b));
  if (floor(ratio.low) == floor(ratio.high))
    return sum(a, product(b, between(-floor(ratio.low), -floor(ratio.low))));
  *is_smooth = false;
  return hull(b, between(0, 0));
}

/* The profile is monotone between its knots. Within a piece, its slope is at most a parabola. */
static lg_interval profile_range(const lg_node *node, lg_interval a, bool *is_smooth) {
  const lg_profile *profile = node->profile;
  const int order = (int)node->value;
  const int first = lg_profile_piece(profile, a.low), last = lg_profile_piece(profile, a.high);
  *is_smooth = *is_smooth && first == last;
  if (order > 0 && first != last) return whole;
  lg_interval range =
      between(lg_profile_at(profile, order, a.low), lg_profile_at(profile, order, a.high));
  for (int knot = first; knot < last; knot++) {
    const double x = profile->knots[knot];
    range = hull(range, between(lg_profile_at(profile, 0, nextafter(x, -INFINITY)),
                                lg_profile_at(profile, 0, x)));
  }
  if (order != 1 || profile->degree == 1) return range;
  const double vertex = a.low - lg_profile_at(profile, 2, a.low) / lg_profile_at(profile, 3, a.low);
  if (!(vertex > a.low && vertex < a.high)) return range;
  return hull(range, between(lg_profile_at(profile, 1, vertex), range.low));
}

static lg_interval truth(bool always, bool never) { return (lg_interval){always, !never}; }

static lg_interval elementary(lg_op op, lg_interval a, bool *is_smooth) {
  switch (op) {
  case LG_ABS: return size_of(a);
  case LG_COSH: return monotone(op, size_of(a), 0, INFINITY);
  case LG_SQRT:
  case LG_LOG: return monotone(op, a, 0, INFINITY);
  case LG_LOG1P: return monotone(op, a, -1, INFINITY);
  case LG_ASIN:
  case LG_ACOS: return monotone(op, a, -1, 1);
  case LG_SIN:
  case LG_COS: return wave(op, a);
  case LG_TAN:
    if (!meets(a, LG_PI / 2, LG_PI)) break;
    *is_smooth = false;
    return whole;
  case LG_FLOOR: *is_smooth = *is_smooth && floor(a.low) == floor(a.high); break;
  default: break;
  }
  return monotone(op, a, -INFINITY, INFINITY);
}

static lg_interval binary(const lg_node *node, lg_interval a, lg_interval b, bool *is_smooth) {
  switch (node->op) {
  case LG_ADD: return sum(a, b);
  case LG_SUB: return sum(a, negated(b));
  case LG_DIV: *is_smooth = *is_smooth && (b.low > 0 || b.high < 0); return product(a, inverse(b));
  case LG_POW: return power(a, b);
  case LG_ATAN2: return angle(a, b, is_smooth);
  case LG_MOD: return modulo(a, b, is_smooth);
  default:
    return node->operand[0] == node->operand[1] ? product(size_of(a), size_of(a)) : product(a, b);
  }
}

static lg_interval comparison(lg_op op, lg_interval a, lg_interval b) {
  if (isnan(a.low) || isnan(b.low)) return truth(false, true);
  if (op == LG_LESS) return truth(a.high < b.low, a.low >= b.high);
  if (op == LG_AT_MOST) return truth(a.high <= b.low, a.low > b.high);
  const bool is_tied = a.low == b.high && a.high == b.low;
  return truth(is_tied, a.low > b.high || a.high < b.low);
}

static lg_interval enclose(lg_enclosure *self, const lg_node *node) {
  const lg_interval a = self->bounds[node->operand[0]], b = self->bounds[node->operand[1]];
  if (node->op == LG_SELECT) {
    const lg_interval c = self->bounds[node->operand[2]];
    self->is_smooth = self->is_smooth && a.low == a.high;
    return a.low != 0 ? b : a.high == 0 ? c : hull(b, c);
  }
  if (node->op >= LG_LESS && node->op <= LG_EQUAL) return comparison(node->op, a, b);
  if (isnan(a.low) || isnan(b.low)) return undefined;
  if (node->op == LG_PROFILE) return profile_range(node, a, &self->is_smooth);
  if (node->op == LG_COPY) return a;
  if (node->op == LG_NEG) return negated(a);
  if (node->op >= LG_ABS) return elementary(node->op, a, &self->is_smooth);
  return binary(node, a, b, &self->is_smooth);
}

/* What does not depend on x is worked out once. */
static void list_nodes(lg_enclosure *self, bool *needed, bool *listed) {
  const lg_graph *graph = self->graph;
  for (int part = 0, count = 0; part < 2; self->counts[part++] = count) {
    lg_graph_mark(graph, self->roots + part, 1, needed);
    for (int n = 0; n < graph->count; n++) {
      const lg_node *node = &graph->nodes[n];
      if (listed[n] || (!needed[n] && n > 0)) continue;
      listed[n] = true;
      if (node->traits & LG_USES_X) {
        self->order[count++] = n;
      } else if (node->op <= LG_INPUT) {
        const double value =
            node->op == LG_CONSTANT ? node->value : self->variables[(int)node->value - 1];
        self->bounds[n] = (lg_interval){value, value};
      } else {
        self->bounds[n] = enclose(self, node);
      }
    }
  }
}

lg_status lg_enclosure_init(lg_enclosure *self, lg_graph *graph, int node,
                            const double *variables) {
  *self = (lg_enclosure){.graph = graph, .variables = variables, .roots = {node}};
  LG_TRY(lg_graph_derive(graph, self->roots, 1, lg_graph_input(graph, 0), self->roots + 1, 1));
  bool *needed = LG_TAKE(&self->arena, 2 * graph->count, bool);
  self->order = lg_arena_take_raw(&self->arena, graph->count, sizeof(int));
  self->bounds = lg_arena_take_raw(&self->arena, graph->count, sizeof(lg_interval));
  LG_TRY(lg_arena_status(&self->arena));
  list_nodes(self, needed, needed + graph->count);
  return LG_OK;
}

void lg_enclosure_free(lg_enclosure *self) { lg_arena_free(&self->arena); }

lg_interval lg_enclosed_range(lg_enclosure *self, double a, double b) {
  self->is_smooth = true;
  for (int i = 0; i < self->counts[0]; i++) {
    const lg_node *node = &self->graph->nodes[self->order[i]];
    self->bounds[self->order[i]] = node->op == LG_INPUT ? (lg_interval){a, b} : enclose(self, node);
  }
  return self->bounds[self->roots[0]];
}

double lg_enclosed_at(lg_enclosure *self, double x) {
  lg_interval *bounds = self->bounds;
  for (int i = 0; i < self->counts[0]; i++) {
    const lg_node *node = &self->graph->nodes[self->order[i]];
    double value = x;
    if (node->op == LG_PROFILE)
      value = lg_profile_at(node->profile, (int)node->value, bounds[node->operand[0]].low);
    else if (node->op != LG_INPUT)
      value = lg_op_apply(node->op, bounds[node->operand[0]].low, bounds[node->operand[1]].low,
                          bounds[node->operand[2]].low);
    bounds[self->order[i]] = (lg_interval){value, value};
  }
  return bounds[self->roots[0]].low;
}

lg_interval lg_enclosed_slope(lg_enclosure *self) {
  if (!self->is_smooth) return whole;
  for (int i = self->counts[0]; i < self->counts[1]; i++)
    self->bounds[self->order[i]] = enclose(self, &self->graph->nodes[self->order[i]]);
  return isnan(self->bounds[self->roots[1]].low) ? whole : self->bounds[self->roots[1]];
}

lg_interval lg_enclosed_by_slope(lg_enclosure *self, double a, double b, lg_interval range,
                                 lg_interval slope) {
  const double middle = lg_enclosed_at(self, (a + b) / 2);
  const double reach = size_of(slope).high * (b - a) / 2;
  if (!isfinite(middle + reach)) return range;
  return (lg_interval){lg_max(range.low, middle - reach), lg_min(range.high, middle + reach)};
}
