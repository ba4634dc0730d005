"""Places a small graph's vertices so that their distances resemble those in the graph (stress majorization)."""

import math
from collections import deque

ROUNDS = 60
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
FOLDED_CHAIN_LENGTH = 7  # vertices in a line, before a chain turns back
ROW_WIDTH = 7.0  # at least; components are set side by side


def find_distances(neighbours: list[set[int]], start: int) -> dict[int, int]:
    distances, queue = {start: 0}, deque([start])
    while queue:
        vertex = queue.popleft()
        for other in sorted(neighbours[vertex] - distances.keys()):
            distances[other] = distances[vertex] + 1
            queue.append(other)
    return distances


def place_chain(order: list[int]) -> dict[int, complex]:
    places = {}
    for position, vertex in enumerate(order):
        row, column = divmod(position, FOLDED_CHAIN_LENGTH)
        places[vertex] = complex(FOLDED_CHAIN_LENGTH - 1 - column if row % 2 else column, row * 0.7)
    return places


def guess_places(distances: dict[int, dict[int, int]]) -> dict[int, complex]:
    """Spread out between far vertices, so that the rounds need not untangle much. No two may coincide."""
    first = distances[min(distances)]
    east = distances[max(first, key=first.__getitem__)]
    west = distances[max(east, key=east.__getitem__)]
    north = distances[max(east, key=lambda vertex: min(east[vertex], west[vertex]))]
    return {
        vertex: complex((west[vertex] - east[vertex]) / 2, north[vertex])
        + 0.2 * complex(math.cos(vertex * GOLDEN_ANGLE), math.sin(vertex * GOLDEN_ANGLE))
        for vertex in distances
    }


def place_component(neighbours: list[set[int]], members: list[int]) -> dict[int, complex]:
    ends = [vertex for vertex in members if len(neighbours[vertex]) < 2]
    if ends and all(len(neighbours[vertex]) <= 2 for vertex in members):
        return place_chain(list(find_distances(neighbours, min(ends))))
    distances = {vertex: find_distances(neighbours, vertex) for vertex in members}
    places = guess_places(distances)
    for _ in range(ROUNDS):
        for vertex in members:
            total, weights = 0j, 0.0
            for other, distance in distances[vertex].items():
                if gap := places[vertex] - places[other]:
                    total += (places[other] + gap * (distance / abs(gap))) / distance**2
                    weights += 1 / distance**2
            places[vertex] = total / weights
    return places


def place(vertex_count: int, edges: list[tuple[int, int]]) -> list[complex]:
    """An edge is about 1 long, and no coordinate is negative."""
    neighbours: list[set[int]] = [set() for _ in range(vertex_count)]
    for source, target in edges:
        if source != target:
            neighbours[source].add(target)
            neighbours[target].add(source)
    places: dict[int, complex] = {}
    left = top = bottom = 0.0
    for start in range(vertex_count):
        if start in places:
            continue
        component = place_component(neighbours, sorted(find_distances(neighbours, start)))
        xs, ys = [point.real for point in component.values()], [point.imag for point in component.values()]
        if left > 0 and left + max(xs) - min(xs) > ROW_WIDTH:
            left, top = 0.0, bottom
        places |= {vertex: point + complex(left - min(xs), top - min(ys)) for vertex, point in component.items()}
        left += max(xs) - min(xs) + 1
        bottom = max(bottom, top + max(ys) - min(ys) + 0.7)
    return [places[vertex] for vertex in range(vertex_count)]
