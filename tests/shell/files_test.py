"""What the shell and COPY do to the files that they write, and how they find those that they read."""

import os
import resource
import shutil
import stat
import subprocess
import unittest
from typing import Any

from harness import GRAINDB, TIMEOUT_SECONDS, ShellTest

NOBODY = 65534
TABLE = "CREATE TABLE t AS SELECT i FROM range(30000) r(i);\n"
# Each writes the result of a query to a path.
WRITERS = (".once {path}\n{query};\n", ".output {path}\n{query};\n.output\n", "COPY ({query}) TO '{path}';\n")
LATE_FAILURE = "SELECT 1 / (i - 900000) FROM range(900001) r(i)"


def limit_file_size() -> None:
    resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))


class FilesTest(ShellTest):
    def call(self, script: str, program: str = GRAINDB, **options: Any) -> "subprocess.CompletedProcess[str]":
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.folder, **options}
        return subprocess.run(
            [program, "-csv", "-noheader"], input=script, text=True, timeout=TIMEOUT_SECONDS, **options
        )

    def call_without_root(self, script: str) -> "subprocess.CompletedProcess[str]":
        """Modes do not bind root, so root runs a copy of the shell as nobody."""
        if os.geteuid() != 0:
            return self.call(script)
        self.folder.chmod(0o777)
        return self.call(
            script, shutil.copy(GRAINDB, self.folder / ".shell"), user=NOBODY, group=NOBODY, extra_groups=[]
        )


class Replacing(FilesTest):
    def test_a_dump_that_fails_leaves_the_old_backup(self) -> None:
        self.write("backup.sql", "old")
        for redirection in (".once backup.sql", ".output backup.sql", ".output backup.sql\n.print -- title\n.schema"):
            for bail in ("on", "off"):
                done = self.call(f"{TABLE}.bail {bail}\n{redirection}\n.dump\n.output\n", preexec_fn=limit_file_size)
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stderr, "File too large\n.*backup.sql is left as it was")
                self.assertEqual((os.listdir(self.folder), self.read("backup.sql")), (["backup.sql"], "old"))

    def test_a_query_that_fails_leaves_the_old_file_and_makes_no_new_one(self) -> None:
        self.write("old", "old")
        for writer in WRITERS:
            for query in (LATE_FAILURE, "SELECT nothing"):
                for path in ("old", "new"):
                    self.errors(writer.format(path=path, query=query), "-csv")
                    self.errors(".bail off\n" + writer.format(path=path, query=query), "-csv")
                    self.assertEqual((os.listdir(self.folder), self.read("old")), (["old"], "old"))

    def test_a_script_that_stops_early_leaves_the_old_file(self) -> None:
        self.write("old", "old")
        self.errors(".output old\nSELECT 1;\nSELECT nothing;\nSELECT 2;")
        self.errors("", "-c", ".output old", "-c", "SELECT 1", "-f", "absent.sql")
        self.assertEqual(self.run_shell(".once old")[0], 0)
        self.assertEqual(self.read("old"), "old")

    def test_a_script_that_goes_on_keeps_its_other_results(self) -> None:
        self.write("old", "old")
        self.errors(".bail off\n.output old\nSELECT 1;\nSELECT nothing;\nSELECT 2;\n.quit", "-csv", "-noheader")
        self.assertEqual(self.read("old"), "1\n2\n")

    def test_a_script_reads_what_it_is_still_writing(self) -> None:
        for number in (1, 2):
            self.rows(f".output a.csv\nSELECT {number};\nSELECT x + 10 FROM read_csv('a.csv', names = 'x');")
            self.assertEqual(self.read("a.csv"), f"{number}\n1{number}\n")

    def test_links_owner_and_mode_survive(self) -> None:
        owner = (NOBODY, NOBODY) if os.geteuid() == 0 else (os.getuid(), os.getgid())
        file = self.folder / "data" / "file"
        self.write("data/file", "old")
        os.chown(file, *owner)
        file.chmod(0o2640)
        (self.folder / "data" / "near").symlink_to("file")
        (self.folder / "far").symlink_to("data/near")
        for has_hard_link in (False, True):
            if has_hard_link:
                os.link(file, self.folder / "hard")
            for writer in WRITERS:
                for text in ("long" * 10000, "short"):
                    self.errors(writer.format(path="far", query=LATE_FAILURE), "-csv")
                    self.rows(writer.format(path="far", query=f"SELECT '{text}'"))
                    status = file.stat()
                    self.assertEqual(self.read("hard" if has_hard_link else "data/file"), text + "\n")
                    self.assertEqual((status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)), (*owner, 0o2640))
                    self.assertEqual(sorted(os.listdir(file.parent)), ["file", "near"])
                    self.assertTrue((self.folder / "far").is_symlink())

    def test_the_owner_survives_a_writer_who_cannot_give_files_away(self) -> None:
        self.write("shared", "old")
        (self.folder / "shared").chmod(0o666)
        for number, writer in enumerate(WRITERS):
            self.assertEqual(self.call_without_root(writer.format(path="shared", query=f"SELECT {number}")).stderr, "")
            self.assertEqual(
                (self.read("shared"), (self.folder / "shared").stat().st_uid), (f"{number}\n", os.getuid())
            )

    def test_extended_attributes_survive(self) -> None:
        self.write("file", "old")
        try:
            os.setxattr(self.folder / "file", "user.origin", b"farm")
        except OSError:
            self.skipTest("the file system has none")
        for writer in WRITERS:
            self.rows(writer.format(path="file", query="SELECT 1"))
            self.assertEqual(os.getxattr(self.folder / "file", "user.origin"), b"farm")

    def test_a_link_to_nothing_gets_its_file(self) -> None:
        for number, writer in enumerate(WRITERS):
            (self.folder / f"link{number}").symlink_to(f"file{number}")
            self.rows(writer.format(path=f"link{number}", query="SELECT 1"))
            self.assertEqual(self.read(f"file{number}"), "1\n")

    def test_a_descriptor_is_appended_to(self) -> None:
        (self.folder / "link").symlink_to("/dev/stderr")
        self.write("log", "old\n")
        expected = "old\n"
        with (self.folder / "log").open("a") as log:
            paths = ["/dev/stdout", "/dev/stderr", "/dev//stderr", "link", "/proc/self/fd/2", "/proc/thread-self/fd/1"]
            for path in [*paths, f"/dev/fd/{log.fileno()}", f"/proc/{os.getpid()}/fd/{log.fileno()}"]:
                for writer in WRITERS:
                    script = writer.format(path=path, query=f"SELECT '{path}'") + "SELECT 'next';"
                    self.call(script, stdout=log, stderr=log, pass_fds=[log.fileno()])
                    expected += f"{path}\nnext\n"
                    self.assertEqual(self.read("log"), expected)


class Finding(FilesTest):
    def test_a_tilde_is_the_home_folder(self) -> None:
        self.write("h[o]me/data/a.csv", "x\n1\n")
        self.write("h[o]me/script.sql", "SELECT 'read';")
        script = (
            ".import ~/data\n.import ~/data/a.csv b\n.read ~/script.sql\nCOPY a FROM '~/data/*.csv' (HEADER);\n"
            "COPY a TO '~/copy.csv';\n.once ~/once.csv\nFROM '~/copy.csv';\nFROM '~/once.csv';\nCOPY a TO '~root';"
        )
        done = self.call(script, env=os.environ | {"HOME": str(self.folder / "h[o]me")})
        self.assertEqual((done.stderr, done.stdout), ("", "a: 1 row\nb: 1 row\nread\n1\n1\n"))
        self.assertEqual(sorted(os.listdir(self.folder)), ["h[o]me", "~root"])

    def test_import_does_not_pass_over_a_closed_folder(self) -> None:
        self.write("data/closed/deeper/a.csv", "x\n1\n")
        self.write("data/b.csv", "x\n1\n")
        closed = self.folder / "data" / "closed"
        for folder in (closed.parent, closed / "deeper"):
            folder.chmod(0o755)
        for mode in (0o000, 0o444, 0o111):
            closed.chmod(mode)
            done = self.call_without_root(".import data")
            closed.chmod(0o755)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, 'could not .* "data/closed/.*": Permission denied')


if __name__ == "__main__":
    unittest.main()
