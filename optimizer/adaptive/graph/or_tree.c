/* optimizer/adaptive/graph/or_tree.c: turns a long OR whose arms each start with `key = constant`, as an IN list of
 * rows does, into a search tree, so that a row meets a few arms instead of all:
 *
 *   (a = 1 AND p) OR (a = 2 AND q) OR (a = 3 AND r) OR ...
 *   (a IN (1, 2) AND ((a = 1 AND p) OR (a = 2 AND q))) OR (a IN (3, ...) AND (...))
 *
 * Each guard is implied by the arms behind it, so it changes no result, NULL or not. Arms with the same constant stay
 * in order, and are told apart by their next term in the same way. No term meets a row that it did not meet before. */
#include "exec/sort.h"
#include "optimizer/adaptive/graph/graph.h"
#include "optimizer/adaptive/graph/resolve.h"

enum { BRANCH_COUNT = 8 };

/* Arms in the order of the constants that their terms at `position` compare the key with. */
typedef struct {
    Expression *key;
    uint32_t position;
    Expression **arms;
    Vector constants;
} Level;

static Status build_tree(Run *run, ExpressionList arms, uint32_t position, Expression **out);

/* The term at this position of an arm, if it is `something = constant`; else NULL. */
static const Expression *find_equality(const Expression *arm, uint32_t position) {
    uint32_t term_count = arm->kind == EXPRESSION_AND ? arm->argument_count : 1;
    if (position >= term_count) return NULL;
    const Expression *term = arm->kind == EXPRESSION_AND ? arm->arguments[position] : arm;
    if (term->kind != EXPRESSION_COMPARE || term->comparison != COMPARE_EQUAL) return NULL;
    return term->arguments[1]->kind == EXPRESSION_CONSTANT && !term->arguments[1]->constant.is_null ? term : NULL;
}

static Status connect(Run *run, ExpressionKind kind, Expression *const *terms, uint32_t count, Expression **out) {
    return ALLOCATED(*out = expression_connect(run->arena, kind, terms, count));
}

static bool is_same_constant(const Level *level, uint32_t left, uint32_t right) {
    return vector_rows_equal(&level->constants, left, &level->constants, right);
}

static Status build_branch(Run *run, const Level *level, uint32_t first, uint32_t end, Expression **out);

/* Cuts only between different constants, and at least once. */
static Status split_branch(Run *run, const Level *level, uint32_t first, uint32_t end, Expression **out) {
    ExpressionList branches = {0};
    uint32_t share = (uint32_t)divide_rounding_up(end - first, BRANCH_COUNT);
    for (uint32_t start = first, stop; start < end; start = stop) {
        stop = MIN(start + share, end);
        while (stop < end && stop > start && is_same_constant(level, stop - 1, stop)) stop--;
        if (stop == start)
            while (stop < end && is_same_constant(level, start, stop)) stop++;
        Expression *branch;
        TRY(build_branch(run, level, start, stop, &branch));
        TRY(LIST_APPEND(run->arena, branches, branch));
    }
    return connect(run, EXPRESSION_OR, branches.items, branches.count, out);
}

static Status build_branch(Run *run, const Level *level, uint32_t first, uint32_t end, Expression **out) {
    ExpressionList arms = {.items = level->arms + first, .count = end - first};
    Vector constants = vector_slice(&level->constants, first);
    ValueSet *set;
    Expression *terms[2];
    TRY(worker_check_stack(run->worker));
    TRY(worker_check_interrupt(run->worker));
    TRY(value_set_create(run->worker, &constants, arms.count, &set));
    TRY(ALLOCATED(terms[0] = expression_in_set(run->arena, level->key, set)));
    if (arms.count <= BRANCH_COUNT)
        TRY(connect(run, EXPRESSION_OR, arms.items, arms.count, &terms[1]));
    else if (set->count == 1)
        TRY(build_tree(run, arms, level->position + 1, &terms[1]));
    else
        TRY(split_branch(run, level, first, end, &terms[1]));
    return connect(run, EXPRESSION_AND, terms, 2, out);
}

static Status sort_arms(Run *run, ExpressionList arms, Level *level) {
    Form form = type_form(level->key->type);
    Vector constants;
    uint32_t *order;
    TRY(vector_allocate(run->arena, form, arms.count, false, &constants));
    for (uint32_t i = 0; i < arms.count; i++)
        vector_set(&constants, i, &find_equality(arms.items[i], level->position)->arguments[1]->constant);
    TRY(sort_rows(run->worker, &constants, &(SortOrder){0}, 1, arms.count, &order));
    TRY(vector_allocate(run->arena, form, arms.count, false, &level->constants));
    vector_gather(&constants, order, arms.count, &level->constants);
    TRY(ARENA_BUFFER(run->arena, level->arms, arms.count));
    for (uint32_t i = 0; i < arms.count; i++) level->arms[i] = arms.items[order[i]];
    return STATUS_OK;
}

/* Arms that lack the key go before the tree. That changes which rows reach them, so then nothing may be able to fail.
 */
static Status build_tree(Run *run, ExpressionList arms, uint32_t position, Expression **out) {
    TRY(connect(run, EXPRESSION_OR, arms.items, arms.count, out));
    const Expression *model = find_equality(arms.items[arms.count / 2], position);
    if (model == NULL) model = find_equality(arms.items[arms.count - 1], position);
    if (model == NULL) return STATUS_OK;
    Level level = {.key = model->arguments[0], .position = position};
    ExpressionList keyed = {0}, others = {0};
    bool changes_order = false;
    for (uint32_t i = 0; i < arms.count; i++) {
        const Expression *term = find_equality(arms.items[i], position);
        bool has_key = term != NULL && expression_equals(term->arguments[0], level.key);
        changes_order |= !has_key && keyed.count > 0;
        TRY(has_key ? LIST_APPEND(run->arena, keyed, arms.items[i]) : LIST_APPEND(run->arena, others, arms.items[i]));
    }
    if (keyed.count <= BRANCH_COUNT || (changes_order && expression_can_fail(*out))) return STATUS_OK;
    Expression *tree;
    TRY(sort_arms(run, keyed, &level));
    TRY(build_branch(run, &level, 0, keyed.count, &tree));
    TRY(LIST_APPEND(run->arena, others, tree));
    return connect(run, EXPRESSION_OR, others.items, others.count, out);
}

Status or_tree_build(Run *run, Expression **expression) {
    const Expression *node = *expression;
    if (!expression_is_long_or(node) || expression_is_volatile(node)) return STATUS_OK;
    return build_tree(run, (ExpressionList){.items = node->arguments, .count = node->argument_count}, 0, expression);
}
