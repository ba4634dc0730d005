#include "optimizer/adaptive/subqueries.h"

#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/driver.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/weigh.h"
#include "optimizer/rewrite/tools/lineage.h"
#include "storage/statistics.h"

enum { HINT_SAMPLE_ROWS = 128 };

static Status add_hint(const Graph *graph, Relation *relation, const Expression *value, const ValueSet *set) {
    Expression *hint =
        expression_in_set(graph->arena, expression_column(graph->arena, value->field->origin, value->type), set);
    TRY(ALLOCATED(hint));
    return LIST_APPEND(graph->arena, relation->derived->demand.hints, hint);
}

static Status hint_conditions(const Graph *graph, Relation *relation) {
    FOR_EACH (const LocalCondition, condition, relation->conditions) {
        const Expression *expression = condition->expression;
        if (condition_field(expression) == NULL) continue;
        ValueSet *set = expression->kind == EXPRESSION_IN_SET ? (ValueSet *)expression->set : NULL;
        if (set == NULL) {
            Vector value;
            TRY(vector_allocate(graph->arena, type_form(expression->arguments[0]->type), 1, true, &value));
            vector_set(&value, 0, &expression->arguments[1]->constant);
            TRY(value_set_create(graph->run->worker, &value, 1, &set));
        }
        TRY(add_hint(graph, relation, expression->arguments[0], set));
    }
    return STATUS_OK;
}

/* The rows, of some column, that hold all the values that the class may still have. */
typedef struct {
    const Column *column;
    RidSpan rows;
} KnownKeys;

static Status find_known_keys(const Planner *planner, uint32_t class, double most_count, KnownKeys *out) {
    const Graph *graph = planner->graph;
    const Domain *domain = &planner->reduction.domains[class];
    *out = (KnownKeys){.rows.count = (uint32_t)MIN(most_count, UINT32_MAX)};
    if (domain->is_exact && domain->set != NULL) {
        if (domain->set->count > out->rows.count || domain->set->count > domain->limit / 2) return STATUS_OK;
        Rid *rids;
        TRY(rid_set_list(graph->run->worker, domain->set, &rids));
        *out = (KnownKeys){domain->key->columns[0], {.rids = rids, .count = domain->set->count}};
        return STATUS_OK;
    }
    FOR_EACH (const Member, member, graph->classes.items[class].members) {
        const Relation *relation = member->relation;
        const Tuples *survivors = reduced_relation(&planner->reduction, relation)->survivors;
        if (relation->table == NULL || !relation_filters(relation) || (graph->driver & bit_of(relation->index)) ||
            (relation->derived == NULL && survivors == NULL))
            continue;
        RidSpan rows = {.count = relation->table->slot_count};
        if (survivors != NULL) rows = (RidSpan){.rids = survivors->columns[0], .count = (uint32_t)survivors->row_count};
        if (rows.count <= out->rows.count) *out = (KnownKeys){member->value->field->column, rows};
    }
    return STATUS_OK;
}

/* Handing down keys that nearly all of the subquery's rows have would spare it nothing. `stored` is the column that its
 * keys come from, or NULL. */
static bool would_keep_most(const Worker *worker, const ValueSet *keys, const Column *stored) {
    if (keys->count <= BATCH_ROWS || stored == NULL || type_form(stored->type) != keys->values.form) return false;
    Rid rids[HINT_SAMPLE_ROWS];
    Wide cells[HINT_SAMPLE_ROWS];
    uint8_t nulls[HINT_SAMPLE_ROWS], passes[HINT_SAMPLE_ROWS];
    Vector values = {.data = cells, .nulls = nulls};
    uint32_t count = sample_positions(stored->row_count, HINT_SAMPLE_ROWS, rids), pass_count = 0;
    column_read(worker, stored, (RidSpan){.rids = rids, .count = count}, &values);
    value_set_test(worker, keys, &values, count, passes);
    for (uint32_t i = 0; i < count; i++) pass_count += passes[i] && !vector_is_null(&values, i);
    return pass_count > count * USEFUL_HINT_SHARE;
}

static Status hint_keys(const Planner *planner, Relation *relation, double weight) {
    const Graph *graph = planner->graph;
    double most_count = MAX(MIN(weight / HANDED_KEY_NS, L2_ROWS), weight / FAR_HANDED_KEY_NS);
    FOR_EACH_BIT (index, relation->join_classes) {
        const EquivalenceClass *class = &graph->classes.items[index];
        KnownKeys known;
        ValueSet *set;
        if (class->is_padded || class->is_constant) continue;
        TRY(find_known_keys(planner, (uint32_t)index, most_count, &known));
        if (known.column == NULL) continue;
        const Expression *value = class_member(class, relation)->value;
        TRY(graph_collect_keys(graph, known.column, known.rows, &set));
        if (!would_keep_most(graph->run->worker, set, column_find_stored(relation->plan, value->field->origin)))
            TRY(add_hint(graph, relation, value, set));
    }
    return STATUS_OK;
}

static void pass_demand_down(const Graph *graph, Relation *relation) {
    bool is_alone = graph->relation_count == 1 && relation->conditions.count == 0 && graph->last_conditions.count == 0;
    relation->derived->demand.row_limit = is_alone ? graph->demand.row_limit : NO_LIMIT;
    relation->derived->demand.ignores_repeats = !graph->is_volatile && relation->kind != JOIN_SINGLE &&
                                                (join_hides_right(relation->kind) || graph->demand.ignores_repeats);
}

static bool is_group_key(const Graph *graph, const Column *column) {
    for (uint32_t i = 0; i < graph->demand.key_count; i++)
        if (graph->outputs[i]->kind == EXPRESSION_FIELD && graph->outputs[i]->field->column == column) return true;
    return false;
}

/* With its range, a key can index an array of groups. */
static Status measure_group_key(const Graph *graph, const Vector *values, Column *column) {
    if (values->form != FORM_INTEGER || column->row_count < BATCH_ROWS || !is_group_key(graph, column))
        return STATUS_OK;
    column->bounds = (Zone){.minimum = INT64_MAX, .maximum = INT64_MIN};
    return zone_widen(graph->run->worker, &column->bounds, values, column->row_count);
}

static Status materialize_relation(Planner *planner, Relation *relation) {
    Graph *graph = planner->graph;
    Run *run = graph->run;
    Materialized result;
    Type *types;
    Table *table;
    pass_demand_down(graph, relation);
    TRY(relation->plan->kind == PLAN_FUNCTION ? relation_collect_scan(graph, relation, &result)
        : relation->plan->kind == PLAN_EXPAND ? relation_expand(graph, relation, &result)
                                              : materialize(run, relation->plan, &relation->derived->demand, &result));
    if (graph->driver == bit_of(relation->index)) return estimates_add_relation(&planner->estimates, relation);
    TRY(types_of(run, relation->derived->demand.outputs, &types));
    TRY(table_wrap_rows(run->worker, &result.rows, types, &table));
    for (uint32_t i = 0; i < table->column_count; i++) {
        memcpy(relation->derived->stand_ins.items[i], table->columns[i], sizeof(Column));
        TRY(measure_group_key(graph, &result.rows.columns[i], relation->derived->stand_ins.items[i]));
    }
    relation->table = table;
    relation->derived->row_count = run->mode == RUN_DRY ? result.estimated_rows : table->row_count;
    relation->derived->profile = result.profile;
    if (run->mode == RUN_PLAIN && relation_filters(relation) && table->row_count == 0) graph->is_empty = true;
    return estimates_add_relation(&planner->estimates, relation);
}

/* An attached relation cannot restrict the others, so it waits for them. */
static Relation *choose_next(const Graph *graph, const double *weights) {
    Relation *next = NULL;
    FOR_EACH_BIT (index, graph->present) {
        Relation *relation = graph->relations[index];
        if (relation->table != NULL) continue;
        if (next == NULL || relation_filters(relation) > relation_filters(next) ||
            (relation_filters(relation) == relation_filters(next) && weights[index] < weights[next->index]))
            next = relation;
    }
    return next;
}

Status planner_run_subqueries(Planner *planner) {
    const Graph *graph = planner->graph;
    bool passes_keys = graph_uses(graph, PASS_SUBQUERY_KEYS) && graph->run->mode != RUN_DRY;
    double weights[MAX_RELATIONS];
    FOR_EACH_BIT (index, graph->present) {
        const Relation *relation = graph->relations[index];
        weights[index] = relation->derived != NULL && passes_keys && has_several(graph->present)
                             ? plan_weigh(graph->run, relation->plan)
                             : 0;
    }
    for (Relation *relation; !graph->is_empty && (relation = choose_next(graph, weights)) != NULL;) {
        double weight = weights[relation->index];
        if (passes_keys) TRY(hint_conditions(graph, relation));
        if (weight > LIGHT_SUBQUERY_NS && relation->join_classes != 0 && graph->driver == 0) {
            TRY(estimates_sample(&planner->estimates));
            TRY(reduce_graph(planner, REDUCE_FOR_SUBQUERIES, weight / 2));
        }
        if (graph->is_empty) break;
        if (weight > 0) TRY(hint_keys(planner, relation, weight));
        TRY(materialize_relation(planner, relation));
    }
    return STATUS_OK;
}
