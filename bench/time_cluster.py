#!/usr/bin/env python3
"""Checks and measures a workload on a Dask cluster of this machine. Run it through scripts/offline.

check    every query gives one process's answer, on replicas and on shards
speed    the queries of over 200 ms on one worker and on two, and `map` likewise
bytes    the size of each shard, and what each query moves
"""

import argparse
import contextlib
import importlib
import math
import os
import re
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

graindb, dask, distributed = map(importlib.import_module, ["graindb", "dask", "distributed"])

WORKLOADS = Path(__file__).resolve().parent / "workloads"
ROOTS = {"tpch": "orders", "lsqb": "Forum", "snb-m": "person"}
HEAVY_SECONDS = 0.2
# The workers share this machine's cores with two schedulers and all their monitoring, which is turned down.
QUIET = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "2s",
    "distributed.worker.profile.enabled": False,
}
MAPPED_SETS = 4000
# Friends of friends, who are not friends, by their interests in common. It has LSQB's tables.
MAPPED_QUERY = """
SELECT second.Person2Id, count(*) AS shared FROM Person_knows_Person first
JOIN Person_knows_Person second ON second.Person1Id = first.Person2Id
JOIN Person_hasInterest_Tag theirs ON theirs.PersonId = second.Person2Id
JOIN Person_hasInterest_Tag mine ON mine.PersonId = first.Person1Id AND mine.TagId = theirs.TagId
WHERE first.Person1Id = ? GROUP BY 1 ORDER BY shared DESC, 1 LIMIT 10"""


def load(workload: str, data: Path, path: Path) -> None:
    before = os.getcwd()
    os.chdir(data)
    with graindb.connect(path) as db:
        for step in "schema", "load", "predefine":
            db.execute((WORKLOADS / workload / f"{step}.sql").read_text())
        db.execute("VACUUM")
    os.chdir(before)


def read_queries(db: Any, workload: str, folder: Path) -> Iterator[tuple[str, str, dict[str, object]]]:
    """Each with each binding of its parameters."""
    source = WORKLOADS / workload / "parameters.sql"
    bindings = db.sql(source.read_text()).arrow().to_pylist() if source.exists() else [{}]
    for path in sorted(folder.glob("*.sql")):
        sql = re.sub(r"(?<!:):([a-z]\w*)", r"$\1", path.read_text()) if source.exists() else path.read_text()
        for binding in bindings:
            yield path.stem, sql, binding


@contextlib.contextmanager
def start_workers(count: int, folder: Path) -> Iterator[Any]:
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder, "silence_logs": 50}
    cluster = distributed.LocalCluster(n_workers=count, threads_per_worker=1, scheduler_kwargs=scheduler, **options)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def are_same(ours: list[tuple[Any, ...]], expected: list[tuple[Any, ...]]) -> bool:
    def key(row: tuple[Any, ...]) -> list[str]:
        return [f"{value:.6g}" if isinstance(value, float) else repr(value) for value in row]

    return len(ours) == len(expected) and all(
        math.isclose(a, b, rel_tol=1e-9) if isinstance(a, float) and isinstance(b, float) else a == b
        for first, second in zip(sorted(ours, key=key), sorted(expected, key=key), strict=True)
        for a, b in zip(first, second, strict=True)
    )


def check(options: argparse.Namespace, db: Any, path: Path) -> None:
    with (
        start_workers(2, path.parent) as client,
        graindb.dask.replicate(client, path) as replicas,
        graindb.dask.shard(client, path, root=options.root, count=options.shards) as shards,
    ):
        wrong, count = [], 0
        for name, sql, binding in read_queries(db, options.workload, options.queries):
            expected, count = db.sql(sql, binding).fetchall(), count + 1
            for kind, cluster in ("replicas", replicas), ("shards", shards):
                wrong += [] if are_same(cluster.sql(sql, binding).fetchall(), expected) else [f"{name} on {kind}"]
    if wrong or count == 0:
        raise SystemExit(f"of {count} queries these differ: {', '.join(wrong)}")
    print(f"{count} queries give the same answers on replicas and on shards")


def time_in_turn(works: list[Callable[[], Any]], runs: int) -> list[float]:
    """The median for each. A first run, which is not timed, must give the same rows from all."""
    if any(works[0]() != work() for work in works[1:]):
        raise SystemExit("the answers differ")

    def seconds_of(work: Callable[[], Any]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return [statistics.median(times) for times in zip(*([*map(seconds_of, works)] for _ in range(runs)), strict=True)]


def fetch(runner: Any, sql: str, binding: dict[str, object]) -> Any:
    return runner.sql(sql, binding).fetchall()


def speed(options: argparse.Namespace, db: Any, path: Path) -> None:
    db.execute("SET threads = 1")
    with start_workers(1, path.parent) as first, start_workers(2, path.parent) as second:
        one, two = (graindb.dask.replicate(client, path) for client in (first, second))
        print("| Query | In one process | One worker | Two workers | Speed-up |\n| --- | --- | --- | --- | --- |")
        for name, sql, binding in read_queries(db, options.workload, options.queries):
            times = time_in_turn([partial(fetch, runner, sql, binding) for runner in (db, one, two)], options.runs)
            if times[1] > options.heavy:
                print(f"| {name} |", *(f"{1000 * t:,.0f} ms |" for t in times), f"{times[1] / times[2]:.2f}× |")
        if options.workload == "lsqb":
            sets = db.sql("SELECT PersonId FROM Person ORDER BY hash(PersonId) LIMIT ?", [MAPPED_SETS]).fetchall()
            times = time_in_turn([partial(cluster.map, MAPPED_QUERY, sets) for cluster in (one, two)], options.runs)
            print(
                f"| map, {len(sets):,} sets | |",
                *(f"{1000 * t:,.0f} ms |" for t in times),
                f"{times[0] / times[1]:.2f}× |",
            )


def count_bytes(options: argparse.Namespace, db: Any, path: Path) -> None:
    largest = db.sql("SELECT table_name, column_bytes FROM graindb_storage() ORDER BY 2 DESC").fetchone()
    with (
        start_workers(2, path.parent) as client,
        graindb.dask.shard(client, path, root=options.root, count=options.shards) as shards,
    ):
        whole = path.stat().st_size
        print(f"The file has {whole:,} bytes, and the shards", *(f"{size / whole:.1%}" for size in shards.sizes))
        print(f"The columns of {largest[0]} have {largest[1]:,} bytes")
        print("| Query | Fragments | Bytes moved | Of that table | Slowest tasks |\n| --- | --- | --- | --- | --- |")
        for name, sql, binding in read_queries(db, options.workload, options.queries):
            fetch(shards, sql, binding)
            plan = "\n".join(row[0] for row in fetch(shards, f"EXPLAIN ANALYZE {sql}", binding))
            found = re.findall(r"bytes moved (\d+), slowest task ([\d.]+)", plan)
            moved, milliseconds = sum(int(pair[0]) for pair in found), sum(float(pair[1]) for pair in found)
            print(f"| {name} | {len(found)} | {moved:,} | {moved / largest[1]:.4%} | {milliseconds:.0f} ms |")


def main() -> None:
    actions = {"check": check, "speed": speed, "bytes": count_bytes}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=actions)
    parser.add_argument("workload", choices=ROOTS)
    parser.add_argument("data", type=Path, help="the folder of the workload's files, or a database file of them")
    parser.add_argument("queries", type=Path)
    parser.add_argument("--root", help="the table to shard by")
    parser.add_argument("--shards", type=int, default=4)
    parser.add_argument("--runs", type=int, default=5, help="of which the median is shown")
    parser.add_argument("--heavy", type=float, default=HEAVY_SECONDS, help="the seconds from which a query is shown")
    options = parser.parse_args()
    options.root = options.root or ROOTS[options.workload]
    with tempfile.TemporaryDirectory() as folder, dask.config.set(QUIET):
        path = Path(folder, "workload.graindb")
        if options.data.is_file():
            path.symlink_to(options.data.resolve())
        else:
            load(options.workload, options.data, path)
        with graindb.connect(path, read_only=True) as db:
            actions[options.action](options, db, path)


if __name__ == "__main__":
    main()
