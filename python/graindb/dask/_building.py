"""A shard on a worker: making its file from the source, and saving it."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .. import _native
from .._catalog import TableName, qualify
from .._connection import Connection, connect
from .._errors import make_error
from .._literals import quote_text
from . import _files
from ._layout import Layout, list_names
from ._sources import DataFiles

BATCH_ROWS = 500_000

building = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    """Any worker can make the shard from this, which is how one takes over from another that has died."""

    owner: str
    source: _files.File | DataFiles
    layout: Layout
    index: int
    config: Mapping[str, object]
    version: str = _native.version

    def _check_keys(self, source: Connection) -> None:
        """A shard sees that its own keys are unique, but plans rely on their being so across shards."""
        for table in filter(self.layout.is_split, self.layout.tables):
            for key in self.layout.tables[table].keys:
                if repeated := source.execute(self.layout.select_repeated_key(table, key, self.index)).fetchall():
                    values = ", ".join(map(str, repeated[0]))
                    raise make_error("23505", f'table "{table.name}" repeats its key ({", ".join(key)}) = ({values})')

    def _copy_rows(self, source: Connection, shard: Connection, table: TableName) -> None:
        columns = list_names(self.layout.stored_columns(table))
        for batch in source.execute(self.layout.select_rows(table, self.index)).to_arrow_reader(BATCH_ROWS):
            shard.register("graindb batch", batch)
            shard.execute(f'INSERT INTO {qualify(table)} ({columns}) OVERRIDING SYSTEM VALUE FROM "graindb batch"')

    def _write(self, path: Path, query: str) -> None:
        with (
            self.source.connect(query, self.config) as source,
            connect(config=_files.configure(self.config)) as shard,
            _files.track(query, shard),
        ):
            if isinstance(self.source, DataFiles):
                self._check_keys(source)
            for sql in self.layout.define_shard(phase=1):
                shard.execute(sql)
            for table in self.layout.tables:
                self._copy_rows(source, shard, table)
            for sql in self.layout.define_shard(phase=2):
                shard.execute(sql)
            shard.execute(f"VACUUM INTO {quote_text(str(path))}")  # which makes the file whole or not at all

    def find_or_make(self, query: str) -> str:
        _files.check_version(self.version)
        path = _files.local_folder(self.owner) / f"shard-{self.index}.graindb"
        if not path.exists():
            with building:
                path.parent.mkdir(exist_ok=True)
                if not path.exists():
                    self._write(path, query)
        return str(path)


@dataclass(frozen=True)
class Shard:
    """What a future holds for a shard. Dask is told its size, so that it sends tasks to the shard."""

    origin: Recipe | _files.File
    size_bytes: int = 0
    row_counts: Mapping[TableName, int] = field(default_factory=dict)

    def __sizeof__(self) -> int:
        return self.size_bytes

    @contextlib.contextmanager
    def connect(self, query: str, config: Mapping[str, object]) -> Iterator[Connection]:
        if isinstance(self.origin, Recipe):
            opened = _files.connect_for(query, self.origin.owner, self.origin.find_or_make(query), config)
        else:
            opened = self.origin.connect(query, config)
        with opened as connection:
            yield connection


def prepare(origin: Recipe | _files.File, tables: list[TableName], query: str) -> Shard:
    with Shard(origin).connect(query, {}) as connection:
        counts = {
            table: connection.execute(f"SELECT count(*) FROM {qualify(table)}").fetchall()[0][0] for table in tables
        }
    return Shard(
        origin, os.path.getsize(origin.find_or_make(query) if isinstance(origin, Recipe) else origin.path), counts
    )


def summarize(shard: Shard) -> tuple[int, Mapping[TableName, int]]:
    return shard.size_bytes, shard.row_counts


def save(shard: Shard, path: str, query: str) -> str | None:
    """Gives the fingerprint of the new file."""
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with shard.connect(query, {}) as connection:
        connection.execute(f"VACUUM INTO {quote_text(path)}")
    return _files.fingerprint(path)
