"""Makes the data, installs the peers, runs the benchmarks, checks every answer, and writes the tables and plots."""

import argparse
import json
import os
import platform
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import tables

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "graindb"
DUCKDB_VERSION = "2.0.0-r.1"
# Each workload's title, and the data set that it reads.
WORKLOADS = {
    "job": ("JOB", "imdb"),
    "lsqb": ("LSQB", "snb"),
    "snb-m": ("SNB-M", "snb"),
    "ldbc-interactive": ("LDBC Interactive", "snb"),
    "tpcds": ("TPC-DS", "tpcds"),
    "tpch": ("TPC-H", "tpch"),
    "paths": ("Recursion and cycles", "paths"),
    "analytics": ("Analytics without keys", "analytics"),
}
OTHER_PEOPLES_QUERIES = {
    "job": "the top folder of github.com/gregrahn/join-order-benchmark",
    "lsqb": "sql in github.com/ldbc/lsqb",
    "ldbc-interactive": "postgres/queries in github.com/ldbc/ldbc_snb_interactive_v1_impls",
}
PAGES = ["README.md", "docs/benchmarks.md"]
Report = dict[str, Any]


def call(*command: object, python_path: str = "") -> str:
    """Its output. What it says of its progress and its errors goes straight to the user."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONPATH": python_path}
    done = subprocess.run(list(map(str, command)), cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        raise SystemExit(f"figures: {' '.join(map(str, command))} failed")
    return done.stdout.strip()


def python_of(environment: str) -> Path:
    return Path(call("scripts/conda-environment", environment), "bin/python")


class Run:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.out: Path = options.out.resolve()
        self.common = "--threads", options.threads, "--runs", options.runs

    @cached_property
    def duckdb(self) -> Path:
        """conda-forge has no DuckDB 2.0. Its makers' package for Node.js holds the C library."""
        package = f"@duckdb/node-bindings-linux-{'arm64' if platform.machine() == 'aarch64' else 'x64'}"
        folder = CACHE / f"duckdb-{DUCKDB_VERSION}"
        library = folder / "node_modules" / package / "libduckdb.so"
        if not library.exists():
            call("sh", "-c", "command -v npm || scripts/install-packages figures")
            call("npm", "install", "--silent", "--prefix", folder, f"{package}@{DUCKDB_VERSION}")
        return library

    def data(self, workload: str, share: float = 1) -> Path:
        name, scale = WORKLOADS[workload][1], max(self.options.scale * share, 0.01)
        folder = CACHE / "generated" / f"{name}-{scale:g}"
        if not folder.exists():
            unfinished = folder.with_name(f"{folder.name}.partial")
            call("rm", "-rf", unfinished)
            call("scripts/make-data", name, unfinished, "--scale", scale)
            unfinished.rename(folder)
        return folder / "lsqb" if workload == "lsqb" else folder

    def queries(self, workload: str) -> Path | None:
        if workload in OTHER_PEOPLES_QUERIES:
            given: Path | None = getattr(self.options, workload.replace("-", "_"))
            if given is None:
                print(f"Leaving out {workload}. Give --{workload} {OTHER_PEOPLES_QUERIES[workload]}.", file=sys.stderr)
            return given and given.resolve()
        return (self.data(workload) if workload.startswith("tpc") else ROOT / "bench/workloads" / workload) / "queries"

    def keep(self, name: str, table: str) -> None:
        print(table, end="\n\n", flush=True)
        (self.out / f"{name}.md").write_text(table + "\n")


def speedups(report: Report) -> dict[str, float]:
    return {name: theirs / ours for name, (ours, theirs) in report["queries"].items()}


def total_seconds(report: Report) -> list[float]:
    return [sum(times) for times in zip(*report["queries"].values(), strict=True)]


def speed_row(title: str, report: Report) -> str:
    ratios, (ours, theirs) = speedups(report), total_seconds(report)
    worst = min(ratios, key=ratios.__getitem__)
    mean = tables.times(statistics.geometric_mean(ratios.values()))
    total = f"{tables.times(theirs / ours)} ({tables.number(ours * 1000)} against {tables.milliseconds(theirs)})"
    return tables.row(title, len(ratios), mean, total, f"{tables.times(ratios[worst])} (`{worst}`)")


def load_row(title: str, report: Report) -> str:
    ours, theirs = total_seconds(report)
    saving = (theirs - ours) / len(report["queries"])
    loads = " and ".join(map(tables.number, report["load_seconds"])) + " s"
    memory = " and ".join(f"{size / 1e6:,.0f}" for size in report["resident_bytes"]) + " MB"
    repaid = f"{max(1, report['predefine_seconds'] / saving):.0f}" if saving > 0 else "Never"
    return tables.row(title, loads, memory, f"{report['predefine_seconds']:.2f} s", repaid)


def headline(reports: dict[str, Report]) -> str:
    ratios = [speedups(report).values() for report in reports.values()]
    means = tables.row("Geometric mean", *(tables.times(statistics.geometric_mean(each)) for each in ratios))
    totals = tables.row("Total time", *(tables.times(b / a) for a, b in map(total_seconds, reports.values())))
    worst = tables.row("Worst query", *(tables.times(min(each)) for each in ratios))
    return "\n".join([tables.header("", *reports), means, totals, worst])


def time_queries(run: Run) -> None:
    reports = {}
    for workload, (title, _) in WORKLOADS.items():
        if queries := run.queries(workload):
            arguments = workload, run.data(workload), queries, "--duckdb", run.duckdb, *run.common
            reports[title] = json.loads(call(sys.executable, "bench/time_queries.py", *arguments))
    speed = tables.header("Workload", "Queries", "Geometric mean", "Total time", "Worst query")
    loading = tables.header("Workload", "Loading", "Memory", "Predefining", "Queries that repay it")
    run.keep("queries", "\n".join([speed, *(speed_row(*item) for item in reports.items())]))
    run.keep("loading", "\n".join([loading, *(load_row(*item) for item in reports.items())]))
    run.keep("headline", headline(reports))
    (run.out / "workloads.json").write_text(json.dumps({"experiment": "workloads", "workloads": reports}))
    call("scripts/plot", run.out / "workloads.json")


def time_graphs(run: Run) -> None:
    run.keep("graphs", call(python_of("graph-peers"), "bench/time_graphs.py", run.data("paths"), *run.common))


def time_files(run: Run) -> None:
    arguments = run.data("tpch"), "--queries", run.queries("tpch"), "--duckdb", run.duckdb, *run.common
    run.keep("files", call(sys.executable, "bench/time_files.py", *arguments))


def time_storage(run: Run) -> None:
    arguments = ["--snb", run.data("snb-m"), run.data("snb-m", 0.1), "--duckdb", run.duckdb, "--folder", run.out]
    if queries := run.queries("job"):
        arguments += ["--job", run.data("job"), run.data("job", 0.1), queries]
    run.keep("storage", call(sys.executable, "bench/time_storage.py", *arguments, *run.common))


def time_python(run: Run) -> None:
    call("scripts/wheel")
    python, site = python_of("python"), run.out / "site"
    wheel = next((ROOT / "dist").glob("graindb-*.whl"))
    call(python, "-m", "pip", "install", "--root-user-action=ignore", "--no-index", "-U", "--target", site, wheel)
    run.keep("python", call(python, "bench/time_python.py", *run.common, python_path=str(site)))


PARTS: dict[str, Callable[[Run], None]] = {
    "queries": time_queries,
    "graphs": time_graphs,
    "files": time_files,
    "storage": time_storage,
    "python": time_python,
}


def update_pages(out: Path) -> None:
    """A table that follows the line <!-- figures: NAME --> is replaced by NAME.md."""

    def replace(match: re.Match[str]) -> str:
        table = out / f"{match[2]}.md"
        return match[1] + table.read_text() if table.exists() else match[0]

    for page in (ROOT / name for name in PAGES):
        page.write_text(re.sub(r"(<!-- figures: (\w+) -->\n)(\|.*\n)*", replace, page.read_text()))
    for plot in out.glob("*.png"):
        (ROOT / "docs/plots" / plot.name).write_bytes(plot.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(prog="figures", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    for workload, source in OTHER_PEOPLES_QUERIES.items():
        parser.add_argument(f"--{workload}", type=Path, metavar="FOLDER", help=f"its queries: {source}")
    parser.add_argument("--scale", type=float, default=1, help="of the data; 1 needs 16 GB of memory and 20 GB of disk")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--out", type=Path, default=ROOT / "build-figures", metavar="FOLDER")
    parser.add_argument("--docs", action="store_true", help="also put the tables and plots into the documentation")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    if min(options.threads, options.runs) < 1:
        parser.error("--threads and --runs must be at least 1")
    run = Run(options)
    run.out.mkdir(parents=True, exist_ok=True)
    for part in options.parts or PARTS:
        PARTS[part](run)
    if options.docs:
        update_pages(run.out)
    print(f"Every answer agreed. The tables and plots are in {run.out}.")


if __name__ == "__main__":
    main()
