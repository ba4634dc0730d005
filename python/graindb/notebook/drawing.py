"""Edges and paths as a drawing."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from . import layout
from .markup import ACCENT, CHARACTER_PIXELS, FAINT_INK, TINT, Picture, escape, measure, shorten, write_text

LABEL_LENGTH = 18
EDGE_PIXELS = 110
RADIUS = 9
MARGIN = 45
ARROW_LENGTH, ARROW_WIDTH = 9, 3.5
BEND_PIXELS = 22  # between edges of the same two vertices
HALO = 'text-anchor="middle" stroke="white" stroke-width="3" paint-order="stroke"'


@dataclass
class Graph:
    vertices: dict[str, int] = field(default_factory=dict)
    edges: list[tuple[int, int, str | None]] = field(default_factory=list)
    ends: set[int] = field(default_factory=set)  # of paths
    is_cut: bool = False

    def number(self, vertex: object) -> int:
        return self.vertices.setdefault(str(vertex), len(self.vertices))

    @classmethod
    def of_edges(cls, edges: list[tuple[Any, Any, Any]], max_edges: int) -> Graph:
        graph = cls(is_cut=len(edges) > max_edges)
        for source, target, label in edges[:max_edges]:
            ends = [graph.number(vertex) for vertex in (source, target) if vertex is not None]
            if len(ends) == 2:
                graph.edges.append((ends[0], ends[1], None if label is None else str(label)))
        return graph

    @classmethod
    def of_paths(cls, paths: list[list[Any] | None], max_edges: int) -> Graph:
        """An edge that several paths take is drawn once."""
        drawn = [[str(vertex) for vertex in path] for path in paths[:max_edges] if path]
        steps = dict.fromkeys(step for path in drawn for step in itertools.pairwise(path))
        graph = cls.of_edges([(*step, None) for step in steps], max_edges)
        graph.is_cut |= len(paths) > max_edges
        for path in drawn:
            graph.ends |= {graph.number(end) for end in (path[0], path[-1]) if end in graph.vertices or len(path) == 1}
        return graph


def point(place: complex) -> str:
    return f"{place.real:.1f},{place.imag:.1f}"


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def draw_edge(start: complex, end: complex, bend: float, label: str | None, is_directed: bool) -> Iterable[str]:
    if start == end:
        reach = 3 * RADIUS + abs(bend)
        controls = start + complex(-reach, reach), start + complex(reach, reach)
    else:
        side = unit(end - start) * 1j * bend
        controls = start + (end - start) / 3 + side, end - (end - start) / 3 + side
    heading = unit(end - controls[1])
    tip = end - heading * RADIUS
    curve = f"M{point(start)} C{point(controls[0])} {point(controls[1])} {point(tip)}"
    yield f'<path d="{curve}" fill="none" stroke="{FAINT_INK}"/>'
    if is_directed:
        corners = (tip - heading * complex(ARROW_LENGTH, side * ARROW_WIDTH) for side in (-1, 1))
        yield f'<polygon points="{point(tip)} {" ".join(map(point, corners))}" fill="{FAINT_INK}"/>'
    if label is not None:
        middle = (start + end + 3 * sum(controls)) / 8
        yield write_text(middle.real, middle.imag, shorten(label, LABEL_LENGTH), f'fill="{ACCENT}" {HALO}')


def draw_edges(graph: Graph, places: list[complex], is_directed: bool) -> Iterable[str]:
    counts = Counter(frozenset(edge[:2]) for edge in graph.edges)
    drawn: Counter[frozenset[int]] = Counter()
    for source, target, label in graph.edges:
        pair = frozenset((source, target))
        lane = drawn[pair] if source == target else drawn[pair] - (counts[pair] - 1) / 2
        drawn[pair] += 1
        bend = lane * BEND_PIXELS * min(1, 4 / counts[pair]) * (1 if source <= target else -1)
        yield from draw_edge(places[source], places[target], bend, label, is_directed)


def draw_vertices(graph: Graph, places: list[complex]) -> Iterable[str]:
    for number, (name, place) in enumerate(zip(graph.vertices, places, strict=True)):
        yield (
            f'<circle cx="{place.real:.1f}" cy="{place.imag:.1f}" r="{RADIUS}" stroke="{ACCENT}" '
            f'fill="{ACCENT if number in graph.ends else TINT}"><title>{escape(name)}</title></circle>'
        )
    for name, place in zip(graph.vertices, places, strict=True):
        yield write_text(place.real, place.imag - 2 * RADIUS, shorten(name, LABEL_LENGTH), HALO)


def draw(graph: Graph, is_directed: bool) -> Picture:
    label_pixels = CHARACTER_PIXELS * max((measure(shorten(name, LABEL_LENGTH)) for name in graph.vertices), default=0)
    corner = complex(max(MARGIN, label_pixels / 2 + RADIUS), MARGIN)
    scale = max(EDGE_PIXELS, label_pixels + RADIUS)
    places = [corner + scale * place for place in layout.place(len(graph.vertices), [edge[:2] for edge in graph.edges])]
    width = max((place.real for place in places), default=0) + corner.real
    height = max((place.imag for place in places), default=0) + corner.imag
    shapes = [*draw_edges(graph, places, is_directed), *draw_vertices(graph, places)]
    note = f"only the first {len(graph.edges)} edges" if graph.is_cut else "" if places else "no rows"
    if note:
        shapes.append(write_text(RADIUS, height - RADIUS, note, f'fill="{FAINT_INK}"'))
    return Picture(max(width, CHARACTER_PIXELS * len(note) + 2 * RADIUS), height, shapes)
