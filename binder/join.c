/* binder/join.c: JOIN with ON, USING or NATURAL. */
#include "binder/expression.h"
#include "binder/from.h"

/* The columns of the left side lie in [first, middle) of the namespace, and those of the right after them. */
typedef struct {
    BindingState *binding;
    const AstFrom *ast;
    Namespace *names;
    uint32_t first, middle;
    Plan *node;
    Plan *project; /* computes merged columns */
    LIST(ScopeColumn) merged;
} Join;

Status bind_right_side(BindingState *binding, const Scope *outer, Namespace *names, uint32_t first_column,
                       const AstFrom *ast, Plan **out, bool *is_lateral) {
    uint32_t middle = names->columns.count, clock = binding->clock, lateral_count = binding->lateral_count;
    TRY(bind_from_item(binding, outer, names, ast, out));
    *is_lateral = false;
    for (uint32_t i = first_column; i < middle && binding->lateral_count != lateral_count; i++)
        *is_lateral |= names->columns.items[i].read_at > clock;
    binding->builder->query->needs_unnesting |= *is_lateral;
    return STATUS_OK;
}

static bool is_named(const ScopeColumn *column, const char *name) {
    return !column->needs_qualifier && name_equals(column->name, name);
}

static Status find_side_column(Join *join, AstName name, bool is_left, ScopeColumn **out) {
    const char *side = is_left ? "left" : "right";
    uint32_t first = is_left ? join->first : join->middle, limit = is_left ? join->middle : join->names->columns.count;
    ScopeColumn *columns = join->names->columns.items;
    *out = NULL;
    for (uint32_t i = first; i < limit; i++) {
        if (!is_named(&columns[i], name.text) || (*out != NULL && columns[i].is_synonym)) continue;
        if (*out != NULL)
            return BIND_FAIL(join->binding, SQLSTATE_AMBIGUOUS_COLUMN, &name,
                             "common column name \"%s\" appears more than once in the %s table", name.text, side);
        *out = &columns[i];
    }
    if (*out != NULL) return STATUS_OK;
    Spelling spelling = {.name = name.text};
    for (uint32_t i = first; i < limit; i++) spelling_consider(&spelling, columns[i].name);
    if (spelling.best != NULL && spelling.distance == 0)
        return BIND_FAIL(join->binding, SQLSTATE_DUPLICATE_COLUMN, &name,
                         "column \"%s\" appears more than once in USING", name.text);
    error_set(join->binding->error, SQLSTATE_UNDEFINED_COLUMN, name.position_bytes,
              "column \"%s\" specified in USING does not exist in the %s table", name.text, side);
    spelling_add_hint(&spelling, join->binding->error);
    return STATUS_ERROR;
}

static Status merge_column(Join *join, AstName name) {
    BindingState *binding = join->binding;
    ScopeColumn *left, *right;
    TRY(find_side_column(join, name, true, &left));
    TRY(find_side_column(join, name, false, &right));

    Expression *match,
        *sides[] = {builder_read(binding->builder, left->column), builder_read(binding->builder, right->column)};
    TRY(compare_values(binding, COMPARE_EQUAL, sides[0], sides[1], name.position_bytes, &match));
    TRY(LIST_APPEND(binding->arena, join->node->conditions, match));
    if (join_hides_right(join->node->join.kind)) return STATUS_OK;
    left->needs_qualifier = right->needs_qualifier = true;
    TRY(cast_to_common_type(binding->worker, sides, 2, "USING"));
    AstJoinKind kind = join->ast->join.kind;
    Expression *value = sides[kind == AST_JOIN_RIGHT];
    if (kind == AST_JOIN_FULL) value = expression_make(binding->arena, EXPRESSION_COALESCE, value->type, sides, 2);
    ScopeColumn merged = {.name = left->name};
    TRY(builder_project(binding->builder, &join->project, value, merged.name, &merged.column));
    return LIST_APPEND(binding->arena, join->merged, merged);
}

static Status merge_common_columns(Join *join) {
    const ScopeColumn *columns = join->names->columns.items;
    for (uint32_t left = join->first; left < join->middle; left++) {
        if (columns[left].needs_qualifier || columns[left].is_synonym) continue;
        uint32_t right = join->middle;
        while (right < join->names->columns.count && !is_named(&columns[right], columns[left].name)) right++;
        if (right < join->names->columns.count)
            TRY(merge_column(join, (AstName){columns[left].name, join->ast->position_bytes}));
    }
    return STATUS_OK;
}

/* A star lists the merged columns first. */
static Status put_merged_first(Join *join) {
    Namespace *names = join->names;
    uint32_t old_count = names->columns.count - join->first, count = join->merged.count;
    if (count == 0) return STATUS_OK;
    for (uint32_t i = 0; i < count; i++) TRY(LIST_APPEND(join->binding->arena, names->columns, join->merged.items[i]));
    ScopeColumn *start = names->columns.items + join->first;
    memmove(start + count, start, old_count * sizeof *start);
    memcpy(start, join->merged.items, count * sizeof *start);
    return STATUS_OK;
}

static Status bind_join_condition(Join *join, const Scope *outer) {
    const AstFrom *ast = join->ast;
    if (ast->join.condition != NULL) {
        Scope scope = scope_make(outer, join->names, "JOIN conditions");
        scope.first_column = join->first;
        Expression *condition;
        TRY(bind_condition(join->binding, &scope, ast->join.condition, &condition));
        return expression_split(join->binding->arena, condition, EXPRESSION_AND, &join->node->conditions);
    }
    if (ast->join.is_natural) TRY(merge_common_columns(join));
    for (uint32_t i = 0; i < ast->join.using_columns.count; i++)
        TRY(merge_column(join, ast->join.using_columns.items[i]));
    return put_merged_first(join);
}

static void mark_padded_columns(const Join *join) {
    AstJoinKind kind = join->ast->join.kind;
    for (uint32_t i = join->first; i < join->names->columns.count; i++)
        join->names->columns.items[i].may_be_missing |=
            kind == AST_JOIN_FULL || kind == (i < join->middle ? AST_JOIN_RIGHT : AST_JOIN_LEFT);
}

Status bind_join(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast, Plan **out) {
    static const JoinKind kinds[] = {
        [AST_JOIN_INNER] = JOIN_INNER, [AST_JOIN_LEFT] = JOIN_LEFT, [AST_JOIN_RIGHT] = JOIN_LEFT,
        [AST_JOIN_FULL] = JOIN_FULL,   [AST_JOIN_SEMI] = JOIN_SEMI, [AST_JOIN_ANTI] = JOIN_ANTI};
    Join join = {.binding = binding, .ast = ast, .names = names, .first = names->columns.count};
    Plan *sides[2];
    bool is_lateral, is_swapped = ast->join.kind == AST_JOIN_RIGHT;
    TRY(bind_from_item(binding, outer, names, ast->join.left, &sides[0]));
    join.middle = names->columns.count;
    TRY(bind_right_side(binding, outer, names, join.first, ast->join.right, &sides[1], &is_lateral));
    if (is_lateral && ast->join.kind != AST_JOIN_INNER && ast->join.kind != AST_JOIN_LEFT)
        return BIND_FAIL(binding, SQLSTATE_INVALID_REFERENCE, ast, "a LATERAL reference needs an INNER or LEFT join");
    TRY(ALLOCATED(*out = join.node =
                      plan_join(binding->arena, kinds[ast->join.kind], sides[is_swapped], sides[!is_swapped])));
    join.node->join.is_lateral = is_lateral;
    mark_padded_columns(&join);
    TRY(bind_join_condition(&join, outer));
    if (join_hides_right(join.node->join.kind)) names->columns.count = join.middle;
    if (ast->join.is_asof) TRY(bind_asof_join(binding, ast, out));
    return builder_stack(binding->builder, out, join.project);
}
