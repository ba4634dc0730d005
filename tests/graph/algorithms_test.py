"""Compares the graph algorithms with their definitions, written out plainly, on small multigraphs."""

import unittest
from collections import Counter
from collections.abc import Callable
from itertools import combinations, permutations
from random import Random
from typing import Any

from multigraph import Multigraph, make_multigraph, spell_key, table_of
from runs import SEED, ask

GRAPH_COUNT = 40
Values = dict[int, Any]
Arcs = list[tuple[int, int, float]]


def list_arcs(graph: Multigraph, is_directed: bool, is_weighted: bool = False) -> Arcs:
    arcs: Arcs = [(edge.source or 0, edge.target or 0, edge.cost if is_weighted else 1) for edge in graph.edges]
    return arcs if is_directed else arcs + [(head, tail, weight) for tail, head, weight in arcs]


def list_neighbours(graph: Multigraph, is_directed: bool) -> dict[int, set[int]]:
    arcs = list_arcs(graph, is_directed)
    return {vertex: {head for tail, head, _ in arcs if tail == vertex != head} for vertex in graph.vertices}


def list_shortest_paths(neighbours: dict[int, set[int]], start: int) -> list[list[int]]:
    paths, level = [], [[start]]
    while level:
        paths += level
        reached = {path[-1] for path in paths}
        level = [[*path, head] for path in level for head in neighbours[path[-1]] - reached]
    return paths


def pagerank(arcs: Arcs, teleport: dict[int, float], damping: float = 0.85) -> Values:
    shares = {vertex: weight / sum(teleport.values()) for vertex, weight in teleport.items()}
    totals = {vertex: sum(weight for tail, _, weight in arcs if tail == vertex) for vertex in shares}
    ranks = shares
    for _ in range(150):
        spread = 1 - damping + damping * sum(rank for vertex, rank in ranks.items() if totals[vertex] == 0)
        old, ranks = ranks, {vertex: spread * share for vertex, share in shares.items()}
        for tail, head, weight in arcs:
            ranks[head] += damping * old[tail] * weight / totals[tail] if weight else 0
    return ranks


def components(graph: Multigraph, is_directed: bool) -> set[frozenset[int]]:
    neighbours = list_neighbours(graph, is_directed)
    reach = {vertex: {path[-1] for path in list_shortest_paths(neighbours, vertex)} for vertex in neighbours}
    return {frozenset(other for other in reach[vertex] if vertex in reach[other]) for vertex in reach}


def triangles(graph: Multigraph) -> Values:
    near = list_neighbours(graph, False)
    return {vertex: sum(b in near[a] for a, b in combinations(near[vertex], 2)) for vertex in near}


def clustering(graph: Multigraph, is_directed: bool) -> Values:
    heads = list_neighbours(graph, is_directed)
    pairs = {vertex: list(permutations(near, 2)) for vertex, near in list_neighbours(graph, False).items()}
    return {vertex: sum(b in heads[a] for a, b in own) / max(len(own), 1) for vertex, own in pairs.items()}


def cores(graph: Multigraph) -> Values:
    near = list_neighbours(graph, False)
    core: dict[Any, int] = {}
    for k in range(len(near)):
        kept = set(near)
        while weak := {vertex for vertex in kept if len(near[vertex] & kept) < k}:
            kept -= weak
        core |= dict.fromkeys(kept, k)
    return core


def betweenness(graph: Multigraph, is_directed: bool) -> Values:
    neighbours, scores = list_neighbours(graph, is_directed), dict.fromkeys(graph.vertices, 0.0)
    for start in graph.vertices:
        paths = list_shortest_paths(neighbours, start)
        counts = Counter(path[-1] for path in paths)
        for path in paths:
            for vertex in path[1:-1]:
                scores[vertex] += (1 if is_directed else 0.5) / counts[path[-1]]
    return scores


def propagate_labels(graph: Multigraph, rounds: int) -> Values:
    def order(vertex: int) -> tuple[str, str]:
        return table_of(vertex), spell_key(vertex).zfill(2)

    labels = {vertex: vertex for vertex in graph.vertices}
    for _ in range(rounds):
        votes = {v: Counter(labels[head] for tail, head, _ in list_arcs(graph, False) if tail == v) for v in labels}
        labels = {
            v: min(((-n, order(k), k) for k, n in votes[v].items()), default=(0, 0, labels[v]))[2] for v in labels
        }
    return labels


def group(labels: Values) -> set[frozenset[int]]:
    return {frozenset(vertex for vertex in labels if labels[vertex] == label) for label in labels.values()}


def modularity(arcs: Arcs, groups: set[frozenset[int]]) -> float:
    total = sum(weight for _, _, weight in arcs) or 1
    inside = [sum(weight for tail, head, weight in arcs if {tail, head} <= members) for members in groups]
    strengths = [sum(weight for tail, _, weight in arcs if tail in members) for members in groups]
    return sum(inside) / total - sum((strength / total) ** 2 for strength in strengths)


class AlgorithmsTest(unittest.TestCase):
    def close_to(self, expected: Values) -> Callable[[Values], None]:
        def check(values: Values) -> None:
            self.assertEqual(values.keys(), expected.keys())
            for vertex, value in values.items():
                self.assertAlmostEqual(value, expected[vertex], 7)

        return check

    def grouped_as(self, expected: set[frozenset[int]]) -> Callable[[Values], None]:
        return lambda labels: self.assertEqual(group(labels), expected)

    def best_of_merges(self, arcs: Arcs) -> Callable[[Values], None]:
        """Louvain ends when no two communities gain by merging."""

        def check(labels: Values) -> None:
            groups = group(labels)
            rivals = [groups - {a, b} | {a | b} for a, b in combinations(groups, 2)] + [group({v: v for v in labels})]
            self.assertGreater(modularity(arcs, groups) + 1e-6, max(modularity(arcs, rival) for rival in rivals))

        return check

    def list_checks(self, graph: Multigraph) -> dict[str, Callable[[Values], None]]:
        even = dict.fromkeys(graph.vertices, 1.0)
        checks = {
            "pagerank('g')": self.close_to(pagerank(list_arcs(graph, True), even)),
            "pagerank('g', weight := 'c', damping := 0.5)": self.close_to(
                pagerank(list_arcs(graph, True, True), even, 0.5)
            ),
            "pagerank('g', directed := false, teleport := 'n')": self.close_to(
                pagerank(list_arcs(graph, False), {vertex: vertex for vertex in even})
            ),
            "weak_components('g')": self.grouped_as(components(graph, False)),
            "strong_components('g')": self.grouped_as(components(graph, True)),
            "triangle_counts('g')": self.close_to(triangles(graph)),
            "core_numbers('g')": self.close_to(cores(graph)),
            "label_propagation('g', iterations := 3)": self.grouped_as(group(propagate_labels(graph, 3))),
            "louvain('g')": self.best_of_merges(list_arcs(graph, False)),
            "louvain('g', weight := 'c')": self.best_of_merges(list_arcs(graph, False, True)),
        }
        for is_directed in (False, True):
            checks[f"clustering_coefficients('g', directed := {is_directed})"] = self.close_to(
                clustering(graph, is_directed)
            )
            checks[f"betweenness('g', directed := {is_directed})"] = self.close_to(betweenness(graph, is_directed))
        if len(graph.edge_tables) == 1:
            ranks = pagerank(list_arcs(graph, True), {vertex: vertex in graph.vertices[:2] for vertex in even})
            checks[f"pagerank('g', sources := [{', '.join(map(spell_key, graph.vertices[:2]))}])"] = self.close_to(
                ranks
            )
        return checks

    def test_small_graphs(self) -> None:
        for number in range(GRAPH_COUNT):
            random = Random(SEED * 100000 + number)
            graph = make_multigraph(random, random.randint(3, 24))
            if sum(graph.vertices) == 0:
                continue
            checks = self.list_checks(graph)
            joins = "LEFT JOIN v ON v.id = r.id LEFT JOIN w ON " + (
                "w.id = w_id" if len(graph.edge_tables) > 1 else "false"
            )
            queries = [f"SELECT coalesce(v.n, w.n) AS n, r.* FROM {call} r {joins}" for call in checks]
            for (call, check), rows in zip(checks.items(), ask(graph.script, queries), strict=True):
                with self.subTest(script=graph.script, call=call):
                    self.assertEqual(sorted(row["n"] for row in rows), graph.vertices)
                    check({row["n"]: [*row.values()][-1] for row in rows})

    def test_any_number_of_threads_gives_the_same_bits(self) -> None:
        script = """
            CREATE TABLE v AS SELECT i AS id FROM range(5, 20100) r (i);
            CREATE TABLE e AS SELECT i * 7919 % 20011 AS s, (i * 7919 + i * i % (1 + i % 977)) % 20011 AS t, i % 5 AS c
            FROM range(60000) r (i);
            CREATE PROPERTY GRAPH g VERTEX TABLES (v KEY (id))
            EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (t) REFERENCES v);"""
        names = "pagerank weak_components strong_components triangle_counts clustering_coefficients core_numbers"
        calls = [f"{name}('g')" for name in [*names.split(), "label_propagation", "louvain"]]
        for call in [*calls, "pagerank('g', weight := 'c')", "betweenness('g', samples := 9, seed := 4)"]:
            first, *others = ask(script, [f"SET threads = {count}; FROM {call} ORDER BY id" for count in (1, 2, 5)])
            self.assertGreater(len({[*row.values()][-1] for row in first}), 1, call)
            self.assertTrue(all(other == first for other in others), call)


if __name__ == "__main__":
    unittest.main()
