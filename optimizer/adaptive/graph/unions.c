/* optimizer/adaptive/graph/unions.c: an inner join distributes over UNION ALL, so each combination of branches is a
 * graph of its own, in which the branches' predefined joins work. Most combinations equate keys of two tables that
 * share no value, such as posts and comments; probing one key index with the other's keys proves those empty. The right
 * side of an attaching join does not distribute, but if the same proof leaves it one branch, that branch stands for it.
 * Off: SET disabled_passes = 'union_split'. */
#include "optimizer/adaptive/graph/unions.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/graph/routes.h"
#include "persist/admit.h"

enum { PROBE_TASK_ROWS = 16 << 10, BITS_PER_KEY = 16 };

typedef struct {
    const KeyIndex *smaller, *larger;
    RidSet *low_bits; /* of the smaller key's values, if they are integers: most probes are then not needed */
    atomic_bool has_overlap;
} Overlap;

static bool ranges_are_apart(const Column *left, const Column *right) {
    return type_form(left->type) == FORM_INTEGER && type_form(right->type) == FORM_INTEGER &&
           (left->bounds.maximum < right->bounds.minimum || right->bounds.maximum < left->bounds.minimum);
}

static void read_low_bits(const Worker *worker, const Overlap *overlap, const KeyIndex *key, RidSpan rows,
                          Rid *restrict out) {
    int64_t room[BATCH_ROWS];
    uint8_t nulls[BATCH_ROWS];
    Vector values = {.integers = room, .nulls = nulls};
    column_read(worker, key->columns[0], rows, &values);
    for (size_t i = 0, mask = overlap->low_bits->limit - 1; i < rows.count; i++)
        out[i] = (Rid)((uint64_t)values.integers[i] & mask);
}

static Status gather_low_bits(Worker *worker, Overlap *overlap) {
    size_t row_count = overlap->smaller->table->slot_count;
    TRY(rid_set_create(worker->arena, (Rid)MIN(next_power_of_two(row_count * BITS_PER_KEY), 1U << 31), 0,
                       &overlap->low_bits));
    for (size_t first = 0; first < row_count; first += BATCH_ROWS) {
        Rid bits[BATCH_ROWS];
        RidSpan rows = {.first = (Rid)first, .count = (uint32_t)MIN(row_count - first, (size_t)BATCH_ROWS)};
        TRY(worker_check_interrupt(worker));
        read_low_bits(worker, overlap, overlap->smaller, rows, bits);
        rid_set_add(worker, overlap->low_bits, bits, rows.count);
    }
    rid_set_seal(worker, overlap->low_bits);
    return STATUS_OK;
}

/* Ghosts count, since children hold their keys. A gap's stale key can only cost a proof. */
static Status probe_for_overlap(void *argument, Worker *worker, size_t task) {
    Overlap *overlap = argument;
    size_t end = MIN((task + 1) * PROBE_TASK_ROWS, (size_t)overlap->larger->table->slot_count);
    for (size_t first = task * PROBE_TASK_ROWS; first < end && !overlap->has_overlap; first += BATCH_ROWS) {
        Rid suspects[BATCH_ROOM], found[BATCH_ROWS], all = RID_NONE;
        RidSpan rows = {.first = (Rid)first, .count = (uint32_t)MIN(end - first, (size_t)BATCH_ROWS)};
        if (overlap->low_bits != NULL) {
            uint8_t flags[BATCH_ROWS];
            read_low_bits(worker, overlap, overlap->larger, rows, suspects);
            rid_set_test(worker, overlap->low_bits, suspects, rows.count, flags);
            rows = (RidSpan){.rids = suspects, .count = select_flagged(worker, flags, NULL, rows.count, suspects)};
            offset_positions((Rid)first, suspects, rows.count, suspects);
        }
        key_index_find_rows(worker, overlap->smaller, overlap->larger->columns, rows, found);
        for (uint32_t i = 0; i < rows.count; i++) all &= found[i];
        if (all != RID_NONE) overlap->has_overlap = true;
    }
    return STATUS_OK;
}

static Status find_overlap(Worker *worker, Overlap *overlap) {
    if (ranges_are_apart(overlap->smaller->columns[0], overlap->larger->columns[0])) return STATUS_OK;
    if (!overlap->smaller->is_direct && overlap->smaller->columns[0]->layout == LAYOUT_INTEGER)
        TRY(gather_low_bits(worker, overlap));
    return worker_run_tasks(worker, divide_rounding_up(overlap->larger->table->slot_count, PROBE_TASK_ROWS),
                            probe_for_overlap, overlap);
}

static Status prove_disjoint(Run *run, const KeyIndex *left, const KeyIndex *right, bool *is_disjoint) {
    *is_disjoint = false;
    if (left == NULL || right == NULL || left == right) return STATUS_OK;
    /* A table without a name may be that of a recursion with a key, which gains keys in every round. */
    if (run->recursion != NULL && (left->table->name[0] == '\0' || right->table->name[0] == '\0')) return STATUS_OK;
    bool is_left_smaller = left->table->slot_count != right->table->slot_count
                               ? left->table->slot_count < right->table->slot_count
                               : (uintptr_t)left < (uintptr_t)right;
    Overlap overlap = {.smaller = is_left_smaller ? left : right, .larger = is_left_smaller ? right : left};
    const Memo *known = memo_find(run, overlap.smaller, overlap.larger);
    if (known != NULL) {
        *is_disjoint = known->is_disjoint;
        return STATUS_OK;
    }
    TRY(admit_key(run->worker, left));
    TRY(admit_key(run->worker, right));
    TRY(find_overlap(run->worker, &overlap));
    *is_disjoint = !overlap.has_overlap;
    return memo_add(run,
                    (Memo){.subject = overlap.smaller, .other_subject = overlap.larger, .is_disjoint = *is_disjoint});
}

static const KeyIndex *class_key(const EquivalenceClass *class) {
    FOR_EACH (const Member, member, class->members)
        if ((class->output_by & bit_of(member->relation->index)) && field_key(member->value->field) != NULL)
            return field_key(member->value->field);
    return NULL;
}

static Status find_contradiction(Graph *graph) {
    FOR_EACH (const EquivalenceClass, class, graph->classes) {
        const KeyIndex *key = class_key(class);
        FOR_EACH (const Member, member, class->members)
            if (member->relation->kind == JOIN_INNER && !graph->is_empty)
                TRY(prove_disjoint(graph->run, key, field_key(member->value->field), &graph->is_empty));
    }
    return STATUS_OK;
}

/* The key that a column of a branch leads to, or NULL. */
static const KeyIndex *trace_key(const Plan *branch, ColumnId column) {
    for (;; branch = plan_input(branch)) {
        uint32_t position = columns_find(branch->columns, column);
        if (branch->kind == PLAN_SCAN)
            return position < branch->table->column_count
                       ? field_key(&(Field){.table = branch->table, .column = branch->table->columns[position]})
                       : NULL;
        if (position == COLUMN_NONE) continue;
        if (branch->projections.items[position]->kind != EXPRESSION_COLUMN) return NULL;
        column = branch->projections.items[position]->column;
    }
}

static Status rule_out_branch(Graph *graph, const Relation *relation, uint32_t branch, bool *is_ruled_out) {
    const Plan *plan = relation->plan;
    *is_ruled_out = false;
    FOR_EACH_BIT (index, relation->join_classes) {
        const EquivalenceClass *class = &graph->classes.items[index];
        uint32_t position = columns_find(plan->columns, class_member(class, relation)->value->field->origin);
        const KeyIndex *key = trace_key(plan->inputs.items[branch], plan->branches.items[branch].items[position]);
        if (!*is_ruled_out) TRY(prove_disjoint(graph->run, class_key(class), key, is_ruled_out));
    }
    return STATUS_OK;
}

static Status narrow_attached_unions(Graph *graph, UnionChoices *choices) {
    FOR_EACH_BIT (index, graph->present & ~graph->inner) {
        const Relation *relation = graph->relations[index];
        UnionChoice choice = {.plan = relation->plan};
        uint32_t possible_count = 0;
        if (!plan_is_union_of_scans(relation->plan)) continue;
        for (uint32_t branch = 0; branch < relation->plan->inputs.count && possible_count < 2; branch++) {
            bool is_ruled_out;
            TRY(rule_out_branch(graph, relation, branch, &is_ruled_out));
            possible_count += !is_ruled_out;
            if (!is_ruled_out) choice.branch = branch;
        }
        if (possible_count <= 1) TRY(LIST_APPEND(graph->arena, choices->attached, choice));
    }
    return STATUS_OK;
}

/* Each combination would compute it again. */
static bool has_costly_subquery(const Graph *graph) {
    FOR_EACH_BIT (index, graph->present) {
        const Relation *relation = graph->relations[index];
        PlanKind kind = relation->plan->kind;
        bool is_narrowable = relation->kind != JOIN_INNER && plan_is_union_of_scans(relation->plan);
        if (relation->derived != NULL && kind != PLAN_SHARED && kind != PLAN_FRONTIER && !is_narrowable) return true;
    }
    return false;
}

Status unions_flatten(Run *run, const Plan *plan, const Demand *demand, bool opens_root, UnionChoices *choices,
                      Graph **out) {
    uint32_t settled_count = choices->inner.count;
    choices->attached.count = 0;
    choices->may_split = run_uses(run, PASS_UNION_SPLIT);
    TRY(graph_flatten(run, plan, demand, opens_root, choices, out));
    if (choices->has_split && !choices->is_inside_split && has_costly_subquery(*out)) {
        choices->inner.count = settled_count;
        choices->may_split = choices->has_split = false;
        TRY(graph_flatten(run, plan, demand, opens_root, choices, out));
    }
    if (choices->has_split) TRY(find_contradiction(*out));
    if (!(*out)->is_empty && run_uses(run, PASS_UNION_SPLIT)) TRY(narrow_attached_unions(*out, choices));
    return choices->attached.count > 0 ? graph_flatten(run, plan, demand, opens_root, choices, out) : STATUS_OK;
}

bool unions_advance(UnionChoices *choices) {
    for (; choices->inner.count > 0; choices->inner.count--) {
        UnionChoice *last = &choices->inner.items[choices->inner.count - 1];
        if (++last->branch == last->plan->inputs.count) continue;
        choices->is_inside_split = last->is_joined;
        choices->has_split = last->is_joined;
        return true;
    }
    return false;
}
