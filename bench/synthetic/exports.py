"""Writes the answers of DuckDB's queries as CSV files."""

from pathlib import Path
from typing import Any


def connect() -> Any:
    import duckdb  # here, since the IMDB and LDBC data need none

    database = duckdb.connect()
    database.execute("SET enable_progress_bar = false")
    return database


def write(database: Any, query: str, path: Path, options: str) -> None:
    target = str(path).replace("'", "''")
    database.execute(f"COPY ({query}) TO '{target}' (FORMAT csv, {options})")
