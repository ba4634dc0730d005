/* binder/expression/window.c: window calls. Those with the same partition and order share one node. */
#include "binder/window.h"
#include "binder/expression.h"
#include "binder/expression/call.h"

_Static_assert((int)AST_CURRENT_ROW == (int)BOUND_CURRENT_ROW && (int)AST_FOLLOWING == (int)BOUND_FOLLOWING &&
                   (int)AST_EXCLUDE_TIES == (int)EXCLUDE_TIES,
               "the enums agree");

/* Each node passes on the columns of all those below it, so their cost is quadratic. */
enum { MAX_WINDOW_NODES = 1000 };

/* Searches the first `limit` windows, and returns `limit` if none has the name. */
static uint32_t find_window(AstWindowList named, uint32_t limit, const char *name) {
    uint32_t index = 0;
    while (index < limit && !name_equals(named.items[index]->name.text, name)) index++;
    return index;
}

static Status fail_unknown_window(BindingState *binding, AstWindowList named, uint32_t limit, AstName name) {
    Spelling spelling = {.name = name.text};
    for (uint32_t i = 0; i < limit; i++) spelling_consider(&spelling, named.items[i]->name.text);
    error_set(binding->error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes, "window \"%s\" does not exist",
              name.text);
    spelling_add_hint(&spelling, binding->error);
    return STATUS_ERROR;
}

/* Fills in what the window takes from the named ones that it extends, which are among the first `limit`. */
static Status inherit(BindingState *binding, AstWindowList named, uint32_t limit, AstWindow *window) {
    while (window->base.text != NULL) {
        AstName name = window->base;
        uint32_t index = find_window(named, limit, name.text);
        if (index == limit) return fail_unknown_window(binding, named, limit, name);
        const AstWindow *base = named.items[index];
        bool has_frame = window->frame.unit != AST_FRAME_NONE;
        const char *overridden = NULL;
        if (has_frame && base->frame.unit != AST_FRAME_NONE) overridden = "frame";
        if (window->order.count > 0 && base->order.count > 0) overridden = "ORDER BY";
        if (window->partition.count > 0) overridden = "PARTITION BY";
        if (overridden != NULL)
            return BIND_FAIL(binding, SQLSTATE_WINDOWING, &name, "cannot override the %s clause of window \"%s\"",
                             overridden, name.text);
        window->base = base->base;
        window->partition = base->partition;
        if (window->order.count == 0) window->order = base->order;
        if (!has_frame) window->frame = base->frame;
        limit = index;
    }
    return STATUS_OK;
}

Status windows_check_names(BindingState *binding, AstWindowList named) {
    for (uint32_t i = 0; i < named.count; i++) {
        AstWindow window = *named.items[i];
        TRY(worker_check_interrupt(binding->worker));
        if (find_window(named, i, window.name.text) != i)
            return BIND_FAIL(binding, SQLSTATE_WINDOWING, &window.name, "window \"%s\" is already defined",
                             window.name.text);
        TRY(inherit(binding, named, i, &window));
    }
    return STATUS_OK;
}

static Status bind_bound(BindingState *binding, const Scope *scope, AstBound ast, FrameBound *out) {
    *out = (FrameBound){.kind = (BoundKind)ast.kind};
    return ast.offset == NULL ? STATUS_OK : bind_expression(binding, scope, ast.offset, &out->offset);
}

static Status bind_frame(BindingState *binding, const Scope *scope, AstFrame frame, WindowCall *call) {
    if (frame.unit == AST_FRAME_NONE)
        frame = (AstFrame){.unit = AST_FRAME_RANGE, .start.kind = AST_UNBOUNDED_PRECEDING, .end.kind = AST_CURRENT_ROW};
    call->unit = frame.unit == AST_FRAME_ROWS ? FRAME_ROWS : frame.unit == AST_FRAME_RANGE ? FRAME_RANGE : FRAME_GROUPS;
    call->exclusion = (FrameExclusion)frame.exclusion;
    TRY(bind_bound(binding, scope, frame.start, &call->start));
    return bind_bound(binding, scope, frame.end, &call->end);
}

static bool has_same_window(const Plan *node, ExpressionList partition, SortKeyList order) {
    if (node->window.partition.count != partition.count || node->window.order.count != order.count) return false;
    for (uint32_t i = 0; i < partition.count; i++)
        if (!expression_equals(node->window.partition.items[i], partition.items[i])) return false;
    for (uint32_t i = 0; i < order.count; i++) {
        SortKey old = node->window.order.items[i], new = order.items[i];
        if (old.order.is_descending != new.order.is_descending || old.order.nulls_first != new.order.nulls_first)
            return false;
        if (!expression_equals(old.expression, new.expression)) return false;
    }
    return true;
}

/* A node below a projection will not do, since the call may read what that computes. */
static Status obtain_node(BindingState *binding, PlanList *stages, ExpressionList partition, SortKeyList order,
                          Plan **out) {
    uint32_t node_count = 0;
    for (uint32_t i = stages->count; i-- > 0 && stages->items[i]->kind == PLAN_WINDOW; node_count++) {
        *out = stages->items[i];
        if (has_same_window(*out, partition, order)) return STATUS_OK;
    }
    if (node_count == MAX_WINDOW_NODES)
        return FAIL(binding->error, SQLSTATE_LIMIT, "a SELECT may have at most %d different windows", MAX_WINDOW_NODES);
    TRY(ALLOCATED(*out = plan_make(binding->arena, PLAN_WINDOW, NULL, 0)));
    (*out)->window.partition = partition;
    (*out)->window.order = order;
    return LIST_APPEND(binding->arena, *stages, *out);
}

static Status add_window_call(BindingState *binding, const Scope *scope, const AstExpression *ast, ColumnId *out) {
    const AstCallClauses *clauses = ast->call.clauses;
    AstWindow window = *clauses->window;
    TRY(inherit(binding, scope->windows->named, scope->windows->named.count, &window));
    Scope inner = *scope;
    inner.windows = NULL;
    inner.sets = NULL;
    inner.clause = "a window call";

    WindowCall call = {.ignores_nulls = clauses->ignores_nulls};
    ExpressionList partition;
    SortKeyList order = {0};
    TRY(bind_call_parts(binding, &inner, ast, &call.call));
    TRY(bind_expressions(binding, &inner, window.partition, &partition));
    for (uint32_t i = 0; i < partition.count; i++) TRY(builder_make_key(binding->builder, &partition.items[i]));
    TRY(bind_sort_keys(binding, &inner, window.order, &order));
    TRY(builder_make_sort_keys(binding->builder, order));
    TRY(bind_frame(binding, &inner, window.frame, &call));
    /* The edges of a RANGE frame repeat the sort key. */
    Expression **key = order.count > 0 ? &order.items[0].expression : NULL;
    if (key != NULL && (expression_is_volatile(*key) || expression_contains(*key, EXPRESSION_SUBQUERY)))
        TRY(scope_compute_once(binding->builder, scope, key));
    TRY(window_bind(binding->worker, ast->call.name, &order, binding_position(binding, ast), &call));

    Plan *node;
    TRY(obtain_node(binding, scope->stages, partition, order, &node));
    TRY(LIST_APPEND(binding->arena, node->window.calls, call));
    TRY(plan_add_column(binding->arena, binding->builder->query, node,
                        (ColumnInfo){.type = call.call.type, .name = ast->call.name}, out));
    return syntax_add_call(binding->arena, scope, &scope->windows->known,
                           (KnownCall){ast, *out, .is_volatile = call_is_volatile(&call.call)});
}

Status bind_window_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    if (scope->windows == NULL)
        return BIND_FAIL(binding, SQLSTATE_WINDOWING, ast, "window functions are not allowed in %s", scope->clause);
    if (ast->call.clauses->is_within_group)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "OVER is not supported for an aggregate WITHIN GROUP");
    const KnownCall *known = syntax_find_call(scope, scope->windows->known, ast);
    ColumnId column = known != NULL ? known->column : COLUMN_NONE;
    if (known == NULL) TRY(add_window_call(binding, scope, ast, &column));
    return ALLOCATED(*out = builder_read(binding->builder, column));
}
