/* optimizer/adaptive/graph/routes.c: matches a graph's classes with the keys and predefined joins of its tables. */
#include "optimizer/adaptive/graph/graph.h"

const Link *field_link(const Field *field) {
    return field->table != NULL ? table_find_link(field->table, field->column, false) : NULL;
}

const KeyIndex *field_key(const Field *field) {
    const Link *link = field_link(field);
    if (link != NULL || field->table == NULL) return link != NULL ? link->key : NULL;
    return table_find_key(field->table, (Column *[]){(Column *)field->column}, 1);
}

static Field rid_field(const Relation *relation, const Link *link, bool is_padded, ColumnId origin) {
    if (link != NULL && link == relation->neighbour_link)
        return (Field){.slot = neighbour_slot(relation), .origin = origin};
    return (Field){
        .map = link != NULL ? link->rids : NULL, .slot = relation->index, .is_padded = is_padded, .origin = origin};
}

Field field_as_rid(const Graph *graph, const Field *field, const KeyIndex *key) {
    const Link *link = field_link(field);
    return rid_field(graph->relations[field->slot], link != NULL && link->key == key ? link : NULL, field->is_padded,
                     field->origin);
}

Field route_field(const Route *route) {
    const Relation *relation = route->relation;
    return rid_field(relation, route->link, relation->is_padded && is_subset(route->class_set, relation->offers), 0);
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
    return other->key == route->key && is_subset(other->class_set, other->relation->offers) &&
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
        TRY(relation_add_condition(graph, route->relation, has_key, 0));
    }
    return STATUS_OK;
}

Status graph_find_routes(Graph *graph) {
    if (graph_mode(graph) == JOIN_MODE_HASH) return STATUS_OK;
    FOR_EACH_BIT (index, graph->present) {
        Relation *relation = graph->relations[index];
        if (relation->is_derived) continue;
        TRY(add_routes(graph, relation, relation->needs));
        TRY(add_routes(graph, relation, relation->offers & ~relation->needs));
    }
    FOR_EACH_BIT (index, graph->present)
        FOR_EACH (Route, route, graph->relations[index]->routes)
            FOR_EACH_BIT (other, graph->classes.items[route->classes[0]].offering & ~bit_of((uint32_t)index))
                note_peer(route, graph->relations[other]);
    FOR_EACH_BIT (index, graph->present)
        FOR_EACH (const Route, route, graph->relations[index]->routes) TRY(exclude_null_keys(graph, route));
    return STATUS_OK;
}

/* RIDs that are in the batch cost nothing; otherwise a smaller table is likelier to be in the cache. */
static size_t reading_cost(const Route *route) {
    return route->link == NULL || route->link == route->relation->neighbour_link ? 0
                                                                                 : route->relation->table->slot_count;
}

const Route *route_find_peer(const Graph *graph, const Route *route, RelationSet among) {
    const Route *best = NULL;
    FOR_EACH_BIT (index, route->peers & among)
        FOR_EACH (const Route, candidate, graph->relations[index]->routes)
            if (is_peer(route, candidate) && (best == NULL || reading_cost(candidate) < reading_cost(best)))
                best = candidate;
    return best;
}

Expression *class_value(const Graph *graph, uint32_t class, RelationSet among) {
    const Member *best = NULL;
    FOR_EACH (const Member, member, graph->classes.items[class].members) {
        if (!(among & graph->classes.items[class].offering & bit_of(member->relation->index))) continue;
        if (best == NULL || member->relation->table->slot_count < best->relation->table->slot_count) best = member;
    }
    assert(best != NULL);
    return best->value;
}

Status source_by_value(Graph *graph, const KeyIndex *key, Expression *const *values, RidSource *out) {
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

Status route_source(Graph *graph, const Route *route, RelationSet among, RidSource **out) {
    TRY(ARENA_BUFFER(graph->arena, *out, 1));
    const Route *peer = route_find_peer(graph, route, among);
    if (peer != NULL) {
        **out = source_of_field(route_field(peer));
        return STATUS_OK;
    }
    Expression *values[MAX_KEY_COLUMNS];
    for (uint32_t i = 0; i < route->key->column_count; i++) values[i] = class_value(graph, route->classes[i], among);
    return source_by_value(graph, route->key, values, *out);
}
