#include "parser/keyword_lookahead.h"

#define SAMPLING_METHODS "BERNOULLI SYSTEM RESERVOIR SYSTEM_ROWS"

/* Passes over the next token only if it fits. */
static bool take_kind(Lexer *lexer, int kind) {
    Lexer ahead = *lexer;
    if (lexer_next(&ahead).kind != kind) return false;
    *lexer = ahead;
    return true;
}

/* Passes over parentheses and their content. Says in *is_clause whether that has FOR and later IN, outside any inner
 * parentheses, as only the clauses PIVOT and UNPIVOT do. */
static bool take_parentheses(Lexer *lexer, bool *is_clause) {
    *is_clause = false;
    if (!take_kind(lexer, TOKEN_OPEN)) return false;
    bool has_for = false;
    for (size_t depth = 1; depth > 0;) {
        Token token = lexer_next(lexer);
        if (token.kind == TOKEN_END_OF_TEXT) break;
        if (token.kind == TOKEN_OPEN) depth++;
        if (token.kind == TOKEN_CLOSE) depth--;
        if (depth != 1 || token.kind != TOKEN_WORD) continue;
        *is_clause |= has_for && word_is_among(token_text(lexer->sql, token), "IN");
        has_for |= word_is_among(token_text(lexer->sql, token), "FOR");
    }
    return true;
}

static bool take_name(Lexer *lexer) {
    Lexer ahead = *lexer;
    Token token = lexer_next(&ahead);
    if (token.kind != TOKEN_QUOTED_NAME && token.kind != TOKEN_WORD) return false;
    /* Classifying one of these would look ahead in turn, as deep as the input likes. */
    bool looks_ahead = word_is_among(token_text(ahead.sql, token), "PIVOT UNPIVOT SUMMARIZE");
    if (token.kind == TOKEN_WORD && !looks_ahead && !grammar_may_be_name(keyword_classify(&ahead, token))) return false;
    *lexer = ahead;
    return true;
}

/* A table, a file, a call or something in parentheses, with any alias. */
static bool take_source(Lexer *lexer) {
    bool unused, is_named = take_kind(lexer, TOKEN_STRING) || take_name(lexer);
    while (is_named && take_kind(lexer, TOKEN_DOT)) lexer_next(lexer);
    if (!take_parentheses(lexer, &unused) && !is_named) return false;
    lexer_take_word(lexer, "AS");
    if (take_name(lexer)) take_parentheses(lexer, &unused);
    return true;
}

int lookahead_pivot(Lexer ahead, int kind) {
    Lexer clause = ahead;
    bool is_clause;
    if (kind == TOKEN_UNPIVOT && lexer_take_word(&clause, "INCLUDE EXCLUDE"))
        is_clause = lexer_take_word(&clause, "NULLS");
    else
        take_parentheses(&clause, &is_clause);
    if (is_clause) return kind == TOKEN_PIVOT ? TOKEN_PIVOT_CLAUSE : TOKEN_UNPIVOT_CLAUSE;
    return take_source(&ahead) && lexer_take_word(&ahead, "ON USING GROUP TABLESAMPLE") ? kind : TOKEN_WORD;
}

int lookahead_summarize(Lexer ahead) {
    Lexer query = ahead;
    if (lexer_take_word(&query, "SELECT FROM WITH TABLE VALUES PIVOT UNPIVOT")) return TOKEN_SUMMARIZE;
    if (!take_source(&ahead)) return TOKEN_WORD;
    if (lexer_take_word(&ahead, "UNION INTERSECT EXCEPT TABLESAMPLE")) return TOKEN_SUMMARIZE;
    int next = lexer_next(&ahead).kind;
    return next == TOKEN_CLOSE || next == TOKEN_SEMICOLON || next == TOKEN_END_OF_TEXT ? TOKEN_SUMMARIZE : TOKEN_WORD;
}

static bool take_amount(Lexer *lexer) { return take_kind(lexer, TOKEN_NUMBER) || take_kind(lexer, TOKEN_PARAMETER); }

/* After a name, only an alias's list of columns could look like this, and that has no numbers. */
static bool starts_sample(Lexer ahead) {
    if (take_amount(&ahead)) return true;
    lexer_take_word(&ahead, SAMPLING_METHODS);
    return take_kind(&ahead, TOKEN_OPEN) && take_amount(&ahead);
}

int lookahead_tablesample(Lexer ahead) {
    Lexer method = ahead;
    bool has_method = lexer_take_word(&method, SAMPLING_METHODS) && take_kind(&method, TOKEN_OPEN);
    return has_method || starts_sample(ahead) ? TOKEN_TABLESAMPLE : TOKEN_WORD;
}

int lookahead_using(Lexer ahead) {
    return lexer_take_word(&ahead, "SAMPLE") && starts_sample(ahead) ? TOKEN_USING_SAMPLE : TOKEN_USING;
}

/* To PostgreSQL, `FROM t semi JOIN u` gives t an alias. So it does here, if the statement makes use of one. */
int lookahead_join_kind(Text sql, Token word, int kind) {
    const char *spelling = kind == TOKEN_SEMI ? "SEMI" : "ANTI";
    Lexer lexer = {.sql = sql};
    Text previous = EMPTY_TEXT;
    for (Token token = lexer_next(&lexer); token.kind != TOKEN_END_OF_TEXT; token = lexer_next(&lexer)) {
        if (token.kind == TOKEN_DOT && word_is_among(previous, spelling)) return TOKEN_WORD;
        if (token.start == word.start && word_is_among(previous, "AS FROM JOIN USING , (")) return TOKEN_WORD;
        previous = token_text(sql, token);
    }
    return kind;
}

bool lookahead_is_ordinality(Lexer ahead) {
    if (!lexer_take_word(&ahead, "ORDINALITY")) return false;
    Text next = token_text(ahead.sql, lexer_next(&ahead));
    if (word_is_among(next, "AS")) next = token_text(ahead.sql, lexer_next(&ahead));
    return !word_is_among(next, "( NOT MATERIALIZED");
}
