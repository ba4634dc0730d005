/* optimizer/adaptive/reduce/reduce.c: semijoin reduction in both directions.
 *
 * Each class has a set of the RIDs that its value may still have. A step visits one relation by the cheapest path,
 * keeps the rows that pass its conditions and its classes' sets, and narrows those sets to what these survivors have.
 * The other members are then due for a step of their own. The cheapest step always goes first, so a large table is
 * reached late, through an index, and its conditions are evaluated on few rows.
 *
 * It is legal because only rows that cannot reach the result are dropped. The right side of a left, anti or mark join
 * is restricted but never restricts. Off: SET disabled_passes = 'reduction'. */
#include "optimizer/adaptive/reduce/reduce.h"

#include "optimizer/adaptive/order/order.h"
#include "storage/statistics.h"

#include <math.h>

enum { CHECKED_STEP_NANOSECONDS = 16 * 1000 };  /* a costlier step is weighed against joining at once */
enum { SAMPLED_STEP_NANOSECONDS = 500 * 1000 }; /* until a step costs this much, guesses are good enough */
/* A step is worth taking for a join's sake when it keeps at most this share of a relation, or costs next to nothing. */
#define TELLING_SHARE 0.15
#define REVISITING_SHARE 0.3 /* the same for a relation's survivors, and for a subquery's sake */
#define CHEAP_STEP_SHARE 0.08
/* For each row that a step keeps. A survivor is charged for the later steps that each of its classes will bring. */
#define MEMBER_COST 2.5
#define SURVIVOR_CLASS_COST 16

typedef struct {
    Access access;
    double cost;
    double priority; /* the lowest goes first; negative if there is no step to take */
} Step;

typedef struct {
    Graph *graph;
    ReduceGoal goal;
    double cost_limit;
    RelationSet stale; /* their step has to be worked out again */
    Step *steps;       /* by relation */
} Reducer;

static ClassSet pending_classes(const Relation *relation) {
    ClassSet pending = 0;
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if ((*restriction)->set != NULL) pending |= (*restriction)->class_set;
    return pending;
}

/* The restriction of the relation's one live class, if that class's set can say all that a visit would find. Then no
 * survivors are kept: the relation is removed, or is later read through the set, if that is of its own RIDs or it
 * has nothing but that class to be filtered by. */
static Restriction *find_sole_outlet(const Graph *graph, const Relation *relation) {
    ClassSet live = relation_live_classes(graph, relation);
    if (relation->survivors != NULL || live == 0 || has_several(live)) return NULL;
    uint32_t class = lowest_bit(live);
    Restriction *restriction = class_member(&graph->classes.items[class], relation)->restriction;
    if (restriction == NULL || relation_is_removable(graph, relation, &class)) return restriction;
    if (restriction->route == NULL || relation->kind != JOIN_INNER) return NULL;
    const Link *link = restriction->route->link;
    bool is_bare = relation->conditions.count == 0 && is_subset(pending_classes(relation), live);
    return link == NULL || (link->indices != NULL && is_bare) ? restriction : NULL;
}

typedef enum {
    STEP_SURVIVORS, /* lists the rows that pass, and publishes each live class */
    STEP_SET,       /* publishes the sole outlet */
    STEP_DEGREES,   /* the same for an unfiltered child, which only has to say which parents have a list */
    STEP_LIVENESS,  /* the same for an unfiltered parent, which only has to take out its dead slots */
} StepKind;

static StepKind classify_step(const Graph *graph, const Relation *relation, const Restriction *outlet) {
    if (outlet == NULL) return STEP_SURVIVORS;
    if (relation->conditions.count > 0 || outlet->route == NULL ||
        !is_subset(pending_classes(relation), outlet->class_set))
        return STEP_SET;
    const Class *class = class_of(graph, outlet);
    if (outlet->route->link == NULL) return class->set != NULL ? STEP_LIVENESS : STEP_SET;
    bool has_fewer_parents = (class->set != NULL ? class->set->count : class->limit) < relation_row_count(relation);
    return outlet->route->link->indices != NULL && has_fewer_parents ? STEP_DEGREES : STEP_SET;
}

/* What a visited relation heard through its only class, that class knows already. */
static bool has_news(const Relation *relation, ClassSet live) {
    ClassSet pending = pending_classes(relation);
    if (relation->survivors == NULL && !relation->is_absorbed) return true;
    return pending != 0 && (has_several(live) || pending != live);
}

/* The least share of its present set that one of the live classes would keep. */
static double estimate_kept_share(const Graph *graph, const Relation *relation, Access access, ClassSet live) {
    double before = relation->survivors != NULL ? access.input_rows : relation_row_count(relation), share = 1;
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        const Class *class = class_of(graph, *restriction);
        double heard = (*restriction)->set != NULL ? MAX((*restriction)->share, 1e-9) : 1;
        if (!((*restriction)->class_set & live)) continue;
        share = MIN(share, access.rows / MAX(before * heard, 1));
        if (class->key != NULL)
            share = MIN(share, access.rows / MAX(class->set != NULL ? class->set->count : class->limit, 1U));
    }
    return share;
}

static bool is_telling(const Reducer *reducer, const Relation *relation, const Step *step) {
    const Graph *graph = reducer->graph;
    Access access = step->access;
    ClassSet live = relation_live_classes(graph, relation), pending = pending_classes(relation);
    bool is_new = relation->survivors == NULL && (relation->conditions.count > 0 || relation->is_derived);
    /* What a relation heard through its only class, that class knows already. */
    if (live == 0 || !(is_new || (pending != 0 && (has_several(live) || pending != live)))) return false;
    double before = relation->survivors != NULL ? access.input_rows : relation_row_count(relation);
    if (relation->is_derived && relation->survivors == NULL)
        return access.cost <= reducer->cost_limit * CHEAP_STEP_SHARE;
    if (reducer->goal == REDUCE_FOR_SUBQUERIES || relation->survivors != NULL)
        return access.rows <= before * REVISITING_SHARE;
    return access.rows <= before * TELLING_SHARE || step->cost <= reducer->cost_limit * CHEAP_STEP_SHARE;
}

static void work_out_step(Reducer *reducer, const Relation *relation) {
    const Graph *graph = reducer->graph;
    Step *step = &reducer->steps[relation->index];
    ClassSet live = relation_live_classes(graph, relation);
    step->priority = -1;
    if (relation->table == NULL || !relation_filters(relation) || !has_news(relation, live)) return;
    step->access = access_choose(graph, relation);
    const Restriction *outlet = find_sole_outlet(graph, relation);
    StepKind kind = classify_step(graph, relation, outlet);
    if (kind == STEP_DEGREES || kind == STEP_LIVENESS) {
        const Class *class = class_of(graph, outlet);
        step->cost = kind == STEP_LIVENESS ? class->limit / 256.0
                                           : 3.0 * (class->set != NULL ? class->set->count : class->limit);
    } else {
        double row_cost = MEMBER_COST + (kind == STEP_SET ? 0 : SURVIVOR_CLASS_COST * __builtin_popcountll(live));
        step->cost = step->access.cost + step->access.rows * row_cost;
    }
    if (reducer->goal != REDUCE_FULLY && !is_telling(reducer, relation, step)) return;
    /* A step that will tell the others little waits, since they may make it cheaper. Each halving of a set counts. */
    double kept_share = MAX(estimate_kept_share(graph, relation, step->access, live), 1e-6);
    step->priority = step->cost / (1.03 - kept_share - log2(kept_share) / 4);
}

static Relation *choose_step(Reducer *reducer) {
    const Graph *graph = reducer->graph;
    Relation *cheapest = NULL;
    FOR_EACH_BIT (index, graph->present) {
        if (reducer->stale & bit_of((uint32_t)index)) work_out_step(reducer, graph->relations[index]);
        double priority = reducer->steps[index].priority;
        if (priority >= 0 && (cheapest == NULL || priority < reducer->steps[cheapest->index].priority))
            cheapest = graph->relations[index];
    }
    reducer->stale = 0;
    return cheapest;
}

static bool may_lack_rid(const Member *member) {
    return member->restriction->route == NULL || member->value->field->column->nulls != NULL;
}

static double count_known(const Graph *graph, const Class *class, const Member *member) {
    const Relation *relation = member->relation;
    if (relation->survivors != NULL && member->known_count > 0) return member->known_count;
    if (class->key != NULL || relation->table == NULL || relation->table->slot_count == 0) return class->limit;
    return column_estimate_distinct(graph->run->worker, member->value->field->column);
}

static void notify_members(Reducer *reducer, Class *class, const Relation *teller, bool has_shrunk) {
    FOR_EACH (Member, member, class->members) {
        Relation *relation = member->relation;
        Restriction *restriction = member->restriction;
        if (relation == teller || !(reducer->graph->present & bit_of(relation->index))) continue;
        /* In a key that only an attached relation has, the others' values may be missing and still join each other. */
        if (class->key != NULL && !class->is_exact && restriction->route == NULL) continue;
        if (has_shrunk || (!restriction->has_received && may_lack_rid(member))) {
            restriction_update(restriction, relation, class->set, count_known(reducer->graph, class, member));
            reducer->stale |= bit_of(relation->index);
        }
        restriction->has_received = true;
    }
}

static void publish(Reducer *reducer, const Relation *relation, const Restriction *restriction, const RidSet *set) {
    Class *class = class_of(reducer->graph, restriction);
    bool has_shrunk = class->set == NULL || set->count < class->set->count;
    class_member(class, relation)->known_count = set->count;
    if (has_shrunk) class->set = set;
    notify_members(reducer, class, relation, has_shrunk);
}

static Status visit(Reducer *reducer, Relation *relation, ProfileNode *profile) {
    Graph *graph = reducer->graph;
    ClassSet live = relation_live_classes(graph, relation);
    size_t earlier_count = relation->survivors != NULL ? relation->survivors->row_count : SIZE_MAX;
    TRY(visit_find_survivors(graph, relation, reducer->steps[relation->index].access, live, profile));
    const Tuples *survivors = relation->survivors;
    graph->is_empty |= survivors->row_count == 0;
    uint64_t start = profile_start(profile);
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        RidSet *set;
        (*restriction)->set = NULL;
        if (!((*restriction)->class_set & live) || survivors->row_count == earlier_count || graph->is_empty) continue;
        TRY(tuples_make_set(graph->run->worker,
                            survivors->columns[tuples_find_column(survivors, (*restriction)->survivor_slot)],
                            survivors->row_count, class_of(graph, *restriction)->limit, &set));
        publish(reducer, relation, *restriction, set);
    }
    profile_stop(profile, start, 0);
    return STATUS_OK;
}

/* From now on the class's set stands for something that no join will test. */
static void bind_class(Reducer *reducer, const Class *class) {
    FOR_EACH (Member, member, class->members) {
        if (member->restriction != NULL) member->restriction->is_binding = member->relation->kind == JOIN_INNER;
        reducer->stale |= bit_of(member->relation->index);
    }
}

static void remove_relation(Reducer *reducer, const Relation *relation, uint32_t class) {
    graph_remove_relation(reducer->graph, relation);
    bind_class(reducer, &reducer->graph->classes.items[class]);
}

static void absorb_relation(Reducer *reducer, Relation *relation, Restriction *outlet) {
    const Class *class = class_of(reducer->graph, outlet);
    FOR_EACH (Restriction *const, restriction, relation->restrictions) (*restriction)->set = NULL;
    relation->is_absorbed = relation->is_sampled = true;
    relation->conditions.count = 0;
    relation->probe = (Probe){0};
    relation->filtered_rows = relation_row_count(relation);
    restriction_update(outlet, relation, class->set, relation->filtered_rows);
    bind_class(reducer, class);
}

static Status visit_for_set(Reducer *reducer, Relation *relation, Restriction *outlet, ProfileNode *profile) {
    Graph *graph = reducer->graph;
    StepKind kind = classify_step(graph, relation, outlet);
    const RidSet *set = class_of(graph, outlet)->set;
    RidSet *made = NULL;
    uint64_t start = profile_start(profile);
    if (kind == STEP_SET)
        TRY(visit_find_set(graph, relation, reducer->steps[relation->index].access, outlet, profile, &made));
    else if (kind == STEP_DEGREES)
        TRY(visit_find_parents_with_children(graph, outlet, &made));
    else if (table_has_dead(relation->table))
        TRY(rid_set_exclude(graph->run->worker, set, relation->table->dead, &set));
    if (made != NULL) set = made;
    if (kind != STEP_SET && profile != NULL) {
        profile->name = kind == STEP_DEGREES ? "HasChildren" : "IsLive";
        profile_stop(profile, start, set->count);
    }
    graph->is_empty |= set->count == 0;
    publish(reducer, relation, outlet, set);
    uint32_t class;
    if (relation_is_removable(graph, relation, &class))
        remove_relation(reducer, relation, class);
    else
        absorb_relation(reducer, relation, outlet);
    return STATUS_OK;
}

/* A relation has said all it has to say once it has applied the sets of the classes that only it still has. */
static void remove_spent_relations(Reducer *reducer) {
    Graph *graph = reducer->graph;
    for (RelationSet before = 0; before != graph->present;) {
        before = graph->present;
        FOR_EACH_BIT (index, before) {
            const Relation *relation = graph->relations[index];
            uint32_t class;
            if ((relation->survivors != NULL || relation->is_absorbed) &&
                relation_is_removable(graph, relation, &class) && is_subset(pending_classes(relation), bit_of(class)))
                remove_relation(reducer, relation, class);
        }
    }
}

static Status take_step(Reducer *reducer, Relation *relation) {
    Graph *graph = reducer->graph;
    Restriction *outlet = find_sole_outlet(graph, relation);
    ProfileNode *profile;
    if (graph->reduction_profile == NULL) TRY(profile_make(graph->run, "Reduce", -1, NULL, &graph->reduction_profile));
    TRY(access_record(graph, relation, reducer->steps[relation->index].access, &profile));
    TRY(profile_add_input(graph->run, graph->reduction_profile, profile));
    TRY(outlet != NULL ? visit_for_set(reducer, relation, outlet, profile) : visit(reducer, relation, profile));
    reducer->stale |= bit_of(relation->index);
    graph->step_count++;
    if (!graph->is_empty) remove_spent_relations(reducer);
    return STATUS_OK;
}

/* A costly step is weighed against what the joins would cost without it, by what is known now. */
static Status check_limit(Reducer *reducer, double step_cost, bool *is_within) {
    if (reducer->goal == REDUCE_FOR_JOINS && step_cost > CHECKED_STEP_NANOSECONDS) {
        const JoinNode *plan;
        TRY(graph_order_quickly(reducer->graph, &plan));
        reducer->cost_limit = plan->cost;
    }
    step_cost *= 0.6; /* its survivors would cost the joins something too */
    *is_within =
        reducer->goal == REDUCE_FULLY ||
        step_cost <= MAX(reducer->cost_limit, reducer->goal == REDUCE_FOR_JOINS ? CHECKED_STEP_NANOSECONDS : 0);
    return STATUS_OK;
}

static bool may_reduce(const Graph *graph) { return graph_uses(graph, PASS_REDUCTION) && graph->run->mode != RUN_DRY; }

static Status open_reducer(Graph *graph, ReduceGoal goal, double cost_limit, Reducer *out) {
    *out = (Reducer){.graph = graph, .goal = goal, .cost_limit = cost_limit, .stale = graph->present};
    TRY(ARENA_BUFFER(graph->arena, out->steps, graph->relation_count));
    return graph_choose_domains(graph);
}

Status graph_reduce_one(Graph *graph, Relation *relation) {
    Reducer reducer;
    if (!may_reduce(graph) || !relation_filters(relation)) return STATUS_OK;
    TRY(open_reducer(graph, REDUCE_FULLY, 0, &reducer));
    reducer.steps[relation->index].access = access_choose(graph, relation);
    return take_step(&reducer, relation);
}

Status graph_reduce(Graph *graph, ReduceGoal goal, double cost_limit) {
    Reducer reducer;
    if (!may_reduce(graph)) return STATUS_OK;
    TRY(open_reducer(graph, goal, cost_limit, &reducer));
    for (bool is_sampled = false; has_several(graph->present) && !graph->is_empty;) {
        Relation *relation = choose_step(&reducer);
        bool is_within = false;
        if (relation != NULL && !is_sampled && reducer.steps[relation->index].cost > SAMPLED_STEP_NANOSECONDS) {
            is_sampled = true;
            reducer.stale = graph->present;
            TRY(graph_sample(graph));
            continue;
        }
        if (relation != NULL) TRY(check_limit(&reducer, reducer.steps[relation->index].cost, &is_within));
        if (!is_within) break;
        TRY(take_step(&reducer, relation));
    }
    return STATUS_OK;
}
