#!/usr/bin/env python3
"""Times the database file: loading, opening and querying it, beside DuckDB's, and committing to it, beside SQLite."""

import argparse
import csv
import ctypes
import math
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import answers
import tables
from engines import DuckDb, Graindb, seconds_of
from workload import WORKLOADS, choose_bindings, load_tables, read_queries, read_script

BENCH = Path(__file__).resolve().parent
POINT_TABLES = {"job": ["title", "name", "movie_info", "cast_info"], "snb-m": ["person", "post", "comment"]}
COMMITS_PER_ROUND = 500
CHANGED_TABLE_ROWS = 10_000_000

# DuckDB's clock starts only when its library is loaded, and stops before it closes. graindb's covers its whole process.
DUCKDB_POINT_QUERY = """
import pathlib, sys, time
from engines import DuckDb
start = time.perf_counter()
DuckDb(sys.argv[1], pathlib.Path(sys.argv[2])).run(sys.argv[3])
print(time.perf_counter() - start)
"""


@dataclass
class Workload:
    name: str
    data: Path
    small_data: Path
    queries: Path


@dataclass
class Bench:
    library: ctypes.CDLL
    shell: Path
    duckdb: str
    folder: Path
    threads: int
    runs: int

    def open(self, path: Path | None) -> Graindb:
        database = Graindb(self.library, path)
        database.run(f"SET threads = {self.threads}")
        return database

    def select(self, path: Path, sql: str) -> list[dict[str, str]]:
        command: list[str | Path] = [self.shell, "-db", path, "-readonly", "-csv", "-c", sql]
        return list(csv.DictReader(subprocess.check_output(command, text=True).splitlines()))


def report(name: str, ours: float, theirs: float, unit: str, peer: str) -> None:
    figures = f"{tables.number(ours)} {unit}", f"{peer}: {tables.number(theirs)} {unit}", tables.number(ours / theirs)
    print(tables.row(name, *figures), flush=True)


def load(database: Graindb | DuckDb, workload: Workload, data: Path) -> None:
    load_tables(database, workload.name, data)
    if isinstance(database, Graindb):
        database.run(read_script(workload.name, "predefine"))


def load_file(bench: Bench, workload: Workload, data: Path, path: Path) -> None:
    database: Graindb | DuckDb
    database = DuckDb(bench.duckdb, path) if path.suffix == ".duckdb" else Graindb(bench.library, path)
    database.run(f"SET threads = {bench.threads}")
    load(database, workload, data)
    database.close()


def time_point_queries(bench: Bench, workload: Workload, ours: Path, theirs: Path) -> None:
    for table in POINT_TABLES[workload.name]:
        key = bench.select(ours, f"SELECT quantile_disc(id, 0.6) AS id FROM {table}")[0]["id"]
        sql = f"SELECT * FROM {table} WHERE id = {key}"
        with closing(bench.open(ours)) as our_file, closing(DuckDb(bench.duckdb, theirs)) as their_file:
            answers.check(our_file, their_file, sql)
        shell: list[str | Path] = [bench.shell, "-db", ours, "-c", sql]
        peer: list[str | Path] = [sys.executable, "-B", "-c", DUCKDB_POINT_QUERY, bench.duckdb, theirs, sql]
        our_times, their_times = [], []
        for _ in range(bench.runs * 3):
            our_times.append(seconds_of(partial(subprocess.check_output, shell)))
            their_times.append(float(subprocess.check_output(peer, cwd=BENCH)))
        medians = statistics.median(our_times) * 1000, statistics.median(their_times) * 1000
        report(f"Start, open and show a row of `{table}`", *medians, "ms", "DuckDB")


def time_opening(bench: Bench, workload: Workload, large: Path, small: Path) -> None:
    times: dict[Path, list[float]] = {large: [], small: []}
    for _ in range(bench.runs * 10):
        for path, samples in times.items():
            start = time.perf_counter()
            database = Graindb(bench.library, path)
            samples.append((time.perf_counter() - start) * 1000)
            database.close()
    name = f"Open `{workload.name}`"
    medians = statistics.median(times[large]), statistics.median(times[small])
    report(name, *medians, "ms", "A tenth of the data")


def time_queries(bench: Bench, workload: Workload, path: Path) -> None:
    """Each query runs on both databases in turn. Comparing the answers first also checks the arrays that it scans."""
    in_memory, in_file = bench.open(None), bench.open(path)
    load(in_memory, workload, workload.data)
    pairs = []
    for _, variants in read_queries(workload.name, workload.queries, choose_bindings(in_memory, workload.name)):
        for sql in variants:
            answers.check(in_file, in_memory, sql)
        script = "\n;".join(variants)
        runs = [[seconds_of(partial(database.run, script)) for database in (in_file, in_memory)]
                for _ in range(bench.runs)]  # fmt: skip
        pairs.append([min(times) * 1000 for times in zip(*runs, strict=True)])
    ours, theirs = zip(*pairs, strict=True)
    report("Its queries, in all", math.fsum(ours), math.fsum(theirs), "ms", "In memory")
    means = statistics.geometric_mean(ours), statistics.geometric_mean(theirs)
    report("Their geometric mean", *means, "ms", "In memory")
    in_memory.close()
    in_file.close()


def time_workload(bench: Bench, workload: Workload) -> None:
    ours, small, theirs = (bench.folder / name for name in ("large.graindb", "small.graindb", "large.duckdb"))
    load_file(bench, workload, workload.small_data, small)
    our_time, their_time = (seconds_of(partial(load_file, bench, workload, workload.data, to)) for to in (ours, theirs))
    report(f"Load `{workload.name}` into a file", our_time, their_time, "s", "DuckDB")
    report("Its size", ours.stat().st_size / 1e6, theirs.stat().st_size / 1e6, "MB", "DuckDB")
    time_point_queries(bench, workload, ours, theirs)
    time_opening(bench, workload, ours, small)
    time_queries(bench, workload, ours)
    for path in ours, small, theirs:
        path.unlink()


def time_commits(bench: Bench) -> None:
    ours = bench.open(bench.folder / "commits.graindb")
    theirs = sqlite3.connect(bench.folder / "commits.sqlite", isolation_level=None)
    theirs.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
    rates: dict[Callable[[str], object], list[float]] = {ours.run: [], theirs.execute: []}
    for run in rates:
        run("CREATE TABLE event (id INTEGER PRIMARY KEY, name TEXT, amount DOUBLE)")
    for first in range(0, bench.runs * 5 * COMMITS_PER_ROUND, COMMITS_PER_ROUND):
        for run, samples in rates.items():
            start = time.perf_counter()
            for key in range(first, first + COMMITS_PER_ROUND):
                run(f"INSERT INTO event VALUES ({key}, 'event {key}', {key / 8})")
            samples.append(COMMITS_PER_ROUND / (time.perf_counter() - start))
    our_rate, their_rate = (statistics.median(samples) for samples in rates.values())
    report("Durable commits of one row", our_rate, their_rate, "a second", "SQLite")
    ours.close()
    theirs.close()


def written_bytes() -> int:
    return int(dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())["wchar"])


def time_checkpoints(bench: Bench) -> None:
    path = bench.folder / "changes.graindb"
    database = bench.open(path)
    database.run(f"""
        CREATE TABLE customer (id INTEGER PRIMARY KEY);
        INSERT INTO customer SELECT i FROM range(100000) AS r(i);
        CREATE TABLE sale (id BIGINT PRIMARY KEY, customer_id INTEGER REFERENCES customer, amount DOUBLE, note TEXT);
        INSERT INTO sale SELECT i * 3, i * 7919 % 100000, i / 8.0, 'note ' || i FROM range({CHANGED_TABLE_ROWS}) r(i);
        CHECKPOINT""")
    changes = {
        "an update": "UPDATE sale SET amount = -1, note = 'changed' WHERE id = 15000000",
        "an insert": f"INSERT INTO sale VALUES ({CHANGED_TABLE_ROWS * 3}, 77, 1.5, 'new')",
        "a delete": "DELETE FROM sale WHERE id = 6000000",
    }
    for name, sql in changes.items():
        database.run(sql)
        before = written_bytes()
        database.run("CHECKPOINT")
        report(
            f"Written by a checkpoint after {name}",
            (written_bytes() - before) / 1e6,
            path.stat().st_size / 1e6,
            "MB",
            "The file",
        )
    database.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    folders = "DATA", "TENTH", "QUERIES"
    parser.add_argument("--job", type=Path, nargs=3, metavar=folders, help="its data, a tenth as much, and its queries")
    parser.add_argument("--snb", type=Path, nargs=2, metavar=folders[:2], help="the same for SNB-M")
    parser.add_argument("--duckdb", required=True, help="the path of libduckdb.so")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the folder with graindb and libgraindb.so")
    parser.add_argument("--folder", type=Path, help="where the files go, on the disk that is to be measured")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    build = options.build.resolve()
    print(tables.header("Work", "graindb", "Compared with", "Ratio"))
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        library = ctypes.CDLL(str(build / "libgraindb.so"))
        bench = Bench(
            library, build / "graindb", options.duckdb, Path(scratch).resolve(), options.threads, options.runs
        )
        if options.job:
            time_workload(bench, Workload("job", *options.job))
        if options.snb:
            time_workload(bench, Workload("snb-m", options.snb[0], options.snb[1], WORKLOADS / "snb-m/queries"))
        time_commits(bench)
        time_checkpoints(bench)


if __name__ == "__main__":
    main()
