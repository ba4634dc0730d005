/* tests/unit/parser_test.c: what the parser keeps and refuses, beyond what SQL tests can see. */
#include "base/text/spelling.h"
#include "parser/parser.h"
#include "tests/unit/fixture.h"

static Fixture fixture;
static Worker *worker;
static Arena *arena;

static void open_arena(void) {
    worker = fixture_open(&fixture, 1);
    arena = worker->arena;
}
static void close_arena(void) { fixture_close(&fixture); }

TestSuite(parser, .init = open_arena, .fini = close_arena);

static const AstStatement *parse(const char *sql) {
    AstStatement *statement;
    ASSERT_OK(&fixture, parser_parse_statement(worker, text_from_string(sql), &statement));
    return statement;
}

static const Error *reject(const char *sql) {
    AstStatement *statement;
    cr_assert_eq(parser_parse_statement(worker, text_from_string(sql), &statement), STATUS_ERROR, "%.80s", sql);
    return &fixture.error;
}

static const char *repeat(const char *start, const char *before, const char *middle, const char *after, size_t count) {
    StringBuilder sql = {0};
    ASSERT_OK(&fixture, string_append(arena, &sql, start, strlen(start)));
    for (size_t i = 0; i < count; i++) ASSERT_OK(&fixture, string_append(arena, &sql, before, strlen(before)));
    ASSERT_OK(&fixture, string_append(arena, &sql, middle, strlen(middle)));
    for (size_t i = 0; i < count; i++) ASSERT_OK(&fixture, string_append(arena, &sql, after, strlen(after)));
    return sql.bytes;
}

Test(parser, statement_ends_at_a_semicolon_outside_quotes_and_comments) {
    const char *sql = "SELECT ';', \";\", E'\\';', $a$;$a$ /* /* ; */ ; */ -- ;\n; SELECT 2;";
    cr_assert_str_eq(sql + parser_statement_length(text_from_string(sql)), " SELECT 2;");
    cr_assert_eq(parser_statement_length(text_from_string("SELECT 'a;")), 0);
    cr_assert(parser_is_blank(text_from_string(" -- a\n/* b */")));
    cr_assert_not(parser_is_blank(text_from_string("/* b")));
    cr_assert_eq(parse(";;")->kind, AST_EMPTY);
}

Test(parser, keeps_the_text_of_defaults_checks_and_views) {
    AstTableElements table =
        parse("CREATE TABLE t (a INT DEFAULT 1 + 2 NOT NULL CHECK ( a > 0 /* c */ ))")->create.elements;
    cr_assert_str_eq(table.columns.items[0].default_value.sql, "1 + 2");
    cr_assert(table.columns.items[0].is_not_null);
    cr_assert_str_eq(table.constraints.items[0].check.sql, "a > 0");
    cr_assert_str_eq(parse("CREATE VIEW v (a) AS (SELECT 1) UNION SELECT 2 -- c\n;")->create.query_sql,
                     "(SELECT 1) UNION SELECT 2");
}

Test(parser, older_copy_options_become_the_newer) {
    AstOptionList options = parse("COPY t FROM 'f' WITH CSV HEADER DELIMITER AS '|' FORCE NOT NULL a, b")->copy.options;
    cr_assert_eq(options.count, 4);
    cr_assert_str_eq(options.items[0].name.text, "format");
    cr_assert_str_eq(options.items[0].value, "csv");
    cr_assert_null(options.items[1].value);
    cr_assert_str_eq(options.items[2].value, "|");
    cr_assert_str_eq(options.items[3].name.text, "force_not_null");
    cr_assert_eq(options.items[3].values.count, 2);
}

Test(parser, counts_parameters) {
    cr_assert_eq(parse("SELECT ?, ?, '?'")->parameter_count, 2);
    cr_assert_eq(parse("EXPLAIN SELECT $3, $1")->parameter_count, 3);
    cr_assert_str_eq(reject("SELECT ?, $1")->sqlstate, SQLSTATE_SYNTAX);
    cr_assert_str_eq(reject("SELECT $0")->sqlstate, SQLSTATE_UNDEFINED_PARAMETER);
    cr_assert_str_eq(reject("SELECT $99999999999")->sqlstate, SQLSTATE_UNDEFINED_PARAMETER);
}

Test(parser, errors_point_at_their_token) {
    cr_assert_eq(reject("SELECT 1 FROM WHERE")->position_bytes, 14);
    cr_assert_eq(reject("SELECT 1 +  ")->position_bytes, 10);
    cr_assert_eq(reject("SELECT 1; SELECT 2")->position_bytes, 10);
}

Test(parser, long_chains_stay_flat) {
    const AstQuery *query = parse(repeat("SELECT ", "a = 1 OR ", "b", "", 5000))->query;
    cr_assert_eq(query->select->items.items[0].expression->arguments.count, 5001);
    cr_assert_eq(parse(repeat("", "SELECT 1 UNION ALL ", "SELECT 1", "", 5000))->query->set.operands.count, 5001);
}

Test(parser, deep_nesting_is_refused) {
    parse(repeat("SELECT ", "(", "1", ")", 900));
    parse(repeat("SELECT ", "(SELECT ", "1", ")", 400));
    cr_assert_str_eq(reject(repeat("SELECT ", "(", "1", ")", 100000))->sqlstate, SQLSTATE_TOO_COMPLEX);
    cr_assert_str_eq(reject(repeat("SELECT ", "1 + ", "1", "", 100000))->sqlstate, SQLSTATE_TOO_COMPLEX);
    cr_assert_str_eq(reject(repeat("SELECT ", "NOT ", "TRUE", "", 100000))->sqlstate, SQLSTATE_TOO_COMPLEX);
}

Test(parser, every_keyword_reads_back_as_a_name_once_quoted) {
    for (uint32_t i = 0; i < parser_keyword_count(); i++) {
        if (i > 0) cr_assert_lt(strcmp(parser_keyword(i - 1), parser_keyword(i)), 0);
        StringBuilder name = {0};
        ASSERT_OK(&fixture, parser_append_name(arena, &name, parser_keyword(i)));
        const char *sql =
            arena_format(arena, "CREATE TABLE %s (%s INT CHECK (%s > 0))", name.bytes, name.bytes, name.bytes);
        cr_assert_str_eq(parse(sql)->create.name.text, parser_keyword(i));
    }
    cr_assert_not(parser_name_needs_quotes("Größe_2"));
    cr_assert(parser_name_needs_quotes("2a") && parser_name_needs_quotes("a b") && parser_name_needs_quotes(""));
}

Test(parser, failed_allocations_are_reported) {
    Text sql = text_from_string(repeat("INSERT INTO t VALUES ", "(1, 'a', -b), ", "(1, 2, 3)", "", 2000));
    Status status = STATUS_ERROR;
    for (size_t failing = 1; status != STATUS_OK; failing++) {
        Arena own = arena_make(&fixture.budget, &fixture.error);
        AstStatement *statement;
        fixture.budget.failing_allocation = failing;
        Worker parsing = parser_make_worker(fixture.context, &own);
        status = parser_parse_statement(&parsing, sql, &statement);
        if (status != STATUS_OK) cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
        arena_free(&own);
    }
}

Test(parser, a_long_statement_can_be_interrupted) {
    const char *sql = repeat("VALUES ", "(1, 'a'), ", "(2, 'b');", "", 2000);
    size_t length_bytes;
    ASSERT_OK(&fixture, parser_measure_statement(worker, text_from_string(sql), &length_bytes));
    cr_assert_eq(length_bytes, strlen(sql));
    fixture.context->is_interrupted = true;
    cr_assert_eq(parser_measure_statement(worker, text_from_string(sql), &length_bytes), STATUS_ERROR);
    cr_assert_str_eq(reject(sql)->sqlstate, SQLSTATE_CANCELLED);
}

Test(parser, spelling_suggests_only_what_is_near) {
    Spelling spelling = {.name = "Pesron"};
    spelling_consider(&spelling, "place");
    cr_assert_null(spelling.best);
    spelling_consider(&spelling, "persons");
    spelling_consider(&spelling, "person");
    cr_assert_str_eq(spelling.best, "person");
}
