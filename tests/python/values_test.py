"""Each kind of value goes in as a parameter and comes out the same."""

import math
import uuid
import zoneinfo
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy
import pandas
import pytest

import graindb

VALUES = [
    None,
    True,
    -(2**63),
    0.1,
    -math.inf,
    "",
    'it\'s \\ "żółć" 😀',
    b"",
    b"\0'\\\xff",
    Decimal("-0.000123"),
    Decimal("12345678901234567890123456789.012345678"),
    date(1, 1, 2),
    date.max,
    date.min,
    time(23, 59, 59, 999999),
    datetime(1969, 12, 31, 23, 59, 59, 1),
    datetime.max,
    datetime(2024, 3, 31, 3, 30, tzinfo=UTC),
    timedelta(days=-3, microseconds=5),
    timedelta(days=40000, seconds=86399),
    uuid.UUID(int=2**127 + 5),
    [],
    [1, None, 3],
    [2**63 - 1, -(2**63)],
    [["a", "',\\"], None, []],
    [0.1, 1e300],
    {"a b": [date(2020, 1, 1)], "'": {"c": b"x"}},
    {1: "a", 2: None},
    {},
]


@pytest.mark.parametrize("value", VALUES, ids=repr)
def test_a_value_comes_back(db, value):
    [(back,)] = db.execute("SELECT ?", [value]).fetchall()
    assert (back, type(back)) == (value, type(value))


def test_one_statement_takes_each_type_in_turn(db):
    assert [db.execute("SELECT ?", [value]).fetchone()[0] for value in VALUES] == VALUES


@pytest.mark.parametrize(
    "value, expected",
    [
        (2**70, Decimal(2**70)),
        (Decimal("1E+3"), Decimal(1000)),
        (bytearray(b"a"), b"a"),
        ((1, 2), [1, 2]),
        (numpy.int32(5), 5),
        (numpy.float32(0.5), 0.5),
        (numpy.bool_(True), True),
        (numpy.arange(3), [0, 1, 2]),
        (numpy.datetime64("2020-01-02"), date(2020, 1, 2)),
        (numpy.datetime64("2020-01-02T03:00", "ns"), datetime(2020, 1, 2, 3)),
        (numpy.timedelta64(5000, "ns"), timedelta(microseconds=5)),
        (numpy.datetime64("NaT", "ns"), None),
        (pandas.NA, None),
        (pandas.NaT, None),
        (pandas.Timestamp("2020-06-01 12:00", tz="Europe/Paris"), datetime(2020, 6, 1, 10, tzinfo=UTC)),
        (
            datetime(1900, 1, 1, tzinfo=zoneinfo.ZoneInfo("Europe/Paris")),
            datetime(1899, 12, 31, 23, 50, 39, tzinfo=UTC),
        ),
    ],
    ids=repr,
)
def test_other_values_become_their_nearest_kind(db, value, expected):
    assert db.execute("SELECT ?", [value]).fetchall() == [(expected,)]


@pytest.mark.parametrize(
    "value",
    [10**38, Decimal("NaN"), pandas.Timestamp(1), numpy.datetime64(1, "ns"), time(1, tzinfo=UTC), ["\0"]],
    ids=repr,
)
def test_a_value_that_would_change_is_refused(db, value):
    with pytest.raises(graindb.DatabaseError):
        db.execute("SELECT ?", [value])


def test_instants_come_in_the_zone_of_the_connection(db):
    for zone, text in ("Asia/Kolkata", "05:30:00+05:30"), ("UTC", "00:00:00+00:00"), ("UTC+3", "21:00:00-03:00"):
        db.execute(f"SET TimeZone = '{zone}'")
        assert str(db.sql("SELECT TIMESTAMPTZ '2020-01-01 00:00Z'").fetchone()[0]).endswith(text)


def test_types_that_no_parameter_has(db):
    db.execute("CREATE TYPE mood AS ENUM ('glad')")
    sql = "SELECT 1::SMALLINT, 0.5::REAL, '[1]'::JSONB, 'glad'::mood, INTERVAL '1 month', MAP {[1]: 2}"
    assert db.sql(sql).fetchall() == [(1, 0.5, "[1]", "glad", timedelta(30), [{"key": [1], "value": 2}])]
    with pytest.raises(graindb.DataError, match="years 1 to 9999"):
        db.sql("SELECT DATE '10000-01-01'").fetchall()


def test_a_list_of_keys_filters(db):
    assert db.execute("SELECT count(*) FROM range(9) WHERE range = ANY(?)", [list(range(5, 100000))]).fetchone() == (4,)
