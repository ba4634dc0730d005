"""JSON, folders, archives, damaged files and the rarer kinds of CSV."""

import bz2
import gzip
import io
import json
import lzma
import random
import subprocess
import tarfile
import unittest
import zipfile
from collections.abc import Callable

from harness import ShellTest


class FileTest(ShellTest):
    def store(self, name: str, content: bytes) -> None:
        (self.folder / name).write_bytes(content)

    def warned(self, script: str, warning: str) -> str:
        status, output, errors = self.run_shell(script, "-csv")
        self.assertEqual(status, 0, errors)
        self.assertIn(warning, errors)
        return output

    def types(self, source: str) -> list[str]:
        _, output, _ = self.run_shell(f"DESCRIBE FROM {source};", "-tsv", "-noheader")
        return [line.split("\t")[1] for line in output.splitlines()]


class Json(FileTest):
    def test_every_framing_gives_the_same_rows(self) -> None:
        rng = random.Random(1)
        records = [
            {
                "id": i,
                "text": rng.choice(['},{"id":', "\n{", "é\\", ""]),
                "inner": [{"id": j} for j in range(rng.randrange(4))],
            }
            for i in range(30000)
        ]
        records[20000]["text"] = "long " * 200000
        spellings = [
            "".join(json.dumps(record) + "\n" for record in records),
            "\ufeff" + "\r\n\r\n".join(json.dumps(record, ensure_ascii=False) for record in records),
            "".join(json.dumps(record, indent=2) for record in records),
            json.dumps(records, separators=(",", ":")),
            "```json\n// exported\n" + json.dumps(records, indent="\t") + "\n```",
            json.dumps(records[:9]) + "[]\n" + json.dumps(records[9:]),
        ]
        for number, text in enumerate(spellings):
            with self.subTest(number):
                self.write("in.json", text)
                self.rows("SET threads = 3; COPY (FROM 'in.json') TO 'out.json' (ARRAY true);")
                self.assertTrue(json.loads(self.read("out.json")) == records)

    def test_the_last_record_can_change_a_type(self) -> None:
        early = '{"a": 1, "b": "2020-01-01", "c": null, "d": [1], "e": 1, "f": {"x": 1}, "g": 1}\n'
        late = '{"z": true, "g": 1e400, "a": 0.5, "b": "2020-01-01T10:00:00", "d": [[]], '
        late += '"e": 12345678901234567890, "f": {"y": ""}}'
        self.write("t.jsonl", early * 40000 + late)
        expected = [
            "DOUBLE",
            "TIMESTAMP",
            "VARCHAR",
            "JSON[]",
            "DECIMAL(38,0)",
            "STRUCT(x BIGINT, y VARCHAR)",
            "JSON",
            "BOOLEAN",
        ]
        self.assertEqual(self.types("'t.jsonl'"), expected)
        self.assertIn(
            'line 40001: the key "z" was not in the sample',
            self.errors("SELECT max(a) FROM read_json('t.jsonl', sample_size = 10);"),
        )

    def test_nothing_is_rounded(self) -> None:
        self.write(
            "t.json",
            '[{"a": 9007199254740993, "t": "2020-01-01 00:00:00.123456789", "n": NaN}, {"a": 0.5, "n": -Infinity}]',
        )
        self.assertEqual(
            self.rows("FROM 't.json';"), "9007199254740993.0,2020-01-01 00:00:00.123456789,nan\n0.5,,-inf\n"
        )

    def test_nan_among_other_values_is_null(self) -> None:
        self.write("t.json", '{"a": NaN, "b": [NaN, true]}\n{"a": "x"}')
        self.assertEqual(self.rows("SELECT count(a), count(b[1]), count(b[2]) FROM 't.json';"), "1,0,1\n")

    def test_keys_may_come_in_any_order_case_and_number(self) -> None:
        many = {f"key {i}": i for i in range(300)}
        self.write(
            "t.json",
            json.dumps({"a": 1, "A": 2, "": 3, "m": many, "s": {"p": 1, "q": "x"}})
            + '\n{"s": {"q": "y", "p": 2, "p": 3}, "\\u0061": 4}',
        )
        self.assertEqual(
            self.rows("SELECT a, A_1, column2, m['key 299'], s.p, s.q FROM 't.json';"), "1,2,3,299,1,x\n4,,,,3,y\n"
        )

    def test_records_that_are_no_objects_are_one_column(self) -> None:
        self.write("lines.json", "[1, 2]\n[3]\n")
        self.write("array.json", "[1,\n 2]")
        self.assertEqual(
            self.rows("SELECT json[1] FROM 'lines.json'; SELECT sum(json) FROM 'array.json';"), "1\n3\n3\n"
        )

    def test_a_fault_names_its_place_and_changes_nothing(self) -> None:
        good = '{"a": 1}\n' * 50000
        faults = {
            '{"a": 1,}\n' + good: "line 50001: invalid JSON at byte 450008",
            '{"a": "x"}': 'line 50001, column "a"',
            '{"a": 1': "ends too soon",
            '{"b": 1}': "has no key that names a column",
        }
        for ending, message in faults.items():
            self.write("t.json", good + ending)
            status, output, errors = self.run_shell(
                ".bail off\nCREATE TABLE t (a INTEGER); COPY t FROM 't.json'; SELECT count(*) FROM t;",
                "-csv",
                "-noheader",
            )
            self.assertEqual((status, output), (1, "0\n"))
            self.assertIn(message, errors)
        for text in ('[{"a": 1}', '[{"a": 1},', '[{"a": 1},]', '[{"a": 1}] x', "[", '{"a": 01}', '{"a": tru}'):
            self.write("t.json", text)
            self.assertIn("t.json, line 1: invalid JSON", self.errors("FROM 't.json';"))
        self.store("t.json", b'{"a": "\xe9"}')
        self.assertIn("invalid UTF-8", self.errors("FROM 't.json';"))

    def test_bad_lines_can_be_skipped_and_listed(self) -> None:
        self.write("t.json", '{"a": 1, "b": 1}\n{"c": oops}\n{"b": 7, "a": "x"}\n{"a": 4}\n{"a": ')
        script = (
            "FROM read_json('t.json', types = 'a INTEGER', ignore_errors = true); SELECT line FROM rejected_rows();"
        )
        self.assertEqual(self.warned(script, "3 bad rows were skipped"), "a,b\n1,1\n4,\nline\n2\n3\n5\n")

    def test_what_is_written_loads_into_the_same_table(self) -> None:
        script = """
            CREATE TABLE t ("I d" INTEGER, n NUMERIC, d DATE, s TEXT, j JSON, b BYTEA, l DOUBLE[], i INTERVAL);
            INSERT INTO t VALUES (1, 0.00000000031, 'infinity', E'"\\n', E'{"a":\\n1}', '\\x01', '{NaN, 1}', '1 day');
            INSERT INTO t DEFAULT VALUES;
            COPY t TO 't.jsonl.gz'; CREATE TABLE u (LIKE t); COPY u FROM 't.jsonl.gz';
            SELECT count(*), max(j ->> 'a') FROM u;
            SELECT count(*) FROM (SELECT * EXCLUDE (j) FROM u EXCEPT SELECT * EXCLUDE (j) FROM t);"""
        self.assertEqual(self.rows(script), "2,1\n0\n")


class Folders(FileTest):
    def test_key_value_folders_are_columns_that_spare_files(self) -> None:
        for suffix in ("csv", "json", "parquet"):
            script = ""
            for number, folder in enumerate(["year=2023/city=a%2Fb", "year=2024/city=__HIVE_DEFAULT_PARTITION__"]):
                (self.folder / suffix / folder).mkdir(parents=True)
                script += (
                    f"COPY (SELECT {number} AS id) TO '{suffix}/{folder}/x.{suffix}'{' (HEADER)' * (suffix == 'csv')};"
                )
            script += f"""FROM read_file('{suffix}', hive_partitioning = true);
                SELECT filename FROM read_file('{suffix}/**/*.{suffix}', hive_partitioning = true, filename = true)
                WHERE year < 2024;"""
            self.assertEqual(self.rows(script), f"0,2023,a/b\n1,2024,\n{suffix}/year=2023/city=a%2Fb/x.{suffix}\n")
        self.assertEqual(self.rows("FROM 'parquet/*/*/*' WHERE year = 2024;"), "1,2024,\n")
        self.assertEqual(
            self.warned("SELECT *, year + 1 AS next FROM 'csv/*/*/*';", "set hive_partitioning"),
            "id,next\n0,2024\n1,2025\n",
        )
        self.assertIn('has a column "city" of its own', self.errors("FROM read_file('parquet', filename = 'city');"))

    def test_csv_files_are_matched_by_name(self) -> None:
        self.write("1.csv", "id,name\n1,a\n")
        self.write("2.csv", "# a note\n# another\nprice,ID\n2.5,2.5\n")
        self.write("3.csv", "")
        self.assertEqual(self.warned("FROM '*.csv';", 'has no column "price"'), "id,name,price\n1.0,a,\n2.5,,2.5\n")
        self.assertEqual(
            self.rows(
                "SELECT sum(price) FROM read_csv(['3.csv', '1.csv', '2.csv'], union_by_name = true, filename = 'f');"
            ),
            "2.5\n",
        )

    def test_a_scan_streams_through_files_larger_than_memory(self) -> None:
        for suffix in ("json", "parquet"):
            self.rows(
                f"SET memory_limit = '40MB'; SET threads = 2;"
                f"COPY (SELECT i, md5(i || '') || md5(-i || '') AS s FROM range(700000) r (i)) TO 't.{suffix}';"
            )
            self.assertGreater((self.folder / f"t.{suffix}").stat().st_size, 40 << 20)
            self.assertEqual(
                self.rows(f"SET memory_limit = '20MB'; SELECT i FROM 't.{suffix}' WHERE s LIKE md5('77') || '%';"),
                "77\n",
            )

    def test_only_what_is_needed_is_read(self) -> None:
        self.rows("COPY (SELECT i, md5(i || '') AS s FROM range(40000) r (i)) TO 't.parquet' (ROW_GROUP_SIZE 10000);")
        content = bytearray((self.folder / "t.parquet").read_bytes())
        content[len(content) * 9 // 10] ^= 1
        self.store("t.parquet", content)
        self.assertRegex(
            self.errors("SELECT max(s) FROM 't.parquet';"),
            r't.parquet, column "s", row group 3, page at byte \d+: .* checksum',
        )
        script = "SELECT max(i) FROM 't.parquet'; SELECT count(s) FROM 't.parquet' WHERE i < 30000;"
        script += "SELECT i FROM (FROM 't.parquet' LIMIT 1);"
        self.assertEqual(self.rows(script), "39999\n30000\n0\n")
        self.write("t.json", '{"a": 1}\n' * 2000000 + "broken")
        self.assertEqual(self.rows("FROM read_json('t.json', columns = {'a': 'INTEGER'}) LIMIT 1;"), "1\n")
        self.write("t.csv", "a\n" + "1\n" * 9000000 + "1,2,3")
        self.assertEqual(self.rows("FROM read_csv('t.csv', sample_size = 100) LIMIT 1;"), "1\n")

    def test_every_cut_and_changed_byte_of_parquet_is_survived(self) -> None:
        self.rows(
            "COPY (SELECT i, i % 2 || '' AS s, [{'a': i}] AS l FROM range(12) r (i)) TO 't.pq' (COMPRESSION none);"
        )
        content = (self.folder / "t.pq").read_bytes()
        for place in range(len(content)):
            self.store(f"cut{place}.pq", content[:place])
            self.store(f"bad{place}.pq", content[:place] + bytes([content[place] ^ 0xFF]) + content[place + 1 :])
        for kind in ("cut", "bad"):
            queries = "".join(f"FROM read_parquet('{kind}{place}.pq');\n" for place in range(len(content)))
            status, _, errors = self.run_shell(".bail off\nSET memory_limit = '20MB';\n" + queries, "-trash")
            messages = [line for line in errors.splitlines() if "error:" in line]
            self.assertEqual(status, 1)
            self.assertGreater(len(messages), len(content) - 1 if kind == "cut" else len(content) / 2)
            self.assertEqual([line for line in messages if "byte" not in line or ".pq" not in line], [])


class Archives(FileTest):
    def pack(self, name: str, members: dict[str, bytes]) -> None:
        if name.endswith(".zip"):
            with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
                for member, content in members.items():
                    archive.writestr(member, content)
            return
        compression = next((suffix for suffix in ("gz", "bz2", "xz") if name.endswith(suffix)), "")
        with tarfile.open(self.folder / name, f"w:{compression}") as tar:
            for member, content in members.items():
                entry = tarfile.TarInfo("./" + member)
                entry.size = len(content)
                tar.addfile(entry, io.BytesIO(content))

    def test_an_archive_is_read_as_a_folder(self) -> None:
        self.rows("COPY (SELECT 7 AS id) TO 'p.parquet';")
        part = (self.folder / "p.parquet").read_bytes()
        members = {
            "d/README.txt": b"Notes, and more\n",
            "d/año.csv.gz": gzip.compress(b"id\n1\n2\n"),
            "d/movies.dat": b"1::Toy Story: 2 (1999)::Comedy|Kids\n2::Heat, The::Crime\n",
            "d/orders/part-00001.parquet": part,
            "d/orders/part-00000.parquet": part,
            "d/orders/_SUCCESS": b"",
            "__MACOSX/d/._movies.dat": b"\0",
        }
        for name in ("a.zip", "a.tar", "a.tar.gz", "a.tar.bz2", "a.txz"):
            self.pack(name, members)
            script = f".import {name}\nSELECT column1 FROM movies;"
            script += f"SELECT sum(id) FROM '{name}/**/part-*'; FROM '{name}/d/año.csv.gz';"
            self.assertEqual(
                self.rows(script),
                'año: 2 rows\nmovies: 2 rows\norders: 2 rows\nToy Story: 2 (1999)\n"Heat, The"\n14\n1\n2\n',
            )
            self.assertIn("no file matches", self.errors(f"FROM '{name}/d/none.csv';"))

    def test_a_truncated_archive_is_an_error(self) -> None:
        rows = "".join(f"{i * 7919 % 100003}\n" for i in range(50000)).encode()
        for name in ("a.zip", "a.tar", "a.tgz"):
            self.pack(name, {"t.csv": b"id\n" + rows})
            content = (self.folder / name).read_bytes()
            self.store(name, content[: len(content) // 2])
            self.assertIn(f'could not unpack "{name}"', self.errors(f"FROM '{name}';"))

    def test_compressed_files_of_every_habit(self) -> None:
        def zstd_long(content: bytes) -> bytes:
            return subprocess.run(["zstd", "--long=30"], input=content, capture_output=True, check=True).stdout

        packers: dict[str, Callable[[bytes], bytes]] = {
            "t.csv.gz": lambda content: (
                gzip.compress(content[:4]) + bytes(9) + gzip.compress(content[4:]) + bytes(99999)
            ),
            "t.csv.bz2": bz2.compress,
            "t.csv.xz": lzma.compress,
            "t.csv.lzma": lambda content: lzma.compress(content, lzma.FORMAT_ALONE),
            "t.csv.lz4": lambda content: subprocess.check_output(["lz4"], input=content),
            "t.csv.zst": zstd_long,
            "skippable.csv.zst": lambda content: b"\x5b\x2a\x4d\x18\x02\0\0\0hi" + zstd_long(content),
        }
        for name, pack in packers.items():
            self.store(name, pack(b"id\n1\n2\n"))
            self.assertEqual(self.rows(f"SELECT sum(id) FROM '{name}';"), "3\n")

    def test_names_and_links_lead_nowhere_outside_an_archive(self) -> None:
        self.write("secret.csv", "id\n100\n")
        (self.folder / "inner").mkdir()
        with tarfile.open(self.folder / "inner/a.tar", "w") as tar:
            for name in ("../escaped.csv", str(self.folder / "absolute.csv"), "plain.csv"):
                entry = tarfile.TarInfo(name)
                entry.size = len(b"id\n1\n")
                tar.addfile(entry, io.BytesIO(b"id\n1\n"))
            for kind in (tarfile.SYMTYPE, tarfile.LNKTYPE):
                entry = tarfile.TarInfo("link.csv")
                entry.type, entry.linkname = kind, str(self.folder / "secret.csv")
                tar.addfile(entry)
        before = sorted(self.folder.rglob("*"))
        self.assertEqual(self.rows("SELECT max(id) FROM 'inner/a.tar';"), "1\n")
        self.assertIn("no file matches", self.errors("FROM 'inner/a.tar/link.csv';"))
        self.assertEqual(sorted(self.folder.rglob("*")), before)

    def test_what_expands_for_ever_meets_a_limit(self) -> None:
        megabyte = 1 << 20
        self.store("line.csv.bz2", bz2.compress(b"a" * megabyte) * 100000)
        self.store("line.json.gz", gzip.compress(b'["') + gzip.compress(b"a" * megabyte) * 1000)
        self.store("held.parquet.gz", gzip.compress(b"PAR1" + b"a" * megabyte) * 1000)
        for name in ("line.csv.bz2", "line.json.gz", "held.parquet.gz"):
            self.assertIn("out of memory", self.errors(f"SET memory_limit = '16MB'; FROM '{name}';"))
        self.store("rows.csv.bz2", bz2.compress(b"1,a\n" * 100000) * 100000)
        self.assertIn("statement_timeout", self.errors("SET statement_timeout = 50; FROM 'rows.csv.bz2';"))

    def test_only_one_layer_of_compression_is_undone(self) -> None:
        nothing = bz2.compress(gzip.compress(b"") * 50000) * 100000
        self.store("nested.csv.xz", lzma.compress(nothing, preset=0))
        self.assertIn("is a bzip2 archive", self.errors("FROM 'nested.csv.xz';"))


class CsvKinds(FileTest):
    def test_blanks_separate_the_fields_of_an_edge_list(self) -> None:
        self.write("e.txt", "1 2\n" * 100000 + '# the "end\n 3\t 4 \r\n')
        self.assertEqual(
            self.warned("SELECT count(*), max(column1) FROM 'e.txt';", "1 line of comment"), "count,max\n100001,4\n"
        )
        self.write("e.txt", "# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n")
        self.assertEqual(self.warned("FROM 'e.txt';", "title"), "FromNodeId,ToNodeId\n0,1\n")
        self.write("e.txt", "ann bo\ncy di\n")
        self.assertEqual(self.warned("FROM 'e.txt';", "split at blanks"), "column0,column1\nann,bo\ncy,di\n")
        self.write("e.mtx", "%%MatrixMarket matrix coordinate real general\n%note\n3 3 1\n1 2 0.5\n")
        self.assertEqual(self.warned("FROM 'e.mtx';", "Matrix Market"), "column0,column1,column2\n1,2,0.5\n")

    def test_names_in_a_csv_file_stay_whole(self) -> None:
        self.write("n.csv", "full name\nAnn Lee\nBo Day\n")
        self.assertEqual(self.warned("FROM 'n.csv';", "read as one column"), "full name\nAnn Lee\nBo Day\n")

    def test_a_row_that_starts_with_a_hash_may_be_data(self) -> None:
        self.write("t.csv", "tag,count\n#one,1\n# two,2\n")
        self.assertEqual(self.rows("SELECT sum(count) FROM 't.csv';"), "3\n")
        self.assertEqual(self.rows("SELECT count(*) FROM read_csv('t.csv', comment = '#', header = true);"), "0\n")

    def test_quotes_that_join_whole_rows_are_text(self) -> None:
        self.write("t.tsv", "id\ttitle\n" + "1\tx\n" * 100000 + '2\t"a\n3\tb"\n')
        self.assertEqual(self.warned("SELECT count(*) FROM 't.tsv';", "quotes do not pair"), "count\n100002\n")
        self.write("t.tsv", 'id\ttitle\n1\t"a\nb\tc"\n2\t"d\ne"\n')
        self.assertEqual(self.rows("SELECT count(*) FROM 't.tsv';"), "2\n")

    def test_short_rows_are_padded_on_request(self) -> None:
        self.write("t.csv", 'a,b,c\n1,"x\ny"\n2,z,3\n4\n')
        self.assertIn("null_padding", self.errors("FROM 't.csv';"))
        self.assertEqual(
            self.rows("SELECT a, length(b), c FROM read_csv('t.csv', null_padding = true);"), "1,3,\n2,1,3\n4,,\n"
        )

    def test_amounts_get_a_warning_that_names_the_option(self) -> None:
        self.write("t.csv", 'id,paid\n1,"$1,250.50"\n2,(3.5)\n3,-$2\n4,7 €\n')
        self.assertIn("$1,250.50", self.warned("FROM 't.csv';", "set amounts = true"))
        self.assertEqual(self.rows("SELECT paid FROM read_csv('t.csv', amounts = true);"), "1250.5\n-3.5\n-2.0\n7.0\n")
        self.assertIn(
            "AMOUNTS true", self.errors("CREATE TABLE t (a INTEGER, b NUMERIC(9, 2)); COPY t FROM 't.csv' (HEADER);")
        )

    def test_codes_letters_and_times(self) -> None:
        self.write("t.csv", "part,size,stop_id,whole_id,sex,starts\n52E3,1e6,7,7.0,f,9:05\n4417,20,7.0,8.0,f,17:30\n")
        self.assertEqual(self.types("'t.csv'"), ["VARCHAR", "DOUBLE", "VARCHAR", "DOUBLE", "VARCHAR", "TIME"])

    def test_writing_commas_under_the_name_of_tabs_warns(self) -> None:
        self.warned("COPY (SELECT 1, 2) TO 't.tsv';", "was written with commas")
        self.assertEqual(self.read("t.tsv"), "1,2\n")
        self.rows("COPY (SELECT 1, 2) TO 't.tsv' (DELIMITER '\\t');")


if __name__ == "__main__":
    unittest.main()
