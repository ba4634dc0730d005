#include "tests/robust/sizes.h"

#define NUMBERS "CREATE TABLE t AS SELECT i FROM range(1, # + 1) r(i);"
#define ONE_ROW "CREATE TABLE t AS SELECT 1 AS i;"
#define WIDE "CREATE TABLE t (c0 INTEGER{, c# INTEGER}); INSERT INTO t SELECT i{, i + #} FROM range(100) r(i);"
#define FAMILY "CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p VALUES (1), (2);"

const Size sizes[] = {
    {"IN list", 200000, NUMBERS "SELECT count(*) FROM t WHERE i IN (0{, #})"},
    {"IN list of texts", 200000, NUMBERS "SELECT count(*) FROM t WHERE i || '' IN (''{, '#'})"},
    {"IN list of keys", 200000, NUMBERS "CREATE UNIQUE INDEX ON t (i); SELECT count(*) FROM t WHERE i IN (0{, #})"},
    {"IN list of expressions", 50000, ONE_ROW "SELECT # FROM t WHERE # IN (0{, i * #})"},
    {"IN list of rows", 50000, NUMBERS "SELECT count(*) FROM t WHERE (i, i - 1) IN ((0, 0){, (#, ^)})"},
    {"NOT IN list of rows", 50000, NUMBERS "SELECT count(*) FROM t WHERE (i, i || '') NOT IN ((0, NULL){, (#, '^')})"},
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
    {"aggregates", 20000, ONE_ROW "SELECT greatest(0{, sum(i * #)}) FROM t"},
    {"window calls", 20000, ONE_ROW "SELECT greatest(0{, sum(i * #) OVER ()}) FROM t"},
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
    {"children of one deleted key", 10000000,
     FAMILY "CREATE TABLE c (p INTEGER REFERENCES p ON DELETE CASCADE); INSERT INTO c SELECT 1 FROM range(#);"
            "DELETE FROM p WHERE id = 1; SELECT # - count(*) FROM c"},
    {"children of one dangling key", 10000000,
     FAMILY
     "CREATE TABLE c AS SELECT 7 AS a, (# - i) % 3 AS b FROM range(#) r(i); PREDEFINE JOIN c (a) REFERENCES p (id);"
     "PREDEFINE JOIN c (b) REFERENCES p (id); CREATE RID INDEX ON c (a) TO (b); INSERT INTO p VALUES (7);"
     "SELECT count(*) FROM p JOIN c ON a = id; DELETE FROM c WHERE b = 1"},
    {"changes to one key's children", 20000,
     FAMILY
     "CREATE TABLE c (id INTEGER PRIMARY KEY, p INTEGER REFERENCES p); INSERT INTO c SELECT -i, 1 FROM range(#) r(i);"
     "{INSERT INTO c VALUES (#, 1); DELETE FROM c WHERE id = -^;} SELECT count(*) FROM c"},
    {"dangling keys", 5000000,
     FAMILY "CREATE TABLE c (p INTEGER); PREDEFINE JOIN c (p) REFERENCES p (id);"
            "INSERT INTO c SELECT i * 99 FROM range(#) r(i); SELECT count(DISTINCT p) FROM c; CREATE INDEX ON c (p)"},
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
const size_t size_count = COUNT_OF(sizes);
