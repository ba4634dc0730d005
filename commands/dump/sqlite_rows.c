/* commands/dump/sqlite_rows.c: the INSERTs of SQLite's dumps.
 *
 * SQLite lets any column hold any value. Rather than refuse or round one that does not fit, the column is given a type
 * that holds it: DOUBLE for a number in a column of numbers, TIMESTAMP for a time among dates, and else text. */
#include "base/convert/convert.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/identity.h"
#include "commands/definitions/retype.h"
#include "commands/dump/load.h"

enum { DATE_BYTES = sizeof "2000-01-01" - 1, TIMESTAMP_BYTES = sizeof "2000-01-01 00:00" - 1, MAX_PLACES = 20 };

/* A real number is written with more digits than it has, as in 0.98999999999999999111, and infinity as 1e999. */
static Status shorten_number(Arena *arena, Text *number) {
    char buffer[CONVERT_BUFFER_BYTES];
    Value value;
    if (convert_try_parse(type_of(TYPE_BIGINT), *number, &value)) return STATUS_OK;
    if (!convert_try_parse(type_of(TYPE_DOUBLE), *number, &value))
        value.real = number->bytes[0] == '-' ? -__builtin_inf() : __builtin_inf();
    *number = convert_format(type_of(TYPE_DOUBLE), &value, buffer);
    return ALLOCATED(number->bytes = arena_copy(arena, number->bytes, number->length));
}

static bool has_offset(Text timestamp) {
    for (size_t i = TIMESTAMP_BYTES; i < timestamp.length; i++)
        if (timestamp.bytes[i] == '+' || timestamp.bytes[i] == '-') return true;
    return false;
}

static bool holds(Type type, Text text, bool is_number) {
    if (type.has_free_scale) type.scale = MAX(type.scale, (uint8_t)MAX_PLACES);
    type.has_free_scale = type.id == TYPE_DECIMAL; /* which refuses to round */
    if (type_is_moment(type) && (is_number || has_offset(text) || (type.id == TYPE_DATE && text.length > DATE_BYTES)))
        return false;
    return type_is_plain(type) && convert_try_parse(type, text, &(Value){0});
}

static bool is_blob(const AstExpression *cell) {
    return cell->kind == AST_CAST && cell->cast.type->type.id == TYPE_BLOB;
}

static TypeId choose_type(Type type, const AstExpression *cell) {
    if (cell->kind == AST_NULL || cell->kind == AST_BOOLEAN || cell->kind == AST_DEFAULT) return type.id;
    if (is_blob(cell)) return type.id == TYPE_BLOB ? TYPE_BLOB : TYPE_VARCHAR;
    bool is_number = cell->kind == AST_NUMBER;
    if (!is_number && cell->kind != AST_STRING)
        return cell->kind == AST_CALL && strcmp(cell->call.name, "replace") == 0 ? TYPE_VARCHAR : type.id;
    if (holds(type, cell->text, is_number)) return type.id;
    if (type.id == TYPE_BLOB && !is_number && memchr(cell->text.bytes, '\\', cell->text.length) == NULL)
        return TYPE_BLOB;
    if (type.id == TYPE_DATE && holds(type_of(TYPE_TIMESTAMP), cell->text, is_number)) return TYPE_TIMESTAMP;
    return is_number && type_is_numeric(type) ? TYPE_DOUBLE : TYPE_VARCHAR;
}

/* Its checks and its default were written for the old type. */
static Status drop_rules(Execution *execution, const Column *column) {
    for (Definition *part = catalog_table_parts(execution->catalog, column->table); part != NULL;
         part = part->next_part) {
        if ((part->kind != DEFINITION_CHECK && part->kind != DEFINITION_DEFAULT) ||
            !definition_has_column(part, column))
            continue;
        TRY(host_note_skipped(execution->host, part->kind == DEFINITION_CHECK ? SKIPPED_CHECKS : SKIPPED_DEFAULTS,
                              column->name));
        TRY(drop_part(execution, part, false));
    }
    return STATUS_OK;
}

static Status fit_column(Execution *execution, Column *column, AstExpression *cell) {
    Worker *worker = execution->worker;
    if (cell->kind == AST_NUMBER) TRY(shorten_number(worker->arena, &cell->text));
    TypeId type = column->type.id == TYPE_VARCHAR ? TYPE_VARCHAR : choose_type(column->type, cell);
    if (cell->kind == AST_NUMBER) cell->kind = AST_STRING; /* which any type reads, also BOOLEAN */
    if (type == column->type.id) return STATUS_OK;
    const char *example;
    Retyping retyping;
    TRY(ALLOCATED(example = arena_format(worker->arena, "%s.%s becomes %s", column->table->name, column->name,
                                         type_name(type_of(type)).text)));
    TRY(host_note_skipped(execution->host, SKIPPED_DECLARED_TYPES, example));
    if (type == TYPE_VARCHAR) TRY(drop_rules(execution, column));
    TRY(retype_plan_cast(worker, column, type_of(type), CAST_EXPLICIT, &retyping));
    return retype_columns(execution, &retyping, 1);
}

/* `.dump` leaves out the values of generated columns without saying so. */
static Status name_given_columns(Execution *execution, const Table *table, AstChange *insert) {
    for (uint32_t i = 0; i < table->column_count; i++) {
        const Definition *part = catalog_find_column_part(execution->catalog, table->columns[i], DEFINITION_DEFAULT);
        if (part == NULL || part->generation != GENERATION_STORED)
            TRY(LIST_APPEND(execution->worker->arena, insert->columns,
                            ((AstName){table->columns[i]->name, NO_POSITION})));
    }
    return STATUS_OK;
}

/* A row of sqlite_sequence names a table, and the highest number that it has given out. */
static Status move_sequence(Execution *execution, const AstQuery *values) {
    AstExpression *const *cells = values->values.cells.items;
    const char *name;
    Value last;
    if (values->values.column_count != 2 || cells[0]->kind != AST_STRING || cells[1]->kind != AST_NUMBER)
        return STATUS_OK;
    TRY(ALLOCATED(name = arena_copy_string(execution->worker->arena, cells[0]->text.bytes, cells[0]->text.length)));
    TRY(convert_parse(type_of(TYPE_BIGINT), cells[1]->text, &last, execution->worker->error));
    const Definition *relation = lookup_relation(execution->catalog, ast_bare_name(name));
    for (const Definition *part = relation != NULL ? relation->parts : NULL; part != NULL; part = part->next_part)
        if (identity_sequence(part) != NULL && last.integer > 0)
            TRY(sequence_set(execution->catalog, identity_sequence(part), (SequencePosition){last.integer, true},
                             execution->worker->error));
    return STATUS_OK;
}

Status dump_add_sqlite_rows(Execution *execution, AstStatement *insert, Text sql) {
    AstChange *change = &insert->change;
    const AstQuery *values = change->source;
    if (values == NULL || values->kind != AST_QUERY_VALUES) return dump_run_syntax(execution, insert, sql);
    if (name_equals(change->table.text, "sqlite_sequence")) return move_sequence(execution, values);
    Table *table;
    uint32_t *positions = NULL, width = values->values.column_count;
    TRY(execution_find_table(execution, change->table, &table));
    if (change->columns.count == 0 && width < table->column_count) TRY(name_given_columns(execution, table, change));
    if (change->columns.count > 0) TRY(execution_find_columns(execution, table, change->columns, &positions));
    bool has_right_width = width == (positions != NULL ? change->columns.count : table->column_count);
    for (uint32_t i = 0; has_right_width && i < values->values.cells.count; i++)
        TRY(fit_column(execution, table->columns[positions != NULL ? positions[i % width] : i % width],
                       values->values.cells.items[i]));
    change->overriding = AST_OVERRIDING_SYSTEM;
    return dump_run_syntax(execution, insert, sql);
}
