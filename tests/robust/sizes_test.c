/* sizes_test [--measure [NAME]]: very large statements and values give the right answers. The suite runs them at a
 * fraction of their size; --measure runs them whole, and fails unless their cost grows in proportion. */
#include "tests/robust/harness.h"

#include <stdio.h>
#include <stdlib.h>

enum { SUITE_DIVISOR = 50, GROWTH = 4, ALLOWED_GROWTH = 9, NOTICEABLE_MILLISECONDS = 100 };

typedef struct {
    const char *name;
    size_t count;
    const char *sql; /* a pattern for expand_pattern, whose first value is the count */
} Size;

#define NUMBERS "CREATE TABLE t AS SELECT i FROM range(1, # + 1) r(i);"
#define ONE_ROW "CREATE TABLE t AS SELECT 1 AS i;"
#define WIDE "CREATE TABLE t (c0 INTEGER{, c# INTEGER}); INSERT INTO t SELECT i{, i + #} FROM range(100) r(i);"
#define FAMILY "CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p VALUES (1), (2);"

static const Size sizes[] = {
    {"IN list", 200000, NUMBERS "SELECT count(*) FROM t WHERE i IN (0{, #})"},
    {"IN list of texts", 200000, NUMBERS "SELECT count(*) FROM t WHERE i || '' IN (''{, '#'})"},
    {"IN list of keys", 200000, NUMBERS "CREATE UNIQUE INDEX ON t (i); SELECT count(*) FROM t WHERE i IN (0{, #})"},
    {"IN list of expressions", 50000, ONE_ROW "SELECT # FROM t WHERE # IN (0{, i * #})"},
    {"IN list of rows", 50000, ONE_ROW "SELECT # FROM t WHERE (i * #, i * # - 1) IN ((0, 0){, (#, ^)})"},
    {"ORs", 5000, NUMBERS "SELECT count(*) FROM t WHERE FALSE{ OR i = #}"},
    {"ORs of ANDs", 5000, ONE_ROW "SELECT # FROM t WHERE FALSE{ OR (i > 0 AND i + ^ = # AND i * # < 2)}"},
    {"ANDs", 20000, ONE_ROW "SELECT # FROM t WHERE TRUE{ AND i + # > #}"},
    {"join conditions", 5000, ONE_ROW "SELECT # FROM t a JOIN t b ON TRUE{ AND a.i + # = b.i + #}"},
    {"CASE arms", 20000, ONE_ROW "SELECT CASE i * # {WHEN # THEN # }END FROM t"},
    {"arguments", 20000, ONE_ROW "SELECT length(concat(''{, i})) FROM t"},
    {"VALUES", 1000000, "SELECT count(y) FROM (VALUES (0, NULL){, (#, 'v#')}) v (x, y)"},
    {"INSERT of VALUES", 1000000,
     "CREATE TABLE t (x INTEGER PRIMARY KEY, y TEXT); INSERT INTO t VALUES (0, NULL){, (#, 'v#')}; SELECT count(y) "
     "FROM t"},
    {"UNION ALL", 10000, ONE_ROW "SELECT count(i) FROM (SELECT NULL AS i{ UNION ALL SELECT i + # FROM t}) u"},
    {"CTEs", 5000, "WITH w0 AS (SELECT 0){, w# AS (SELECT #)} TABLE w#"},
    {"subqueries", 4000, ONE_ROW "SELECT greatest(0{, (SELECT i * # FROM t)})"},
    {"statements", 50000, "CREATE TABLE t (i INTEGER UNIQUE);{INSERT INTO t VALUES (#);} SELECT count(*) FROM t"},
    {"tables", 5000, "{CREATE TABLE t# AS SELECT # AS i;} TABLE t#"},
    {"literal", 100000000, "SELECT length('{x}')"},
    {"field", 100000000,
     "COPY (SELECT 1 AS a, repeat('say \"a, b\"', # / 10) AS b) TO 'field.csv' (HEADER); CREATE TABLE t (a INTEGER, b "
     "TEXT UNIQUE);"
     "COPY t FROM 'field.csv' (HEADER); SELECT length(b) FROM t JOIN 'field.csv' f USING (b) GROUP BY b ORDER BY b"},
    {"columns", 2000, WIDE "UPDATE t SET c0 = 0{, c# = #}; SELECT c#, * FROM t"},
    {"columns as keys", 2000, WIDE "SELECT DISTINCT c#, * FROM t NATURAL JOIN t u ORDER BY ALL"},
    {"columns aggregated", 2000, WIDE "SELECT min(c#){, sum(c#), max(c#)} FROM t GROUP BY c0 % 2 ORDER BY 1"},
    {"columns grouped", 2000, WIDE "SELECT c# + 0{, c# + 1} FROM t GROUP BY c# + 0{, c# + 1} ORDER BY 1"},
    {"columns in windows", 2000, WIDE "SELECT c#{, sum(c#) OVER (ORDER BY c0)} FROM t ORDER BY 1"},
    {"columns in a file", 2000, WIDE "COPY t TO 'wide.csv' (HEADER); SELECT c#, * FROM 'wide.csv'"},
    {"forty wildcards", 10000000, "SELECT # WHERE repeat('a', #) NOT LIKE repeat('%a_', 40) || '%b_'"},
    {"forty wildcards in ILIKE", 10000000, "SELECT # WHERE repeat('É', #) NOT ILIKE repeat('%é_', 40) || '%b%'"},
    {"children of one key", 10000000,
     FAMILY "CREATE TABLE c (p INTEGER REFERENCES p ON UPDATE CASCADE); INSERT INTO c SELECT 1 FROM range(#);"
            "UPDATE p SET id = 3 WHERE id = 1; SELECT count(*) FROM p JOIN c ON c.p = p.id WHERE id = 3"},
    {"children of one dangling key", 10000000,
     FAMILY
     "CREATE TABLE c AS SELECT 7 AS a, (# - i) % 3 AS b FROM range(#) r(i); PREDEFINE JOIN c (a) REFERENCES p (id);"
     "PREDEFINE JOIN c (b) REFERENCES p (id); CREATE RID INDEX ON c (a) TO (b); INSERT INTO p VALUES (7);"
     "SELECT count(*) FROM p JOIN c ON a = id; DELETE FROM c WHERE b = 1"},
    {"changes to one key's children", 20000,
     FAMILY
     "CREATE TABLE c (id INTEGER PRIMARY KEY, p INTEGER REFERENCES p); INSERT INTO c SELECT -i, 1 FROM range(#) r(i);"
     "{INSERT INTO c VALUES (#, 1); DELETE FROM c WHERE id = -^;} SELECT count(*) FROM c"},
    {"keys alike in their low bits", 2000000,
     "CREATE TABLE t (i BIGINT PRIMARY KEY); INSERT INTO t SELECT i << 40 FROM range(#) r(i);"
     "SELECT count(DISTINCT a.i + 1) FROM t a JOIN t b ON a.i + 1 = b.i + 1"},
    {"keys alike but for their middle", 500000,
     "CREATE TABLE t (s TEXT PRIMARY KEY); INSERT INTO t SELECT repeat('a', 40) || i || repeat('a', 40) FROM range(#) "
     "r(i);"
     "SELECT count(*) FROM (SELECT DISTINCT a.s || '' FROM t a JOIN t b ON a.s || '' = b.s || '' ORDER BY 1) u"},
    {"rounds of recursion", 200000,
     "WITH RECURSIVE r (i) AS (SELECT 1 UNION SELECT i + 1 FROM r WHERE i < #) SELECT max(i) FROM r"},
    {"chain of cascades", 100000,
     "CREATE TABLE t (id INTEGER PRIMARY KEY, up INTEGER REFERENCES t ON DELETE CASCADE);"
     "INSERT INTO t SELECT i, nullif(i - 1, -1) FROM range(#) r(i); DELETE FROM t WHERE id = 0; SELECT # + count(*) "
     "FROM t"},
};

static double run_size(const Size *size, size_t count) {
    char *sql = expand_pattern(size->sql, count), *answer = format_text("%zu", count);
    graindb_connection *connection = open_database();
    run(connection, "SET threads = 1");
    double start_milliseconds = processor_milliseconds();
    expect_value(connection, sql, answer);
    double milliseconds = processor_milliseconds() - start_milliseconds;
    close_database(connection);
    free(answer);
    free(sql);
    return milliseconds;
}

static bool is_linear(const Size *size) {
    double small_milliseconds = run_size(size, size->count / GROWTH), milliseconds = run_size(size, size->count);
    bool is_within = milliseconds < NOTICEABLE_MILLISECONDS || milliseconds < small_milliseconds * ALLOWED_GROWTH;
    printf("%-32s %10zu %8.0f ms, %4.1f times the cost of a quarter%s\n", size->name, size->count, milliseconds,
           milliseconds / small_milliseconds, is_within ? "" : ": NOT LINEAR");
    return is_within;
}

int main(int argument_count, char **arguments) {
    bool measures = argument_count > 1 && strcmp(arguments[1], "--measure") == 0, are_linear = true;
    setvbuf(stdout, NULL, _IOLBF, 0);
    enter_scratch_folder();
    for (const Size *size = sizes; size < sizes + COUNT_OF(sizes); size++) {
        if (!measures)
            run_size(size, size->count / SUITE_DIVISOR);
        else if (argument_count == 2 || strcmp(size->name, arguments[2]) == 0)
            are_linear &= is_linear(size);
    }
    return are_linear ? EXIT_SUCCESS : EXIT_FAILURE;
}
