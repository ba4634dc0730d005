"""psql's backslash commands, on names that need quotes."""

import unittest

from harness import ShellTest


class QuotedNames(ShellTest):
    def test_a_table_is_described_in_any_schema(self) -> None:
        for schema in "my schema", "order":
            script = f'CREATE SCHEMA "{schema}"; CREATE TABLE "{schema}".t (a INTEGER);\n\\d t'
            self.assertEqual(self.rows(script), "a,INTEGER,YES,,\n")


if __name__ == "__main__":
    unittest.main()
