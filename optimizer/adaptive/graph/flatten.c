#include "optimizer/adaptive/graph/flatten.h"

#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/graph/resolve.h"
#include "optimizer/adaptive/graph/routes.h"
#include "persist/admit.h"

/* Inlining one projection into another multiplies their sizes, so past a point the inner one is computed and stored. */
enum { MAX_INLINED_NODES = 1 << 14, MAX_UNION_COMBINATIONS = 64 };

typedef struct {
    Graph *graph;
    Run *run;
    UnionChoices *choices;
    uint32_t choice_count;
    size_t combination_count;
    ExpressionList conditions;
    LIST(ExpressionList) attachments; /* the condition of each relation, by index */
    const Plan *opened;
} Flattener;

/* Where in the region a node lies. */
typedef struct {
    uint32_t waiting_count; /* joins above whose right side has yet to get its relations */
    uint64_t inlined_nodes; /* how large the projections above can make one column; 0 if there are none */
    bool is_joined;
    const char *alias;
} Place;

static void bind_visible_columns(Run *run, const Plan *plan, Relation *relation) {
    for (;; plan = plan_input(plan)) {
        for (uint32_t i = 0; i < plan->columns.count; i++)
            run->column_sources[plan->columns.items[i]] = (ColumnSource){.relation = relation, .position = i};
        if (plan->inputs.count == 0 || plan->kind == PLAN_AGGREGATE || plan->kind == PLAN_UNION) return;
        if (plan->kind == PLAN_JOIN && !join_hides_right(plan->join.kind))
            bind_visible_columns(run, plan->inputs.items[1], relation);
    }
}

static Status run_table_function(Run *run, const TableCall *call, Relation *relation) {
    const Memo *known = memo_find(run, call, NULL);
    if (known != NULL) {
        relation->table = known->table;
        return STATUS_OK;
    }
    Table *table;
    run_enter(run, run->lasting);
    Status status = call->function->run(run->worker, call, &table);
    run_leave(run, run->lasting);
    TRY(status);
    relation->table = table;
    return memo_add(run, (Memo){.subject = call, .table = table});
}

static const char *name_relation(const Plan *plan, const char *alias) {
    if (alias != NULL) return alias;
    if (plan->kind == PLAN_SCAN && plan->table->name != NULL) return plan->table->name;
    if (plan->kind == PLAN_FUNCTION) return plan->call->function->name;
    return (plan->kind == PLAN_SHARED || plan->kind == PLAN_FRONTIER) && plan->shared->name ? plan->shared->name
                                                                                            : "subquery";
}

static Status add_relation(Flattener *flattener, const Plan *plan, Place place, const WrittenJoin **out) {
    Graph *graph = flattener->graph;
    Relation *relation;
    WrittenJoin *shape;
    TRY(ARENA_NEW(graph->arena, relation));
    TRY(ARENA_NEW(graph->arena, shape));
    TRY(LIST_APPEND(graph->arena, flattener->attachments, (ExpressionList){0}));
    *out = shape;
    shape->relation = relation->index = graph->relation_count++;
    graph->relations[relation->index] = relation;
    graph->present |= bit_of(relation->index);
    graph->inner |= bit_of(relation->index);
    relation->plan = plan;
    relation->name = name_relation(plan, place.alias);
    bool is_run = plan->kind == PLAN_FUNCTION && !plan->call->is_scanned;
    if (plan->kind == PLAN_FRONTIER && plan->reads_all_rounds) {
        relation->table = memo_find(flattener->run, &plan->shared->key, NULL)->table;
    } else if (plan->kind != PLAN_SCAN && !is_run) {
        TRY(ARENA_NEW(graph->arena, relation->derived));
        relation->derived->demand.row_limit = NO_LIMIT;
    }
    bind_visible_columns(flattener->run, plan, relation);
    if (plan->kind == PLAN_SCAN) {
        relation->table = plan->table;
        TRY(admit_slots(flattener->run->worker, plan->table));
        links_prepare_reading(plan->table);
    }
    return is_run ? run_table_function(flattener->run, plan->call, relation) : STATUS_OK;
}

static Status resolve_conditions(Run *run, ExpressionList conditions, ExpressionList *out) {
    for (uint32_t i = 0; i < conditions.count; i++) {
        Expression *resolved;
        TRY(resolve_expression(run, conditions.items[i], &resolved));
        TRY(expression_split(run->arena, resolved, EXPRESSION_AND, out));
    }
    return STATUS_OK;
}

static bool any_is_volatile(ExpressionList expressions) {
    for (uint32_t i = 0; i < expressions.count; i++)
        if (expression_is_volatile(expressions.items[i])) return true;
    return false;
}

static bool is_volatile(const Plan *plan) {
    return any_is_volatile(plan->kind == PLAN_PROJECT ? plan->projections : plan->conditions);
}

static bool computes(const Plan *plan) {
    for (uint32_t i = 0; plan->kind == PLAN_PROJECT && i < plan->projections.count; i++)
        if (plan->projections.items[i]->kind != EXPRESSION_COLUMN) return true;
    return false;
}

static uint64_t count_nodes(const Expression *expression) {
    uint64_t count = 1;
    for (uint32_t i = 0; i < expression->argument_count; i++) count += count_nodes(expression->arguments[i]);
    return count;
}

static uint64_t largest_projection(const Plan *plan) {
    uint64_t largest = 1;
    for (uint32_t i = 0; plan->kind == PLAN_PROJECT && i < plan->projections.count; i++) {
        uint64_t count = count_nodes(plan->projections.items[i]);
        largest = MAX(largest, count);
    }
    return largest;
}

bool plan_is_union_of_scans(const Plan *plan) {
    for (uint32_t i = 0; plan->kind == PLAN_UNION && i < plan->inputs.count; i++) {
        const Plan *branch = plan->inputs.items[i];
        while ((branch->kind == PLAN_FILTER || branch->kind == PLAN_PROJECT) && !is_volatile(branch))
            branch = plan_input(branch);
        if (branch->kind != PLAN_SCAN || (branch->table->links == NULL && branch->table->references == NULL))
            return false;
    }
    return plan->kind == PLAN_UNION;
}

static uint32_t attached_branch(const UnionChoices *choices, const Plan *plan) {
    FOR_EACH (const UnionChoice, choice, choices->attached)
        if (choice->plan == plan) return choice->branch;
    return UINT32_MAX;
}

/* Whether the right side of an attaching join is one relation under filters. A computed column would not turn NULL
 * when the join pads it. */
static bool is_one_relation(const Flattener *flattener, const Plan *plan, bool is_padded) {
    for (;;) {
        uint32_t branch = plan->kind == PLAN_UNION ? attached_branch(flattener->choices, plan) : 0;
        if (branch == UINT32_MAX) return true;
        if (plan->kind != PLAN_FILTER && plan->kind != PLAN_PROJECT && plan->kind != PLAN_UNION)
            return plan->kind != PLAN_JOIN;
        if (is_padded && computes(plan)) return false;
        plan = plan->inputs.items[branch];
    }
}

static Status flatten(Flattener *flattener, const Plan *plan, Place place, bool is_attached, const WrittenJoin **out);

static Status choose_branch(Flattener *flattener, const Plan *plan, Place place, uint32_t *branch) {
    UnionChoices *choices = flattener->choices;
    *branch = UINT32_MAX;
    if (place.is_joined) {
        size_t combination_count = flattener->combination_count * plan->inputs.count;
        if (!choices->may_split || combination_count > MAX_UNION_COMBINATIONS || !plan_is_union_of_scans(plan))
            return STATUS_OK;
        flattener->combination_count = combination_count;
        choices->has_split = true;
    }
    if (flattener->choice_count == choices->inner.count)
        TRY(LIST_APPEND(flattener->run->arena, choices->inner,
                        ((UnionChoice){.plan = plan, .is_joined = place.is_joined})));
    *branch = choices->inner.items[flattener->choice_count++].branch;
    return STATUS_OK;
}

static Status flatten_union(Flattener *flattener, const Plan *plan, Place place, bool is_attached,
                            const WrittenJoin **out) {
    Run *run = flattener->run;
    uint32_t branch = attached_branch(flattener->choices, plan);
    if (!is_attached) TRY(choose_branch(flattener, plan, place, &branch));
    if (branch == UINT32_MAX) return add_relation(flattener, plan, place, out);
    TRY(flatten(flattener, plan->inputs.items[branch], place, is_attached, out));
    for (uint32_t i = 0; i < plan->columns.count; i++) {
        ColumnId column = plan->branches.items[branch].items[i];
        ColumnSource source = {.definition =
                                   expression_column(run->arena, column, query_column_type(run->query, column))};
        TRY(ALLOCATED(source.definition));
        run->column_sources[plan->columns.items[i]] = source;
    }
    return STATUS_OK;
}

static Status define_mark(Flattener *flattener, const Plan *join, const Relation *relation) {
    Arena *arena = flattener->run->arena;
    Field match = {.slot = relation->index, .is_padded = true, .origin = join->columns.items[0]};
    ColumnSource source = {.definition = expression_not(
                               arena, expression_is_null(arena, expression_field(arena, match, type_of(TYPE_BIGINT))))};
    flattener->run->column_sources[join->columns.items[0]] = source;
    return ALLOCATED(source.definition);
}

/* Its operands are resolved apart, since it must stay a comparison even if both turn out to be constant. */
static Status resolve_nearest(Run *run, const Expression *nearest, Expression **out) {
    TRY(ALLOCATED(*out = expression_copy_node(run->arena, nearest)));
    for (int i = 0; i < 2; i++) TRY(resolve_expression(run, nearest->arguments[i], &(*out)->arguments[i]));
    return STATUS_OK;
}

static Status flatten_attached(Flattener *flattener, const Plan *join, Place place, RelationSet left,
                               const WrittenJoin **out) {
    Graph *graph = flattener->graph;
    const Plan *right = join->inputs.items[1];
    bool is_padded = !join_hides_right(join->join.kind);
    ExpressionList outer_conditions = flattener->conditions;
    flattener->conditions = (ExpressionList){0};
    place.alias = right->alias;
    TRY(is_one_relation(flattener, right, is_padded) ? flatten(flattener, right, place, true, out)
                                                     : add_relation(flattener, right, place, out));
    Relation *relation = graph->relations[(*out)->relation];
    TRY(resolve_conditions(flattener->run, join->conditions, &flattener->conditions));
    if (join->join.kind == JOIN_ASOF) TRY(resolve_nearest(flattener->run, join->join.nearest, &relation->nearest));
    flattener->attachments.items[relation->index] = flattener->conditions;
    flattener->conditions = outer_conditions;
    graph->inner &= ~bit_of(relation->index);
    relation->kind = join->join.kind;
    relation->is_padded = is_padded;
    /* Its error must not be raised for a row that the joins below it would have dropped. */
    if (relation->kind == JOIN_SINGLE) relation->follows = left;
    return relation->kind == JOIN_MARK ? define_mark(flattener, join, relation) : STATUS_OK;
}

static bool is_kept_apart(const Run *run, const Plan *plan) {
    FOR_EACH (Plan *const, node, run->kept_apart)
        if (*node == plan) return true;
    return false;
}

static Status flatten_join(Flattener *flattener, const Plan *plan, Place place, const WrittenJoin **out) {
    Graph *graph = flattener->graph;
    if (graph->relation_count + place.waiting_count + 2 > MAX_RELATIONS) {
        if (plan->join.kind != JOIN_INNER || plan->conditions.count > 0)
            return add_relation(flattener, plan, place, out);
        return FAIL(flattener->run->worker->error, SQLSTATE_LIMIT, "a FROM list can have at most %d tables",
                    MAX_RELATIONS);
    }
    WrittenJoin *shape;
    TRY(ARENA_NEW(graph->arena, shape));
    *out = shape;
    RelationSet earlier = graph->present;
    Place right = {.waiting_count = place.waiting_count, .inlined_nodes = place.inlined_nodes, .is_joined = true},
          left = right;
    left.waiting_count++;
    TRY(is_kept_apart(flattener->run, plan_input(plan))
            ? add_relation(flattener, plan_input(plan), left, &shape->left)
            : flatten(flattener, plan_input(plan), left, false, &shape->left));
    if (plan->join.kind != JOIN_INNER)
        return flatten_attached(flattener, plan, right, graph->present & ~earlier, &shape->right);
    TRY(flatten(flattener, plan->inputs.items[1], right, false, &shape->right));
    return resolve_conditions(flattener->run, plan->conditions, &flattener->conditions);
}

static Status flatten(Flattener *flattener, const Plan *plan, Place place, bool is_attached, const WrittenJoin **out) {
    Run *run = flattener->run;
    TRY(worker_check_stack(run->worker));
    if (place.alias == NULL) place.alias = plan->alias;
    if (plan->kind == PLAN_UNION) return flatten_union(flattener, plan, place, is_attached, out);
    if (plan->kind == PLAN_JOIN && plan->join.kind != JOIN_FULL) return flatten_join(flattener, plan, place, out);
    if (plan->kind != PLAN_FILTER && plan->kind != PLAN_PROJECT) return add_relation(flattener, plan, place, out);
    uint64_t own_nodes = largest_projection(plan);
    bool is_too_large = own_nodes > 1 && place.inlined_nodes > 1 && place.inlined_nodes * own_nodes > MAX_INLINED_NODES;
    place.inlined_nodes = MAX(place.inlined_nodes, 1U) * own_nodes;
    /* A volatile expression must be evaluated once for each row of its own input. */
    if (plan != flattener->opened && (is_too_large || is_volatile(plan)))
        return add_relation(flattener, plan, place, out);
    TRY(flatten(flattener, plan_input(plan), place, is_attached, out));
    if (plan->kind == PLAN_FILTER) return resolve_conditions(run, plan->conditions, &flattener->conditions);
    for (uint32_t i = 0; i < plan->columns.count; i++)
        run->column_sources[plan->columns.items[i]] = (ColumnSource){.definition = plan->projections.items[i]};
    return STATUS_OK;
}

static Status resolve_demand(Flattener *flattener) {
    Graph *graph = flattener->graph;
    const Demand *demand = &graph->demand;
    TRY(ARENA_BUFFER(graph->arena, graph->outputs, demand->outputs.count));
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        TRY((demand->is_fetched ? resolve_shown_expression
                                : resolve_expression)(flattener->run, demand->outputs.items[i], &graph->outputs[i]));
        graph->read_above |= expression_relations(graph->outputs[i]);
        graph->is_volatile |= expression_is_volatile(graph->outputs[i]);
    }
    for (uint32_t i = 0; i < demand->hints.count; i++) {
        Expression *hint;
        TRY(resolve_expression(flattener->run, demand->hints.items[i], &hint));
        if (hint->kind == EXPRESSION_IN_SET && hint->arguments[0]->kind == EXPRESSION_FIELD)
            TRY(LIST_APPEND(graph->arena, flattener->conditions, hint));
    }
    return STATUS_OK;
}

Status graph_flatten(Run *run, const Plan *plan, const Demand *demand, bool opens_root, UnionChoices *choices,
                     Graph **out) {
    Graph *graph;
    TRY(ARENA_NEW(run->arena, graph));
    *out = graph;
    graph->run = run;
    graph->arena = run->arena;
    graph->demand = *demand;
    Flattener flattener = {
        .graph = graph, .run = run, .choices = choices, .combination_count = 1, .opened = opens_root ? plan : NULL};
    TRY(flatten(&flattener, plan, (Place){0}, false, &graph->written));
    TRY(resolve_demand(&flattener));
    TRY(graph_add_conditions(graph, flattener.conditions));
    FOR_EACH_BIT (index, graph->present & ~graph->inner)
        TRY(graph_add_attachment(graph, graph->relations[index], flattener.attachments.items[index]));
    if (graph->is_volatile) graph->demand.ignores_repeats = graph->demand.is_separable = false;
    TRY(graph_spread_constants(graph));
    graph->has_cycle = graph->relation_count > 2 && graph_uses(graph, PASS_INTERSECTIONS) && graph_has_cycle(graph);
    return graph_find_routes(graph);
}
