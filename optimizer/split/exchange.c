/* optimizer/split/exchange.c: the cuts, at which rows leave one fragment for another. */
#include "base/values/twins.h"
#include "exec/function.h"
#include "optimizer/split/splitter.h"

/* Marks a reader until the caller gives it rows. Its call's `host` is the fragment. */
static const TableFunction unbound_function = {.name = "fragment"};

Fragment *exchange_find_fragment(const Plan *node) {
    return node->kind == PLAN_FUNCTION && node->call->function == &unbound_function ? node->call->host : NULL;
}

/* The reader starts with all of the plan's columns. Those that nothing reads go when the cutting is done. */
static Status cut(Splitter *splitter, Plan **slot, Placement *placement, Delivery delivery, Fragment **out) {
    assert(placement->recursion_depth == 0);
    Fragment *fragment;
    TRY(ARENA_NEW(splitter->arena, fragment));
    *fragment = (Fragment){.root = *slot, .runs_per_part = placement->is_spread, .delivery = delivery};
    TRY(ALLOCATED(fragment->reader = plan_make(splitter->arena, PLAN_FUNCTION, NULL, 0)));
    TRY(ARENA_NEW(splitter->arena, fragment->reader->call));
    *fragment->reader->call = (TableCall){.function = &unbound_function, .host = fragment};
    TRY(plan_list_outputs(splitter->rewriter, fragment->root, &fragment->reader->columns));
    *slot = fragment->reader;
    *placement = (Placement){.is_spread = delivery == DELIVER_SHUFFLED, .row_count = placement->row_count};
    *out = fragment;
    return STATUS_OK;
}

Status exchange_gather(Splitter *splitter, Plan **slot, Placement *placement) {
    Fragment *fragment;
    return placement->is_spread ? cut(splitter, slot, placement, DELIVER_GATHERED, &fragment) : STATUS_OK;
}

Status exchange_settle(Splitter *splitter, Plan **slot, Placement *placement) {
    Fragment *fragment;
    bool is_needed = !placement->is_spread && placement->is_unsettled;
    return is_needed ? cut(splitter, slot, placement, DELIVER_GATHERED, &fragment) : STATUS_OK;
}

/* Equal values must have equal hashes, and a key is evaluated on both sides of the cut. */
bool exchange_can_shuffle_by(const Expression *key) {
    return !type_has_twins(key->type) && key->type.id != TYPE_NULL && !expression_is_volatile(key) &&
           !expression_can_fail(key) && expression_contains(key, EXPRESSION_COLUMN) &&
           !expression_contains(key, EXPRESSION_SUBQUERY);
}

Status exchange_make_part_number(Splitter *splitter, ExpressionList keys, Expression **out) {
    Worker *worker = splitter->rewriter->worker;
    Expression *operands[2], *arguments[MAX_SHUFFLE_KEYS];
    memcpy(arguments, keys.items, keys.count * sizeof *arguments); /* binding may replace them */
    TRY(function_bind(worker, "hash", arguments, keys.count, NO_POSITION, &operands[0]));
    TRY(ALLOCATED(operands[1] = expression_bigint(splitter->arena, splitter->division->part_count)));
    return function_bind(worker, "%", operands, 2, NO_POSITION, out);
}

Status exchange_shuffle(Splitter *splitter, Plan **slot, Placement *placement, ExpressionList keys) {
    assert(keys.count >= 1 && keys.count <= MAX_SHUFFLE_KEYS);
    Fragment *fragment;
    TRY(cut(splitter, slot, placement, DELIVER_SHUFFLED, &fragment));
    fragment->shuffle_keys = keys;
    PlacementKey key = {.space = SPACE_OF_SHUFFLES, .keeps_nulls_together = true};
    for (uint32_t i = 0; i < keys.count; i++) {
        if (keys.items[i]->kind != EXPRESSION_COLUMN) return STATUS_OK;
        TRY(LIST_APPEND(splitter->arena, key.columns, keys.items[i]->column));
    }
    return LIST_APPEND(splitter->arena, placement->keys, key);
}

/* Replicas are split only to save time, which a further round of tasks would take back. */
Status exchange_by_groups(Splitter *splitter, Plan **slot, Placement *placement, ExpressionList keys) {
    if (!placement->is_spread || placement_keeps_groups(placement, *slot, keys)) return STATUS_OK;
    ExpressionList usable = {0};
    for (uint32_t i = 0; splitter->division->sharded.count > 0 && i < keys.count; i++)
        if (usable.count < MAX_SHUFFLE_KEYS && exchange_can_shuffle_by(keys.items[i]))
            TRY(LIST_APPEND(splitter->arena, usable, keys.items[i]));
    return usable.count > 0 ? exchange_shuffle(splitter, slot, placement, usable)
                            : exchange_gather(splitter, slot, placement);
}

Status splitter_refuse(Splitter *splitter, const char *what, const char *table) {
    Error *error = splitter->rewriter->worker->error;
    error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION, "%s needs all of %s%s%s in one process, and it is sharded",
              what, table != NULL ? "table \"" : "the database", table != NULL ? table : "", table != NULL ? "\"" : "");
    return HINT(error, "Run it on replicas.");
}
