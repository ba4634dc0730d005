"""Compares every selector, mode and direction with plain enumeration. $SEED and $GRAPHS choose other graphs."""

import json
import os
import unittest
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import islice, product
from random import Random
from typing import Any

from multigraph import Multigraph, make_multigraph
from patterns import QUANTIFIERS, Match, Segment, draw_segments, list_matches, spell_segments
from runs import SEED, Row, ask

GRAPH_COUNT = int(os.environ.get("GRAPHS", "40"))
SELECTORS = ["", "ANY", "ANY SHORTEST", "ALL SHORTEST", "SHORTEST 2", "SHORTEST 5", "ANY CHEAPEST"]
MODES = ["WALK", "TRAIL", "ACYCLIC", "SIMPLE"]
SETTINGS = ["join_mode = 'hash'", "disabled_passes = 'path_ends'", "disabled_passes = 'filter_pushdown'", "threads = 1"]
MOST_MATCHES = 3000
LONGEST = 24

Pair = tuple[int, int]
Shown = tuple[Any, ...]  # the length, the cost, and perhaps the edges of each step and the junctions


@dataclass
class Case:
    selector: str
    segments: list[Segment]
    is_traced: bool
    sql: str
    pair_counts: Counter[Pair]  # how often the query around it repeats each pair's paths
    matches: list[Match]
    longest: int | None  # if there are too many matches, they are listed only up to this length


def list_columns(segments: list[Segment], is_traced: bool, has_cost: bool) -> str:
    steps = [(f"x{i}{j}", segment.quantifier) for i, segment in enumerate(segments) for j in range(len(segment.steps))]
    costs = [f"coalesce(sum({name}.c), 0)" if quantifier else f"{name}.c" for name, quantifier in steps]
    columns = ["path_length(p) AS length", f"{' + '.join(costs) if has_cost else 0} AS cost"]
    if is_traced:
        edges = [f"{name}.id" if quantifier else f"[{name}.id]" for name, quantifier in steps]
        junctions = ", ".join(f"m{i}.n" for i in range(len(segments)))
        columns.append(f"to_json([{', '.join(edges)}, [{junctions}]])::text AS trace")
    return ", ".join(columns)


def show(case: Case, path: Match) -> Shown:
    has_cost = case.is_traced or case.selector == "ANY CHEAPEST"
    shown = (len(path.edges), sum(edge.cost for edge in path.edges) * has_cost)
    lists = [
        [edge.id for edge in path.edges[begin + j : end : len(segment.steps)]]
        for segment, begin, end in zip(case.segments, (0, *path.borders), path.borders, strict=False)
        for j in range(len(segment.steps))
    ]
    return (*shown, str([*lists, [path.vertices[end] for end in path.borders]])) if case.is_traced else shown


def show_row(row: Row) -> Shown:
    shown = (row["length"], row["cost"])
    return (*shown, str(json.loads(row["trace"]))) if "trace" in row else shown


def draw_query(random: Random, graph: Multigraph, match: str, columns: str) -> tuple[str, list[Pair]]:
    """One of the ways to bind the ends, and the pairs that it asks for."""
    vertices = graph.vertices
    some, others = (random.sample([*vertices, 98, 99], random.randint(1, 2)) for _ in range(2))
    pairs = [(random.choice([*vertices, 99]), random.choice([*vertices, 99])) for _ in range(6)]
    starts, ends, values = ", ".join(map(str, some)), ", ".join(map(str, others)), ", ".join(map(str, pairs))

    def table(where: str) -> str:
        return f"GRAPH_TABLE (g MATCH {match} {where} COLUMNS (a.n AS s, b.n AS t, {columns})) g"

    plain, joined = table(""), f"(VALUES {values}) q (x, y)"
    choices = [
        (plain, list(product(vertices, vertices))),
        (f"{plain} WHERE s IN ({starts})", list(product(some, vertices))),
        (table(f"WHERE b.n IN ({ends})"), list(product(vertices, others))),
        (f"{plain} WHERE s IN ({starts}) AND t IN (SELECT unnest([{ends}]))", list(product(some, others))),
        (f"{plain} WHERE s IN ({starts}) AND t IN ({ends})", list(product(some, others))),
        (f"{joined} JOIN {plain} ON s = x AND t = y", pairs),
        (f"{joined} LEFT JOIN {plain} ON s = x AND t = y", pairs),
        (f"{joined}, {table('WHERE a.n = x AND b.n = y')}", pairs),
        (f"{plain} JOIN {joined} ON t = y", [(start, end) for start in vertices for _, end in pairs]),
    ]
    source, asked = random.choice(choices)
    return f"SELECT g.* FROM {source}", asked


def enumerate_matches(graph: Multigraph, segments: list[Segment], mode: str) -> tuple[list[Match], int | None]:
    is_endless = mode == "WALK" and any(QUANTIFIERS[segment.quantifier][1] is None for segment in segments)
    for longest in [LONGEST, *range(8, 0, -1)][is_endless:]:
        matches = list(islice(list_matches(graph, segments, mode, longest), MOST_MATCHES))
        if len(matches) < MOST_MATCHES:
            break
    return matches, longest if longest < LONGEST else None


def draw_case(random: Random, graph: Multigraph, selector: str, mode: str) -> Case:
    while True:
        segments = draw_segments(random, graph, selector == "" and mode == "WALK")
        matches, longest = enumerate_matches(graph, segments, mode)
        if longest is None or (mode == "WALK" and selector not in ("", "ALL SHORTEST")) or (selector and longest > 5):
            break
    is_traced, is_closed = random.random() < 0.6, random.random() < 0.1
    match = f"p = {selector} {mode} {spell_segments(segments, selector == 'ANY CHEAPEST', 'a' if is_closed else 'b')}"
    match += "(b)" * is_closed
    columns = list_columns(segments, is_traced, is_traced or selector == "ANY CHEAPEST")
    sql, pairs = draw_query(random, graph, match, columns)
    if random.random() < 0.3:
        sql = f"SET {random.choice(SETTINGS)}; {sql}"
    sql = f"RESET join_mode; RESET disabled_passes; SET threads = 3; {sql}"
    pair_counts = Counter(pair for pair in pairs if not is_closed or pair[0] == pair[1])
    return Case(selector, segments, is_traced, sql, pair_counts, matches, longest)


class PathsTest(unittest.TestCase):
    def check_pair(self, case: Case, found: list[Shown], matches: list[Shown]) -> None:
        """Paths that are longer than the listed matches go unchecked, but must not displace better ones."""
        listed = [path for path in found if case.longest is None or path[0] <= case.longest]
        self.assertLessEqual(Counter(listed), Counter(matches))
        lengths = sorted(path[0] for path in matches)
        if case.selector in ("", "ALL SHORTEST"):
            wanted = [path for path in matches if case.selector == "" or path[0] == lengths[0]]
            self.assertEqual(sorted(found if matches else listed), sorted(wanted))
            return
        count = int(case.selector[-1]) if case.selector[-1].isdigit() else 1
        self.assertTrue(min(count, len(matches)) <= len(found) <= count)
        if case.selector == "ANY CHEAPEST":
            self.assertTrue(all(found[0][1] <= path[1] for path in matches))
        elif case.selector != "ANY":
            self.assertEqual(sorted(path[0] for path in listed), lengths[:count])

    def check(self, case: Case, rows: list[Row]) -> None:
        found: dict[Pair, Counter[Shown]] = defaultdict(Counter)
        matches: dict[Pair, list[Shown]] = defaultdict(list)
        for row in rows:
            if row["s"] is not None:
                found[row["s"], row["t"]][show_row(row)] += 1
        for path in case.matches:
            matches[path.vertices[0], path.vertices[-1]].append(show(case, path))
        self.assertLessEqual(set(found), set(case.pair_counts))
        for pair, repeats in case.pair_counts.items():
            self.assertTrue(all(count % repeats == 0 for count in found[pair].values()))
            once = [path for path, count in found[pair].items() for _ in range(count // repeats)]
            self.check_pair(case, once, matches[pair])

    def test_every_selector_and_mode(self) -> None:
        row_count = 0
        for number in range(GRAPH_COUNT):
            random = Random(SEED * 100000 + number)
            graph = make_multigraph(random, random.randint(4, 10))
            cases = [draw_case(random, graph, selector, mode) for selector, mode in product(SELECTORS, MODES)]
            answers = ask(graph.script, [case.sql for case in cases])
            pairs = ask(graph.script, [case.sql.replace("SELECT g.*", "SELECT DISTINCT s, t") for case in cases])
            for case, rows, distinct in zip(cases, answers, pairs, strict=True):
                row_count += len(rows)
                with self.subTest(script=graph.script, query=case.sql):
                    self.check(case, rows)
                    self.assertCountEqual(
                        [(row["s"], row["t"]) for row in distinct], {(row["s"], row["t"]) for row in rows}
                    )
        self.assertGreater(row_count, 100 * GRAPH_COUNT)


if __name__ == "__main__":
    unittest.main()
