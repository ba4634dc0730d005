/* parser/references.c: finds the places where a stored text names something in the catalog. */
#include "parser/build.h"

#include <stdlib.h>

static Status add_name(Arena *arena, Text sql, ReferenceKind kind, AstQualifiedName name, ReferenceList *out) {
    size_t start = (size_t)name.position_bytes;
    size_t length = parser_dotted_name_length((Text){sql.bytes + start, sql.length - start});
    return LIST_APPEND(arena, *out, ((Reference){kind, name, start, start + length}));
}

static Status list_tables_and_types(Worker *worker, Text sql, bool is_query, ReferenceList *out) {
    Parser parser = {.worker = worker, .arena = worker->arena, .lexer = {.sql = sql}};
    if (is_query) TRY(ARENA_NEW(worker->arena, parser.statement));
    TRY(parser_run(&parser));
    for (uint32_t i = 0; i < parser.mentions.count; i++)
        if (!parser.mentions.items[i].is_cte)
            TRY(add_name(worker->arena, sql, REFERENCE_RELATION, parser.mentions.items[i].name, out));
    for (uint32_t i = 0; i < parser.type_names.count; i++)
        TRY(add_name(worker->arena, sql, REFERENCE_TYPE, parser.type_names.items[i], out));
    return STATUS_OK;
}

/* What is no name is left for the function that gets it to report. */
static Status add_spelt_name(Arena *arena, Text spelling, Reference reference, ReferenceList *out) {
    if (parser_read_qualified_name(arena, spelling, &reference.name) == STATUS_OK)
        return LIST_APPEND(arena, *out, reference);
    if (strcmp(arena->error->sqlstate, SQLSTATE_INVALID_NAME) != 0) return STATUS_ERROR;
    error_clear(arena->error);
    return STATUS_OK;
}

/* The lexer is after the function's name. */
static Status add_sequence(Worker *worker, Lexer lexer, ReferenceList *out) {
    Token string = lexer_next(&lexer);
    if (string.kind != TOKEN_OPEN) return STATUS_OK;
    while (string.kind == TOKEN_OPEN) string = lexer_next(&lexer);
    int next = lexer_next(&lexer).kind;
    if (string.kind != TOKEN_STRING || (next != TOKEN_CLOSE && next != TOKEN_COMMA && next != TOKEN_DOUBLE_COLON))
        return STATUS_OK;
    AstExpression *literal;
    TRY(parser_parse_expression(worker, token_text(lexer.sql, string), &literal));
    Reference reference = {.kind = REFERENCE_SEQUENCE, .start = string.start, .end = string.end};
    return add_spelt_name(worker->arena, literal->text, reference, out);
}

/* The lexer is after the first name of what may be `schema.table.column`. */
static Status add_qualifier(Arena *arena, Lexer lexer, Token schema, ReferenceList *out) {
    if (lexer_next(&lexer).kind != TOKEN_DOT) return STATUS_OK;
    Token table = lexer_next(&lexer);
    if (lexer_next(&lexer).kind != TOKEN_DOT) return STATUS_OK;
    Reference reference = {.kind = REFERENCE_RELATION, .start = schema.start, .end = table.end};
    return add_spelt_name(arena, (Text){lexer.sql.bytes + schema.start, table.end - schema.start}, reference, out);
}

static int compare_starts(const void *left, const void *right) {
    size_t left_start = ((const Reference *)left)->start, right_start = ((const Reference *)right)->start;
    return (left_start > right_start) - (left_start < right_start);
}

Status parser_list_references(Worker *worker, const char *sql, bool is_query, ReferenceList *out) {
    Lexer lexer = {.sql = text_from_string(sql)};
    *out = (ReferenceList){0};
    TRY(list_tables_and_types(worker, lexer.sql, is_query, out));
    for (Token previous = {0}, token; (token = lexer_next(&lexer)).kind != TOKEN_END_OF_TEXT; previous = token) {
        if (token.kind != TOKEN_WORD && token.kind != TOKEN_QUOTED_NAME) continue;
        if (word_is_among(token_text(lexer.sql, token), "NEXTVAL CURRVAL SETVAL"))
            TRY(add_sequence(worker, lexer, out));
        if (previous.kind != TOKEN_DOT) TRY(add_qualifier(worker->arena, lexer, token, out));
    }
    if (out->count > 1) qsort(out->items, out->count, sizeof *out->items, compare_starts);
    return STATUS_OK;
}
