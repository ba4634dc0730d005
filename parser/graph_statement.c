/* parser/graph_statement.c: reads CREATE and DROP PROPERTY GRAPH, and CREATE RAI. docs/graphs.md has their syntax. */
#include "parser/phrase.h"

static AstProperty read_property(Parser *parser) {
    size_t start = parser->current.start;
    AstProperty property = {.position_bytes = (int32_t)start};
    property.value.expression = phrase_read_expression(parser);
    property.value.sql = build_source(parser, start);
    if (phrase_accept(parser, "AS")) property.name = phrase_read_name(parser);
    return property;
}

static void read_properties(Parser *parser, AstLabel *label) {
    if (phrase_accept(parser, "NO")) {
        phrase_expect(parser, "PROPERTIES");
    } else if (!phrase_accept(parser, "PROPERTIES")) {
        label->has_all_columns = true;
    } else if (phrase_accept(parser, "(")) {
        do {
            AstProperty property = read_property(parser);
            PARSER_APPEND(parser, label->properties, property);
        } while (phrase_accept(parser, ","));
        phrase_expect(parser, ")");
    } else {
        phrase_accept(parser, "ARE");
        if (!phrase_accept(parser, "ALL")) parser_reject_expecting(parser, "ALL COLUMNS, or a list in parentheses");
        phrase_expect(parser, "COLUMNS");
        label->has_all_columns = true;
        if (phrase_accept(parser, "EXCEPT")) label->excepted_columns = phrase_read_columns(parser);
    }
}

static AstName read_label_name(Parser *parser) {
    bool is_default = phrase_accept(parser, "DEFAULT");
    phrase_expect(parser, "LABEL");
    return is_default ? (AstName){0} : phrase_read_name(parser);
}

/* Properties that come first are those of the default label, or of the one label that follows them. */
static void read_labels(Parser *parser, AstElementTable *element) {
    if (!phrase_is_at(parser, "LABEL DEFAULT")) {
        AstLabel label = {0};
        read_properties(parser, &label);
        if (phrase_is_at(parser, "LABEL DEFAULT")) label.name = read_label_name(parser);
        PARSER_APPEND(parser, element->labels, label);
        return;
    }
    while (phrase_is_at(parser, "LABEL DEFAULT")) {
        AstLabel label = {.name = read_label_name(parser)};
        read_properties(parser, &label);
        PARSER_APPEND(parser, element->labels, label);
    }
}

static AstEdgeEnd read_edge_end(Parser *parser) {
    AstEdgeEnd end = {0};
    if (phrase_is_at(parser, "KEY") && phrase_is_before(parser, "(")) {
        phrase_advance(parser);
        end.columns = phrase_read_columns(parser);
        phrase_expect(parser, "REFERENCES");
    }
    end.vertex_table = phrase_read_name(parser);
    if (end.columns.count > 0 && phrase_is_at(parser, "(")) end.referenced_columns = phrase_read_columns(parser);
    return end;
}

static AstElementTable read_element_table(Parser *parser, bool is_edge) {
    AstElementTable element = {.table = phrase_read_qualified_name(parser)};
    if (phrase_accept(parser, "AS")) element.alias = phrase_read_name(parser);
    if (phrase_accept(parser, "KEY")) element.key = phrase_read_columns(parser);
    if (is_edge && phrase_accept(parser, "SOURCE")) {
        element.ends[0] = read_edge_end(parser);
        phrase_expect(parser, "DESTINATION");
        element.ends[1] = read_edge_end(parser);
    }
    read_labels(parser, &element);
    return element;
}

static AstElementTables read_element_tables(Parser *parser, bool are_edges) {
    AstElementTables elements = {0};
    phrase_expect(parser, "TABLES");
    phrase_expect(parser, "(");
    do {
        AstElementTable element = read_element_table(parser, are_edges);
        PARSER_APPEND(parser, elements, element);
    } while (phrase_accept(parser, ","));
    phrase_expect(parser, ")");
    return elements;
}

static void read_create_graph(Parser *parser) {
    AstCreateGraph *graph;
    PARSER_NEW(parser, graph);
    graph->or_replace = phrase_accept(parser, "OR");
    if (graph->or_replace) phrase_expect(parser, "REPLACE");
    graph->is_temporary = phrase_accept(parser, "TEMP TEMPORARY");
    phrase_expect(parser, "PROPERTY");
    phrase_expect(parser, "GRAPH");
    graph->if_not_exists = phrase_is_before(parser, "NOT") && phrase_accept(parser, "IF");
    if (graph->if_not_exists) {
        phrase_expect(parser, "NOT");
        phrase_expect(parser, "EXISTS");
    }
    graph->name = phrase_read_qualified_name(parser);
    phrase_expect(parser, "VERTEX NODE");
    graph->vertices = read_element_tables(parser, false);
    if (phrase_accept(parser, "EDGE RELATIONSHIP")) graph->edges = read_element_tables(parser, true);
    parser->statement->kind = AST_CREATE_GRAPH;
    parser->statement->create_graph = graph;
}

static void read_drop_graph(Parser *parser) {
    AstDrop drop = {0};
    phrase_expect(parser, "PROPERTY");
    phrase_expect(parser, "GRAPH");
    drop.if_exists = phrase_is_before(parser, "EXISTS") && phrase_accept(parser, "IF");
    if (drop.if_exists) phrase_expect(parser, "EXISTS");
    do {
        AstQualifiedName name = phrase_read_qualified_name(parser);
        PARSER_APPEND(parser, drop.names, name);
    } while (phrase_accept(parser, ","));
    drop.is_cascading = phrase_is_at(parser, "CASCADE");
    phrase_accept(parser, "CASCADE RESTRICT");
    parser->statement->kind = AST_DROP_GRAPH;
    parser->statement->drop = drop;
}

/* `column REFERENCES [schema.]table.column` */
static void read_rai_end(Parser *parser, AstNameList *columns, AstReference *reference) {
    AstName column = phrase_read_name(parser);
    PARSER_APPEND(parser, *columns, column);
    phrase_expect(parser, "REFERENCES");
    AstName table = phrase_read_name(parser);
    phrase_expect(parser, ".");
    column = phrase_read_name(parser);
    reference->table = (AstQualifiedName){.text = table.text, .position_bytes = table.position_bytes};
    if (phrase_accept(parser, ".")) {
        reference->table.schema = table.text;
        reference->table.text = column.text;
        column = phrase_read_name(parser);
    }
    PARSER_APPEND(parser, reference->columns, column);
}

static void read_create_rai(Parser *parser) {
    AstCreateRai *rai;
    PARSER_NEW(parser, rai);
    rai->is_both_ways = phrase_is_at(parser, "UNDIRECTED SELF");
    phrase_accept(parser, "PKFK UNDIRECTED SELF DIRECTED");
    phrase_expect(parser, "RAI");
    rai->name = phrase_read_name(parser);
    phrase_expect(parser, "ON");
    rai->table = phrase_read_qualified_name(parser);
    phrase_expect(parser, "(");
    phrase_expect(parser, "FROM");
    read_rai_end(parser, &rai->columns[0], &rai->references[0]);
    phrase_expect(parser, ",");
    phrase_expect(parser, "TO");
    read_rai_end(parser, &rai->columns[1], &rai->references[1]);
    phrase_expect(parser, ")");
    parser->statement->kind = AST_CREATE_RAI;
    parser->statement->create_rai = rai;
}

/* The word that says what is created or dropped. */
static Text find_object_word(Lexer ahead) {
    enum { MAX_MODIFIERS = 3 };
    Text word = token_text(ahead.sql, lexer_next(&ahead));
    for (int i = 0; i < MAX_MODIFIERS && word_is_among(word, "OR REPLACE TEMP TEMPORARY PKFK UNDIRECTED SELF DIRECTED");
         i++)
        word = token_text(ahead.sql, lexer_next(&ahead));
    return word;
}

void phrase_read_graph_statement(Parser *parser) {
    Token first = parser->current, before_first = parser->previous;
    Text object = find_object_word(parser->lexer);
    bool is_graph = word_is_among(object, "PROPERTY"), is_drop = first.kind == TOKEN_DROP;
    if (parser->statement == NULL || parser->statement->kind != AST_EMPTY) return;
    if (!is_graph && (is_drop || !word_is_among(object, "RAI"))) return;
    phrase_advance(parser);
    (is_drop ? read_drop_graph : is_graph ? read_create_graph : read_create_rai)(parser);
    phrase_finish(parser, TOKEN_GRAPH_STATEMENT, first, before_first);
}
