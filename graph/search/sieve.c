#include "graph/search/sieve.h"

#include "persist/admit.h"

#include <math.h>

/* What evaluating costs, roughly. A scan takes one nanosecond a row, and that of one batch is too cheap to put off. */
enum { CALL_NANOSECONDS = 64, SCATTERED_ROW_NANOSECONDS = 8, FREE_SCAN_NANOSECONDS = BATCH_ROWS };
enum { SCAN_TASK_ROWS = 32 * BATCH_ROWS };

static Status refuse_cost(Worker *worker, const Sieve *sieve, const char *fault, const char *remedy) {
    error_set(worker->error, SQLSTATE_INVALID_PARAMETER, sieve->cost.evaluator->expression->position_bytes,
              "the cost of an edge in \"%s\" is %s", sieve->table->name, fault);
    return HINT(worker->error, "Leave such edges out with a WHERE inside the edge's brackets, or %s.", remedy);
}

static Status evaluate_costs(Worker *worker, const Sieve *sieve, const Rid *rids, uint32_t count, Cost *costs) {
    Vector values;
    TRY(formula_run(&sieve->cost, worker, rids, count, &values));
    bool is_real = values.form == FORM_DOUBLE;
    for (uint32_t i = 0; i < count; i++) {
        if (vector_is_null(&values, i)) return refuse_cost(worker, sieve, "NULL", "give them a cost with coalesce()");
        if (is_real && isnan(values.reals[i])) return refuse_cost(worker, sieve, "NaN", "give them a cost with CASE");
        if (is_real ? values.reals[i] < 0 : values.integers[i] < 0)
            return refuse_cost(worker, sieve, "negative", "raise the cost to zero with greatest()");
    }
    memcpy(costs, values.data, count * sizeof *costs);
    return STATUS_OK;
}

/* Takes the rows from `first` up to `end`, and adds those that pass to the *kept_count at the front. */
static Status apply_to_batch(Worker *worker, const Sieve *sieve, Rid *rids, Rid *companions, Cost *costs,
                             uint32_t first, uint32_t end, uint32_t *kept_count) {
    uint32_t old_count = *kept_count, count = end;
    if (sieve->condition.evaluator != NULL) {
        uint8_t flags[BATCH_ROOM];
        TRY(formula_test(&sieve->condition, worker, rids + first, end - first, flags));
        count = old_count;
        for (uint32_t i = first; i < end; i++) {
            rids[count] = rids[i];
            if (companions != NULL) companions[count] = companions[i];
            count += flags[i - first];
        }
    }
    *kept_count = count;
    if (sieve->cost.evaluator == NULL || count == old_count) return STATUS_OK;
    return evaluate_costs(worker, sieve, rids + old_count, count - old_count, costs + old_count);
}

Status sieve_apply(Worker *worker, const Sieve *sieve, Rid *rids, Rid *companions, Cost *costs, uint32_t *count) {
    uint32_t total = *count;
    *count = 0;
    for (uint32_t first = 0; first < total; first += BATCH_ROWS) {
        if (first > 0) TRY(worker_check_interrupt(worker));
        ArenaMark mark = arena_mark(worker->scratch);
        Status status =
            apply_to_batch(worker, sieve, rids, companions, costs, first, MIN(first + BATCH_ROWS, total), count);
        arena_rewind(worker->scratch, mark);
        TRY(status);
    }
    return STATUS_OK;
}

typedef struct {
    const Sieve *sieve;
    Verdicts *verdicts;
    bool is_clean; /* every slot is a vertex or an edge */
} Scan;

static bool link_always_reaches_row(const Link *link) {
    const RidIndex *index = link_find_index(link, NULL);
    return index != NULL && index->csr.entry_count == link->child->slot_count && !table_has_dead(link_parent(link));
}

static bool link_reaches_row(const Link *link, Rid row) {
    return link->rids[row] != RID_NONE && !link_is_dangling(link, row);
}

static uint32_t list_elements(const Scan *scan, Rid first, uint32_t slot_count, Rid *rids) {
    const EdgeTable *edges = scan->sieve->edges;
    fill_ascending(first, slot_count, rids);
    if (scan->is_clean) return slot_count;
    uint32_t count = 0;
    for (Rid rid = first; rid < first + slot_count; rid++) {
        rids[count] = rid;
        count += edges ? link_reaches_row(edges->source, rid) && link_reaches_row(edges->destination, rid)
                       : table_is_live(scan->sieve->table, rid);
    }
    return count;
}

static void set_ascending_bits(uint64_t *words, const Rid *rids, uint32_t count) {
    for (uint32_t i = 0; i < count;) {
        uint64_t bits = 0;
        size_t word = rids[i] / 64;
        for (; i < count && rids[i] / 64 == word; i++) bits |= UINT64_C(1) << rids[i] % 64;
        words[word] = bits;
    }
}

static Status scan_rows(void *argument, Worker *worker, size_t task) {
    const Scan *scan = argument;
    const Verdicts *verdicts = scan->verdicts;
    size_t end = MIN((task + 1) * SCAN_TASK_ROWS, scan->sieve->table->slot_count);
    for (size_t first = task * SCAN_TASK_ROWS; first < end; first += BATCH_ROWS) {
        Rid rids[BATCH_ROOM];
        Cost costs[BATCH_ROWS] = {0};
        uint32_t slot_count = (uint32_t)MIN(end - first, BATCH_ROWS);
        uint32_t count = list_elements(scan, (Rid)first, slot_count, rids);
        TRY(worker_check_interrupt(worker));
        TRY(sieve_apply(worker, scan->sieve, rids, NULL, costs, &count));
        if (verdicts->passes != NULL) {
            memset(verdicts->passes + first / 64, 0, bitmap_words(slot_count) * sizeof(uint64_t));
            set_ascending_bits(verdicts->passes, rids, count);
        }
        for (uint32_t i = 0; verdicts->costs != NULL && i < count; i++) verdicts->costs[rids[i]] = costs[i];
    }
    return STATUS_OK;
}

static bool has_verdicts(Sieve *sieve) {
    if (sieve->verdicts == NULL && sieve->shared != NULL) sieve->verdicts = sieve->shared->verdicts;
    return sieve->verdicts != NULL;
}

Status sieve_scan(Worker *worker, Sieve *sieve) {
    if (sieve_is_idle(sieve) || has_verdicts(sieve)) return STATUS_OK;
    const EdgeTable *edges = sieve->edges;
    Rid slot_count = sieve->table->slot_count;
    Scan scan = {.sieve = sieve,
                 .is_clean = edges
                                 ? link_always_reaches_row(edges->source) && link_always_reaches_row(edges->destination)
                                 : !table_has_dead(sieve->table)};
    TRY(ARENA_NEW(worker->arena, scan.verdicts));
    if (sieve->condition.evaluator) TRY(ARENA_BUFFER(worker->arena, scan.verdicts->passes, bitmap_words(slot_count)));
    if (sieve->cost.evaluator) TRY(ARENA_BUFFER(worker->arena, scan.verdicts->costs, slot_count));
    TRY(worker_run_tasks(worker, divide_rounding_up(slot_count, SCAN_TASK_ROWS), scan_rows, &scan));
    sieve->verdicts = scan.verdicts;
    if (sieve->shared != NULL) sieve->shared->verdicts = scan.verdicts;
    return STATUS_OK;
}

Status sieve_expect(Worker *worker, Sieve *sieve, uint32_t row_count) {
    if (sieve_is_idle(sieve) || has_verdicts(sieve)) return STATUS_OK;
    sieve->spent_nanoseconds += CALL_NANOSECONDS + (uint64_t)row_count * SCATTERED_ROW_NANOSECONDS;
    if (sieve->spent_nanoseconds + FREE_SCAN_NANOSECONDS < sieve->table->slot_count) return STATUS_OK;
    bool is_under_way = sieve->shared != NULL && atomic_exchange(&sieve->shared->is_claimed, true);
    return is_under_way ? STATUS_OK : sieve_scan(worker, sieve);
}

/* A search asks about a row more than once, and must get one answer. */
static Status settle_if_volatile(Worker *worker, Sieve *sieve) {
    const Evaluator *condition = sieve->condition.evaluator, *cost = sieve->cost.evaluator;
    if (!(condition && expression_is_volatile(condition->expression)) &&
        !(cost && expression_is_volatile(cost->expression)))
        return STATUS_OK;
    sieve->shared = NULL;
    return sieve_scan(worker, sieve);
}

static bool is_harmless_cast(const Expression *expression) {
    return expression->kind == EXPRESSION_CALL && strcmp(expression->function->name, "cast") == 0 &&
           !expression_can_fail(expression) &&
           type_shares_representation(expression->type, expression->arguments[0]->type);
}

/* The edge's column that the cost is, apart from casts that keep its representation; or NULL. */
static const Column *find_cost_column(const PathSearch *search, const Expression *cost) {
    while (is_harmless_cast(cost)) cost = cost->arguments[0];
    if (cost->kind != EXPRESSION_COLUMN || search->inputs[cost->column].role != PATH_ROLE_EDGE) return NULL;
    return search->inputs[cost->column].column;
}

static bool holds_only_costs(const Column *column) {
    bool may_hold_nan = column->layout == LAYOUT_DOUBLE && column->bounds.maximum == double_order_key(NAN);
    return (column->layout == LAYOUT_INTEGER || column->layout == LAYOUT_DOUBLE) && column->bounds.minimum >= 0 &&
           !may_hold_nan && !column_may_hold_null(column);
}

Status sieve_for_move(const FormulaScope *scope, const PathMove *move, SharedVerdicts *shared, Sieve *out) {
    const PathSearch *search = scope->search;
    const EdgeTable *edges = &search->graph.edge_tables[move->edge_table];
    *out = (Sieve){.table = edge_table_rows(edges), .edges = edges, .shared = shared};
    TRY(formula_compile(scope, move, move->condition, true, &out->condition));
    const Expression *cost = search->selector == PATHS_CHEAPEST ? move->cost : NULL;
    const Column *column = cost ? find_cost_column(search, cost) : NULL;
    TRY(admit_column(scope->worker, column));
    if (column != NULL && holds_only_costs(column))
        out->cost_column = column;
    else
        TRY(formula_compile(scope, move, cost, false, &out->cost));
    TRY(settle_if_volatile(scope->worker, out));
    /* A negative edge could lead to a cheaper path from beyond where the search stops, so look for one at once. */
    return column != NULL && column->bounds.minimum < 0 ? sieve_scan(scope->worker, out) : STATUS_OK;
}

Status sieve_for_vertices(const FormulaScope *scope, const Table *table, const Expression *condition,
                          SharedVerdicts *shared, Sieve *out) {
    *out = (Sieve){.table = table, .shared = shared};
    TRY(formula_compile(scope, NULL, condition, true, &out->condition));
    return settle_if_volatile(scope->worker, out);
}
