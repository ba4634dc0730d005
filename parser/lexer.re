/* parser/lexer.re: the scanner, for re2c. The text has no terminator, so reading past its end yields a zero. */
#include "parser/lexer.h"

static inline uint8_t peek(Text sql, size_t offset) { return offset < sql.length ? (uint8_t)sql.bytes[offset] : 0; }

static Token finish(Lexer *lexer, int kind, size_t start, size_t end) {
    lexer->offset = end;
    return (Token){.kind = kind, .start = start, .end = end};
}

static Token unfinished(Lexer *lexer, size_t start) { return finish(lexer, TOKEN_UNFINISHED, start, lexer->sql.length); }

/* A doubled quote stands for one. */
static Token scan_quoted(Lexer *lexer, int kind, size_t start, size_t cursor) {
    Text sql = lexer->sql;
    uint8_t quote = peek(sql, cursor - 1);
    for (;; cursor++) {
        const char *found = memchr(sql.bytes + cursor, quote, sql.length - cursor);
        if (found == NULL) return unfinished(lexer, start);
        cursor = (size_t)(found - sql.bytes) + 1;
        if (peek(sql, cursor) != quote) return finish(lexer, kind, start, cursor);
    }
}

static Token scan_escaped(Lexer *lexer, size_t start, size_t cursor) {
    Text sql = lexer->sql;
    for (; cursor < sql.length; cursor++) {
        bool is_quote = sql.bytes[cursor] == '\'';
        if (is_quote && peek(sql, cursor + 1) != '\'') return finish(lexer, TOKEN_STRING, start, cursor + 1);
        if (is_quote || sql.bytes[cursor] == '\\') cursor++;
    }
    return unfinished(lexer, start);
}

static Token scan_dollar_quoted(Lexer *lexer, size_t start, size_t cursor) {
    Text sql = lexer->sql;
    size_t tag_bytes = cursor - start;
    const char *found = memmem(sql.bytes + cursor, sql.length - cursor, sql.bytes + start, tag_bytes);
    if (found == NULL) return unfinished(lexer, start);
    return finish(lexer, TOKEN_STRING, start, (size_t)(found - sql.bytes) + tag_bytes);
}

/* Comments nest. Returns whether this one ends. */
static bool skip_comment(Text sql, size_t *cursor) {
    size_t depth = 1;
    while (depth > 0 && *cursor < sql.length) {
        uint8_t first = peek(sql, *cursor), second = peek(sql, *cursor + 1);
        bool opens = first == '/' && second == '*', closes = first == '*' && second == '/';
        depth = depth + opens - closes;
        *cursor += opens || closes ? 2 : 1;
    }
    return depth == 0;
}

Token lexer_next(Lexer *lexer) {
    const Text sql = lexer->sql;
    size_t cursor = lexer->offset, marker = 0;
    for (;;) {
        const size_t start = cursor;
        if (start == sql.length) return finish(lexer, TOKEN_END_OF_TEXT, start, start);
#define YIELD(kind) return finish(lexer, TOKEN_##kind, start, cursor)
        /*!re2c
        re2c:api = custom;
        re2c:api:style = free-form;
        re2c:yyfill:enable = 0;
        re2c:define:YYCTYPE = uint8_t;
        re2c:define:YYPEEK = "peek(sql, cursor)";
        re2c:define:YYSKIP = "cursor++;";
        re2c:define:YYBACKUP = "marker = cursor;";
        re2c:define:YYRESTORE = "cursor = marker;";

        letter = [A-Za-z_\x80-\xFF];
        digits = [0-9]+ ("_" [0-9]+)*;
        decimal = (digits ("." digits?)? | "." digits) ([eE] [+-]? [0-9]+)?;
        based = '0x' ("_"? [0-9A-Fa-f])+ | '0o' ("_"? [0-7])+ | '0b' ("_"? [01])+ | 'x' ['] [0-9A-Fa-f]+ ['];
        byte_order_mark = "\xEF\xBB\xBF";
        no_break_space = "\xC2\xA0";
        word = letter (letter | [0-9$])*;

        [ \t\n\r\f\v]+ | "--" [^\n\r\x00]* { continue; }
        "/*" {
            if (!skip_comment(sql, &cursor)) return unfinished(lexer, start);
            continue;
        }
        (byte_order_mark | no_break_space) word? {
            cursor = start + (peek(sql, start) == 0xEF ? 3 : 2);
            continue;
        }

        word { YIELD(WORD); }
        decimal { YIELD(NUMBER); }
        based { YIELD(BASED_NUMBER); }
        decimal letter (letter | [0-9])* { YIELD(ILLEGAL); }
        "?" | "$" [0-9]+ | "$" letter (letter | [0-9])* { YIELD(PARAMETER); }
        ["] { return scan_quoted(lexer, TOKEN_QUOTED_NAME, start, cursor); }
        'n'? ['] { return scan_quoted(lexer, TOKEN_STRING, start, cursor); }
        'e' ['] { return scan_escaped(lexer, start, cursor); }
        "$" (letter (letter | [0-9])*)? "$" { return scan_dollar_quoted(lexer, start, cursor); }

        "(" { YIELD(OPEN); }
        ")" { YIELD(CLOSE); }
        "[" { YIELD(OPEN_BRACKET); }
        "]" { YIELD(CLOSE_BRACKET); }
        "{" { YIELD(OPEN_BRACE); }
        "}" { YIELD(CLOSE_BRACE); }
        "," { YIELD(COMMA); }
        ";" { YIELD(SEMICOLON); }
        "." { YIELD(DOT); }
        ":" { YIELD(COLON); }
        "::" { YIELD(DOUBLE_COLON); }
        ":=" | "=>" { YIELD(ARROW); }
        "=" | "==" { YIELD(EQUAL); }
        "<>" | "!=" { YIELD(NOT_EQUAL); }
        "<" { YIELD(LESS); }
        "<=" { YIELD(LESS_EQUAL); }
        ">" { YIELD(GREATER); }
        ">=" { YIELD(GREATER_EQUAL); }
        "+" { YIELD(PLUS); }
        "-" { YIELD(MINUS); }
        "*" { YIELD(STAR); }
        "/" | "//" | "%" { YIELD(DIVIDE); }
        "^" | "**" { YIELD(POWER); }
        "~" { YIELD(TILDE); }
        "||" | "@>" | "<@" | "&&" | "&" | "|" | "<<" | ">>" | "!"? "~" "~"? "*"? { YIELD(OPERATOR); }
        "->" | "->>" | "#>" | "#>>" | "#-" | "@?" | "@@" { YIELD(OPERATOR); }
        * { YIELD(ILLEGAL); }
        */
    }
}
