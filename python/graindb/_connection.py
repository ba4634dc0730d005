"""Connections, and what they offer beyond running SQL."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from . import _databases, _errors, _native, _tables
from ._cursor import Cursor, Executor
from ._frames_in import require_source
from ._literals import quote_name, quote_text
from ._rows import Row
from ._session import Session
from ._tables import IfExists, Join
from .notebook import Picture, progress, schema

if TYPE_CHECKING:
    import networkx


def take_switch(settings: dict[str, object], name: str) -> bool:
    value = str(settings.pop(name, True)).lower()
    if value not in ("true", "false", "1", "0"):
        raise _errors.make_error("22023", f"{name} must be true or false")
    return value in ("true", "1")


class Connection(Executor):
    """What `connect` gives. Threads may share it and then take turns; `duplicate` gives one that runs beside it."""

    Warning = _errors.Warning
    Error = _errors.Error
    InterfaceError = _errors.InterfaceError
    DatabaseError = _errors.DatabaseError
    DataError = _errors.DataError
    OperationalError = _errors.OperationalError
    IntegrityError = _errors.IntegrityError
    InternalError = _errors.InternalError
    ProgrammingError = _errors.ProgrammingError
    NotSupportedError = _errors.NotSupportedError

    def __init__(self, database: _native.Database, config: Mapping[str, object], autocommit: bool) -> None:
        self._config = dict(config)
        settings = dict(config)
        if not take_switch(settings, "enable_external_access"):
            database.forbid_files()
        shows_progress = take_switch(settings, "enable_progress_bar")
        reads_variables = take_switch(settings, "python_enable_replacements")
        session = Session(database, autocommit=autocommit, reads_variables=reads_variables)
        super().__init__(session)
        for name, value in settings.items():
            session.run(f"SET {quote_name(name)} = {quote_text(str(value))}")
        if shows_progress:
            progress.watch(session)

    def close(self) -> None:
        """Rolls back an open transaction. The database closes with its last connection."""
        if self._open_session is not None:
            self._open_session.close()
        super().close()

    @property
    def autocommit(self) -> bool:
        """If False, the first change opens a transaction, which lasts until `commit` or `rollback`."""
        return self._session.autocommit

    @autocommit.setter
    def autocommit(self, value: bool) -> None:
        self._session.autocommit = value

    def cursor(self) -> Cursor:
        return Cursor(self)

    def duplicate(self) -> Connection:
        """Another connection to the same database, with a transaction of its own."""
        database = self._session.native.database
        if database is None:
            raise _errors.make_error("08003", "the connection is closed")
        return Connection(database, self._config, self.autocommit)

    # DB-API wants a cursor to refuse these after a statement without rows. Scripts for DuckDB call them after any.

    def _has_no_rows(self) -> bool:
        return self._result is not None and self._result.column_count == 0

    def fetchone(self) -> Row | None:
        return None if self._has_no_rows() else super().fetchone()

    def fetchall(self) -> list[Row]:
        return [] if self._has_no_rows() else super().fetchall()

    def load(self, table_name: str, frame: object, *, if_exists: IfExists = "fail") -> int:
        """Stores a frame as a table, and gives the number of its rows. Appending matches columns by name."""
        return _tables.load(self._session, table_name, require_source(frame), if_exists)

    def append(self, table_name: str, df: object, *, by_name: bool = False) -> Connection:
        if by_name:
            self.load(table_name, df, if_exists="append")
        else:
            self.from_df(df).insert_into(table_name)
        return self

    def import_folder(self, path: str | os.PathLike[str]) -> dict[str, int]:
        """Makes a table of each file of a folder, an archive or a pattern, or none. Gives their numbers of rows."""
        return _tables.import_folder(self._session, os.path.expanduser(path))

    def predefine(self) -> list[Join]:
        """Finds the foreign keys in the data, and predefines and indexes those that are certain."""
        return _tables.predefine(self._session)

    def graph(self, name: str) -> str:
        """Makes a property graph of the predefined joins, and gives its definition."""
        return _tables.create_graph(self._session, name)

    def load_networkx(self, name: str, graph: networkx.Graph) -> None:
        """Makes the tables NAME_vertices and NAME_edges, with the attributes as columns, and the graph NAME."""
        _tables.load_networkx(self._session, name, graph)

    def diagram(self) -> Picture:
        """The tables and their predefined joins."""
        return schema.draw(self._session.query)


def connect(
    database: str | os.PathLike[str] = _databases.MEMORY,
    read_only: bool = False,
    config: Mapping[str, object] | None = None,
    *,
    autocommit: bool = True,
) -> Connection:
    """Opens a database file, which is made if there is none, or a new database in memory.

    Connections to ":memory:NAME" share one. `config` holds settings, such as {"threads": 2}.
    """
    name = os.path.expanduser(database)
    connection = Connection(_databases.open_database(name, read_only), config or {}, autocommit)
    if _databases.is_file(name) and not read_only:
        _databases.writing_sessions.add(connection._session)
    return connection
