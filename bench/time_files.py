#!/usr/bin/env python3
"""Times Parquet and JSON in graindb and in DuckDB, in turn and on the same files, which DuckDB writes first."""

import argparse
import csv
import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from engines import DuckDb

WORKLOAD = Path(__file__).resolve().parent / "workloads" / "tpch"
Engine = Callable[[str], None]


def open_graindb(program: str) -> Engine:
    shell = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def run(sql: str) -> None:
        assert shell.stdin is not None and shell.stdout is not None
        shell.stdin.write(f".mode trash\n{sql};\n.print done\n")
        shell.stdin.flush()
        if shell.stdout.readline() != "done\n":
            raise SystemExit("graindb failed")

    return run


def race(name: str, engines: dict[str, Engine], sql: str, runs: int, before: str = "SELECT 1") -> None:
    """ENGINE in the statement stands for the engine's name."""
    best = dict.fromkeys(engines, math.inf)
    for _ in range(runs):
        for engine, run in engines.items():
            run(before)
            start = time.perf_counter()
            run(sql.replace("ENGINE", engine))
            best[engine] = min(best[engine], time.perf_counter() - start)
    times = "".join(f"  {engine} {seconds * 1000:7.0f} ms" for engine, seconds in best.items())
    print(f"{name:20}{times}  {best['duckdb'] / best['graindb']:5.2f}x", flush=True)


def are_alike(left: str, right: str) -> bool:
    try:
        return math.isclose(float(left), float(right), rel_tol=1e-9)
    except ValueError:
        return left == right


def check(engines: dict[str, Engine], query: str, folder: Path) -> None:
    answers = []
    for run in engines.values():
        run(f"COPY ({query}) TO '{folder}/answer.csv' (HEADER false)")
        answers.append([field for row in csv.reader((folder / "answer.csv").read_text().splitlines()) for field in row])
    if len(answers[0]) != len(answers[1]) or not all(map(are_alike, *answers)):
        raise SystemExit(f"the answers differ: {query}\n{answers}")


def compare(engines: dict[str, Engine], folder: Path, queries: Path, runs: int) -> None:
    summary = "SELECT count(*), sum(l_partkey), sum(l_tax), max(l_shipdate), sum(length(l_comment)) FROM {}"
    for name, suffix in (("load JSON lines", "jsonl"), ("load Parquet", "parquet")):
        load = f"CREATE TABLE loaded AS FROM '{folder}/lineitem.{suffix}'"
        race(name, engines, load, runs, "DROP TABLE IF EXISTS loaded")
        check(engines, summary.format("loaded"), folder)
    race("write Parquet", engines, f"COPY loaded TO '{folder}/ENGINE.parquet'", runs)
    check(engines, summary.format(f"'{folder}/graindb.parquet'"), folder)
    sizes = {engine: (folder / f"{engine}.parquet").stat().st_size for engine in engines}
    megabytes = "".join(f"  {engine} {size / 1e6:7.1f} MB" for engine, size in sizes.items())
    print(f"{'its size':20}{megabytes}  {sizes['graindb'] / sizes['duckdb']:5.2f} of DuckDB's")
    for name in ("q01", "q06"):
        query = (queries / f"{name}.sql").read_text().strip().rstrip(";")
        query = query.replace("lineitem", f"'{folder}/lineitem.parquet'")
        check(engines, query, folder)
        race(f"{name} from Parquet", engines, query, runs * 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with TPC-H's lineitem.tbl")
    parser.add_argument("--queries", type=Path, required=True, help="the folder with its q01.sql and q06.sql")
    parser.add_argument("--duckdb", required=True, help="the path of libduckdb.so")
    parser.add_argument("--graindb", default="build/graindb")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    engines = {"graindb": open_graindb(options.graindb), "duckdb": DuckDb(options.duckdb).run}
    for run in engines.values():
        run(f"SET threads = {options.threads}")
    with tempfile.TemporaryDirectory() as scratch:
        duckdb = engines["duckdb"]
        duckdb((WORKLOAD / "schema.sql").read_text())
        duckdb(f"COPY lineitem FROM '{options.data}/lineitem.tbl' (DELIMITER '|', HEADER false)")
        duckdb(f"COPY lineitem TO '{scratch}/lineitem.parquet'; COPY lineitem TO '{scratch}/lineitem.jsonl'")
        duckdb("DROP TABLE lineitem")
        compare(engines, Path(scratch), options.queries, options.runs)


if __name__ == "__main__":
    main()
