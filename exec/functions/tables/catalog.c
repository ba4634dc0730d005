/* exec/functions/tables/catalog.c: the functions of sequences, enums, schemas and comments. */
#include "exec/functions/catalog/kernels.h"
#include "exec/functions/tables/entry.h"

static const FunctionEntry entries[] = {
    ENTRY("nextval", "nextval(sequence)", "Draws the next number. No rollback takes it back.", TAKES(TEXT),
          GIVES(BIGINT), .bind = sequence_bind, BATCH(sequence_next), VOLATILE),
    ENTRY("currval", "currval(sequence)", "The last number that this connection drew from it.", TAKES(TEXT),
          GIVES(BIGINT), .bind = sequence_bind, EACH_ROW_SLOWLY(sequence_current), VOLATILE),
    ENTRY("lastval", "lastval()", "The last number that this connection drew from any sequence.", GIVES(BIGINT),
          EACH_ROW_SLOWLY(sequence_current), VOLATILE),
    ENTRY("setval", "setval(sequence, number [, is_taken])",
          "Makes the number the last one drawn, or with `false` the next to be drawn, and returns it.",
          TAKES(TEXT, INTEGER, BOOLEAN | OPTIONAL), GIVES(BIGINT), .bind = sequence_bind,
          EACH_ROW_SLOWLY(sequence_move), VOLATILE),
    ENTRY("pg_get_serial_sequence", "pg_get_serial_sequence(table, column)",
          "The name of the sequence that the column owns, or NULL.", TAKES(TEXT, TEXT), GIVES(VARCHAR),
          EACH_ROW_SLOWLY(definition_name_sequence), DRIFTS),

    ENTRY("enum_first", "enum_first(value)", "The first label of the value's enum. The value may be NULL.", TAKES(ANY),
          .bind = enum_bind, EACH_ROW(enum_end), SEES_NULLS, DRIFTS),
    ENTRY("enum_last", "enum_last(value)", "Its last label.", TAKES(ANY), .bind = enum_bind, EACH_ROW(enum_end),
          .variant = ENUM_LAST, SEES_NULLS, DRIFTS),
    ENTRY("enum_range", "enum_range(value [, last])",
          "A list of all its labels, or of those from the value to the last; NULL leaves that end open.",
          TAKES(ANY, ANY | OPTIONAL), .bind = enum_bind, EACH_ROW_SLOWLY(enum_range), .variant = ENUM_RANGE, SEES_NULLS,
          DRIFTS),

    ENTRY("current_schema", "current_schema()", "The schema in which a bare name is created, or NULL.", GIVES(VARCHAR),
          EACH_ROW_SLOWLY(definition_current_schema), DRIFTS),
    ENTRY("regclass", "regclass(name)",
          "The shortest name that finds the same table, view, index or sequence. Also written `name::regclass`.",
          TAKES(TEXT), GIVES(VARCHAR), EACH_ROW_SLOWLY(definition_shorten_name), DRIFTS),
    ENTRY("to_regclass", "to_regclass(name)", "The same, but NULL instead of an error if there is none.", TAKES(TEXT),
          GIVES(VARCHAR), EACH_ROW_SLOWLY(definition_shorten_name), .variant = NAME_OPTIONAL, DRIFTS),
    ENTRY("obj_description", "obj_description(name [, 'pg_class'])", "The comment on a table, view, index or sequence.",
          TAKES(TEXT, TEXT | OPTIONAL), GIVES(VARCHAR), EACH_ROW_SLOWLY(definition_read_comment), DRIFTS),
    ENTRY("col_description", "col_description(table, position)", "The comment on a column, counted from 1.",
          TAKES(TEXT, INTEGER), GIVES(VARCHAR), EACH_ROW_SLOWLY(definition_read_column_comment), DRIFTS),
};

const FunctionTable catalog_functions = {entries, COUNT_OF(entries)};
