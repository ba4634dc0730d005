"""Checks the Arrow streams against pyarrow, which the other tests do not need.

Usage: pyarrow_check.py build/libgraindb.so
"""

import ctypes
import datetime
import importlib
import sys
import unittest
import uuid
from decimal import Decimal
from typing import Any

pa: Any = importlib.import_module("pyarrow")  # by name, so that the type check needs no pyarrow either
Stream = ctypes.c_void_p * 5


class EngineError(Exception):
    pass


class Database:
    def __init__(self) -> None:
        self.library = ctypes.CDLL(sys.argv[1])
        self.library.graindb_error_message.restype = ctypes.c_char_p
        self.database, self.connection = ctypes.c_void_p(), ctypes.c_void_p()
        if self.library.graindb_open(ctypes.byref(self.database)):
            raise MemoryError
        if self.library.graindb_connect(self.database, ctypes.byref(self.connection)):
            raise MemoryError

    def close(self) -> None:
        self.library.graindb_disconnect(self.connection)
        self.library.graindb_close(self.database)

    def check(self, status: int) -> None:
        if status:
            raise EngineError(self.library.graindb_error_message(self.connection).decode())

    def query(self, sql: str) -> Any:
        statement, result, stream, text = ctypes.c_void_p(), ctypes.c_void_p(), Stream(), sql.encode()
        length = ctypes.c_size_t(len(text))
        self.check(self.library.graindb_prepare(self.connection, text, length, ctypes.byref(statement)))
        try:
            self.check(self.library.graindb_execute(statement, ctypes.byref(result)))
            self.library.graindb_result_arrow(result, stream)
            with pa.RecordBatchReader._import_from_c(ctypes.addressof(stream)) as reader:
                table = reader.read_all()
        finally:
            self.library.graindb_close_result(result)
            self.library.graindb_close_statement(statement)
        table.validate(full=True)
        return table

    def append(self, name: str, table: Any) -> None:
        stream = Stream()
        table.to_reader()._export_to_c(ctypes.addressof(stream))
        self.check(self.library.graindb_append_arrow(self.connection, name.encode(), stream))


MOMENT = datetime.datetime.fromisoformat("1969-07-20 20:17:40")
TEXTS = ["", "é", "longer than an inline view"]
SAMPLES: list[tuple[Any, list[Any]]] = [
    (pa.bool_(), [True, False]),
    *[(kind, [-128, 127]) for kind in (pa.int8(), pa.int16(), pa.int32(), pa.int64())],
    *[(getattr(pa, f"uint{bits}")(), [0, 2**bits - 1]) for bits in (8, 16, 32, 64)],
    *[(kind, [-0.5, float("inf")]) for kind in (pa.float32(), pa.float64())],
    *[(kind, [Decimal("-1.25")]) for kind in (pa.decimal32(5, 2), pa.decimal64(12, 2), pa.decimal128(38, 2))],
    *[(kind, TEXTS) for kind in (pa.string(), pa.large_string(), pa.string_view())],
    (pa.dictionary(pa.int8(), pa.string()), TEXTS),
    *[(kind, [MOMENT.date()]) for kind in (pa.date32(), pa.date64())],
    *[(kind, [MOMENT.time()]) for kind in (pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns"))],
    *[(pa.timestamp(unit), [MOMENT]) for unit in ("s", "ms", "us", "ns")],
    (pa.month_day_nano_interval(), [pa.MonthDayNano([1, -2, 3000])]),
    (pa.uuid(), [uuid.UUID("f0112233-4455-6677-8899-aabbccddeeff")]),
    *[(kind, [b"", b"\x00\x01" * 9]) for kind in (pa.binary(), pa.large_binary(), pa.binary_view())],
    (pa.binary(2), [b"ab"]),
    *[(make(pa.list_(pa.string())), [[], [TEXTS, None]]) for make in (pa.list_, pa.large_list)],
    (pa.list_(pa.int32(), 2), [[1, None]]),
    (pa.struct([("a", pa.int64()), ("b", pa.list_(pa.bool_()))]), [{"a": 1, "b": [True]}, {"a": None, "b": None}]),
    (pa.map_(pa.string(), pa.float64()), [[], [("k", 0.5), ("l", None)]]),
    (pa.json_(), ['{"a":  1}']),
    (pa.null(), [None]),
]


class Arrow(unittest.TestCase):
    def setUp(self) -> None:
        self.database = Database()
        self.addCleanup(self.database.close)

    def test_values_come_back_from_slices_with_nulls(self) -> None:
        for number, (kind, values) in enumerate(SAMPLES):
            with self.subTest(kind=str(kind)):
                expected = [None, *values] * 11
                self.database.append(f"t{number}", pa.table({"v": pa.array([*values, *expected], kind)[len(values) :]}))
                self.assertEqual(self.database.query(f"SELECT v FROM t{number}")["v"].to_pylist(), expected)

    def test_the_engine_sees_the_same_values(self) -> None:
        columns = {
            "zoned": pa.array([0], pa.timestamp("s", "Asia/Tokyo")),
            "span": pa.array([90], pa.duration("s")),
            "id": pa.array([uuid.UUID(int=1)], pa.uuid()),
        }
        self.database.append("t", pa.table(columns))
        seen = self.database.query("SELECT concat_ws('|', zoned, span, id) AS seen FROM t")["seen"][0].as_py()
        self.assertEqual(seen, f"1970-01-01 00:00:00|00:01:30|{uuid.UUID(int=1)}")

    def test_a_long_result_comes_in_several_arrays(self) -> None:
        table = self.database.query("SELECT i, 'row ' || i AS s FROM range(200000) r(i)")
        self.assertGreater(table["i"].num_chunks, 1)
        self.assertEqual(table["s"].to_pylist(), [f"row {i}" for i in range(200000)])
        self.database.append("t", table)
        self.assertTrue(self.database.query("SELECT * FROM t").equals(table))

    def test_an_empty_result_has_its_schema(self) -> None:
        table = self.database.query("SELECT 1.50 AS price WHERE false")
        self.assertEqual((table.num_rows, table.schema), (0, pa.schema({"price": pa.decimal128(3, 2)})))

    def test_what_cannot_be_kept_is_refused(self) -> None:
        for values, message in (
            (pa.array([[1]], pa.list_view(pa.int8())), "not supported"),
            (pa.array([[(1, 1), (1, 2)]], pa.map_(pa.int8(), pa.int8())), "same key twice"),
            (pa.array(["{"], pa.json_()), "JSON"),
            (pa.array([1], pa.timestamp("ns")), "finer than a microsecond"),
            (pa.array([2**62], pa.timestamp("s")), "out of range"),
        ):
            with self.assertRaisesRegex(EngineError, message):
                self.database.append("t", pa.table({"v": values}))
        self.assertEqual(self.database.query("SHOW TABLES").num_rows, 0)

    def test_an_error_while_fetching_reaches_the_consumer(self) -> None:
        with self.assertRaisesRegex(OSError, "division by zero"):
            self.database.query("SELECT 1 / (i - 2999999) FROM range(3000000) r(i)")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
