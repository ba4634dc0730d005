"""Database files as a user of the shell meets them: opening, saving, sharing, and what is said about damage."""

import ctypes
import hashlib
import random
import shutil
import struct
import subprocess
import unittest
from pathlib import Path

from harness import GRAINDB, ROOT, TIMEOUT_SECONDS, ShellTest

FORMATS = ROOT / "tests" / "persist" / "formats"
PEOPLE = """
CREATE TABLE person (id SERIAL PRIMARY KEY, name TEXT);
CREATE TABLE pet (owner INTEGER REFERENCES person, name TEXT);
INSERT INTO person (name) VALUES ('Ana'), ('Bo');
INSERT INTO pet VALUES (2, 'Rex');
"""
PETS = "SELECT person.name, pet.name FROM person JOIN pet ON owner = id;"
SUPERBLOCKS = (0, 4096)


class DatabaseTest(ShellTest):
    def setUp(self) -> None:
        super().setUp()
        self.file, self.log = self.folder / "my.graindb", self.folder / "my.graindb-log"

    def on_file(self, script: str, *arguments: str) -> str:
        return self.rows(script, "-db", self.file.name, *arguments)

    def fails_on_file(self, script: str, *arguments: str) -> str:
        return self.errors(script, "-db", self.file.name, *arguments)

    def start(self, script: str, *arguments: str) -> subprocess.Popen[str]:
        """A shell that has run the script, and waits for more."""
        command = [GRAINDB, "-csv", "-noheader", "-db", self.file.name, *arguments]
        pipe = subprocess.PIPE
        shell = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, cwd=self.folder, text=True)
        self.addCleanup(self.kill, shell)
        self.assertEqual(self.ask(shell, ".bail off\n" + script), "")
        return shell

    def ask(self, shell: subprocess.Popen[str], script: str) -> str:
        assert shell.stdin is not None and shell.stdout is not None
        shell.stdin.write(script + "\n.print END\n")
        shell.stdin.flush()
        lines = []
        while (line := shell.stdout.readline()) not in ("END\n", ""):
            lines.append(line)
        return "".join(lines)

    def kill(self, shell: subprocess.Popen[str]) -> None:
        if shell.returncode is None:
            shell.kill()
            shell.communicate(timeout=TIMEOUT_SECONDS)

    def crash_after(self, script: str) -> None:
        self.kill(self.start(script))

    def contents(self) -> dict[str, bytes]:
        return {path.name: hashlib.sha256(path.read_bytes()).digest() for path in self.folder.iterdir()}

    def assert_refused(self, message: str) -> None:
        before = self.contents()
        for mode in (), ("-readonly",):
            self.assertIn(message, self.fails_on_file("SELECT 1;", *mode))
        self.assertEqual(self.contents(), before)


class Opening(DatabaseTest):
    def test_what_is_not_temporary_lasts(self) -> None:
        self.on_file(
            PEOPLE + "CREATE TEMP TABLE t AS FROM pet; CREATE TEMP VIEW v AS FROM pet; CREATE TEMP SEQUENCE s;"
        )
        self.assertEqual([path.name for path in self.folder.iterdir()], [self.file.name])
        self.assertEqual(self.on_file(".dump"), self.rows(PEOPLE + ".dump"))
        self.assertEqual(self.on_file("INSERT INTO person (name) VALUES ('Cy') RETURNING id;" + PETS), "3\nBo,Rex\n")

    def test_reading_leaves_the_file_as_it_was(self) -> None:
        self.on_file(PEOPLE)
        before = self.contents()
        self.assertEqual(self.on_file(PETS + "PRAGMA integrity_check;"), "Bo,Rex\nok\n")
        self.assertEqual(self.contents(), before)

    def test_nothing_stored_may_depend_on_what_is_temporary(self) -> None:
        setup = "CREATE TEMP TABLE t (id INT PRIMARY KEY); CREATE TEMP SEQUENCE s; BEGIN; CREATE TABLE kept (a INT);\n"
        for sql in (
            "CREATE TABLE u (a INT REFERENCES t);",
            "CREATE TABLE u (a INT DEFAULT nextval('s'));",
            "PREDEFINE JOIN kept (a) REFERENCES t (id);",
        ):
            self.file.unlink(missing_ok=True)
            self.assertIn("cannot depend on temporary", self.fails_on_file(f".bail off\n{setup}{sql} COMMIT;"))
            self.assertEqual(self.on_file(".tables"), "kept\n")
            self.assertIn("cannot depend on temporary", self.errors(f"{setup}{sql} COMMIT;\n.save other"))

    def test_something_temporary_may_depend_on_what_is_stored(self) -> None:
        self.crash_after(PEOPLE + "CREATE TEMP TABLE t AS SELECT 9 AS a; PREDEFINE JOIN t (a) REFERENCES person (id);")
        self.assertEqual(self.on_file("SELECT count(*) FROM person; PRAGMA integrity_check;"), "2\nok\n")

    def test_numbers_that_a_query_drew_are_not_drawn_again(self) -> None:
        self.crash_after("CREATE SEQUENCE s;\n.mode trash\nSELECT nextval('s') FROM range(5);")
        self.crash_after(".mode trash\nBEGIN; SELECT nextval('s'); COMMIT;")
        self.assertEqual(self.on_file("SELECT nextval('s'); SELECT setval('s', 70);"), "7\n70\n")
        self.assertEqual(self.on_file("SELECT nextval('s');"), "71\n")

    def test_open_changes_the_database_unless_it_fails(self) -> None:
        self.write("notes.txt", "hello")
        script = f""".bail off
            {PEOPLE}.open notes.txt
            {PETS}
            .open my.graindb
            CREATE TABLE t AS SELECT 1;
            .open my.graindb
            INSERT INTO t VALUES (2);
            .open -readonly my.graindb
            TABLE t;
            .open
            .tables"""
        status, output, errors = self.run_shell(script, "-csv", "-noheader")
        self.assertEqual((status, output, errors.count("error:")), (1, "Bo,Rex\n1\n2\n", 1))

    def test_a_link_leads_to_the_same_log(self) -> None:
        self.crash_after(PEOPLE)
        (self.folder / "elsewhere").mkdir()
        (self.folder / "elsewhere" / "link").symlink_to(self.file)
        self.assertEqual(self.rows(PETS, "-db", "elsewhere/link"), "Bo,Rex\n")
        self.assertFalse(self.log.exists())

    def test_the_log_is_as_private_as_its_database(self) -> None:
        self.file.touch(mode=0o600)
        self.crash_after(PEOPLE)
        self.assertEqual(self.log.stat().st_mode & 0o777, 0o600)

    def test_mistakes_get_hints(self) -> None:
        self.on_file(PEOPLE)
        self.write("script.sql", PEOPLE)
        self.assertIn('hint: If it is a script, run it with "graindb FILE"', self.errors("", "-db", "script.sql"))
        self.assertEqual(self.read("script.sql"), PEOPLE)
        self.assertIn('hint: Open a database with "graindb -db FILE"', self.errors("", self.file.name))
        self.assertIn("No such file", self.errors("", "-db", "absent", "-readonly"))
        self.assertIn("needs a database file", self.errors("", "-readonly"))
        self.assertIn("directory", self.errors("", "-db", "."))
        self.assertIn("not a regular file", self.errors("", "-db", "/dev/null"))
        self.assertFalse((self.folder / "absent").exists())

    def test_every_format_opens_whole(self) -> None:
        scripts = sorted(FORMATS.glob("*.sql"))
        self.assertTrue(scripts)
        for script in scripts:
            shutil.copy(script.with_suffix(".graindb"), self.file)
            shutil.copy(script.with_suffix(".graindb-log"), self.log)
            expected = self.rows(".mode csv\n.dump", "-trash", "-init", str(script))
            for mode in ("-readonly",), (), ("-readonly",):
                self.assertEqual(self.on_file("PRAGMA integrity_check;", *mode), "ok\n")
                self.assertEqual(sorted(self.on_file(".dump", *mode).splitlines()), sorted(expected.splitlines()))


class Saving(DatabaseTest):
    def test_a_database_in_memory_can_be_saved_and_saved_again(self) -> None:
        self.output(f"{PEOPLE}.save my.graindb\nDELETE FROM pet;\n.save my.graindb")
        self.assertEqual(self.on_file("SELECT count(*) FROM person; TABLE pet; PRAGMA integrity_check;"), "2\nok\n")

    def test_a_backup_is_taken_while_the_writer_works(self) -> None:
        writer = self.start(PEOPLE + "BEGIN; DELETE FROM pet;")
        self.on_file("VACUUM INTO 'it''s a copy';", "-readonly")
        self.assertIn("has made changes", self.ask(writer, "VACUUM INTO 'other';"))
        self.assertIn("has made changes", self.ask(writer, "CHECKPOINT;"))
        self.assertEqual(self.ask(writer, "COMMIT;\n.save other\n.save my.graindb"), "")
        self.assertEqual(self.rows(PETS, "-db", "it's a copy"), "Bo,Rex\n")
        self.assertEqual(self.rows(PETS, "-db", "other"), "")

    def test_saving_replaces_nothing_else(self) -> None:
        self.write("data.csv", "a\n1\n")
        writer = self.start(PEOPLE)
        before = self.contents()
        self.assertIn("is no database", self.errors(".save data.csv"))
        self.assertIn("that file is open", self.errors(".save my.graindb"))
        self.assertIn("that file is open", self.ask(writer, "VACUUM INTO 'my.graindb';"))
        self.kill(writer)
        self.assertIn("log lies beside it", self.errors(".save my.graindb"))
        self.assertEqual(self.contents(), before)

    def test_vacuum_shrinks_the_file(self) -> None:
        table = "AS SELECT i, md5(i::TEXT) AS words FROM range(100000) AS r(i);"
        self.on_file(f"CREATE TABLE a {table} CREATE TABLE b {table} CREATE TABLE c {table}")
        full_bytes = self.file.stat().st_size
        self.on_file("DROP TABLE a; DELETE FROM c WHERE i % 4 > 0; VACUUM;")
        self.assertLess(self.file.stat().st_size, full_bytes * 0.55)
        self.on_file("DROP TABLE b; DELETE FROM c WHERE i > 40; BEGIN; VACUUM; COMMIT;")
        self.assertLess(self.file.stat().st_size, 16000)
        self.assertEqual(self.on_file("SELECT sum(i) FROM c; PRAGMA integrity_check;"), "220\nok\n")


class Sharing(DatabaseTest):
    def test_a_second_writer_is_refused(self) -> None:
        self.start(PEOPLE)
        self.assertIn('"my.graindb" is already open for writing', self.fails_on_file(PETS))
        self.assertEqual(self.on_file(PETS, "-readonly"), "Bo,Rex\n")

    def test_a_reader_sees_each_commit_but_keeps_its_own_within_a_transaction(self) -> None:
        writer = self.start(PEOPLE)
        reader = self.start(
            "CREATE TEMP VIEW names AS SELECT name FROM pet; CREATE TEMP TABLE old AS FROM pet;", "-readonly"
        )
        self.ask(writer, "BEGIN; UPDATE pet SET name = 'Max';")
        self.assertEqual(self.ask(reader, "TABLE names;"), "Rex\n")
        self.ask(writer, "COMMIT;")
        self.assertEqual(self.ask(reader, "BEGIN; TABLE names;"), "Max\n")
        self.ask(writer, "DROP TABLE pet; CREATE TABLE pet AS SELECT 'Tom' AS name;")
        self.assertEqual(self.ask(reader, "TABLE names; COMMIT; TABLE names; TABLE old;"), "Max\nTom\n2,Rex\n")
        self.ask(writer, "DROP TABLE pet;")
        self.assertIn('"pet" does not exist', self.ask(reader, "TABLE names;"))

    def test_a_reader_changes_only_what_is_temporary(self) -> None:
        self.on_file(PEOPLE + "CREATE DOMAIN d AS INT;")
        before = self.contents()
        reader = self.start("CREATE TEMP TABLE t AS FROM person; DELETE FROM t WHERE id = 1; VACUUM t;", "-readonly")
        for sql in (
            "DELETE FROM pet WHERE false",
            "CREATE TABLE u (a INT)",
            "DROP TABLE pet",
            "ALTER TABLE pet ALTER name TYPE TEXT USING 'x'",
            "COMMENT ON TABLE pet IS 'x'",
            "CREATE INDEX ON pet (name)",
            "TRUNCATE pet",
            "SELECT nextval('person_id_seq')",
            "ALTER SEQUENCE person_id_seq RESTART",
            "PREDEFINE JOIN t (id) REFERENCES person (id)",
            "CREATE TEMP TABLE u (a d)",
            "CHECKPOINT",
            "VACUUM",
        ):
            self.assertIn("open read-only", self.ask(reader, sql + ";"), sql)
        self.assertEqual(self.ask(reader, PETS + "TABLE t;"), "Bo,Rex\n2,Bo\n")
        self.assertEqual(self.contents(), before)


def checksum(data: bytes) -> int:
    function = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    function.restype = ctypes.c_uint64
    return int(function(data, ctypes.c_size_t(len(data))))


class Damage(DatabaseTest):
    def patch(self, path: Path, offset: int, data: bytes) -> None:
        with path.open("r+b") as file:
            file.seek(offset)
            file.write(data)

    def flip(self, path: Path, offset: int) -> None:
        self.patch(path, offset, bytes([path.read_bytes()[offset] ^ 0x10]))

    def forge_superblocks(self, offset: int, number: int) -> None:
        for start in SUPERBLOCKS:
            self.patch(self.file, start + offset, struct.pack("<I", number))
            self.patch(self.file, start + 120, struct.pack("<Q", checksum(self.file.read_bytes()[start : start + 120])))

    def test_a_newer_format_is_refused(self) -> None:
        self.on_file(PEOPLE)
        self.forge_superblocks(20, 4)
        self.assert_refused("has a newer format: it needs features (0x4)")
        self.forge_superblocks(12, 2)
        self.assert_refused("has a newer format: version 2")

    def test_one_superblock_may_be_lost_but_not_both(self) -> None:
        self.on_file(PEOPLE)
        for start in SUPERBLOCKS:
            self.flip(self.file, start + 40)
            self.assertIn("one of its two superblocks", self.on_file("PRAGMA integrity_check;"))
            self.assertEqual(self.on_file(PETS + "CHECKPOINT; PRAGMA integrity_check;"), "Bo,Rex\nok\n")
        for start in SUPERBLOCKS:
            self.flip(self.file, start + 40)
        self.assert_refused("neither of its superblocks")

    def test_a_file_that_is_cut_short_is_refused(self) -> None:
        self.on_file(PEOPLE)
        self.file.write_bytes(self.file.read_bytes()[:-1])
        self.assert_refused("its end is missing")

    def test_a_torn_tail_of_the_log_is_dropped(self) -> None:
        self.crash_after(PEOPLE + "INSERT INTO pet VALUES (1, 'Last');")
        self.log.write_bytes(self.log.read_bytes().partition(b"Last")[0])
        self.assertEqual(self.on_file(PETS), "Bo,Rex\n")

    def test_damage_before_the_tail_is_refused(self) -> None:
        self.crash_after(PEOPLE)
        for offset in self.log.read_bytes().index(b"Ana"), 40, 20:
            self.flip(self.log, offset)
            self.assert_refused('my.graindb-log" is damaged')
            self.flip(self.log, offset)

    def test_the_log_of_another_file_is_refused(self) -> None:
        self.on_file(PEOPLE)
        earlier = self.file.read_bytes()
        self.crash_after("CHECKPOINT; DELETE FROM pet;")
        self.file.write_bytes(earlier)
        self.assert_refused("belongs to another copy of this database")
        self.output(".save other")
        (self.folder / "other").replace(self.file)
        self.assert_refused("belongs to another database")

    def test_damage_is_an_error_or_harmless(self) -> None:
        table = "SELECT i AS id, i % 2 + 1 AS owner, md5(i::TEXT) AS words, i / 8.0 AS x FROM range(9000) AS r(i)"
        key = "ALTER TABLE t ADD FOREIGN KEY (owner) REFERENCES person"
        self.output(f"{PEOPLE} CREATE TABLE t AS {table}; {key};\n.save my.graindb")
        queries = f"""{PETS} SELECT * FROM t WHERE id = 8000;
            SELECT name, max(words), sum(x) FROM t JOIN person p ON owner = p.id GROUP BY 1 ORDER BY 1;"""
        expected, used = (
            self.on_file(queries),
            [at for at, byte in enumerate(self.file.read_bytes()) if byte and at > 8192],
        )
        for offset in random.Random(1).sample(used[:3000], 15) + random.Random(2).sample(used, 15):
            self.flip(self.file, offset)
            before = self.contents()
            status, output, errors = self.run_shell(queries, "-csv", "-noheader", "-db", self.file.name)
            self.assertEqual(output, expected[: len(output) if status else None])
            self.assertEqual((status, '"my.graindb" is damaged' in errors), (1, True) if errors else (0, False))
            self.assertIn("is damaged", "".join(self.run_shell("PRAGMA integrity_check;", "-db", self.file.name)[1:]))
            self.assertEqual(self.contents(), before)
            self.flip(self.file, offset)

    def test_an_export_does_not_replace_the_open_database(self) -> None:
        self.on_file(PEOPLE)
        expected = self.on_file("TABLE person;")
        for name in self.file.name, f"{self.file.name}-log":
            for export in f"COPY person TO '{name}' (FORMAT csv);", f".once {name}\nTABLE person;":
                self.assertIn("busy", self.fails_on_file(f"UPDATE person SET id = id;\n{export}"))
        self.assertEqual(self.on_file("TABLE person;"), expected)

    def test_other_tables_outlive_a_damaged_one(self) -> None:
        self.on_file(PEOPLE + "CREATE TABLE note AS SELECT 'unmistakable' AS words;")
        self.on_file("VACUUM INTO 'packed';")
        (self.folder / "packed").replace(self.file)
        self.flip(self.file, self.file.read_bytes().index(b"unmistakable"))
        for sql in "TABLE note;", "INSERT INTO note VALUES ('x');", "VACUUM INTO 'copy';":
            self.assertIn('a checksum fails in column "words" of table "note"', self.fails_on_file(sql))
        self.on_file("INSERT INTO pet VALUES (1, 'Tom');")
        self.assertIn("a checksum fails", self.on_file("PRAGMA integrity_check;"))
        self.assertEqual(self.on_file("DROP TABLE note; PRAGMA integrity_check; SELECT count(*) FROM pet;"), "ok\n2\n")


if __name__ == "__main__":
    unittest.main()
