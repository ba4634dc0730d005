"""The shell as scripts and other programs use it."""

import csv
import io
import json
import os
import signal
import subprocess
import unittest

from harness import GRAINDB, TIMEOUT_SECONDS, ShellTest

SAMPLE = (
    """SELECT * FROM (VALUES (1, '日本語', 1.50, true), (200, 'a,"b"|c', NULL, false)) AS t (n, s, d, b) ORDER BY n;"""
)
ENDLESS_ROWS = "SELECT * FROM generate_series(1, 4000000000);"


class Modes(ShellTest):
    def test_table_aligns_by_character_width(self) -> None:
        self.assertEqual(
            self.output(SAMPLE).splitlines(),
            [
                "┌─────┬─────────┬──────┬───────┐",
                "│   n │ s       │    d │ b     │",
                "├─────┼─────────┼──────┼───────┤",
                "│   1 │ 日本語  │ 1.50 │ true  │",
                '│ 200 │ a,"b"|c │ NULL │ false │',
                "└─────┴─────────┴──────┴───────┘",
                "2 rows",
            ],
        )

    def test_table_leaves_nothing_out_of_a_pipe(self) -> None:
        lines = self.output("SELECT i, repeat('x', 300) AS s FROM generate_series(1, 25000) AS t (i);").splitlines()
        self.assertEqual(sum("x" * 300 in line for line in lines), 25000)
        self.assertEqual(lines[-1], "25,000 rows")

    def test_csv(self) -> None:
        self.assertEqual(self.output(SAMPLE, "-csv"), 'n,s,d,b\n1,日本語,1.50,true\n200,"a,""b""|c",,false\n')

    def test_csv_tells_null_from_text(self) -> None:
        self.assertEqual(self.rows("SELECT NULL, '', 'NULL';"), ',"",NULL\n')
        self.assertEqual(self.rows("SELECT NULL, '', 'NULL';", "-nullvalue", "NULL"), 'NULL,,"NULL"\n')

    def test_csv_keeps_control_characters_off_a_terminal(self) -> None:
        text = "a\r\nb\x1b\t"
        self.assertEqual(list(csv.reader(io.StringIO(self.rows(f"SELECT '{text}';")))), [[text]])

    def test_tsv_escapes_its_separators(self) -> None:
        self.assertEqual(self.output("SELECT 'a\tb\nc\\' AS s, 2 AS n;", "-tsv"), "s\tn\na\\tb\\nc\\\\\t2\n")

    def test_json(self) -> None:
        self.assertEqual(
            json.loads(self.output(SAMPLE, "-json")),
            [{"n": 1, "s": "日本語", "d": 1.5, "b": True}, {"n": 200, "s": 'a,"b"|c', "d": None, "b": False}],
        )
        self.assertEqual(self.output("SELECT 1 WHERE false;", "-json"), "[]\n")

    def test_json_quotes_what_is_no_json_number(self) -> None:
        sql = "SELECT '-Infinity'::DOUBLE AS x, 'NaN'::DOUBLE AS y, DATE '2020-01-02' AS d, '\x1b\n\\' AS s;"
        (row,) = json.loads(self.output(sql, "-json"))
        self.assertEqual([type(value) for value in row.values()], [str] * 4)
        self.assertEqual((row["d"], row["s"]), ("2020-01-02", "\x1b\n\\"))

    def test_markdown(self) -> None:
        self.assertEqual(
            self.output("SELECT 1 AS n, 'a|b' AS s;", "-markdown"), "| n | s |\n| ---: | --- |\n| 1 | a\\|b |\n"
        )

    def test_line(self) -> None:
        sql = "SELECT i AS n, NULL AS other FROM generate_series(1, 2) AS t (i);"
        self.assertEqual(self.output(sql, "-line"), "    n = 1\nother = NULL\n\n    n = 2\nother = NULL\n")

    def test_trash_computes_every_value_and_prints_none(self) -> None:
        self.assertEqual(self.output(".mode trash\n" + SAMPLE), "")
        late_failure = "SELECT 1 / (i - 90000) FROM generate_series(1, 90000) AS t (i);"
        self.assertIn("division by zero", self.errors(".mode trash\n" + late_failure))

    def test_only_a_plan_is_printed_bare(self) -> None:
        self.assertEqual(self.output("EXPLAIN SELECT 1;"), self.output("EXPLAIN SELECT 1;", "-line"))
        self.assertIn("│ plan │", self.output("SELECT 'gold' AS plan;"))


class Scripts(ShellTest):
    def test_semicolons_and_dots_inside_a_statement_are_its_own(self) -> None:
        script = "SELECT ';\n.quit' /* ; /* ; */ ; */, -- ;\n.5 AS \";\"; SELECT 2"
        self.assertEqual(self.rows(script), '";\n.quit",0.5\n2\n')

    def test_a_command_may_follow_comments_and_empty_statements(self) -> None:
        self.assertEqual(
            self.rows("\ufeff-- it's\r\n/* a\n.quit */ ;;\n  .print 'it''s'  here\r\n-- end"), "it's here\n"
        )

    def test_scripts_and_commands_run_in_order_in_one_database(self) -> None:
        self.write("a.sql", "CREATE TABLE t (x INTEGER);")
        self.write("b.sql", "SELECT x FROM t")
        self.assertEqual(self.rows("SELECT 0;", "a.sql", "-c", "INSERT INTO t VALUES (7)", "-f", "b.sql"), "7\n")
        self.assertEqual(self.rows("SELECT count(*) FROM t;", "-init", "a.sql"), "0\n")

    def test_an_error_shows_file_line_and_caret(self) -> None:
        self.write("a.sql", "CREATE TABLE person (name VARCHAR);\n\n-- Who?\nSELECT 1,\n\t'日本', nmae FROM person;\n")
        heading, source, caret, *hint = self.errors(".read a.sql").splitlines()
        self.assertRegex(heading, "^a.sql:5: error: .*nmae")
        self.assertEqual([source, caret], [" '日本', nmae FROM person;", "         ^"])
        self.assertRegex(hint[0], "^hint: .*name")

    def test_an_error_shows_only_the_neighbourhood_in_a_long_line(self) -> None:
        _, source, caret, *_ = self.errors("SELECT " + "1, " * 500 + "nmae" + ", 1" * 500).splitlines()
        self.assertLess(len(source), 200)
        self.assertEqual(source.index("nmae"), caret.index("^"))

    def test_a_script_stops_at_its_first_error(self) -> None:
        script = "SELECT 1; SELECT nothing; SELECT 3;"
        self.assertEqual(self.run_shell(script, "-csv", "-noheader")[:2], (1, "1\n"))
        self.assertEqual(self.run_shell(".bail off\n" + script, "-csv", "-noheader")[:2], (1, "1\n3\n"))
        self.assertEqual(self.run_shell("", "-c", "SELECT nothing", "-c", "SELECT 1")[:2], (1, ""))

    def test_unfinished_input_is_an_error(self) -> None:
        for script in ("SELECT 'open", "/* open", "SELECT 1 +\n"):
            self.assertIn("<stdin>:1: error:", self.errors(script))

    def test_quit_ends_every_script(self) -> None:
        self.write("a.sql", ".quit\nSELECT 1;")
        self.assertEqual(self.rows(".read a.sql\nSELECT 2;"), "")

    def test_a_script_that_reads_itself_is_stopped(self) -> None:
        self.write("a.sql", ".bail off\n.read a.sql\n.read a.sql\n")
        self.assertIn("nested more than", self.errors("", "a.sql"))

    def test_a_huge_statement_full_of_semicolons_is_split_in_linear_time(self) -> None:
        self.assertEqual(self.rows("SELECT length('" + "12345678;\n" * 10_000_000 + "');"), "100000000\n")

    def test_misuse_is_explained(self) -> None:
        for command, message in [
            (".nothing", "there is no command"),
            (".mode nothing", "there is no mode"),
            (".headers maybe", "expected on or off"),
            (".maxrows -1", "expected a number"),
            (".read", "usage: .read FILE"),
            (".read nothing.sql", "cannot read nothing.sql"),
            (".read .", "cannot read ."),
            (".once no/such/folder", "cannot write to no/such/folder"),
            (".print 'open", "quote is not closed"),
        ]:
            self.assertIn(message, self.errors(command))
        self.assertEqual(self.run_shell("", "-nothing")[0], 2)
        self.assertEqual(self.run_shell("", "-c")[0], 2)

    def test_help_and_version(self) -> None:
        self.assertIn("Usage: graindb", self.output("", "--help"))
        self.assertRegex(self.output("", "--version"), r"^graindb \d+\.\d+\.\d+\n$")

    def test_timer(self) -> None:
        self.assertRegex(self.rows(".timer on\nSELECT 1;\n.timer off\nSELECT 2;"), r"^1\nTime: \d+\.\d{3} ms\n2\n$")


class Destinations(ShellTest):
    def start(self, *arguments: str) -> "subprocess.Popen[bytes]":
        pipe = subprocess.PIPE
        process = subprocess.Popen([GRAINDB, "-csv", "-noheader", *arguments], stdin=pipe, stdout=pipe, stderr=pipe)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def test_once_takes_one_result_and_output_all(self) -> None:
        script = ".once a\n.mode tsv\nSELECT 1, 2;\nSELECT 3;\n.output b\nSELECT 4;\n.print five\n.output\nSELECT 6;"
        self.assertEqual(self.rows(script), "3\n6\n")
        self.assertEqual((self.read("a"), self.read("b")), ("1\t2\n", "4\nfive\n"))

    def test_a_failed_statement_uses_up_once(self) -> None:
        self.assertEqual(self.run_shell(".bail off\n.once a\nSELECT nothing;\n.print next")[1], "next\n")

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs a device that is always full")
    def test_a_full_disk_is_an_error(self) -> None:
        for sql in ("SELECT 1;", ENDLESS_ROWS):
            self.assertIn("cannot write to /dev/full", self.errors(".once /dev/full\n" + sql, "-csv"))

    def test_each_answer_arrives_before_the_next_question(self) -> None:
        process = self.start()
        assert process.stdin and process.stdout
        for number in range(3):
            process.stdin.write(b"SELECT %d;" % number)
            process.stdin.flush()
            self.assertEqual(process.stdout.readline(), b"%d\n" % number)

    def test_a_closed_pipe_ends_quietly(self) -> None:
        process = self.start("-c", ENDLESS_ROWS)
        assert process.stdout and process.stderr
        self.assertEqual(process.stdout.readline(), b"1\n")
        process.stdout.close()
        self.assertEqual(process.wait(TIMEOUT_SECONDS), 128 + signal.SIGPIPE)
        self.assertEqual(process.stderr.read(), b"")

    def test_an_interrupt_ends_a_script_whatever_bail_says(self) -> None:
        process = self.start("-c", ".bail off", "-c", ENDLESS_ROWS, "-c", ".print next")
        assert process.stdout
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=TIMEOUT_SECONDS)
        self.assertEqual(process.returncode, 128 + signal.SIGINT)
        self.assertNotIn(b"next", output)


class Psql(ShellTest):
    DATABASE = "CREATE TABLE a_b (x INTEGER); CREATE TABLE aab (y DATE); CREATE VIEW v AS FROM aab;\n"

    def test_relations_are_listed_by_kind_and_pattern(self) -> None:
        self.assertEqual(self.rows(self.DATABASE + "\\d"), "a_b,table\naab,table\nv,view\n")
        self.assertEqual(self.rows(self.DATABASE + "\\dt a_*\n\\dv+;\n\\dt v"), "a_b,table\nv,view\n")
        self.assertIn("i,aab,", self.rows(self.DATABASE + "CREATE INDEX i ON aab (y);\n\\di"))
        self.assertIn("ascii(text)", self.rows("\\df asc*"))

    def test_a_relation_is_described(self) -> None:
        self.assertEqual(self.rows(self.DATABASE + "\\d A_B"), self.rows(self.DATABASE + "DESCRIBE a_b;"))
        shadowed = self.DATABASE + "CREATE TEMP TABLE a_b (z TEXT);\n"
        self.assertEqual(self.rows(shadowed + "\\d main.a_b"), "x,INTEGER,YES,,\n")
        self.assertIn("no table or view is named silo", self.errors("\\d silo"))

    def test_other_commands(self) -> None:
        self.write("a.sql", "\\echo one\n\\copy (SELECT 2) TO 'b.csv'\n\\x\nSELECT 3 AS n;\n\\q\nSELECT 4;")
        self.assertEqual((self.output("\\i a.sql"), self.read("b.csv")), ("one\nn = 3\n", "2\n"))
        self.assertIn("Time: ", self.rows("\\timing\nSELECT 1;"))
        self.assertIn('there is no command "\\watch"', self.errors("\\watch"))

    def test_a_script_keeps_its_words_and_backslashes(self) -> None:
        self.assertEqual(self.rows("SELECT '\n\\q' AS\nexit\n, 1\nhelp\n;"), '"\n\\q",1\n')


if __name__ == "__main__":
    unittest.main()
