#include "optimizer/adaptive/graph/routes.h"

#include "optimizer/adaptive/graph/classes.h"

const Link *field_link(const Field *field) {
    return field->table != NULL ? table_find_link(field->table, field->column, false) : NULL;
}

const KeyIndex *field_key(const Field *field) {
    const Link *link = field_link(field);
    if (link != NULL || field->table == NULL) return link != NULL ? link->key : NULL;
    return table_find_key(field->table, (Column *[]){(Column *)field->column}, 1);
}

static Field rid_field(const Relation *relation, const Link *link, const Link *carried, bool is_padded,
                       ColumnId origin) {
    if (link != NULL && link == carried) return (Field){.slot = neighbour_slot(relation), .origin = origin};
    return (Field){
        .map = link != NULL ? link->rids : NULL, .slot = relation->index, .is_padded = is_padded, .origin = origin};
}

Field field_as_rid(const Graph *graph, const Field *field, const KeyIndex *key, const Link *carried) {
    const Link *link = field_link(field);
    return rid_field(graph->relations[field->slot], link != NULL && link->key == key ? link : NULL, carried,
                     field->is_padded, field->origin);
}

Field route_field(const Route *route, const Link *carried) {
    const Relation *relation = route->relation;
    return rid_field(relation, route->link, carried,
                     relation->is_padded && is_subset(route->class_set, relation->output_classes), 0);
}

static Status add_route(Graph *graph, Relation *relation, ClassSet among, const KeyIndex *key, const Link *link) {
    Route route = {.relation = relation, .key = key, .link = link};
    for (uint32_t i = 0; i < key->column_count; i++) {
        const Column *column = link != NULL ? link->columns[i] : key->columns[i];
        ClassSet rest = among;
        while (rest != 0 &&
               class_member(&graph->classes.items[lowest_bit(rest)], relation)->value->field->column != column)
            rest &= rest - 1;
        if (rest == 0) return STATUS_OK;
        route.classes[i] = (uint8_t)lowest_bit(rest);
        route.class_set |= bit_of(route.classes[i]);
    }
    route.id = graph->route_count++;
    return LIST_APPEND(graph->arena, relation->routes, route);
}

static Status add_routes(Graph *graph, Relation *relation, ClassSet among) {
    if (among == 0) return STATUS_OK;
    for (const KeyIndex *key = relation->table->keys; key != NULL; key = key->next)
        TRY(add_route(graph, relation, among, key, NULL));
    for (const Link *link = relation->table->links; link != NULL; link = link->next_of_child)
        if (!link->is_value_index || graph_mode(graph) == JOIN_MODE_AUTO)
            TRY(add_route(graph, relation, among, link->key, link));
    return STATUS_OK;
}

static bool is_peer(const Route *route, const Route *other) {
    return other->key == route->key && is_subset(other->class_set, other->relation->output_classes) &&
           memcmp(other->classes, route->classes, route->key->column_count) == 0;
}

static void note_peer(Route *route, const Relation *other) {
    FOR_EACH (const Route, candidate, other->routes) {
        if (!is_peer(route, candidate)) continue;
        route->peers |= bit_of(other->index);
        if (route->link != NULL && candidate->link != NULL) route->siblings |= bit_of(other->index);
    }
}

/* A row with a NULL in its unique key still has a RID, by which it would meet itself in a self-join. */
static Status exclude_null_keys(Graph *graph, const Route *route) {
    bool meets_itself = false;
    FOR_EACH_BIT (index, route->link == NULL ? route->peers : 0)
        meets_itself |= graph->relations[index]->table == route->relation->table;
    FOR_EACH_BIT (index, meets_itself ? route->class_set : 0) {
        Expression *value = class_member(&graph->classes.items[index], route->relation)->value;
        if (!column_may_hold_null(value->field->column)) continue;
        Expression *has_key = expression_not(graph->arena, expression_is_null(graph->arena, value));
        TRY(relation_add_condition(graph, graph->relations[route->relation->index], has_key, 0));
    }
    return STATUS_OK;
}

Status graph_find_routes(Graph *graph) {
    if (graph_mode(graph) == JOIN_MODE_HASH) return STATUS_OK;
    FOR_EACH_BIT (index, graph->present) {
        Relation *relation = graph->relations[index];
        if (relation->derived != NULL) continue;
        TRY(add_routes(graph, relation, relation->join_classes));
        TRY(add_routes(graph, relation, relation->output_classes & ~relation->join_classes));
    }
    FOR_EACH_BIT (index, graph->present)
        FOR_EACH (Route, route, graph->relations[index]->routes)
            FOR_EACH_BIT (other, graph->classes.items[route->classes[0]].output_by & ~bit_of(index))
                note_peer(route, graph->relations[other]);
    FOR_EACH_BIT (index, graph->present)
        FOR_EACH (const Route, route, graph->relations[index]->routes) TRY(exclude_null_keys(graph, route));
    return STATUS_OK;
}

/* RIDs that are in the batch cost nothing; otherwise a smaller table is likelier to be in the cache. */
static size_t reading_cost(const Route *route, const Link *const *carried_links) {
    bool is_carried = carried_links != NULL && route->link == carried_links[route->relation->index];
    return route->link == NULL || is_carried ? 0 : route->relation->table->slot_count;
}

const Route *route_find_peer(const Graph *graph, const Route *route, RelationSet among,
                             const Link *const *carried_links) {
    const Route *best = NULL;
    FOR_EACH_BIT (index, route->peers & among)
        FOR_EACH (const Route, candidate, graph->relations[index]->routes)
            if (is_peer(route, candidate) &&
                (best == NULL || reading_cost(candidate, carried_links) < reading_cost(best, carried_links)))
                best = candidate;
    return best;
}

Status source_by_value(const Graph *graph, const KeyIndex *key, Expression *const *values, RidSource *out) {
    uint32_t count = key != NULL ? key->column_count : 1;
    Compiler compiler = {.worker = graph->run->worker};
    *out = (RidSource){.key = key};
    TRY(ARENA_BUFFER(graph->arena, out->values, count));
    for (uint32_t i = 0; i < count; i++) {
        TRY(evaluator_compile(&compiler, values[i], &out->values[i]));
        out->reads |= expression_slots(values[i]);
    }
    return STATUS_OK;
}
