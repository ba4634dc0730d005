"""graphalytics_test.py FOLDER: runs the six algorithms of LDBC Graphalytics on its example graphs."""

import math
import sys
from pathlib import Path

from runs import ask

UNREACHED_DEPTH = 2**63 - 1


def list_queries(is_directed: bool) -> dict[str, str]:
    source, tip = (1, ">") if is_directed else (2, "")

    def from_source(selector: str, edge: str, value: str, unreached: str) -> str:
        match = f"p = {selector} (a WHERE a.id = {source})-[{edge}]-{tip}*(b) COLUMNS (b.id, {value} AS value)"
        return f"SELECT id, coalesce(value, {unreached}) FROM v LEFT JOIN GRAPH_TABLE (g MATCH {match}) USING (id)"

    return {
        "BFS": from_source("ANY SHORTEST", "e", "path_length(p)", str(UNREACHED_DEPTH)),
        "SSSP": from_source("ANY CHEAPEST", "e COST e.w", "coalesce(sum(e.w), 0)", "'Infinity'"),
        "PR": f"FROM pagerank('g', iterations := 2, directed := {is_directed})",
        "WCC": "FROM weak_components('g')",
        "CDLP": "FROM label_propagation('g', iterations := 2)",
        "LCC": f"FROM clustering_coefficients('g', directed := {is_directed})",
    }


def list_wrong(path: Path, is_directed: bool) -> list[str]:
    setup = f"""
        CREATE TABLE v (id BIGINT PRIMARY KEY);
        CREATE TABLE e (s BIGINT REFERENCES v, t BIGINT REFERENCES v, w DOUBLE);
        COPY v FROM '{path}.v' (HEADER false);
        COPY e FROM '{path}.e' (DELIMITER ' ', HEADER false);
        CREATE PROPERTY GRAPH g VERTEX TABLES (v) EDGE TABLES (e);"""
    queries, wrong = list_queries(is_directed), []
    for name, rows in zip(queries, ask(setup, list(queries.values())), strict=True):
        found = {vertex: float(value) for vertex, value in (row.values() for row in rows)}
        lines = Path(f"{path}-{name}").read_text().splitlines()
        expected = {int(vertex): float(value) for vertex, value in map(str.split, lines)}
        if found.keys() != expected.keys() or not all(math.isclose(found[v], expected[v]) for v in expected):
            wrong.append(f"{path.name} {name}: {found}, not {expected}")
    return wrong


def main(folder: Path) -> int:
    wrong = list_wrong(folder / "example-directed", True) + list_wrong(folder / "example-undirected", False)
    print(*wrong, f"{len(wrong)} of {2 * len(list_queries(True))} answers are wrong", sep="\n")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
