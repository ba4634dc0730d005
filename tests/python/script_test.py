"""What the package must tell from a text itself: where its statements start, and which of them change data."""

import pytest

import graindb


@pytest.mark.parametrize(
    "sql",
    [
        "EXPLAIN ANALYZE INSERT INTO t VALUES (1)",
        "/* a /* nested */ set */ INSERT INTO t VALUES (1)",
    ],
)
def test_without_autocommit_every_change_can_be_rolled_back(sql):
    with graindb.connect(autocommit=False) as db:
        db.execute("CREATE TABLE t (a INTEGER)").commit()
        db.execute("EXPLAIN ANALYZE FROM t; EXPLAIN DELETE FROM t").begin().commit()  # neither opens a transaction
        assert db.execute(sql).rollback().table("t").fetchall() == []


def test_a_nested_comment_is_no_statement(db):
    assert db.execute("SELECT 1; /* a /* b */ c */ -- d").fetchall() == [(1,)]
    with pytest.raises(graindb.ParserException):
        db.execute("SELECT 1; /* a /* b */")
