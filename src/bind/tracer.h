/* Tracing: a script's function is called with symbols, userdata that record what is done to them.
 *
 * symbols.c has the operations, watch.c catches what Lua does to a value without asking it, and
 * trace.c makes the runs. Whatever cannot be recorded spoils the trace, and the function is then
 * called with plain numbers. */
#ifndef LUGAL_BIND_TRACER_H
#define LUGAL_BIND_TRACER_H

#include "bind/bind.h"

/* On one run. A search down a table may have many, an iteration few. */
enum { LG_MAX_BRANCHES = 1024, LG_MAX_ITERATION = 64 };

typedef struct lg_tracer {
  lg_function *function;
  lg_graph *graph;
  lg_path *path; /* if set, there is one run, and branches go as the values say */
  lua_Integer serial;
  struct lg_tracer *outer;

  int depth, forced;         /* branches met on this run; how many of the outcomes are prescribed */
  int paths, deepest, novel; /* `novel` counts the conditions that were new when they were met */
  int deeper, height; /* the tests of this run that were deeper than all before, and the last one */
  bool spoilt;        /* set even if the script catches the error */
  bool exhausted;     /* it passed a limit, so further runs are of no use */

  int stores;    /* in the journal, to be undone */
  int disguised; /* 1 + the register whose symbol was replaced for one instruction, or 0 */
  int disguised_node;
  bool is_watched; /* the hook has run */

  int conditions[LG_MAX_BRANCHES]; /* these two are not cleared */
  bool outcomes[LG_MAX_BRANCHES];
} lg_tracer;

/* The innermost trace that is under way on this thread, or NULL. */
extern _Thread_local lg_tracer *lg_tracing;

/* Spoils the trace, and raises an error. */
int lg_give_up(lua_State *L, const char *why);

bool lg_is_symbol(lua_State *L, int index);

/* The node of a symbol or a number. Gives up on anything else. */
int lg_node_of(lua_State *L, int index);
int lg_push_symbol(lua_State *L, int node);

/* Which way this run takes at a condition. */
bool lg_decide(lua_State *L, int condition);

/* What a C function may be given in a trace. Any other gets no symbol. */
typedef enum {
  LG_UNKNOWN_CALL,
  LG_TAKES_SYMBOLS,
  LG_SELECTS,   /* the first argument is a count */
  LG_ASKS_TYPE, /* it gets a number in place of the symbol */
  LG_APPENDS,
  LG_SETS_RAW,
} lg_call_kind;

void lg_declare_call(lua_State *L, lua_CFunction function, lg_call_kind kind);
lg_call_kind lg_call_kind_of(lua_State *L, lua_CFunction function);

/* Calls the function on the stack as lua_pcall does, under watch. */
int lg_watched_call(lua_State *L, int arguments);

/* Undoes the stores of symbols since the journal held this many. */
void lg_undo_stores(lua_State *L, int count);

void lg_bind_symbols(lua_State *L);
void lg_bind_watch(lua_State *L);

#endif
