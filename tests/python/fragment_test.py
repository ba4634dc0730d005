"""Every query of tests/sql gives the same rows when it is cut into fragments. They run here, one after another.

As replicas it has three parts. As shards it has one, which holds every row of every table but is not known to, so the
plan is cut wherever shards would need it.
"""

import dataclasses
import re
import shutil
import warnings
from pathlib import Path

import pyarrow
import pytest

import graindb
from graindb import _frames_out
from graindb.dask import _tasks

FOLDER = Path(__file__).resolve().parents[1] / "sql"
FILES = [
    path for path in sorted(FOLDER.rglob("*.test")) if "\nmode fixed\n" not in "\n" + path.read_text(errors="replace")
]
VARIES = re.compile(r"random|uuid|nextval|setval|now\(|current_|localtime|timestamp\(\)|sample|graindb_", re.IGNORECASE)
# These rely on work that is never reached, but a fragment of shards is computed whole.
ONLY_ON_REPLICAS = {"endless_recursion.test", "guards.test"}
TABLES_SQL = "SELECT table_schema, table_name FROM information_schema.tables WHERE table_type <> 'VIEW'"


def run_in_fragments(db, sql, shard_columns, part_count):
    query = _tasks.Query("", sql, (), {}, shard_columns, part_count, 0)
    fragments = _tasks.list_fragments(db, query)
    query, pieces = dataclasses.replace(query, hint=fragments[0].hint), {}
    for fragment in fragments:
        results = [
            _tasks.start(
                db,
                query,
                fragment.number,
                part,
                {n: _tasks.read_input(fragments[n - 1], pieces[n], part) for n in fragment.input_numbers},
            )
            for part in range(part_count if fragment.runs_per_part else 1)
        ]
        pieces[fragment.number] = [_tasks.Piece(_frames_out.to_arrow(result, ""), {}) for result in results]
    return db.from_arrow(pyarrow.concat_tables(piece.rows for piece in pieces[len(fragments)])).fetchall()


def normalize(rows, sql):
    """The order within a list or a joined text is that of the rows, which nothing fixes."""
    is_collected = re.search(r"_agg\(|list\(", sql, re.IGNORECASE)
    texts = ([f"{value:.9g}" if isinstance(value, float) else repr(value) for value in row] for row in rows)
    return sorted([sorted(text) for text in row] if is_collected else row for row in texts)


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(FOLDER)))
def test_fragments_give_the_same_rows(db, path, tmp_path, monkeypatch):
    shutil.copytree(path.parent, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    warnings.simplefilter("ignore", graindb.Warning)
    for record in re.sub(r"(?m)^#.*\n", "", path.read_text(errors="replace")).split("\n\n"):
        sql = record.strip("\n").partition("\n")[2].partition("\n----")[0]
        try:
            expected = db.execute(sql).fetchall()
        except graindb.Error:
            continue
        if db.description is None or ";" in sql or VARIES.search(sql) or not db._session.prepare(sql).native.is_query:
            continue
        sharded = tuple((*table, None, 0, 1000) for table in db.execute(TABLES_SQL).fetchall())
        for shard_columns, part_count in [((), 3)] + [(sharded, 1)] * (path.name not in ONLY_ON_REPLICAS):
            try:
                rows = run_in_fragments(db, sql, shard_columns, part_count)
            except graindb.NotSupportedError as refusal:
                assert shard_columns and "sharded" in refusal.message, sql
            else:
                assert normalize(rows, sql) == normalize(expected, sql), f"on {part_count} parts: {sql}"
