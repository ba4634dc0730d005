#include "binder/traversal.h"

#include "binder/expression.h"
#include "exec/functions/nested.h"

enum { MAX_ADDED_COLUMNS = 3 };

/* Computes the added columns of a seed or a step. */
typedef struct {
    BindingState *binding;
    const AstCte *ast;
    const BoundQuery *seed; /* for the names of the query's own columns */
    BoundQuery *rows;
    const Output *previous; /* the next added column of the row that a step came from; NULL in the seed */
    Plan *project;
} Traversal;

Status traversal_find_columns(BindingState *binding, AstNameList names, const BoundQuery *seed, const char *role,
                              uint32_t **out) {
    TRY(ARENA_ARRAY(binding->arena, *out, names.count));
    for (uint32_t i = 0; i < names.count; i++) {
        uint32_t *position = &(*out)[i];
        while (*position < seed->outputs.count &&
               !name_equals(seed->outputs.items[*position].name, names.items[i].text))
            ++*position;
        if (*position == seed->outputs.count)
            return BIND_FAIL(binding, SQLSTATE_UNDEFINED_COLUMN, &names.items[i],
                             "%s column \"%s\" is not in the WITH query", role, names.items[i].text);
        for (uint32_t j = 0; j < i; j++)
            if ((*out)[j] == *position)
                return BIND_FAIL(binding, SQLSTATE_DUPLICATE_COLUMN, &names.items[i],
                                 "%s column \"%s\" specified more than once", role, names.items[i].text);
    }
    return STATUS_OK;
}

static Status add_output(Traversal *traversal, AstName name, Expression *value) {
    BindingState *binding = traversal->binding;
    Output output = {.name = name.text};
    for (uint32_t i = 0; traversal->previous == NULL && i < traversal->rows->outputs.count; i++)
        if (name_equals(traversal->rows->outputs.items[i].name, name.text))
            return BIND_FAIL(binding, SQLSTATE_DUPLICATE_COLUMN, &name, "the WITH query already has a column \"%s\"",
                             name.text);
    TRY(builder_compute(binding->builder, &traversal->project, value, output.name, &output.column));
    return LIST_APPEND(binding->arena, traversal->rows->outputs, output);
}

/* The named columns as one record, after `first` if that is not NULL. */
static Status make_record(Traversal *traversal, AstNameList names, const char *role, Expression *first,
                          Expression **out) {
    BindingState *binding = traversal->binding;
    ExpressionList fields = {0};
    uint32_t *positions;
    TRY(traversal_find_columns(binding, names, traversal->seed, role, &positions));
    if (first != NULL) TRY(LIST_APPEND(binding->arena, fields, first));
    for (uint32_t i = 0; i < names.count; i++) {
        Expression *field;
        TRY(ALLOCATED(field = builder_read(binding->builder, traversal->rows->outputs.items[positions[i]].column)));
        TRY(LIST_APPEND(binding->arena, fields, field));
    }
    return structure_bind(binding->worker, NULL, fields, true, NO_POSITION, out);
}

static Status take_previous(Traversal *traversal, Expression **out) {
    *out = NULL;
    if (traversal->previous == NULL) return STATUS_OK;
    return ALLOCATED(*out = builder_read(traversal->binding->builder, traversal->previous++->column));
}

static Status extend_path(Worker *worker, Expression *path, Expression *record, Expression **out) {
    if (path == NULL) return function_bind(worker, "array", &record, 1, NO_POSITION, out);
    return function_bind(worker, "array_append", (Expression *[]){path, record}, 2, NO_POSITION, out);
}

/* Depth first it is the path of the rows so far, and breadth first the depth followed by the row. */
static Status add_sequence(Traversal *traversal, const AstSearch *search) {
    Worker *worker = traversal->binding->worker;
    Expression *previous, *depth = NULL, *value;
    TRY(take_previous(traversal, &previous));
    if (!search->is_depth_first) TRY(ALLOCATED(depth = expression_bigint(worker->arena, previous != NULL)));
    if (!search->is_depth_first && previous != NULL) {
        TRY(structure_bind_member(worker, previous, 0, &previous));
        TRY(function_bind(worker, "+", (Expression *[]){previous, depth}, 2, NO_POSITION, &depth));
    }
    TRY(make_record(traversal, search->columns, "search", depth, &value));
    if (search->is_depth_first) TRY(extend_path(worker, previous, value, &value));
    return add_output(traversal, search->sequence, value);
}

/* The value for a row that closes a cycle, and that for any other. */
static Status bind_marks(BindingState *binding, const AstCycle *cycle, Expression *marks[static 2]) {
    if (cycle->marked == NULL) {
        TRY(ALLOCATED(marks[0] = expression_boolean(binding->arena, true)));
        return ALLOCATED(marks[1] = expression_boolean(binding->arena, false));
    }
    Scope scope = scope_make(NULL, &(Namespace){0}, "CYCLE");
    scope.refuses_subqueries = true;
    TRY(bind_expression(binding, &scope, cycle->marked, &marks[0]));
    TRY(bind_expression(binding, &scope, cycle->unmarked, &marks[1]));
    return cast_to_common_type(binding->worker, marks, 2, "CYCLE");
}

static Status add_mark_and_path(Traversal *traversal, const AstCycle *cycle) {
    BindingState *binding = traversal->binding;
    Expression *old_mark, *path, *record, *arms[3], *mark, *goes_on;
    TRY(take_previous(traversal, &old_mark));
    TRY(take_previous(traversal, &path));
    TRY(make_record(traversal, cycle->columns, "cycle", NULL, &record));
    TRY(bind_marks(binding, cycle, &arms[1]));
    mark = arms[2];
    if (path != NULL) {
        TRY(compare_values(binding, COMPARE_NOT_EQUAL, old_mark, arms[1], NO_POSITION, &goes_on));
        TRY(builder_filter(binding->builder, &traversal->rows->plan, goes_on));
        TRY(list_bind_any(binding->worker, record, COMPARE_EQUAL, path, NO_POSITION, &arms[0]));
        TRY(ALLOCATED(mark = expression_make(binding->arena, EXPRESSION_CASE, mark->type, arms, COUNT_OF(arms))));
    }
    TRY(add_output(traversal, cycle->mark, mark));
    TRY(extend_path(binding->worker, path, record, &path));
    return add_output(traversal, cycle->path, path);
}

static Status add_columns(Traversal *traversal) {
    if (traversal->ast->search != NULL) TRY(add_sequence(traversal, traversal->ast->search));
    if (traversal->ast->cycle != NULL) TRY(add_mark_and_path(traversal, traversal->ast->cycle));
    return builder_stack(traversal->binding->builder, &traversal->rows->plan, traversal->project);
}

Status traversal_extend_seed(BindingState *binding, const AstCte *ast, BoundQuery *seed) {
    BoundQuery own = *seed;
    return add_columns(&(Traversal){.binding = binding, .ast = ast, .seed = &own, .rows = seed});
}

Status traversal_advance(BindingState *binding, const AstCte *ast, const BoundQuery *seed, BoundQuery *step) {
    Output previous[MAX_ADDED_COLUMNS];
    uint32_t count = traversal_column_count(ast);
    step->outputs.count -= count;
    memcpy(previous, step->outputs.items + step->outputs.count, count * sizeof *previous);
    return add_columns(&(Traversal){.binding = binding, .ast = ast, .seed = seed, .rows = step, .previous = previous});
}

/* What the item of FROM calls the query, or NULL if it does not name it. The parser has bounded the depth. */
static const char *find_alias(const AstFrom *from, const char *name) {
    if (from->kind == AST_FROM_JOIN) {
        const char *alias = find_alias(from->join.left, name);
        return alias != NULL ? alias : find_alias(from->join.right, name);
    }
    if (from->kind != AST_FROM_TABLE || from->table.schema != NULL || !name_equals(from->table.text, name)) return NULL;
    return from->alias.text != NULL ? from->alias.text : name;
}

static Status select_column(Arena *arena, AstSelect *select, const char *alias, AstName name) {
    AstExpression column = {
        .kind = AST_COLUMN, .position_bytes = name.position_bytes, .column = {.qualifier = alias, .name = name.text}};
    AstItem item = {.sql = name.text};
    TRY(ALLOCATED(item.expression = arena_copy(arena, &column, sizeof column)));
    return LIST_APPEND(arena, select->items, item);
}

Status traversal_pass_on(BindingState *binding, const AstCte *ast, const AstQuery *step, const AstQuery **out) {
    *out = step;
    if (traversal_column_count(ast) == 0) return STATUS_OK;
    const char *alias = NULL;
    for (uint32_t i = 0; step->kind == AST_QUERY_SELECT && i < step->select->from.count && alias == NULL; i++)
        alias = find_alias(step->select->from.items[i], ast->name.text);
    if (alias == NULL)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, step,
                         "with SEARCH or CYCLE, the step must be a SELECT that names \"%s\" in its own FROM",
                         ast->name.text);
    AstQuery *copy;
    TRY(ALLOCATED(*out = copy = arena_copy(binding->arena, step, sizeof *step)));
    TRY(ALLOCATED(copy->select = arena_copy(binding->arena, step->select, sizeof *step->select)));
    copy->select->items.capacity = copy->select->items.count; /* so that the tree's own list is left alone */
    if (ast->search != NULL) TRY(select_column(binding->arena, copy->select, alias, ast->search->sequence));
    if (ast->cycle == NULL) return STATUS_OK;
    TRY(select_column(binding->arena, copy->select, alias, ast->cycle->mark));
    return select_column(binding->arena, copy->select, alias, ast->cycle->path);
}
