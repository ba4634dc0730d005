"""Random path patterns, their SQL, and their matches by plain enumeration."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from multigraph import Edge, Multigraph

QUANTIFIERS = {"": (1, 1), "*": (0, None), "+": (1, None), "?": (0, 1), "{2}": (2, 2), "{0,2}": (0, 2)}
QUANTIFIERS |= {"{1,3}": (1, 3), "{2,4}": (2, 4), "{2,}": (2, None)}
ARROWS = {"right": "-[{}]->", "left": "<-[{}]-", "any": "-[{}]-"}


@dataclass
class Step:
    direction: str
    tables: list[str] | None
    barred_cost: int | None
    barred_head: int | None

    def follow(self, graph: Multigraph, tail: int) -> Iterator[tuple[Edge, int]]:
        for edge in graph.edges:
            if edge.cost == self.barred_cost or (self.tables is not None and edge.table not in self.tables):
                continue
            heads = {edge.target} if edge.source == tail and self.direction != "left" else set()
            heads |= {edge.source} if edge.target == tail and self.direction != "right" else set()
            yield from ((edge, head) for head in heads if head is not None and head != self.barred_head)


@dataclass
class Segment:
    steps: list[Step]
    quantifier: str


@dataclass(frozen=True)
class Match:
    vertices: tuple[int, ...]
    edges: tuple[Edge, ...]
    borders: tuple[int, ...]  # the number of edges at the end of each segment


def draw_segments(random: Random, graph: Multigraph, is_bounded: bool) -> list[Segment]:
    def draw_step() -> Step:
        tables = random.sample(graph.edge_tables, min(2, len(graph.edge_tables))) if random.random() < 0.2 else None
        barred_cost = random.randint(0, 3) if random.random() < 0.25 else None
        return Step(
            random.choice(list(ARROWS)), tables, barred_cost, random.randint(0, 4) if random.random() < 0.2 else None
        )

    quantifiers = [text for text, (_, most) in QUANTIFIERS.items() if most is not None or not is_bounded]
    if random.random() < 0.45:
        return [Segment([draw_step()], random.choice([text for text in quantifiers if QUANTIFIERS[text][0] < 2]))]
    chosen = [random.choice(["", *quantifiers]) for _ in range(random.choice([1, 1, 2, 2, 3]))]
    return [Segment([draw_step() for _ in range(random.choice([1, 1, 2]) if text else 1)], text) for text in chosen]


def spell_step(step: Step, name: str, head: str, has_costs: bool) -> str:
    labels = " IS " + "|".join(step.tables) if step.tables else ""
    condition = f" WHERE {name}.c <> {step.barred_cost}" if step.barred_cost is not None else ""
    head += f" WHERE {head}.n <> {step.barred_head}" if step.barred_head is not None else ""
    return ARROWS[step.direction].format(name + labels + condition + f" COST {name}.c" * has_costs) + f"({head})"


def spell_segments(segments: list[Segment], has_costs: bool, last: str) -> str:
    """Step j of segment i has the edge xij, and the segment ends at mi."""
    text = "(a)"
    for i, segment in enumerate(segments):
        if segment.quantifier:
            steps = "".join(spell_step(step, f"x{i}{j}", f"y{i}{j}", has_costs) for j, step in enumerate(segment.steps))
            text += f" (() {steps}){segment.quantifier} (m{i})"
        else:
            text += spell_step(segment.steps[0], f"x{i}0", f"m{i}", has_costs)
    return f"{text}({last})"


def mode_allows(mode: str, path: Match) -> bool:
    if mode == "TRAIL":
        return len(set(path.edges)) == len(path.edges)
    if mode == "SIMPLE" and path.vertices[0] == path.vertices[-1]:
        return len(set(path.vertices[1:])) == len(path.edges)
    return mode == "WALK" or len(set(path.vertices)) == len(path.vertices)


def list_matches(graph: Multigraph, segments: list[Segment], mode: str, most_edges: int) -> Iterator[Match]:
    def extend(path: Match, taken: int) -> Iterator[Match]:
        if len(path.borders) == len(segments):
            yield path
            return
        segment = segments[len(path.borders)]
        least, most = QUANTIFIERS[segment.quantifier]
        repetitions, step = divmod(taken, len(segment.steps))
        if step == 0 and repetitions >= least:
            yield from extend(Match(path.vertices, path.edges, (*path.borders, len(path.edges))), 0)
        if repetitions == most or len(path.edges) == most_edges:
            return
        for edge, head in segment.steps[step].follow(graph, path.vertices[-1]):
            longer = Match((*path.vertices, head), (*path.edges, edge), path.borders)
            if mode_allows(mode, longer):
                yield from extend(longer, taken + 1)

    for start in graph.vertices:
        yield from extend(Match((start,), (), ()), 0)
