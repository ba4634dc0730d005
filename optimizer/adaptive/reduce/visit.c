#include "optimizer/adaptive/reduce/visit.h"

#include "exec/pipeline/join.h"
#include "optimizer/adaptive/graph/routes.h"

/* Stand-ins for the share of a link that has no set, which rank it behind every link that has one. */
#define ONLY_SENT 1.5
#define USELESS 2.0

/* The second link whose RIDs are most useful to have beside a walk: the one that will remove the most rows. */
static const Link *choose_neighbour(const Estimates *estimates, const Relation *relation, Access access,
                                    ClassSet live) {
    const Link *walked = access_walked_link(estimates, relation, access);
    const Link *best = NULL;
    double best_share = USELESS;
    FOR_EACH (Semijoin *const, semijoin, reduced_relation(estimates->reduction, relation)->semijoins) {
        const Link *link = (*semijoin)->route != NULL ? (*semijoin)->route->link : NULL;
        double share = (*semijoin)->set != NULL        ? (*semijoin)->share
                       : (*semijoin)->class_set & live ? ONLY_SENT
                                                       : USELESS;
        if (walked == NULL || link == NULL || share >= best_share || link_find_index(walked, link) == NULL) continue;
        best = link;
        best_share = share;
    }
    return best;
}

static RidSource key_source(const Estimates *estimates, const Relation *relation, const Semijoin *semijoin,
                            Access access, AccessOutput output) {
    const Tuples *survivors = reduced_relation(estimates->reduction, relation)->survivors;
    if (survivors != NULL && tuples_find_column(survivors, semijoin->survivor_slot) < survivors->column_count)
        return source_of_field((Field){.slot = semijoin->survivor_slot});
    if (access.kind == ACCESS_WALK && access.semijoin == semijoin)
        return source_of_field((Field){.slot = output.parent_slot});
    return semijoin->route != NULL ? source_of_field(route_field(semijoin->route, output.carried)) : semijoin->source;
}

static AccessOutput describe_output(const Estimates *estimates, const Relation *relation, Access access,
                                    ClassSet live) {
    AccessOutput output = {.kept = ~(SlotSet)0,
                           .carried = choose_neighbour(estimates, relation, access, live),
                           .parent_slot = SLOT_NONE,
                           .applies_all = true};
    if (access.kind == ACCESS_WALK && (access.semijoin->class_set & live))
        output.parent_slot = MAX_RELATIONS + (relation->index + 1) % MAX_RELATIONS;
    return output;
}

/* Runs the domain's RIDs through a semi join with the relation's index. */
Status visit_find_parents_with_children(const Graph *graph, const Domain *domain, const Semijoin *key, RidSet **out) {
    Table slots = {.slot_count = domain->limit, .row_count = domain->limit}; /* the parent's, ghosts included */
    RidSource own = source_of_field((Field){0});
    Join join = {.emit = EMIT_SEMI,
                 .arm.matcher = {.kind = MATCH_LIST, .source = &own, .csr = &key->route->link->indices->csr}};
    Pipeline pipeline = {.source = {.kind = SOURCE_SCAN, .table = &slots, .mask = domain->set},
                         .estimated_nanoseconds =
                             COLLECT_ROW_NS * (domain->set != NULL ? domain->set->count : domain->limit)};
    TRY(pipeline_add_join(graph->arena, &pipeline, &join, own.reads));
    return pipeline_collect_set(graph->run->worker, &pipeline, &own, domain->limit,
                                domain->set != NULL ? domain->set->count / 2 : domain->limit, out);
}

Status visit_find_key_set(const Estimates *estimates, const Relation *relation, Access access, const Semijoin *key,
                          ProfileNode *profile, RidSet **out) {
    AccessOutput output = describe_output(estimates, relation, access, key->class_set);
    Pipeline pipeline;
    RidSource source = key_source(estimates, relation, key, access, output);
    output.kept = source.reads;
    TRY(access_open(estimates, relation, access, output, profile, &pipeline));
    pipeline.estimated_nanoseconds += access.rows;
    return pipeline_collect_set(estimates->graph->run->worker, &pipeline, &source,
                                estimates->reduction->domains[lowest_bit(key->class_set)].limit, access.rows, out);
}

Status visit_find_survivors(const Estimates *estimates, const Relation *relation, Access access, ClassSet live,
                            ProfileNode *profile, const Tuples **out) {
    const Graph *graph = estimates->graph;
    const ReducedRelation *reduced = reduced_relation(estimates->reduction, relation);
    AccessOutput output = describe_output(estimates, relation, access, live);
    Pipeline pipeline;
    RidSource *sources;
    TupleColumn columns[MAX_CLASSES + 1];
    uint32_t count = 1;
    TRY(access_open(estimates, relation, access, output, profile, &pipeline));
    TRY(ARENA_BUFFER(graph->arena, sources, reduced->semijoins.count + 1));
    sources[0] = source_of_field((Field){.slot = relation->index});
    columns[0] = (TupleColumn){&sources[0], relation->index};
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins) {
        if (!((*semijoin)->class_set & live) || (*semijoin)->survivor_slot == relation->index) continue;
        sources[count] = key_source(estimates, relation, *semijoin, access, output);
        columns[count] = (TupleColumn){&sources[count], (*semijoin)->survivor_slot};
        count++;
    }
    pipeline.estimated_nanoseconds += access.rows * count * COLLECT_RID_NS;
    Tuples *survivors;
    TRY(pipeline_collect_tuples(graph->run->worker, &pipeline, columns, count, &(Projection){.profile = profile},
                                &survivors));
    *out = survivors;
    return STATUS_OK;
}
