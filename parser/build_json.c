#include "parser/build_json.h"

AstExpression *build_key_test(Parser *parser, Token first, Token last, AstExpressionList operands) {
    Text symbol = token_text(parser->lexer.sql, (Token){.start = first.start, .end = last.end});
    if (!word_is_among(symbol, "? ?| ?&")) parser_reject_word(parser, last);
    return build_call(parser, build_copy(parser, symbol), first.start, operands);
}
