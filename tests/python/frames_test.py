"""Frames in, and frames out."""

import uuid
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy
import pandas
import polars
import pyarrow
import pytest

import graindb

a_global = pyarrow.table({"a": [7]})
MOMENT = datetime(2020, 6, 1, 10, 0, 0, 5)
LONG = "longer than the twelve bytes of a view"


@pytest.mark.parametrize(
    "series, expected",
    [
        (pandas.Series([1.5, numpy.nan]), [1.5, None]),
        (pandas.Series([2**62 + 1, pandas.NA], dtype="Int64"), [2**62 + 1, None]),
        (pandas.Series([2**64 - 1], dtype="uint64"), [2**64 - 1]),
        (pandas.Series([0.5, -2], dtype="float16"), [0.5, -2]),
        (pandas.Series([True, None], dtype="boolean"), [True, None]),
        (pandas.Series(["b", None, "a"], dtype="category"), ["b", None, "a"]),
        (pandas.Series([3, 1], dtype="category"), [3, 1]),
        (pandas.Series(["a", numpy.nan, None], dtype=object), ["a", None, None]),
        (pandas.Series([None, None], dtype=object), [None, None]),
        (pandas.Series([MOMENT, None], dtype="datetime64[ns]"), [MOMENT, None]),
        (pandas.Series([MOMENT]).dt.tz_localize("Europe/Paris"), [MOMENT.replace(hour=8, tzinfo=UTC)]),
        (pandas.Series([timedelta(2, 3)], dtype="timedelta64[ns]"), [timedelta(2, 3)]),
        (pandas.Series([date(2020, 1, 1), None]), [date(2020, 1, 1), None]),
        (pandas.Series([Decimal("1.25"), Decimal("100")]), [Decimal("1.25"), Decimal("100")]),
        (pandas.Series([[1, 2], None, []]), [[1, 2], None, []]),
        (pandas.Series([{"x": 1, "y": ["a"]}, None]), [{"x": 1, "y": ["a"]}, None]),
        (pandas.Series([uuid.UUID(int=5)]), [uuid.UUID(int=5)]),
        (pandas.Series(range(10))[1::4], [1, 5, 9]),
        (pandas.Series([], dtype="int64"), []),
    ],
)
def test_pandas_columns(db, series, expected):
    assert db.load("t", series.to_frame("a")) == len(expected)
    assert [row[0] for row in db.table("t")] == expected


@pytest.mark.parametrize(
    "series",
    [
        polars.Series(["a", LONG, None]),
        polars.Series(["a", LONG, None, "a"], dtype=polars.Categorical),
        polars.Series(["b"], dtype=polars.Enum(["a", "b"])),
        polars.Series([MOMENT], dtype=polars.Datetime("ns", "Asia/Tokyo")),
        polars.Series([Decimal("1.50"), None]),
        polars.Series([[1, 2], [3, None]], dtype=polars.Array(polars.Int8, 2)),
        polars.Series([[{"a": LONG}], None, [None]]),
        polars.Series([{"a": 1, "b": [LONG]}, None, {"a": None, "b": None}]).slice(1),
        polars.concat([polars.Series([b"a", None]), polars.Series([LONG.encode()])], rechunk=False),
        polars.Series([None, None]),
    ],
)
def test_polars_columns(db, series):
    frame = series.to_frame("a")
    lazy = frame.lazy()  # noqa: F841
    assert [row[0] for row in db.sql("FROM frame")] == [row[0] for row in db.sql("FROM lazy")] == series.to_list()


@pytest.mark.parametrize(
    "values, kind",
    [
        ([1, None, 3], pyarrow.int8()),
        ([1.5, None, float("inf")], pyarrow.float64()),
        (["a", None, LONG], pyarrow.string()),
        (["a", None, LONG], pyarrow.string_view()),
        (["a", None, LONG], pyarrow.dictionary(pyarrow.int8(), pyarrow.string())),
        ([True, None, False], pyarrow.bool_()),
        ([Decimal("1.5"), None, Decimal("-2.0")], pyarrow.decimal128(30, 1)),
        ([MOMENT, None, MOMENT], pyarrow.timestamp("ns")),
        ([[1], None, [None, 2]], pyarrow.large_list(pyarrow.int32())),
        ([{"a": [1]}, None, {"a": None}], pyarrow.struct({"a": pyarrow.list_(pyarrow.int64())})),
    ],
)
def test_chunked_and_sliced_arrow_columns(db, values, kind):
    whole = pyarrow.array(values * 60000, kind)
    table = pyarrow.table({"a": pyarrow.chunked_array([whole[1:12], whole[:0], whole[5:]])}).slice(3)
    db.load("t", table)
    assert [row[0] for row in db.table("t")] == db.table("t").arrow()["a"].to_pylist() == table["a"].to_pylist()


@pytest.mark.parametrize(
    "frame",
    [
        pandas.DataFrame({"odd": pandas.to_datetime([1])}),
        pandas.DataFrame({"odd": pandas.Series([pandas.Timestamp(1)], dtype=object)}),
        pandas.DataFrame({"odd": [1, "a"]}),
        pandas.DataFrame({"odd": [2**70]}),
        pandas.DataFrame({"odd": [1j]}),
        pandas.DataFrame({"odd": ["a", b"b"]}),
        pandas.DataFrame({"odd": [1.5, True]}),
        pandas.DataFrame({"odd": [date(2020, 1, 1), 5]}),
        pandas.DataFrame({"odd": [MOMENT.replace(tzinfo=UTC).timetz()]}),
        pandas.DataFrame({"odd": [{"a": [pandas.Timestamp(1)]}]}),
        pandas.DataFrame({"odd": pandas.Series([0.5, 2**62 + 1], dtype=object)}),
        pandas.DataFrame({"odd": [date(2020, 1, 1), MOMENT]}),
        pandas.DataFrame({"odd": [MOMENT, MOMENT.replace(tzinfo=UTC)]}),
        pandas.DataFrame({"odd": pandas.period_range("2020", periods=1, freq="M")}),
        polars.DataFrame({"odd": polars.Series([object()], dtype=polars.Object)}),
        polars.DataFrame({"odd": polars.Series([1], dtype=polars.Duration("ns"))}),
        pyarrow.table({"odd": pyarrow.array([Decimal(10**40)])}),
        pyarrow.table({"odd": pyarrow.array([2**31 - 5], pyarrow.date32())}),
        pyarrow.table({"odd": pyarrow.array([b"\xff"]).view(pyarrow.string())}),
    ],
)
def test_a_value_that_cannot_be_held_names_its_column(db, frame):
    with pytest.raises(graindb.DatabaseError, match='column "odd"'):
        db.load("t", frame)
    assert db.sql("SHOW TABLES").fetchall() == []


def test_a_name_is_a_table_then_a_registered_frame_then_a_variable(db):
    assert db.sql("FROM A_Global").fetchall() == [(7,)]
    assert db.sql("DESCRIBE a_global").fetchone()[:2] == ("a", "BIGINT")
    people = pandas.DataFrame({"a": [1]})
    assert db.execute("SELECT * FROM people").fetchall() == [(1,)]
    people = pandas.DataFrame({"a": [2], "b": [3]})
    assert db.execute("SELECT * FROM people").fetchall() == [(2, 3)]
    assert db.register("people", people[["b"]]).execute("SELECT * FROM people").fetchall() == [(3,)]
    db.execute("CREATE TABLE people AS SELECT 5")
    assert db.execute("SELECT * FROM people").fetchall() == [(5,)]
    db.unregister("people").execute("DROP TABLE people")
    assert db.execute("SELECT * FROM people JOIN a_global ON true").fetchall() == [(2, 3, 7)]
    for sql in "FROM db", "DROP TABLE people", "INSERT INTO people VALUES (1, 2)":
        with pytest.raises(graindb.CatalogException, match="does not exist"):
            db.execute(sql)
    with pytest.raises(graindb.CatalogException):
        graindb.connect(config={"python_enable_replacements": False}).sql("FROM people")


def test_a_stream_can_be_read_twice_by_one_query(db):
    reader = db.sql("FROM range(100000)").to_arrow_reader(1000)  # noqa: F841
    relation = db.sql("SELECT count(*) FROM reader a JOIN reader b USING (range)")
    assert relation.fetchall() == relation.limit(1).fetchall() == [(100000,)]


def test_a_failing_stream_fails_the_statement(db):
    def batches():
        yield pyarrow.record_batch({"a": [1]})
        raise ValueError("the source broke")

    class Source:
        def __arrow_c_stream__(self, requested_schema=None):
            return pyarrow.RecordBatchReader.from_batches(
                pyarrow.schema({"a": "int64"}), batches()
            ).__arrow_c_stream__()

    with pytest.raises(graindb.IOException, match="the source broke"):
        db.load("t", Source())


def test_load_fails_replaces_or_appends(db):
    db.load("my table", {"a": [1], "b": ["x"]})
    with pytest.raises(graindb.CatalogException):
        db.load("my table", {"a": [1]})
    db.load("my table", {"b": ["y"], "a": [2]}, if_exists="append")
    db.append("my table", pandas.DataFrame([[3, "z"]]))
    assert db.table("my table").fetchall() == [(1, "x"), (2, "y"), (3, "z")]
    db.execute("CREATE SCHEMA s").load("s.select", db.table("my table").limit(1), if_exists="append")
    db.load("my table", {"c": [0.5]}, if_exists="replace")
    assert db.sql('FROM "my table", s."select"').fetchall() == [(0.5, 1, "x")]
    with pytest.raises(graindb.ProgrammingError, match="not a frame"):
        db.load("t", [1])


EVERY_TYPE = """
SELECT * FROM (VALUES (9007199254740993, true, 1.25, 'a', DATE '2020-01-02', TIMESTAMPTZ '2020-01-01 00:00Z',
                       INTERVAL '1 month 1 second', [9007199254740993, NULL], {'k': 1}, MAP {'k': 1}, '[1]'::JSON,
                       '00000000-0000-0000-0000-000000000005'::UUID, 1),
                      (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 2))
    AS v (n, b, d, s, day, moment, span, list, struct, map, json, id, n2)"""
FIRST_ROW = [2**53 + 1, True, 1.25, "a", datetime(2020, 1, 2), datetime(2020, 1, 1, tzinfo=UTC), timedelta(30, 1)]


def test_to_pandas(db):
    frame = db.sql(EVERY_TYPE).df()
    assert list(frame.iloc[0]) == [*FIRST_ROW, [2**53 + 1, None], {"k": 1}, {"k": 1}, "[1]", uuid.UUID(int=5), 1]
    assert list(frame.iloc[1].isna()) == [True] * 12 + [False]
    assert [str(frame[name].dtype) for name in ("n", "b", "d", "n2")] == ["Int64", "boolean", "float64", "int32"]
    frame.loc[0, "n2"] = frame.loc[0, "n"] = 3
    assert list(db.sql(EVERY_TYPE).limit(0).df().columns) == list(frame.columns)
    assert db.sql("SELECT DATE 'infinity' AS a").df()["a"].to_numpy()[0] > numpy.datetime64("9999")


def test_to_polars_and_numpy(db):
    row = db.sql(EVERY_TYPE).pl().row(0)
    assert list(row[:9]) == [*FIRST_ROW[:4], date(2020, 1, 2), *FIRST_ROW[5:], [2**53 + 1, None], {"k": 1}]
    assert db.sql(EVERY_TYPE).limit(0).pl().shape == (0, 13)
    arrays = db.sql(EVERY_TYPE).fetchnumpy()
    assert (arrays["n"].tolist(), arrays["b"].tolist(), arrays["n2"].tolist()) == (
        [2**53 + 1, None],
        [True, None],
        [1, 2],
    )


def test_to_arrow_and_back_keeps_every_value(db):
    table = db.sql(EVERY_TYPE).arrow()
    table.validate(full=True)
    assert db.from_arrow(table).fetchall() == db.sql(EVERY_TYPE).fetchall()
    assert pyarrow.table(db.sql(EVERY_TYPE)) == table


def test_frames_get_distinct_names(db):
    relation = db.sql("SELECT 1 AS a, 2 AS a, 3 AS a_1")
    assert list(relation.df().columns) == relation.pl().columns == ["a", "a_2", "a_1"]


def test_a_frame_has_the_rows_that_were_not_fetched(db):
    db.execute(EVERY_TYPE).fetchone()
    rest = db.arrow()
    rest.validate(full=True)
    assert rest.to_pylist() == [dict.fromkeys(rest.column_names) | {"n2": 2}]
    db.execute("SELECT INTERVAL '1 day' * range AS a, NULL AS b FROM range(100000)").fetchmany(70001)
    assert db.pl()["a"].to_list() == [timedelta(days) for days in range(70001, 100000)]


def test_batches_are_computed_as_they_are_read(db):
    reader = db.execute("FROM range(4000000000)").fetch_record_batch(100000)
    assert [reader.read_next_batch()["range"][-1].as_py() for _ in range(3)] == [99999, 199999, 299999]
    assert [len(batch) for batch in db.sql("FROM range(70)").to_arrow_reader(30)] == [30, 30, 10]
    db.execute("FROM range(200000)")
    assert sum(iter(lambda: len(db.fetch_df_chunk()), 0)) == 200000
