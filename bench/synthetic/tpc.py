"""The tables and queries of TPC-H and TPC-DS, from the generators in DuckDB 1.1. Those take no seed."""

from pathlib import Path

from . import exports


def generate(benchmark: str, generator: str, suffix: str, folder: Path, scale: float) -> None:
    database = exports.connect()
    database.execute(f"CALL {generator}(sf = {scale})")
    for (table,) in database.execute("SHOW TABLES").fetchall():
        # Empty text is written as NULL, as the TPC's own generator does: loaders disagree about "".
        rows = f"SELECT nullif(COLUMNS(*)::VARCHAR, '') FROM {table}"
        exports.write(database, rows, folder / f"{table}{suffix}", "DELIMITER '|', HEADER false")
    (folder / "queries").mkdir()
    for number, sql in database.execute(f"FROM {benchmark}_queries()").fetchall():
        (folder / "queries" / f"q{number:02}.sql").write_text(sql)


def generate_h(folder: Path, scale: float, _seed: int) -> None:
    generate("tpch", "dbgen", ".tbl", folder, scale)


def generate_ds(folder: Path, scale: float, _seed: int) -> None:
    generate("tpcds", "dsdgen", ".dat", folder, scale)
