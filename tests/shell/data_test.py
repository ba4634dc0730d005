"""The commands that bring data in and out: .import, .predefine, .diagram, .tables, .schema and .dump."""

import gzip
import subprocess
import unittest

from harness import ROOT, ShellTest

DATABASE = """
CREATE TABLE "odd ""name"";" (
    id BIGINT PRIMARY KEY, "se'lect" VARCHAR DEFAULT 'a;b', flag BOOLEAN, small SMALLINT CHECK (small <> 0),
    price DECIMAL(18, 4), single REAL, precise DOUBLE, day DATE, moment TIMESTAMP);
INSERT INTO "odd ""name"";" VALUES
    (-9223372036854775807 - 1, 'it''s\r\n.quit\n\\; --', true, -32768, -99999999999999.9999, 0.1, '-0.0'::DOUBLE,
     '0001-01-01', '2020-02-29 23:59:59.999999');
INSERT INTO "odd ""name"";" VALUES (2, '', false, 1, 0, 'NaN'::REAL, '1e-300'::DOUBLE, '9999-12-31', '1969-12-31');
INSERT INTO "odd ""name"";" (id) VALUES (3);
CREATE TABLE node (id INTEGER PRIMARY KEY, parent INTEGER REFERENCES node (id));
INSERT INTO node SELECT i, nullif(i + 1, 3001) FROM generate_series(1, 3000) AS t (i);
CREATE TABLE edge (source INTEGER, target INTEGER);
INSERT INTO edge VALUES (1, 2), (2, 7777), (NULL, 3);
PREDEFINE JOIN edge (source) REFERENCES node (id);
PREDEFINE JOIN edge (target) REFERENCES node (id);
CREATE RID INDEX outgoing ON edge (source) TO (target);
CREATE VIEW roots AS SELECT id FROM node WHERE parent IS NULL;
"""

CONTENTS = """
SELECT * FROM "odd ""name"";" ORDER BY id;
SELECT * FROM node ORDER BY id;
SELECT * FROM edge ORDER BY target;
SELECT * FROM roots;
.schema
"""


class Definitions(ShellTest):
    def test_tables_lists_tables_and_views(self) -> None:
        self.assertEqual(self.rows(DATABASE + ".tables"), 'edge\nnode\nodd "name";\nroots\n')
        self.assertEqual(self.rows(DATABASE + ".tables %E"), "edge\nnode\n")
        self.assertEqual(self.rows(DATABASE + ".tables it's"), "")

    def test_schema_of_one_table_has_its_joins_and_indices(self) -> None:
        schema = self.rows(DATABASE + ".schema edge")
        self.assertEqual([schema.count(words) for words in ("CREATE TABLE", "PREDEFINE JOIN", "RID INDEX")], [1, 2, 1])

    def test_dump_restores_everything(self) -> None:
        before = self.rows(DATABASE + ".once dump.sql\n.dump\n" + CONTENTS)
        self.assertIn("PREDEFINE JOIN", before)
        self.assertEqual(self.rows(".read dump.sql\n" + CONTENTS), before)
        self.assertEqual(self.rows(".read dump.sql\n.dump"), self.read("dump.sql"))


class Import(ShellTest):
    def imported(self, arguments: str) -> list[str]:
        status, output, errors = self.run_shell(".import " + arguments)
        self.assertEqual(status, 0, errors)
        return output.splitlines()

    def test_each_csv_file_below_a_folder_becomes_a_table(self) -> None:
        self.write("data/b.csv", "id,name\n1,x\n2,y\n")
        self.write("data/more/B.tsv", "id\tname\n1\tx\n")
        self.write("data/README.txt", "Not data.")
        self.write("data/.hidden.csv", "id\n1\n")
        (self.folder / "data/a.csv.gz").write_bytes(gzip.compress(b"id\n1\n2\n3\n"))
        self.assertEqual(self.imported("data"), ["a: 3 rows", "b: 2 rows", "B_2: 1 row"])

    def test_numbered_parts_are_read_together(self) -> None:
        for name in ("post_0_0", "post_1_0", "post_10_0", "post_hasTag_tag_0_0", "sales_2024_01", "sales_2024_02"):
            self.write(f"data/{name}.csv", "id|name\n1|x\n")
        self.assertEqual(
            self.imported("data/"),
            ["post: 3 rows", "post_hasTag_tag: 1 row", "sales_2024_01: 1 row", "sales_2024_02: 1 row"],
        )

    def test_a_name_is_never_read_as_sql_or_as_a_glob(self) -> None:
        self.write("my [data]/a'; DROP \"x*.csv", "id\n1\n")
        self.write("my [data]/a'; DROP \"xy.csv", "id\n1\n2\n")
        self.write("my [data]/p?_0_0.csv", "id\n1\n")
        self.write("my [data]/pq_0_0.csv", "id\n1\n2\n")
        self.assertEqual(
            self.imported("'my [data]'"), ["a'; DROP \"x*: 1 row", "a'; DROP \"xy: 2 rows", "p?: 1 row", "pq: 2 rows"]
        )

    def test_one_file_may_be_given_a_name(self) -> None:
        self.write("export.txt", "id\n1\n")
        self.assertEqual(self.imported("export.txt"), ["export: 1 row"])
        self.assertEqual(self.imported("export.txt 'my table'"), ["my table: 1 row"])

    def test_a_pattern_makes_a_table_of_each_file_or_one_of_all(self) -> None:
        for name in ("a_1.csv", "a_2.csv", "b.csv"):
            self.write(name, "id\n1\n")
        self.assertEqual(self.imported("a_*.csv"), ["a_1: 1 row", "a_2: 1 row"])
        self.assertEqual(self.imported("a_*.csv a"), ["a: 2 rows"])

    def test_a_folder_of_parts_is_one_table(self) -> None:
        for name in ("orders/part-00000-x.csv", "orders/part-00001-x.csv", "sales/year=1/a.csv", "sales/year=2/a.csv"):
            self.write(f"data/{name}", "id\n1\n")
        self.write("data/orders/_SUCCESS", "")
        self.assertEqual(self.rows(".import data\nSELECT sum(year) FROM sales;"), "orders: 2 rows\nsales: 2 rows\n3\n")
        self.assertEqual(self.imported("data/sales"), ["sales: 2 rows"])

    def test_a_text_file_that_is_no_table_is_passed_over(self) -> None:
        self.write("data/stops.txt", "stop_id,name\n1,x\n")
        self.write("data/about.txt", "one, two\nthree, four, five\nsix\nseven, eight\n")
        status, output, errors = self.run_shell(".import data")
        self.assertEqual((status, output), (0, "stops: 1 row\n"))
        self.assertIn("no table about was made", errors)

    def test_from_a_bare_edge_list_to_a_shortest_path(self) -> None:
        path = "MATCH p = ANY SHORTEST (a WHERE a.id = {})->*(b WHERE b.id = {}) COLUMNS (path_length(p))"
        lists = {"1 2\n2 3\n3 1\n": (1, 3), "1 2\n1 3\n3 9\n": (1, 9), "ann bo\nbo cy\n": ("'ann'", "'cy'")}
        for text, ends in lists.items():
            self.write("edges.txt", text)
            script = f".import edges.txt\n.predefine\n.graph g\nFROM GRAPH_TABLE (g {path.format(*ends)});"
            status, output, errors = self.run_shell(script, "-csv", "-noheader")
            self.assertEqual((status, output.splitlines()[-1]), (0, "2"), errors)

    def test_a_diagram_has_counts_and_dangling_keys(self) -> None:
        self.rows(DATABASE + 'CREATE TABLE "<b>\\N&" (x INTEGER);\n.diagram d.dot\n.diagram d.mmd')
        picture = subprocess.run(["dot", "-Tsvg", self.folder / "d.dot"], capture_output=True, text=True, check=True)
        for words in ("3000 rows", "1 dangling", "odd &quot;name&quot;;", "&lt;b&gt;\\N&amp;"):
            self.assertIn(words, picture.stdout)
        self.assertIn('t2 -->|"target<br/>1 dangling"| t1', self.read("d.mmd"))
        self.assertIn("a diagram is text", self.errors(".diagram d.png"))

    def test_an_existing_table_is_kept_and_the_other_files_are_read(self) -> None:
        self.write("data/a.csv", "id\n1\n")
        self.write("data/b.csv", "id\n1\n")
        script = ".bail off\nCREATE TABLE a AS SELECT 7 AS x;\n.import data\nSELECT * FROM a;"
        status, output, errors = self.run_shell(script, "-csv")
        self.assertEqual((status, output), (1, "b: 1 row\nx\n7\n"))
        self.assertIn("already exists", errors)

    def test_nothing_to_import_is_an_error(self) -> None:
        self.assertIn("holds no CSV, JSON or Parquet file", self.errors(".import ."))
        self.assertIn('could not open "nothing"', self.errors(".import nothing"))

    def test_odd_names_survive_predefining_and_a_dump(self) -> None:
        people = "".join(f"p{number}\n" for number in range(50))
        self.write('data/se"lect;.csv', '"the ""id""; --"\n' + people)
        self.write("data/order.csv", "from,n\n" + people.replace("\n", ",1\n") * 3)
        output = self.rows(".import data\n.predefine\n.once dump.sql\n.dump\n")
        self.assertIn("1 join predefined", output)
        dump = self.read("dump.sql")
        self.assertIn('PREDEFINE JOIN "order" ("from") REFERENCES "se""lect;" ("the ""id""; --")', dump)
        self.assertEqual(self.rows(".read dump.sql\n.dump"), dump)

    def test_from_a_folder_to_predefined_joins(self) -> None:
        output = self.rows(f".import '{ROOT}/examples/csv'\n.predefine\n.schema person")
        self.assertIn("person (city_id) -> city (id)\n", output)
        self.assertIn("follows (followed_person_id) -> person (id)\n", output)
        self.assertIn("3 joins predefined", output)
        self.assertIn("PREDEFINE JOIN", output)


if __name__ == "__main__":
    unittest.main()
