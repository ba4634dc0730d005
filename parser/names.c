/* parser/names.c: names that are written into SQL, or that a value holds. */
#include "parser/parser.h"

static Status append_quoted(Arena *arena, StringBuilder *sql, const char *text, char quote) {
    TRY(string_append(arena, sql, &quote, 1));
    for (; *text != '\0'; text++) {
        if (*text == quote) TRY(string_append(arena, sql, text, 1));
        TRY(string_append(arena, sql, text, 1));
    }
    return string_append(arena, sql, &quote, 1);
}

Status parser_append_string(Arena *arena, StringBuilder *sql, const char *string) {
    return append_quoted(arena, sql, string, '\'');
}

Status parser_append_name(Arena *arena, StringBuilder *sql, const char *name) {
    if (parser_name_needs_quotes(name)) return append_quoted(arena, sql, name, '"');
    return string_append(arena, sql, name, strlen(name));
}

Status parser_append_qualified_name(Arena *arena, StringBuilder *sql, const char *schema, const char *name) {
    if (schema != NULL) {
        bool is_plain = !parser_name_needs_quotes(schema) || strcmp(schema, "temp") == 0;
        TRY(is_plain ? string_append(arena, sql, schema, strlen(schema)) : parser_append_name(arena, sql, schema));
        TRY(string_append(arena, sql, ".", 1));
    }
    return parser_append_name(arena, sql, name);
}

static void skip_blanks(Text text, size_t *at) {
    while (*at < text.length && text.bytes[*at] == ' ') ++*at;
}

/* Copies one name to `name`, without its quotes, and returns its length; 0 if there is none. */
static size_t read_name(Text text, size_t *at, char separator, char *name) {
    size_t length = 0;
    if (*at == text.length || text.bytes[*at] != '"') {
        while (*at < text.length && text.bytes[*at] != separator) name[length++] = text.bytes[(*at)++];
        while (length > 0 && name[length - 1] == ' ') length--;
        return length;
    }
    for (++*at; *at < text.length; name[length++] = text.bytes[(*at)++])
        if (text.bytes[*at] == '"' && (++*at == text.length || text.bytes[*at] != '"')) return length;
    return 0;
}

static Status fail_invalid_name(Arena *arena, Text text) {
    return FAIL(arena->error, SQLSTATE_INVALID_NAME, "invalid name syntax: \"%.*s\"",
                (int)MIN(text.length, (size_t)MAX_NAME_BYTES), text.bytes);
}

Status parser_split_names(Arena *arena, Text text, char separator, AstNameList *out) {
    char *name;
    *out = (AstNameList){0};
    TRY(ARENA_BUFFER(arena, name, text.length + 1));
    for (size_t at = 0;; at++) {
        skip_blanks(text, &at);
        size_t length = read_name(text, &at, separator, name);
        skip_blanks(text, &at);
        if (length == 0 || memchr(name, '\0', length) != NULL || (at < text.length && text.bytes[at] != separator))
            return fail_invalid_name(arena, text);
        name[length] = '\0';
        TRY(LIST_APPEND(arena, *out, ((AstName){name, NO_POSITION})));
        name += length + 1;
        if (at == text.length) return STATUS_OK;
    }
}

Status parser_read_qualified_name(Arena *arena, Text text, AstQualifiedName *out) {
    AstNameList names;
    TRY(parser_split_names(arena, text, '.', &names));
    if (names.count > 2) return fail_invalid_name(arena, text);
    *out = ast_bare_name(names.items[names.count - 1].text);
    if (names.count == 2) out->schema = names.items[0].text;
    return STATUS_OK;
}
