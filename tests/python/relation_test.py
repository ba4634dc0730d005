"""Relations, and the commands that find tables, joins and graphs."""

import re
import subprocess
import sys
from pathlib import Path

import networkx
import pytest

import graindb


def test_a_query_runs_each_time_and_a_change_once(db):
    assert db.sql("CREATE TABLE t (a INTEGER)") is None
    query, change = db.sql("SELECT a FROM t; "), db.sql("INSERT INTO t VALUES (1), (2) RETURNING a, a")
    assert change.fetchall() == change.limit(5).fetchall() == [(1, 1), (2, 2)]
    assert (query.fetchone(), query.fetchall(), query.fetchall()) == ((1,), [(2,)], [(1,), (2,)])
    with pytest.raises(graindb.BinderException):
        db.sql("SELECT b FROM t")


def test_relations_compose(db, tmp_path):
    numbers = db.sql("SELECT range AS n FROM range($end) -- a comment", {"end": 10})
    sums = numbers.filter("n > 2").aggregate("n % 2 AS odd, sum(n) AS total").order("total DESC")
    assert (sums.fetchall(), sums.shape, sums.columns) == ([(1, 24), (0, 18)], (2, 2), ["odd", "total"])
    assert sums.limit(1, 1).select("total", "odd").fetchall() == [(18, 0)]
    assert db.sql("SELECT max(total) FROM sums").fetchall() == [(24,)]
    assert "Scan" in numbers.explain() and len(numbers.project("n % 3").distinct()) == 3
    numbers.create("t")
    numbers.insert_into("t")
    db.table("t").to_parquet(tmp_path / "t.parquet")
    numbers.to_csv(tmp_path / "it's.csv", sep=";")
    assert len(db.read_parquet(tmp_path / "t.parquet")) == 20
    assert db.read_csv(tmp_path / "it's.csv", header=True).fetchall() == numbers.fetchall()


def test_a_relation_can_be_read_twice_at_once(db):
    relation = db.sql("FROM range(300000)")
    assert all(a == b for a, b in zip(relation, relation, strict=True))


def test_a_relation_prints_as_a_table(db):
    assert repr(db.sql("SELECT 10 AS n, '字\n' AS text UNION ALL SELECT NULL, 'x'")).splitlines() == [
        "┌─────────┬─────────┐",
        "│       n │ text    │",
        "│ integer │ varchar │",
        "├─────────┼─────────┤",
        "│      10 │ 字\\n    │",
        "│    NULL │ x       │",
        "└─────────┴─────────┘",
        "2 rows",
    ]
    assert repr(db.sql("FROM range(4000000000)")).endswith("the first 40 rows")


def test_the_commands_do_what_the_shell_does(db, root):
    assert db.import_folder(root / "examples/csv") == {"city": 4, "follows": 12, "person": 8}
    assert ("person", "city_id", "city", "id", 0) in db.predefine()
    assert db.predefine() == []
    assert db.graph("social").startswith('CREATE PROPERTY GRAPH "social" VERTEX TABLES')
    script = f".import {root}/examples/csv\n.predefine\n.graph social\n.print ---\n.schema"
    shell = subprocess.run([Path(sys.executable).with_name("graindb")], input=script, capture_output=True, text=True)
    ours = [row[0] for row in db.sql("SELECT sql FROM graindb_schema()")]
    assert shell.stdout.partition("---")[2].split() == " ".join(ours).split()


def test_a_graph_needs_joins(db):
    with pytest.raises(graindb.ProgrammingError, match="predefine"):
        db.graph("g")


def test_a_folder_is_imported_whole_or_not_at_all(db, tmp_path):
    (tmp_path / "a.csv").write_text("x\n1\n")
    (tmp_path / "b.csv").write_text("x\n2\n")
    db.execute("CREATE TABLE b (y INTEGER)")
    with pytest.raises(graindb.CatalogException):
        db.import_folder(tmp_path)
    assert [row[0] for row in db.sql("SHOW TABLES")] == ["b"]


def test_what_a_reader_guessed_is_a_warning(db, tmp_path):
    (tmp_path / "a.csv").write_bytes("name\nKöln\n".encode("latin-1"))
    with pytest.warns(graindb.Warning, match="a.csv") as caught:
        assert db.read_csv(tmp_path / "a.csv").fetchall() == [("Köln",)]
    assert caught[0].filename == __file__


def test_networkx_goes_both_ways(db):
    graph = networkx.MultiDiGraph([("a", "b", {"km": 1.5}), ("a", "b"), ("b", "c", {"km": 2.0}), ("c", "c")])
    graph.add_node("alone", colour="red")
    db.load_networkx("map", graph)
    assert ("alone", "red") in db.table("map_vertices").fetchall()
    assert list(db.table("map_edges").to_networkx().edges(data=True)) == list(graph.edges(data=True))
    assert db.sql("FROM weak_components('map')").aggregate("count(DISTINCT component)").fetchall() == [(2,)]
    simple = db.sql("SELECT km, target AS t, source AS s FROM graph").to_networkx("s", "t", networkx.Graph)
    assert (type(simple), simple.number_of_edges()) == (networkx.Graph, 3)
    db.load_networkx("bare", networkx.empty_graph(2))
    assert db.table("bare_edges").types == ["BIGINT", "BIGINT"]


def test_the_examples_of_the_manual_run(root, run_python, tmp_path):
    (tmp_path / "examples").symlink_to(root / "examples")
    blocks = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL)
    assert "Filipe" in run_python("\n".join(blocks))
