"""Loads what pg_dump writes, and what SQLite's shell does, and compares the tables with their originals."""

import subprocess
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

from compare import GRAINDB, ask_graindb, ask_postgres, list_differences, split_statements
from inputs import make_table
from server import Server, start_server

DUMPS = Path(__file__).parent / "dumps"
QUERIES_START = "-- Queries."


def run_shell(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([GRAINDB, "-csv", "-noheader", *arguments], capture_output=True, text=True, check=False)


class DumpTest(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.path = Path(scratch.name) / "dump.sql"

    def load(self, *statements: str) -> tuple[str, list[str]]:
        """What the statements print after the dump is loaded, and the warnings without their examples."""
        done = run_shell(str(self.path), *[word for statement in statements for word in ("-c", statement)])
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout, [line.split("warning: ")[1].split(" (first")[0] for line in done.stderr.splitlines()]


class PostgresDumpTest(DumpTest):
    server: Server

    @classmethod
    def setUpClass(cls) -> None:
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        cls.server = stack.enter_context(start_server())

    def fill_database(self) -> tuple[str, list[str]]:
        definitions, queries = (DUMPS / "postgresql.sql").read_text().split(QUERIES_START)
        database = self.server.create_database()
        script = "\n".join([*make_table(2), "ALTER TABLE g DROP m;", definitions])
        subprocess.run([*self.server.psql(database), "-v", "ON_ERROR_STOP=1"], input=script.encode(), check=True)
        return database, split_statements(queries)

    def test_every_form_gives_the_same_answers_and_so_does_our_dump_of_it(self) -> None:
        for options in ["", "--create --clean --if-exists", "--column-inserts", "--encoding=LATIN1"]:
            with self.subTest(options):
                database, queries = self.fill_database()
                self.path.write_bytes(self.server.dump(database, *options.split()))
                expected = ask_postgres(self.server, database, queries)
                self.assertEqual(list_differences(queries, ask_graindb(queries, f".read {self.path}"), expected), [])
                self.path.write_text(self.load(".dump")[0])
                self.assertEqual(self.load(), ("", []))
                self.assertEqual(list_differences(queries, ask_graindb(queries, f".read {self.path}"), expected), [])

    def test_each_kind_gets_one_warning_and_keys_are_predefined(self) -> None:
        self.path.write_bytes(self.server.dump(self.fill_database()[0], "--create"))
        joins, warnings = self.load("SELECT count(*) FROM graindb_joins()")
        self.assertEqual(joins, "3\n")
        self.assertEqual(len(warnings), len(set(warnings)))
        for kind in ["databases", "owners", "functions", "triggers", "rules", "views", "indices", "unknown types"]:
            self.assertTrue(any(kind in warning for warning in warnings), kind)

    def test_a_dump_that_is_cut_short_is_an_error(self) -> None:
        self.path.write_text("-- PostgreSQL database dump\nCREATE TABLE t (n INT);\nCOPY t FROM stdin;\n1\n2\n")
        done = run_shell(str(self.path))
        self.assertEqual(done.returncode, 1)
        self.assertIn("the dump ends inside the rows", done.stderr)

    def test_dropping_the_database_destroys_nothing(self) -> None:
        self.path.write_text("DROP DATABASE IF EXISTS d;\nCREATE DATABASE d;\n\\c d;\nCREATE TABLE b AS SELECT 2;\n")
        done = run_shell("-c", "CREATE TABLE a AS SELECT 1", str(self.path), "-c", "SELECT * FROM a, b")
        self.assertEqual(done.stdout, "1,2\n")

    def test_nothing_is_skipped_outside_a_dump(self) -> None:
        self.path.write_text("-- PostgreSQL database dump\nGRANT ALL ON t TO nobody;\n")
        for statement in ["GRANT ALL ON t TO nobody", "CREATE DATABASE d", "CREATE TABLE t (p point)", "\\c d"]:
            self.assertEqual(run_shell(str(self.path), "-c", statement).returncode, 1, statement)
            self.assertEqual(run_shell("-c", "SET dump_dialect = postgresql", "-c", statement).returncode, 0, statement)


class SqliteDumpTest(DumpTest):
    def test_tables_keep_every_value(self) -> None:
        script = (DUMPS / "sqlite.sql").read_bytes() + b"\n.dump\n"
        self.path.write_bytes(subprocess.run(["sqlite3"], input=script, capture_output=True, check=True).stdout)
        output, warnings = self.load(
            'SELECT * FROM "order line" ORDER BY 1',
            "INSERT INTO product (name) VALUES ('new') RETURNING id, on_sale IS NULL",
            "SELECT * FROM product",
            "SELECT * FROM loose",
            "SELECT * FROM cheap",
            "SELECT table_name, count(*) FROM information_schema.table_constraints"
            " WHERE constraint_type = 'FOREIGN KEY' GROUP BY 1",
            "SELECT count(*) FROM graindb_joins()",
        )
        self.assertEqual(output, (DUMPS / "sqlite.out").read_text())
        self.assertIn("triggers are skipped", warnings)
        self.assertIn("foreign keys that cannot be enforced become predefined joins", warnings)


if __name__ == "__main__":
    unittest.main()
