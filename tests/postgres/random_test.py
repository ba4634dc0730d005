"""random_test.py [SEED [DATABASES [ITEMS]]]: checks random queries against PostgreSQL, and with a plain plan too.

Each database has the next seed. Its largest table has ITEMS rows, or else a number that the seed decides.
"""

import sys
from collections import Counter
from random import Random

from compare import Answer, ask_graindb, ask_postgres
from generator import render
from generator.data import make_database
from generator.queries import Queries
from server import Server, start_server

ITEM_COUNTS = [8, 30, 30, 120, 120, 120, 600]
QUERIES_PER_DATABASE = 200
LARGE_ITEM_COUNT = 20_000  # from here on, PostgreSQL is given longer
OUR_TIMEOUT = "SET statement_timeout = 3000;"
# Without these a path search starts from every vertex, which a large graph has too many of.
NEEDED_WHEN_LARGE = {"filter_pushdown", "path_ends"}


def choose_settings(random: Random, passes: list[str]) -> list[str]:
    plain = f"SET join_mode = 'hash'; SET threads = 1; SET disabled_passes = '{','.join(passes)}';"
    mode = f"SET join_mode = '{random.choice(['auto', 'auto', 'rid', 'reverse', 'merged'])}';"
    return ["SET threads = 4;", plain, f"{mode} SET disabled_passes = '{','.join(random.sample(passes, 5))}';"]


def check_database(server: Server, seed: int, item_count: int | None, passes: list[str], totals: Counter[str]) -> None:
    random = Random(seed)
    item_count = item_count or random.choice(ITEM_COUNTS)
    database = make_database(random, item_count)
    generator = Queries(random, database)
    queries = [generator.statement() for _ in range(QUERIES_PER_DATABASE)]
    limit = f"SET statement_timeout = {400 if item_count >= LARGE_ITEM_COUNT else 60}; SET work_mem = '256MB';"
    setup = f"CREATE SCHEMA s; SET search_path = s; {render(database.script, False)} {limit}"
    ending = "RESET statement_timeout; DROP SCHEMA s CASCADE;"
    loaded, *answers, _ = ask_postgres(server, "postgres", [setup, *(render(sql, False) for sql in queries), ending])
    assert loaded == [], loaded
    expected: dict[str, Answer] = {}
    for sql, answer in zip(queries, answers, strict=True):
        if isinstance(answer, str):
            totals["too slow for PostgreSQL" if "timeout" in answer else "refused by PostgreSQL"] += 1
        else:
            expected[render(sql, True)] = answer
            totals.update({"compared": 1, "empty": int(answer[0][0] == "0")})
    needed = NEEDED_WHEN_LARGE if item_count >= LARGE_ITEM_COUNT else set()
    for settings in choose_settings(random, [name for name in passes if name not in needed]):
        loaded, *given = ask_graindb([render(database.script, True) + settings + OUR_TIMEOUT, *expected])
        assert loaded == [], loaded
        for (sql, right), answer in zip(expected.items(), given, strict=True):
            if answer != right:
                outcome = "too slow" if "timeout" in answer else "different"
                totals[outcome] += 1
                print(f"-- {outcome}, with seed {seed} and {item_count} items: {answer}, not {right}")
                print(f"{settings}\n{sql}", flush=True)


def main(seed: int = 1, database_count: int = 6, item_count: int | None = None) -> int:
    totals: Counter[str] = Counter()
    passes = [row[0] for row in ask_graindb(["SELECT name FROM graindb_passes();"])[0]]
    with start_server() as server:
        for number in range(seed, seed + database_count):
            check_database(server, number, item_count, passes, totals)
    print(", ".join(f"{count} {outcome}" for outcome, count in totals.items()))
    is_telling = totals["compared"] - totals["empty"] > QUERIES_PER_DATABASE * database_count / 3
    is_quick = totals["too slow"] <= totals["compared"] / 100
    return 0 if is_telling and is_quick and totals["different"] == 0 else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
