"""Every dump restores, and gives the same database, whatever was done before it."""

import random
import unittest

from harness import ShellTest

# Each script leaves a table or view `t`, whose rows must survive too.
CHECKS = [
    "CREATE TABLE t (a TIMESTAMP CHECK (a <= now()), b TIMESTAMP CHECK (b >= now()));"
    " INSERT INTO t VALUES (now(), now())",
    "CREATE TABLE t (a INT CHECK (a > 0)); INSERT INTO t FROM range(1, 99); ALTER TABLE t ADD CHECK (a < 5) NOT VALID",
    "CREATE TABLE t (a DATE CHECK (a < current_date)); ALTER TABLE t ADD current_date INT",
    "CREATE TABLE t (a DATE CHECK (a < current_date)); INSERT INTO t VALUES ('2000-01-01');"
    " ALTER TABLE t RENAME a TO current_date",
    'CREATE TABLE t (a INT CHECK (0<"a"and"a"<5 OR NOT"t".a>5)); ALTER TABLE t RENAME a TO b; INSERT INTO t VALUES (1)',
    'CREATE TABLE s (year DATE CHECK (extract(year FROM main.s.year) > 0)); ALTER TABLE s RENAME year TO "select";'
    " ALTER TABLE s RENAME TO t",
    "CREATE TABLE t (a INT DEFAULT 1 / 0, b BOOL DEFAULT 1 IN (1) NOT NULL); INSERT INTO t (a) VALUES (1);"
    " ALTER TABLE t ADD c DOUBLE DEFAULT random() UNIQUE",
]

VALUES = [
    "SELECT 1 AS '', 2 AS 'a''b\"c', 1 + 2, NULL AS \"\n.quit\n\"",
    "SELECT E'a\\x00b' AS a, E'\\r\\n\\\\.\\n' AS b, gen_random_uuid()",
    "SELECT 99999999999999999999999999999999999999 AS a, -0.5::DECIMAL(38, 38) AS b, (-32768)::SMALLINT AS c",
    "SELECT 5e-324 AS a, 1.7976931348623157e308 AS b, '-inf'::REAL AS c, 1e-45::REAL AS d, 7.038531e-26::REAL AS e",
    "SELECT make_date(-4713, 11, 24), DATE '9999-12-31' + 400000, TIMESTAMP '0001-01-01' - INTERVAL '1000 years'",
    "SELECT TIME '24:00' AS a, INTERVAL '-1 year 3 days -00:00:00.000001' AS b, '1.23456 s'::INTERVAL(3) AS c",
    "SELECT lag(a, 1, 'longer') OVER () AS a, upper(a) AS b FROM (SELECT 'ßß'::VARCHAR(2) AS a)",
]

PARENT = "CREATE TABLE p (id INT PRIMARY KEY, n TEXT); INSERT INTO p VALUES (1, 'one');"
REPLACE_JOIN = "ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES p; DROP PREDEFINED JOIN t (a)"
JOINS = [
    f"CREATE TABLE t (a INT); PREDEFINE JOIN t (a) REFERENCES p; CREATE RID INDEX ON t (a); {REPLACE_JOIN}",
    "CREATE TABLE t (a INT, b INT REFERENCES p); PREDEFINE JOIN t (a) REFERENCES p;"
    f" CREATE RID INDEX ON t (b) TO (a); {REPLACE_JOIN}",
    "CREATE TABLE t (a TEXT, b INT); CREATE UNIQUE INDEX ON p (n, id); INSERT INTO t VALUES ('one', 1);"
    " ALTER TABLE t ADD FOREIGN KEY (b, a) REFERENCES p (id, n)",
    "CREATE TABLE t (id INT PRIMARY KEY REFERENCES p); INSERT INTO t VALUES (1);"
    " ALTER TABLE p ADD FOREIGN KEY (id) REFERENCES t",
]

VIEWS = [
    "CREATE VIEW t AS SELECT *, 1 AS k FROM p; ALTER TABLE p ADD more INT; ALTER TABLE p RENAME TO P",
    "CREATE VIEW a AS SELECT 1 AS x; CREATE VIEW t AS FROM a; CREATE VIEW b AS SELECT 2 AS x;"
    " CREATE OR REPLACE VIEW a AS FROM b",
    "CREATE VIEW t AS SELECT $$a;b$$ AS a, '\n.quit\n' AS b /* ; */ FROM p -- ;\nWHERE true",
    "CREATE VIEW g AS SELECT id, n FROM p GROUP BY id; ALTER TABLE p DROP CONSTRAINT p_pkey CASCADE;"
    " CREATE VIEW t AS FROM p",
    'CREATE VIEW t AS SELECT * FROM"p"x; CREATE TEMP TABLE p AS SELECT 2 AS other',
    "CREATE VIEW v AS WITH p AS (FROM p) FROM p; CREATE TEMP VIEW p AS SELECT -id FROM p; CREATE VIEW t AS FROM v, p",
    "CREATE TEMP TABLE s AS SELECT 1 AS a; CREATE VIEW t AS SELECT main.s.a FROM main.s; CREATE TABLE s (b INT)",
    "CREATE TEMP TABLE p (id INT PRIMARY KEY); INSERT INTO p VALUES (2); CREATE INDEX i ON p (id);"
    " CREATE INDEX i ON main.p (n); CREATE TABLE t (a INT REFERENCES p, b INT REFERENCES temp.p);"
    " INSERT INTO t VALUES (1, 2)",
]

# {t} and {u} are tables, {v} and {w} views, and {c} and {d} columns. Many of these fail, which must do no harm.
CHANGES = [
    "CREATE TABLE {t} (a INT PRIMARY KEY, b INT, c INT)",
    "CREATE OR REPLACE TABLE {t} AS SELECT * FROM {v}",
    "INSERT INTO {t} ({c}) VALUES (1), (2)",
    "INSERT INTO {t} SELECT n, n, n FROM range(3, 5) AS r (n)",
    "DELETE FROM {t} WHERE {c} = 1",
    "ALTER TABLE {t} ADD {c} INT DEFAULT 1",
    "ALTER TABLE {t} DROP {c} {cascade}",
    "ALTER TABLE {t} RENAME {c} TO {d}",
    "ALTER TABLE {t} RENAME TO {bare}",
    "ALTER TABLE {t} ADD CONSTRAINT {k} PRIMARY KEY ({c})",
    "ALTER TABLE {t} ADD CONSTRAINT {k} UNIQUE ({c})",
    "ALTER TABLE {t} ADD CONSTRAINT {k} CHECK ({c} > 1) NOT VALID",
    "ALTER TABLE {t} ADD CONSTRAINT {k} FOREIGN KEY ({c}) REFERENCES {u} ON DELETE SET NULL",
    "ALTER TABLE {t} DROP CONSTRAINT {k} {cascade}",
    "ALTER TABLE {t} DROP CONSTRAINT {bare}_pkey {cascade}",
    "PREDEFINE JOIN {t} ({c}) REFERENCES {u}",
    "DROP PREDEFINED JOIN {t} ({c})",
    "CREATE RID INDEX ON {t} ({c})",
    "CREATE RID INDEX ON {t} ({c}) TO ({d})",
    "CREATE UNIQUE INDEX {k} ON {t} ({c})",
    "DROP INDEX {k} {cascade}",
    "CREATE OR REPLACE VIEW {v} AS SELECT * FROM {t}",
    "CREATE OR REPLACE VIEW {v} AS SELECT * FROM {w}",
    "CREATE OR REPLACE VIEW {v} AS SELECT {c} AS x, {d} AS y FROM {t} GROUP BY {c}",
    "CREATE OR REPLACE VIEW {v} AS SELECT * FROM {t} l NATURAL JOIN {u} r",
    "DROP VIEW {v} {cascade}",
    "DROP TABLE {t} {cascade}",
]


def random_change(generator: random.Random, pattern: str) -> str:
    def relation(names: str) -> str:
        return generator.choice(["", "", "main.", "temp."]) + generator.choice(names)

    return pattern.format(
        t=relation("pq"),
        u=relation("pq"),
        v=relation("vwp"),
        w=relation("vw"),
        c=generator.choice("abcd"),
        d=generator.choice("abcd"),
        k=generator.choice("jk"),
        bare=generator.choice("pqr"),
        cascade=generator.choice(["", "", "CASCADE"]),
    )


class Dump(ShellTest):
    def assert_restores(self, script: str) -> None:
        with self.subTest(script):
            before = self.rows(script + ";\n.once dump.sql\n.dump\nFROM t;")
            self.assertEqual(self.rows(".read dump.sql\n.once again.sql\n.dump\nFROM t;"), before)
            self.assertEqual(self.read("again.sql"), self.read("dump.sql"))

    def test_checks_and_defaults(self) -> None:
        for script in CHECKS:
            self.assert_restores(script)

    def test_a_dump_whose_definitions_truncate_the_quotients_of_fields(self) -> None:
        dump = """CREATE TABLE t (
                d DATE,
                quarter INTEGER,
                season VARCHAR DEFAULT substr('WSSF', extract(month from DATE '2020-05-01') / 3 + 1, 1),
                CONSTRAINT t_check CHECK (quarter = (extract(month from d) + 2) / 3),
                CONSTRAINT t_d_check CHECK (d + extract(day from d) / 2 > d)
            );
            INSERT INTO "t" VALUES ('2020-05-09'::DATE, 2, 'S');
            CREATE VIEW v (first) AS select make_date(2020, q * 3 + 1, 1)
                from (select extract(month from d) / 3 q from t);
        """
        self.assertEqual(self.rows(dump + "FROM t, v;"), "2020-05-09,2,S,2020-04-01\n")
        self.assertIn("t_check", self.errors(dump + "UPDATE t SET quarter = 3;"))
        self.assert_restores(dump)

    def test_odd_values_and_names(self) -> None:
        for query in VALUES:
            self.assert_restores("CREATE TABLE t AS " + query)

    def test_joins_indices_and_views(self) -> None:
        for script in JOINS + VIEWS:
            self.assert_restores(PARENT + script)

    def test_a_check_that_was_passed_by_chance_is_restored_and_enforced(self) -> None:
        attempts = "INSERT INTO t VALUES (1);\n" * 200
        self.run_shell(
            f".bail off\nCREATE TABLE t (a INT CHECK (random() < a / 2.0));\n{attempts}.once dump.sql\n.dump"
        )
        self.assertEqual(self.rows(".read dump.sql\nSELECT count(*) > 30 FROM t;"), "true\n")
        self.assertIn("t_a_check", self.errors(".read dump.sql\nINSERT INTO t VALUES (0);"))

    def test_views_on_a_file_are_restored_without_it_and_work_when_it_is_back(self) -> None:
        self.write("f.csv", "id,n\n1,2\n")
        self.rows(
            PARENT
            + "CREATE VIEW f AS SELECT 1::BIGINT AS id, 2::BIGINT AS n; CREATE VIEW t AS FROM f JOIN p USING (id)"
            " SELECT f.n, p.n AS name; CREATE OR REPLACE VIEW f AS FROM 'f.csv';\n.once dump.sql\n.dump"
        )
        (self.folder / "f.csv").unlink()
        self.assertEqual(self.rows(".read dump.sql\n.dump"), self.read("dump.sql"))
        self.assertIn("f.csv", self.errors(".read dump.sql\nFROM t;"))
        self.assertIn('view "t" depends on it', self.errors(".read dump.sql\nALTER TABLE p RENAME TO q;"))
        self.write("f.csv", "id,added,n\n1,0,3\n")
        self.assertEqual(self.rows(".read dump.sql\nFROM t;"), "3,one\n")

    def test_random_changes(self) -> None:
        queries = "".join(f"FROM {schema}.{name} ORDER BY ALL;\n" for schema in ("main", "temp") for name in "pqrvw")
        contents = ".bail off\n.print contents\n" + queries
        for seed in range(40):
            generator = random.Random(seed)
            patterns = CHANGES[:1] * 4 + generator.choices(CHANGES, k=150)
            changes = "".join(random_change(generator, pattern) + ";\n" for pattern in patterns)
            with self.subTest(seed=seed):
                before = self.run_shell(f".bail off\n{changes}.once dump.sql\n.dump\n{contents}", "-csv")[1]
                dump = self.read("dump.sql")
                self.assertNotIn("FORCE", dump)  # no change may break a view
                self.assertEqual(self.rows(".read dump.sql\n.dump"), dump)
                after = self.run_shell(f".read dump.sql\n{contents}", "-csv")[1]
                self.assertEqual(after, before[before.index("contents\n") :])


if __name__ == "__main__":
    unittest.main()
