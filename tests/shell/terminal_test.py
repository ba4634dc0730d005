"""The shell as a person uses it, through a pseudo-terminal."""

import contextlib
import fcntl
import os
import pty
import re
import select
import signal
import struct
import termios
import time
import unittest

from harness import GRAINDB, TIMEOUT_SECONDS, ShellTest

UP, DOWN, END_OF_LINE, CONTROL_C, CONTROL_D = "\x1b[A", "\x1b[B", "\x05", "\x03", "\x04"
LEFT = "\x1b[D"
AT_PROMPT = r"\x1b\[\?2004h(\x1b\[[?\d]*\w)*graindb> "  # as opposed to a prompt that is being redrawn
STYLE = re.compile(r"\x1b\[[\d;]*m")
CONTROL_SEQUENCE = re.compile(r"\x1b\[[?\d;]*\w|\r")
ENDLESS = "SELECT count(*) FROM generate_series(1, 4000000000) AS t (i) WHERE md5(i::text) = '';"


class Terminal(ShellTest):
    def start(self, *arguments: str, columns: int = 80, **environment: str) -> None:
        inherited = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "GRAINDB_HISTORY")}
        environment = inherited | {"TERM": "xterm", "HOME": str(self.folder), "LC_ALL": "C"} | environment
        self.process, self.terminal = pty.fork()
        if self.process == 0:
            try:
                fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
                os.chdir(self.folder)
                os.execve(GRAINDB, [GRAINDB, *arguments], environment)
            finally:
                os._exit(127)
        self.addCleanup(os.close, self.terminal)
        self.addCleanup(self.stop)
        self.unread = b""
        self.wait_for_prompt()

    def stop(self) -> None:
        if self.process:
            os.kill(self.process, signal.SIGKILL)
            os.waitpid(self.process, 0)
            self.process = 0

    def type(self, keys: str) -> None:
        os.write(self.terminal, keys.encode())

    def wait_for(self, pattern: str) -> str:
        """What the terminal receives, up to and with the pattern."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not (match := re.search(pattern.encode(), self.unread)):
            is_ready = select.select([self.terminal], [], [], max(0, deadline - time.monotonic()))[0]
            self.assertTrue(is_ready and time.monotonic() < deadline, f"no {pattern!r} in {self.unread[-2000:]!r}")
            self.unread += os.read(self.terminal, 1 << 16)
        received, self.unread = self.unread[: match.end()], self.unread[match.end() :]
        return received.decode()

    def wait_for_prompt(self) -> str:
        received = self.wait_for(AT_PROMPT)
        while termios.tcgetattr(self.terminal)[3] & termios.ICANON:  # keys typed before now would miss the editor
            time.sleep(0.001)
        return received

    def enter_raw(self, keys: str) -> str:
        """Types the keys and Enter, and returns what the shell prints in reply."""
        self.type(keys + "\r")
        return self.wait_for_prompt().rpartition("\x1b[?2004l")[2].removesuffix("graindb> ")

    def enter(self, keys: str) -> str:
        return CONTROL_SEQUENCE.sub("", self.enter_raw(keys))

    def exit_status(self) -> int:
        with contextlib.suppress(OSError):  # reading fails once the shell has gone
            while os.read(self.terminal, 1 << 16):
                pass
        _, status = os.waitpid(self.process, 0)
        self.process = 0
        return os.waitstatus_to_exitcode(status)

    def test_an_error_does_not_end_the_session(self) -> None:
        self.start("-csv", "-noheader")
        self.assertRegex(self.enter("SELECT nothing;"), r"^error: .*\nSELECT nothing;\n {7}\^\n")
        self.assertEqual(self.enter("SELECT 'é';"), "é\n")
        self.type(CONTROL_D)
        self.assertEqual(self.exit_status(), 0)

    def test_changes_are_counted(self) -> None:
        self.start()
        self.assertEqual(self.enter("CREATE TABLE t (x INTEGER);"), "")
        self.assertEqual(self.enter("INSERT INTO t VALUES (1), (2);"), "2 rows\n")

    def test_an_earlier_line_of_a_statement_can_be_edited(self) -> None:
        self.start("-csv", "-noheader")
        self.assertEqual(self.enter(f"SELECT 1\r+ 2\r+ 3;{UP}{END_OF_LINE}0{DOWN}"), "24\n")

    def test_a_statement_may_be_taller_than_the_terminal(self) -> None:
        self.start("-csv", "-noheader")
        self.type("SELECT 0\r" + "+ 1\r" * 40 + ";\r")
        self.wait_for(r"\.\.\.> ")
        self.wait_for(r"40\r\n")

    def test_history_keeps_whole_statements_between_sessions(self) -> None:
        self.start("-csv", "-noheader")
        self.enter("SELECT 6\r* 7;")
        self.type(".quit\r")
        self.assertEqual(self.exit_status(), 0)
        self.assertEqual((self.folder / ".graindb_history").stat().st_mode & 0o077, 0)
        self.start("-csv", "-noheader")
        self.assertEqual(self.enter(UP + UP), "42\n")

    def test_tab_completes_keywords_functions_tables_columns_commands_and_files(self) -> None:
        self.write("setup.sql", """CREATE TABLE "granary-log" AS SELECT 7 AS zucchini_count;""")
        self.start("-csv", "-noheader")
        self.enter(".rea\t setu\t")
        self.assertEqual(self.enter("sele\t g.zucc\t, LOWE\t('A') FROM gran\t g;"), "7,a\n")

    def test_tab_after_an_alias_offers_its_own_columns(self) -> None:
        self.start("-csv", "-noheader")
        self.enter('CREATE TABLE silo AS SELECT 1 AS size; CREATE TABLE "a barn" AS SELECT 2 AS side, 3 AS roof;')
        tables = ' FROM silo AS s, "a barn" b;'
        self.assertEqual(self.enter(f"SELECT {tables}{LEFT * len(tables)}s.\t, b.s\t"), "1,2\n")
        self.assertEqual(self.enter('SELECT 4 FROM silo b; SELECT 5 FROM "a barn" b WHERE b.si\t = 2;'), "4\n5\n")
        self.assertEqual(self.enter("SELECT silo.\t FROM main.s\t;"), "1\n")
        self.assertEqual(self.enter("SELECT q.ro\t FROM (SELECT 6 AS roof) q;"), "6\n")
        self.type('SELECT 1 FROM silo, "a barn" b WHERE b.\t')
        self.wait_for(r"roof +side\r")

    def test_tab_offers_the_columns_of_the_table_that_a_shared_name_finds(self) -> None:
        self.start("-csv", "-noheader")
        self.enter("CREATE TABLE silo AS SELECT 1 AS kept; CREATE TEMP TABLE silo AS SELECT 2 AS scratch;")
        self.assertEqual(self.enter("FROM silo SELECT silo.\t;"), "2\n")
        self.assertEqual(self.enter("FROM temp.silo s SELECT s.\t;"), "2\n")
        self.assertEqual(self.enter("FROM main.silo AS s SELECT s.\t;"), "1\n")
        self.assertEqual(self.enter("FROM main.silo SELECT silo.\t + main.silo.\t;"), "2\n")

    def test_tab_completes_a_path_in_the_home_folder(self) -> None:
        self.write("home/harvest.csv", "tons\n7\n")
        self.start("-csv", "-noheader", HOME=str(self.folder / "home"))
        self.assertEqual(self.enter("FROM '~/har\t';"), "7\n")

    def test_the_ways_to_leave(self) -> None:
        for keys in ("exit", " QUIT ; ", "\\q", "SELECT 1\r\\q"):
            self.start()
            self.type(keys + "\r")
            self.assertEqual(self.exit_status(), 0)

    def test_the_ways_to_ask_for_help(self) -> None:
        self.start()
        for keys in ("help", "help;", "\\?", "\\h"):
            self.assertIn(".predefine", self.enter(keys))

    def test_those_words_are_ordinary_inside_a_statement(self) -> None:
        self.start("-csv")
        self.assertEqual(self.enter("SELECT 1 AS\rhelp\r, '\r\\q\r' AS\rexit\r;"), 'help,exit\n1,"\n\\q\n"\n')

    def test_output_shows_in_its_file_at_the_next_prompt(self) -> None:
        self.write("out", "old")
        self.start("-csv", "-noheader")
        self.enter(".output out")
        self.enter("SELECT nothing;")
        self.assertEqual(self.read("out"), "old")
        self.enter("SELECT 1;")
        self.enter("SELECT 2;")
        self.assertEqual(self.read("out"), "1\n2\n")

    def test_tab_lists_several_candidates(self) -> None:
        self.start()
        self.type(".t\t")
        self.wait_for(r"\.tables +\.timer")

    def test_a_pasted_tab_is_a_tab(self) -> None:
        self.start("-csv", "-noheader")
        self.assertEqual(self.enter("\x1b[200~SELECT\t'sele\t';\x1b[201~"), "sele\t\n")

    def test_control_c_drops_what_was_typed(self) -> None:
        self.start("-csv", "-noheader")
        self.type("SELECT 'open\rstill" + CONTROL_C)
        self.wait_for_prompt()
        self.assertEqual(self.enter("SELECT 1;"), "1\n")

    def test_a_long_statement_shows_progress_and_control_c_cancels_it(self) -> None:
        self.start("-csv", "-noheader")
        self.enter("CREATE TABLE kept AS SELECT 7 AS x;")
        self.type(ENDLESS + "\r")
        self.wait_for(r"\d+% \d+\.\d s")
        start = time.monotonic()
        self.type(CONTROL_C)
        self.assertRegex(self.wait_for_prompt(), r"\r\x1b\[K.*error:.*interrupted")
        self.assertLess(time.monotonic() - start, 1)  # it takes milliseconds, but the machine may be busy
        self.assertEqual(self.enter("SELECT x FROM kept;"), "7\n")

    def test_a_long_result_is_shortened(self) -> None:
        self.start()
        self.enter(".maxrows 4")
        output = self.enter("SELECT i FROM generate_series(1, 5121) AS t (i);")
        self.assertEqual(re.findall(r"│ +(\S+) │", output), ["i", "1", "2", "⋮", "5120", "5121"])
        self.assertIn("5,121 rows (4 shown", output)

    def test_a_wide_result_is_cut_to_fit_but_never_inside_a_number(self) -> None:
        self.start(columns=50)
        output = self.enter("SELECT 123456789012345678 AS n, repeat('語', 90) AS a, repeat('x', 90) AS b, 1 AS c;")
        *table, footer = output.splitlines()
        self.assertEqual({len(line) + line.count("語") for line in table}, {50})
        self.assertIn("123456789012345678", output)
        self.assertIn("語…", output)
        self.assertIn("4 columns (2 fit", footer)

    def test_control_characters_never_arrive_raw(self) -> None:
        text = "\x1b]0;title\x07\x9b\u202e"
        self.write("setup.sql", f"""CREATE TABLE "t{text}" AS SELECT '{text}' AS "c{text}";""")
        self.write("select.sql", f"""SELECT * FROM "t{text}";""")
        self.write("error.sql", f"SELECT '{text}'::INTEGER;")
        self.start("-init", "setup.sql", NO_COLOR="1")
        outputs = [self.enter_raw(command) for command in (".tables", ".schema", ".dump", ".read error.sql")]
        for mode in ("table", "csv", "tsv", "json", "markdown", "line"):
            self.enter(".mode " + mode)
            outputs.append(self.enter_raw(".read select.sql"))
        for output in outputs:
            self.assertIn("]0;title", output)
            self.assertNotRegex(output, "\x1b]|[\x07\x9b\u202e]")

    def test_colour_yields_to_no_color(self) -> None:
        self.start()
        self.assertRegex(self.enter_raw("SELECT NULL; SELECT nothing;"), STYLE)
        self.stop()
        self.start(NO_COLOR="1")
        self.assertNotRegex(self.enter_raw("SELECT NULL; SELECT nothing;"), STYLE)


if __name__ == "__main__":
    unittest.main()
