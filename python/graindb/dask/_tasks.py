"""What runs on the workers: one fragment of a query on one part of the rows."""

from __future__ import annotations

import contextlib
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import pyarrow
import pyarrow.compute

from .. import _frames_out, _native
from .._connection import Connection
from .._errors import Error, locate, make_error
from .._rows import Row
from .._session import Parameters
from . import _files

RECOMPUTED = "40001"
LISTING = 0


class Database(Protocol):
    """A replica or a shard, which a worker can open."""

    def connect(self, query: str, config: Mapping[str, object]) -> contextlib.AbstractContextManager[Connection]: ...


class Fragment(NamedTuple):
    """A row of the engine's listing."""

    number: int
    runs_per_part: bool
    delivery: str  # gather, shuffle or result
    inputs: str
    columns: str
    plan: str
    hint: int

    @property
    def input_numbers(self) -> list[int]:
        return [int(number) for number in self.inputs.split()]


@dataclass(frozen=True)
class Query:
    """All that a worker needs to make the same plan as the others."""

    name: str
    sql: str
    values: tuple[Any, ...]
    config: Mapping[str, object]
    shard_columns: tuple[tuple[str, str, str | None, int, int], ...]
    part_count: int
    now_microseconds: int
    hint: int = 0
    version: str = _native.version


@dataclass(frozen=True)
class Piece:
    """Rows on their way from one task to another."""

    rows: Any
    # Which run of each earlier task they come from. After a worker's death Dask runs a task again, and that may give
    # other rows, as with random(). Rows of both runs must not meet.
    runs: Mapping[tuple[int, int], str]
    seconds: float = 0

    def __sizeof__(self) -> int:
        return int(self.rows.nbytes if isinstance(self.rows, pyarrow.Table) else self.rows.memory_usage().sum())


def merge_runs(pieces: Sequence[Piece]) -> dict[tuple[int, int], str]:
    runs: dict[tuple[int, int], str] = {}
    for piece in pieces:
        if any(runs.setdefault(task, run) != run for task, run in piece.runs.items()):
            raise make_error(RECOMPUTED, "a worker died, and rows that it had sent were computed again")
    return runs


def start(connection: Connection, query: Query, number: int, part: int, inputs: Mapping[int, Any]) -> _native.Result:
    try:
        statement = connection._session.native.prepare(query.sql.encode())
        statement.bind_fragment(query.shard_columns, query.part_count, part, number, query.hint, query.now_microseconds)
        for source, rows in inputs.items():
            statement.bind_table(f"fragment {source}", rows.__arrow_c_stream__())
        result = statement.execute(query.values)
    except Error as error:
        locate(error, query.sql)
        raise
    assert result is not None  # the statement is new
    return result


def list_fragments(connection: Connection, query: Query) -> list[Fragment]:
    rows: list[Row] = start(connection, query, LISTING, 0, {}).fetch_rows(_frames_out.ALL_ROWS)
    return [Fragment(*row) for row in rows]


def plan(database: Database, query: Query) -> list[Fragment]:
    _files.check_version(query.version)
    with database.connect(query.name, query.config) as connection:
        return list_fragments(connection, query)


def take_share(rows: Any, part: int) -> Any:
    """The rows that a shuffle sends to one part. Their last column says which that is."""
    return rows.filter(pyarrow.compute.equal(rows[rows.num_columns - 1], part))


def read_input(source: Fragment, pieces: Sequence[Piece], part: int) -> Any:
    rows = pyarrow.concat_tables(piece.rows for piece in pieces)
    return take_share(rows, part).remove_column(rows.num_columns - 1) if source.delivery == "shuffle" else rows


def run_fragment(
    database: Database,
    query: Query,
    fragments: list[Fragment],
    number: int,
    part: int,
    inputs: list[list[Piece]],
    gives_frame: bool,
) -> Piece:
    _files.check_version(query.version)
    began = time.perf_counter()
    runs = merge_runs([piece for pieces in inputs for piece in pieces]) | {(number, part): uuid.uuid4().hex}
    sources = fragments[number - 1].input_numbers
    tables = {n: read_input(fragments[n - 1], pieces, part) for n, pieces in zip(sources, inputs, strict=True)}
    with database.connect(query.name, query.config) as connection:
        if list_fragments(connection, query) != fragments:
            raise make_error("55P02", f"{_files.worker_name()} plans the query differently: its definitions differ")
        result = start(connection, query, number, part, tables)
        rows = _frames_out.to_pandas(result, always_nullable=True) if gives_frame else _frames_out.to_arrow(result, "")
    return Piece(rows, runs, time.perf_counter() - began)


def run_statement(database: Database, query: Query) -> Any:
    """For SHOW and DESCRIBE."""
    _files.check_version(query.version)
    with database.connect(query.name, query.config) as connection:
        return connection.execute(query.sql, query.values).arrow()


class Share:
    """Parameters for one task of `map`. Dask would look through a plain list for futures, item by item."""

    def __init__(self, parameter_sets: Sequence[Parameters]) -> None:
        self.parameter_sets = parameter_sets


def run_each(database: Database, query: Query, share: Share) -> list[list[Row]]:
    _files.check_version(query.version)
    with database.connect(query.name, query.config) as connection:
        return [connection.execute(query.sql, parameters).fetchall() for parameters in share.parameter_sets]


def cut_share(piece: Piece, part: int) -> Piece:
    """Keeps the column that names the part, so that a share is read as the whole would be."""
    return Piece(take_share(piece.rows, part), piece.runs)


def concatenate(pieces: Sequence[Piece]) -> Piece:
    return Piece(pyarrow.concat_tables(piece.rows for piece in pieces), merge_runs(pieces))


class Size(NamedTuple):
    rows: int
    bytes: int
    seconds: float


def measure(piece: Piece) -> Size:
    return Size(len(piece.rows), piece.__sizeof__(), piece.seconds)


def unwrap(piece: Piece) -> Any:
    return piece.rows


def empty_like(frame: Any) -> Any:
    return frame.iloc[:0]
