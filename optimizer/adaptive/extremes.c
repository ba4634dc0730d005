/* optimizer/adaptive/extremes.c: finds the min and max of a whole table's columns by their zones.
 *
 * A zone's bounds may be wider than its live values, so they give no answer. They do say where to look first, and which
 * zones cannot beat what was found there. The aggregate then runs on the rows that were found, weighted so that a
 * count(*) beside them stays right. Off: SET disabled_passes = 'zone_maps'. */
#include "optimizer/adaptive/grouping.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"

enum { LEAST_TABLE_ROWS = 2 * ZONE_ROWS };

/* A minimum is found as the maximum of the complemented values. */
typedef struct {
    const Table *table;
    const Column *column;
    int64_t mask; /* all ones for a minimum */
    Rid row;      /* the best so far, or RID_NONE */
    int64_t best;
} Search;

static int64_t best_possible(const Search *search, const Zone *zone) {
    return search->mask ^ (search->mask != 0 ? zone->minimum : zone->maximum);
}

static bool can_improve(const Search *search, const Zone *zone) {
    return zone->minimum <= zone->maximum && (search->row == RID_NONE || best_possible(search, zone) > search->best);
}

static bool is_all_dead(const Table *table, RidSpan rows) {
    for (size_t word = rows.first / 64; word < bitmap_words(rows.first + rows.count); word++)
        if (table->dead == NULL || table->dead[word] != UINT64_MAX) return false;
    return true;
}

static Status search_zone(Worker *worker, Search *search, size_t zone) {
    Rid first = (Rid)(zone * ZONE_ROWS);
    RidSpan rows = {.first = first, .count = MIN(search->table->slot_count - first, (Rid)ZONE_ROWS)};
    if (!can_improve(search, &search->column->zones[zone]) || is_all_dead(search->table, rows)) return STATUS_OK;
    int64_t cells[BATCH_ROOM];
    uint8_t nulls[BATCH_ROOM];
    Vector values = {.integers = cells, .nulls = nulls, .form = type_form(search->column->type)};
    column_read(worker, search->column, rows, &values);
    for (uint32_t i = 0; i < rows.count; i++) {
        double real;
        memcpy(&real, &values.integers[i], sizeof real);
        int64_t value = search->mask ^ (values.form == FORM_DOUBLE ? double_order_key(real) : values.integers[i]);
        if (search->row != RID_NONE && value <= search->best) continue;
        if (vector_is_null(&values, i) || !table_is_live(search->table, first + i)) continue;
        search->row = first + i;
        search->best = value;
    }
    return worker_check_interrupt(worker);
}

/* Keys mostly ascend, so this starts at the end where the extreme of such a column is. */
static size_t find_best_zone(const Search *search, size_t zone_count) {
    const Zone *zones = search->column->zones;
    size_t best = search->mask != 0 ? 0 : zone_count - 1;
    int64_t limit = best_possible(search, &search->column->bounds);
    for (size_t i = 1; i < zone_count && best_possible(search, &zones[best]) < limit; i++) {
        size_t zone = search->mask != 0 ? i : zone_count - 1 - i;
        if (best_possible(search, &zones[zone]) > best_possible(search, &zones[best])) best = zone;
    }
    return best;
}

/* Works outward from the best zone, whose neighbours are the next best if the column is in any order. */
static Status search_column(Worker *worker, Search *search) {
    size_t zone_count = divide_rounding_up(search->table->slot_count, ZONE_ROWS);
    size_t start = find_best_zone(search, zone_count);
    TRY(search_zone(worker, search, start));
    for (size_t distance = 1; distance < zone_count; distance++) {
        if (search->row != RID_NONE && !can_improve(search, &search->column->zones[start])) break;
        if (distance <= start) TRY(search_zone(worker, search, start - distance));
        if (start + distance < zone_count) TRY(search_zone(worker, search, start + distance));
    }
    return STATUS_OK;
}

static bool is_extreme_of_column(const AggregateCall *call, const Expression *argument) {
    const Field *field = expression_stored_field(argument);
    return (aggregate_kind(call) == AGGREGATE_MINIMUM || aggregate_kind(call) == AGGREGATE_MAXIMUM) && field != NULL &&
           field->column->zones != NULL && form_bytes(type_form(argument->type)) == sizeof(int64_t);
}

static bool can_use_zones(const Run *run, const Plan *plan, const Flow *flow) {
    if (plan->aggregate.keys.count > 0 || flow->branches.count != 1 || !run_uses(run, PASS_ZONE_MAPS)) return false;
    const Branch *branch = &flow->branches.items[0];
    const Source *source = &branch->pipeline.source;
    if (!pipeline_yields_whole_table(&branch->pipeline)) return false;
    Expression *const *argument = branch->outputs;
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++) {
        const AggregateCall *call = &plan->aggregate.calls.items[i];
        if (call->filter != NULL || (call->arguments.count > 0 && !is_extreme_of_column(call, *argument++)))
            return false;
    }
    return flow->output_count > 0 && source->table->row_count >= MAX(flow->output_count, (Rid)LEAST_TABLE_ROWS);
}

static Status find_extreme_rows(Run *run, const Plan *plan, const Branch *branch, Tuples *out) {
    const Source *source = &branch->pipeline.source;
    Rid *rows;
    Expression *const *argument = branch->outputs;
    *out = (Tuples){.column_count = 1};
    TRY(ARENA_BUFFER(run->arena, rows, plan->aggregate.calls.count + BATCH_ROOM));
    TRY(ARENA_BUFFER(run->arena, out->weights, plan->aggregate.calls.count));
    TRY(ALLOCATED(out->slots = arena_copy(run->arena, &source->slot, sizeof source->slot)));
    TRY(ALLOCATED(out->columns = arena_copy(run->arena, &rows, sizeof rows)));
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++) {
        const AggregateCall *call = &plan->aggregate.calls.items[i];
        if (call->arguments.count == 0) continue;
        Search search = {source->table, (*argument++)->field->column,
                         -(int64_t)(aggregate_kind(call) == AGGREGATE_MINIMUM), RID_NONE, 0};
        TRY(search_column(run->worker, &search));
        for (Rid row = 0; search.row == RID_NONE; row++) /* every value is NULL, so any row will do */
            if (table_is_live(source->table, row)) search.row = row;
        out->weights[out->row_count] = 1;
        rows[out->row_count++] = search.row;
    }
    out->weights[0] += (int64_t)(source->table->row_count - out->row_count);
    return STATUS_OK;
}

Status narrow_to_extremes(Run *run, const Plan *plan, Flow *flow) {
    if (!can_use_zones(run, plan, flow)) return STATUS_OK;
    Branch *branch = &flow->branches.items[0];
    TRY(profile_note(run, flow->profile, "only the rows with extreme values, found by zones"));
    if (run->mode == RUN_DRY) return STATUS_OK;
    Tuples *rows;
    TRY(ARENA_NEW(run->arena, rows));
    TRY(find_extreme_rows(run, plan, branch, rows));
    Source source = {.kind = SOURCE_TUPLES, .tuples = rows, .profile = branch->pipeline.source.profile};
    branch->pipeline.source = source;
    branch->pipeline.estimated_nanoseconds = 0;
    branch->pipeline.has_weights = true;
    return STATUS_OK;
}
