#!/usr/bin/env python3
"""Times the Python package beside DuckDB's, in one process, and checks that their answers agree."""

import argparse
import gc
import importlib
import statistics
import time
from collections.abc import Callable
from typing import Any

import tables

numpy, pandas, pyarrow = map(importlib.import_module, ["numpy", "pandas", "pyarrow"])
ENGINES = {name: importlib.import_module(name) for name in ["graindb", "duckdb"]}

TABLE_ROWS = 10_000_000
FETCHED_ROWS = 1_000_000
INSERTED_ROWS = 100_000
POINT_QUERIES = 20_000
PEOPLE, FOLLOWS = 200_000, 2_000_000

THREE_HOPS = """
SELECT count(*) FROM person p JOIN follows a ON a.person_id = p.id
JOIN follows b ON b.person_id = a.followed_person_id JOIN follows c ON c.person_id = b.followed_person_id"""

# Prepares a connection, and gives the work to time. What that returns is reduced to an answer, which is not timed.
Case = Callable[[Any], tuple[Callable[[], Any], Callable[[Any], object]]]


def make_table(seed: int) -> Any:
    random = numpy.random.default_rng(seed)
    names = pyarrow.array([f"customer number {number}" for number in range(100_000)])
    return pyarrow.table(
        {
            "id": numpy.arange(TABLE_ROWS),
            "price": random.random(TABLE_ROWS),
            "day": pyarrow.array(random.integers(15_000, 20_000, TABLE_ROWS, dtype="int32"), pyarrow.date32()),
            "name": names.take(random.integers(0, len(names), TABLE_ROWS)),
        }
    )


def store(db: Any, name: str, frame: Any) -> None:
    db.register("frame", frame).execute(f"CREATE TABLE {name} AS SELECT * FROM frame").unregister("frame")


def summarize(db: Any) -> object:
    return db.execute("SELECT count(*), sum(id), max(price), max(day), count(DISTINCT name) FROM t").fetchall()


def make_cases(seed: int) -> dict[str, Case]:
    table, random = make_table(seed), numpy.random.default_rng(seed)
    frame = table.to_pandas(date_as_object=False)
    keys = random.integers(0, FETCHED_ROWS, POINT_QUERIES).tolist()
    rows = list(zip(*table.slice(0, INSERTED_ROWS).to_pydict().values(), strict=True))
    person = pandas.DataFrame({"id": random.permutation(PEOPLE) * 7, "age": random.integers(0, 90, PEOPLE)})
    follows = pandas.DataFrame(
        {end: random.choice(person["id"], FOLLOWS) for end in ("person_id", "followed_person_id")}
    )

    def point_queries(db: Any) -> Any:
        store(db, "t", table.slice(0, FETCHED_ROWS))
        db.execute("CREATE UNIQUE INDEX by_id ON t (id)")
        return lambda: [db.execute("SELECT * FROM t WHERE id = ?", [key]).fetchall() for key in keys], list

    def loading(source: Any) -> Case:
        return lambda db: (lambda: store(db, "t", source), lambda _: summarize(db))

    def fetching(row_count: int, method: str, reduce: Callable[[Any], object]) -> Case:
        def case(db: Any) -> Any:
            store(db, "t", table.slice(0, row_count))
            return lambda: getattr(db.execute("SELECT * FROM t"), method)(), reduce

        return case

    def inserting(db: Any) -> Any:
        db.execute("CREATE TABLE t (id BIGINT, price DOUBLE, day DATE, name VARCHAR)").begin()
        return lambda: db.executemany("INSERT INTO t VALUES (?, ?, ?, ?)", rows).commit(), lambda _: summarize(db)

    def three_hops(db: Any) -> Any:
        def work() -> Any:
            store(db, "person", person)
            store(db, "follows", follows)
            if hasattr(db, "predefine"):
                db.predefine()
            return db.execute(THREE_HOPS).fetchall()

        return work, list

    return {
        f"{POINT_QUERIES:,} point queries": point_queries,
        f"{TABLE_ROWS:,} rows in from Arrow": loading(table),
        f"{TABLE_ROWS:,} rows in from pandas": loading(frame),
        f"{TABLE_ROWS:,} rows out to Arrow": fetching(
            TABLE_ROWS, "to_arrow_table", lambda out: out[::9973].to_pylist()
        ),
        f"{TABLE_ROWS:,} rows out to pandas": fetching(TABLE_ROWS, "df", lambda out: out[::9973].to_dict()),
        f"{FETCHED_ROWS:,} rows by fetchall": fetching(FETCHED_ROWS, "fetchall", lambda out: hash(tuple(out))),
        f"{INSERTED_ROWS:,} rows by executemany": inserting,
        "Two frames to a three-hop count": three_hops,
    }


def time_once(engine: Any, case: Case, threads: int) -> tuple[float, object]:
    with engine.connect(config={"threads": threads}) as db:
        work, reduce = case(db)
        gc.collect()
        start = time.perf_counter()
        outcome = work()
        return time.perf_counter() - start, reduce(outcome)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5, help="of which the median is shown")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="part of the name of the cases to run")
    options = parser.parse_args()
    print(tables.header("Work", "graindb", f"DuckDB {ENGINES['duckdb'].__version__}", "Speed-up"))
    for name, case in make_cases(options.seed).items():
        if options.only not in name:
            continue
        runs = [[time_once(engine, case, options.threads) for engine in ENGINES.values()] for _ in range(options.runs)]
        if any(ours[1] != theirs[1] for ours, theirs in runs):
            raise SystemExit(f"the answers differ: {name}")
        ours, theirs = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
        print(tables.row(name, tables.milliseconds(ours), tables.milliseconds(theirs), tables.times(theirs / ours)))


if __name__ == "__main__":
    main()
