#!/usr/bin/env python3
"""Times path searches and graph algorithms in graindb, NetworKit and igraph, on the data of the paths workload.

Building a library's graph is not timed. graindb's time is that of the whole statement, through its shell. Each task
gives one number, on which all three must agree.
"""

import argparse
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import answers
import igraph
import networkit as nk
import numpy as np
import tables
import workload
from engines import Shell, seconds_of

SLOW_SECONDS = 3  # a run that takes longer is not repeated
UNREACHED = 1e15  # NetworKit gives the largest double as the distance of a vertex that it did not reach
GRAPHS = """
CREATE PROPERTY GRAPH pay VERTEX TABLES (account KEY (id))
  EDGE TABLES (transfer SOURCE KEY (src) REFERENCES account (id) DESTINATION KEY (dst) REFERENCES account (id));
CREATE PROPERTY GRAPH map VERTEX TABLES (junction KEY (id))
  EDGE TABLES (road SOURCE KEY (src) REFERENCES junction (id) DESTINATION KEY (dst) REFERENCES junction (id));
"""
HOPS = "pay MATCH p = ANY SHORTEST (a)-[e]->*(b) COLUMNS (a.id AS s, b.id AS t, path_length(p) AS n)"
MINUTES = "map MATCH ANY CHEAPEST (a)-[e COST e.minutes]->*(b) COLUMNS (a.id AS s, b.id AS t, sum(e.minutes) AS n)"
Pairs = list[tuple[int, int]]


@dataclass
class Task:
    name: str
    sql: str
    networkit: Callable[[], Any]
    igraph: Callable[[], Any]


def total(distances: object) -> float:
    values = np.asarray(distances, dtype=float)
    return float(values[values < UNREACHED].sum())


def edges(path: Path) -> Any:
    return np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64)


def networkit_graph(rows: Any, vertices: int, weighted: bool = False) -> nk.Graph:
    graph = nk.Graph(vertices, weighted=weighted, directed=True)
    ends = (rows[:, 0].astype(np.uint64), rows[:, 1].astype(np.uint64))
    graph.addEdges((rows[:, 2].astype(float), ends) if weighted else ends)
    return graph


def pair_sql(pattern: str, pairs: Pairs) -> str:
    values = ", ".join(map(str, pairs))
    return f"SELECT sum(n) FROM (VALUES {values}) v (s, t) JOIN GRAPH_TABLE ({pattern}) g USING (s, t);"


def source_sql(pattern: str, sources: list[int]) -> str:
    return f"SELECT sum(n) FROM GRAPH_TABLE ({pattern}) g WHERE s IN ({', '.join(map(str, sources))});"


def make_tasks(data: Path, seed: int) -> list[Task]:
    transfers, roads = edges(data / "transfer.csv"), edges(data / "road.csv")
    accounts, junctions = len(edges(data / "account.csv")), len(edges(data / "junction.csv"))
    n_pay, n_map = networkit_graph(transfers, accounts), networkit_graph(roads, junctions, True)
    i_pay = igraph.Graph(accounts, transfers[:, :2], directed=True)
    i_map = igraph.Graph(junctions, roads[:, :2], directed=True, edge_attrs={"w": roads[:, 2].tolist()})
    i_simple = i_pay.as_undirected().simplify()
    n_simple = nk.Graph(accounts)
    n_simple.addEdges(tuple(np.array(i_simple.get_edgelist(), dtype=np.uint64).T.copy()))
    n_simple.indexEdges()

    random = np.random.default_rng(seed)
    payers = [(int(s), int(t)) for s, t in random.integers(0, accounts, (100, 2))]
    trips = [(int(s), int(t)) for s, t in random.integers(0, junctions, (20, 2))]
    one = [int(random.choice(transfers[:, 0]))]
    many = sorted({int(s) for s in random.choice(transfers[:, 0], 64)})
    start = [int(random.choice(roads[:, 0]))]

    def from_sources(search: type, graph: nk.Graph, sources: list[int]) -> float:
        return sum(total(search(graph, s, storePaths=False).run().getDistances(asarray=True)) for s in sources)

    def networkit_rank() -> float:
        sinks = nk.centrality.SinkHandling.DistributeSinks
        return float(max(nk.centrality.PageRank(n_pay, tol=1e-9, distributeSinks=sinks).run().scores()))

    # NetworKit's BidirectionalDijkstra crashes on these roads, and a reused search gives wrong distances.
    return [
        Task(
            "Fewest hops, 100 pairs",
            pair_sql(HOPS, payers),
            lambda: total([nk.distance.BidirectionalBFS(n_pay, s, t, False).run().getDistance() for s, t in payers]),
            lambda: total([i_pay.distances(s, t)[0][0] for s, t in payers]),
        ),
        Task(
            "Fewest hops from one vertex",
            source_sql(HOPS, one),
            lambda: from_sources(nk.distance.BFS, n_pay, one),
            lambda: total(i_pay.distances(one)),
        ),
        Task(
            "Fewest hops from 64 vertices",
            source_sql(HOPS, many),
            lambda: from_sources(nk.distance.BFS, n_pay, many),
            lambda: total(i_pay.distances(many)),
        ),
        Task(
            "Cheapest paths, 20 pairs",
            pair_sql(MINUTES, trips),
            lambda: total([nk.distance.Dijkstra(n_map, s, False, target=t).run().distance(t) for s, t in trips]),
            lambda: total([i_map.distances(s, t, weights="w")[0][0] for s, t in trips]),
        ),
        Task(
            "Cheapest paths from one vertex",
            source_sql(MINUTES, start),
            lambda: from_sources(nk.distance.Dijkstra, n_map, start),
            lambda: total(i_map.distances(start, weights="w")),
        ),
        Task("PageRank", "SELECT max(rank) FROM pagerank('pay');", networkit_rank, lambda: max(i_pay.pagerank())),
        Task(
            "Weak components",
            "SELECT count(DISTINCT component) FROM weak_components('pay');",
            lambda: nk.components.WeaklyConnectedComponents(n_pay).run().numberOfComponents(),
            lambda: len(i_pay.connected_components("weak")),
        ),
        Task(
            "Strong components",
            "SELECT count(DISTINCT component) FROM strong_components('pay');",
            lambda: nk.components.StronglyConnectedComponents(n_pay).run().numberOfComponents(),
            lambda: len(i_pay.connected_components("strong")),
        ),
        Task(
            "Triangles",
            "SELECT sum(triangles) / 3 FROM triangle_counts('pay');",
            lambda: sum(nk.sparsification.TriangleEdgeScore(n_simple).run().scores()) / 3,
            lambda: len(i_simple.list_triangles()),
        ),
        Task(
            "Core numbers",
            "SELECT sum(core) FROM core_numbers('pay');",
            lambda: sum(nk.centrality.CoreDecomposition(n_simple).run().scores()),
            lambda: sum(i_simple.coreness()),
        ),
    ]


def best_seconds(work: Callable[[], object], runs: int) -> float:
    times = [seconds_of(work)]
    while len(times) < runs and times[0] < SLOW_SECONDS:
        times.append(seconds_of(work))
    return min(times)


def measure(task: Task, shell: Shell, runs: int) -> float:
    """Prints the task's row, and returns the speed-up over the faster library."""
    found: list[float] = []
    peers = [best_seconds(partial(lambda run: found.append(run()), run), runs) for run in (task.networkit, task.igraph)]
    (given,) = map(float, answers.select(shell, task.sql)[0].values())
    # PageRank alone gives a fraction, and each program stops iterating by a rule of its own.
    if not all(math.isclose(given, value, rel_tol=0 if given.is_integer() else 1e-4) for value in found):
        raise SystemExit(f"The answers differ: {task.name}: {given} and {found}")
    ours = best_seconds(partial(shell.run, task.sql), runs)
    print(tables.row(task.name, *map(tables.milliseconds, [*peers, ours]), tables.times(min(peers) / ours)), flush=True)
    return min(peers) / ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--graindb", type=Path, default=Path("build/graindb"))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1, help="picks the vertices")
    options = parser.parse_args()
    nk.setNumberOfThreads(options.threads)
    shell = Shell(options.graindb)
    shell.run(f"SET threads = {options.threads}")
    workload.load_tables(shell, "paths", options.data)
    shell.run(workload.read_script("paths", "predefine") + GRAPHS)
    libraries = f"NetworKit {nk.__version__}", f"igraph {igraph.__version__}"
    print(tables.header("Task", *libraries, "graindb", "Over the faster"))
    speedups = [measure(task, shell, options.runs) for task in make_tasks(options.data, options.seed)]
    print(tables.row("Geometric mean", "", "", "", tables.times(statistics.geometric_mean(speedups))))
    shell.close()


if __name__ == "__main__":
    main()
