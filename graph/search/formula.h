/* graph/search/formula.h: a search's expressions, compiled to be run over RIDs of vertices or edges. */
#pragma once

#include "exec/evaluate/evaluator.h"
#include "graph/path_search.h"

typedef struct {
    const Evaluator *evaluator; /* NULL for an absent expression */
    const Link *before, *after; /* from an edge to the ends that the expression reads; else NULL */
} Formula;

/* What expressions are compiled for. Formulas last as long as worker->arena. */
typedef struct {
    Worker *worker;
    const PathSearch *search;
    const Value *parameters;
} FormulaScope;

/* `move` is NULL for an expression over a vertex. `expression` may be NULL. */
MUST_CHECK Status formula_compile(const FormulaScope *scope, const PathMove *move, const Expression *expression,
                                  bool is_condition, Formula *out);

/* These take at most BATCH_ROWS live vertices or edges, and use worker->scratch. */
MUST_CHECK Status formula_run(const Formula *formula, Worker *worker, const Rid *rids, uint32_t count, Vector *out);
MUST_CHECK Status formula_test(const Formula *formula, Worker *worker, const Rid *rids, uint32_t count, uint8_t *flags);

static inline const Link *move_link_before(const PathSearch *search, const PathMove *move) {
    const EdgeTable *edges = &search->graph.edge_tables[move->edge_table];
    return move->direction == EDGES_FORWARD ? edges->source : edges->destination;
}

static inline const Link *move_link_after(const PathSearch *search, const PathMove *move) {
    const EdgeTable *edges = &search->graph.edge_tables[move->edge_table];
    return move->direction == EDGES_FORWARD ? edges->destination : edges->source;
}
