/* parser/lexer.h: splits SQL text into tokens. It never allocates or fails: what it cannot read becomes a token that
 * no rule of the grammar accepts. */
#pragma once

#include "base/values/value.h"
#include "parser/grammar.h"

enum { TOKEN_END_OF_TEXT = 0 };

typedef struct {
    int kind;
    size_t start, end; /* offsets into the text */
} Token;

typedef struct {
    Text sql;
    size_t offset;
} Lexer;

/* The next token after any blanks and comments. Every word is a TOKEN_WORD. */
Token lexer_next(Lexer *lexer);

/* The kind of the word that the lexer has just read: a keyword's, or TOKEN_WORD. */
int keyword_classify(const Lexer *lexer, Token word);

static inline Text token_text(Text sql, Token token) {
    return (Text){.bytes = sql.bytes + token.start, .length = token.end - token.start};
}

/* Whether the word is, in any case, among the choices, which are in upper case and separated by single spaces. */
bool word_is_among(Text word, const char *choices);
/* Passes over the next token only if it is among the choices, and says whether it was. */
bool lexer_take_word(Lexer *lexer, const char *choices);
