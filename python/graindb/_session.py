"""What a connection and its cursors share: the engine's connection, prepared statements and registered frames."""

from __future__ import annotations

import contextlib
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from . import _errors, _native
from ._errors import Error, make_error
from ._frames_in import ArrowSource, find_caller, find_in, find_variable
from ._frames_out import ALL_ROWS

Parameters: TypeAlias = Sequence[Any] | Mapping[str, Any] | None
Outcome = TypeVar("Outcome")
Argument = TypeVar("Argument")

CACHED_STATEMENTS = 128
CACHED_SQL_LENGTH = 100_000
DISCARDED_ROWS = 10_000  # at a time
WRONG_STATE = "25000"  # of BEGIN in a transaction, and of COMMIT or ROLLBACK outside one
MISSING_TABLE = re.compile(r'table "(.*)" does not exist', re.DOTALL)
FILLER = re.compile(rb"(?:[\s;]|--[^\n]*+)*+")
COMMENT_MARK = re.compile(rb"/\*|\*/")
# EXPLAIN ANALYZE runs its statement. It is taken for a change if it has one of a change's words anywhere.
NEEDS_NO_TRANSACTION = re.compile(
    rb"(?:abort|begin|checkpoint|commit|describe|end|reset|rollback|set|show|start|vacuum)\b"
    rb"|explain\b(?!(?>.*?\banaly[sz]e\b).*\b(?:delete|insert|update)\b)",
    re.DOTALL | re.IGNORECASE,
)


def skip_filler(script: bytes, start: int = 0) -> int:
    """The place after the blanks, semicolons and comments that lie between statements. Comments can be nested."""
    while filler := FILLER.match(script, start):
        start, depth = filler.end(), 0
        if not script.startswith(b"/*", start):
            break
        for mark in COMMENT_MARK.finditer(script, start):
            depth += 1 if mark[0] == b"/*" else -1
            if depth == 0:
                start = mark.end()
                break
        else:
            break  # the engine reports the comment that is not closed
    return start


def order_by_name(names: tuple[str | None, ...], parameters: Mapping[str, Any]) -> tuple[Any, ...]:
    keys = [name or str(number) for number, name in enumerate(names, 1)]
    if missing := [key for key in keys if key not in parameters]:
        raise make_error("07001", "no value is given for " + ", ".join(f"${key}" for key in missing))
    return tuple(parameters[key] for key in keys)


def warn(text: str) -> None:
    for line in text.splitlines():
        warnings.warn(line, _errors.Warning, stacklevel=find_caller()[1])


class Source(NamedTuple):
    """A statement, and where it stands in the text that it was given in."""

    text: bytes
    script: str
    start_bytes: int = 0


def split_script(sql: str, script: bytes) -> list[Source]:
    """At least one statement, which may be empty."""
    sources, start = [], 0
    while skip_filler(script, start) < len(script):
        end = start + (_native.statement_length(script, start) or len(script) - start)
        sources.append(Source(script[start:end], sql, start))
        start = end
    return sources or [Source(b"", sql)]


class Prepared:
    """A statement and the frames that it reads."""

    __slots__ = ("frames", "native", "source")

    def __init__(self, connection: _native.Connection, source: Source, frames: Mapping[str, ArrowSource]) -> None:
        self.source = source
        self.frames = frames
        try:
            self.native = connection.prepare(source.text)
        except Error as error:
            _errors.locate(error, source.script, source.start_bytes)
            raise
        for name, frame in frames.items():
            self.native.bind_table(name, frame.__arrow_c_stream__())

    def order(self, parameters: Parameters) -> tuple[Any, ...]:
        """The values of the parameters, by number."""
        names = self.native.parameter_names
        if parameters is None:
            values: tuple[Any, ...] = ()
        elif type(parameters) is list or type(parameters) is tuple:
            values = tuple(parameters)
        elif isinstance(parameters, Mapping):
            return order_by_name(names, parameters)
        elif isinstance(parameters, str | bytes | set) or not isinstance(parameters, Iterable):
            raise make_error("07001", f"parameters are a list or a dict, not of type {type(parameters).__name__}")
        else:
            values = tuple(parameters)
        if len(values) != len(names):
            raise make_error("07001", f"the statement has {len(names)} parameters, but {len(values)} were given")
        return values


class Session:
    def __init__(self, database: _native.Database, *, autocommit: bool, reads_variables: bool) -> None:
        self.native = database.connect()
        self.is_closed = False
        self.autocommit = autocommit
        self.reads_variables = reads_variables
        self.registered: dict[str, object] = {}
        self._statements: dict[str, Prepared] = {}

    @property
    def activity(self) -> tuple[int, float] | None:
        return self.native.activity

    def close(self) -> None:
        self.native.close()
        self.is_closed = True
        self._statements.clear()
        self.registered.clear()

    def prepare(self, sql: str) -> Prepared:
        """Runs all statements of the text but the last, and prepares that."""
        prepared = self._statements.get(sql)
        if prepared is not None:
            return prepared
        if not isinstance(sql, str):
            raise make_error("07000", f"SQL must be a str, not of type {type(sql).__name__}")
        script = sql.encode()
        *earlier, last = split_script(sql, script)
        if earlier and _native.is_dump(script):
            self._run_dump(sql, script)
            return self.prepare("")
        for source in earlier:
            self._run_to_end(Prepared(self.native, source, {}))
        prepared = Prepared(self.native, last, {})
        if not earlier and len(sql) <= CACHED_SQL_LENGTH:
            if len(self._statements) >= CACHED_STATEMENTS:
                self._statements.clear()
            self._statements[sql] = prepared
        return prepared

    def prepare_over(self, sql: str, frames: Mapping[str, ArrowSource]) -> Prepared:
        """For one statement whose frames are known."""
        return Prepared(self.native, Source(sql.encode(), sql), frames)

    def _run_dump(self, sql: str, script: bytes) -> None:
        try:
            warn(self.native.run_script(script))
        except Error as error:
            _errors.locate(error, sql)
            raise

    def _run_to_end(self, prepared: Prepared) -> None:
        result = self.execute(prepared, prepared.order(None))
        while result.column_count and result.fetch_rows(DISCARDED_ROWS):
            pass

    def _find_frame(self, error: Error, prepared: Prepared) -> dict[str, ArrowSource]:
        """The frame that would mend the error, if there is one."""
        missing = MISSING_TABLE.fullmatch(error.message) if error.sqlstate == "42P01" else None
        if missing is None or missing[1] in prepared.frames:
            return {}
        source = find_in(self.registered, missing[1])
        if source is None and self.reads_variables:
            source = find_variable(missing[1])
        return {} if source is None else {missing[1]: source}

    def attempt(
        self, prepared: Prepared, method: Callable[[_native.Statement, Argument], Outcome | None], argument: Argument
    ) -> tuple[Prepared, Outcome]:
        """Calls a method of the statement, or of a new one if that is busy or lacks a frame.

        The engine says which names are neither tables nor CTEs, so no SQL is parsed here. A statement that fails has
        changed nothing, so it can be tried again.
        """
        while True:
            found: dict[str, ArrowSource] = {}
            try:
                outcome = method(prepared.native, argument)
                if outcome is not None:
                    return prepared, outcome
            except Error as error:
                found = self._find_frame(error, prepared)
                if not found:
                    _errors.locate(error, prepared.source.script, prepared.source.start_bytes)
                    raise
            prepared = Prepared(self.native, prepared.source, {**prepared.frames, **found})

    def _begin_if_needed(self, prepared: Prepared) -> None:
        text = prepared.source.text
        if not prepared.native.is_query and not NEEDS_NO_TRANSACTION.match(text, skip_filler(text)):
            self.run_if_possible("BEGIN")

    def execute(self, prepared: Prepared, values: tuple[Any, ...]) -> _native.Result:
        if not self.autocommit:
            self._begin_if_needed(prepared)
        result = self.attempt(prepared, _native.Statement.execute, values)[1]
        if result.warnings:
            warn(result.warnings)
        return result

    def execute_many(self, prepared: Prepared, rows: list[tuple[Any, ...]]) -> int:
        if not self.autocommit:
            self._begin_if_needed(prepared)
        return self.attempt(prepared, _native.Statement.execute_many, rows)[1]

    def run(self, sql: str, *values: object, frames: Mapping[str, ArrowSource] | None = None) -> _native.Result:
        """For the package's own statements."""
        return self.execute(self.prepare(sql) if frames is None else self.prepare_over(sql, frames), values)

    def query(self, sql: str, *values: object) -> list[tuple[Any, ...]]:
        return self.run(sql, *values).fetch_rows(ALL_ROWS)

    def run_if_possible(self, sql: str) -> bool:
        """Begins or ends a transaction, unless that is the state already."""
        try:
            self.run(sql)
        except Error as error:
            if error.sqlstate != WRONG_STATE:
                raise
            return False
        return True

    @contextlib.contextmanager
    def atomic(self) -> Iterator[None]:
        is_outermost = self.run_if_possible("BEGIN") and self.autocommit
        self.run("SAVEPOINT graindb_atomic")
        try:
            yield
        except BaseException:
            self.run("ROLLBACK" if is_outermost else "ROLLBACK TO graindb_atomic; RELEASE graindb_atomic")
            raise
        self.run("COMMIT" if is_outermost else "RELEASE graindb_atomic")
