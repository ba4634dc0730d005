/* parser/build_json.h: the actions of parser/grammar/json.y. */
#pragma once

#include "parser/build.h"

/* A call of ?, ?| or ?&, which is spelt by the tokens from `first` to `last`. */
AstExpression *build_key_test(Parser *parser, Token first, Token last, AstExpressionList operands);
