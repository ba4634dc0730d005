/* optimizer/adaptive/lower/neighbour_keys.c: reads a foreign key from the parent whose RID the pipeline carries anyway.
 *
 * A join through an extended index gets each edge's neighbour in sequence, while the edge's own row lies anywhere. For
 * `SELECT dst FROM frontier JOIN edge ON src = id`, the neighbour's key is dst, so the edge table is never read. That
 * is legal because a key that dangles has a ghost to hold it. Off: SET disabled_passes = 'neighbour_keys'. */
#include "optimizer/adaptive/lower/lower.h"

/* The parent's key column, if it can stand for the field. */
static const Column *find_carried_key(const Lowering *lowering, const Field *field) {
    const Link *link = field != NULL && field->slot < MAX_RELATIONS ? lowering->carried_links[field->slot] : NULL;
    if (link == NULL || link->key->column_count > 1 || link->columns[0] != field->column) return NULL;
    const Column *key = link->key->columns[0];
    return type_is_integer(key->type) && !column_may_hold_null(key) ? key : NULL;
}

Status lowering_read_neighbour_keys(const Lowering *lowering, Expression **expression) {
    const Graph *graph = lowering->graph;
    Expression *node = *expression;
    if (!lowering->reads_neighbour_keys) return STATUS_OK;
    TRY(worker_check_stack(graph->run->worker));
    const Field *field = expression_stored_field(node);
    const Column *key = find_carried_key(lowering, field);
    if (key != NULL) {
        Field parent = {.table = link_parent(lowering->carried_links[field->slot]),
                        .column = key,
                        .slot = neighbour_slot(graph->relations[field->slot]),
                        .is_padded = field->is_padded || column_may_hold_null(field->column),
                        .origin = field->origin};
        return ALLOCATED(*expression = expression_field(graph->arena, parent, node->type));
    }
    for (uint32_t i = 0; i < node->argument_count; i++) {
        Expression *argument = node->arguments[i];
        TRY(lowering_read_neighbour_keys(lowering, &argument));
        if (argument == node->arguments[i]) continue;
        if (*expression == node) TRY(ALLOCATED(*expression = expression_copy_node(graph->arena, node)));
        (*expression)->arguments[i] = argument;
    }
    return STATUS_OK;
}
