/* exec/functions/text/like.h: what a scan needs to answer LIKE by searching a whole text heap at once. */
#pragma once

#include "exec/expression.h"

/* For a case-sensitive LIKE, or contains, starts_with or ends_with, whose pattern is an EXPRESSION_CONSTANT: the
 * longest run of bytes that every match contains, borrowed from the pattern. False for any other expression, and if
 * there is no such run. The text that is tested is call->arguments[0]. */
bool like_required_literal(const Expression *call, Text *out);
