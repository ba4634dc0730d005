#include "optimizer/adaptive/driver.h"

#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/reclaim.h"
#include "optimizer/adaptive/scan_request.h"
#include "optimizer/adaptive/shared.h"
#include "optimizer/adaptive/step.h"
#include "optimizer/adaptive/weigh.h"

/* The rows of a recursion or an expansion are passed on in waves once they take this much, or this part of
 * memory_limit. */
enum { KEPT_BYTES = 32 << 20, KEPT_LIMIT_DIVISOR = 16 };

static double most_kept_bytes(const Graph *graph) {
    return (double)MIN(graph->run->worker->budget->limit_bytes / KEPT_LIMIT_DIVISOR, (size_t)KEPT_BYTES);
}

/* Choosing */

static Status give_empty_table(const Graph *graph, Relation *relation, double estimated_rows) {
    DerivedRelation *derived = relation->derived;
    Rows none = {.column_count = derived->demand.outputs.count};
    Type *types;
    Table *table;
    TRY(ARENA_ARRAY(graph->arena, none.columns, none.column_count));
    TRY(types_of(graph->run, derived->demand.outputs, &types));
    TRY(table_wrap_rows(graph->run->worker, &none, types, &table));
    for (uint32_t i = 0; i < table->column_count; i++) { /* any wave may have any value, or NULL */
        table->columns[i]->bounds = (Zone){.minimum = INT64_MIN, .maximum = INT64_MAX, .has_null = true};
        TRY(ARENA_NEW(graph->arena, table->columns[i]->nulls));
        memcpy(derived->stand_ins.items[i], table->columns[i], sizeof(Column));
    }
    relation->table = table;
    derived->row_count = MAX(estimated_rows, 1);
    return STATUS_OK;
}

static Status drive_by(Graph *graph, Relation *relation, double estimated_rows) {
    graph->driver = bit_of(relation->index);
    return give_empty_table(graph, relation, estimated_rows);
}

static Status choose_varying_input(Graph *graph) {
    const Step *step = recursion_step(graph->run->recursion);
    FOR_EACH_BIT (index, graph->inner)
        if (step_varies(step, graph->relations[index]->plan))
            return drive_by(graph, graph->relations[index], step_total_rows(step));
    return STATUS_OK;
}

static double weigh_others(const Graph *graph, const Relation *relation) {
    double nanoseconds = 0;
    FOR_EACH_BIT (index, graph->present & ~bit_of(relation->index))
        nanoseconds += plan_weigh(graph->run, graph->relations[index]->plan);
    return nanoseconds;
}

static bool may_stop_early(const Graph *graph) {
    return graph->demand.is_fetched || graph->demand.row_limit != NO_LIMIT;
}

static bool is_last_reader(const Graph *graph, const Relation *relation) {
    return relation->plan->shared->notes.readers.count == 1 && graph->run->rerun_arena == NULL;
}

/* Waves spare a recursion the rounds that are not read, or the memory of the rows that were. */
static bool gains_from_waves(const Graph *graph, const Relation *relation) {
    if (relation->plan->kind != PLAN_SHARED || relation->plan->shared->step == NULL) return false;
    if (relation->plan->shared->key.count > 0) return false; /* any row may yet be replaced */
    return may_stop_early(graph) ||
           (graph->relation_count == 1 && is_last_reader(graph, relation) && !relation->plan->shared->is_distinct);
}

/* A recursion whose size is known gets a better plan. So one that is joined first runs until it has cost as much as the
 * builds that driving may force on the others. */
static double allow_eager_work(const Graph *graph, const Relation *relation) {
    if (graph->relation_count == 1) return may_stop_early(graph) ? 0 : most_kept_bytes(graph) * ROUND_BYTE_NS;
    return RECURSION_WAVE_NS + EAGER_RECURSION_FACTOR * weigh_others(graph, relation);
}

/* One drives only if it is not complete after that. Of several, all but one must end. */
static Status choose_recursion(Graph *graph) {
    RelationSet candidates = 0;
    Recursion *recursions[MAX_RELATIONS];
    FOR_EACH_BIT (index, graph->inner) {
        if (!gains_from_waves(graph, graph->relations[index])) continue;
        TRY(shared_open_recursion(graph->run, graph->relations[index]->plan, &recursions[index]));
        candidates |= bit_of(index);
    }
    if (candidates == 0) return STATUS_OK;
    double work_nanoseconds = allow_eager_work(graph, graph->relations[lowest_bit(candidates)]);
    do {
        FOR_EACH_BIT (index, candidates) {
            TRY(recursion_advance(recursions[index], work_nanoseconds));
            if (recursion_is_complete(recursions[index]) ||
                (has_several(candidates) && !recursion_has_rounds(recursions[index])))
                candidates &= ~bit_of(index);
        }
    } while (has_several(candidates));
    if (candidates == 0) return STATUS_OK;
    Relation *relation = graph->relations[lowest_bit(candidates)];
    relation->derived->profile = shared_take_profile(graph->run, relation->plan->shared);
    return drive_by(graph, relation,
                    UNFINISHED_RECURSION_FACTOR * (double)recursion_row_count(recursions[relation->index]));
}

static Status start_scan_profile(const Graph *graph, Relation *relation) {
    const TableCall *call = relation->plan->call;
    TRY(profile_make(graph->run, "FunctionScan", call->estimated_rows, NULL, &relation->derived->profile));
    return profile_note(graph->run, relation->derived->profile, "%s: %u of %u columns, in waves", call->function->name,
                        relation->derived->demand.outputs.count, call->column_count);
}

/* A scan drives if it outweighs all else. Otherwise its rows, once filtered, are the better ones to build on. */
static Status choose_scan(Graph *graph) {
    FOR_EACH_BIT (index, graph->inner) {
        Relation *relation = graph->relations[index];
        if (relation->derived == NULL || relation->plan->kind != PLAN_FUNCTION ||
            plan_weigh(graph->run, relation->plan) < weigh_others(graph, relation))
            continue;
        TRY(start_scan_profile(graph, relation));
        TRY(drive_by(graph, relation, relation->plan->call->estimated_rows));
        return relation_request_scan(graph, relation);
    }
    return STATUS_OK;
}

Status graph_choose_driver(Graph *graph) {
    if (graph->demand.is_repeated) return choose_varying_input(graph);
    TRY(choose_recursion(graph));
    return graph->driver == 0 ? choose_scan(graph) : STATUS_OK;
}

/* An expansion whose size is known gets a better plan. So one that is joined first runs until its rows outweigh the
 * other relations, or take much memory. */
static uint64_t allow_eager_rows(const Graph *graph, const Relation *relation) {
    size_t row_bytes = sizeof(Wide) * (1 + relation->derived->demand.outputs.count);
    double rows = graph->demand.row_limit != NO_LIMIT ? BATCH_ROWS : weigh_others(graph, relation) / SUBQUERY_ROW_NS;
    return (uint64_t)MIN(MAX(rows, BATCH_ROWS), most_kept_bytes(graph) / (double)row_bytes);
}

Status relation_expand(Graph *graph, Relation *relation, Materialized *out) {
    DerivedRelation *derived = relation->derived;
    Run *run = graph->run;
    if (graph->driver != 0 || graph->demand.is_repeated || !(graph->inner & bit_of(relation->index)))
        return materialize(run, relation->plan, &derived->demand, out);
    Demand demand = derived->demand;
    demand.is_fetched = may_stop_early(graph);
    bool is_complete = false;
    TRY(expander_open(run, relation->plan, &demand, &derived->expander));
    if (graph->relation_count > 1 || run->mode == RUN_DRY)
        TRY(expander_gather(derived->expander, allow_eager_rows(graph, relation), &is_complete, out));
    if (is_complete) return STATUS_OK;
    derived->profile = expander_profile(derived->expander);
    return drive_by(graph, relation, expander_estimated_rows(derived->expander));
}

/* Attaching */

static Status open_driver(const Graph *graph, const Relation *relation, Driver *driver) {
    if (driver->kind == DRIVER_RECURSION) {
        TRY(shared_open_recursion(graph->run, relation->plan, &driver->recursion));
        recursion_add_wave_reader(driver->recursion, is_last_reader(graph, relation));
        return STATUS_OK;
    }
    driver->expander = relation->derived->expander;
    if (driver->kind == DRIVER_EXPANSION) return STATUS_OK;
    driver->profile = relation->derived->profile;
    driver->request = relation->derived->request;
    return arena_set_create(graph->run->worker, graph->arena, &driver->scan_memory);
}

static Status attach(const Graph *graph, const Relation *relation, DriverKind kind, double result_rows,
                     Branch *branch) {
    const DerivedRelation *derived = relation->derived;
    Pipeline *pipeline = &branch->pipeline;
    Driver *driver;
    TRY(ARENA_BUFFER(graph->arena, driver, 1));
    *driver = (Driver){.kind = kind,
                       .plan = relation->plan,
                       .demand = {.outputs = derived->demand.outputs, .row_limit = NO_LIMIT},
                       .columns = derived->stand_ins.items,
                       .table = (Table *)relation->table,
                       .row_nanoseconds =
                           DRIVEN_STEP_NS * (1 + pipeline->operators.count) * (1 + result_rows / derived->row_count)};
    TRY(types_of(graph->run, derived->demand.outputs, &driver->types));
    TRY(arena_make_child(graph->arena, &driver->wave_arena));
    branch->driver = driver;
    pipeline->source.kind = SOURCE_RANGE;
    if (kind == DRIVER_ROUND) return STATUS_OK;
    ArenaSet *lanes;
    TRY(open_driver(graph, relation, driver));
    TRY(arena_set_create(graph->run->worker, graph->arena, &lanes));
    return pipeline_make_repeatable(graph->run->worker, pipeline, lanes);
}

Status branch_attach_driver(const Graph *graph, double result_rows, Branch *branch) {
    const Relation *relation = graph->relations[lowest_bit(graph->driver)];
    if (branch->pipeline.source.table == NULL) return STATUS_OK; /* a build found that no row can match */
    assert(branch->pipeline.source.table == relation->table);
    DriverKind kind = graph->demand.is_repeated               ? DRIVER_ROUND
                      : relation->plan->kind == PLAN_FUNCTION ? DRIVER_SCAN
                      : relation->plan->kind == PLAN_EXPAND   ? DRIVER_EXPANSION
                                                              : DRIVER_RECURSION;
    return attach(graph, relation, kind, result_rows, branch);
}

/* Collecting a scan */

static Status make_outputs(const Graph *graph, const Relation *relation, Expression ***out) {
    const DerivedRelation *derived = relation->derived;
    TRY(ARENA_BUFFER(graph->arena, *out, derived->stand_ins.count));
    for (uint32_t i = 0; i < derived->stand_ins.count; i++) {
        Field field = {.column = derived->stand_ins.items[i], .slot = relation->index};
        TRY(ALLOCATED((*out)[i] = expression_field(graph->arena, field, derived->demand.outputs.items[i]->type)));
    }
    return STATUS_OK;
}

/* A condition that can fail is left to the region, which may never bring some rows to it. */
static Status make_filter(const Graph *graph, const Relation *relation, Expression *const *outputs, Filter *out) {
    const Demand *demand = &relation->derived->demand;
    FOR_EACH (const LocalCondition, condition, relation->conditions)
        if (!expression_can_fail(condition->expression))
            TRY(filter_add_expression(graph, out, condition->expression, CONDITION_SHARE));
    FOR_EACH (Expression *const, hint, demand->hints) {
        uint32_t place = 0;
        while (demand->outputs.items[place]->column != (*hint)->arguments[0]->column) place++;
        Expression *test = expression_in_set(graph->arena, outputs[place], (*hint)->set);
        TRY(ALLOCATED(test));
        TRY(filter_add_expression(graph, out, test, CONDITION_SHARE));
    }
    return STATUS_OK;
}

Status relation_collect_scan(const Graph *graph, Relation *relation, Materialized *out) {
    Run *run = graph->run;
    Branch branch = {0};
    Flow flow = {.branches = {&branch, 1, 1}, .output_count = relation->derived->demand.outputs.count};
    Filter filter = {0};
    ArenaMark *marks;
    Sink *sink;
    TRY(reclaim_begin(run, &marks));
    TRY(start_scan_profile(graph, relation));
    *out =
        (Materialized){.estimated_rows = relation->plan->call->estimated_rows, .profile = relation->derived->profile};
    TRY(give_empty_table(graph, relation, out->estimated_rows));
    TRY(relation_request_scan(graph, relation));
    TRY(make_outputs(graph, relation, &branch.outputs));
    TRY(make_filter(graph, relation, branch.outputs, &filter));
    branch.pipeline.source = (Source){.slot = relation->index, .table = relation->table};
    TRY(pipeline_add_filter(graph->arena, &branch.pipeline, filter, slot_bit(relation->index), NULL));
    TRY(attach(graph, relation, DRIVER_SCAN, out->estimated_rows, &branch));
    TRY(collector_create(run->worker, branch.driver->types, flow.output_count, NO_LIMIT, &sink));
    TRY(flow_feed(run, &flow, sink, NULL, &out->rows));
    return reclaim_end(run, marks, &out->rows);
}
