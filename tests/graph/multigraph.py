"""Small random multigraphs with loops, parallel edges, dangling and NULL keys, and uncommitted changes."""

from dataclasses import dataclass
from random import Random

# A vertex's n tells its table: v has the numbers below FIRST_OF_W, and an integer key; w has a text key.
FIRST_OF_W = 10
EDGE_TABLES = {"e": ("v", "v"), "f": ("v", "w"), "h": ("w", "v")}


@dataclass(frozen=True)
class Edge:
    table: str
    id: int
    source: int | None
    target: int | None
    cost: int


@dataclass
class Multigraph:
    script: str
    vertices: list[int]
    edges: list[Edge]
    edge_tables: list[str]


def table_of(vertex: int) -> str:
    return "v" if vertex < FIRST_OF_W else "w"


def spell_key(vertex: int | None) -> str:
    return "NULL" if vertex is None else str(7 * vertex % 11) if table_of(vertex) == "v" else f"'k{vertex}'"


def insert_vertex(vertex: int) -> str:
    return f"INSERT INTO {table_of(vertex)} VALUES ({spell_key(vertex)}, {vertex});"


def insert_edge(edge: Edge) -> str:
    return (
        f"INSERT INTO {edge.table} VALUES ({edge.id}, {spell_key(edge.source)}, {spell_key(edge.target)}, {edge.cost});"
    )


def define_graph(edge_tables: list[str]) -> str:
    ends = "{} SOURCE KEY (s) REFERENCES {} (id) DESTINATION KEY (t) REFERENCES {} (id)"
    vertices = "v KEY (id)" + ", w KEY (id)" * (len(edge_tables) > 1)
    edges = ", ".join(ends.format(name, *EDGE_TABLES[name]) for name in edge_tables)
    return f"CREATE PROPERTY GRAPH g VERTEX TABLES ({vertices}) EDGE TABLES ({edges});"


def make_multigraph(random: Random, edge_count: int) -> Multigraph:
    edge_tables = random.choice([["e"], ["e"], ["e", "f", "h"]])
    keys = {"v": list(range(random.randint(3, 7))), "w": [FIRST_OF_W, FIRST_OF_W + 1] * (len(edge_tables) > 1)}
    is_dirty = random.random() < 0.7

    def draw_end(table: str) -> int | None:
        return None if is_dirty and random.random() < 0.04 else random.choice(keys[table])

    def draw_edge(number: int) -> Edge:
        table = random.choice([*edge_tables, "e"])
        return Edge(
            table, number, draw_end(EDGE_TABLES[table][0]), draw_end(EDGE_TABLES[table][1]), random.randint(0, 3)
        )

    vertices = {vertex for vertex in keys["v"] + keys["w"] if not is_dirty or random.random() < 0.85}
    edges = [draw_edge(number) for number in range(edge_count)]
    types = {"v": "INTEGER", "w": "VARCHAR"}
    lines = [f"CREATE TABLE {name} (id {key}, n INTEGER);" for name, key in types.items()]
    for name, (source, target) in EDGE_TABLES.items():
        lines.append(f"CREATE TABLE {name} (id INTEGER, s {types[source]}, t {types[target]}, c INTEGER);")
    lines += [*map(insert_vertex, sorted(vertices)), *map(insert_edge, edges), define_graph(edge_tables), "BEGIN;"]
    for number in range(edge_count, edge_count + 3 * is_dirty):
        old, new, vertex = edges.pop(random.randrange(len(edges))), draw_edge(number), random.choice(keys["v"])
        edges.append(new)
        lines += [f"DELETE FROM {old.table} WHERE id = {old.id};", insert_edge(new)]
        if vertex not in vertices or random.random() < 0.3:
            lines.append(f"DELETE FROM v WHERE n = {vertex};" if vertex in vertices else insert_vertex(vertex))
            vertices ^= {vertex}
    whole_edges = [edge for edge in edges if edge.source in vertices and edge.target in vertices]
    return Multigraph("\n".join(lines), sorted(vertices), whole_edges, edge_tables)
