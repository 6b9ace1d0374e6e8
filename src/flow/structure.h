/* From a trail to what the discrete equations take: the turns, and a field with a node on each. */
#ifndef LUGAL_FLOW_STRUCTURE_H
#define LUGAL_FLOW_STRUCTURE_H

#include "flow/reduced.h"

typedef struct {
  lg_turn turn;
  double x;
  bool is_root[2]; /* u goes as the square root of the distance on that side */
  bool is_control; /* the wave runs into it from neither side */
} lg_found_turn;

/* Turns, one to a row, in order of x. Their nodes are not yet set. */
static inline lg_rows lg_no_turns(void) {
  return (lg_rows){.width = (sizeof(lg_found_turn) + sizeof(double) - 1) / sizeof(double)};
}
static inline lg_found_turn *lg_found(const lg_rows *turns, int i) {
  return (lg_found_turn *)lg_row(turns, i);
}

lg_status lg_find_turns(const lg_reduced *law, const lg_trail *trail, lg_rows *turns);

/* Makes a field that follows the trail, and sets the turns' nodes. It has the nodes of `like`, but
 * for free ones close to a turn, and more where it needs them. Free it even if this fails. */
lg_status lg_fit_trail(const lg_reduced *law, const lg_trail *trail, const lg_rows *turns,
                       const lg_field *like, lg_field *field);

#endif
