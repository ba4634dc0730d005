/* tests/api/fragment_test.c: a query's fragments, run in turn on two shards or replicas, give the rows of the whole.
 * The rows between them are kept in tables of a third database. */
#include "tests/api/session.h"

#include <stdlib.h>

enum { PARTS = 2, MAX_FRAGMENTS = 16, SQL_BYTES = 256 };

static TestSession whole, shards[PARTS], exchange;

static const char schema[] =
    "CREATE TABLE kind AS SELECT i AS id, 'k' || i AS name FROM range(4) r(i);"
    "CREATE TABLE parent AS SELECT i AS id, i % 4 AS kind, i * 7 % 300 AS next FROM range(300) r(i);"
    "CREATE TABLE child AS SELECT i % 310 AS parent, i % 13 * 0.5 AS price, [i % 3] AS tags FROM range(70000) r(i)";
static const graindb_shard_column shard_columns[] = {{"main", "parent", "id", 0, 300},
                                                     {"main", "child", "parent", 0, 70000}};

static void open_databases(void) {
    session_open(&whole);
    RUN(whole.connection, schema);
    session_open(&exchange);
    for (int part = 0; part < PARTS; part++) {
        char sql[SQL_BYTES];
        snprintf(sql, sizeof sql, "DELETE FROM parent WHERE id %% 2 <> %d; DELETE FROM child WHERE parent %% 2 <> %d",
                 part, part);
        session_open(&shards[part]);
        RUN(shards[part].connection, schema);
        RUN(shards[part].connection, sql);
    }
}

static void close_databases(void) {
    session_close(&whole);
    session_close(&exchange);
    for (int part = 0; part < PARTS; part++) session_close(&shards[part]);
}

TestSuite(fragment, .init = open_databases, .fini = close_databases);

typedef struct {
    bool runs_per_part, is_shuffled;
    char inputs[64];
} Listed;

static bool fails_allocations;

/* With `fails_allocations`, earlier attempts run out of memory at later and later places. */
static graindb_result *execute(graindb_statement *statement) {
    MemoryBudget *budget = &statement->connection->database->budget;
    graindb_result *result;
    for (size_t place = fails_allocations;; place += 1 + place / 16) {
        budget->failing_allocation = place;
        graindb_status status = graindb_execute(statement, &result);
        budget->failing_allocation = 0;
        if (status == GRAINDB_OK) return result;
        cr_assert(fails_allocations, "%s", graindb_error_message(statement->connection));
        cr_assert_str_eq(graindb_error_sqlstate(statement->connection), SQLSTATE_OUT_OF_MEMORY);
    }
}

static uint32_t list_fragments(graindb_connection *connection, const char *sql, graindb_fragment *choice, Listed *out) {
    graindb_statement *statement = prepare(connection, sql);
    size_t count;
    OK(connection, graindb_bind_fragment(statement, choice));
    graindb_result *result = execute(statement);
    OK(connection, graindb_fetch(result, &count));
    cr_assert(count < MAX_FRAGMENTS);
    for (size_t row = 0; row < count; row++) {
        graindb_text inputs = graindb_column_texts(result, 3)[row];
        out[row + 1] = (Listed){.runs_per_part = graindb_column_int64s(result, 1)[row],
                                .is_shuffled = graindb_column_texts(result, 2)[row].bytes[0] == 's'};
        snprintf(out[row + 1].inputs, sizeof out->inputs, "%.*s", (int)inputs.length, inputs.bytes);
    }
    choice->hint = (uint32_t)graindb_column_int64s(result, 6)[0];
    graindb_close_result(result);
    graindb_close_statement(statement);
    return (uint32_t)count;
}

static void give_input(graindb_statement *reader, unsigned long number, const Listed *input, uint32_t part) {
    graindb_connection *connection = exchange.connection;
    char sql[SQL_BYTES], name[SQL_BYTES];
    snprintf(sql, sizeof sql, "SELECT count(*) - 1 FROM information_schema.columns WHERE table_name = 'f%lu'", number);
    Printed last = print_query(connection, sql);
    if (input->is_shuffled)
        snprintf(sql, sizeof sql, "SELECT * EXCLUDE (c%.9s) FROM f%lu WHERE c%.9s = %u", last.text, number, last.text,
                 part);
    else
        snprintf(sql, sizeof sql, "FROM f%lu", number);
    snprintf(name, sizeof name, "fragment %lu", number);
    graindb_statement *statement = prepare(connection, sql);
    graindb_result *result;
    ArrowArrayStream stream;
    OK(connection, graindb_execute(statement, &result));
    graindb_result_arrow(result, &stream);
    OK(reader->connection, graindb_bind_table(reader, name, &stream));
    graindb_close_result(result);
    graindb_close_statement(statement);
}

static void run_fragment(graindb_connection *connection, const char *sql, const graindb_fragment *choice,
                         const Listed *listed) {
    graindb_statement *statement = prepare(connection, sql);
    ArrowArrayStream stream;
    char table[SQL_BYTES];
    OK(connection, graindb_bind_fragment(statement, choice));
    for (char *at = (char *)listed[choice->fragment].inputs; *at != '\0';) {
        unsigned long number = strtoul(at, &at, 10);
        give_input(statement, number, &listed[number], choice->part);
    }
    graindb_result *result = execute(statement);
    graindb_result_arrow(result, &stream);
    snprintf(table, sizeof table, "f%u", choice->fragment);
    OK(exchange.connection, graindb_append_arrow(exchange.connection, table, &stream));
    graindb_close_result(result);
    graindb_close_statement(statement);
}

static Printed run_in_fragments(const char *sql, bool is_sharded) {
    graindb_fragment choice = {shard_columns, is_sharded ? COUNT_OF(shard_columns) : 0, .part_count = PARTS};
    Listed listed[MAX_FRAGMENTS];
    char last[SQL_BYTES];
    uint32_t count = list_fragments(is_sharded ? shards[0].connection : whole.connection, sql, &choice, listed);
    RUN(exchange.connection, "BEGIN");
    for (choice.fragment = 1; choice.fragment <= count; choice.fragment++)
        for (choice.part = 0; choice.part < (listed[choice.fragment].runs_per_part ? PARTS : 1); choice.part++)
            run_fragment(is_sharded ? shards[choice.part].connection : whole.connection, sql, &choice, listed);
    snprintf(last, sizeof last, "FROM f%u ORDER BY ALL", count);
    Printed printed = print_query(exchange.connection, last);
    RUN(exchange.connection, "ROLLBACK");
    return printed;
}

static void check_queries(void) {
    static const char *const queries[] = {
        ("SELECT name, count(*), avg(price) FROM child JOIN parent ON parent.id = parent JOIN kind ON kind.id = kind "
         "GROUP BY 1 ORDER BY 1"),
        "SELECT tags, median(price) FROM child GROUP BY tags ORDER BY 1",
        "SELECT count(*), count(b.id) AS found FROM parent a FULL JOIN parent b ON b.id = a.next + 100",
        "SELECT sum(price) FROM child JOIN parent ON next = parent WHERE price > (SELECT avg(price) FROM child)",
        "SELECT parent, price FROM child ORDER BY parent, price LIMIT 3 OFFSET 16",
        "SELECT max(place) FROM (SELECT rank() OVER (PARTITION BY kind ORDER BY next) AS place FROM parent)",
        "SELECT count(*) FROM (SELECT id FROM parent UNION ALL SELECT id FROM kind)",
        "WITH few AS (FROM parent LIMIT 9) SELECT count(*) FROM few JOIN few b USING (id) JOIN parent USING (id)",
        "WITH RECURSIVE r (id) AS (SELECT 1::BIGINT UNION SELECT next FROM r JOIN parent USING (id)) FROM r ORDER BY 1",
    };
    for (size_t i = 0; i < 2 * COUNT_OF(queries); i++) {
        Printed merged = run_in_fragments(queries[i / 2], i % 2);
        YIELDS(whole.connection, queries[i / 2], merged.text);
    }
}

Test(fragment, fragments_give_the_rows_of_the_whole_query) { check_queries(); }

Test(fragment, a_fragment_that_ran_out_of_memory_can_be_run_again) {
    fails_allocations = true;
    check_queries();
}

Test(fragment, wrong_choices_are_refused) {
    graindb_connection *connection = whole.connection;
    graindb_statement *change = prepare(connection, "DELETE FROM child");
    graindb_statement *query = prepare(connection, "SELECT count(*) FROM child");
    FAILS(connection, graindb_bind_fragment(change, &(graindb_fragment){.part_count = 1}), "55000");
    FAILS(connection, graindb_bind_fragment(query, &(graindb_fragment){.part_count = 2, .part = 2}), "55000");
    FAILS(connection, graindb_bind_fragment(query, &(graindb_fragment){.part_count = 2, .fragment = 1}), "55000");
    for (uint32_t number = 2; number <= 3; number++) { /* one lacks its input, and the other does not exist */
        OK(connection,
           graindb_bind_fragment(query, &(graindb_fragment){.part_count = 2, .fragment = number, .hint = 1}));
        FAILS(connection, graindb_execute(query, NULL), "55000");
    }
    graindb_close_statement(change);
    graindb_close_statement(query);
}
