#include "optimizer/adaptive/reduce/reduce.h"

#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/order/order.h"
#include "optimizer/adaptive/reduce/elide.h"
#include "optimizer/adaptive/reduce/visit.h"
#include "storage/statistics.h"

#include <math.h>

/* The sizes of a Bloom filter. */
enum { HASH_BITS_PER_ROW = 16, MIN_HASHED_ROWS = 4096, MAX_HASH_BITS = 1 << 28 };

typedef struct {
    Access access;
    double cost;
    double priority; /* the lowest goes first; negative if there is no step to take */
} Step;

typedef struct {
    Graph *graph;
    Reduction *reduction;
    Estimates *estimates;
    ReduceGoal goal;
    double cost_limit;
    RelationSet stale; /* their step has to be worked out again */
    Step *steps;       /* by relation */
} Reducer;

static Domain *domain_of(const Reducer *reducer, const Semijoin *semijoin) {
    return &reducer->reduction->domains[lowest_bit(semijoin->class_set)];
}

static double domain_size(const Domain *domain) { return domain->set != NULL ? domain->set->count : domain->limit; }

static Semijoin *semijoin_of(const Reducer *reducer, const Member *member) {
    return reducer->reduction->members[member->id].semijoin;
}

/* The classes whose sets the relation has received and not yet applied. */
static ClassSet pending_classes(const Reducer *reducer, const Relation *relation) {
    ClassSet pending = 0;
    FOR_EACH (Semijoin *const, semijoin, reduced_relation(reducer->reduction, relation)->semijoins)
        if ((*semijoin)->set != NULL) pending |= (*semijoin)->class_set;
    return pending;
}

/* The semijoin of the relation's one live class, if that class's set can hold all that a visit would find. Then no
 * survivors are kept: the relation is removed, or is later read through the set, if that is of its own RIDs or it
 * has nothing but that class to be filtered by. */
static Semijoin *find_sole_key(const Reducer *reducer, const Relation *relation) {
    const Graph *graph = reducer->graph;
    ClassSet live = relation_live_classes(graph, relation);
    if (reduced_relation(reducer->reduction, relation)->survivors != NULL || live == 0 || has_several(live))
        return NULL;
    uint32_t class = lowest_bit(live);
    Semijoin *semijoin = semijoin_of(reducer, class_member(&graph->classes.items[class], relation));
    if (semijoin == NULL || relation_is_removable(graph, reducer->reduction, relation, &class)) return semijoin;
    if (semijoin->route == NULL || relation->kind != JOIN_INNER) return NULL;
    const Link *link = semijoin->route->link;
    bool is_bare = estimate_of(reducer->estimates, relation)->conditions.count == 0 &&
                   is_subset(pending_classes(reducer, relation), live);
    return link == NULL || (link->indices != NULL && is_bare) ? semijoin : NULL;
}

typedef enum {
    STEP_SURVIVORS, /* lists the rows that pass, and sends the set of each live class */
    STEP_SET,       /* sends only the set of its sole key */
    STEP_DEGREES,   /* the same for an unfiltered child, which only has to say which parents have a list */
    STEP_LIVENESS,  /* the same for an unfiltered parent, which only has to take out its dead slots */
} StepKind;

static StepKind classify_step(const Reducer *reducer, const Relation *relation, const Semijoin *sole_key) {
    if (sole_key == NULL) return STEP_SURVIVORS;
    if (estimate_of(reducer->estimates, relation)->conditions.count > 0 || sole_key->route == NULL ||
        !is_subset(pending_classes(reducer, relation), sole_key->class_set))
        return STEP_SET;
    const Domain *domain = domain_of(reducer, sole_key);
    if (sole_key->route->link == NULL) return domain->set != NULL ? STEP_LIVENESS : STEP_SET;
    bool has_fewer_parents = domain_size(domain) < relation_row_count(relation);
    return sole_key->route->link->indices != NULL && has_fewer_parents ? STEP_DEGREES : STEP_SET;
}

/* Whether the relation has received a set that could narrow another of its classes. One that came through its only
 * class cannot. */
static bool has_unsent_filter(const Reducer *reducer, const Relation *relation, ClassSet live) {
    ClassSet pending = pending_classes(reducer, relation);
    return pending != 0 && (has_several(live) || pending != live);
}

static bool is_visited(const Reducer *reducer, const Relation *relation) {
    const ReducedRelation *reduced = reduced_relation(reducer->reduction, relation);
    return reduced->survivors != NULL || reduced->is_replaced_by_key_set;
}

/* The least share of its present set that one of the live classes would keep. */
static double estimate_kept_share(const Reducer *reducer, const Relation *relation, Access access, ClassSet live) {
    const ReducedRelation *reduced = reduced_relation(reducer->reduction, relation);
    double before = reduced->survivors != NULL ? access.input_rows : relation_row_count(relation), share = 1;
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins) {
        const Domain *domain = domain_of(reducer, *semijoin);
        double applied_share = (*semijoin)->set != NULL ? MAX((*semijoin)->share, 1e-9) : 1;
        if (!((*semijoin)->class_set & live)) continue;
        share = MIN(share, access.rows / MAX(before * applied_share, 1));
        if (domain->key != NULL) share = MIN(share, access.rows / MAX(domain_size(domain), 1));
    }
    return share;
}

static bool is_worthwhile(const Reducer *reducer, const Relation *relation, const Step *step) {
    const ReducedRelation *reduced = reduced_relation(reducer->reduction, relation);
    const Graph *graph = reducer->graph;
    Access access = step->access;
    ClassSet live = relation_live_classes(graph, relation);
    bool is_new = reduced->survivors == NULL &&
                  (estimate_of(reducer->estimates, relation)->has_filter || relation->derived != NULL);
    if (live == 0 || !(is_new || has_unsent_filter(reducer, relation, live))) return false;
    double before = reduced->survivors != NULL ? access.input_rows : relation_row_count(relation);
    if (relation->derived != NULL && reduced->survivors == NULL)
        return access.cost <= reducer->cost_limit * CHEAP_STEP_FACTOR;
    if (reducer->goal == REDUCE_FOR_SUBQUERIES || reduced->survivors != NULL)
        return access.rows <= before * REVISITING_SHARE;
    return access.rows <= before * SELECTIVE_STEP_SHARE || step->cost <= reducer->cost_limit * CHEAP_STEP_FACTOR;
}

/* The lower it is, the sooner a step is taken. One that will narrow the others little waits, since they may make it
 * cheaper. Its gain is the share of a set that it removes, and a quarter more for each halving of that set. */
static double rank_step(double cost, double kept_share) {
    const double least_gain = 0.03, halving_gain = 0.25, least_share = 1e-6;
    kept_share = MAX(kept_share, least_share);
    return cost / (least_gain + (1 - kept_share) - log2(kept_share) * halving_gain);
}

static void work_out_step(Reducer *reducer, const Relation *relation) {
    const Graph *graph = reducer->graph;
    Step *step = &reducer->steps[relation->index];
    ClassSet live = relation_live_classes(graph, relation);
    step->priority = -1;
    if (relation->table == NULL || !relation_filters(relation)) return;
    if (is_visited(reducer, relation) && !has_unsent_filter(reducer, relation, live)) return;
    step->access = access_choose(reducer->estimates, relation);
    const Semijoin *sole_key = find_sole_key(reducer, relation);
    StepKind kind = classify_step(reducer, relation, sole_key);
    if (kind == STEP_LIVENESS) {
        step->cost = domain_of(reducer, sole_key)->limit * IS_LIVE_NS;
    } else if (kind == STEP_DEGREES) {
        step->cost = domain_size(domain_of(reducer, sole_key)) * HAS_CHILDREN_NS;
    } else {
        double row_cost = SET_MEMBER_NS + (kind == STEP_SET ? 0 : SURVIVOR_CLASS_NS * bit_count(live));
        step->cost = step->access.cost + step->access.rows * row_cost;
    }
    if (reducer->goal != REDUCE_FULLY && !is_worthwhile(reducer, relation, step)) return;
    step->priority = rank_step(step->cost, estimate_kept_share(reducer, relation, step->access, live));
}

static const Relation *choose_step(Reducer *reducer) {
    const Graph *graph = reducer->graph;
    const Relation *cheapest = NULL;
    FOR_EACH_BIT (index, graph->present) {
        if (reducer->stale & bit_of(index)) work_out_step(reducer, graph->relations[index]);
        double priority = reducer->steps[index].priority;
        if (priority >= 0 && (cheapest == NULL || priority < reducer->steps[cheapest->index].priority))
            cheapest = graph->relations[index];
    }
    reducer->stale = 0;
    return cheapest;
}

/* At most how many of the domain's RIDs the member has now. */
static double count_known(const Reducer *reducer, const Domain *domain, const Member *member) {
    const Relation *relation = member->relation;
    Rid known_count = reducer->reduction->members[member->id].distinct_count;
    if (reduced_relation(reducer->reduction, relation)->survivors != NULL && known_count > 0) return known_count;
    if (domain->key != NULL || relation->table == NULL || relation->table->slot_count == 0) return domain->limit;
    return column_estimate_distinct(reducer->graph->run->worker, member->value->field->column);
}

static void receive_set(Reducer *reducer, const Domain *domain, const Member *member, bool has_shrunk) {
    Semijoin *semijoin = semijoin_of(reducer, member);
    /* In a key that only an attached relation has, the others' values may be missing and still join each other. */
    if (domain->key != NULL && !domain->is_exact && semijoin->route == NULL) return;
    bool may_lack_rid = semijoin->route == NULL || member->value->field->column->nulls != NULL;
    if (has_shrunk || (!semijoin->has_received && may_lack_rid)) {
        semijoin_update(semijoin, reducer->reduction, member->relation, domain->set,
                        count_known(reducer, domain, member));
        reducer->stale |= bit_of(member->relation->index);
    }
    semijoin->has_received = true;
}

/* Narrows a class's set to the RIDs that `sender` has, and hands it to the other members. */
static void send_set(Reducer *reducer, const Relation *sender, const Semijoin *semijoin, const RidSet *set) {
    const Graph *graph = reducer->graph;
    Domain *domain = domain_of(reducer, semijoin);
    bool has_shrunk = domain->set == NULL || set->count < domain->set->count;
    if (has_shrunk) domain->set = set;
    FOR_EACH (const Member, member, graph->classes.items[lowest_bit(semijoin->class_set)].members) {
        if (member->relation == sender)
            reducer->reduction->members[member->id].distinct_count = set->count;
        else if (graph->present & bit_of(member->relation->index))
            receive_set(reducer, domain, member, has_shrunk);
    }
}

/* A Bloom filter gets the size that suits the first relation to fill it. */
static void size_hashed_domains(Reducer *reducer, const Relation *relation, double row_count) {
    FOR_EACH (Semijoin *const, semijoin, reduced_relation(reducer->reduction, relation)->semijoins) {
        Domain *domain = domain_of(reducer, *semijoin);
        if (domain->key != NULL || domain->limit != 0) continue;
        double wanted_bits = MIN(MAX(row_count, MIN_HASHED_ROWS) * HASH_BITS_PER_ROW, MAX_HASH_BITS);
        domain->limit = (Rid)next_power_of_two((size_t)wanted_bits);
        FOR_EACH (const Member, member, reducer->graph->classes.items[lowest_bit((*semijoin)->class_set)].members)
            if (semijoin_of(reducer, member) != NULL) semijoin_of(reducer, member)->source.hash_limit = domain->limit;
    }
}

static Status visit_for_survivors(Reducer *reducer, const Relation *relation, ProfileNode *profile) {
    const ReducedRelation *reduced = reduced_relation(reducer->reduction, relation);
    Graph *graph = reducer->graph;
    ClassSet live = relation_live_classes(graph, relation);
    size_t earlier_count = reduced->survivors != NULL ? reduced->survivors->row_count : SIZE_MAX;
    Access access = reducer->steps[relation->index].access;
    const Tuples *survivors;
    size_hashed_domains(reducer, relation, access.rows);
    TRY(visit_find_survivors(reducer->estimates, relation, access, live, profile, &survivors));
    reducer->reduction->relations[relation->index].survivors = survivors;
    graph->is_empty |= survivors->row_count == 0;
    uint64_t start = profile_start(profile);
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins) {
        RidSet *set;
        (*semijoin)->set = NULL;
        if (!((*semijoin)->class_set & live) || survivors->row_count == earlier_count || graph->is_empty) continue;
        TRY(tuples_make_set(graph->run->worker,
                            survivors->columns[tuples_find_column(survivors, (*semijoin)->survivor_slot)],
                            survivors->row_count, domain_of(reducer, *semijoin)->limit, &set));
        send_set(reducer, relation, *semijoin, set);
    }
    profile_stop(profile, start, 0);
    return STATUS_OK;
}

/* From now on the class's set stands for something that no join will test. */
static void make_set_mandatory(Reducer *reducer, uint32_t class) {
    FOR_EACH (const Member, member, reducer->graph->classes.items[class].members) {
        Semijoin *semijoin = semijoin_of(reducer, member);
        if (semijoin != NULL) semijoin->is_mandatory = member->relation->kind == JOIN_INNER;
        reducer->stale |= bit_of(member->relation->index);
    }
}

static void remove_relation(Reducer *reducer, const Relation *relation, uint32_t class) {
    graph_remove_relation(reducer->graph, relation);
    make_set_mandatory(reducer, class);
}

static void replace_by_key_set(Reducer *reducer, const Relation *relation, Semijoin *sole_key) {
    RelationEstimate *estimate = &reducer->estimates->relations[relation->index];
    FOR_EACH (Semijoin *const, semijoin, reduced_relation(reducer->reduction, relation)->semijoins)
        (*semijoin)->set = NULL;
    reducer->reduction->relations[relation->index].is_replaced_by_key_set = true;
    *estimate = (RelationEstimate){.is_sampled = true, .filtered_rows = relation_row_count(relation)};
    semijoin_update(sole_key, reducer->reduction, relation, domain_of(reducer, sole_key)->set, estimate->filtered_rows);
    make_set_mandatory(reducer, lowest_bit(sole_key->class_set));
}

static Status visit_for_set(Reducer *reducer, const Relation *relation, Semijoin *sole_key, ProfileNode *profile) {
    Graph *graph = reducer->graph;
    StepKind kind = classify_step(reducer, relation, sole_key);
    const RidSet *set = domain_of(reducer, sole_key)->set;
    RidSet *made = NULL;
    uint64_t start = profile_start(profile);
    if (kind == STEP_SET)
        TRY(visit_find_key_set(reducer->estimates, relation, reducer->steps[relation->index].access, sole_key, profile,
                               &made));
    else if (kind == STEP_DEGREES)
        TRY(visit_find_parents_with_children(graph, domain_of(reducer, sole_key), sole_key, &made));
    else if (table_has_dead(relation->table))
        TRY(rid_set_exclude(graph->run->worker, set, relation->table->dead, &set));
    if (made != NULL) set = made;
    if (kind != STEP_SET && profile != NULL) {
        profile->name = kind == STEP_DEGREES ? "HasChildren" : "IsLive";
        profile_stop(profile, start, set->count);
    }
    graph->is_empty |= set->count == 0;
    send_set(reducer, relation, sole_key, set);
    uint32_t class;
    if (relation_is_removable(graph, reducer->reduction, relation, &class))
        remove_relation(reducer, relation, class);
    else
        replace_by_key_set(reducer, relation, sole_key);
    return STATUS_OK;
}

/* A relation has no more part to play once it has applied the sets of the classes that only it still has. */
static void remove_spent_relations(Reducer *reducer) {
    Graph *graph = reducer->graph;
    for (RelationSet before = 0; before != graph->present;) {
        before = graph->present;
        FOR_EACH_BIT (index, before) {
            const Relation *relation = graph->relations[index];
            uint32_t class;
            if (is_visited(reducer, relation) && relation_is_removable(graph, reducer->reduction, relation, &class) &&
                is_subset(pending_classes(reducer, relation), bit_of(class)))
                remove_relation(reducer, relation, class);
        }
    }
}

static Status take_step(Reducer *reducer, const Relation *relation) {
    Graph *graph = reducer->graph;
    Semijoin *sole_key = find_sole_key(reducer, relation);
    ProfileNode *profile;
    if (reducer->reduction->profile == NULL)
        TRY(profile_make(graph->run, "Reduce", -1, NULL, &reducer->reduction->profile));
    TRY(access_record(reducer->estimates, relation, reducer->steps[relation->index].access, &profile));
    TRY(profile_add_input(graph->run, reducer->reduction->profile, profile));
    TRY(sole_key != NULL ? visit_for_set(reducer, relation, sole_key, profile)
                         : visit_for_survivors(reducer, relation, profile));
    reducer->stale |= bit_of(relation->index);
    reducer->reduction->step_count++;
    if (!graph->is_empty) remove_spent_relations(reducer);
    return STATUS_OK;
}

/* A costly step is weighed against what the joins would cost without it, by what is known now. */
static Status check_limit(Reducer *reducer, double step_cost, bool *is_within) {
    if (reducer->goal == REDUCE_FOR_JOINS && step_cost > CHECKED_STEP_NS) {
        const JoinNode *plan;
        TRY(order_quickly(reducer->estimates, &plan));
        reducer->cost_limit = plan->cost;
    }
    step_cost *= STEP_NET_FACTOR;
    *is_within = reducer->goal == REDUCE_FULLY ||
                 step_cost <= MAX(reducer->cost_limit, reducer->goal == REDUCE_FOR_JOINS ? CHECKED_STEP_NS : 0);
    return STATUS_OK;
}

static bool may_reduce(const Graph *graph) { return graph_uses(graph, PASS_REDUCTION) && graph->run->mode != RUN_DRY; }

static Status open_reducer(Planner *planner, ReduceGoal goal, double cost_limit, Reducer *out) {
    Graph *graph = planner->graph;
    *out = (Reducer){.graph = graph,
                     .reduction = &planner->reduction,
                     .estimates = &planner->estimates,
                     .goal = goal,
                     .cost_limit = cost_limit,
                     .stale = graph->present};
    TRY(ARENA_BUFFER(graph->arena, out->steps, graph->relation_count));
    return reduction_choose_domains(graph, out->reduction);
}

Status reduce_relation(Planner *planner, const Relation *relation) {
    Reducer reducer;
    if (!may_reduce(planner->graph) || !relation_filters(relation)) return STATUS_OK;
    TRY(open_reducer(planner, REDUCE_FULLY, 0, &reducer));
    reducer.steps[relation->index].access = access_choose(&planner->estimates, relation);
    return take_step(&reducer, relation);
}

Status reduce_graph(Planner *planner, ReduceGoal goal, double cost_limit) {
    const Graph *graph = planner->graph;
    Reducer reducer;
    if (!may_reduce(graph)) return STATUS_OK;
    TRY(open_reducer(planner, goal, cost_limit, &reducer));
    for (bool is_sampled = false; has_several(graph->present) && !graph->is_empty;) {
        const Relation *relation = choose_step(&reducer);
        bool is_within = false;
        if (relation != NULL && !is_sampled && reducer.steps[relation->index].cost > SAMPLED_STEP_NS) {
            is_sampled = true;
            reducer.stale = graph->present;
            TRY(estimates_sample(reducer.estimates));
            continue;
        }
        if (relation != NULL) TRY(check_limit(&reducer, reducer.steps[relation->index].cost, &is_within));
        if (!is_within) break;
        TRY(take_step(&reducer, relation));
    }
    return STATUS_OK;
}
