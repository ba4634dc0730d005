/* optimizer/adaptive/order/forced.c: join orders that a setting dictates: as written, or as join_order spells out. */
#include "optimizer/adaptive/order/order.h"

#include "base/name.h"

typedef struct {
    const Graph *graph;
    const char *at;
    RelationSet named;
    bool is_for_other_join; /* it names a relation that this graph lacks */
} OrderReader;

static Status refuse(const Graph *graph, const char *why) {
    error_set(graph->run->worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "join_order '%s' %s",
              graph->run->settings->join_order, why);
    return HINT(graph->run->worker->error,
                "Write pairs of aliases in parentheses, such as '((a b) c)', or RESET join_order.");
}

static void read_alias(OrderReader *reader, size_t length, WrittenJoin *written) {
    const Graph *graph = reader->graph;
    while (written->relation < graph->relation_count &&
           ((reader->named & bit_of(written->relation)) ||
            !name_matches(graph->relations[written->relation]->name, reader->at, length)))
        written->relation++;
    reader->at += length;
    if (written->relation == graph->relation_count)
        reader->is_for_other_join = true;
    else
        reader->named |= bit_of(written->relation);
}

static Status read_written(OrderReader *reader, const WrittenJoin **out) {
    WrittenJoin *written;
    TRY(worker_check_stack(reader->graph->run->worker));
    TRY(ARENA_NEW(reader->graph->arena, written));
    *out = written;
    reader->at += strspn(reader->at, " ,");
    size_t length = strcspn(reader->at, " ,()");
    if (length > 0) {
        read_alias(reader, length, written);
    } else {
        if (*reader->at != '(') return refuse(reader->graph, "lacks an alias");
        reader->at++;
        TRY(read_written(reader, &written->left));
        TRY(read_written(reader, &written->right));
        if (*reader->at != ')') return refuse(reader->graph, "lacks a closing parenthesis");
        reader->at++;
    }
    reader->at += strspn(reader->at, " ,");
    return STATUS_OK;
}

/* Relations that were removed are passed over, so *out may be NULL. */
static Status follow_written(const Estimates *estimates, const WrittenJoin *written, bool may_swap,
                             const JoinNode **out) {
    const Graph *graph = estimates->graph;
    JoinNode node, swapped;
    const JoinNode *left, *right;
    *out = NULL;
    if (written->left == NULL) {
        if (!(graph->present & bit_of(written->relation))) return STATUS_OK;
        node = join_make_leaf(estimates, graph->relations[written->relation]);
    } else {
        TRY(follow_written(estimates, written->left, may_swap, &left));
        TRY(follow_written(estimates, written->right, may_swap, &right));
        *out = left != NULL ? left : right;
        if (left == NULL || right == NULL) return STATUS_OK;
        bool is_legal = join_consider(estimates, left, right, &node);
        if (may_swap && join_consider(estimates, right, left, &swapped) && (!is_legal || swapped.cost < node.cost))
            node = swapped;
        else if (!is_legal)
            return FAIL(graph->run->worker->error, SQLSTATE_INVALID_PARAMETER,
                        "the forced join order would change the meaning of an outer join or subquery");
    }
    return ALLOCATED(*out = arena_copy(graph->arena, &node, sizeof node));
}

Status order_as_forced(const Estimates *estimates, const JoinNode **out) {
    const Graph *graph = estimates->graph;
    const char *text = graph->run->settings->join_order;
    *out = NULL;
    if (!has_several(graph->present) || graph->driver != 0) return STATUS_OK;
    if (text != NULL && text[0] != '\0') {
        OrderReader reader = {.graph = graph, .at = text};
        const WrittenJoin *written;
        TRY(read_written(&reader, &written));
        if (*reader.at != '\0') return refuse(graph, "goes on after its last parenthesis");
        if (!reader.is_for_other_join && bit_count(reader.named) == graph->relation_count)
            return follow_written(estimates, written, true, out);
    }
    if (graph_uses(graph, PASS_JOIN_ORDER)) return STATUS_OK;
    /* An attached relation may have lost the very relation that it was written after; then any order will do. */
    if (graph->inner != graph->present && bit_count(graph->present) != graph->relation_count) return STATUS_OK;
    return follow_written(estimates, graph->written, false, out);
}

static bool has_usable_aliases(const Graph *graph) {
    for (uint32_t i = 0; i < graph->relation_count; i++) {
        const char *name = graph->relations[i]->name;
        if (name[0] == '\0' || strpbrk(name, " ,();") != NULL) return false;
        for (uint32_t j = 0; j < i; j++)
            if (name_equals(name, graph->relations[j]->name)) return false;
    }
    return true;
}

static const char *spell_order(Arena *arena, const JoinNode *node) {
    if (node->method == METHOD_LEAF) return node->relation->name;
    const char *left = spell_order(arena, node->left), *right = spell_order(arena, node->right);
    return left == NULL || right == NULL ? NULL : arena_format(arena, "(%s %s)", left, right);
}

Status graph_note_order(const Graph *graph, const JoinNode *root, ProfileNode *profile) {
    if (graph->run->mode != RUN_PROFILED || root->method == METHOD_LEAF || !has_usable_aliases(graph)) return STATUS_OK;
    const char *order;
    TRY(ALLOCATED(order = spell_order(graph->arena, root)));
    for (uint32_t i = 0; i < graph->relation_count; i++) /* the setting must name the removed ones too */
        if (!(root->relations & bit_of(i)))
            TRY(ALLOCATED(order = arena_format(graph->arena, "(%s %s)", order, graph->relations[i]->name)));
    return profile_note(graph->run, profile, "join order %s", order);
}
