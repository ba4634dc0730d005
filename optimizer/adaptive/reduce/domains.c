/* optimizer/adaptive/reduce/domains.c: decides how the reducer tells one member of a class what another has.
 *
 * If a member is a unique key or has a link to one, the class's sets hold RIDs of that key's table. Members without a
 * link find their RIDs in the key index. Otherwise the sets hold hashes, which makes them Bloom filters. */
#include "optimizer/adaptive/reduce/reduce.h"

static const Route *find_route(const Relation *relation, uint32_t class, const KeyIndex *key) {
    FOR_EACH (const Route, route, relation->routes)
        if (route->key == key && route->class_set == bit_of(class) && key->column_count == 1) return route;
    return NULL;
}

static int rate_key(const Class *class, uint32_t index, const KeyIndex *key, bool *is_exact) {
    int rating = 0;
    *is_exact = false;
    FOR_EACH (const Member, member, class->members) {
        const Route *route = find_route(member->relation, index, key);
        if (route == NULL) continue;
        *is_exact |= relation_filters(member->relation);
        rating += route->link == NULL || route->link->is_value_index ? 2 : route->link->indices != NULL ? 4 : 3;
    }
    return rating + (*is_exact ? 1000 : 0);
}

/* A relation that was removed still counts: its rows are what the others matched. */
static void choose_key(Class *class, uint32_t index) {
    int best_rating = 0;
    FOR_EACH (const Member, member, class->members) {
        FOR_EACH (const Route, route, member->relation->routes) {
            if (route->class_set != bit_of(index) || route->key->column_count > 1 || route->key == class->key) continue;
            bool is_exact;
            int rating = rate_key(class, index, route->key, &is_exact);
            if (rating <= best_rating) continue;
            best_rating = rating;
            class->key = route->key;
            class->is_exact = is_exact;
            class->limit = route->key->table->slot_count;
        }
    }
}

static Status add_restriction(Graph *graph, uint32_t index, Member *member) {
    const Class *class = &graph->classes.items[index];
    Relation *relation = member->relation;
    Restriction *restriction;
    TRY(ARENA_NEW(graph->arena, restriction));
    restriction->class_set = bit_of(index);
    restriction->survivor_slot = MAX_RELATIONS + relation->restrictions.count;
    restriction->route = class->key != NULL ? find_route(relation, index, class->key) : NULL;
    if (restriction->route == NULL) {
        Field unpadded = *member->value->field;
        unpadded.is_padded = false;
        Expression *value = expression_field(graph->arena, unpadded, member->value->type);
        TRY(ALLOCATED(value));
        TRY(source_by_value(graph, class->key, &value, &restriction->source));
    } else {
        restriction->source = source_of_field(route_field(restriction->route));
        if (restriction->route->link == NULL) restriction->survivor_slot = relation->index;
    }
    member->restriction = restriction;
    return LIST_APPEND(graph->arena, relation->restrictions, restriction);
}

Status graph_choose_domains(Graph *graph) {
    if (graph->has_reducer) return STATUS_OK;
    graph->has_reducer = true;
    for (uint32_t index = 0; index < graph->classes.count; index++) {
        Class *class = &graph->classes.items[index];
        if (class->is_padded || !has_several((class->offering | class->needing) & graph->present)) continue;
        choose_key(class, index);
        FOR_EACH (Member, member, class->members)
            if (graph->present & bit_of(member->relation->index)) TRY(add_restriction(graph, index, member));
    }
    return STATUS_OK;
}
