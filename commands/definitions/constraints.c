#include "commands/definitions/constraints.h"

#include "commands/changes/rows.h"
#include "commands/changes/rules.h"
#include "commands/changes/violation.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/structures.h"
#include "exec/evaluate.h"
#include "exec/function.h"
#include "parser/parser.h"

#include <stdlib.h>

Status constraints_add_not_null(Execution *execution, Table *table, Column *column) {
    for (size_t word = 0; column->nulls != NULL && word < bitmap_words(table->slot_count); word++) {
        for (uint64_t nulls = column->nulls[word]; nulls != 0;) {
            size_t slot = word * 64 + bits_take_lowest(&nulls);
            if (slot < table->slot_count && table_is_live(table, (Rid)slot))
                return FAIL(execution->worker->error, SQLSTATE_NOT_NULL,
                            "column \"%s\" of table \"%s\" contains null values", column->name, table->name);
        }
    }
    return definition_set_not_null(execution, column, true);
}

Status constraints_add_key(Execution *execution, DefinitionKind kind, AstName name, Table *table, Columns columns,
                           KeyIndex **out) {
    Definition draft = {.kind = kind, .table = table, .columns = columns.items, .column_count = columns.count};
    TRY(definition_choose_name(execution, name, &draft));
    TRY(structures_obtain_key(execution, &draft));
    *out = draft.key;
    return definition_add(execution, &draft, NULL);
}

static Status add_key(Execution *execution, Table *table, const AstConstraint *syntax) {
    DefinitionKind kind = syntax->kind == AST_CONSTRAINT_UNIQUE ? DEFINITION_UNIQUE : DEFINITION_PRIMARY_KEY;
    Columns columns;
    TRY(definition_find_columns(execution, table, syntax->columns, &columns));
    if (kind == DEFINITION_PRIMARY_KEY && catalog_find_primary_key(execution->catalog, table) != NULL)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_DEFINITION, syntax->position_bytes,
                       "table \"%s\" can have only one primary key", table->name);
    for (uint32_t i = 0; kind == DEFINITION_PRIMARY_KEY && i < columns.count; i++)
        TRY(constraints_add_not_null(execution, table, columns.items[i]));
    if (!syntax->is_deferrable)
        return constraints_add_key(execution, kind, syntax->name, table, columns, &(KeyIndex *){NULL});
    Definition draft = {.kind = kind,
                        .table = table,
                        .columns = columns.items,
                        .column_count = columns.count,
                        .is_deferrable = true,
                        .is_initially_deferred = syntax->is_initially_deferred};
    TRY(definition_choose_name(execution, syntax->name, &draft));
    TRY(structures_obtain_deferrable_key(execution, &draft));
    return definition_add(execution, &draft, NULL);
}

Status constraints_add_default(Execution *execution, Table *table, Column *column, AstSnippet value) {
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    Expression *bound;
    TRY(binder_bind_expression(&binder, value.expression, (BindRow){.clause = "DEFAULT"}, &column->type, &bound));
    Definition draft = {
        .kind = DEFINITION_DEFAULT, .table = table, .columns = &column, .column_count = 1, .sql = (char *)value.sql};
    return definition_add(execution, &draft, NULL);
}

/* Checks. Their text is kept with bare column names, so that it survives the renaming of the table. */

static Status list_mentions(Worker *worker, AstExpression *expression, AstExpressionList *mentions) {
    TRY(worker_check_stack(worker));
    if (expression->kind == AST_COLUMN) return LIST_APPEND(worker->arena, *mentions, expression);
    for (uint32_t i = 0; i < expression->arguments.count; i++)
        if (expression->arguments.items[i] != NULL)
            TRY(list_mentions(worker, expression->arguments.items[i], mentions));
    return STATUS_OK;
}

static int compare_positions(const void *left, const void *right) {
    return (*(AstExpression *const *)left)->position_bytes - (*(AstExpression *const *)right)->position_bytes;
}

/* The columns that a check's text mentions, in the order of the text. */
static Status parse_mentions(Worker *worker, const char *sql, AstExpressionList *out) {
    AstExpression *expression;
    *out = (AstExpressionList){0};
    TRY(parser_parse_expression(worker, text_from_string(sql), &expression));
    TRY(list_mentions(worker, expression, out));
    if (out->count > 1) qsort(out->items, out->count, sizeof *out->items, compare_positions);
    return STATUS_OK;
}

/* A change to the text of a check. In any case its mentions lose their qualifiers. */
typedef struct {
    const char *old_name; /* NULL for no other change */
    const char *new_name; /* NULL to make it a call, `old_name()` */
} Respelling;

/* A name that loses its quotes must not run into a neighbour, as in `"a"and"b"`. */
static Status separate_from(Arena *arena, StringBuilder *sql, char neighbour) {
    return ascii_is_letter(neighbour) || ascii_is_digit(neighbour) ? string_append(arena, sql, " ", 1) : STATUS_OK;
}

static Status append_mention(Arena *arena, StringBuilder *sql, const char *name, Respelling change) {
    if (change.old_name == NULL || !name_equals(name, change.old_name)) return parser_append_name(arena, sql, name);
    if (change.new_name == NULL) return string_append_format(arena, sql, "%s()", name);
    return parser_append_name(arena, sql, change.new_name);
}

static Status respell_check(Worker *worker, const char *sql, Respelling change, char **out) {
    Arena *arena = worker->arena;
    AstExpressionList mentions;
    TRY(parse_mentions(worker, sql, &mentions));
    StringBuilder respelt = {0};
    size_t copied = 0, length = strlen(sql);
    for (uint32_t i = 0; i < mentions.count; i++) {
        const AstExpression *mention = mentions.items[i];
        size_t start = (size_t)mention->position_bytes;
        bool is_changed = change.old_name != NULL && name_equals(mention->column.name, change.old_name);
        if (start < copied || (!is_changed && mention->column.qualifier == NULL)) continue;
        TRY(string_append(arena, &respelt, sql + copied, start - copied));
        if (start > 0) TRY(separate_from(arena, &respelt, sql[start - 1]));
        TRY(append_mention(arena, &respelt, mention->column.name, change));
        copied = start + parser_dotted_name_length((Text){.bytes = sql + start, .length = length - start});
        TRY(separate_from(arena, &respelt, sql[copied]));
    }
    TRY(string_append(arena, &respelt, sql + copied, length - copied));
    *out = respelt.bytes;
    return STATUS_OK;
}

static Status respell_checks(Execution *execution, const Table *table, Respelling change) {
    for (Definition *part = catalog_table_parts(execution->catalog, table); part != NULL; part = part->next_part) {
        if (part->kind != DEFINITION_CHECK && part->generation != GENERATION_STORED) continue;
        char *sql;
        TRY(respell_check(execution->worker, part->sql, change, &sql));
        if (strcmp(sql, part->sql) != 0) TRY(definition_replace_string(execution, NULL, &part->sql, sql));
    }
    return STATUS_OK;
}

Status constraints_free_name(Execution *execution, Table *table, const char *name) {
    if (catalog_find_column(table, name) < table->column_count) return STATUS_OK;
    return respell_checks(execution, table, (Respelling){.old_name = name});
}

Status constraints_rename_column(Execution *execution, Table *table, const Column *column, const char *old_name) {
    return respell_checks(execution, table, (Respelling){.old_name = old_name, .new_name = column->name});
}

/* Adds the columns that the text reads to the draft's. Those that the table lacks are left for the binder to report. */
static Status find_checked_columns(Worker *worker, const char *sql, Definition *draft) {
    const Table *table = draft->table;
    AstExpressionList mentions;
    TRY(parse_mentions(worker, sql, &mentions));
    Column **columns;
    TRY(ARENA_BUFFER(worker->arena, columns, draft->column_count + mentions.count));
    for (uint32_t i = 0; i < draft->column_count; i++) columns[i] = draft->columns[i];
    draft->columns = columns;
    for (uint32_t i = 0; i < mentions.count; i++) {
        uint32_t position = catalog_find_column(table, mentions.items[i]->column.name);
        if (position < table->column_count && !definition_has_column(draft, table->columns[position]))
            draft->columns[draft->column_count++] = table->columns[position];
    }
    return STATUS_OK;
}

static Status check_rows(Worker *worker, const Definition *check, const Expression *condition, RidSpan rows) {
    Rows values;
    Vector holds;
    TRY(rows_read(worker, check->columns, check->column_count, rows, &values));
    TRY(evaluate_over_rows(worker, condition, NULL, &values, &holds));
    for (size_t row = 0; row < values.row_count; row++)
        if (holds.integers[row] == 0 && !vector_is_null(&holds, row))
            return violation_check(worker, check, &values, row);
    return STATUS_OK;
}

static Status check_table(Worker *worker, const Definition *check, const Expression *condition) {
    enum { STEP_ROWS = 16 * BATCH_ROWS };
    const Table *table = check->table;
    Rid *live = NULL;
    TRY(table_admit(worker, check->table));
    if (table_has_dead(table)) TRY(ARENA_BUFFER(worker->arena, live, STEP_ROWS));
    for (size_t first = 0; first < table->slot_count; first += STEP_ROWS) {
        ArenaMark mark = arena_mark(worker->arena);
        RidSpan rows = slots_list_live(table, (Rid)first, STEP_ROWS, live);
        TRY(worker_check_interrupt(worker));
        if (rows.count > 0) TRY(check_rows(worker, check, condition, rows));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

bool constraints_may_change(const Expression *expression) {
    if (expression->kind == EXPRESSION_CALL && (expression->function->is_volatile || expression->function->may_drift))
        return true;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (constraints_may_change(expression->arguments[i])) return true;
    return false;
}

static Status bind_check(Execution *execution, const Definition *check, const AstExpression *syntax, Expression **out) {
    BindColumn *columns;
    TRY(ARENA_BUFFER(execution->worker->arena, columns, check->column_count));
    rules_describe_columns(check->table->name, check->columns, check->column_count, columns);
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    BindRow row = {.columns = columns, .column_count = check->column_count, .clause = "CHECK"};
    return binder_bind_check(&binder, syntax, row, out);
}

Status constraints_check_rows(Execution *execution, const Definition *part) {
    Expression *condition;
    TRY(rules_bind_part(execution->worker, execution->catalog, part, &condition));
    return check_table(execution->worker, part, condition);
}

Status constraints_validate_check(Execution *execution, Definition *check) {
    Expression *condition;
    TRY(rules_bind_part(execution->worker, execution->catalog, check, &condition));
    TRY(check_table(execution->worker, check, condition));
    return definition_set_flag(execution, &check->may_be_violated, constraints_may_change(condition));
}

static Status refuse_generation(Execution *execution, const Column *column, const char *reason) {
    return FAIL(execution->worker->error, SQLSTATE_INVALID_DEFINITION, "generated column \"%s\" cannot %s",
                column->name, reason);
}

Status constraints_add_generation(Execution *execution, Table *table, Column *column, AstSnippet value) {
    Worker *worker = execution->worker;
    Definition read = {.table = table};
    Definition draft = {.kind = DEFINITION_DEFAULT,
                        .generation = GENERATION_STORED,
                        .table = table,
                        .columns = &column,
                        .column_count = 1};
    Expression *bound;
    TRY(find_checked_columns(worker, value.sql, &read));
    for (uint32_t i = 0; i < read.column_count; i++) {
        const Definition *other = catalog_find_column_part(execution->catalog, read.columns[i], DEFINITION_DEFAULT);
        if (read.columns[i] == column || (other != NULL && other->generation == GENERATION_STORED))
            return refuse_generation(execution, column, "read a generated column");
    }
    for (const Definition *part = catalog_table_parts(execution->catalog, table); part != NULL; part = part->next_part)
        if (part->generation == GENERATION_STORED && definition_has_column(part, column))
            return refuse_generation(execution, part->columns[0], "read a generated column");
    TRY(find_checked_columns(worker, value.sql, &draft));
    TRY(respell_check(worker, value.sql, (Respelling){0}, &draft.sql));
    TRY(rules_bind_part(worker, execution->catalog, &draft, &bound));
    if (constraints_may_change(bound)) return refuse_generation(execution, column, "depend on the time or on chance");
    return definition_add(execution, &draft, NULL);
}

Status constraints_find(Execution *execution, const Definition *owner, AstName name, bool if_exists, Definition **out) {
    for (*out = owner->parts; *out != NULL; *out = (*out)->next_part)
        if ((definition_is_constraint(*out) || (*out)->kind == DEFINITION_DOMAIN_CHECK) &&
            name_equals((*out)->name, name.text))
            return STATUS_OK;
    if (if_exists) return STATUS_OK;
    error_set(execution->worker->error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes,
              "constraint \"%s\" of %s \"%s\" does not exist", name.text, relation_noun(owner), owner->name);
    return HINT(execution->worker->error, "information_schema.table_constraints lists the constraints.");
}

static Status add_check(Execution *execution, Table *table, const AstConstraint *syntax) {
    Worker *worker = execution->worker;
    Definition draft = {.kind = DEFINITION_CHECK, .table = table};
    TRY(find_checked_columns(worker, syntax->check.sql, &draft));
    Expression *condition;
    TRY(bind_check(execution, &draft, syntax->check.expression, &condition));
    TRY(respell_check(worker, syntax->check.sql, (Respelling){0}, &draft.sql));
    TRY(definition_choose_name(execution, syntax->name, &draft));
    if (!syntax->is_not_valid) TRY(check_table(worker, &draft, condition));
    draft.may_be_violated = syntax->is_not_valid || constraints_may_change(condition);
    return definition_add(execution, &draft, NULL);
}

/* Foreign keys go last, since one may reference a key of its own table that is written after it. */
Status constraints_add(Execution *execution, Table *table, const AstTableElements *elements) {
    for (uint32_t i = 0; i < elements->constraints.count; i++) {
        const AstConstraint *syntax = &elements->constraints.items[i];
        TRY(worker_check_interrupt(execution->worker));
        if (syntax->kind == AST_CONSTRAINT_CHECK)
            TRY(host_forgive(execution->host, SKIPPED_CHECKS, add_check(execution, table, syntax)));
        else if (syntax->kind != AST_CONSTRAINT_FOREIGN_KEY)
            TRY(add_key(execution, table, syntax));
    }
    for (uint32_t i = 0; i < elements->constraints.count; i++)
        if (elements->constraints.items[i].kind == AST_CONSTRAINT_FOREIGN_KEY)
            TRY(joins_add_foreign_key(execution, table, &elements->constraints.items[i]));
    return STATUS_OK;
}
