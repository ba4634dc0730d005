/* parser/build_query.c: builds queries and their FROM items. */
#include "base/convert/convert.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "parser/build.h"

enum { LONGEST_DERIVED_NAME_BYTES = 200 };

/* The expression's text, cut to a length that suits a column's name. */
static const char *derived_name(Parser *parser, size_t start) {
    Text source = token_text(parser->lexer.sql, (Token){.start = start, .end = parser->previous.end});
    size_t length = strnlen(source.bytes, MIN(source.length, (size_t)LONGEST_DERIVED_NAME_BYTES));
    while (length > 0 && length < source.length && ((uint8_t)source.bytes[length] & 0xC0) == 0x80) length--;
    source.length = length;
    return utf8_is_valid(source) ? build_copy(parser, source) : "?column?"; /* a comment may hold anything */
}

void build_item(Parser *parser, AstItemList *items, AstExpression *expression, size_t start, AstName alias) {
    if (expression->kind == AST_STAR && alias.text != NULL) {
        size_t position = (size_t)alias.position_bytes;
        parser_reject_word(parser, lexer_next(&(Lexer){.sql = parser->lexer.sql, .offset = position}));
    }
    AstItem item = {.expression = expression, .alias = alias};
    if (alias.text == NULL && expression->kind != AST_COLUMN && expression->kind != AST_STAR)
        item.sql = derived_name(parser, start);
    PARSER_APPEND(parser, *items, item);
}

/* A row sorts by its fields. One with a number or a string stays whole, since alone that would be read as a position.
 */
void build_sort_key(Parser *parser, AstOrderList *keys, AstExpression *key, AstOrder direction) {
    bool splits = key->kind == AST_ROW && key->arguments.count > 0;
    for (uint32_t i = 0; splits && i < key->arguments.count; i++)
        splits = key->arguments.items[i]->kind != AST_NUMBER && key->arguments.items[i]->kind != AST_STRING;
    for (uint32_t i = 0; i < (splits ? key->arguments.count : 1); i++) {
        direction.expression = splits ? key->arguments.items[i] : key;
        PARSER_APPEND(parser, *keys, direction);
    }
}

AstExpression *build_grouping(AstExpression *item) {
    if (item->kind != AST_CALL || item->call.clauses != NULL) return item;
    if (strcmp(item->call.name, "rollup") == 0) item->kind = AST_ROLLUP;
    if (strcmp(item->call.name, "cube") == 0) item->kind = AST_CUBE;
    return item;
}

static AstQuery *build_query_node(Parser *parser, AstQueryKind kind, size_t position) {
    AstQuery *query;
    PARSER_NEW(parser, query);
    query->kind = kind;
    query->position_bytes = (int32_t)position;
    return query;
}

AstQuery *build_select(Parser *parser, size_t position, AstSelect *select) {
    AstQuery *query = build_query_node(parser, AST_QUERY_SELECT, position);
    query->select = select;
    return query;
}

AstQuery *build_select_all(Parser *parser, AstFrom *from) {
    AstSelect *select;
    PARSER_NEW(parser, select);
    AstItem star = {.expression = build_star(parser, NULL, NULL, (size_t)from->position_bytes)};
    PARSER_APPEND(parser, select->items, star);
    PARSER_APPEND(parser, select->from, from);
    return build_select(parser, (size_t)from->position_bytes, select);
}

AstQuery *build_values(Parser *parser, size_t position) { return build_query_node(parser, AST_QUERY_VALUES, position); }

void build_end_row(Parser *parser, AstQuery *query) {
    AstExpressionList cells = query->values.cells;
    uint32_t row_start = query->values.row_count++ * query->values.column_count;
    if (row_start == 0) query->values.column_count = cells.count;
    if (cells.count - row_start != query->values.column_count)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, cells.items[row_start]->position_bytes,
                    "VALUES lists must all be the same length");
}

static bool has_limit(AstLimit limit) { return limit.count != NULL || limit.offset != NULL; }

static AstQuery *chain_operands(Parser *parser, AstQueryKind kind, bool is_all, bool is_by_name, AstQuery *left,
                                AstQuery *right) {
    AstQuery *query = left;
    if (left->kind != kind || left->set.is_all != is_all || left->set.is_by_name != is_by_name || left->with ||
        left->order.count > 0 || has_limit(left->limit)) {
        query = build_query_node(parser, kind, (size_t)left->position_bytes);
        query->set.is_all = is_all;
        query->set.is_by_name = is_by_name;
        PARSER_APPEND(parser, query->set.operands, left);
    }
    PARSER_APPEND(parser, query->set.operands, right);
    return query;
}

AstQuery *build_set_operation(Parser *parser, AstQueryKind kind, bool is_all, AstQuery *left, AstQuery *right) {
    return chain_operands(parser, kind, is_all, false, left, right);
}

AstQuery *build_union_by_name(Parser *parser, bool is_all, AstQuery *left, AstQuery *right) {
    return chain_operands(parser, AST_QUERY_UNION, is_all, true, left, right);
}

AstQuery *build_query(Parser *parser, AstWith *with, AstQuery *body, AstOrderList order, AstLimit limit) {
    /* A body in parentheses may bring clauses of its own, which apply first. */
    bool is_taken = (with != NULL && body->with != NULL) || (order.count > 0 && body->order.count > 0) ||
                    (has_limit(body->limit) && (order.count > 0 || has_limit(limit)));
    AstQuery *query = is_taken ? build_select_all(parser, build_from_query(parser, body)) : body;
    if (order.count > 0) query->order = order;
    if (has_limit(limit)) query->limit = limit;
    if (with != NULL) {
        query->with = with;
        build_count_mentions(parser, with);
    }
    return query;
}

void build_add_cte(Parser *parser, AstWith *with, AstCte *cte) {
    cte->end_bytes = (int32_t)parser->previous.end;
    with->has_changes |= cte->change != NULL;
    PARSER_APPEND(parser, with->ctes, *cte);
}

AstStatement *build_end_inner_change(Parser *parser, AstStatement *outer, AstWith *with) {
    AstStatement *change = parser->statement;
    parser->statement = outer;
    change->change.with = with;
    if (with != NULL) build_count_mentions(parser, with);
    return change;
}

/* `recurring.name` is the rows that a recursion with a key has so far. */
static bool names_cte(AstQualifiedName name, const AstCte *cte, bool is_inner) {
    bool is_recurring = is_inner && cte->key.count > 0 && name.schema != NULL && name_equals(name.schema, "recurring");
    return (name.schema == NULL || is_recurring) && name_equals(name.text, cte->name.text);
}

void build_count_mentions(Parser *parser, AstWith *with) {
    AstMentionList mentions = parser->mentions;
    int32_t start_bytes = with->ctes.items[0].name.position_bytes;
    if (with->ctes.count > MAX_CTES)
        PARSER_FAIL(parser, SQLSTATE_LIMIT, start_bytes, "WITH may define at most %d queries", MAX_CTES);
    for (uint32_t i = 0; i < with->ctes.count; i++) {
        AstCte *cte = &with->ctes.items[i];
        for (uint32_t m = mentions.count; m-- > 0 && mentions.items[m].name.position_bytes > start_bytes;) {
            AstQualifiedName name = mentions.items[m].name;
            bool is_inner = name.position_bytes > cte->name.position_bytes && name.position_bytes < cte->end_bytes;
            if (mentions.items[m].is_graph || !names_cte(name, cte, is_inner)) continue;
            cte->inner_mentions += is_inner;
            cte->outer_mentions += !is_inner;
            mentions.items[m].is_cte |= with->is_recursive || name.position_bytes >= cte->end_bytes;
        }
        bool is_by_name = cte->query != NULL && cte->query->kind == AST_QUERY_UNION && cte->query->set.is_by_name;
        if (with->is_recursive && cte->inner_mentions > 0 && is_by_name)
            parser_refuse(parser, (size_t)cte->name.position_bytes, "UNION BY NAME in a recursive query");
    }
}

AstQualifiedName build_bare_name(Parser *parser, Token name) {
    return (AstQualifiedName){.text = build_name(parser, name).text, .position_bytes = (int32_t)name.start};
}

AstQualifiedName build_qualified_name(Parser *parser, Token schema, Token name) {
    AstQualifiedName qualified = {.schema = build_name(parser, schema).text, .position_bytes = (int32_t)schema.start};
    qualified.text = build_name(parser, name).text;
    return qualified;
}

static AstFrom *build_from(Parser *parser, AstFromKind kind, int32_t position_bytes) {
    AstFrom *from;
    PARSER_NEW(parser, from);
    from->kind = kind;
    from->position_bytes = position_bytes;
    return from;
}

AstFrom *build_from_table(Parser *parser, AstQualifiedName name) {
    AstFrom *from = build_from(parser, AST_FROM_TABLE, name.position_bytes);
    from->table = name;
    PARSER_APPEND(parser, parser->mentions, ((AstMention){.name = name}));
    return from;
}

AstFrom *build_from_call(Parser *parser, AstExpression *call) {
    AstFrom *from = build_from(parser, AST_FROM_FUNCTION, call->position_bytes);
    from->call = call;
    return from;
}

AstFrom *build_from_schema(Parser *parser, Token schema, Token name) {
    AstQualifiedName qualified = build_qualified_name(parser, schema, name);
    if (!name_equals(qualified.schema, "information_schema")) return build_from_table(parser, qualified);
    AstName alias = build_name(parser, name);
    const char *function = build_join_values(parser, "information_schema", ".", build_lower_case(parser, alias.text));
    AstFrom *from = build_from_call(parser, build_call(parser, function, schema.start, NO_ARGUMENTS));
    from->alias = alias;
    return from;
}

/* The file's name, without folders and extensions, serves as its alias. */
AstFrom *build_from_file(Parser *parser, Token token) {
    const char *path = build_terminated_string(parser, token);
    AstExpression *argument = build_string(parser, text_from_string(path), token.start);
    AstFrom *from = build_from_call(parser, build_call(parser, "read_file", token.start, ARGUMENTS(argument)));
    const char *slash = strrchr(path, '/'), *file = slash == NULL ? path : slash + 1;
    from->alias = (AstName){build_copy(parser, (Text){file, strcspn(file, ".")}), from->position_bytes};
    return from;
}

AstFrom *build_from_query(Parser *parser, AstQuery *query) {
    AstFrom *from = build_from(parser, AST_FROM_QUERY, query->position_bytes);
    from->query = query;
    return from;
}

AstFrom *build_join(Parser *parser, AstJoinKind kind, AstFrom *left, AstFrom *right) {
    AstFrom *from = build_from(parser, AST_FROM_JOIN, right->position_bytes);
    from->join.kind = kind;
    from->join.left = left;
    from->join.right = right;
    return from;
}
