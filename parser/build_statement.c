/* parser/build_statement.c: builds the parts of definitions, changes and options. */
#include "parser/build.h"

void build_check_word(Parser *parser, Token word, const char *choices) {
    if (!word_is_among(token_text(parser->lexer.sql, word), choices)) parser_reject_word(parser, word);
}

void build_column_definition(Parser *parser, AstName name, const AstType *type) {
    PARSER_APPEND(parser, parser->elements.columns, ((AstColumn){.name = name, .type = type}));
}

AstColumn *build_last_column(Parser *parser) {
    return &parser->elements.columns.items[parser->elements.columns.count - 1];
}

AstConstraint *build_constraint(Parser *parser, AstConstraintKind kind, size_t position, AstNameList columns) {
    AstConstraint constraint = {
        .kind = kind, .position_bytes = (int32_t)position, .name = parser->constraint_name, .columns = columns};
    PARSER_APPEND(parser, parser->elements.constraints, constraint);
    return &parser->elements.constraints.items[parser->elements.constraints.count - 1];
}

AstConstraint *build_column_constraint(Parser *parser, AstConstraintKind kind, size_t position) {
    AstNameList columns = {0};
    PARSER_APPEND(parser, columns, build_last_column(parser)->name);
    return build_constraint(parser, kind, position, columns);
}

void build_not_valid(Parser *parser, Token word) {
    build_check_word(parser, word, "VALID");
    AstConstraint *constraint = &parser->elements.constraints.items[parser->elements.constraints.count - 1];
    if (constraint->kind != AST_CONSTRAINT_CHECK && constraint->kind != AST_CONSTRAINT_FOREIGN_KEY)
        PARSER_FAIL(parser, SQLSTATE_UNSUPPORTED, word.start, "only a check or a foreign key can be marked NOT VALID");
    constraint->is_not_valid = true;
}

/* An index serves only equality, so the directions mean nothing to it. */
AstNameList build_index_columns(Parser *parser, AstOrderList keys) {
    AstNameList columns = {0};
    for (uint32_t i = 0; i < keys.count; i++) {
        const AstExpression *key = keys.items[i].expression;
        if (key->kind != AST_COLUMN || key->column.qualifier != NULL)
            parser_refuse(parser, (size_t)key->position_bytes, "an index on an expression");
        PARSER_APPEND(parser, columns, ((AstName){key->column.name, key->position_bytes}));
    }
    return columns;
}

AstAlterAction *build_alter_action(Parser *parser, AstAlterKind kind, AstName name, bool is_optional) {
    AstAlterActionList *actions = &parser->statement->alter.actions;
    AstAlterAction action = {.kind = kind, .name = name, .elements = parser->elements, .is_optional = is_optional};
    parser->elements = (AstTableElements){0};
    PARSER_APPEND(parser, *actions, action);
    return &actions->items[actions->count - 1];
}

void build_assignments(Parser *parser, AstAssignmentList *list, AstNameList columns, AstExpression *row) {
    bool is_row = row->kind == AST_ROW, is_subquery = row->kind == AST_SUBQUERY && !row->subquery.is_array;
    if (is_subquery ? columns.count > UINT16_MAX : columns.count != (is_row ? row->arguments.count : 1))
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, row->position_bytes,
                    "the number of columns does not match the number of values");
    for (uint32_t i = 0; i < columns.count; i++) {
        AstExpression *value = is_row ? row->arguments.items[i] : row;
        if (is_subquery) {
            value = build_subquery(parser, AST_SUBQUERY, (size_t)row->position_bytes, row->subquery.query);
            value->subquery.field = (uint16_t)i;
            value->subquery.field_count = (uint16_t)columns.count;
        }
        PARSER_APPEND(parser, *list, ((AstAssignment){columns.items[i], value}));
    }
}

void build_option(Parser *parser, AstOptionList *options, AstName name, const char *value, AstNameList values) {
    name.text = build_lower_case(parser, name.text);
    PARSER_APPEND(parser, *options, ((AstOption){name, value, values}));
}

void build_old_option(Parser *parser, AstOptionList *options, AstName name, const char *value) {
    Text word = text_from_string(name.text);
    if (value == NULL && word_is_among(word, "CSV BINARY")) {
        value = build_lower_case(parser, name.text);
        name.text = "format";
    }
    if (word_is_among(word, "DELIMITERS")) name.text = "delimiter";
    build_option(parser, options, name, value, (AstNameList){0});
}

const char *build_join_values(Parser *parser, const char *first, const char *separator, const char *second) {
    const char *joined = arena_format(parser->arena, "%s%s%s", first, separator, second);
    if (joined == NULL) parser_give_up(parser);
    return joined;
}

bool build_explain_option(Parser *parser, AstName name, const char *value) {
    Text word = text_from_string(name.text), setting = text_from_string(value);
    if (word_is_among(word, "ANALYZE ANALYSE")) return !word_is_among(setting, "FALSE OFF 0");
    bool is_text_format = word_is_among(word, "FORMAT") && word_is_among(setting, "TEXT");
    if (!is_text_format && !word_is_among(word, "VERBOSE COSTS BUFFERS TIMING SUMMARY"))
        PARSER_FAIL(parser, SQLSTATE_UNSUPPORTED, name.position_bytes, "EXPLAIN option %s is not supported", name.text);
    return false;
}

/* Starts a statement around the one that was just read, and returns that one. */
static AstStatement *wrap_statement(Parser *parser, AstStatementKind kind) {
    AstStatement *inner = parser->statement;
    inner->parameter_count = parser->parameter_count;
    PARSER_NEW(parser, parser->statement);
    parser->statement->kind = kind;
    return inner;
}

void build_explain(Parser *parser, bool is_analyze) {
    AstStatement *explained = wrap_statement(parser, AST_EXPLAIN);
    parser->statement->explain.statement = explained;
    parser->statement->explain.is_analyze = is_analyze;
}

void build_describe(Parser *parser) {
    AstStatement *described = wrap_statement(parser, AST_DESCRIBE);
    parser->statement->describe.statement = described;
}

void build_describe_from(Parser *parser, AstFrom *from) {
    if (from->kind == AST_FROM_TABLE) {
        *parser->statement = (AstStatement){.kind = AST_DESCRIBE, .describe.table = from->table};
        return;
    }
    *parser->statement = (AstStatement){.kind = AST_QUERY, .query = build_select_all(parser, from)};
    build_describe(parser);
}
