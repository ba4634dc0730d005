/* optimizer/adaptive/reduce/domains.c: decides how the reducer tells one member of a class what another has.
 *
 * If a member is a unique key or has a link to one, the class's sets hold RIDs of that key's table. Members without a
 * link find their RIDs in the key index. Otherwise the sets hold hashes, which makes them Bloom filters. */
#include "optimizer/adaptive/graph/routes.h"
#include "optimizer/adaptive/reduce/reduce.h"

/* A key makes a better domain the more cheaply its members get their RIDs. An exact one beats any other. */
enum { OWN_KEY_RATING = 2, LINK_RATING = 3, INDEX_RATING = 4, EXACT_RATING = 1000 };

static const Route *find_route(const Relation *relation, uint32_t class, const KeyIndex *key) {
    FOR_EACH (const Route, route, relation->routes)
        if (route->key == key && route->class_set == bit_of(class) && key->column_count == 1) return route;
    return NULL;
}

static int rate_key(const EquivalenceClass *class, uint32_t index, const KeyIndex *key, bool *is_exact) {
    int rating = 0;
    *is_exact = false;
    FOR_EACH (const Member, member, class->members) {
        const Route *route = find_route(member->relation, index, key);
        if (route == NULL) continue;
        *is_exact |= relation_filters(member->relation);
        rating += route->link == NULL || route->link->is_value_index ? OWN_KEY_RATING
                  : route->link->indices != NULL                     ? INDEX_RATING
                                                                     : LINK_RATING;
    }
    return rating + (*is_exact ? EXACT_RATING : 0);
}

/* A relation that was removed still counts: its rows are what the others matched. */
static void choose_key(const EquivalenceClass *class, uint32_t index, Domain *domain) {
    int best_rating = 0;
    FOR_EACH (const Member, member, class->members) {
        FOR_EACH (const Route, route, member->relation->routes) {
            if (route->class_set != bit_of(index) || route->key->column_count > 1 || route->key == domain->key)
                continue;
            bool is_exact;
            int rating = rate_key(class, index, route->key, &is_exact);
            if (rating <= best_rating) continue;
            best_rating = rating;
            domain->key = route->key;
            domain->is_exact = is_exact;
            domain->limit = route->key->table->slot_count;
        }
    }
}

static Status add_semijoin(const Graph *graph, Reduction *reduction, uint32_t index, const Member *member) {
    const Domain *domain = &reduction->domains[index];
    const Relation *relation = member->relation;
    ReducedRelation *reduced = &reduction->relations[relation->index];
    Semijoin *semijoin;
    TRY(ARENA_NEW(graph->arena, semijoin));
    semijoin->class_set = bit_of(index);
    semijoin->survivor_slot = MAX_RELATIONS + reduced->semijoins.count;
    semijoin->route = domain->key != NULL ? find_route(relation, index, domain->key) : NULL;
    if (semijoin->route == NULL) {
        Field unpadded = *member->value->field;
        unpadded.is_padded = false;
        Expression *value = expression_field(graph->arena, unpadded, member->value->type);
        TRY(ALLOCATED(value));
        TRY(source_by_value(graph, domain->key, &value, &semijoin->source));
    } else {
        semijoin->source = source_of_field(route_field(semijoin->route, NULL));
        if (semijoin->route->link == NULL) semijoin->survivor_slot = relation->index;
    }
    reduction->members[member->id].semijoin = semijoin;
    return LIST_APPEND(graph->arena, reduced->semijoins, semijoin);
}

Status reduction_choose_domains(const Graph *graph, Reduction *reduction) {
    if (reduction->has_domains) return STATUS_OK;
    reduction->has_domains = true;
    for (uint32_t index = 0; index < graph->classes.count; index++) {
        const EquivalenceClass *class = &graph->classes.items[index];
        if (class->is_padded || !has_several(class_relations(class) & graph->present)) continue;
        choose_key(class, index, &reduction->domains[index]);
        FOR_EACH (const Member, member, class->members)
            if (graph->present & bit_of(member->relation->index)) TRY(add_semijoin(graph, reduction, index, member));
    }
    return STATUS_OK;
}
