/* parser/dump/detect.c: tells a dump by its header. */
#include "parser/dump.h"
#include "parser/lexer.h"
#include "parser/parser.h"

const char *const dump_dialect_names[] = {"none", "postgresql", "sqlite", NULL};

static bool mentions(Text text, const char *phrase) {
    return memmem(text.bytes, text.length, phrase, strlen(phrase)) != NULL;
}

static DumpDialect judge_first_statement(Lexer lexer) {
    if (lexer_take_word(&lexer, "PRAGMA")) return lexer_take_word(&lexer, "FOREIGN_KEYS") ? DUMP_SQLITE : DUMP_NONE;
    if (lexer_take_word(&lexer, "SET"))
        return lexer_take_word(&lexer, "CLIENT_ENCODING STANDARD_CONFORMING_STRINGS") ? DUMP_POSTGRESQL : DUMP_NONE;
    if (!lexer_take_word(&lexer, "CREATE DROP")) return DUMP_NONE;
    if (lexer_take_word(&lexer, "DATABASE")) return DUMP_POSTGRESQL;
    while (lexer_take_word(&lexer, "TABLE IF NOT EXISTS")) continue;
    return lexer_take_word(&lexer, "[ `") ? DUMP_SQLITE : DUMP_NONE;
}

DumpDialect dump_detect(Text script) {
    if (script.length >= 3 && memcmp(script.bytes, "\xEF\xBB\xBF", 3) == 0)
        script = (Text){script.bytes + 3, script.length - 3};
    Lexer lexer = {.sql = script};
    Text comments = {script.bytes, lexer_next(&(Lexer){.sql = script}).start};
    if (mentions(comments, "-- PostgreSQL database dump") || mentions(comments, "-- PostgreSQL database cluster dump"))
        return DUMP_POSTGRESQL;
    DumpDialect dialect = judge_first_statement(lexer);
    size_t length = dialect == DUMP_NONE ? 0 : parser_statement_length(script);
    /* A statement on its own is no dump. */
    return length > 0 && !parser_is_blank((Text){script.bytes + length, script.length - length}) ? dialect : DUMP_NONE;
}
