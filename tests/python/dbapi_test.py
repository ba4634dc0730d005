"""DB-API 2.0, and the spellings of DuckDB."""

import datetime
import pickle

import pytest

import graindb


def test_the_module_says_what_it_is():
    assert (graindb.apilevel, graindb.threadsafety, graindb.paramstyle) == ("2.0", 2, "qmark")
    assert not issubclass(graindb.Warning, graindb.Error)
    assert issubclass(graindb.InterfaceError, graindb.Error)
    for name in "Data", "Operational", "Integrity", "Internal", "Programming", "NotSupported":
        assert issubclass(getattr(graindb, name + "Error"), graindb.DatabaseError)
        assert getattr(graindb.Connection, name + "Error") is getattr(graindb, name + "Error")
    assert graindb.TimestampFromTicks(86400.5) == datetime.datetime.fromtimestamp(86400.5)
    assert graindb.TimeFromTicks(60) == datetime.datetime.fromtimestamp(60).time()


def test_a_cursor_fetches_in_pieces(db):
    cursor = db.cursor()
    assert (cursor.description, cursor.rowcount, cursor.connection) == (None, -1, db)
    cursor.execute("FROM range(200000)")
    assert (cursor.fetchone(), cursor.fetchmany(), next(cursor)) == ((0,), [(1,)], (2,))
    cursor.arraysize = 70000
    assert cursor.fetchmany() == [(i,) for i in range(3, 70003)]
    assert cursor.fetchmany(0) == []
    assert list(cursor) == [(i,) for i in range(70003, 200000)]
    assert (cursor.fetchone(), cursor.fetchall()) == (None, [])


def test_fetching_without_rows_is_an_error_only_on_a_cursor(db):
    cursor = db.cursor()
    with pytest.raises(graindb.ProgrammingError, match="no result"):
        cursor.fetchall()
    cursor.execute("CREATE TABLE t (a INTEGER)")
    with pytest.raises(graindb.ProgrammingError, match="no rows"):
        cursor.fetchone()
    assert db.execute("INSERT INTO t VALUES (1), (2)").fetchall() == []
    assert (db.rowcount, db.description) == (2, None)
    assert db.execute("DELETE FROM t RETURNING a").fetchall() == [(1,), (2,)]
    assert db.rowcount == 2


def test_description_has_types(db):
    db.execute("SELECT 1 AS a, 'x' AS b, 1.50 AS c, now() AS d, 'x'::BLOB AS e, [{'k': MAP {1: 2}}] AS f")
    assert [len(column) for column in db.description] == [7] * 6
    kinds = [graindb.NUMBER, graindb.STRING, graindb.NUMBER, graindb.DATETIME, graindb.BINARY]
    assert [column[1] for column in db.description[:5]] == kinds
    assert db.description[0][1] != graindb.STRING
    assert db.description[2][:6] == ("c", "DECIMAL(3,2)", None, None, 3, 2)
    assert db.description[5].type_code == "STRUCT(k MAP(INTEGER, INTEGER))[]"


def test_parameters_go_by_position_number_or_name(db):
    assert db.execute("SELECT ?, ?", (1, "a")).fetchall() == [(1, "a")]
    assert db.execute("SELECT $2, $1", [1, "a"]).fetchall() == [("a", 1)]
    assert db.execute("SELECT $b, $a, $b, '$c'", {"a": 1, "b": 2}).fetchall() == [(2, 1, 2, "$c")]
    assert db.sql("SELECT ? + 1", params=[1]).fetchall() == [(2,)]


@pytest.mark.parametrize(
    "sql, parameters, message",
    [
        ("SELECT ?", None, "has 1 parameters, but 0"),
        ("SELECT ?", [1, 2], "has 1 parameters, but 2"),
        ("SELECT $a, $b", {"a": 1}, r"no value is given for \$b"),
        ("SELECT ?", "a", "not of type str"),
        ("SELECT ?", [object()], "cannot be of type object"),
        ("SELECT ?, $a", [1, 2], "cannot mix"),
    ],
)
def test_wrong_parameters_are_refused(db, sql, parameters, message):
    with pytest.raises(graindb.ProgrammingError, match=message):
        db.execute(sql, parameters)


@pytest.mark.parametrize(
    "sql, kind, sqlstate",
    [
        ("SELEC 1", graindb.ParserException, "42601"),
        ("FROM nowhere", graindb.CatalogException, "42P01"),
        ("SELECT b FROM t", graindb.BinderException, "42703"),
        ("SELECT 1 // 0", graindb.DataError, "22012"),
        ("SELECT 'x'::INTEGER", graindb.ConversionException, "22P02"),
        ("INSERT INTO t VALUES (1), (1)", graindb.IntegrityError, "23505"),
        ("FROM 'absent.csv'", graindb.IOException, "58P01"),
        ("SET memory_limit = '2MB'; SELECT array_agg(range) FROM range(9999999)", graindb.OperationalError, "53200"),
        ("CREATE TRIGGER x", graindb.NotSupportedError, "0A000"),
    ],
)
def test_errors_have_a_class_and_a_code(db, sql, kind, sqlstate):
    db.execute("CREATE TABLE t (a INTEGER PRIMARY KEY)")
    with pytest.raises(kind) as caught:
        db.execute(sql)
    assert caught.value.sqlstate == sqlstate


def test_an_error_points_into_the_text_and_can_be_pickled(db):
    sql = "SELECT 'żółć';\nSELECT 'é', nmae FROM (SELECT 1 AS name); SELECT 2"
    with pytest.raises(graindb.Error) as caught:
        db.execute(sql)
    error = pickle.loads(pickle.dumps(caught.value))
    assert sql[error.position :].startswith("nmae") and "name" in error.hint and error.sqlstate == "42703"
    assert str(error).splitlines()[2] == " " * len("SELECT 'é', ") + "^"


def test_a_result_that_failed_does_not_seem_to_end(db):
    db.execute("SELECT 1 // (range - 5000000) FROM range(9000000)")
    with pytest.raises(graindb.DataError):
        db.fetchall()
    with pytest.raises(graindb.Error, match="earlier error"):
        db.fetchall()


def test_a_script_gives_its_last_result(db):
    script = "CREATE TABLE t (a TEXT); INSERT INTO t VALUES (';'); SELECT a, ? FROM t; -- done;\n/* ; */"
    assert db.execute(script, [1]).fetchall() == [(";", 1)]
    assert db.execute("").description is None


def test_a_dump_is_run_in_its_dialect(db):
    db.execute("PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\nCREATE TABLE [t] (a NVARCHAR(9));\nCOMMIT;\n")
    assert db.table("t").columns == ["a"]


def test_executemany_is_all_or_nothing(db):
    db.execute("CREATE TABLE t (a INTEGER PRIMARY KEY, b DATE)")
    assert (
        db.executemany("INSERT INTO t VALUES (?, ?)", ((i, datetime.date(2020, 1, 1)) for i in range(3))).rowcount == 3
    )
    with pytest.raises(graindb.IntegrityError):
        db.executemany("INSERT INTO t VALUES ($a, NULL)", [{"a": 3}, {"a": 0}])
    db.begin().execute("INSERT INTO t VALUES (7, NULL)")
    with pytest.raises(graindb.IntegrityError):
        db.executemany("INSERT INTO t VALUES (?, NULL)", [[8], [7]])
    db.commit().executemany("INSERT INTO t VALUES (?, NULL)", [])
    assert db.sql("SELECT a FROM t ORDER BY a").fetchall() == [(0,), (1,), (2,), (7,)]


def test_cursors_share_the_transaction(db):
    db.execute("CREATE TABLE t (a INTEGER)").commit().rollback().begin()
    db.cursor().execute("INSERT INTO t VALUES (1)")
    assert len(db.table("t")) == 1
    assert len(db.rollback().table("t")) == 0


def test_without_autocommit_a_change_opens_a_transaction(tmp_path):
    with graindb.connect(tmp_path / "a.graindb", autocommit=False) as db:
        db.execute("CREATE TABLE t (a INTEGER)").commit()
        db.execute("INSERT INTO t VALUES (1)").rollback()
        db.executemany("INSERT INTO t VALUES (?)", [[2]]).commit()
        db.execute("VACUUM; INSERT INTO t VALUES (3)")
    with graindb.connect(tmp_path / "a.graindb", read_only=True) as db:
        assert db.table("t").fetchall() == [(2,)]
        with pytest.raises(graindb.OperationalError, match="read-only"):
            db.execute("DELETE FROM t")


def test_connections_share_a_file_or_a_named_database(tmp_path):
    for name in tmp_path / "a.graindb", ":memory:shared":
        with graindb.connect(name) as first, graindb.connect(name) as second, first.duplicate() as third:
            first.execute("CREATE TABLE t AS SELECT 1")
            assert second.table("t").fetchall() == third.table("t").fetchall() == [(1,)]
    assert graindb.connect(":memory:shared").sql("SHOW TABLES").fetchall() == []


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "a.sql").write_text("SELECT 1;\n" * 1000)
    with pytest.raises(graindb.DatabaseError, match="not a"):
        graindb.connect(tmp_path / "a.sql")


def test_what_is_closed_says_so(db):
    cursor, relation = db.cursor().execute("SELECT 1"), db.sql("SELECT 1")
    db.close()
    for call in db.cursor, db.commit, cursor.fetchall, relation.fetchall, lambda: db.execute("SELECT 1"), db.duplicate:
        with pytest.raises(graindb.InterfaceError, match="closed"):
            call()


def test_config_sets_and_forbids(root):
    db = graindb.connect(config={"join_mode": "hash", "TimeZone": "Asia/Tokyo", "enable_external_access": False})
    assert db.duplicate().sql("SHOW join_mode").fetchall() == [("hash",)]
    with pytest.raises(graindb.OperationalError):
        db.read_csv(root / "examples/csv/city.csv")
    with pytest.raises(graindb.Error, match="thread"):
        graindb.connect(config={"thread": 1})


def test_the_module_has_a_database_of_its_own():
    graindb.sql("CREATE TABLE of_the_module AS SELECT 4 AS a")
    assert graindb.execute("SELECT a FROM of_the_module").fetchall() == [(4,)]
