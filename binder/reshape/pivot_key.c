#include "binder/reshape/pivot_key.h"

#include "base/convert/convert.h"
#include "binder/cte.h"
#include "binder/expression.h"
#include "binder/query.h"
#include "exec/evaluate.h"

Status pivot_fail_too_wide(const Source *source) {
    error_set(source->binding->error, SQLSTATE_LIMIT, source->ast->position_bytes,
              "a PIVOT may have at most %d columns", MAX_PIVOT_COLUMNS);
    return HINT(source->binding->error, "List the values that you want, as in ON year IN (2023, 2024).");
}

static AstExpressionList fields_of(AstExpression *const *ast) {
    return (*ast)->kind == AST_ROW ? (*ast)->arguments
                                   : (AstExpressionList){.items = (AstExpression **)ast, .count = 1};
}

/* Also extends the name of the value that the cell is a field of. */
static Status add_cell(const Source *source, PivotKey *key, Expression *cell, const char **name) {
    BindingState *binding = source->binding;
    Text text = text_from_string("NULL");
    const char *printed;
    TRY(ALLOCATED(cell));
    if (!cell->constant.is_null)
        TRY(convert_to_text(binding->worker, binding->arena, cell->type, &cell->constant, &text));
    TRY(ALLOCATED(printed = arena_copy_string(binding->arena, text.bytes, text.length)));
    TRY(source_join_names(source, *name, printed, name));
    return LIST_APPEND(binding->arena, key->cells, cell);
}

/* As in DuckDB and SQL Server, a bare name stands for a string. */
static Status bind_listed_cell(const Source *source, const AstExpression *ast, Expression **out) {
    BindingState *binding = source->binding;
    if (ast->kind == AST_COLUMN && ast->column.qualifier == NULL) {
        TRY(ALLOCATED(*out = source_make_text(source, ast->column.name)));
        (*out)->is_untyped = true;
        return STATUS_OK;
    }
    Namespace no_names = {0};
    Scope scope = scope_make(NULL, &no_names, "the values of PIVOT");
    scope.refuses_subqueries = true;
    TRY(bind_expression(binding, &scope, ast, out));
    if ((*out)->kind == EXPRESSION_CONSTANT) return STATUS_OK;
    Value value;
    bool is_untyped = (*out)->is_untyped;
    binding->binder->depends_on_data = true;
    TRY(evaluate_constant(binding->worker, *out, binding->binder->parameter_values, &value));
    TRY(ALLOCATED(*out = expression_constant(binding->arena, (*out)->type, value)));
    (*out)->is_untyped = is_untyped;
    return STATUS_OK;
}

static Status add_listed_value(const Source *source, const AstItem *ast, PivotKey *key) {
    AstExpressionList fields = fields_of(&ast->expression);
    if (fields.count != key->fields.count)
        return BIND_FAIL(source->binding, SQLSTATE_SYNTAX, ast->expression,
                         "the key of PIVOT has %u fields, but this value has %u", key->fields.count, fields.count);
    const char *name = NULL;
    for (uint32_t i = 0; i < fields.count; i++) {
        Expression *cell;
        TRY(bind_listed_cell(source, fields.items[i], &cell));
        TRY(add_cell(source, key, cell, &name));
    }
    return LIST_APPEND(source->binding->arena, key->names, ast->alias.text != NULL ? ast->alias.text : name);
}

/* SELECT DISTINCT key FROM source WHERE key IS NOT NULL ORDER BY key */
static Status bind_distinct_values(BindingState *binding, const Source *model, const AstPivotKey *ast,
                                   BoundQuery *out) {
    PlanBuilder *builder = binding->builder;
    Source source;
    ExpressionList fields;
    Plan *project = NULL;
    TRY(source_bind(binding, NULL, model->ast, &source));
    TRY(bind_expressions(binding, &source.scope, fields_of(&ast->expression), &fields));
    *out = (BoundQuery){.plan = source.plan};
    for (uint32_t i = 0; i < fields.count; i++) {
        Output output = {.name = "key"};
        TRY(builder_project(builder, &project, fields.items[i], NULL, &output.column));
        TRY(LIST_APPEND(builder->arena, out->outputs, output));
    }
    TRY(builder_stack(builder, &out->plan, project));
    TRY(bound_query_remove_duplicates(builder, out));
    SortKeyList order = {0};
    for (uint32_t i = 0; i < fields.count; i++) {
        Expression *field = builder_read(builder, out->outputs.items[i].column), *is_known;
        TRY(ALLOCATED(is_known = expression_not(builder->arena, expression_is_null(builder->arena, field))));
        TRY(builder_filter(builder, &out->plan, is_known));
        TRY(LIST_APPEND(builder->arena, order, (SortKey){.expression = field}));
    }
    TRY(ALLOCATED(out->plan = plan_make(builder->arena, PLAN_SORT, &out->plan, 1)));
    out->plan->order = order;
    return builder_make_sort_keys(builder, order);
}

/* The query is one of its own, which shares no node with the statement's. */
static Status bind_value_query(const Source *source, const AstPivotKey *ast, Query **out) {
    BindingState apart = *source->binding;
    BoundQuery bound;
    TRY(builder_create(apart.worker, &apart.builder));
    TRY(cte_detach(&apart));
    apart.outermost_read = UINT32_MAX;
    TRY(ast->query != NULL ? bind_query(&apart, NULL, ast->query, &bound)
                           : bind_distinct_values(&apart, source, ast, &bound));
    TRY(ALLOCATED(bound.plan = plan_make(apart.arena, PLAN_LIMIT, &bound.plan, 1)));
    TRY(ALLOCATED(bound.plan->limit.count = expression_bigint(apart.arena, MAX_PIVOT_COLUMNS + 1)));
    return binding_finish(&apart, &bound, out);
}

static Status check_values_can_be_found(const Source *source, const AstPivotKey *ast) {
    BindingState *binding = source->binding;
    const char *place = binding->views != NULL || binding->binder->collect_rows == NULL ? "in a view"
                        : source->varies && ast->query == NULL ? "of rows that depend on an outer query or a recursion"
                                                               : NULL;
    if (place == NULL) return STATUS_OK;
    error_set(binding->error, SQLSTATE_UNSUPPORTED, ast->expression->position_bytes,
              "a PIVOT %s cannot take its columns from the data", place);
    return HINT(binding->error, "List the values, as in ON year IN (2023, 2024).");
}

static Status add_found_values(const Source *source, const AstPivotKey *ast, PivotKey *key) {
    BindingState *binding = source->binding;
    Binder *binder = binding->binder;
    Query *query;
    Rows rows;
    TRY(check_values_can_be_found(source, ast));
    TRY(bind_value_query(source, ast, &query));
    if (query->outputs.count != key->fields.count)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast->query, "the key of PIVOT has %u fields, but this query has %u",
                         key->fields.count, query->outputs.count);
    binder->depends_on_data = true;
    TRY(binder->collect_rows(binder->execution, query, &rows));
    for (size_t row = 0; row < rows.row_count; row++) {
        const char *name = NULL;
        for (uint32_t i = 0; i < key->fields.count; i++) {
            Type type = query_column_type(query, query->outputs.items[i]);
            TRY(add_cell(source, key, expression_constant(binding->arena, type, vector_get(&rows.columns[i], row)),
                         &name));
        }
        TRY(LIST_APPEND(binding->arena, key->names, name));
    }
    return STATUS_OK;
}

Status pivot_key_bind(Source *source, const AstPivotKey *ast, PivotKey *out) {
    *out = (PivotKey){0};
    TRY(bind_expressions(source->binding, &source->scope, fields_of(&ast->expression), &out->fields));
    if (ast->values.count == 0) return add_found_values(source, ast, out);
    for (uint32_t i = 0; i < ast->values.count; i++) TRY(add_listed_value(source, &ast->values.items[i], out));
    return STATUS_OK;
}

/* Gives a field and its cells one type. A text key is compared with its values as they print. */
static Status unify_field(BindingState *binding, PivotKey *key, uint32_t field) {
    uint32_t width = key->fields.count, count = key->names.count;
    Expression **values;
    TRY(ARENA_BUFFER(binding->arena, values, count + 1));
    values[count] = key->fields.items[field];
    for (uint32_t i = 0; i < count; i++) {
        values[i] = key->cells.items[i * width + field];
        if (values[count]->type.id == TYPE_VARCHAR && values[i]->type.id != TYPE_VARCHAR)
            TRY(cast_bind(binding->worker, values[i], type_of(TYPE_VARCHAR), CAST_EXPLICIT, &values[i]));
    }
    if (cast_to_common_type(binding->worker, values, count + 1, "PIVOT") != STATUS_OK)
        return binding_fail_near(binding, key->fields.items[field]->position_bytes);
    for (uint32_t i = 0; i < count; i++) key->cells.items[i * width + field] = values[i];
    key->fields.items[field] = values[count];
    return STATUS_OK;
}

/* A row for each value: its fields, and then its number times the stride. */
static Status list_values(PlanBuilder *builder, const PivotKey *key, uint32_t stride, Plan **out) {
    uint32_t width = key->fields.count;
    TRY(ALLOCATED(*out = plan_make(builder->arena, PLAN_VALUES, NULL, 0)));
    (*out)->values.row_count = key->names.count;
    for (uint32_t row = 0; row < key->names.count; row++) {
        for (uint32_t i = 0; i <= width; i++) {
            Expression *cell = i < width ? key->cells.items[row * width + i]
                                         : expression_bigint(builder->arena, (int64_t)row * stride);
            TRY(ALLOCATED(cell));
            TRY(LIST_APPEND(builder->arena, (*out)->values.cells, cell));
            ColumnInfo info = {.type = cell->type, .name = i < width ? "value" : "slot"};
            if (row == 0) TRY(plan_add_column(builder->arena, builder->query, *out, info, NULL));
        }
    }
    return STATUS_OK;
}

Status pivot_key_look_up(Source *source, PivotKey *key, uint32_t stride, Expression **out) {
    BindingState *binding = source->binding;
    PlanBuilder *builder = binding->builder;
    Plan *values, *project = NULL;
    ExpressionList matches = {0};
    for (uint32_t i = 0; i < key->fields.count; i++) TRY(unify_field(binding, key, i));
    TRY(list_values(builder, key, stride, &values));
    for (uint32_t i = 0; i < key->fields.count; i++) {
        ColumnId field;
        Expression *match;
        TRY(builder_project(builder, &project, key->fields.items[i], NULL, &field));
        TRY(compare_values(binding, COMPARE_NOT_DISTINCT, builder_read(builder, field),
                           builder_read(builder, values->columns.items[i]), NO_POSITION, &match));
        TRY(LIST_APPEND(builder->arena, matches, match));
    }
    TRY(builder_stack(builder, &source->plan, project));
    TRY(ALLOCATED(source->plan = plan_join(builder->arena, JOIN_LEFT, source->plan, values)));
    source->plan->conditions = matches;
    return ALLOCATED(*out = builder_read(builder, values->columns.items[key->fields.count]));
}
