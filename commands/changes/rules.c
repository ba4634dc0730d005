#include "commands/changes/rules.h"

#include "commands/changes/rows.h"
#include "commands/changes/violation.h"
#include "exec/evaluate.h"
#include "parser/parser.h"

enum { CHECKED_ROWS = 16 * BATCH_ROWS }; /* at a time, which bounds the memory that a check takes */

void rules_describe_columns(const char *qualifier, Column *const *columns, uint32_t column_count, BindColumn *out) {
    for (uint32_t i = 0; i < column_count; i++)
        out[i] = (BindColumn){.qualifier = qualifier, .name = columns[i]->name, .type = columns[i]->type};
}

/* A position in a stored text would be taken for one in the statement. */
static Status without_position(Worker *worker, Status status) {
    if (status != STATUS_OK) worker->error->position_bytes = NO_POSITION;
    return status;
}

static Status bind_check(Worker *worker, const Catalog *catalog, const Definition *check, Expression **out) {
    AstExpression *syntax;
    BindColumn *columns;
    TRY(parser_parse_expression(worker, text_from_string(check->sql), &syntax));
    TRY(ARENA_BUFFER(worker->arena, columns, check->column_count));
    rules_describe_columns(check->table->name, check->columns, check->column_count, columns);
    Binder binder = {.worker = worker, .catalog = catalog};
    BindRow row = {.columns = columns, .column_count = check->column_count, .clause = "CHECK"};
    return binder_bind_check(&binder, syntax, row, out);
}

Status rules_bind(Worker *worker, const Catalog *catalog, Table *table, Rules *out) {
    *out = (Rules){.table = table};
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part) {
        if (part->kind != DEFINITION_CHECK) continue;
        Check check = {.definition = part};
        TRY(without_position(worker, bind_check(worker, catalog, part, &check.condition)));
        TRY(LIST_APPEND(worker->arena, out->checks, check));
    }
    return STATUS_OK;
}

Status rules_make_target(Worker *worker, const Catalog *catalog, Table *table, BindTarget *out) {
    const char **defaults;
    TRY(ARENA_ARRAY(worker->arena, defaults, table->column_count));
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part) {
        if (part->kind != DEFINITION_DEFAULT) continue;
        for (uint32_t i = 0; i < table->column_count; i++)
            if (table->columns[i] == part->columns[0]) defaults[i] = part->sql;
    }
    *out = (BindTarget){.table = table, .defaults = defaults};
    return STATUS_OK;
}

Status rules_bind_default(Worker *worker, const Catalog *catalog, const Table *table, const Column *column,
                          Expression **out) {
    const char *sql = catalog_find_default(catalog, table, column);
    if (sql == NULL) return ALLOCATED(*out = expression_null(worker->arena, column->type));
    AstExpression *syntax;
    Binder binder = {.worker = worker, .catalog = catalog};
    TRY(without_position(worker, parser_parse_expression(worker, text_from_string(sql), &syntax)));
    BindRow row = {.clause = "DEFAULT"};
    return without_position(worker, binder_bind_expression(&binder, syntax, row, &column->type, out));
}

static Status check_not_null(Worker *worker, const Table *table, Column *const *columns, const Rows *values) {
    for (uint32_t i = 0; i < values->column_count; i++) {
        const uint8_t *nulls = values->columns[i].nulls;
        if (columns[i]->is_not_null && nulls != NULL && memchr(nulls, 1, values->row_count) != NULL)
            return violation_not_null(worker, table, columns[i]);
    }
    return STATUS_OK;
}

static Status check_slice(Worker *worker, const Check *check, const Rows *values, size_t first) {
    Rows slice = {.column_count = values->column_count, .row_count = MIN(values->row_count - first, CHECKED_ROWS)};
    TRY(ARENA_BUFFER(worker->arena, slice.columns, slice.column_count));
    for (uint32_t i = 0; i < slice.column_count; i++) slice.columns[i] = vector_slice(&values->columns[i], first);
    Vector holds;
    TRY(without_position(worker, evaluate_over_rows(worker, check->condition, NULL, &slice, &holds)));
    for (size_t row = 0; row < slice.row_count; row++)
        if (holds.integers[row] == 0 && !vector_is_null(&holds, row))
            return violation_check(worker, check->definition, &slice, row);
    return STATUS_OK;
}

static Status check_values(Worker *worker, const Check *check, const Rows *values) {
    for (size_t first = 0; first < values->row_count; first += CHECKED_ROWS) {
        ArenaMark mark = arena_mark(worker->arena);
        TRY(worker_check_interrupt(worker));
        TRY(check_slice(worker, check, values, first));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

Status rules_check_rows(Worker *worker, const Rules *rules, const Rows *rows) {
    TRY(check_not_null(worker, rules->table, rules->table->columns, rows));
    for (uint32_t i = 0; i < rules->checks.count; i++) {
        const Definition *definition = rules->checks.items[i].definition;
        ArenaMark mark = arena_mark(worker->arena);
        Rows values;
        TRY(rows_project(worker, rows, rules->table, definition->columns, definition->column_count, &values));
        TRY(check_values(worker, &rules->checks.items[i], &values));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

Status rules_check_update(Worker *worker, const Rules *rules, const Update *update) {
    TRY(check_not_null(worker, rules->table, update->columns, &update->values));
    for (uint32_t i = 0; i < rules->checks.count; i++) {
        const Definition *definition = rules->checks.items[i].definition;
        if (!update_touches(update, definition->columns, definition->column_count)) continue;
        ArenaMark mark = arena_mark(worker->arena);
        Rows values;
        TRY(rows_read(worker, definition->columns, definition->column_count, update->rows, &values));
        for (uint32_t read = 0; read < definition->column_count; read++) {
            const Vector *assigned = update_find_values(update, definition->columns[read]);
            if (assigned != NULL) values.columns[read] = *assigned;
        }
        TRY(check_values(worker, &rules->checks.items[i], &values));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}
