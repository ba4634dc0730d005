#include "parser/copy_rows.h"

#include "parser/lexer.h"
#include "parser/parser.h"

static bool copies_from_stdin(Text statement) {
    Lexer lexer = {.sql = statement};
    if (!lexer_take_word(&lexer, "COPY")) return false;
    for (Token token; (token = lexer_next(&lexer)).kind != TOKEN_END_OF_TEXT;)
        if (word_is_among(token_text(statement, token), "FROM")) return lexer_take_word(&lexer, "STDIN");
    return false;
}

CopyRows copy_rows_find(Text script, size_t statement_length) {
    CopyRows found = {.end_offset = statement_length};
    if (statement_length == 0 || !copies_from_stdin((Text){script.bytes, statement_length})) return found;
    const char *end = script.bytes + script.length;
    const char *line_end = memchr(script.bytes + statement_length, '\n', script.length - statement_length);
    if (line_end == NULL) return found;
    const char *first = line_end + 1;
    while ((line_end = memmem(line_end, (size_t)(end - line_end), "\n\\.", 3)) != NULL) {
        line_end += 3;
        if (line_end < end && *line_end != '\n' && *line_end != '\r') continue;
        return (CopyRows){.rows = {first, (size_t)(line_end - 2 - first)},
                          .is_ended = true,
                          .end_offset = (size_t)(line_end - script.bytes)};
    }
    Text rest = {first, (size_t)(end - first)};
    if (!parser_is_blank(rest)) found.rows = rest;
    return found;
}
