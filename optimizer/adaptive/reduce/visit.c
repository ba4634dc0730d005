/* optimizer/adaptive/reduce/visit.c: the pipelines that carry out the reducer's steps. */
#include "exec/pipeline/join.h"
#include "optimizer/adaptive/reduce/reduce.h"

enum { HASH_BITS_PER_ROW = 16, MAX_HASH_BITS = 1 << 28 };

/* The second link whose RIDs are most useful to have beside a walk: the one that will remove the most rows. */
static const Link *choose_neighbour(const Relation *relation, Access access, ClassSet live) {
    const Link *walked = access_walked_link(relation, access);
    const Link *best = NULL;
    double best_share = 2;
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        const Link *link = (*restriction)->route != NULL ? (*restriction)->route->link : NULL;
        double share = (*restriction)->set != NULL ? (*restriction)->share : (*restriction)->class_set & live ? 1.5 : 2;
        if (walked == NULL || link == NULL || share >= best_share || link_find_index(walked, link) == NULL) continue;
        best = link;
        best_share = share;
    }
    return best;
}

static RidSource key_source(const Relation *relation, const Restriction *restriction, Access access,
                            uint32_t parent_slot) {
    const Tuples *survivors = relation->survivors;
    if (survivors != NULL && tuples_find_column(survivors, restriction->survivor_slot) < survivors->column_count)
        return source_of_field((Field){.slot = restriction->survivor_slot});
    if (access.kind == ACCESS_WALK && access.restriction == restriction)
        return source_of_field((Field){.slot = parent_slot});
    return restriction->route != NULL ? source_of_field(route_field(restriction->route)) : restriction->source;
}

/* Hashes are taken below a limit that suits the first relation to speak. */
static void size_hashed_classes(const Graph *graph, const Relation *relation, double row_count) {
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        Class *class = class_of(graph, *restriction);
        if (class->key != NULL || class->limit != 0) continue;
        class->limit = (Rid)next_power_of_two((size_t)MIN(MAX(row_count, 4096) * HASH_BITS_PER_ROW, MAX_HASH_BITS));
        FOR_EACH (Member, member, class->members)
            if (member->restriction != NULL) member->restriction->source.hash_limit = class->limit;
    }
}

static AccessOutput describe_output(const Relation *relation, Access access, ClassSet live) {
    AccessOutput output = {.kept = ~(SlotSet)0,
                           .walk_to = choose_neighbour(relation, access, live),
                           .parent_slot = SLOT_NONE,
                           .applies_all = true};
    if (access.kind == ACCESS_WALK && (access.restriction->class_set & live))
        output.parent_slot = MAX_RELATIONS + (relation->index + 1) % MAX_RELATIONS;
    return output;
}

/* Runs the class's RIDs through a semi join with the relation's index. */
Status visit_find_parents_with_children(Graph *graph, const Restriction *outlet, RidSet **out) {
    const Class *class = class_of(graph, outlet);
    Table slots = {.slot_count = class->limit, .row_count = class->limit}; /* the parent's, ghosts included */
    RidSource own = source_of_field((Field){0});
    Join join = {.emit = EMIT_SEMI,
                 .matcher = {.kind = MATCH_LIST, .source = &own, .csr = &outlet->route->link->indices->csr}};
    Pipeline pipeline = {.source = {.kind = SOURCE_SCAN, .table = &slots, .mask = class->set},
                         .estimated_nanoseconds = 4.0 * (class->set != NULL ? class->set->count : class->limit)};
    TRY(pipeline_add_join(graph->arena, &pipeline, &join, own.reads));
    return pipeline_collect_set(graph->run->worker, &pipeline, &own, class->limit,
                                class->set != NULL ? class->set->count / 2 : class->limit, out);
}

Status visit_find_set(Graph *graph, Relation *relation, Access access, const Restriction *outlet, ProfileNode *profile,
                      RidSet **out) {
    AccessOutput output = describe_output(relation, access, outlet->class_set);
    Pipeline pipeline;
    relation->neighbour_link = output.walk_to;
    RidSource source = key_source(relation, outlet, access, output.parent_slot);
    output.kept = source.reads;
    TRY(access_open(graph, relation, access, output, profile, &pipeline));
    relation->neighbour_link = NULL;
    pipeline.estimated_nanoseconds += access.rows;
    return pipeline_collect_set(graph->run->worker, &pipeline, &source, class_of(graph, outlet)->limit, access.rows,
                                out);
}

Status visit_find_survivors(Graph *graph, Relation *relation, Access access, ClassSet live, ProfileNode *profile) {
    AccessOutput output = describe_output(relation, access, live);
    Pipeline pipeline;
    RidSource *sources;
    TupleColumn columns[MAX_CLASSES + 1];
    uint32_t count = 1;
    size_hashed_classes(graph, relation, access.rows);
    TRY(access_open(graph, relation, access, output, profile, &pipeline));
    TRY(ARENA_BUFFER(graph->arena, sources, relation->restrictions.count + 1));
    sources[0] = source_of_field((Field){.slot = relation->index});
    columns[0] = (TupleColumn){&sources[0], relation->index};
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        if (!((*restriction)->class_set & live) || (*restriction)->survivor_slot == relation->index) continue;
        sources[count] = key_source(relation, *restriction, access, output.parent_slot);
        columns[count] = (TupleColumn){&sources[count], (*restriction)->survivor_slot};
        count++;
    }
    relation->neighbour_link = NULL;
    pipeline.estimated_nanoseconds += access.rows * count * 2;
    Tuples *survivors;
    TRY(pipeline_collect_tuples(graph->run->worker, &pipeline, columns, count, &(Projection){.profile = profile},
                                &survivors));
    relation->survivors = survivors;
    return STATUS_OK;
}
