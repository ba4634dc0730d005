/* binder/change.c: the queries behind INSERT, UPDATE and DELETE. */
#include "binder/change.h"

#include "binder/cte.h"
#include "binder/expression.h"
#include "binder/field_division.h"
#include "binder/free_scale.h"
#include "binder/from.h"
#include "binder/query.h"
#include "parser/parser.h"

/* `is_taken` has a flag for each column of the table. */
static Status take_column(BindingState *binding, const Table *table, AstName name, bool *is_taken, uint32_t *out) {
    TRY(catalog_require_column(table, name.text, name.position_bytes, out, binding->error));
    if (is_taken[*out])
        return BIND_FAIL(binding, SQLSTATE_DUPLICATE_COLUMN, &name, "column \"%s\" specified more than once",
                         name.text);
    is_taken[*out] = true;
    return STATUS_OK;
}

static Status cast_for_column(BindingState *binding, const Column *column, int32_t position_bytes, Expression **value) {
    Type type = (*value)->type;
    if (free_scale_bind_store(binding->worker, column, value) == STATUS_OK) return STATUS_OK;
    if (strncmp(binding->error->sqlstate, "42", 2) != 0) return binding_fail_near(binding, position_bytes);
    error_set(binding->error, SQLSTATE_TYPE_MISMATCH, position_bytes,
              "column \"%s\" is of type %s but the expression is of type %s", column->name,
              type_name(column->type).text, type_name(type).text);
    return HINT(binding->error, "Cast the expression.");
}

static Status bind_default_text(BindingState *binding, const char *sql, const Column *column, Expression **out) {
    Namespace names = {0};
    Scope scope = scope_make(NULL, &names, "DEFAULT");
    scope.refuses_subqueries = true;
    AstExpression *ast;
    TRY(parser_parse_expression(binding->worker, text_from_string(sql), &ast));
    TRY(bind_expression(binding, &scope, ast, out));
    return cast_for_column(binding, column, NO_POSITION, out);
}

static Status bind_default(BindingState *binding, BindTarget target, uint32_t column, Expression **out) {
    const Column *stored = target.table->columns[column];
    if (target.defaults == NULL || target.defaults[column] == NULL)
        return ALLOCATED(*out = expression_null(binding->arena, stored->type));
    BindingState inner = *binding;
    inner.borrowed_position = 0;
    if (bind_default_text(&inner, target.defaults[column], stored, out) == STATUS_OK) return STATUS_OK;
    binding->error->position_bytes = NO_POSITION;
    return STATUS_ERROR;
}

static Generation generation_of(BindTarget target, uint32_t column) {
    return target.generations != NULL ? target.generations[column] : GENERATION_NONE;
}

/* Call it for a column that the statement gives a value of its own. */
static Status check_writable(BindingState *binding, BindTarget target, uint32_t column, int32_t position_bytes) {
    Generation generation = generation_of(target, column);
    if (generation != GENERATION_ALWAYS && generation != GENERATION_STORED) return STATUS_OK;
    error_set(binding->error, SQLSTATE_GENERATED_ALWAYS, position_bytes,
              "column \"%s\" is GENERATED ALWAYS, and can only be given DEFAULT", target.table->columns[column]->name);
    return generation == GENERATION_STORED ? STATUS_ERROR
                                           : HINT(binding->error, "INSERT can say OVERRIDING SYSTEM VALUE.");
}

static Status bind_stored_value(BindingState *binding, const Scope *scope, const AstExpression *ast, BindTarget target,
                                uint32_t column, Expression **out) {
    if (ast->kind == AST_DEFAULT) return bind_default(binding, target, column, out);
    TRY(check_writable(binding, target, column, ast->position_bytes));
    TRY(bind_expression(binding, scope, ast, out));
    return cast_for_column(binding, target.table->columns[column], ast->position_bytes, out);
}

Status bind_assignments(BindingState *binding, const Scope *scope, AstAssignmentList ast, BindTarget target,
                        uint32_t **columns, ExpressionList *values) {
    bool *is_taken;
    *values = (ExpressionList){.count = ast.count, .capacity = ast.count};
    TRY(ARENA_ARRAY(binding->arena, is_taken, target.table->column_count));
    TRY(ARENA_BUFFER(binding->arena, *columns, ast.count));
    TRY(ARENA_BUFFER(binding->arena, values->items, ast.count));
    for (uint32_t i = 0; i < ast.count; i++) {
        TRY(take_column(binding, target.table, ast.items[i].column, is_taken, &(*columns)[i]));
        TRY(bind_stored_value(binding, scope, ast.items[i].value, target, (*columns)[i], &values->items[i]));
    }
    return STATUS_OK;
}

static Status bind_change(Binder *binder, const AstChange *ast, BindTarget target, uint32_t **assigned_columns,
                          Query **out) {
    BindingState binding;
    Namespace names = {0};
    BoundQuery rows = {0};
    const char *alias = ast->alias.text != NULL ? ast->alias.text : ast->table.text;
    TRY(binding_start(binder, &binding));
    TRY(bind_enclosing_with(&binding));
    TRY(bind_with(&binding, NULL, ast->with));
    TRY(namespace_add_scan(binding.builder, &names, target.table, alias, &rows.plan));
    if (ast->alias.text == NULL)
        namespace_set_schema(&names, 0, catalog_find_table(binder->catalog, target.table)->schema);
    TRY(LIST_APPEND(binding.arena, names.qualifiers, alias));
    Output rid = {.name = "rid", .column = rows.plan->columns.items[target.table->column_count]};
    TRY(LIST_APPEND(binding.arena, rows.outputs, rid));
    TRY(bind_from_list(&binding, NULL, &names, ast->from, &rows.plan));

    Scope scope = scope_make(NULL, &names, "UPDATE");
    PlanList stages = {0};
    ExpressionList values;
    uint32_t *columns;
    Plan *project = NULL;
    scope.stages = &stages;
    TRY(bind_where(&binding, scope, ast->where, &rows.plan));
    TRY(bind_assignments(&binding, &scope, ast->assignments, target, &columns, &values));
    for (uint32_t i = 0; i < values.count; i++) {
        Output output = {.name = target.table->columns[columns[i]]->name};
        TRY(builder_project(binding.builder, &project, values.items[i], output.name, &output.column));
        TRY(LIST_APPEND(binding.arena, rows.outputs, output));
    }
    TRY(builder_stack_all(binding.builder, &rows.plan, stages));
    TRY(builder_stack(binding.builder, &rows.plan, project));
    if (assigned_columns != NULL) *assigned_columns = columns;
    return binding_finish(&binding, &rows, out);
}

Status binder_bind_change(Binder *binder, const AstChange *ast, BindTarget target, uint32_t **assigned_columns,
                          Query **out) {
    uint32_t mark = binder->field_division_count;
    if (bind_change(binder, ast, target, assigned_columns, out) == STATUS_OK) return STATUS_OK;
    TRY(field_division_start_retry(binder, mark));
    return field_division_end_retry(binder, bind_change(binder, ast, target, assigned_columns, out));
}

/* For each column of the table, which of the source's `width` columns it takes, or COLUMN_NONE. */
static Status map_sources(BindingState *binding, const AstChange *ast, const Table *table, uint32_t width,
                          uint32_t **out) {
    uint32_t *sources, listed = ast->columns.count;
    bool *is_taken;
    TRY(ARENA_BUFFER(binding->arena, sources, table->column_count));
    TRY(ARENA_ARRAY(binding->arena, is_taken, table->column_count));
    for (uint32_t i = 0; i < table->column_count; i++) sources[i] = listed == 0 && i < width ? i : COLUMN_NONE;
    for (uint32_t i = 0; i < listed; i++) {
        uint32_t column;
        TRY(take_column(binding, table, ast->columns.items[i], is_taken, &column));
        sources[column] = i;
    }
    if (width > (listed > 0 ? listed : table->column_count))
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast->source, "INSERT has more expressions than target columns");
    if (width < listed)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, &ast->columns.items[width],
                         "INSERT has more target columns than expressions");
    *out = sources;
    return STATUS_OK;
}

/* OVERRIDING USER VALUE ignores what is given for an identity, and OVERRIDING SYSTEM VALUE accepts it. */
static void apply_overriding(const AstChange *ast, BindTarget *target, uint32_t *sources) {
    for (uint32_t i = 0; i < target->table->column_count && ast->overriding == AST_OVERRIDING_USER; i++)
        if (generation_of(*target, i) != GENERATION_NONE) sources[i] = COLUMN_NONE;
    if (ast->overriding == AST_OVERRIDING_SYSTEM) target->generations = NULL;
}

/* Fills one column of a VALUES node as wide as the table. */
static Status bind_inserted_cells(BindingState *binding, const AstQuery *ast, BindTarget target, uint32_t column,
                                  uint32_t source, Plan *values) {
    Namespace names = {0};
    Scope scope = scope_make(NULL, &names, "VALUES");
    Expression *fallback = NULL;
    for (size_t row = 0; row < values->values.row_count; row++) {
        if ((row + 1) % BATCH_ROWS == 0) TRY(worker_check_interrupt(binding->worker));
        Expression **cell = &values->values.cells.items[row * target.table->column_count + column];
        const AstExpression *given =
            source == COLUMN_NONE ? NULL : ast->values.cells.items[row * ast->values.column_count + source];
        if (given != NULL && given->kind != AST_DEFAULT) {
            TRY(bind_stored_value(binding, &scope, given, target, column, cell));
        } else {
            if (fallback == NULL) TRY(bind_default(binding, target, column, &fallback));
            *cell = fallback;
        }
    }
    return STATUS_OK;
}

/* Each cell is cast straight to its column's type, not first to a type that all rows share. */
static Status bind_inserted_values(BindingState *binding, const AstChange *ast, BindTarget target, BoundQuery *out) {
    static const AstQuery default_row = {.kind = AST_QUERY_VALUES, .values.row_count = 1};
    const AstQuery *source = ast->source != NULL ? ast->source : &default_row;
    const Table *table = target.table;
    uint32_t *sources;
    TRY(map_sources(binding, ast, table, source->values.column_count, &sources));
    apply_overriding(ast, &target, sources);
    TRY(bind_with(binding, NULL, source->with));
    size_t cell_count = (size_t)source->values.row_count * table->column_count;
    if (cell_count > UINT32_MAX) return BIND_FAIL(binding, SQLSTATE_LIMIT, source, "VALUES has too many cells");

    Plan *values;
    TRY(ALLOCATED(out->plan = values = plan_make(binding->arena, PLAN_VALUES, NULL, 0)));
    values->values.row_count = source->values.row_count;
    values->values.cells = (ExpressionList){.count = (uint32_t)cell_count, .capacity = (uint32_t)cell_count};
    TRY(ARENA_BUFFER(binding->arena, values->values.cells.items, cell_count));
    for (uint32_t i = 0; i < table->column_count; i++) {
        Output output = {.name = table->columns[i]->name};
        TRY(bind_inserted_cells(binding, source, target, i, sources[i], values));
        TRY(plan_add_column(binding->arena, binding->builder->query, values,
                            (ColumnInfo){.type = table->columns[i]->type, .name = output.name}, &output.column));
        TRY(LIST_APPEND(binding->arena, out->outputs, output));
    }
    return STATUS_OK;
}

static Status bind_inserted_query(BindingState *binding, const AstChange *ast, BindTarget target, BoundQuery *out) {
    BoundQuery source;
    uint32_t *sources;
    Plan *project = NULL;
    TRY(bind_query(binding, NULL, ast->source, &source));
    TRY(map_sources(binding, ast, target.table, source.outputs.count, &sources));
    apply_overriding(ast, &target, sources);
    for (uint32_t i = 0; i < target.table->column_count; i++) {
        const Column *column = target.table->columns[i];
        Output output = {.name = column->name};
        Expression *value;
        if (sources[i] == COLUMN_NONE) {
            TRY(bind_default(binding, target, i, &value));
        } else {
            TRY(check_writable(binding, target, i, ast->source->position_bytes));
            TRY(ALLOCATED(value = builder_read_output(binding->builder, source.outputs.items[sources[i]])));
            TRY(cast_for_column(binding, column, ast->source->position_bytes, &value));
        }
        TRY(builder_project(binding->builder, &project, value, output.name, &output.column));
        TRY(LIST_APPEND(binding->arena, out->outputs, output));
    }
    out->plan = source.plan;
    return builder_stack(binding->builder, &out->plan, project);
}

static Status bind_insert(Binder *binder, const AstChange *ast, BindTarget target, Query **out) {
    const AstQuery *source = ast->source;
    bool is_list = source == NULL || (source->kind == AST_QUERY_VALUES && source->order.count == 0 &&
                                      source->limit.count == NULL && source->limit.offset == NULL);
    BindingState binding;
    BoundQuery rows = {0};
    TRY(binding_start(binder, &binding));
    TRY(bind_enclosing_with(&binding));
    TRY(bind_with(&binding, NULL, ast->with));
    TRY((is_list ? bind_inserted_values : bind_inserted_query)(&binding, ast, target, &rows));
    return binding_finish(&binding, &rows, out);
}

Status binder_bind_insert(Binder *binder, const AstChange *ast, BindTarget target, Query **out) {
    uint32_t mark = binder->field_division_count;
    if (bind_insert(binder, ast, target, out) == STATUS_OK) return STATUS_OK;
    TRY(field_division_start_retry(binder, mark));
    return field_division_end_retry(binder, bind_insert(binder, ast, target, out));
}
