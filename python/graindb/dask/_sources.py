"""What shards are made from. Each worker reads the source itself, and keeps its own rows."""

from __future__ import annotations

import contextlib
import glob
import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from .._catalog import TableName, qualify
from .._connection import Connection, connect
from .._errors import make_error
from .._literals import quote_name, quote_text, render_literal
from . import _files
from ._layout import Layout

# A path or pattern, or one with the options of read_csv or read_parquet.
TableFiles: TypeAlias = str | os.PathLike[str] | tuple[str | os.PathLike[str], Mapping[str, object]]

SAMPLE_BYTES = 65536


def sample_files(pattern: str) -> bytes:
    """Tells most changes without reading everything. A Parquet file ends with statistics of all its rows."""
    digest = hashlib.blake2b()
    expanded = os.path.join(pattern, "**") if os.path.isdir(pattern) else pattern
    for path in sorted(filter(os.path.isfile, {pattern, *glob.glob(expanded, recursive=True)})):
        with open(path, "rb") as file:
            digest.update(file.read(SAMPLE_BYTES))
            digest.update(str(file.seek(max(os.path.getsize(path) - SAMPLE_BYTES, 0))).encode() + file.read())
    return digest.digest()


def is_parquet(pattern: str) -> bool:
    inside = glob.iglob(os.path.join(pattern, "**", "*.parquet"), recursive=True)
    return pattern.lower().endswith(".parquet") or next(inside, None) is not None


@dataclass(frozen=True)
class DataFiles:
    """Parquet or CSV files for the tables of a schema. Unlike a database file, they may break its keys."""

    layout: Layout
    files: Mapping[TableName, tuple[str, Mapping[str, object]]]
    fingerprint: str = ""

    def find_fingerprint(self) -> str:
        return hashlib.blake2b(b"".join(sample_files(path) for path, _ in self.files.values())).hexdigest()

    def _select(self, table: TableName) -> str:
        """CSV is read by position and Parquet by name. A table without files is empty."""
        types = {name: self.layout.tables[table].columns[name] for name in self.layout.stored_columns(table)}
        if table not in self.files:
            return f"SELECT {', '.join(f'NULL::{kind} AS {quote_name(name)}' for name, kind in types.items())} LIMIT 0"
        path, options = self.files[table]
        function, options = (
            ("read_parquet", options) if is_parquet(path) else ("read_csv", {**options, "columns": types})
        )
        arguments = [
            quote_text(path),
            *(f"{quote_name(key)} = {render_literal(value)}" for key, value in options.items()),
        ]
        columns = ", ".join(f"{quote_name(name)}::{kind} AS {quote_name(name)}" for name, kind in types.items())
        return f"SELECT {columns} FROM {function}({', '.join(arguments)})"

    @contextlib.contextmanager
    def connect(self, query: str, config: Mapping[str, object]) -> Iterator[Connection]:
        """To a database in which each table is a view of its files."""
        if self.find_fingerprint() != self.fingerprint:
            message = f"the files that {_files.worker_name()} sees differ from those that the cluster was given"
            raise make_error("55P02", message, "Every worker must see the same files under the same paths.")
        with connect(config=_files.configure(config)) as connection, _files.track(query, connection):
            for sql, _ in self.layout.statements:
                if sql.startswith(("CREATE SCHEMA", "CREATE TYPE", "CREATE DOMAIN")):
                    connection.execute(sql)
            for table in self.layout.tables:
                connection.execute(f"CREATE VIEW {qualify(table)} AS {self._select(table)}")
            yield connection
