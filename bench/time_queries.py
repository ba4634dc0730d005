#!/usr/bin/env python3
"""Times a workload in graindb's shell and in DuckDB's library, in turn, checks every answer, and prints JSON."""

import argparse
import fnmatch
import json
import os
import re
import statistics
import sys
from functools import partial
from pathlib import Path

import answers
import workload
from engines import DuckDb, Engine, Shell, seconds_of


def resident_bytes(process_id: int) -> int:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process_id}/status").read_text())[0]) * 1024


def time_query(engines: list[Engine], variants: list[str], runs: int) -> list[float]:
    """For each engine, the seconds of its best run, averaged over the variants."""
    best = []
    for sql in variants:
        rounds = [[seconds_of(partial(engine.run, sql)) for engine in engines] for _ in range(runs)]
        best.append([min(times) for times in zip(*rounds, strict=True)])
    return [statistics.mean(times) for times in zip(*best, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", help="the name of a folder in bench/workloads")
    parser.add_argument("data", type=Path)
    parser.add_argument("queries", type=Path)
    parser.add_argument("--duckdb", required=True, help="the path of libduckdb.so")
    parser.add_argument("--graindb", type=Path, default=Path("build/graindb"))
    parser.add_argument("--only", default="*", help="a pattern for the names of the queries")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    shell, peer = Shell(options.graindb), DuckDb(options.duckdb)
    engines: list[Engine] = [shell, peer]
    for engine in engines:
        engine.run(f"SET threads = {options.threads}")
    peer.run("SET integer_division = true; SET temp_directory = ''")
    loads = [seconds_of(partial(workload.load_tables, engine, options.workload, options.data)) for engine in engines]
    predefining = seconds_of(partial(shell.run, workload.read_script(options.workload, "predefine")))
    memory = [resident_bytes(shell.process.pid), resident_bytes(os.getpid())]

    queries = {}
    bindings = workload.choose_bindings(shell, options.workload)
    for name, variants in workload.read_queries(options.workload, options.queries, bindings):
        if fnmatch.fnmatch(name, options.only):
            for sql in variants:
                answers.check(shell, peer, sql)
            ours, theirs = queries[name] = time_query(engines, variants, options.runs)
            print(f"{name:24} {ours * 1000:9.2f} ms {theirs * 1000:9.2f} ms {theirs / ours:8.2f}x", file=sys.stderr)
    if not queries:
        raise SystemExit(f"{options.queries} holds none of the queries")
    shell.close()
    # In each pair, graindb comes first and DuckDB second.
    report = {"load_seconds": loads, "predefine_seconds": predefining, "resident_bytes": memory, "queries": queries}
    json.dump(report, sys.stdout)


if __name__ == "__main__":
    main()
