#include "commands/changes/rules.h"

#include "binder/free_scale.h"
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

/* A column's domain is checked by a condition that is never false, but raises the domain's own errors. */
static Status bind_domain(Binder *binder, const Definition *part, Expression **out) {
    Arena *arena = binder->worker->arena;
    TRY(ALLOCATED(*out = expression_column(arena, 0, part->columns[0]->type)));
    TRY(binder_check_domain(binder, part->domain, false, out));
    Expression *arms[] = {expression_is_null(arena, *out), expression_null(arena, type_of(TYPE_BOOLEAN)),
                          expression_boolean(arena, true)};
    return ALLOCATED(*out = expression_make(arena, EXPRESSION_CASE, type_of(TYPE_BOOLEAN), arms, COUNT_OF(arms)));
}

static Status bind_text(Binder *binder, const Definition *part, const char *sql, Expression **out) {
    AstExpression *syntax;
    BindColumn *columns;
    TRY(parser_parse_expression(binder->worker, text_from_string(sql), &syntax));
    TRY(ARENA_BUFFER(binder->worker->arena, columns, part->column_count));
    rules_describe_columns(part->table->name, part->columns, part->column_count, columns);
    BindRow row = {.columns = columns, .column_count = part->column_count, .clause = "CHECK"};
    if (part->kind == DEFINITION_CHECK) return binder_bind_check(binder, syntax, row, out);
    row.clause = part->generation == GENERATION_STORED ? "a generated column" : "DEFAULT";
    if (part->generation != GENERATION_STORED) row.column_count = 0;
    TRY(binder_bind_expression(binder, syntax, row, NULL, out));
    return free_scale_bind_store(binder->worker, part->columns[0], out);
}

Status rules_bind_part(Worker *worker, const Catalog *catalog, const Definition *part, Expression **out) {
    Binder binder = {.worker = worker, .catalog = catalog};
    return without_position(worker, part->kind == DEFINITION_COLUMN_DOMAIN ? bind_domain(&binder, part, out)
                                                                           : bind_text(&binder, part, part->sql, out));
}

Status rules_bind(Worker *worker, const Catalog *catalog, Table *table, Rules *out) {
    *out = (Rules){.table = table};
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part) {
        Check check = {.definition = part};
        if (part->kind == DEFINITION_CHECK || part->kind == DEFINITION_COLUMN_DOMAIN) {
            TRY(rules_bind_part(worker, catalog, part, &check.condition));
            TRY(LIST_APPEND(worker->arena, out->checks, check));
        } else if (part->generation >= GENERATION_AUTOINCREMENT) {
            Generator generator = {.definition = part, .position = catalog_find_column(table, part->columns[0]->name)};
            if (part->generation == GENERATION_STORED) TRY(rules_bind_part(worker, catalog, part, &generator.value));
            TRY(LIST_APPEND(worker->arena, out->generators, generator));
        }
    }
    return STATUS_OK;
}

Status rules_make_target(Worker *worker, const Catalog *catalog, Table *table, BindTarget *out) {
    const char **defaults;
    Generation *generations;
    TRY(ARENA_ARRAY(worker->arena, defaults, table->column_count));
    TRY(ARENA_ARRAY(worker->arena, generations, table->column_count));
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part) {
        if (part->kind != DEFINITION_DEFAULT && part->kind != DEFINITION_COLUMN_DOMAIN) continue;
        uint32_t i = 0;
        while (table->columns[i] != part->columns[0]) i++;
        if (part->kind == DEFINITION_DEFAULT) generations[i] = part->generation;
        if (part->kind == DEFINITION_COLUMN_DOMAIN && defaults[i] == NULL)
            defaults[i] = part->domain->sql;
        else if (part->kind == DEFINITION_DEFAULT)
            defaults[i] = part->generation == GENERATION_STORED ? NULL : part->sql;
    }
    *out = (BindTarget){.table = table, .defaults = defaults, .generations = generations};
    return STATUS_OK;
}

Status rules_bind_default(Worker *worker, const Catalog *catalog, const Table *table, const Column *column,
                          Expression **out) {
    const Definition *part = catalog_find_column_part(catalog, column, DEFINITION_DEFAULT);
    if (part == NULL) part = catalog_find_column_part(catalog, column, DEFINITION_COLUMN_DOMAIN);
    const char *sql = part == NULL || part->generation == GENERATION_STORED ? NULL
                      : part->kind == DEFINITION_DEFAULT                    ? part->sql
                                                                            : part->domain->sql;
    if (sql == NULL) return ALLOCATED(*out = expression_null(worker->arena, column->type));
    return without_position(worker, bind_text(&(Binder){.worker = worker, .catalog = catalog}, part, sql, out));
}

static Status generate(Worker *worker, const Rules *rules, const Generator *generator, Rows *rows) {
    const Definition *part = generator->definition;
    Vector *values = &rows->columns[generator->position], given = *values;
    if (generator->value != NULL) {
        Rows inputs;
        TRY(rows_project(worker, rows, rules->table, part->columns, part->column_count, &inputs));
        return without_position(worker, evaluate_over_rows(worker, generator->value, NULL, &inputs, values));
    }
    TRY(vector_allocate(worker->arena, FORM_INTEGER, rows->row_count, true, values));
    vector_copy(&given, rows->row_count, values);
    return sequence_fill_nulls(worker->context->catalog, part->uses[0], values, rows->row_count, worker->error);
}

/* The numbers come first, since a generated column may read them. */
static Status complete_rows(Worker *worker, const Rules *rules, Rows *rows) {
    TRY(ALLOCATED(rows->columns = arena_copy(worker->arena, rows->columns, rows->column_count * sizeof(Vector))));
    for (int computes = false; computes <= true; computes++)
        for (uint32_t i = 0; i < rules->generators.count; i++)
            if ((rules->generators.items[i].value != NULL) == computes)
                TRY(generate(worker, rules, &rules->generators.items[i], rows));
    return STATUS_OK;
}

Status rules_admit_rows(Worker *worker, const Rules *rules, const Rows **parts, size_t part_count) {
    if (rules->generators.count > 0) {
        Rows *completed;
        TRY(ALLOCATED(*parts = completed = arena_copy(worker->arena, *parts, part_count * sizeof(Rows))));
        for (size_t i = 0; i < part_count; i++) TRY(complete_rows(worker, rules, &completed[i]));
    }
    for (size_t i = 0; i < part_count; i++) TRY(rules_check_rows(worker, rules, &(*parts)[i]));
    return STATUS_OK;
}

/* The part's columns as the update will leave them. */
static Status read_updated(Worker *worker, const Definition *part, const Update *update, Rows *out) {
    TRY(rows_read(worker, part->columns, part->column_count, update->rows, out));
    for (uint32_t i = 0; i < part->column_count; i++) {
        const Vector *assigned = update_find_values(update, part->columns[i]);
        if (assigned != NULL) out->columns[i] = *assigned;
    }
    return STATUS_OK;
}

static Status add_assignment(Worker *worker, Update *update, Column *column, Vector values) {
    Column **columns;
    Vector *vectors;
    uint32_t count = 0;
    TRY(ARENA_BUFFER(worker->arena, columns, update->values.column_count + 1));
    TRY(ARENA_BUFFER(worker->arena, vectors, update->values.column_count + 1));
    for (uint32_t i = 0; i < update->values.column_count; i++) {
        columns[count] = update->columns[i];
        vectors[count] = update->values.columns[i];
        count += update->columns[i] != column;
    }
    columns[count] = column;
    vectors[count] = values;
    update->columns = columns;
    update->values.columns = vectors;
    update->values.column_count = count + 1;
    return STATUS_OK;
}

Status rules_complete_update(Worker *worker, const Rules *rules, Update *update) {
    for (uint32_t i = 0; i < rules->generators.count; i++) {
        const Generator *generator = &rules->generators.items[i];
        const Definition *part = generator->definition;
        if (generator->value == NULL || !update_touches(update, part->columns, part->column_count)) continue;
        Rows inputs;
        Vector values;
        TRY(read_updated(worker, part, update, &inputs));
        TRY(without_position(worker, evaluate_over_rows(worker, generator->value, NULL, &inputs, &values)));
        TRY(add_assignment(worker, update, part->columns[0], values));
    }
    return STATUS_OK;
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
        TRY(read_updated(worker, definition, update, &values));
        TRY(check_values(worker, &rules->checks.items[i], &values));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}
