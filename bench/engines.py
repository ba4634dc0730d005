"""Runs SQL in graindb's shell, and in the libraries of graindb and DuckDB inside this process."""

import ctypes
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

RESULT_BYTES = 256  # more than a duckdb_result takes
OPEN_ERROR_BYTES = 1024  # more than a graindb_open_error takes
OPEN_ERROR_MESSAGE_OFFSET = 6


class DuckDb:
    def __init__(self, library_path: str, path: Path | None = None) -> None:
        self.library = ctypes.CDLL(library_path)
        self.library.duckdb_result_error.restype = ctypes.c_char_p
        self.database, self.connection = ctypes.c_void_p(), ctypes.c_void_p()
        if self.library.duckdb_open(path and bytes(path), ctypes.byref(self.database)):
            raise SystemExit(f"DuckDB cannot open {path}")
        self.library.duckdb_connect(self.database, ctypes.byref(self.connection))

    def run(self, sql: str) -> None:
        result = ctypes.create_string_buffer(RESULT_BYTES)
        if self.library.duckdb_query(self.connection, sql.encode(), result):
            raise SystemExit(self.library.duckdb_result_error(result).decode())
        self.library.duckdb_destroy_result(result)

    def close(self) -> None:
        self.library.duckdb_disconnect(ctypes.byref(self.connection))
        self.library.duckdb_close(ctypes.byref(self.database))


class Graindb:
    def __init__(self, library: ctypes.CDLL, path: Path | None = None) -> None:
        self.library = library
        library.graindb_error_message.restype = ctypes.c_char_p
        self.database, self.connection = ctypes.c_void_p(), ctypes.c_void_p()
        error = ctypes.create_string_buffer(OPEN_ERROR_BYTES)
        if path is None:
            library.graindb_open(ctypes.byref(self.database))
        elif library.graindb_open_file(bytes(path), 0, ctypes.byref(self.database), error):
            raise SystemExit(ctypes.string_at(ctypes.byref(error, OPEN_ERROR_MESSAGE_OFFSET)).decode())
        library.graindb_connect(self.database, ctypes.byref(self.connection))

    def run(self, sql: str) -> None:
        if self.library.graindb_run(self.connection, sql.encode()):
            raise SystemExit(self.library.graindb_error_message(self.connection).decode())

    def close(self) -> None:
        self.library.graindb_disconnect(self.connection)
        self.library.graindb_close(self.database)


class Shell:
    """graindb's shell behind a pipe. It fetches every value of an answer and prints none. An error ends it."""

    def __init__(self, program: Path) -> None:
        self.process = subprocess.Popen([program.resolve()], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.run(".bail on\n.mode trash\nSELECT 1")

    def run(self, sql: str) -> None:
        assert self.process.stdin is not None and self.process.stdout is not None
        self.process.stdin.write(f"{sql}\n;\n.print done\n")
        self.process.stdin.flush()
        if self.process.stdout.readline() != "done\n":
            raise SystemExit(f"graindb failed: {sql[:200]}")

    def close(self) -> None:
        self.process.communicate()


Engine = DuckDb | Graindb | Shell


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
