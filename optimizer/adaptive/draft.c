#include "optimizer/adaptive/draft.h"

#include "optimizer/adaptive/graph/resolve.h"

Status draft_open(const Run *run, Worker *worker, Rewriter **out) {
    Arena *arena = worker->arena;
    Query *query;
    TRY(ALLOCATED(query = arena_copy(arena, run->query, sizeof *query)));
    query->columns.capacity = query->columns.count;
    TRY(ALLOCATED(query->columns.items =
                      arena_copy(arena, query->columns.items, query->columns.count * sizeof(ColumnInfo))));
    TRY(ARENA_NEW(arena, *out));
    **out = (Rewriter){.worker = worker, .arena = arena, .settings = run->settings, .query = query};
    return STATUS_OK;
}

/* The plans read no column from outside, so nothing needs to be carried over to the larger array, or back. */
Status draft_run(Run *run, const Rewriter *draft, DraftBody body, void *argument) {
    const Query *query = run->query;
    ColumnSource *sources = run->column_sources, *more_sources;
    TRY(ARENA_BUFFER(run->arena, more_sources, draft->query->columns.count));
    run->query = draft->query;
    run->column_sources = more_sources;
    Status status = body(run, argument);
    run->query = query;
    run->column_sources = sources;
    return status;
}
