"""The database in memory that `graindb.sql` and its like use, so that a short script need not connect."""

import functools
import threading
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from ._connection import Connection, connect

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

lock = threading.Lock()
connection: Connection | None = None


def default_connection() -> Connection:
    global connection
    with lock:
        if connection is None or connection._open_session is None:
            connection = connect()
        return connection


def on_default(method: Callable[Concatenate[Connection, Arguments], Outcome]) -> Callable[Arguments, Outcome]:
    @functools.wraps(method, assigned=("__name__", "__doc__"))
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Outcome:
        return method(default_connection(), *arguments, **named)

    return call


sql = query = on_default(Connection.sql)
execute = on_default(Connection.execute)
executemany = on_default(Connection.executemany)
table = on_default(Connection.table)
from_df = from_arrow = on_default(Connection.from_df)
read_csv = on_default(Connection.read_csv)
read_json = on_default(Connection.read_json)
read_parquet = on_default(Connection.read_parquet)
register = on_default(Connection.register)
unregister = on_default(Connection.unregister)
