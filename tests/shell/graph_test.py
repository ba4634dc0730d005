"""Graphs in the shell: .graph, .mode dot, .schema and .dump; and searches that must stream or stop."""

import unittest

from harness import ShellTest

TABLES = """
CREATE TABLE city (id INTEGER PRIMARY KEY, name VARCHAR);
CREATE TABLE "the people" (id INTEGER PRIMARY KEY, city INTEGER REFERENCES city);
CREATE TABLE calls (dst INTEGER REFERENCES "the people", src INTEGER REFERENCES "the people");
CREATE TABLE note (city INTEGER REFERENCES city);
INSERT INTO city VALUES (7, 'Oslo');
INSERT INTO "the people" VALUES (1, NULL), (2, 7);
INSERT INTO calls VALUES (2, 1);
"""
PATH = "FROM GRAPH_TABLE (g MATCH p = ANY (a WHERE a.id = 1)->+(b IS city) COLUMNS (p));"
# There are C(58, 29), over 10^16, shortest paths between two corners.
GRID = """
CREATE TABLE v AS SELECT i AS id FROM range(900) r (i);
CREATE TABLE e AS SELECT id AS s, id + 1 AS t FROM v WHERE id % 30 < 29 UNION ALL SELECT id, id + 30 FROM v;
CREATE PROPERTY GRAPH g VERTEX TABLES (v KEY (id))
EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (t) REFERENCES v);
"""


def across(selector: str, columns: str = "vertices(p) AS v") -> str:
    return f"GRAPH_TABLE (g MATCH p = {selector} (a WHERE a.id = 0)-[e]-*(b WHERE b.id = 899) COLUMNS ({columns}))"


class Commands(ShellTest):
    def test_graph_makes_edges_of_tables_and_of_foreign_keys(self) -> None:
        printed = self.rows(TABLES + ".graph g\n" + PATH)
        self.assertIn('calls SOURCE KEY (src) REFERENCES "the people" (id) DESTINATION KEY (dst)', printed)
        self.assertIn('"the people" AS "the people_city" SOURCE KEY (id)', printed)
        self.assertNotIn("note", printed)
        self.assertTrue(printed.endswith('"{""the people:1"",""the people:2"",city:7}"\n'), printed)

    def test_graph_suggests_the_same_again_and_replaces_nothing(self) -> None:
        first, second = self.rows(TABLES + ".graph g\n.graph 'g 2'\n").split(";\n")[:2]
        self.assertEqual(first.replace("GRAPH g ", 'GRAPH "g 2" '), second)
        self.assertIn("already exists", self.errors(TABLES + ".graph g\n.graph g\n"))

    def test_graph_needs_joins(self) -> None:
        self.assertIn(".predefine", self.errors("CREATE TABLE t (id INTEGER PRIMARY KEY);\n.graph g\n"))

    def test_a_dump_restores_graphs_and_their_views(self) -> None:
        labelled = """CREATE PROPERTY GRAPH h
            VERTEX TABLES (city AS c LABEL a PROPERTIES (upper(name) AS shout) LABEL b);
            ALTER TABLE city RENAME COLUMN name TO title;
            CREATE VIEW shouts AS FROM GRAPH_TABLE (h MATCH (x:a) COLUMNS (x.shout));"""
        self.output(f"{TABLES}.graph g\n{labelled}\n.once all.sql\n.dump\n")
        self.assertEqual(self.rows(".read all.sql\n.dump\n"), self.read("all.sql"))
        self.assertIn("upper(title) AS shout", self.rows(".read all.sql\n.schema h\n"))
        self.assertRegex(self.rows(f".read all.sql\nFROM shouts; {PATH}"), r"^OSLO\n.*city:7")

    def test_dot_draws_edges(self) -> None:
        rows = """VALUES ('a"b', 'c\\', 1, 'x&y'), ('a"b', NULL, 2, NULL),
            (NULL, NULL, 3, NULL), (E'1\\n2', '', NULL, NULL);"""
        lines = [r'"a\"b" -> "c\\" [label="1, x&amp;y"];', r'"a\"b";', r'"1\n2" -> "";']
        self.assertEqual(self.output(rows, "-dot"), "digraph {\n" + "".join(f"    {line}\n" for line in lines) + "}\n")

    def test_dot_draws_paths(self) -> None:
        rows = """VALUES (['a, b', 'c"', '{d}'], 5), (['e'], 6), ([], 7), (NULL, 8);"""
        lines = [r'"a, b" -> "c\"" -> "{d}" [label="5"];', '"e";']
        self.assertEqual(self.output(rows, "-dot"), "digraph {\n" + "".join(f"    {line}\n" for line in lines) + "}\n")


class Searches(ShellTest):
    def test_limit_ends_a_search_of_countless_paths_in_little_memory(self) -> None:
        for selector in ("ALL SHORTEST", "ALL SHORTEST TRAIL", "ACYCLIC"):
            query = f"SELECT count(*), min(n) FROM (SELECT length(v) AS n FROM {across(selector)} LIMIT 20000);"
            self.assertEqual(self.rows(f"{GRID} SET memory_limit = '100MB'; SET threads = 2; {query}"), "20000,59\n")

    def test_a_timeout_ends_one_that_has_no_limit(self) -> None:
        for selector in ("ALL SHORTEST", "TRAIL", "SHORTEST 1000000 ACYCLIC"):
            script = f"{GRID} SET statement_timeout = 200; SELECT count(*) FROM {across(selector)};"
            self.assertIn("statement_timeout", self.errors(script))

    def test_memory_limit_ends_one_that_must_keep_its_paths(self) -> None:
        script = f"{GRID} SET memory_limit = '20MB'; SELECT count(*) FROM {across('SHORTEST 100000000')};"
        self.assertIn("memory", self.errors(script))

    def test_explain_names_the_method(self) -> None:
        def table(path: str) -> str:
            return f"GRAPH_TABLE (g MATCH {path} COLUMNS (a.id AS s, b.id AS t)) g"

        shortest, cheapest = table("ANY SHORTEST (a)->*(b)"), table("ANY CHEAPEST (a)-[e COST e.s]->*(b)")
        pairs = "(VALUES (1, 40), (2, 50)) q (x, y)"
        methods = {
            f"FROM {shortest} WHERE t = 5": "BreadthFirstSearch",
            f"FROM {pairs} JOIN {shortest} ON s = x AND t = y": "BidirectionalSearch",
            f"FROM {pairs} LEFT JOIN {shortest} ON s = x AND t = y": "BidirectionalSearch",
            f"FROM {shortest}, v, {pairs} WHERE id = s AND id = x AND t = y": "BidirectionalSearch",
            f"SELECT (SELECT count(*) FROM {shortest} WHERE s = x AND t = y) FROM {pairs}": "BidirectionalSearch",
            f"FROM {cheapest} WHERE s = 1": "DijkstraSearch",
            f"FROM {cheapest} WHERE s = 1 AND t = 40": "BidirectionalDijkstraSearch",
            f"FROM {table('ALL SHORTEST (a)->*(b)')}": "BestFirstSearch",
            f"FROM {table('(a)->{1,9}(b)')}": "DepthFirstSearch",
            f"SELECT DISTINCT s, t FROM {table('(a)->{1,9}(b)')}": "BreadthFirstSearch",
        }
        for query, method in methods.items():
            self.assertRegex(self.output(f"{GRID} EXPLAIN {query};"), rf"\b{method}\b", query)

    def test_a_join_with_pairs_searches_only_those(self) -> None:
        table = "GRAPH_TABLE (g MATCH ANY SHORTEST (a)-*(b) COLUMNS (a.id AS s, b.id AS t))"
        plan = self.output(f"{GRID} EXPLAIN ANALYZE FROM v JOIN {table} ON s = id AND t = 899 - id WHERE id < 100;")
        self.assertRegex(plan, r"BidirectionalSearch .*, rows 100,")

    def test_a_fixed_pattern_has_the_plan_of_its_joins(self) -> None:
        pattern = "SELECT count(*) FROM GRAPH_TABLE (g MATCH (a WHERE a.id = 3)-[x]->(b)-[y]->(c) COLUMNS (c.id));"
        plan = self.output(f"{GRID} EXPLAIN {pattern}")
        self.assertIn("by RID", plan)
        self.assertNotIn("Search", plan)


if __name__ == "__main__":
    unittest.main()
