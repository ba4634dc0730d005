/* parser/build_nested.h: what grammar/nested.y calls. Most of its forms become calls of functions. */
#pragma once

#include "parser/build.h"

/* `[last]` or `[first:last]`, where both may be missing. */
typedef struct {
    AstExpression *first, *last;
    size_t position;
    bool is_slice;
} Subscript;
typedef LIST(Subscript) SubscriptList;

AstExpression *build_subscripts(Parser *parser, AstExpression *value, SubscriptList subscripts);
AstExpression *build_field(Parser *parser, AstExpression *structure, Token name);
AstExpression *build_fields_star(Parser *parser, AstExpression *structure, AstStarClauses *clauses);
/* The entries are keys and values in turn. */
AstExpression *build_structure(Parser *parser, size_t position, AstExpressionList entries);
AstExpression *build_map(Parser *parser, Token word, AstExpressionList entries);

/* ANY or ALL of a list, after a comparison, after LIKE and its kin, and after any other operator. */
AstExpression *build_quantified_list(Parser *parser, AstExpression *value, Token symbol, bool is_all,
                                     AstExpression *list);
AstExpression *build_quantified_match(Parser *parser, AstExpression *value, PatternOperator match, bool is_all,
                                      AstExpression *list);
AstExpression *build_quantified_operator(Parser *parser, AstExpression *value, Token symbol, bool is_all,
                                         AstExpression *list);

/* `json_to_record(document) AS r (name type, ...)`, and its kin. The type so far has only its members. */
void build_typed_columns(Parser *parser, AstFrom *from, AstType *record);
