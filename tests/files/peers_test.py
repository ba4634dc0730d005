"""pyarrow, Polars and DuckDB read the Parquet and JSON that graindb writes, and the reverse."""

import datetime as dt
import json
import os
import random
import subprocess
import tempfile
import unittest
import uuid
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

GRAINDB = str(Path(os.environ.get("GRAINDB", "build/graindb")).resolve())
UTC = dt.timezone.utc
ROW_COUNT = 5000

EVERY_TYPE = {
    "true": True,
    "(-32768)::SMALLINT": -32768,
    "2147483647": 2147483647,
    "-9223372036854775807": -9223372036854775807,
    "-1.25::DECIMAL(9,2)": Decimal("-1.25"),
    "1234567890123.5::DECIMAL(18,3)": Decimal("1234567890123.5"),
    "'-1234567890123456789012345.5'::DECIMAL(38,10)": Decimal("-1234567890123456789012345.5"),
    "0.5::REAL": 0.5,
    "'1e-300'::DOUBLE": 1e-300,
    "'é'": "é",
    "'high'::mood": "high",
    "'a'::BYTEA": b"a",
    "DATE '1969-12-31'": dt.date(1969, 12, 31),
    "TIME '23:59:59.000001'": dt.time(23, 59, 59, 1),
    "TIMESTAMP '1900-01-01 00:00:00.000001'": dt.datetime(1900, 1, 1, microsecond=1),
    "TIMESTAMPTZ '2020-01-01 01:00+01'": dt.datetime(2020, 1, 1, tzinfo=UTC),
    "'80000000-0000-0000-0000-0000000000ff'::UUID": uuid.UUID("80000000-0000-0000-0000-0000000000ff"),
    """'{"a": 1}'::JSON""": '{"a": 1}',
    """'{"a": 1}'::JSONB""": '{"a": 1}',
    "[[1, NULL], [], NULL]": [[1, None], [], None],
    "{'a': [{'b': 'x'}], 'c': NULL::INTEGER}": {"a": [{"b": "x"}], "c": None},
    "MAP {'k': 1, 'l': NULL}": [("k", 1), ("l", None)],
}


def plain(value: Any) -> Any:
    """Without the differences in how the libraries present one value."""
    if isinstance(value, uuid.UUID):
        return value.bytes
    if isinstance(value, dict):
        return (
            plain(tuple(value.values())) if list(value) == ["key", "value"] else {k: plain(v) for k, v in value.items()}
        )
    return [plain(member) for member in value] if isinstance(value, list | tuple) else value


def random_table() -> pa.Table:
    rng = random.Random(7)

    def column(kind: pa.DataType, make: Any) -> pa.Array:
        return pa.array([None if rng.random() < 0.1 else make() for _ in range(ROW_COUNT)], kind)

    def some(make: Any) -> list[Any]:
        return [None if rng.random() < 0.2 else make() for _ in range(rng.randrange(4))]

    def word() -> str:
        return "pré" * rng.randrange(3) + str(rng.randrange(300))

    pair = pa.struct([("a", pa.list_(pa.string())), ("b", pa.int32())])
    return pa.table(
        {
            "flag": column(pa.bool_(), lambda: rng.random() < 0.5),
            "i8": column(pa.int8(), lambda: rng.randrange(-128, 128)),
            "u16": column(pa.uint16(), lambda: rng.getrandbits(16)),
            "i32": column(pa.int32(), lambda: rng.getrandbits(32) - 2**31),
            "u32": column(pa.uint32(), lambda: rng.getrandbits(32)),
            "i64": column(pa.int64(), lambda: rng.getrandbits(64) - 2**63),
            "u64": column(pa.uint64(), lambda: rng.getrandbits(64)),
            "f32": column(pa.float32(), lambda: rng.randrange(-999, 999) / 8),
            "f64": column(pa.float64(), rng.random),
            "narrow": column(pa.decimal128(7, 2), lambda: Decimal(rng.randrange(-99999, 99999)) / 100),
            "wide": column(pa.decimal128(27, 1), lambda: Decimal(rng.getrandbits(80) - 2**79) / 10),
            "text": column(pa.string(), word),
            "blob": column(pa.binary(), lambda: rng.randbytes(rng.randrange(5))),
            "fixed": column(pa.binary(3), lambda: rng.randbytes(3)),
            "day": column(pa.date32(), lambda: rng.randrange(-9999, 9999)),
            "clock": column(pa.time32("ms"), lambda: rng.randrange(86400000)),
            "moment": column(pa.timestamp("ms"), lambda: rng.getrandbits(40) - 2**39),
            "instant": column(pa.timestamp("us", "UTC"), lambda: rng.getrandbits(50)),
            "lists": column(pa.list_(pa.list_(pa.int64())), lambda: some(lambda: some(lambda: rng.randrange(9)))),
            "pairs": column(pa.list_(pair), lambda: some(lambda: {"a": some(word), "b": rng.randrange(9)})),
            "lookup": column(
                pa.map_(pa.string(), pa.float64()), lambda: [(str(i), v) for i, v in enumerate(some(rng.random))]
            ),
        }
    )


class Peers(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.addCleanup(os.chdir, Path.cwd())
        os.chdir(scratch.name)

    def run_sql(self, sql: str) -> str:
        done = subprocess.run([GRAINDB, "-csv", "-noheader", "-c", sql], capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, int("error:" in done.stderr), sql)  # a crash prints nothing
        return done.stdout + done.stderr

    def check_copy(self, table: pa.Table, source: str = "'in.parquet'") -> None:
        self.assertEqual(self.run_sql(f"COPY (FROM {source}) TO 'out.parquet' (ROW_GROUP_SIZE 3000)"), "")
        copy = pq.read_table("out.parquet", page_checksum_verification=True)
        for name in table.column_names:
            self.assertTrue(plain(copy[name].to_pylist()) == plain(table[name].to_pylist()), name)

    def test_each_peer_reads_every_type_and_writes_it_back(self) -> None:
        columns = ", ".join(f"CASE WHEN i > 0 THEN {sql} END AS c{n}" for n, sql in enumerate(EVERY_TYPE))
        script = f"CREATE TYPE mood AS ENUM ('high'); COPY (SELECT {columns} FROM range(20) r (i)) TO 'all.parquet'"
        self.assertEqual(self.run_sql(script), "")
        expected = [[None] * len(EVERY_TYPE)] + [plain(list(EVERY_TYPE.values()))] * 19
        pq.write_table(pq.read_table("all.parquet"), "pyarrow.parquet")
        pl.read_parquet("all.parquet").write_parquet("polars.parquet")
        duckdb.sql("COPY (FROM 'all.parquet') TO 'duckdb.parquet'")
        for name in ("all", "pyarrow", "polars", "duckdb"):
            with self.subTest(name):
                self.assertEqual(self.run_sql(f"COPY (FROM '{name}.parquet') TO 'back.parquet'"), "")
                for path in (f"{name}.parquet", "back.parquet"):
                    rows = [list(row.values()) for row in plain(pq.read_table(path).to_pylist())]
                    for row in rows[1:]:  # Polars takes JSON for bytes
                        row[17:19] = [text.decode() if isinstance(text, bytes) else text for text in row[17:19]]
                    self.assertEqual(rows, expected)

    def test_intervals_and_infinities_pass_through_duckdb(self) -> None:
        values = "INTERVAL '14 months 2 days 3.5 seconds' AS a, 'infinity'::DATE AS b, '-infinity'::TIMESTAMP AS c"
        self.run_sql(f"COPY (SELECT {values}) TO 'ours.parquet'")
        self.assertEqual(duckdb.sql(f"FROM 'ours.parquet' EXCEPT SELECT {values}").fetchall(), [])
        self.assertEqual(pq.read_table("ours.parquet").num_rows, 1)
        self.run_sql("COPY (SELECT b, c FROM 'ours.parquet') TO 'moments.parquet'")  # Polars reads nobody's intervals
        self.assertEqual(pl.read_parquet("moments.parquet").dtypes, [pl.Date, pl.Datetime("us")])
        duckdb.sql(f"COPY (SELECT {values}) TO 'theirs.parquet'")
        self.assertEqual(self.run_sql("FROM 'theirs.parquet'"), self.run_sql(f"SELECT {values}"))
        self.assertEqual(self.run_sql(f"FROM 'theirs.parquet' EXCEPT SELECT {values}"), "")

    def test_every_codec_encoding_and_page_version_of_pyarrow(self) -> None:
        table = random_table()
        numbers = ["i8", "u16", "i32", "u32", "i64", "u64", "day", "clock", "moment", "instant"]
        encodings = [
            dict.fromkeys(numbers, "DELTA_BINARY_PACKED")
            | dict.fromkeys(["text", "blob", "fixed", "wide"], "DELTA_BYTE_ARRAY"),
            dict.fromkeys([*numbers, "f32", "f64", "fixed", "wide"], "BYTE_STREAM_SPLIT")
            | {"text": "DELTA_LENGTH_BYTE_ARRAY", "flag": "RLE"},
        ]
        settings: list[dict[str, Any]] = [
            {"compression": codec} for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd")
        ]
        settings += [{"use_dictionary": False, "column_encoding": encoding} for encoding in encodings]
        settings += [
            {"dictionary_pagesize_limit": 300},
            {"store_decimal_as_integer": True},
            {"use_compliant_nested_type": False},
        ]
        for setting in settings:
            for version in ("1.0", "2.0"):
                with self.subTest(setting=setting, version=version):
                    pq.write_table(
                        table,
                        "in.parquet",
                        data_page_version=version,
                        data_page_size=2000,
                        write_batch_size=333,
                        row_group_size=3500,
                        write_page_checksum=True,
                        **setting,
                    )
                    self.check_copy(table)

    def test_what_polars_and_duckdb_write(self) -> None:
        table = random_table()
        pl.DataFrame(table).write_parquet("in.parquet", row_group_size=2000)
        self.check_copy(table)
        for version in ("V1", "V2"):
            duckdb.from_arrow(table).query("t", f"COPY t TO 'in.parquet' (PARQUET_VERSION {version})")
            self.check_copy(table)

    def test_filters_and_groups_agree_with_duckdb(self) -> None:
        pq.write_table(random_table().sort_by("u32"), "in.parquet", row_group_size=500)
        self.run_sql("COPY (FROM 'in.parquet') TO 'out.parquet' (ROW_GROUP_SIZE 500)")
        for condition in (
            "u32 > 3000000000",
            "u64 < 99999999999999999",
            "text >= 'prépré9'",
            "wide < 0",
            "f32 = 0",
            "flag",
        ):
            for path in ("in.parquet", "out.parquet"):
                query = f"SELECT count(*), sum(i8), count(DISTINCT text), max(day) FROM '{path}' WHERE {condition}"
                expected = ",".join("" if value is None else str(value) for value in duckdb.sql(query).fetchall()[0])
                self.assertEqual(self.run_sql(query), expected + "\n", query)

    def test_what_cannot_be_held_is_refused_by_its_column(self) -> None:
        table = pa.table(
            {
                "id": [1],
                "fine": pa.array([1001], pa.timestamp("ns")),
                "huge": pa.array([Decimal(1)], pa.decimal256(50, 0)),
                "far": pa.array([2**30], pa.date32()),
            }
        )
        for uses_int96 in (False, True):
            pq.write_table(table, "in.parquet", use_deprecated_int96_timestamps=uses_int96)
            for name in ("fine", "huge", "far"):
                self.assertIn(f'error: in.parquet, column "{name}"', self.run_sql(f"SELECT {name} FROM 'in.parquet'"))
            query = "SELECT id, fine FROM read_parquet('in.parquet', truncate_nanoseconds = true)"
            self.assertEqual(self.run_sql(query), "1,1970-01-01 00:00:00.000001\n")

    def test_json_passes_both_ways(self) -> None:
        table = random_table().select(["flag", "i64", "f64", "text", "day", "lists", "pairs"])
        pq.write_table(table, "in.parquet")
        self.run_sql("COPY (FROM 'in.parquet') TO 'ours.json'")
        records = json.loads(json.dumps(table.to_pylist(), default=str))
        self.assertTrue(pl.read_ndjson("ours.json").to_dicts() == records)
        self.assertTrue(duckdb.read_json("ours.json").to_arrow_table().to_pylist() == table.to_pylist())
        pl.DataFrame(table).write_json("polars.json")
        duckdb.sql("COPY (FROM 'in.parquet') TO 'duckdb.json'")
        for name in ("ours", "polars", "duckdb"):
            self.check_copy(table, f"'{name}.json'")


if __name__ == "__main__":
    unittest.main()
