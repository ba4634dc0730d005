"""Running statements: DB-API's cursor, with the methods that DuckDB's has too."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from . import _native, _tables
from ._errors import make_error
from ._frames_in import is_instance, require_source
from ._literals import quote_name, render_literal
from ._relation import Relation
from ._rows import Row, Rows
from ._session import Parameters, Session
from ._types import Column, describe_column

if TYPE_CHECKING:
    from ._connection import Connection

Paths: TypeAlias = str | os.PathLike[str] | list[Any]


class Executor(Rows):
    """Runs statements, and holds the result of the last."""

    def __init__(self, session: Session) -> None:
        self._open_session: Session | None = session
        self._result: _native.Result | None = None
        self.rowcount = -1
        """How many rows the last statement changed; -1 after a query."""

    @property
    def _session(self) -> Session:
        if self._open_session is None or self._open_session.is_closed:
            raise make_error("08003", f"the {'cursor' if isinstance(self, Cursor) else 'connection'} is closed")
        return self._open_session

    def close(self) -> None:
        self._open_session = self._result = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a connection cannot be sent to another process: connect there, with read_only=True")

    def _result_to_read(self, takes_rest: bool) -> _native.Result:
        _, result = self._session, self._result
        if result is None:
            raise make_error("24000", "there is no result to fetch", "Call execute() first.")
        return result

    @property
    def description(self) -> list[Column] | None:
        """The columns of the last statement, if it gave rows."""
        if self._result is None or self._result.column_count == 0:
            return None
        return [describe_column(field) for field in self._result.fields]

    def execute(self, query: str, parameters: Parameters = None) -> Self:
        """Runs the statements of a text. The parameters and the result are those of the last."""
        session = self._session
        self._result, self.rowcount = None, -1
        prepared = session.prepare(query)
        result = self._result = session.execute(prepared, prepared.order(parameters))
        if not prepared.native.is_query:
            self.rowcount = result.changed_rows
        return self

    def executemany(self, query: str, parameters: Iterable[Parameters]) -> Self:
        """Runs a statement for each set of parameters. If one fails, none has any effect."""
        session = self._session
        prepared = session.prepare(query)
        rows = [prepared.order(values) for values in parameters]
        self._result, self.rowcount = None, -1
        self.rowcount = session.execute_many(prepared, rows)
        return self

    def sql(self, query: str, params: Parameters = None) -> Relation:
        """A query is checked, and runs when its rows are asked for. Any other statement runs at once.

        One that gives no rows, such as CREATE TABLE, gives None.
        """
        session = self._session
        prepared = session.prepare(query)
        values = prepared.order(params)
        if prepared.native.is_query:
            return Relation(session, prepared, values)
        result = session.execute(prepared, values)
        # Callers know which kind their statement is. A checker does not, and would make each of them test for None.
        return Relation.of_result(session, result) if result.column_count else None  # type: ignore[return-value]

    query = from_query = sql

    def table(self, table_name: str) -> Relation:
        return self.sql(f"FROM {_tables.name_table(table_name)}")

    view = table

    def from_df(self, df: object) -> Relation:
        return Relation.of_frame(self._session, require_source(df))

    from_arrow = from_df

    def _read(self, function: str, path: Paths, options: dict[str, object]) -> Relation:
        paths = [os.fspath(each) for each in path] if isinstance(path, list) else os.fspath(path)
        named = (f"{quote_name(name)} = {render_literal(value)}" for name, value in options.items())
        return self.sql(f"FROM {function}({', '.join([render_literal(paths), *named])})")

    def read_csv(self, /, path: Paths, **options: object) -> Relation:
        """The options are those of the SQL function, as for the next two."""
        return self._read("read_csv", path, options)

    def read_parquet(self, /, path: Paths, **options: object) -> Relation:
        return self._read("read_parquet", path, options)

    def read_json(self, /, path: Paths, **options: object) -> Relation:
        return self._read("read_json", path, options)

    def register(self, view_name: str, python_object: object) -> Self:
        """Lets the connection's queries read a frame under a name that no table has."""
        source = require_source(python_object)
        is_changeable = is_instance(python_object, "pandas", "DataFrame")
        self._session.registered[view_name] = python_object if is_changeable else source
        return self

    def unregister(self, view_name: str) -> Self:
        self._session.registered.pop(view_name, None)
        return self

    def begin(self) -> Self:
        self._session.run("BEGIN")
        return self

    def commit(self) -> Self:
        """Does nothing if no transaction is open, and neither does `rollback`."""
        self._session.run_if_possible("COMMIT")
        return self

    def rollback(self) -> Self:
        self._session.run_if_possible("ROLLBACK")
        return self

    def interrupt(self) -> None:
        """Cancels the statement that another thread is running on the connection."""
        self._session.native.interrupt()

    def query_progress(self) -> float:
        """How far the current step of that statement is, in percent, or -1 if none is running."""
        activity = self._session.native.activity
        return -1.0 if activity is None else 100 * activity[1]


class Cursor(Executor):
    """A result of its own on a connection, whose transaction it shares."""

    lastrowid = None

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection._session)
        self.connection = connection

    def __next__(self) -> Row:
        row = self.fetchone()
        if row is None:
            raise StopIteration
        return row

    def setinputsizes(self, sizes: object) -> None:
        """DB-API asks for this and the next. The engine needs no sizes."""

    def setoutputsize(self, size: int, column: int | None = None) -> None:
        """See `setinputsizes`."""
