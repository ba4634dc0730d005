/* optimizer/split/describe.c: a fragment as text. Joins are listed, not ordered, since each process orders its own. */
#include "optimizer/split/splitter.h"

#include "exec/functions/stripes.h"

typedef struct {
    Worker *worker;
    const Division *division;
    StringBuilder *text;
    LIST(const SharedPlan *) described;
} Describer;

#define WRITE(describer, ...) string_append_format((describer)->worker->arena, (describer)->text, __VA_ARGS__)

static const char *name_operator(const Plan *node) {
    static const char *const joins[] = {
        [JOIN_INNER] = "Join",    [JOIN_LEFT] = "LeftJoin",     [JOIN_FULL] = "FullJoin", [JOIN_SEMI] = "SemiJoin",
        [JOIN_ANTI] = "AntiJoin", [JOIN_SINGLE] = "SingleJoin", [JOIN_MARK] = "MarkJoin", [JOIN_ASOF] = "AsOfJoin"};
    static const char *const others[] = {
        [PLAN_SCAN] = "Scan",     [PLAN_VALUES] = "Values",       [PLAN_FUNCTION] = "Function",
        [PLAN_SHARED] = "With",   [PLAN_FRONTIER] = "LastRound",  [PLAN_FILTER] = "Filter",
        [PLAN_WINDOW] = "Window", [PLAN_AGGREGATE] = "Aggregate", [PLAN_EXPAND] = "Expand",
        [PLAN_SORT] = "Sort",     [PLAN_LIMIT] = "Limit",         [PLAN_UNION] = "Union"};
    return node->kind == PLAN_JOIN ? joins[node->join.kind] : others[node->kind];
}

/* Projections, and inner joins right below another, only lengthen the tree. */
static bool is_shown(const Plan *node, const Plan *parent) {
    return node->kind != PLAN_PROJECT &&
           !(parent != NULL && plan_is_join(node, JOIN_INNER) && plan_is_join(parent, JOIN_INNER));
}

static bool is_range(const Plan *node) {
    return node->kind == PLAN_FILTER && node->conditions.count == 1 &&
           stripes_match_condition(node->conditions.items[0], NULL);
}

static bool was_described(const Describer *describer, const SharedPlan *shared) {
    for (uint32_t i = 0; i < describer->described.count; i++)
        if (describer->described.items[i] == shared) return true;
    return false;
}

static Status describe_node(Describer *describer, const Plan *node, const Plan *parent, int depth) {
    const Fragment *input = exchange_find_fragment(node);
    TRY(worker_check_stack(describer->worker));
    if (input != NULL) return WRITE(describer, "%*sFragment %u\n", 2 * depth, "", input->number);
    if (is_range(node)) return WRITE(describer, "%*sScan %s (ranges)\n", 2 * depth, "", plan_input(node)->table->name);
    if (is_shown(node, parent)) {
        TRY(WRITE(describer, "%*s%s", 2 * depth++, "", name_operator(node)));
        if (node->kind == PLAN_SCAN)
            TRY(WRITE(describer, " %s%s", node->table->name,
                      division_has_table(describer->division, node->table) ? " (a shard)" : ""));
        if (node->kind == PLAN_FUNCTION) TRY(WRITE(describer, " %s", node->call->function->name));
        if (node->kind == PLAN_SHARED && node->shared->name != NULL) TRY(WRITE(describer, " %s", node->shared->name));
        TRY(WRITE(describer, "\n"));
        parent = node;
    }
    if (node->kind == PLAN_SHARED && !was_described(describer, node->shared)) {
        TRY(LIST_APPEND(describer->worker->arena, describer->described, node->shared));
        TRY(describe_node(describer, node->shared->plan, node, depth));
        if (node->shared->step != NULL) TRY(describe_node(describer, node->shared->step, node, depth));
    }
    for (uint32_t i = 0; i < node->inputs.count; i++)
        TRY(describe_node(describer, node->inputs.items[i], parent, depth));
    return STATUS_OK;
}

Status fragment_describe(Worker *worker, const Division *division, const Fragment *fragment, StringBuilder *out) {
    return describe_node(&(Describer){worker, division, out, {0}}, fragment->root, NULL, 0);
}
