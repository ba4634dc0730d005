#include "parser/build_nested.h"

/* Of the row that an operator is applied to, under ANY or ALL. No query is likely to use it. */
static const char element_name[] = "?element?";

static AstExpression *build_last_subscript(Parser *parser, size_t position) {
    AstExpression *number = build_node(parser, AST_NUMBER, position, NO_ARGUMENTS);
    number->text = text_from_string("2147483647");
    return number;
}

AstExpression *build_subscripts(Parser *parser, AstExpression *value, SubscriptList subscripts) {
    bool has_slice = false;
    for (uint32_t i = 0; i < subscripts.count; i++) has_slice |= subscripts.items[i].is_slice;
    if (!has_slice) {
        for (uint32_t i = 0; i < subscripts.count; i++)
            value = build_call(parser, "[]", subscripts.items[i].position, ARGUMENTS(value, subscripts.items[i].last));
        return value;
    }
    /* As in PostgreSQL, [n] beside a slice means [1:n]. */
    AstExpressionList arguments = {0};
    PARSER_APPEND(parser, arguments, value);
    for (uint32_t i = 0; i < subscripts.count; i++) {
        Subscript bounds = subscripts.items[i];
        AstExpression *first = bounds.first != NULL ? bounds.first : build_one(parser, bounds.position);
        AstExpression *last = bounds.last != NULL ? bounds.last : build_last_subscript(parser, bounds.position);
        PARSER_APPEND(parser, arguments, first);
        PARSER_APPEND(parser, arguments, last);
    }
    return build_call(parser, "[:]", subscripts.items[0].position, arguments);
}

AstExpression *build_field(Parser *parser, AstExpression *structure, Token name) {
    AstExpression *field = build_string(parser, text_from_string(build_name(parser, name).text), name.start);
    return build_call(parser, "struct_extract", name.start, ARGUMENTS(structure, field));
}

AstExpression *build_fields_star(Parser *parser, AstExpression *structure, AstStarClauses *clauses) {
    AstExpression *star = build_node(parser, AST_STAR, (size_t)structure->position_bytes, ARGUMENTS(structure));
    star->star.clauses = clauses;
    return star;
}

static const char *read_field_name(Parser *parser, const AstExpression *key) {
    if (key->kind == AST_STRING) return build_copy(parser, key->text);
    if (key->kind == AST_COLUMN && key->column.qualifier == NULL) return key->column.name;
    PARSER_FAIL(parser, SQLSTATE_SYNTAX, key->position_bytes, "syntax error: a field needs a name");
}

AstExpression *build_structure(Parser *parser, size_t position, AstExpressionList entries) {
    AstExpressionList fields = {0};
    for (uint32_t i = 0; i < entries.count; i += 2) {
        const AstExpression *key = entries.items[i];
        AstExpression *field =
            build_node(parser, AST_NAMED, (size_t)key->position_bytes, ARGUMENTS(entries.items[i + 1]));
        field->call.name = read_field_name(parser, key);
        PARSER_APPEND(parser, fields, field);
    }
    return build_call(parser, "struct_pack", position, fields);
}

AstExpression *build_map(Parser *parser, Token word, AstExpressionList entries) {
    AstExpressionList sides[2] = {{0}};
    build_check_word(parser, word, "MAP");
    for (uint32_t i = 0; i < entries.count; i++) PARSER_APPEND(parser, sides[i % 2], entries.items[i]);
    AstExpression *keys = build_call(parser, "array", word.start, sides[0]);
    return build_call(parser, "map", word.start, ARGUMENTS(keys, build_call(parser, "array", word.start, sides[1])));
}

static bool is_list_literal(const AstExpression *ast) {
    return ast->kind == AST_CALL && strcmp(ast->call.name, "array") == 0;
}

static bool lists_its_elements(const AstExpression *list) {
    return is_list_literal(list) && list->arguments.count > 0 && !is_list_literal(list->arguments.items[0]);
}

AstExpression *build_quantified_list(Parser *parser, AstExpression *value, Token symbol, bool is_all,
                                     AstExpression *list) {
    if (list->kind == AST_SUBQUERY && list->subquery.is_array)
        return build_quantified(parser, value, symbol, is_all, list->subquery.query);
    if (lists_its_elements(list) && symbol.kind == (is_all ? TOKEN_NOT_EQUAL : TOKEN_EQUAL))
        return build_not(parser, is_all, build_in_list(parser, symbol.start, value, list->arguments));
    if (lists_its_elements(list)) { /* so that each quoted literal takes the value's type */
        AstQuery *values = build_values(parser, symbol.start);
        values->values.cells = list->arguments;
        values->values.row_count = list->arguments.count;
        values->values.column_count = 1;
        return build_quantified(parser, value, symbol, is_all, values);
    }
    AstExpression *node = build_node(parser, AST_ELEMENTS, symbol.start, ARGUMENTS(value, list));
    node->elements.comparison = build_comparison_kind(symbol);
    node->elements.is_all = is_all;
    return node;
}

/* An operator with its left operand. One of the two ways of naming it is used. */
typedef struct {
    AstExpression *value;
    PatternOperator match;
    Token symbol;
} Test;

static AstExpression *apply_test(Parser *parser, Test test, AstExpression *element) {
    if (test.match.function == NULL) return build_infix(parser, test.value, test.symbol, element);
    return build_pattern_match(parser, test.match, ARGUMENTS(test.value, element));
}

/* CASE WHEN list IS NOT NULL THEN TRUE = ANY (SELECT test FROM unnest(list)) END */
static AstExpression *test_in_subquery(Parser *parser, Test test, bool is_all, AstExpression *list) {
    size_t position = (size_t)list->position_bytes;
    AstFrom *elements = build_from_call(parser, build_call(parser, "unnest", position, ARGUMENTS(list)));
    elements->alias = (AstName){element_name, list->position_bytes};
    AstQuery *query = build_select_all(parser, elements);
    query->select->items.items[0].expression =
        apply_test(parser, test, build_column(parser, NULL, elements->alias, position));
    query->select->items.items[0].alias = (AstName){"matches", list->position_bytes};
    AstExpression *quantified =
        build_node(parser, is_all ? AST_ALL : AST_ANY, position, ARGUMENTS(build_boolean(parser, true, position)));
    quantified->subquery.query = query;
    AstExpression *is_known = build_node(parser, AST_IS_NOT_NULL, position, ARGUMENTS(list));
    return build_node(parser, AST_CASE, position,
                      ARGUMENTS(is_known, quantified, build_node(parser, AST_NULL, position, NO_ARGUMENTS)));
}

static AstExpression *test_elements(Parser *parser, Test test, bool is_all, AstExpression *list) {
    /* Only a column is sure to give the same value, at no cost, each time that it is read. */
    if (!lists_its_elements(list) || test.value->kind != AST_COLUMN)
        return test_in_subquery(parser, test, is_all, list);
    AstExpression *all = apply_test(parser, test, list->arguments.items[0]);
    for (uint32_t i = 1; i < list->arguments.count; i++)
        all = build_connective(parser, is_all ? AST_AND : AST_OR, all,
                               apply_test(parser, test, list->arguments.items[i]));
    return all;
}

AstExpression *build_quantified_match(Parser *parser, AstExpression *value, PatternOperator match, bool is_all,
                                      AstExpression *list) {
    return test_elements(parser, (Test){.value = value, .match = match}, is_all, list);
}

AstExpression *build_quantified_operator(Parser *parser, AstExpression *value, Token symbol, bool is_all,
                                         AstExpression *list) {
    return test_elements(parser, (Test){.value = value, .symbol = symbol}, is_all, list);
}

/* These are json_populate_record and its kin, on a NULL of the record's type. */
void build_typed_columns(Parser *parser, AstFrom *from, AstType *record) {
    static const char *const functions[][2] = {{"json_to_record", "json_populate_record"},
                                               {"jsonb_to_record", "jsonb_populate_record"},
                                               {"json_to_recordset", "json_populate_recordset"},
                                               {"jsonb_to_recordset", "jsonb_populate_recordset"}};
    size_t position = (size_t)from->position_bytes;
    record->kind = AST_TYPE_RECORD;
    record->position_bytes = from->position_bytes;
    for (size_t i = 0; i < COUNT_OF(functions) && from->kind == AST_FROM_FUNCTION; i++) {
        if (strcmp(from->call->call.name, functions[i][0]) != 0 || from->call->arguments.count != 1) continue;
        AstExpression *blank = build_cast(parser, build_node(parser, AST_NULL, position, NO_ARGUMENTS), record, false);
        from->call = build_call(parser, functions[i][1], position, ARGUMENTS(blank, from->call->arguments.items[0]));
        return;
    }
    PARSER_FAIL(parser, SQLSTATE_SYNTAX, position,
                "syntax error: only json_to_record and its kin take types for their columns");
}
