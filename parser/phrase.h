/* parser/phrase.h: reads the phrases of SQL/PGQ by recursive descent.
 *
 * They are a language of their own, whose arrows are made of SQL's operators and whose many words (SOURCE, LABEL, PATH,
 * COST) are common names everywhere else. So the grammar sees each phrase as one token, and is called back for the
 * expressions in it. Words and signs are told by their text. parser->current is the next token to be read, and failures
 * jump as they do in parser/build.h. */
#pragma once

#include "parser/ast_graph.h"
#include "parser/build.h"

/* Each starts at parser->current, and leaves there one token that spans the phrase. */
void phrase_read_graph_table(Parser *parser);     /* into parser->graph_table */
void phrase_read_graph_statement(Parser *parser); /* at CREATE or DROP; leaves any other statement alone */

void phrase_advance(Parser *parser);
void phrase_finish(Parser *parser, int kind, Token first, Token before_first);

/* `choices` are words or signs, as for word_is_among. */
bool phrase_is_at(const Parser *parser, const char *choices);
bool phrase_is_before(const Parser *parser, const char *choices); /* whether the token after the current one is */
bool phrase_accept(Parser *parser, const char *choices);
void phrase_expect(Parser *parser, const char *choices);

static inline bool phrase_is_at_name(const Parser *parser) {
    return parser->current.kind == TOKEN_WORD || parser->current.kind == TOKEN_QUOTED_NAME;
}

AstName phrase_read_name(Parser *parser);
AstQualifiedName phrase_read_qualified_name(Parser *parser);
AstNameList phrase_read_columns(Parser *parser); /* in parentheses */
/* These read up to a comma or a closing bracket. */
AstExpression *phrase_read_expression(Parser *parser);           /* or up to AS, WHERE, COST or COLUMNS */
AstExpression *phrase_read_item(Parser *parser, AstName *alias); /* an expression, perhaps with an alias */
