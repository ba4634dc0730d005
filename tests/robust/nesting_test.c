/* nesting_test [SHAPE-NUMBER]: however deeply a statement nests or however much it would expand, it is answered or
 * refused as too large. That holds on a thread with a small stack too, which only lowers the depth that is answered.
 * It prints that depth; given one shape, it also tries a stack of the usual size. */
#include "tests/robust/harness.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { SMALL_STACK_BYTES = 256 << 10, USUAL_STACK_BYTES = 8 << 20, ALWAYS_ANSWERED_DEPTH = 3, DEEPEST = 3000 };

/* Patterns for expand_pattern. Table t has the one row (i = 1). */
static const char *const shapes[] = {
    "SELECT {(}i{)} FROM t",
    "SELECT i{ + i} FROM t",
    "SELECT i{::TEXT::INTEGER} FROM t",
    "SELECT {abs(}i{)} FROM t GROUP BY {abs(}i{)}",
    "EXPLAIN SELECT 1 FROM t WHERE {NOT }i = 1",
    "SELECT 1 FROM t a LEFT JOIN t b ON a.i = b.i WHERE {(a.i = # OR (b.i <> # AND }TRUE{))}",
    "SELECT {CASE WHEN i = # THEN 0 ELSE }i{ END} FROM t",
    "SELECT {coalesce(NULL, }i{)} FROM t",
    "SELECT {nullif(}i{, 0)} FROM t",
    "SELECT {(}(i = 1){ BETWEEN FALSE AND TRUE)} FROM t",
    "SELECT {(}(i = 1){ IN (i = 1, i = 2))} FROM t",
    "SELECT {(1, }i{)} = {(1, }i{)} FROM t",
    "SELECT i AS a0{, a^ + 1 AS a#} FROM t",
    "SELECT i AS a0{, a^ * a^ AS a#} FROM t",
    "SELECT {(SELECT }1{ FROM t)}",
    "SELECT {(SELECT }o.i{ FROM t)} FROM t o",
    "SELECT 1 FROM t t0{ WHERE EXISTS (SELECT 1 FROM t t# JOIN t ON t#.i = t^.i}{)}",
    "SELECT i FROM t{ WHERE i IN (SELECT i FROM t}{)}",
    "SELECT i FROM t{ WHERE i >= ALL (SELECT i FROM t}{)}",
    "{SELECT * FROM (}TABLE t{) s}",
    "{SELECT i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i AS i FROM (}TABLE t{) s WHERE i > 0}",
    /* NOLINTNEXTLINE(bugprone-suspicious-missing-comma): one long statement */
    "FROM (SELECT i{ + 1} AS i FROM (SELECT i{ + 1} AS i FROM (SELECT i{ + 1} AS i FROM (SELECT i{ + 1} AS i FROM ("
    "SELECT i{ + 1} AS i FROM (SELECT i{ + 1} AS i FROM (SELECT i{ + 1} AS i FROM (SELECT i{ + 1} AS i FROM t) s "
    "WHERE i > 0) s WHERE i > 0) s WHERE i > 0) s WHERE i > 0) s WHERE i > 0) s WHERE i > 0) s WHERE i > 0) s WHERE i "
    "> 0",
    "WITH w0 AS (FROM t WHERE {NOT NOT NOT NOT NOT NOT }i{ + 1.5 + 1 + 1} > 0){, w# AS MATERIALIZED (TABLE w^)} TABLE "
    "w#",
    "EXPLAIN ANALYZE {SELECT max(i) AS i FROM (}TABLE t{) s GROUP BY i}",
    "{SELECT rank() OVER (ORDER BY i) AS i FROM (}TABLE t{) s}",
    "{(}TABLE t{ ORDER BY i LIMIT 1)}",
    "TABLE t{ EXCEPT SELECT -# UNION TABLE t}",
    "{TABLE t UNION ALL (}TABLE t{)}",
    "{WITH w AS (}TABLE t{) TABLE w}",
    "WITH w0 AS (TABLE t){, w# AS (SELECT i + 1 AS i FROM w^)} TABLE w#",
    "WITH w0 AS (TABLE t){, w# AS MATERIALIZED (TABLE w^)} SELECT i FROM w# WHERE i{ + 1} > 0",
    "WITH w0 AS (TABLE t){, w# AS (SELECT a.i FROM w^ a, w^ b)} TABLE w#",
    "WITH w0 AS (TABLE t){, w# AS NOT MATERIALIZED (TABLE w^ INTERSECT TABLE w^)} TABLE w#",
    "SELECT count(*) FROM t t0{, t t#}",
    "SELECT count(*) FROM t t0{ JOIN t t# USING (i)}",
    "SELECT count(*) FROM t t0{ LEFT JOIN t t# ON t#.i = t^.i}",
    "SELECT i FROM t t0{ FULL JOIN t t# USING (i)}",
    "SELECT count(*) FROM {t t# LEFT JOIN (}t a JOIN t b ON TRUE{) ON TRUE}",
    "SELECT count(*) FROM t t0{, LATERAL (SELECT t^.i FROM t LIMIT 1) t#}",
    "SELECT count(*) FROM t t0{ JOIN (TABLE t UNION ALL SELECT i + 1 FROM t) t# ON t#.i = t^.i AND t#.i = 1}",
    "SELECT 1 FROM t o WHERE TRUE{ AND EXISTS (SELECT 1 FROM t WHERE i = o.i + #)}",
    "SELECT 0{, (SELECT max(i) + # FROM t WHERE i = o.i)} FROM t o",
    "SELECT 0{, rank() OVER (ORDER BY i + #)} FROM t",
    "EXPLAIN SELECT 1 FROM t, (SELECT DISTINCT i FROM t o WHERE TRUE{ AND NOT EXISTS (FROM t WHERE i = o.i + #)}) s",
    "SELECT 1 FROM t GROUP BY {GROUPING SETS (}i{)}",
    "SELECT 1 FROM t GROUP BY i{, ROLLUP (i + #)}",
    "CREATE TABLE c (i INTEGER DEFAULT 1{ + 1} CHECK (i{ + 1} > 0)); INSERT INTO c DEFAULT VALUES; FROM "
    "graindb_schema()",
    "UPDATE t SET i = i{ * i} RETURNING i{ * i}",
    "SET join_order = '{(}a{ b)}'; SELECT 1 FROM t a, t b",
    "SELECT regexp_like('a', '{(}a{)}'), 'a' SIMILAR TO '{(}a{)}'",
    "SELECT repeat('a', #) LIKE '{%_}' {/* }{*/ }",
    "CREATE VIEW v0 AS TABLE t;{CREATE VIEW v# AS TABLE t;} {CREATE OR REPLACE VIEW v^ AS TABLE v#;} TABLE v0; DROP "
    "TABLE t CASCADE",
};

/* Returns whether the statement was answered. */
static bool try_depth(const char *shape, size_t depth) {
    graindb_connection *connection = open_database();
    run(connection, "SET memory_limit = '24MB'; CREATE TABLE t AS SELECT 1 AS i");
    char *sql = expand_pattern(shape, depth);
    bool is_answered = graindb_run(connection, sql) == GRAINDB_OK;
    bool is_refused = failed_with(connection, SQLSTATE_TOO_COMPLEX) || failed_with(connection, SQLSTATE_LIMIT) ||
                      failed_with(connection, SQLSTATE_OUT_OF_MEMORY) ||
                      failed_with(connection, SQLSTATE_INVALID_REGEX);
    CHECK(is_answered || (is_refused && depth > ALWAYS_ANSWERED_DEPTH), "%s\nat depth %zu: %s", shape, depth,
          graindb_error_message(connection));
    free(sql);
    close_database(connection);
    return is_answered;
}

/* Closes in on the first depth that is refused, since the stack is fullest just below it. */
static void *try_depths(void *shape) {
    size_t answered = 0, refused = ALWAYS_ANSWERED_DEPTH;
    for (; refused < DEEPEST && try_depth(shape, refused); refused *= 3) answered = refused;
    while (refused < DEEPEST && refused - answered > 1 + answered / 16) {
        size_t middle = (answered + refused) / 2;
        *(try_depth(shape, middle) ? &answered : &refused) = middle;
    }
    try_depth(shape, DEEPEST);
    printf(" %6zu", answered);
    return NULL;
}

static void try_on_stack(const char *shape, size_t stack_bytes) {
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, stack_bytes) == 0 &&
              pthread_create(&thread, &attributes, try_depths, (void *)shape) == 0,
          "cannot start a thread");
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
}

int main(int argument_count, char **arguments) {
    setvbuf(stdout, NULL, _IONBF, 0);
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        if (argument_count > 1 && strtoul(arguments[1], NULL, 10) != i) continue;
        printf("%2zu %-70.70s", i, shapes[i]);
        try_on_stack(shapes[i], SMALL_STACK_BYTES);
        if (argument_count > 1) try_on_stack(shapes[i], USUAL_STACK_BYTES);
        printf("\n");
    }
    return EXIT_SUCCESS;
}
