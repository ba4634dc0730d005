/* graph/search/columns.h: computes the columns that a query wants of the paths that a lane has found. */
#pragma once

#include "graph/search/lane.h"

/* A PathColumn, compiled for a lane's parameters. */
typedef struct {
    Formula *by_vertex_table, *by_move;
} ColumnFormulas;

/* The columns of a lane's found paths. */
typedef struct {
    Rows rows;
    /* By column, for an aggregate: the path that each of its edges belongs to, and then its inputs at that edge. */
    Rows *aggregate_inputs;
} PathRows;

/* Sets what the search must keep for the columns that are requested. */
void search_note_needs(Search *search);

MUST_CHECK Status columns_compile(const Search *search, const FormulaScope *scope, ColumnFormulas **out);
/* Computes all but the aggregates, in `arena`. */
MUST_CHECK Status columns_compute(Lane *lane, const ColumnFormulas *formulas, Arena *arena, PathRows *out);
/* Computes those, in the workers' arenas. No tasks may be running. */
MUST_CHECK Status columns_aggregate(Worker *worker, const Search *search, PathRows *paths);
