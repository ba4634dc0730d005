#!/usr/bin/env python3
"""Times Parquet and JSON in graindb and in DuckDB, in turn and on the same files, which DuckDB writes first."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import answers
import tables
import workload
from engines import DuckDb, Engine, Shell, seconds_of

SUMMARY = "SELECT count(*), sum(l_partkey), sum(l_tax), max(l_shipdate), sum(length(l_comment)) FROM {}"


def race(name: str, engines: list[Engine], sql: str, runs: int, before: str = "SELECT 1") -> None:
    """ENGINE in the statement stands for the name of the engine's class."""

    def time_once(engine: Engine) -> float:
        engine.run(before)
        return seconds_of(partial(engine.run, sql.replace("ENGINE", type(engine).__name__)))

    rounds = [[time_once(engine) for engine in engines] for _ in range(runs)]
    ours, theirs = (min(times[side] for times in rounds) for side in (0, 1))
    print(tables.row(name, tables.milliseconds(ours), tables.milliseconds(theirs), tables.times(theirs / ours)))


def compare(shell: Shell, peer: DuckDb, folder: Path, queries: Path, runs: int) -> None:
    print(tables.header("Work", "graindb", "DuckDB", "Speed-up"))
    for name, suffix in (("Load JSON lines", "jsonl"), ("Load Parquet", "parquet")):
        load = f"CREATE TABLE loaded AS FROM '{folder}/lineitem.{suffix}'"
        race(name, [shell, peer], load, runs, "DROP TABLE IF EXISTS loaded")
        answers.check(shell, peer, SUMMARY.format("loaded"))
    race("Write Parquet", [shell, peer], f"COPY loaded TO '{folder}/ENGINE.parquet'", runs)
    answers.check(shell, peer, SUMMARY.format(f"'{folder}/Shell.parquet'"))
    sizes = (f"{(folder / name).stat().st_size / 1e6:,.0f} MB" for name in ("Shell.parquet", "DuckDb.parquet"))
    print(tables.row("Its size", *sizes, ""))
    for name in ("q01", "q06"):
        query = (queries / f"{name}.sql").read_text().replace("lineitem", f"'{folder}/lineitem.parquet'")
        answers.check(shell, peer, query)
        race(f"{name} straight from Parquet", [shell, peer], query, runs * 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with TPC-H's lineitem.tbl")
    parser.add_argument("--queries", type=Path, required=True, help="the folder with its q01.sql and q06.sql")
    parser.add_argument("--duckdb", required=True, help="the path of libduckdb.so")
    parser.add_argument("--graindb", type=Path, default=Path("build/graindb"))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    shell, peer = Shell(options.graindb), DuckDb(options.duckdb)
    shell.run(f"SET threads = {options.threads}")
    peer.run(f"SET threads = {options.threads}")
    with tempfile.TemporaryDirectory() as scratch:
        peer.run(workload.read_script("tpch", "schema"))
        peer.run(f"COPY lineitem FROM '{options.data}/lineitem.tbl' (DELIMITER '|', HEADER false)")
        peer.run(f"COPY lineitem TO '{scratch}/lineitem.parquet'; COPY lineitem TO '{scratch}/lineitem.jsonl'")
        peer.run("DROP TABLE lineitem")
        compare(shell, peer, Path(scratch), options.queries, options.runs)
    shell.close()


if __name__ == "__main__":
    main()
