/* parser/keyword_lookahead.h: the keywords that the next word alone does not tell from names. Each function is given
 * the lexer just after the word, and returns the kind of token that the word is there. */
#pragma once

#include "parser/lexer.h"

int lookahead_pivot(Lexer ahead, int kind); /* for TOKEN_PIVOT or TOKEN_UNPIVOT */
int lookahead_summarize(Lexer ahead);
int lookahead_tablesample(Lexer ahead);
int lookahead_using(Lexer ahead);
int lookahead_join_kind(Text sql, Token word, int kind); /* for SEMI or ANTI before JOIN */

bool grammar_may_be_name(int kind); /* in grammar/reshape.y */
/* Whether ORDINALITY comes next, and is not the name of a query in WITH. */
bool lookahead_is_ordinality(Lexer ahead);
