/* optimizer/adaptive/range_groups.c: aggregates over a join on an inequality without listing its pairs, as in
 *
 *     SELECT a.id, (SELECT max(b.price) FROM b WHERE b.day < a.day) FROM a
 *
 * If the last join gives each left row one range of a sorted table, the keys read only the left side, and the calls
 * only the right, then a group's result is that over its rows' ranges, which a state tree finds in logarithmic time.
 * Off: SET disabled_passes = 'range_aggregates'. */
#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "exec/aggregate/state_tree.h"
#include "exec/pipeline/join.h"
#include "optimizer/adaptive/grouping.h"
#include "optimizer/adaptive/run/costs.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"

bool may_group_ranges(const Run *run, const Plan *plan, const Flow *flow) {
    if (!flow->has_inequality || flow->branches.count != 1 || !run_uses(run, PASS_RANGE_AGGREGATES)) return false;
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++)
        if (!aggregate_merges_states(&plan->aggregate.calls.items[i])) return false;
    return plan->aggregate.keys.count > 0 && plan->aggregate.calls.count > 0 && plan->aggregate.sets == NULL;
}

bool flow_yields_ranges(const Plan *plan, const Flow *flow) {
    if (flow->branches.count != 1) return false;
    const Branch *branch = flow->branches.items;
    const Join *join = branch->last_join;
    if (join == NULL || branch->driver != NULL || branch->pipeline.has_weights) return false;
    if (join->emit != EMIT_PAIRS || !join->counts_at_once || join->arm.matcher.kind != MATCH_SORTED) return false;
    for (uint32_t i = 0; i < flow->output_count; i++) {
        SlotSet other_side = i < plan->aggregate.keys.count ? join->right_slots : ~join->right_slots;
        if ((expression_slots(branch->outputs[i]) & other_side) != 0 || expression_is_volatile(branch->outputs[i]))
            return false;
    }
    return true;
}

/* Takes the join's place. It keeps the rows that have a match, and puts the ends of their ranges in two slots. */
typedef struct {
    Operator base;
    const Matcher *matcher;
    uint32_t slots[2];
} RangeFinder;

typedef struct {
    Matching matching;
    Ranges ranges;
} FinderState;

static Status find_ranges(const Operator *self, Worker *worker, Stage *stage) {
    const RangeFinder *finder = (const RangeFinder *)self;
    if (stage->state == NULL) {
        TRY(ALLOCATED(stage->state = arena_allocate(worker->arena, sizeof(FinderState))));
        ((FinderState *)stage->state)->matching = (Matching){.matcher = finder->matcher};
    }
    FinderState *state = stage->state;
    const Expansion *lists = &state->ranges.lists;
    uint8_t flags[BATCH_ROWS];
    uint32_t positions[BATCH_ROOM];
    TRY(matcher_find(&state->matching, worker, stage->input, &state->ranges));
    for (size_t i = 0; i < lists->row_count; i++) flags[i] = lists->begins[i] != lists->ends[i];
    uint32_t count = select_flagged(worker, flags, NULL, lists->row_count, positions);
    stage_keep_rows(self, stage, positions, count);
    for (int end = 0; end < 2; end++) {
        Rid *room = stage_slot_room(self, stage, finder->slots[end]);
        gather_rids(end ? lists->ends : lists->begins, positions, count, room);
        stage->output.slots[finder->slots[end]] = room;
    }
    return STATUS_OK;
}

/* For each left row with a match: the keys, and the begin and the end of its range. */
static Status collect_ranges(Run *run, const Branch *joined, uint32_t key_count, Rows *out) {
    const Join *join = joined->last_join;
    Branch branch = {.pipeline = joined->pipeline};
    RangeFinder *finder;
    TRY(ARENA_NEW(run->arena, finder));
    *finder = (RangeFinder){.base = {.next = find_ranges,
                                     .kept = join->base.kept,
                                     .filled = join->base.kept,
                                     .profile = join->base.profile},
                            .matcher = &join->arm.matcher,
                            .slots = {join->mark_slot, MAX_RELATIONS + join->mark_slot}}; /* the right side's own */
    branch.pipeline.operators.capacity = --branch.pipeline.operators.count; /* so that appending makes a copy */
    TRY(LIST_APPEND(run->arena, branch.pipeline.operators, &finder->base));
    TRY(ARENA_BUFFER(run->arena, branch.outputs, key_count + 2));
    memcpy(branch.outputs, joined->outputs, key_count * sizeof *branch.outputs);
    for (uint32_t end = 0; end < 2; end++) {
        finder->base.filled |= slot_bit(finder->slots[end]);
        TRY(ALLOCATED(branch.outputs[key_count + end] =
                          expression_field(run->arena, (Field){.slot = finder->slots[end]}, type_of(TYPE_BIGINT))));
    }
    return branch_collect(run, branch, key_count + 2, out);
}

/* The calls' inputs, for each entry of the sorted table. */
static Status collect_inputs(Run *run, const Branch *joined, uint32_t first_output, uint32_t count, Rows *out) {
    const JoinArm *arm = &joined->last_join->arm;
    Tuples entries = {.row_count = arm->matcher.sorted->entry_count, .column_count = arm->entry_slots.count};
    TRY(ARENA_BUFFER(run->arena, entries.slots, entries.column_count));
    TRY(ARENA_BUFFER(run->arena, entries.columns, entries.column_count));
    for (uint32_t i = 0; i < entries.column_count; i++) {
        entries.slots[i] = arm->entry_slots.items[i].slot;
        entries.columns[i] = (Rid *)arm->entry_slots.items[i].by_entry;
    }
    Branch branch = {.pipeline = {.source = {.kind = SOURCE_TUPLES, .tuples = &entries},
                                  .estimated_nanoseconds = (double)entries.row_count * count * RESULT_VALUE_NS},
                     .outputs = joined->outputs + first_output};
    return branch_collect(run, branch, count, out);
}

static bool have_equal_keys(const Vector *keys, uint32_t key_count, uint32_t left, uint32_t right) {
    for (uint32_t i = 0; i < key_count; i++)
        if (!vector_rows_equal(&keys[i], left, &keys[i], right)) return false;
    return true;
}

/* Sorts the rows into groups, and gives each group's first row. */
static Status find_groups(Run *run, ExpressionList key_expressions, const Rows *ranges, RangeGroups *out,
                          uint32_t **first_rows) {
    uint32_t key_count = key_expressions.count, *members, *starts, count = 0;
    Vector *keys;
    SortOrder *orders;
    TRY(ALLOCATED(keys = arena_copy(run->arena, ranges->columns, key_count * sizeof *keys)));
    for (uint32_t i = 0; i < key_count; i++)
        TRY(vector_make_keys(run->arena, key_expressions.items[i]->type, ranges->row_count, &keys[i]));
    TRY(ARENA_ARRAY(run->arena, orders, key_count));
    TRY(sort_rows(run->worker, keys, orders, key_count, ranges->row_count, &members));
    TRY(ARENA_BUFFER(run->arena, starts, ranges->row_count + 1));
    TRY(ARENA_BUFFER(run->arena, *first_rows, ranges->row_count));
    for (uint32_t i = 0; i < ranges->row_count; i++) {
        TRY(stretch_check(run->worker, i));
        if (i > 0 && have_equal_keys(keys, key_count, members[i - 1], members[i])) continue;
        (*first_rows)[count] = members[i];
        starts[count++] = i;
    }
    starts[count] = (uint32_t)ranges->row_count;
    *out = (RangeGroups){ranges->columns[key_count].integers, ranges->columns[key_count + 1].integers, members, starts,
                         count};
    return STATUS_OK;
}

/* *out gets the plan's keys and then its results. */
static Status aggregate_ranges(Run *run, const Plan *plan, const Rows *ranges, Rows inputs, Rows *out) {
    uint32_t key_count = plan->aggregate.keys.count, *first_rows;
    RangeGroups groups;
    TRY(find_groups(run, plan->aggregate.keys, ranges, &groups, &first_rows));
    out->row_count = groups.group_count;
    for (uint32_t i = 0; i < key_count; i++)
        TRY(stretch_gather(run->worker, &ranges->columns[i], first_rows, groups.group_count, &out->columns[i]));
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++) {
        const AggregateCall *call = &plan->aggregate.calls.items[i];
        StateTree *tree;
        TRY(state_tree_build(run->worker, call, &inputs, &tree));
        TRY(state_tree_aggregate(run->worker, tree, &groups, &out->columns[key_count + i]));
        inputs.columns += aggregate_input_count(call);
    }
    return STATUS_OK;
}

Status group_ranges(Run *run, const Plan *plan, const Flow *flow, const Demand *demand, Materialized *out) {
    uint32_t key_count = plan->aggregate.keys.count;
    Rows ranges, inputs, groups = {.column_count = plan->columns.count};
    TRY(collect_inputs(run, flow->branches.items, key_count, flow->output_count - key_count, &inputs));
    TRY(collect_ranges(run, flow->branches.items, key_count, &ranges));
    if (ranges.row_count > MAX_TABLE_ROWS)
        return FAIL(run->worker->error, SQLSTATE_LIMIT, "an intermediate result can have at most %u rows",
                    MAX_TABLE_ROWS);
    out->estimated_rows = flow->estimated_rows;
    TRY(profile_make(run, "RangeAggregate", -1, flow->profile, &out->profile));
    TRY(profile_note_expressions(run, out->profile, "by ", plan->aggregate.keys.items, key_count, ", "));
    uint64_t start = profile_start(out->profile);
    TRY(ARENA_BUFFER(run->arena, groups.columns, groups.column_count));
    TRY(aggregate_ranges(run, plan, &ranges, inputs, &groups));
    profile_stop(out->profile, start, groups.row_count);
    return pick_columns(run, groups, plan->columns, demand, &out->rows);
}
