"""graindb: SQL with fast joins and paths, over frames and files.

    with graindb.connect("people.graindb") as db:
        db.load("person", frame)
        db.predefine()
        db.sql("SELECT * FROM person WHERE id = ?", [2]).df()

The package follows DB-API 2.0, and spells things as DuckDB's does.
"""

import importlib
from typing import Any

from . import _native
from ._connection import Connection, connect
from ._cursor import Cursor
from ._default import (
    default_connection,
    execute,
    executemany,
    from_arrow,
    from_df,
    query,
    read_csv,
    read_json,
    read_parquet,
    register,
    sql,
    table,
    unregister,
)
from ._errors import (
    BinderException,
    CatalogException,
    ConnectionException,
    ConstraintException,
    ConversionException,
    DatabaseError,
    DataError,
    Error,
    IntegrityError,
    InterfaceError,
    InternalError,
    InterruptException,
    InvalidInputException,
    IOException,
    NotImplementedException,
    NotSupportedError,
    OperationalError,
    OutOfMemoryException,
    OutOfRangeException,
    ParserException,
    ProgrammingError,
    TransactionException,
    Warning,
)
from ._relation import Relation
from ._tables import Join
from ._types import (
    BINARY,
    DATETIME,
    NUMBER,
    ROWID,
    STRING,
    Binary,
    Column,
    Date,
    DateFromTicks,
    Time,
    TimeFromTicks,
    Timestamp,
    TimestampFromTicks,
)
from .notebook import Picture

__version__ = _native.version

apilevel = "2.0"
threadsafety = 2  # threads may share the module and connections, but not cursors
paramstyle = "qmark"

__all__ = [
    "BINARY",
    "Binary",
    "BinderException",
    "CatalogException",
    "Column",
    "Connection",
    "ConnectionException",
    "ConstraintException",
    "ConversionException",
    "Cursor",
    "DATETIME",
    "DataError",
    "DatabaseError",
    "Date",
    "DateFromTicks",
    "Error",
    "IOException",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "InterruptException",
    "InvalidInputException",
    "Join",
    "NUMBER",
    "NotImplementedException",
    "NotSupportedError",
    "OperationalError",
    "OutOfMemoryException",
    "OutOfRangeException",
    "ParserException",
    "Picture",
    "ProgrammingError",
    "ROWID",
    "Relation",
    "STRING",
    "Time",
    "TimeFromTicks",
    "Timestamp",
    "TimestampFromTicks",
    "TransactionException",
    "Warning",
    "apilevel",
    "connect",
    "default_connection",
    "execute",
    "executemany",
    "from_arrow",
    "from_df",
    "paramstyle",
    "query",
    "read_csv",
    "read_json",
    "read_parquet",
    "register",
    "sql",
    "table",
    "threadsafety",
    "unregister",
]


def __getattr__(name: str) -> Any:
    """`graindb.dask` needs Dask, so it is imported only when it is used."""
    if name != "dask":
        raise AttributeError(f"module 'graindb' has no attribute {name!r}")
    return importlib.import_module("graindb.dask")
